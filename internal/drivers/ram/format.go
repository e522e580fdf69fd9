package ram

import (
	"encoding/binary"

	"github.com/a2mount/a2mount/internal/blockdev"
)

const keyBlock = 2 // of the volume directory

// A layout is what tells one kind of RAM disk from another.
type layout struct {
	name       string
	blocks     int
	bitmap     int  // its first block; the directory ends just before
	firstFree  int  // every block before it is marked used
	absent     byte // bit n: block n has no memory behind it
	outOfRange blockdev.Code
}

func layoutOf(blocks int) layout {
	switch blocks {
	case RAM:
		// The driver, the 80-column screen and the vectors take the rest of the 64K.
		return layout{name: "RAM", blocks: blocks, bitmap: 3, firstFree: 8, absent: 0xF3, outOfRange: blockdev.ErrIO}
	case RAM8:
		return layout{name: "RAM8", blocks: blocks, bitmap: 3, firstFree: 4, absent: 0x03, outOfRange: blockdev.ErrIO}
	}
	// A card names its volume after its slot.
	l := layout{name: "RAM5", blocks: blocks, bitmap: 6, outOfRange: blockdev.ErrBadBlock}
	l.firstFree = l.bitmap + (blocks+8*blockSize-1)/(8*blockSize)
	return l
}

// Format implements blockdev.Device. It writes the directory and the bitmap
// of an empty volume and leaves other blocks as they are.
func (d *Disk) Format() error {
	le := binary.LittleEndian
	clear(d.memory.Bytes[keyBlock*blockSize : d.firstFree*blockSize])
	for n := keyBlock; n+1 < d.bitmap; n++ {
		le.PutUint16(d.block(n)[2:], uint16(n+1))
		le.PutUint16(d.block(n+1), uint16(n))
	}

	const volumeHeader, access, entryLength, entriesPerBlock = 0xF0, 0xC3, 0x27, 0x0D
	key := d.block(keyBlock)
	key[0x04] = volumeHeader | byte(copy(key[0x05:], d.name))
	key[0x22], key[0x23], key[0x24] = access, entryLength, entriesPerBlock
	le.PutUint16(key[0x27:], uint16(d.bitmap))
	le.PutUint16(key[0x29:], uint16(d.blocks))

	bitmap := d.memory.Bytes[d.bitmap*blockSize:]
	for n := d.firstFree; n < d.blocks; n++ {
		bitmap[n/8] |= 0x80 >> (n % 8)
	}
	return nil
}
