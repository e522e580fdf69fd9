package rom

import (
	"errors"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
)

// noBlock is a block number that no disk has.
const noBlock = -1

// A Guard is a disk as an emulated card sees it. Outside Format, the card can
// store only into the block that is being written, and the disk gets that
// block only once the call has succeeded. Any other store fails the call.
type Guard struct {
	machine *Machine
	disk    blockdev.Device
	status  blockdev.Status

	formatting bool
	open       int    // the block being written
	staged     []byte // what has been stored into it
	stored     []bool // by byte
	peeked     int    // the block that Peek read last in this call
	cache      []byte
	refusal    error // why the disk last refused the card in this call
}

// Guard puts a guard before the native driver's disk.
func (m *Machine) Guard(disk blockdev.Device) (*Guard, error) {
	status, err := disk.Status()
	if err != nil {
		return nil, err
	}
	size := status.BlockSize
	return &Guard{
		machine: m, disk: disk, status: status, open: noBlock, peeked: noBlock,
		staged: make([]byte, size), stored: make([]bool, size), cache: make([]byte, size),
	}, nil
}

// Status implements blockdev.Device.
func (g *Guard) Status() (blockdev.Status, error) { return g.status, nil }

// ReadBlocks implements blockdev.Device. A block just written reads back.
func (g *Guard) ReadBlocks(first int, p []byte) error {
	if first == g.open && len(p) == len(g.staged) && !slices.Contains(g.stored, false) {
		copy(p, g.staged)
		return nil
	}
	return g.disk.ReadBlocks(first, p)
}

// WriteBlocks implements blockdev.Device.
func (g *Guard) WriteBlocks(first int, p []byte) error {
	switch {
	case g.formatting:
		g.peeked = noBlock
		return g.note(g.disk.WriteBlocks(first, p))
	case first != g.open || g.open == noBlock || len(p) != len(g.staged):
		return g.forbid(fmt.Sprintf("change block %d", first))
	}
	copy(g.staged, p)
	for i := range g.stored {
		g.stored[i] = true
	}
	return nil
}

// Format implements blockdev.Device.
func (g *Guard) Format() error {
	if !g.formatting {
		return g.forbid("format the disk")
	}
	g.peeked = noBlock
	return g.note(g.disk.Format())
}

// Peek returns the byte at an offset in the disk, for a card that is memory.
// Past the end it is zero. A block that cannot be read fails the call.
func (g *Guard) Peek(offset int) byte {
	block, at := offset/len(g.cache), offset%len(g.cache)
	switch {
	case block == g.open && g.stored[at]:
		return g.staged[at]
	case block == g.open || block >= g.status.Blocks:
		// An indexed store reads first, which must not fail on a bad block.
		return 0
	case block != g.peeked:
		g.peeked = noBlock
		if err := g.disk.ReadBlocks(block, g.cache); err != nil {
			g.machine.Fail(err)
			return 0
		}
		g.peeked = block
	}
	return g.cache[at]
}

// Poke is to WriteBlocks as Peek is to ReadBlocks.
func (g *Guard) Poke(offset int, v byte) {
	block, at := offset/len(g.cache), offset%len(g.cache)
	if block == g.open {
		g.staged[at], g.stored[at] = v, true
		return
	}
	g.Peek(offset)
	g.cache[at] = v
	if err := g.WriteBlocks(block, g.cache); err != nil {
		g.machine.Fail(err)
	}
}

func (g *Guard) forbid(what string) error {
	err := fmt.Errorf("tried to %s, which was not asked of it: %w", what, blockdev.ErrIO)
	g.peeked = noBlock
	g.machine.Fail(err)
	return err
}

func (g *Guard) note(err error) error {
	if err != nil {
		g.refusal = err
	}
	return err
}

// read has call fill p, and holds the outcome against the disk's own. Wrong
// data would do its damage later, when a file system acted on it.
func (g *Guard) read(block int, p []byte, call func() error) error {
	err := call()
	g.peeked = noBlock
	if cause := g.disk.ReadBlocks(block, g.cache); err != nil || cause != nil {
		return because(err, cause)
	}
	if !slices.Equal(p, g.cache) {
		return fmt.Errorf("firmware returned other data than the disk holds: %w", blockdev.ErrIO)
	}
	return nil
}

// write opens block while call runs, which must store the first kept bytes of p.
func (g *Guard) write(block int, p []byte, kept int, call func() error) error {
	clear(g.stored)
	g.open = block
	err := call()
	g.open, g.peeked = noBlock, noBlock
	switch {
	case err != nil:
		return err
	case slices.Contains(g.stored[:kept], false) || !slices.Equal(g.staged[:kept], p[:kept]):
		return fmt.Errorf("firmware reported success without storing the data: %w", blockdev.ErrIO)
	}
	return g.disk.WriteBlocks(block, p)
}

// format opens the whole disk while call runs.
func (g *Guard) format(call func() error) error {
	g.formatting, g.refusal = true, nil
	err := call()
	g.formatting, g.peeked = false, noBlock
	if status, err := g.disk.Status(); err == nil && status.BlockSize == g.status.BlockSize {
		g.status = status // a blank recording has just gained its blocks
	}
	return because(err, g.refusal)
}

// because joins the firmware's error, which is only a code, to the disk's.
// Either may be nil.
func because(err, cause error) error {
	switch {
	case err == nil:
		return cause
	case cause == nil || errors.Is(err, cause):
		return err
	}
	return fmt.Errorf("%w: %w", err, cause)
}
