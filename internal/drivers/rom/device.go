package rom

import (
	"errors"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
)

// A Routine has firmware read or write one block, which it finds or leaves at
// BufferAt, or format the disk.
type Routine func(c Command, block int) error

// A Device is a disk that is reached through firmware, one block to a call.
// It checks ranges and write protection itself, since some ROMs do not, and
// takes the disk's size from the native driver, since some round it.
type Device struct {
	// OutOfRange, if not nil, is the driver's own error for a block past the end.
	OutOfRange error
	// Kept, if not nil, says how many leading bytes of a block the disk keeps.
	Kept func(block int) int

	guard   *Guard
	name    string
	routine Routine
	entry   *Entry
	window  *window
}

// A window is the part of a disk that a stacked driver shows.
type window struct{ first, blocks int }

// NewDevice returns the device that calls routine for the disk behind g. The
// name describes the firmware in the log.
func NewDevice(g *Guard, name string, routine Routine) *Device {
	return &Device{guard: g, name: name, routine: routine}
}

// Attach returns the device that calls e for the disk behind g.
func Attach(g *Guard, e Entry) (*Device, error) {
	if _, width := e.BlockNumber(); g.status.Blocks > 1<<(8*width) {
		return nil, fmt.Errorf("the disk has %d blocks, but the firmware's %v entry reaches only %d", g.status.Blocks, e.Protocol, 1<<(8*width))
	}
	return attach(g, e), nil
}

func attach(g *Guard, e Entry) *Device {
	name := fmt.Sprintf("%v entry $%04X, unit $%02X", e.Protocol, e.Address, e.Unit)
	d := NewDevice(g, name, func(c Command, block int) error { return g.machine.CallEntry(e, c, block) })
	d.entry = &e
	return d
}

// Scan returns what the machine's last slot scan found.
func (d *Device) Scan() Scan { return d.guard.machine.scan }

// Entry returns the entry that d calls, if it came from Attach and another
// driver can therefore be stacked on it.
func (d *Device) Entry() (Entry, bool) {
	if d.entry == nil || d.window != nil {
		return Entry{}, false
	}
	return *d.entry, true
}

// Stack returns a device that shows so many of d's blocks from first on. It
// calls code, at StackedAt in the same machine, just as it would call d's
// Entry; code must add first to the block number and jump there.
func (d *Device) Stack(code []byte, first, blocks int) (*Device, error) {
	e, ok := d.Entry()
	if !ok {
		return nil, fmt.Errorf("%s cannot have a driver stacked on it: %w", d.name, blockdev.ErrBadRequest)
	}
	if first < 0 || blocks < 0 || first > d.guard.status.Blocks-blocks {
		return nil, fmt.Errorf("%d blocks from block %d of %d: %w", blocks, first, d.guard.status.Blocks, blockdev.ErrBadBlock)
	}
	e.Address = StackedAt
	top, m := attach(d.guard, e), d.guard.machine
	call := top.routine
	top.window, top.Kept = &window{first, blocks}, d.Kept
	top.routine = func(c Command, block int) error {
		if m.stacked != top {
			m.Load(StackedAt, code)
			m.stacked = top
		}
		return call(c, block)
	}
	return top, nil
}

func (d *Device) status() blockdev.Status {
	status := d.guard.status
	if d.window != nil {
		status.Blocks = d.window.blocks
	}
	return status
}

// Status implements blockdev.Device.
func (d *Device) Status() (blockdev.Status, error) { return d.status(), nil }

// ReadBlocks implements blockdev.Device.
func (d *Device) ReadBlocks(first int, p []byte) error { return d.transfer(Read, first, p) }

// WriteBlocks implements blockdev.Device.
func (d *Device) WriteBlocks(first int, p []byte) error { return d.transfer(Write, first, p) }

func (d *Device) transfer(c Command, block int, p []byte) error {
	status := d.status()
	switch err := status.CheckRange(block, len(p)); {
	case d.OutOfRange != nil && errors.Is(err, blockdev.ErrBadBlock):
		return fmt.Errorf("block %d: past the end of the disk: %w", block, d.OutOfRange)
	case err != nil:
		return err
	case c == Write && status.WriteProtected:
		return blockdev.ErrWriteProtected
	}
	for data := range slices.Chunk(p, status.BlockSize) {
		err := d.guard.machine.Trace(
			func() string { return fmt.Sprintf("%s: %v block %d, buffer $%04X", d.name, c, block, BufferAt) },
			func() error { return d.move(c, block, data) })
		if err != nil {
			return fmt.Errorf("%v block %d: %w", c, block, err)
		}
		block++
	}
	return nil
}

// move reads or writes one block.
func (d *Device) move(c Command, block int, data []byte) error {
	onDisk, buffer := block, d.guard.machine.Mem[BufferAt:][:len(data)]
	if d.window != nil {
		onDisk += d.window.first
	}
	call := func() error { return d.routine(c, block) }
	if c == Read {
		clear(buffer)
		err := d.guard.read(onDisk, buffer, call)
		if err == nil {
			copy(data, buffer)
		}
		return err
	}
	kept := len(data)
	if d.Kept != nil {
		kept = min(kept, d.Kept(onDisk))
	}
	copy(buffer, data)
	return d.guard.write(onDisk, data, kept, call)
}

// Format implements blockdev.Device. Part of a disk cannot be formatted.
func (d *Device) Format() error {
	switch {
	case d.window != nil:
		return blockdev.ErrBadRequest
	case d.status().WriteProtected:
		return blockdev.ErrWriteProtected
	}
	return d.guard.machine.Trace(
		func() string { return d.name + ": format" },
		func() error { return d.guard.format(func() error { return d.routine(Format, 0) }) })
}
