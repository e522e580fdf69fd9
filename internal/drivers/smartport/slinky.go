package smartport

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/cpu"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/media"
)

// slinkyBlocks is the most that the ROMs of either memory card can count.
const slinkyBlocks = 16384

// slinky is Apple's memory expansion card, or the RAMFactor, which works the
// same: three registers hold an address, and the fourth is the byte there.
type slinky struct {
	disk    *rom.Guard
	address int
}

const slinkyData = 3

func (s *slinky) Read(addr uint16) byte {
	switch reg := addr & 0x0F; {
	case reg < slinkyData:
		return byte(s.address >> (8 * reg))
	case reg == slinkyData:
		return s.disk.Peek(s.advance())
	}
	return 0
}

func (s *slinky) Write(addr uint16, v byte) {
	switch reg := addr & 0x0F; {
	case reg < slinkyData:
		s.address = s.address&^(0xFF<<(8*reg)) | int(v)<<(8*reg)
	case reg == slinkyData:
		s.disk.Poke(s.advance(), v)
	}
}

func (s *slinky) advance() int {
	at := s.address
	s.address = (at + 1) & 0xFFFFFF
	return at
}

// EmulateMemoryCard makes disk the memory of a Slinky or a RAMFactor, and
// reaches it through that card's ROM, which c.File must hold.
func EmulateMemoryCard(disk blockdev.Device, c rom.Config) (*rom.Device, error) {
	kind, err := rom.Expect(c.File, media.SmartPort)
	if err != nil {
		return nil, err
	}
	if kind != rom.Slinky && kind != rom.RAMFactor {
		return nil, fmt.Errorf("the ROM file is %v, not that of a memory card", kind)
	}
	status, err := disk.Status()
	if err != nil {
		return nil, err
	}
	if status.Blocks > slinkyBlocks {
		return nil, fmt.Errorf("the disk has %d blocks, but %v can hold only %d (8M)", status.Blocks, kind, slinkyBlocks)
	}
	m := rom.NewApple(cpu.CMOS, c)
	g, err := m.Guard(disk)
	if err != nil {
		return nil, err
	}
	// The RAMFactor's second 4K is its partition manager, which disk calls never use.
	m.Plug(slot, rom.Card{IO: &slinky{disk: g}, ROM: c.File[slot<<8:][:0x100], Expansion: c.File[0x800:0x1000]})

	// Left to themselves, both ROMs would size the card by writing to it, and
	// then format it. These are the notes that they keep once they have done so.
	size := byte(max(1, (status.Blocks+255)/256)) // in units of 128K
	if kind == rom.Slinky {
		m.Mem[0x0478+slot], m.Mem[0x04F8+slot] = 2*size, 0xA5
	} else {
		m.Mem[0x0478+slot], m.Mem[0x0778+slot], m.Mem[0x07F8+slot] = size, 0x4C, 0x16
		m.Mem[0xBF00] = 0x4C // ProDOS is running
	}
	return attach(m, g, 1)
}
