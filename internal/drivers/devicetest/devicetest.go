// Package devicetest is the conformance suite that every driver passes under
// every engine, and the property that two devices behave alike.
//
// Of this module it imports only blockdev and testenv.
package devicetest

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
)

// A Maker returns a fresh device that holds a formatted disk of at least 16 blocks.
type Maker func(t testing.TB) blockdev.Device

// Config states a driver's limits. The suite never asks which driver it has.
type Config struct {
	New Maker
	// Protected makes a device whose disk is write-protected. It is nil if
	// the driver knows no such thing.
	Protected Maker
	// OutOfRange is the error for a block past the end; nil means ErrBadBlock.
	OutOfRange error
	// FormatErr is the error of a driver that cannot format, or nil.
	FormatErr error
	// Kept says how many leading bytes of a block the disk keeps; the rest
	// read as zeros. Nil means all of them.
	Kept func(block int) int
}

// Run checks a driver against the contract of blockdev.Device.
func Run(t *testing.T, c Config) {
	for _, test := range []struct {
		name string
		make Maker
		run  func(*subject)
	}{
		{"Blocks", c.New, testBlocks},
		{"Runs", c.New, testRuns},
		{"EveryByteValue", c.New, testEveryByteValue},
		{"Buffers", c.New, testBuffers},
		{"OutOfRange", c.New, testOutOfRange},
		{"PartOfABlock", c.New, testPartOfABlock},
		{"Format", c.New, testFormat},
		{"WriteProtected", c.Protected, testWriteProtected},
	} {
		if test.make == nil {
			continue
		}
		t.Run(test.name, func(t *testing.T) {
			dev := test.make(t)
			status, err := dev.Status()
			if err != nil || status.BlockSize < 128 || status.Blocks < 16 {
				t.Fatalf("Status() = %+v, %v", status, err)
			}
			test.run(&subject{t, c, dev, status})
		})
	}
}

// A subject is a device under test.
type subject struct {
	*testing.T
	Config
	dev blockdev.Device
	blockdev.Status
}

// noise returns n bytes that depend only on seed.
func noise(seed, n int) []byte {
	p, source := make([]byte, n), rand.NewPCG(uint64(seed), 0)
	for i := range p {
		p[i] = byte(source.Uint64())
	}
	return p
}

// sample picks the blocks at both ends of the disk, some between, and those
// where a block number grows by a byte.
func (s *subject) sample() []int {
	var blocks []int
	for n := range s.Blocks {
		if n < 9 || n >= s.Blocks-2 || n%(s.Blocks/7+1) == 0 || n == 0xFF || n == 0x100 || n == 0xFFFF || n == 0x10000 {
			blocks = append(blocks, n)
		}
	}
	return blocks
}

func (s *subject) read(first, blocks int) []byte {
	s.Helper()
	p := noise(-1, blocks*s.BlockSize) // so that a byte left unread shows
	if err := s.dev.ReadBlocks(first, p); err != nil {
		s.Fatalf("reading %d blocks from block %d: %v", blocks, first, err)
	}
	return p
}

func (s *subject) write(first int, p []byte) {
	s.Helper()
	if err := s.dev.WriteBlocks(first, p); err != nil {
		s.Fatalf("writing %d bytes at block %d: %v", len(p), first, err)
	}
}

// expect checks that the disk holds what it should keep of data.
func (s *subject) expect(first int, data []byte) {
	s.Helper()
	got, want := s.read(first, len(data)/s.BlockSize), bytes.Clone(data)
	for n, at := first, 0; at < len(want); n, at = n+1, at+s.BlockSize {
		block := want[at:][:s.BlockSize]
		if s.Kept != nil {
			clear(block[min(s.Kept(n), s.BlockSize):])
		}
		if !bytes.Equal(got[at:][:s.BlockSize], block) {
			s.Fatalf("block %d holds\n% X\nwant\n% X", n, got[at:][:s.BlockSize], block)
		}
	}
}

