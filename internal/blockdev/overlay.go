package blockdev

import "slices"

const (
	// chunkBytes is the unit in which an overlay takes memory, and so bounds
	// one write of a flush.
	chunkBytes = 128 << 10
	// pageBlocks is how many neighbouring blocks share an entry of the index.
	pageBlocks = 64
)

// An Overlay stages writes in memory, so that an operation that fails half
// way has not touched the device beneath. Reads see what is staged.
//
// Each block takes the next slot when it is first written, so a run of blocks
// stays a run in memory, and goes to the device with no further copy.
type Overlay struct {
	dev    Device
	status Status
	blocks []int    // those that are staged
	chunks [][]byte // the slots' bytes
	// index has, for each block, 1 more than its slot, or 0.
	index map[int]*[pageBlocks]int32
}

// NewOverlay returns an empty overlay on dev.
func NewOverlay(dev Device) (*Overlay, error) {
	status, err := dev.Status()
	if err != nil {
		return nil, err
	}
	return &Overlay{dev: dev, status: status, index: map[int]*[pageBlocks]int32{}}, nil
}

// Status implements Device.
func (o *Overlay) Status() (Status, error) { return o.status, nil }

func (o *Overlay) slotOf(block int) (slot int, ok bool) {
	page := o.index[block/pageBlocks]
	if page == nil {
		return 0, false
	}
	slot = int(page[block%pageBlocks]) - 1
	return slot, slot >= 0
}

// from returns the bytes of a slot and of the rest of its chunk.
func (o *Overlay) from(slot int) []byte {
	off := slot * o.status.BlockSize
	return o.chunks[off/chunkBytes][off%chunkBytes:]
}

// ReadBlocks implements Device. It never asks the device for a staged block,
// which may be one that cannot be read until it is written.
func (o *Overlay) ReadBlocks(first int, p []byte) error {
	if err := o.status.CheckRange(first, len(p)); err != nil {
		return err
	}
	if len(o.blocks) == 0 {
		return o.dev.ReadBlocks(first, p)
	}
	for size := o.status.BlockSize; len(p) > 0; {
		n := 1
		if slot, ok := o.slotOf(first); ok {
			copy(p[:size], o.from(slot))
		} else {
			for ; n*size < len(p); n++ {
				if _, ok := o.slotOf(first + n); ok {
					break
				}
			}
			if err := o.dev.ReadBlocks(first, p[:n*size]); err != nil {
				return err
			}
		}
		first, p = first+n, p[n*size:]
	}
	return nil
}

// WriteBlocks implements Device.
func (o *Overlay) WriteBlocks(first int, p []byte) error {
	if err := o.status.CheckRange(first, len(p)); err != nil {
		return err
	}
	if o.status.WriteProtected {
		return ErrWriteProtected
	}
	for size := o.status.BlockSize; len(p) > 0; first, p = first+1, p[size:] {
		slot, ok := o.slotOf(first)
		if !ok {
			slot = o.add(first)
		}
		copy(o.from(slot), p[:size])
	}
	return nil
}

func (o *Overlay) add(block int) (slot int) {
	slot, o.blocks = len(o.blocks), append(o.blocks, block)
	if slot*o.status.BlockSize == len(o.chunks)*chunkBytes {
		o.chunks = append(o.chunks, make([]byte, chunkBytes))
	}
	page := o.index[block/pageBlocks]
	if page == nil {
		page = new([pageBlocks]int32)
		o.index[block/pageBlocks] = page
	}
	page[block%pageBlocks] = int32(slot + 1)
	return slot
}

// Format implements Device. Formatting cannot be staged.
func (o *Overlay) Format() error { return ErrBadRequest }

// Flush writes the staged blocks to the device in their order on the disk, and
// empties the overlay even if that fails.
func (o *Overlay) Flush() error {
	defer o.Drop()
	size := o.status.BlockSize
	slices.Sort(o.blocks)
	for blocks := o.blocks; len(blocks) > 0; {
		first := blocks[0]
		slot, _ := o.slotOf(first)
		run, n := o.from(slot), 1
		for ; n < len(blocks) && n*size < len(run); n++ {
			if next, ok := o.slotOf(first + n); !ok || next != slot+n {
				break
			}
		}
		if err := o.dev.WriteBlocks(first, run[:n*size]); err != nil {
			return err
		}
		blocks = blocks[n:]
	}
	return nil
}

// Drop forgets the staged blocks. It keeps the memory of a small operation for the next.
func (o *Overlay) Drop() {
	if len(o.chunks) > 1 {
		o.blocks, o.chunks, o.index = nil, [][]byte{o.chunks[0]}, map[int]*[pageBlocks]int32{}
	}
	o.blocks = o.blocks[:0]
	clear(o.index)
}
