package blockdev

import (
	"maps"
	"slices"
)

// flushBytes bounds one write of a flush, and so the buffer that gathers it.
const flushBytes = 256 << 10

// An Overlay stages writes in memory, so that an operation that fails half
// way has not touched the device beneath. Reads see what is staged.
type Overlay struct {
	dev    Device
	status Status
	staged map[int][]byte
	run    []byte
}

// NewOverlay returns an empty overlay on dev.
func NewOverlay(dev Device) (*Overlay, error) {
	status, err := dev.Status()
	if err != nil {
		return nil, err
	}
	return &Overlay{dev: dev, status: status, staged: map[int][]byte{}}, nil
}

// Status implements Device.
func (o *Overlay) Status() (Status, error) { return o.status, nil }

// ReadBlocks implements Device. It never asks the device for a staged block,
// which may be one that cannot be read until it is written.
func (o *Overlay) ReadBlocks(first int, p []byte) error {
	if err := o.status.CheckRange(first, len(p)); err != nil {
		return err
	}
	if len(o.staged) == 0 {
		return o.dev.ReadBlocks(first, p)
	}
	for size := o.status.BlockSize; len(p) > 0; {
		n := 1
		if block, ok := o.staged[first]; ok {
			copy(p, block)
		} else {
			for n*size < len(p) && o.staged[first+n] == nil {
				n++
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
	size := o.status.BlockSize
	if len(p) == size && o.staged[first] != nil {
		copy(o.staged[first], p)
		return nil
	}
	for block := range slices.Chunk(slices.Clone(p), size) {
		o.staged[first] = block
		first++
	}
	return nil
}

// Format implements Device. Formatting cannot be staged.
func (o *Overlay) Format() error { return ErrBadRequest }

// Flush writes the staged blocks to the device, neighbours together, and
// empties the overlay even if that fails.
func (o *Overlay) Flush() error {
	defer o.Drop()
	blocks := slices.Sorted(maps.Keys(o.staged))
	for len(blocks) > 0 {
		first := blocks[0]
		o.run = o.run[:0]
		for next := first; len(blocks) > 0 && blocks[0] == next && len(o.run) < flushBytes; next++ {
			o.run = append(o.run, o.staged[next]...)
			blocks = blocks[1:]
		}
		if err := o.dev.WriteBlocks(first, o.run); err != nil {
			return err
		}
	}
	return nil
}

// Drop forgets the staged blocks.
func (o *Overlay) Drop() {
	if len(o.staged) > 0 {
		// A cleared map keeps its size, and walking it would slow each later flush.
		o.staged = map[int][]byte{}
	}
}