func (s *subject) refused(what string, err, want error) {
	s.Helper()
	if !errors.Is(err, want) {
		s.Errorf("%s: got %v, want %v", what, err, want)
	}
}

func testBlocks(s *subject) {
	if s.WriteProtected {
		s.Error("a writable disk is reported as write-protected")
	}
	for _, n := range s.sample() {
		s.write(n, noise(n, s.BlockSize))
	}
	for _, n := range s.sample() {
		s.expect(n, noise(n, s.BlockSize))
	}
}

func testRuns(s *subject) {
	blocks := min(s.Blocks, 40) // more than a track of any floppy
	first, data := s.Blocks-blocks, noise(1, blocks*s.BlockSize)
	s.write(first, data)
	for n := range blocks {
		s.expect(first+n, data[n*s.BlockSize:][:s.BlockSize])
	}
	middle := noise(2, 3*s.BlockSize)
	s.write(first+10, middle)
	copy(data[10*s.BlockSize:], middle)
	s.write(first, nil)
	s.expect(first, data)
	s.read(first, 0)
}

func testEveryByteValue(s *subject) {
	data := make([]byte, 4*s.BlockSize) // the last block stays zero
	for i := range 2 * s.BlockSize {
		data[i] = byte(i)
	}
	copy(data[2*s.BlockSize:], bytes.Repeat([]byte{0xFF}, s.BlockSize))
	s.write(9, noise(1, len(data)))
	s.write(9, data)
	s.expect(9, data)
}

func testBuffers(s *subject) {
	p := noise(1, s.BlockSize)
	s.write(9, p)
	if !bytes.Equal(p, noise(1, s.BlockSize)) {
		s.Error("WriteBlocks changed its argument")
	}
	clear(p)
	clear(s.read(9, 1))
	s.expect(9, noise(1, s.BlockSize))
}

func testOutOfRange(s *subject) {
	want := cmp.Or[error](s.OutOfRange, blockdev.ErrBadBlock)
	last := s.Blocks - 1
	s.write(9, noise(1, s.BlockSize))
	s.write(last, noise(2, s.BlockSize))
	p := noise(3, 2*s.BlockSize)
	// The large numbers are those that a narrow register would take for block 9.
	for _, n := range []int{-1, last, s.Blocks, 1<<16 + 9, 1<<24 + 9, 1<<32 + 9, math.MaxInt} {
		if n < 0 || n >= last {
			s.refused("reading past the end", s.dev.ReadBlocks(n, bytes.Clone(p)), want)
			s.refused("writing past the end", s.dev.WriteBlocks(n, p), want)
		}
	}
	s.expect(9, noise(1, s.BlockSize))
	s.expect(last, noise(2, s.BlockSize))
}

func testPartOfABlock(s *subject) {
	s.write(9, noise(1, 2*s.BlockSize))
	for _, n := range []int{1, s.BlockSize - 1, s.BlockSize + 1} {
		s.refused("reading part of a block", s.dev.ReadBlocks(9, make([]byte, n)), blockdev.ErrBadCount)
		s.refused("writing part of a block", s.dev.WriteBlocks(9, make([]byte, n)), blockdev.ErrBadCount)
	}
	s.expect(9, noise(1, 2*s.BlockSize))
}

func testFormat(s *subject) {
	s.refused("Format", s.dev.Format(), s.FormatErr)
	after, err := s.dev.Status()
	if err != nil || after.Blocks != s.Blocks || after.BlockSize != s.BlockSize {
		s.Fatalf("after Format, Status() = %+v, %v; before, %+v", after, err, s.Status)
	}
	testBlocks(s)
}

func testWriteProtected(s *subject) {
	if !s.WriteProtected {
		s.Error("a write-protected disk is reported as writable")
	}
	before := s.read(9, 2)
	s.refused("writing", s.dev.WriteBlocks(9, noise(1, len(before))), blockdev.ErrWriteProtected)
	if err := s.dev.Format(); s.FormatErr == nil || !errors.Is(err, s.FormatErr) {
		s.refused("Format", err, blockdev.ErrWriteProtected)
	}
	s.expect(9, before)
}
