package disk2

import (
	"bytes"
	"encoding/binary"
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

// Instructions that no 16-sector driver can do without.
var (
	pollLatch   = []byte{0xBD, 0x8C, 0xC0, 0x10, 0xFB} // LDA $C08C,X and BPL back to it
	compareMark = []byte{0xC9, 0x96}                   // CMP #$96, which ends an address prologue
)

// FindProDOSDriver returns the 5.25-inch driver in the file PRODOS, for rom.Config.
func FindProDOSDriver(file []byte) ([]byte, error) {
	// The file is a loader and the whole pages that it moves.
	for ; len(file) >= prodosDriverBytes; file = file[0x100:] {
		if code := file[:prodosDriverBytes]; rom.Identify(code) == rom.ProDOSDriver && bytes.Contains(code, pollLatch) {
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
	entry := m.Install(origin(code, 0xD000, 0xF800), code, unit) // $F800 in early versions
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

// origin tells by its calls at which of these addresses code was assembled to run.
func origin(code []byte, candidates ...uint16) uint16 {
	const jsr = 0x20
	calls := func(start uint16) (n int) {
		for i := range len(code) - 2 {
			if code[i] == jsr && int(binary.LittleEndian.Uint16(code[i+1:])-start) < len(code) {
				n++
			}
		}
		return n
	}
	return slices.MaxFunc(candidates, func(a, b uint16) int { return calls(a) - calls(b) })
}

func (e *emulator) loadRWTS(code []byte) (firmware, error) {
	const (
		iob       = 0x3000 // its parameters
		dct       = 0x3020 // the drive's characteristics
		iobError  = 0x0D
		protected = 0x10
		format    = 4
	)
	if !bytes.Contains(code, compareMark) {
		return firmware{}, errors.New("this RWTS cannot read 16-sector disks: it is DOS 3.2's, or altered for copy protection")
	}
	// A master disk's runs in 16K, and any other's at the top of the memory it was made in.
	m, start := e.machine, origin(code, 0x3800, 0x5800, 0x7800, 0xB800)
	m.Load(start, code)
	m.Load(dct, []byte{0x00, 0x01, 0xEF, 0xD8})
	call := func(command byte, volume, track, sector int, buffer uint16, limit uint64) error {
		m.Load(iob, []byte{
			1, unit, 1, byte(volume), byte(track), byte(sector), dct & 0xFF, dct >> 8,
			byte(buffer), byte(buffer >> 8), 0, 0, command, 0, 0, unit, 1,
		})
		m.A, m.Y = iob>>8, iob&0xFF
		switch err := m.Call(start+0x500, limit); {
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
