// Package ram is the driver for disks that live in memory: ProDOS's /RAM, the
// 8K /RAM8, and memory expansion cards.
//
// Unlike other drivers these lay down an empty ProDOS volume when they format.
// Of this module it imports blockdev, rom and, for the firmware of real
// cards, smartport.
package ram

import (
	"errors"
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
)

// The sizes, in blocks, that New takes to mean the two classic disks.
const (
	RAM  = 127
	RAM8 = 18
)

const (
	blockSize = 512
	minBlocks = 16
	maxBlocks = 0xFFFF
)

// Blocks returns the size of the disk that fits in so many bytes of memory.
// 0 and 64K give RAM, and 8K gives RAM8.
func Blocks(bytes int64) (int, error) {
	switch {
	case bytes == 0 || bytes == 64<<10:
		return RAM, nil
	case bytes == 8<<10:
		return RAM8, nil
	case bytes < 8<<10 || bytes > 32<<20 || bytes%blockSize != 0:
		return 0, fmt.Errorf("a RAM disk holds 8K to 32M in blocks of 512 bytes, not %d bytes", bytes)
	}
	return min(int(bytes/blockSize), maxBlocks), nil
}

// A Disk is a RAM disk. It implements blockdev.Device.
type Disk struct {
	layout
	memory *blockdev.Memory
}

// New returns a disk of so many blocks that holds an empty volume.
func New(blocks int) (*Disk, error) {
	if blocks < minBlocks || blocks > maxBlocks {
		return nil, fmt.Errorf("a RAM disk has %d to %d blocks, not %d", minBlocks, maxBlocks, blocks)
	}
	d := &Disk{layoutOf(blocks), blockdev.NewMemory(blockSize, blocks)}
	return d, d.Format()
}

// Status implements blockdev.Device.
func (d *Disk) Status() (blockdev.Status, error) { return d.memory.Status() }

// ReadBlocks implements blockdev.Device.
func (d *Disk) ReadBlocks(first int, p []byte) error {
	return d.ownCode(first, d.memory.ReadBlocks(first, p))
}

// WriteBlocks implements blockdev.Device. A block that has no memory behind
// it takes the write without complaint and still reads as zeros.
func (d *Disk) WriteBlocks(first int, p []byte) error {
	err := d.memory.WriteBlocks(first, p)
	for n := max(first, 0); n < d.firstFree; n++ {
		if d.kept(n) == 0 {
			clear(d.block(n))
		}
	}
	return d.ownCode(first, err)
}

// kept is how many bytes of block n the disk keeps.
func (d *Disk) kept(n int) int {
	if d.absent>>n&1 != 0 {
		return 0
	}
	return blockSize
}

// ownCode gives a block out of range the code that this driver has for it.
func (d *Disk) ownCode(first int, err error) error {
	if errors.Is(err, blockdev.ErrBadBlock) {
		return fmt.Errorf("block %d: past the end of /%s: %w", first, d.name, d.outOfRange)
	}
	return err
}

func (d *Disk) block(n int) []byte { return d.memory.Bytes[n*blockSize:][:blockSize] }
