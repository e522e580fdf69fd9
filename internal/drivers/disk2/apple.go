package disk2

import (
	"errors"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/cpu"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/media"
)

// This file calls Apple's own firmware, which the user brings.

const (
	prodosDriverBytes = 0x700
	rwtsBytes         = 0x800
)

// FindProDOSDriver returns the 5.25-inch driver in the file PRODOS, for rom.Config.
func FindProDOSDriver(file []byte) ([]byte, error) {
	// The file is a loader and the pages that it moves. The driver opens by
	// calling a routine of its own.
	for ; len(file) >= prodosDriverBytes; file = file[0x100:] {
		code := file[:prodosDriverBytes]
		if called := int(code[3]) << 8; rom.Identify(code) == rom.ProDOSDriver && called >= driverAt && called < driverAt+len(code) {
			return slices.Clone(code), nil
		}
	}
	return nil, errors.New("the file PRODOS holds no 5.25-inch driver")
}

// FindRWTS returns the RWTS in track 0 of a DOS 3.3 disk, given in DOS order,
// for rom.Config.
func FindRWTS(track []byte) ([]byte, error) {
	const start = 2 * sectorBytes
	if len(track) < start+rwtsBytes || rom.Identify(track[start:][:rwtsBytes]) != rom.RWTS {
		return nil, errors.New("track 0 does not hold the RWTS of DOS 3.3")
	}
	return slices.Clone(track[start:][:rwtsBytes]), nil
}

// logical is the inverse of media.Order.Physical.
func logical(o media.Order, physical int) (n int) {
	for o.Physical(n) != physical {
		n++
	}
	return n
}

func (e *emulator) loadProDOS(code []byte) (firmware, error) {
	if e.disk.tracks > 35 {
		return firmware{}, fmt.Errorf("the disk has %d tracks, but %v reaches only 35", e.disk.tracks, rom.ProDOSDriver)
	}
	m := e.machine
	entry := m.Install(driverAt, code, unit)
	transfer := func(c rom.Command, size, block int) error {
		if size == blockBytes {
			return m.CallEntry(entry, c, block)
		}
		// It knows only blocks, so a sector travels with the other half of its block.
		track, sectors := locate(size, block)
		n := logical(media.ProDOSOrder, sectors[0])
		buffer := m.Mem[rom.BufferAt:][:blockBytes]
		half, data := buffer[n%2*sectorBytes:][:sectorBytes], [sectorBytes]byte(buffer)
		if err := m.CallEntry(entry, rom.Read, track*8+n/2); err != nil || c == rom.Read {
			copy(buffer, half)
			return err
		}
		copy(half, data[:])
		return m.CallEntry(entry, rom.Write, track*8+n/2)
	}
	return firmware{name: "ProDOS's Disk II driver", transfer: transfer, format: cannotFormat(rom.ProDOSDriver)}, nil
}

// rwtsOrigin tells by its calls where an RWTS was assembled to run: at $3800
// on a master disk, and at the top of memory on the others.
func rwtsOrigin(code []byte) uint16 {
	const jsr = 0x20
	var votes [0x100 / 8]int
	for i := range len(code) - 2 {
		if code[i] == jsr {
			votes[code[i+2]/8]++
		}
	}
	origin := 0x3800
	for _, other := range []int{0x5800, 0x7800, 0xB800} {
		if votes[other/rwtsBytes] > votes[origin/rwtsBytes] {
			origin = other
		}
	}
	return uint16(origin)
}

func (e *emulator) loadRWTS(code []byte) (firmware, error) {
	const (
		iob       = 0x3000 // its parameters
		dct       = 0x3020 // the drive's characteristics
		iobError  = 0x0D
		protected = 0x10
		format    = 4
	)
	m, origin := e.machine, rwtsOrigin(code)
	m.Load(origin, code)
	m.Load(dct, []byte{0x00, 0x01, 0xEF, 0xD8})
	call := func(command byte, volume, track, sector int, buffer uint16, limit uint64) error {
		m.Load(iob, []byte{
			1, unit, 1, byte(volume), byte(track), byte(sector), dct & 0xFF, dct >> 8,
			byte(buffer), byte(buffer >> 8), 0, 0, command, 0, 0, unit, 1,
		})
		m.A, m.Y = iob>>8, iob&0xFF
		switch err := m.Call(origin+0x500, limit); {
		case err != nil || m.P&cpu.Carry == 0:
			return err
		case m.Mem[iob+iobError] == protected:
			return blockdev.ErrWriteProtected
		}
		return fmt.Errorf("RWTS error $%02X: %w", m.Mem[iob+iobError], blockdev.ErrIO)
	}
	return firmware{
		name: "RWTS",
		transfer: bySector(func(c rom.Command, track, sector int, buffer uint16) error {
			// It numbers read and write as ProDOS does, and takes volume 0 for any.
			return call(byte(c), 0, track, logical(media.DOSOrder, sector), buffer, rom.DefaultLimit)
		}),
		format: func(volume int) error { return call(format, volume, 0, 0, rom.BufferAt, 10*rom.DefaultLimit) },
	}, nil
}

func (e *emulator) loadP5([]byte) (firmware, error) {
	const (
		start      = 0xC000 + slot<<8
		tableBuilt = start + 0x21
		readSector = start + 0x5C
		sectorsAt  = 0x0800 // it reads on until it has this many
		booted     = 0x0801 // and then jumps here
		// It has no error exit, and would look for a bad sector for ever.
		limit = 1_000_000
	)
	m := e.machine
	m.Trap(tableBuilt, m.Finish)
	if err := m.Call(start, limit); err != nil {
		return firmware{}, fmt.Errorf("%v: %w", rom.P5, err)
	}
	m.Trap(tableBuilt, nil)
	m.Trap(booted, m.Finish)
	return firmware{
		name:     "P5 ROM",
		readOnly: fmt.Errorf("%v cannot write", rom.P5),
		transfer: bySector(func(_ rom.Command, track, sector int, buffer uint16) error {
			// The routine neither starts the motor nor seeks.
			e.card.access(2*switchMotor + 1)
			e.card.moveHead(2 * track)
			m.X, m.Mem[0x2B], m.Mem[0x41], m.Mem[0x3D], m.Mem[sectorsAt] = unit, unit, byte(track), byte(sector), 0
			m.SetWord(0x26, buffer)
			return m.Call(readSector, limit)
		}),
		format: cannotFormat(rom.P5),
	}, nil
}
