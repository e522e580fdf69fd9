package rom

import "github.com/a2mount/a2mount/internal/cpu"

// NewApple returns an Apple II with empty slots and no monitor: all but
// $C000-$CFFF is RAM. Soft switches read as zero and do nothing.
func NewApple(model cpu.Model, c Config) *Machine {
	m := NewMachine(model, c)
	for i := range m.slots {
		m.slots[i] = cpu.Unconnected{}
	}
	m.Map(0xC000, 0xC0FF, &m.slots)
	m.Protect(0xC100, 0xCFFF)
	return m
}

// A Card is what goes into a slot. Any part may be missing.
type Card struct {
	IO  cpu.Bus // answers for the 16 addresses from $C080 + 16 × slot
	ROM []byte  // up to 256 bytes at $Cn00
	// Expansion is up to 2K at $C800. It is never switched out, so only one
	// card of a machine may have it.
	Expansion []byte
}

// Plug puts a card into a slot, from 1 to 7.
func (m *Machine) Plug(slot int, c Card) {
	if c.IO != nil {
		m.slots[8+slot] = c.IO
	}
	copy(m.slotROM(slot), c.ROM)
	copy(m.Mem[0xC800:0xD000], c.Expansion)
}

func slotAddress(slot int) uint16 { return 0xC000 + uint16(slot)<<8 }

func (m *Machine) slotROM(slot int) []byte { return m.Mem[slotAddress(slot):][:0x100] }

// slotIO shares out page $C0 in pieces of 16 addresses.
type slotIO [16]cpu.Bus

func (s *slotIO) Read(addr uint16) byte     { return s[addr>>4&15].Read(addr) }
func (s *slotIO) Write(addr uint16, v byte) { s[addr>>4&15].Write(addr, v) }
