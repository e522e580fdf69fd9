package disk2

import (
	"errors"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/gcr"
	"github.com/a2mount/a2mount/internal/media"
)

// Emulate is New with every sector passing through 6502 firmware and a Disk II
// card. The firmware is our own, or c.File: a P5 boot ROM, or what FindRWTS or
// FindProDOSDriver returned.
func Emulate(m media.Medium, c rom.Config) (*Driver, error) {
	d := New(m)
	if d.disk == nil {
		return nil, blockdev.ErrOffline
	}
	var err error
	if d.engine, err = (&emulator{config: c}).insert(d.disk); err != nil {
		return nil, err
	}
	return d, nil
}

// Scan is what the slot scan of the emulated machine found. Without one it is empty.
func (d *Driver) Scan() rom.Scan {
	if e, ok := d.engine.(*emulator); ok && e.disk != nil {
		return e.devices[blockBytes].Scan()
	}
	return rom.Scan{}
}

// ReadOnly says why the firmware cannot write, or is nil.
func (d *Driver) ReadOnly() error {
	if e, ok := d.engine.(*emulator); ok {
		return e.firmware.readOnly
	}
	return nil
}

// An emulator is the engine that calls firmware.
type emulator struct {
	config   rom.Config
	disk     *disk
	native   *Driver // behind the guards
	machine  *rom.Machine
	card     *card
	firmware firmware
	devices  map[int]*rom.Device // by block size
}

func (e *emulator) insert(d *disk) (engine, error) {
	e = &emulator{config: e.config, disk: d}
	if d == nil {
		return e, nil
	}
	if d.perTrack != 16 {
		return nil, errors.New("the rom engine has no firmware for 13-sector disks; use --engine native")
	}
	if err := e.boot(); err != nil {
		return nil, err
	}
	e.native = &Driver{disk: d, engine: d}
	e.devices = map[int]*rom.Device{}
	for _, size := range []int{sectorBytes, blockBytes} {
		guard, err := e.machine.Guard(e.native.Device(size))
		if err != nil {
			return nil, err
		}
		e.devices[size] = rom.NewDevice(guard, e.firmware.name, func(c rom.Command, block int) error {
			return e.call(guard, c, size, block)
		})
	}
	return e, nil
}

// loadTrack is the card's way to the disk.
func (e *emulator) loadTrack(track int) *gcr.Track {
	t, err := e.disk.bits(track)
	if err != nil {
		e.machine.Fail(err)
		return nil
	}
	return t
}

func (e *emulator) read(size, first int, p []byte) (int, error) {
	return eachBlock(size, first, p, e.devices[size].ReadBlocks)
}

func (e *emulator) write(size, first int, p []byte) (int, error) {
	return eachBlock(size, first, p, e.devices[size].WriteBlocks)
}

func eachBlock(size, first int, p []byte, move func(int, []byte) error) (done int, err error) {
	for block := range slices.Chunk(p, size) {
		if err := move(first+done/size, block); err != nil {
			return done, err
		}
		done += size
	}
	return done, nil
}

func (e *emulator) format(volume int) error {
	e.native.nextVolume = volume
	return e.devices[blockBytes].Format()
}

// call runs the firmware, then reads back the tracks that it wrote on and
// hands the guard what it finds there.
func (e *emulator) call(guard *rom.Guard, c rom.Command, size, block int) error {
	if c == rom.Format {
		err := e.firmware.format(e.native.nextVolume)
		if changes := e.card.takeChanges(); err == nil {
			err = e.checkFormat(changes)
		}
		if err != nil {
			return err
		}
		return guard.Format()
	}
	err := e.firmware.transfer(c, size, block)
	changes := e.card.takeChanges()
	if err != nil {
		e.card.leaveTrack() // It may be the noise that stood in for a track that failed to load.
		return err
	}
	track, sectors := locate(size, block)
	var data []byte
	for half, change := range changes {
		if c != rom.Write || half != 2*track {
			return fmt.Errorf("firmware wrote on track %g, which was not asked of it: %w", float64(half)/2, blockdev.ErrIO)
		}
		before, after := gcr.Sixteen.Scan(change.before, track, 0), gcr.Sixteen.Scan(change.after, track, 0)
		if before.Harms(after, func(n int) bool { return slices.Contains(sectors, n) }) {
			return fmt.Errorf("firmware wrote over another sector of track %d: %w", track, blockdev.ErrIO)
		}
		for _, n := range sectors {
			data = append(data, after.Sectors[n].Data...)
		}
	}
	if len(data) != size {
		return nil // The guard knows whether something should have been stored.
	}
	return guard.WriteBlocks(block, data)
}

// checkFormat demands every sector, empty and with the right volume number.
func (e *emulator) checkFormat(changes map[int]change) error {
	for track := range e.disk.tracks {
		t := changes[2*track].after
		if t == nil {
			return fmt.Errorf("firmware did not format track %d: %w", track, blockdev.ErrIO)
		}
		for n, sector := range gcr.Sixteen.Scan(t, track, 0).Sectors {
			if sector.Volume != e.native.nextVolume || !slices.Equal(sector.Data, make([]byte, sectorBytes)) {
				return fmt.Errorf("firmware did not format track %d, sector %d: %w", track, n, blockdev.ErrIO)
			}
		}
	}
	return nil
}

// locate returns the track of a block, and its physical sectors.
func locate(size, block int) (track int, sectors []int) {
	if size == sectorBytes {
		return block / 16, []int{media.DOSOrder.Physical(block % 16)}
	}
	return block / 8, []int{media.ProDOSOrder.Physical(block % 8 * 2), media.ProDOSOrder.Physical(block%8*2 + 1)}
}
