// Package blockdev is what a file system sees of a disk: numbered blocks.
//
// It owns the Device interface, the drivers' error codes and the overlay in
// which an operation is staged. It imports nothing of this module.
package blockdev

import (
	"errors"
	"fmt"
)

// A Device is one disk as a driver presents it. Blocks count from 0, so on an
// Atari disk block n is sector n+1. A Device is not safe for concurrent use.
type Device interface {
	Status() (Status, error)
	// ReadBlocks fills p, a whole number of blocks, starting at block first.
	ReadBlocks(first int, p []byte) error
	// WriteBlocks stores p, a whole number of blocks, starting at block
	// first. It does not keep p.
	WriteBlocks(first int, p []byte) error
	// Format prepares every block for use. It makes no file system.
	Format() error
}

// Status describes the disk in a device.
type Status struct {
	BlockSize      int
	Blocks         int
	WriteProtected bool
	// Flawed says that some blocks may be unusable, as on a recording of a
	// real floppy. Only reading them tells which; see Flaws.
	Flawed bool
}

// Bytes is the disk's capacity.
func (s Status) Bytes() int64 { return int64(s.Blocks) * int64(s.BlockSize) }

// CheckRange vets a transfer of n bytes that starts at block first.
func (s Status) CheckRange(first, n int) error {
	if n%s.BlockSize != 0 {
		return fmt.Errorf("%d bytes in blocks of %d: %w", n, s.BlockSize, ErrBadCount)
	}
	if first < 0 || first > s.Blocks-n/s.BlockSize {
		return fmt.Errorf("%d blocks from block %d of %d: %w", n/s.BlockSize, first, s.Blocks, ErrBadBlock)
	}
	return nil
}

// A Flaw is a block that cannot be used, and the error that reading it gave.
type Flaw struct {
	Block int
	Err   error
}

// Flaws lists the blocks of d that cannot be read, in order. A blank block is
// no flaw, since it can be written.
func Flaws(d Device) ([]Flaw, error) {
	status, err := d.Status()
	if err != nil || !status.Flawed {
		return nil, err
	}
	var flaws []Flaw
	block := make([]byte, status.BlockSize)
	for n := range status.Blocks {
		if err := d.ReadBlocks(n, block); err != nil && !errors.Is(err, ErrBlank) {
			flaws = append(flaws, Flaw{n, err})
		}
	}
	return flaws, nil
}
