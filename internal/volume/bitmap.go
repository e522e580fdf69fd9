package volume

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
