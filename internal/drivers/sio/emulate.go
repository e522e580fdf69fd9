package sio

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/media"
)

// Emulate is h.Device(unit) by way of 6502 firmware: our own handler, or the
// Atari OS in config.File. It fails if the firmware cannot get the drive's status.
func Emulate(h *Handler, unit int, config rom.Config) (*rom.Device, error) {
	emulated := &Handler{}
	c, err := newComputer(emulated, config)
	if err != nil {
		return nil, err
	}
	guard, err := c.Guard(h.Device(unit))
	if err != nil {
		return nil, err
	}
	native := h.bus.drive(unit)
	disk := &guardedDisk{Sectored: native.disk, guard: guard, block: make([]byte, native.config.sectorSize())}
	emulated.bus[unit-1] = newDrive(disk)

	dev, name := emulated.Device(unit), fmt.Sprintf("%s, drive %d", c.name, unit)
	err = c.Trace(
		func() string { return name + ": status and configuration" },
		func() error { _, err := dev.Status(); return err })
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.name, err)
	}
	buffer := c.Mem[rom.BufferAt:][:len(disk.block)]
	guarded := rom.NewDevice(guard, name, func(command rom.Command, block int) error {
		switch command {
		case rom.Read:
			disk.unreadable = false
			if err := dev.ReadBlocks(block, buffer); err == nil || !disk.unreadable {
				return err
			}
			return blockdev.ErrIO // to which the guard adds the cause
		case rom.Write:
			return dev.WriteBlocks(block, buffer)
		}
		return dev.Format()
	})
	guarded.Kept = func(block int) int { return disk.SectorLen(block + 1) }
	return guarded, nil
}

// A guardedDisk is the disk in the drive that firmware talks to. Its sectors
// pass through the guard, so that no frame can change any but the one being written.
type guardedDisk struct {
	media.Sectored
	guard      *rom.Guard
	block      []byte
	unreadable bool // the last sector asked for
}

func (d *guardedDisk) ReadSector(n int, p []byte) error {
	err := d.guard.ReadBlocks(n-1, d.block)
	d.unreadable = err != nil
	copy(p, d.block)
	return err
}

func (d *guardedDisk) WriteSector(n int, p []byte) error {
	clear(d.block[copy(d.block, p):])
	return d.guard.WriteBlocks(n-1, d.block)
}
