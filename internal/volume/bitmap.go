package volume

import (
	"encoding/binary"
	"math/bits"
)

// A Bitmap has a bit for each block, most significant first, and 1 means
// free. ProDOS and the Atari systems all lay theirs out so.
type Bitmap []byte

// IsFree reports whether block n is marked free. A block past the end is not.
func (b Bitmap) IsFree(n int) bool { return n/8 < len(b) && b[n/8]&(0x80>>(n%8)) != 0 }

// Mark marks block n free or used.
func (b Bitmap) Mark(n int, free bool) {
	if free {
		b[n/8] |= 0x80 >> (n % 8)
	} else {
		b[n/8] &^= 0x80 >> (n % 8)
	}
}

// NextFree returns the first block from n on that is marked free, or NoBlock.
func (b Bitmap) NextFree(n int) int {
	for i, mask := n/8, byte(0xFF)>>(n%8); i < len(b); mask = 0xFF {
		switch free := b[i] & mask; {
		case free != 0:
			return i*8 + bits.LeadingZeros8(free)
		case i+8 <= len(b) && binary.LittleEndian.Uint64(b[i:]) == 0:
			i += 8
		default:
			i++
		}
	}
	return NoBlock
}
