package blockdev

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/a2mount/a2mount/internal/testenv"
)

// A probe is a device that records its writes and cannot read some blocks.
type probe struct {
	*Memory
	protected bool
	bad       map[int]error
	writeErr  error
	writes    [][2]int // first block and count
}

func (p *probe) Status() (Status, error) {
	status := p.status()
	status.WriteProtected, status.Flawed = p.protected, p.bad != nil
	return status, nil
}

func (p *probe) ReadBlocks(first int, b []byte) error {
	for n := range len(b) / p.BlockSize {
		if err := p.bad[first+n]; err != nil {
			return err
		}
	}
	return p.Memory.ReadBlocks(first, b)
}

func (p *probe) WriteBlocks(first int, b []byte) error {
	if p.writes = append(p.writes, [2]int{first, len(b) / p.BlockSize}); p.writeErr != nil {
		return p.writeErr
	}
	return p.Memory.WriteBlocks(first, b)
}

func want(t rapid.TB, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func overlayOn(t rapid.TB, dev Device) *Overlay {
	o, err := NewOverlay(dev)
	want(t, err, nil)
	return o
}

func TestOverlay(t *testing.T) {
	testenv.Seed(t, 200)
	rapid.Check(t, func(t *rapid.T) {
		const size, blocks = 2, 12
		dev := NewMemory(size, blocks)
		o := overlayOn(t, dev)
		var staged, flushed [size * blocks]byte
		span := func(t *rapid.T) (first, length int) {
			first = rapid.IntRange(0, blocks-1).Draw(t, "first")
			return first, size * rapid.IntRange(0, blocks-first).Draw(t, "count")
		}
		t.Repeat(map[string]func(*rapid.T){
			"write": func(t *rapid.T) {
				first, length := span(t)
				p := rapid.SliceOfN(rapid.Byte(), length, length).Draw(t, "bytes")
				want(t, o.WriteBlocks(first, p), nil)
				copy(staged[first*size:], p)
				clear(p) // the overlay must not have kept it
			},
			"flush": func(t *rapid.T) { want(t, o.Flush(), nil); flushed = staged },
			"drop":  func(*rapid.T) { o.Drop(); staged = flushed },
			"": func(t *rapid.T) {
				first, length := span(t)
				p := make([]byte, length)
				want(t, o.ReadBlocks(first, p), nil)
				if !bytes.Equal(p, staged[first*size:][:length]) || !bytes.Equal(dev.Bytes, flushed[:]) {
					t.Fatalf("read %v of %v; the device has %v, want %v", p, staged, dev.Bytes, flushed)
				}
			},
		})
	})
}

func TestFlushWritesRunsInOrder(t *testing.T) {
	dev := &probe{Memory: NewMemory(512, 1000)}
	o := overlayOn(t, dev)
	for _, w := range [][2]int{{100, 600}, {2, 2}, {4, 1}, {7, 1}, {4, 1}} {
		want(t, o.WriteBlocks(w[0], make([]byte, w[1]*512)), nil)
	}
	want(t, o.Flush(), nil)
	if !slices.Equal(dev.writes, [][2]int{{2, 3}, {7, 1}, {100, 256}, {356, 256}, {612, 88}}) {
		t.Errorf("the writes were %v", dev.writes)
	}
}

func TestFailedFlushLeavesNothingStaged(t *testing.T) {
	dev := &probe{Memory: NewMemory(1, 4), writeErr: ErrIO}
	o := overlayOn(t, dev)
	want(t, o.WriteBlocks(0, []byte{1}), nil)
	want(t, o.Flush(), ErrIO)
	want(t, o.Flush(), nil)
}

func TestStagedBlockHidesABlankOne(t *testing.T) {
	o := overlayOn(t, &probe{Memory: NewMemory(1, 4), bad: map[int]error{1: ErrBlank, 3: ErrIO}})
	want(t, o.ReadBlocks(0, make([]byte, 3)), ErrBlank)
	want(t, o.WriteBlocks(1, []byte{1}), nil)
	want(t, o.ReadBlocks(0, make([]byte, 3)), nil)
	want(t, o.ReadBlocks(0, make([]byte, 4)), ErrIO)
}

func TestRefusals(t *testing.T) {
	memory := NewMemory(2, 4)
	for _, dev := range []Device{memory, overlayOn(t, memory)} {
		for _, transfer := range []func(int, []byte) error{dev.ReadBlocks, dev.WriteBlocks} {
			want(t, transfer(0, make([]byte, 3)), ErrBadCount)
			want(t, transfer(-1, make([]byte, 2)), ErrBadBlock)
			want(t, transfer(3, make([]byte, 4)), ErrBadBlock)
			want(t, transfer(math.MaxInt, make([]byte, 2)), ErrBadBlock)
		}
	}
	o := overlayOn(t, &probe{Memory: memory, protected: true})
	want(t, o.WriteBlocks(0, make([]byte, 2)), ErrWriteProtected)
	want(t, o.Format(), ErrBadRequest)
}

func TestFlaws(t *testing.T) {
	flaws, err := Flaws(&probe{Memory: NewMemory(1, 4), bad: map[int]error{0: ErrFenced, 1: ErrBlank, 3: ErrIO}})
	if err != nil || !slices.Equal(flaws, []Flaw{{0, ErrFenced}, {3, ErrIO}}) {
		t.Errorf("got %v, %v", flaws, err)
	}
}
