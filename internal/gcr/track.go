package gcr

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// A Track is a circle of bits. The zero Track is one never recorded.
type Track struct {
	Bits []byte // high bit first
	Len  int    // in bits
	// Bytewise says that Bits are nibbles as the controller delivered them,
	// as in a .nib file. Self-sync is lost, so nibbles keep to whole bytes.
	Bytewise bool
}

// NewTrack returns an erased track of n bits.
func NewTrack(n int) *Track { return &Track{Bits: make([]byte, (n+7)/8), Len: n} }

// Clone returns a copy that shares nothing with t.
func (t *Track) Clone() *Track {
	return &Track{Bits: slices.Clone(t.Bits), Len: t.Len, Bytewise: t.Bytewise}
}

// Put writes a nibble at bit position at, padded with zeros to width bits, and
// returns the position after it. Positions wrap round the track.
func (t *Track) Put(at int, nibble byte, width int) int {
	at %= t.Len
	if i, shift := at/8, at%8; width <= 24 && at+32 <= t.Len {
		word, mask := binary.BigEndian.Uint32(t.Bits[i:]), ^(^uint32(0) >> width)
		binary.BigEndian.PutUint32(t.Bits[i:], word&^(mask>>shift)|uint32(nibble)<<24&mask>>shift)
		return at + width
	}
	for range width {
		t.Bits[at/8] = t.Bits[at/8]&^(0x80>>(at%8)) | nibble&0x80>>(at%8)
		nibble <<= 1
		if at++; at == t.Len {
			at = 0
		}
	}
	return at
}

func (t *Track) putAll(at int, nibbles []byte) int {
	for _, n := range nibbles {
		at = t.Put(at, n, 8)
	}
	return at
}

func (t *Track) putSync(at, count, width int) int {
	for range count {
		at = t.Put(at, 0xFF, width)
	}
	return at
}

// Latch returns the nibbles that a controller reads in two turns, and the bit
// at which each starts. Two turns show every field whole and in step: the
// first may begin in mid-nibble, and a field may cross the end of the track.
func (t *Track) Latch() (nibbles []byte, starts []int32) {
	starts = make([]int32, t.Len/4)
	nibbles = t.latch(starts)
	return nibbles, starts[:len(nibbles)]
}

// latch is Latch for callers that may have no use for starts, and pass nil.
func (t *Track) latch(starts []int32) []byte {
	const run, highBits = 7, 0x80808080_80808000 // a shifted word holds seven whole nibbles
	stream, nibbles, n := t.twice(), make([]byte, t.Len/4+8), 0
	for at, end := 0, 2*t.Len; at+8 <= end; {
		window, count := binary.BigEndian.Uint64(stream[at>>3:])<<(at&7), 1
		switch {
		case window&highBits == highBits && at+8*run <= end: // inside a field
			count = run
		case int64(window) < 0:
		case t.Bytewise:
			at += 8
			continue
		default: // The controller waits for a one.
			at += min(bits.LeadingZeros64(window), 8*run)
			continue
		}
		binary.BigEndian.PutUint64(nibbles[n:], window)
		for i := 0; starts != nil && i < count; i++ {
			starts[n+i] = int32(at + 8*i)
		}
		n, at = n+count, at+8*count
	}
	return nibbles[:n]
}

// twice returns two turns of bits, and room after them to load a word.
func (t *Track) twice() []byte {
	size, shift := (t.Len+7)/8, t.Len%8
	stream := make([]byte, 2*size+8)
	copy(stream, t.Bits[:size])
	if shift == 0 {
		copy(stream[size:], t.Bits[:size])
		return stream
	}
	carry, second := stream[size-1]&^(0xFF>>shift), stream[size-1:]
	for i, b := range t.Bits[:size] {
		second[i], carry = carry|b>>shift, b<<(8-shift)
	}
	second[size] = carry
	return stream
}

// FromFlux makes a track of the intervals between flux changes, where cell is
// the length of a bit and an interval of 255 runs on into the next. The track
// ends after limit bits.
func FromFlux(intervals []byte, cell, limit int) *Track {
	t := NewTrack(limit)
	n, ticks := 0, 0
	for _, interval := range intervals {
		if ticks += int(interval); interval == 255 {
			continue
		}
		next := n + max(1, (ticks+cell/2)/cell)
		if next > limit {
			break
		}
		n, ticks = next, 0
		t.Bits[(n-1)/8] |= 0x80 >> ((n - 1) % 8)
	}
	return &Track{Bits: slices.Clone(t.Bits[:(n+7)/8]), Len: n}
}
