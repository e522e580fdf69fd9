package disk2

import (
	_ "embed" // the driver
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/cpu"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/media"
)

//go:generate cl65 -t none -o firmware/driver.bin firmware/driver.s
//go:generate rm -f firmware/driver.o

//go:embed firmware/driver.bin
var ownDriver []byte

const (
	slot = 6
	unit = slot << 4 // drive 1, as ProDOS numbers it; also what firmware keeps in X

	// driverAt is where our driver runs.
	driverAt = 0xD000
	// Our driver's settings, and its flag for a command on a DOS sector.
	ownTracks = driverAt + 3
	ownVolume = driverAt + 4
	ownSector = 0x80
)

// idROM is as much of a boot ROM as the slot scan needs to see a Disk II.
var idROM = []byte{1: 0x20, 3: 0x00, 5: 0x03, 7: 0x3C, 0xFF: 0x00}

// firmware is the way to call what has been loaded into the machine.
type firmware struct {
	name     string
	readOnly error
	// transfer moves one block of either size to or from rom.BufferAt.
	transfer func(c rom.Command, size, block int) error
	format   func(volume int) error
}

// boot builds the machine and loads the firmware.
func (e *emulator) boot() (err error) {
	load, model, slotROM := e.loadOwn, cpu.NMOS, idROM
	if e.config.File != nil {
		kind, err := rom.Expect(e.config.File, media.Disk2)
		switch {
		case err != nil:
			return err
		case kind == rom.P5:
			load, slotROM = e.loadP5, e.config.File
		case kind == rom.RWTS:
			load = e.loadRWTS
		case kind == rom.ProDOSDriver:
			load, model = e.loadProDOS, cpu.CMOS // ProDOS 2.0 requires it.
		default:
			return fmt.Errorf("the ROM file is %v, which cannot read a 16-sector disk", kind)
		}
	}
	e.machine = rom.NewApple(model, e.config)
	e.card = &card{cpu: e.machine.CPU, protected: e.disk.medium.Info().WriteProtected, load: e.loadTrack, changes: map[int]change{}}
	e.machine.Plug(slot, rom.Card{IO: e.card, ROM: slotROM})
	if _, err := e.machine.ScanSlots(); err != nil {
		return err
	}
	e.firmware, err = load(e.config.File)
	return err
}

func (e *emulator) loadOwn([]byte) (firmware, error) {
	m := e.machine
	entry := m.Install(driverAt, ownDriver, unit)
	m.Mem[ownTracks] = byte(e.disk.tracks)
	return firmware{
		name: "Disk II driver",
		transfer: func(c rom.Command, size, block int) error {
			if size == sectorBytes {
				c |= ownSector
			}
			return m.CallEntry(entry, c, block)
		},
		format: func(volume int) error {
			m.Mem[ownVolume] = byte(volume)
			return m.CallEntry(entry, rom.Format, 0)
		},
	}, nil
}

// bySector makes a transfer of firmware that moves one physical sector at a time.
func bySector(move func(c rom.Command, track, sector int, buffer uint16) error) func(rom.Command, int, int) error {
	return func(c rom.Command, size, block int) error {
		track, sectors := locate(size, block)
		for i, sector := range sectors {
			if err := move(c, track, sector, uint16(rom.BufferAt+i*sectorBytes)); err != nil {
				return err
			}
		}
		return nil
	}
}

func cannotFormat(kind rom.Kind) func(int) error {
	return func(int) error { return fmt.Errorf("%v cannot format: %w", kind, blockdev.ErrBadRequest) }
}
