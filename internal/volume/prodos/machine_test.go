package prodos

import (
	"bytes"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/cpu"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

// Addresses in the machine.
const (
	stub       = 0x0300 // a call of the MLI
	parameters = 0x0310
	pathname   = 0x0320
	bootLoad   = 0x0800
	fileBuffer = 0x0C00
	systemLoad = 0x2000
	mli        = 0xBF00
	card       = 0xC700
	driver     = card + 0x10
	romStart   = 0xD000
)

// A machine has as much of an Apple II Plus as ProDOS 8 needs: a 65C02, a
// language card, a hard disk in slot 7, and a ROM whose routines do nothing.
type machine struct {
	*cpu.CPU
	t    testing.TB
	disk *blockdev.Memory

	rom               []byte
	ram               [0x4000]byte // bank 1 lies where $C000 would
	readRAM, writeRAM bool
	bank1             bool
}

// boot starts the disk and stops where ProDOS starts the system program.
func boot(t testing.TB, disk *blockdev.Memory) *machine {
	const rts = 0x60
	m := &machine{CPU: cpu.New(cpu.CMOS), t: t, disk: disk, rom: bytes.Repeat([]byte{rts}, 0x3000)}
	m.rom[0xFBB3-romStart], m.rom[0xFB1E-romStart] = 0xEA, 0xAD // the model
	copy(m.Mem[romStart:], m.rom)
	copy(m.Mem[card:], "\xA2\x20\xA0\x00\xA2\x03\x86\x3C")
	copy(m.Mem[card+0xFE:], []byte{0x07, driver - card})
	m.Protect(0xC100, 0xCFFF)
	m.Map(0xC000, 0xC0FF, m)
	m.Map(romStart, 0xFFFF, m)
	m.Break(driver, true)

	copy(m.Mem[bootLoad:], disk.Bytes[:512])
	m.PC, m.S, m.X = bootLoad+1, 0xFF, 0x70
	m.runTo(systemLoad) // the kernel
	volumetest.Must(t, m.Step())
	m.runTo(systemLoad)
	return m
}

func (m *machine) Read(addr uint16) byte {
	if addr&0xFFF0 == 0xC080 {
		m.bank1, m.writeRAM, m.readRAM = addr&8 != 0, addr&1 != 0, addr&1 == addr>>1&1
		copy(m.Mem[romStart:], m.rom)
		if m.readRAM {
			copy(m.Mem[romStart:], m.ram[m.inRAM(romStart):][:0x1000])
			copy(m.Mem[0xE000:], m.ram[m.inRAM(0xE000):])
		}
	}
	return m.Mem[addr]
}

func (m *machine) Write(addr uint16, v byte) {
	switch {
	case addr < 0xC000:
		m.Mem[addr] = v
	case addr < romStart:
		m.Read(addr)
	case m.writeRAM:
		if m.ram[m.inRAM(addr)] = v; m.readRAM {
			m.Mem[addr] = v
		}
	}
}

func (m *machine) inRAM(addr uint16) uint16 {
	if m.bank1 && addr < 0xE000 {
		return addr - romStart
	}
	return addr - 0xC000
}

func (m *machine) runTo(addr uint16) {
	m.t.Helper()
	m.Break(addr, true)
	defer m.Break(addr, false)
	for limit := m.Cycles + 20e6; m.PC != addr; {
		if m.PC == driver {
			m.drive()
			continue
		}
		if err := m.Run(limit); err != nil || m.Cycles >= limit {
			m.t.Fatalf("ProDOS is stuck near $%04X: %v", m.PC, err)
		}
	}
}

// drive carries out a call of the disk's driver.
func (m *machine) drive() {
	const status, read, write = 0, 1, 2
	buffer, block := m.Word(0x44), make([]byte, 512)
	switch n := int(m.Word(0x46)); m.Mem[0x42] {
	case status:
		m.X, m.Y = byte(len(m.disk.Bytes)>>9), byte(len(m.disk.Bytes)>>17)
	case read:
		volumetest.Must(m.t, m.disk.ReadBlocks(n, block))
		for i, b := range block {
			m.Write(buffer+uint16(i), b)
		}
	case write:
		volumetest.Must(m.t, m.disk.WriteBlocks(n, m.Mem[buffer:][:512]))
	}
	m.A, m.P = 0, m.P&^cpu.Carry|cpu.Zero
	m.Return()
}

// The MLI's commands.
const (
	mliCreate  = 0xC0
	mliDestroy = 0xC1
	mliOpen    = 0xC8
	mliRead    = 0xCA
	mliWrite   = 0xCB
	mliClose   = 0xCC
)

// call makes an MLI call with these parameters and returns its error code.
func (m *machine) call(command byte, list ...byte) byte {
	m.t.Helper()
	const jsr = 0x20
	copy(m.Mem[parameters:], list)
	copy(m.Mem[stub:], []byte{jsr, mli & 0xFF, mli >> 8, command, parameters & 0xFF, parameters >> 8})
	m.PC = stub
	m.runTo(stub + 6)
	return m.A
}

func (m *machine) succeed(path string, code byte) {
	m.t.Helper()
	if code != 0 {
		m.t.Fatalf("%s: ProDOS gives error $%02X", path, code)
	}
}

// named makes a call whose first parameter is a pathname.
func (m *machine) named(command, count byte, path string, rest ...byte) {
	m.t.Helper()
	copy(m.Mem[pathname:], append([]byte{byte(len(path))}, path...))
	m.succeed(path, m.call(command, append([]byte{count, pathname & 0xFF, pathname >> 8}, rest...)...))
}

func (m *machine) open(path string) (reference byte) {
	m.t.Helper()
	m.named(mliOpen, 3, path, 0, fileBuffer>>8)
	return m.Mem[parameters+5]
}

func (m *machine) readFile(path string) (data []byte) {
	m.t.Helper()
	const noMore = 0x4C
	for reference := m.open(path); ; {
		code := m.call(mliRead, 4, reference, 0, systemLoad>>8, 0, 0x80)
		if code == noMore {
			m.succeed(path, m.call(mliClose, 1, reference))
			return data
		}
		m.succeed(path, code)
		data = append(data, m.Mem[systemLoad:][:m.Word(parameters+6)]...)
	}
}

func (m *machine) writeFile(path string, data []byte) {
	m.t.Helper()
	m.named(mliCreate, 7, path, 0xC3, 0x06, 0, 0, 1, 0, 0, 0, 0)
	reference := m.open(path)
	copy(m.Mem[systemLoad:], data)
	m.succeed(path, m.call(mliWrite, 4, reference, 0, systemLoad>>8, byte(len(data)), byte(len(data)>>8)))
	m.succeed(path, m.call(mliClose, 1, reference))
}

func (m *machine) destroy(path string) {
	m.t.Helper()
	m.named(mliDestroy, 1, path)
}
