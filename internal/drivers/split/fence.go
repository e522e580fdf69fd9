package split

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
)

// Fence presents all of dev, but fails each block n for which fenced[n] is set
// with ErrFenced. It keeps apart volumes whose blocks are interwoven: a file
// system takes such a block for a flaw, and never allocates it.
func Fence(dev blockdev.Device, fenced []bool) (blockdev.Device, error) {
	status, err := dev.Status()
	if err != nil {
		return nil, err
	}
	status.Flawed = true
	return &fence{dev, fenced, status}, nil
}

type fence struct {
	dev    blockdev.Device
	fenced []bool
	status blockdev.Status
}

func (f *fence) Status() (blockdev.Status, error) { return f.status, nil }

func (f *fence) ReadBlocks(first int, p []byte) error {
	if err := f.check(first, p); err != nil {
		return err
	}
	return f.dev.ReadBlocks(first, p)
}

func (f *fence) WriteBlocks(first int, p []byte) error {
	if err := f.check(first, p); err != nil {
		return err
	}
	return f.dev.WriteBlocks(first, p)
}

func (f *fence) check(first int, p []byte) error {
	if err := f.status.CheckRange(first, len(p)); err != nil {
		return err
	}
	for n := first; n < min(first+len(p)/f.status.BlockSize, len(f.fenced)); n++ {
		if f.fenced[n] {
			return fmt.Errorf("block %d: %w", n, blockdev.ErrFenced)
		}
	}
	return nil
}

// Format fails, since it would erase the other volume too.
func (f *fence) Format() error { return blockdev.ErrFenced }
