package prodos

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
)

// bitmapBlocks is the length of the bitmap of a volume of this size.
func bitmapBlocks(blocks int) int { return (blocks + 8*blockSize - 1) / (8 * blockSize) }

func (d *disk) allocate(count int) ([]int, error) {
	blocks, err := d.ledger.Allocate(count)
	if err != nil {
		return nil, fmt.Errorf("prodos: %d blocks are needed and %d are free: %w", count, d.ledger.Free(), err)
	}
	for _, n := range blocks {
		d.bitmap.Mark(n, false)
	}
	return blocks, nil
}

func (d *disk) release(n int) { d.bitmap.Mark(n, d.ledger.Release(n)) }

func (d *disk) releaseFork(k *fork) {
	for n := range k.all {
		d.release(n)
	}
}

// reusable is the number of blocks that releasing k would make available.
func (d *disk) reusable(k *fork) int {
	count := 0
	for n := range k.all {
		if !d.ledger.Flawed(n) {
			count++
		}
	}
	return count
}

// touch notes that the next flush must write b.
func (d *disk) touch(b *dirBlock) {
	if !slices.Contains(d.changed, b) {
		d.changed = append(d.changed, b)
	}
}

// flush ends an operation: it writes the blocks of directories and of the
// bitmap that have changed.
func (d *disk) flush() error {
	for _, b := range d.changed {
		if err := d.put(b.number, b.bytes[:]); err != nil {
			return err
		}
	}
	d.changed = d.changed[:0]
	for i := range len(d.bitmap) / blockSize {
		if block, saved := blockOf(d.bitmap, i), blockOf(d.savedBitmap, i); !bytes.Equal(block, saved) {
			if err := d.put(d.bitmapAt+i, block); err != nil {
				return err
			}
			copy(saved, block)
		}
	}
	return d.run.flush(d.dev)
}

// maxRun bounds the bytes that go to the device in one call.
const maxRun = 256 << 10

// A run gathers neighbouring blocks on their way to the device.
type run struct {
	first int
	bytes []byte
}

// put writes block n, padded with zeros, by the time the run is flushed.
func (d *disk) put(n int, block []byte) error {
	r := &d.run
	if n != r.first+len(r.bytes)/blockSize || len(r.bytes) >= maxRun {
		if err := r.flush(d.dev); err != nil {
			return err
		}
		r.first = n
	}
	r.bytes = append(append(r.bytes, block...), zeros[len(block):]...)
	return nil
}

func (r *run) flush(dev blockdev.Device) error {
	gathered := r.bytes
	if r.bytes = r.bytes[:0]; len(gathered) == 0 {
		return nil
	}
	if err := dev.WriteBlocks(r.first, gathered); err != nil {
		return fmt.Errorf("prodos: writing from block %d: %w", r.first, err)
	}
	return nil
}
