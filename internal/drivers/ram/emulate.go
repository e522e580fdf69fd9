package ram

import (
	_ "embed"

	"github.com/a2mount/a2mount/internal/cpu"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/drivers/smartport"
)

//go:generate cl65 -t none -o firmware/ram.bin firmware/ram.s
//go:generate rm -f firmware/ram.o
//go:embed firmware/ram.bin
var firmware []byte

const (
	firmwareAt = 0xF000
	unitNumber = 0xB0 // slot 3, drive 2, where ProDOS keeps /RAM

	windowAt = 0x4000
	bankSize = 0x4000
	regBank  = 0xC070 // and $C071
	regSize  = 0xC072 // and $C073
)

// Emulate is d by way of 6502 firmware: our own driver, or the ROM of a Slinky
// or a RAMFactor, whose Format does nothing.
func Emulate(d *Disk, c rom.Config) (dev *rom.Device, err error) {
	if c.File == nil {
		dev, err = d.emulate(c)
	} else {
		dev, err = smartport.EmulateMemoryCard(d, c)
	}
	if err != nil {
		return nil, err
	}
	dev.OutOfRange, dev.Kept = d.outOfRange, d.kept
	return dev, nil
}

func (d *Disk) emulate(c rom.Config) (*rom.Device, error) {
	m := rom.NewMachine(cpu.NMOS, c)
	g, err := m.Guard(d)
	if err != nil {
		return nil, err
	}
	memory := &banks{memory: g, blocks: d.blocks}
	m.Map(windowAt, windowAt+bankSize-1, memory)
	m.Map(regBank, regSize, memory)
	return rom.Attach(g, m.Install(firmwareAt, firmware, unitNumber))
}

// banks makes the disk part of the machine's memory, 16K at a time.
type banks struct {
	memory *rom.Guard
	blocks int
	bank   [2]byte
}

func (b *banks) offset(addr uint16) int {
	return (int(b.bank[0])|int(b.bank[1])<<8)*bankSize + int(addr-windowAt)
}

func (b *banks) Read(addr uint16) byte {
	switch {
	case addr < windowAt+bankSize:
		return b.memory.Peek(b.offset(addr))
	case addr&^1 == regSize:
		return byte(b.blocks >> (8 * (addr & 1)))
	}
	return 0
}

func (b *banks) Write(addr uint16, v byte) {
	switch {
	case addr < windowAt+bankSize:
		b.memory.Poke(b.offset(addr), v)
	case addr&^1 == regBank:
		b.bank[addr&1] = v
	}
}
