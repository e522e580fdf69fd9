// Package split is the offset driver: it makes part of a disk look like a
// whole one, and refuses every block outside that part.
//
// It owns the three ways of taking a part (a run of blocks, halves of blocks,
// and blocks behind a fence), the partition maps that say where parts lie, and
// the same driver as 6502 firmware. Of this module it imports blockdev and
// drivers/rom.
package split

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
)

// Window presents count blocks of dev, from block first on, as a disk.
func Window(dev blockdev.Device, first, count int) (blockdev.Device, error) {
	status, err := windowStatus(dev, first, count)
	if err != nil {
		return nil, err
	}
	return &window{dev, first, status}, nil
}

func windowStatus(dev blockdev.Device, first, count int) (blockdev.Status, error) {
	status, err := dev.Status()
	if err != nil {
		return status, err
	}
	if first < 0 || count < 0 || first > status.Blocks-count {
		return status, fmt.Errorf("split: %d blocks from block %d of %d: %w", count, first, status.Blocks, blockdev.ErrBadBlock)
	}
	status.Blocks = count
	return status, nil
}

type window struct {
	dev    blockdev.Device
	first  int
	status blockdev.Status
}

func (w *window) Status() (blockdev.Status, error) { return w.status, nil }

func (w *window) ReadBlocks(first int, p []byte) error {
	if err := w.status.CheckRange(first, len(p)); err != nil {
		return err
	}
	return w.dev.ReadBlocks(w.first+first, p)
}

func (w *window) WriteBlocks(first int, p []byte) error {
	if err := w.status.CheckRange(first, len(p)); err != nil {
		return err
	}
	return w.dev.WriteBlocks(w.first+first, p)
}

func (w *window) Format() error { return erase(w) }

// erase formats a part by writing zeros over it, since the driver beneath can
// only format the whole disk.
func erase(part blockdev.Device) error {
	status, err := part.Status()
	if err != nil {
		return err
	}
	const run = 128
	zeros := make([]byte, run*status.BlockSize)
	for n := 0; n < status.Blocks; n += run {
		if err := part.WriteBlocks(n, zeros[:min(run, status.Blocks-n)*status.BlockSize]); err != nil {
			return err
		}
	}
	return nil
}
