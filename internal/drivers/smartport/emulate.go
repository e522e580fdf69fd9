package smartport

import (
	_ "embed"
	"errors"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/cpu"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/media"
)

//go:generate cl65 -t none -o firmware/smartport.bin firmware/smartport.s
//go:generate rm -f firmware/smartport.o
//go:embed firmware/smartport.bin
var firmware []byte

// Emulate is p.Device(unit) by way of 6502 firmware: our own, or the ROM of a
// Slinky, a RAMFactor or AppleWin's hard-disk controller.
func Emulate(p *Port, unit int, c rom.Config) (*rom.Device, error) {
	u, err := p.unit(unit)
	if err != nil {
		return nil, err
	}
	if u.disk == nil {
		return nil, blockdev.ErrOffline
	}
	if c.File != nil {
		kind, err := rom.Expect(c.File, media.SmartPort)
		if err != nil {
			return nil, err
		}
		if kind == rom.Slinky || kind == rom.RAMFactor {
			return EmulateMemoryCard(u.disk, c)
		}
	}

	m := rom.NewApple(cpu.CMOS, c)
	guarded, guards, err := p.behindGuards(m)
	if err != nil {
		return nil, err
	}
	if c.File == nil {
		m.Plug(slot, ownCard(guarded))
	} else {
		m.Plug(slot, rom.Card{IO: &hdc{port: guarded, memory: m.CPU}, ROM: c.File})
	}
	return attach(m, guards[unit-1], unit)
}

func ownCard(p *Port) rom.Card {
	return rom.Card{IO: newCard(p), ROM: firmware[:0x100], Expansion: firmware[0x100:]}
}

// behindGuards returns a copy of the chain that firmware cannot harm.
func (p *Port) behindGuards(m *rom.Machine) (_ *Port, guards []*rom.Guard, err error) {
	guarded := &Port{}
	for _, u := range p.units {
		twin := &unit{kind: u.kind}
		var g *rom.Guard
		if u.disk != nil {
			if g, err = m.Guard(u.disk); err != nil {
				return nil, nil, err
			}
			twin.disk = g
		}
		guarded.units, guards = append(guarded.units, twin), append(guards, g)
	}
	return guarded, guards, nil
}

// attach finds the machine's one card by the slot scan.
func attach(m *rom.Machine, g *rom.Guard, unit int) (*rom.Device, error) {
	scan, err := m.ScanSlots()
	if err != nil {
		return nil, err
	}
	if len(scan.Slots) == 0 {
		return nil, errors.New("the slot scan finds no disk controller")
	}
	entry, err := scan.Slots[0].Entry(unit)
	if err != nil {
		return nil, err
	}
	return rom.Attach(g, entry)
}
