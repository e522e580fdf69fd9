package smartport

import "github.com/a2mount/a2mount/internal/blockdev"

// The controller sits in slot 5. ProDOS has room for two drives in a slot, so
// it mirrors the third and fourth units to slot 2 and ignores the rest.
const (
	slot       = 5
	mirrorSlot = 2
)

// A Position is a ProDOS unit number, DSSS0000: a drive and a slot.
type Position byte

// positions are where ProDOS finds the first units.
var positions = [...]Position{slot << 4, 0x80 | slot<<4, mirrorSlot << 4, 0x80 | mirrorSlot<<4}

// Slot is the slot as ProDOS has it, which for a mirrored unit is not the card's.
func (p Position) Slot() int { return int(p >> 4 & 7) }

// Drive is 1 or 2.
func (p Position) Drive() int { return int(p>>7) + 1 }

// Position returns where ProDOS finds a unit, if it does.
func (p *Port) Position(unit int) (Position, bool) {
	if unit < 1 || unit > min(len(p.units), len(positions)) {
		return 0, false
	}
	return positions[unit-1], true
}

// ProDOS is the driver's older entry. It takes Status, ReadBlock, WriteBlock
// and Format. Status returns the number of blocks that ProDOS can reach, and
// fails for a disk that cannot be written.
func (p *Port) ProDOS(command Command, at Position, block uint16, data []byte) (blocks uint16, err error) {
	if command > Format {
		return 0, blockdev.ErrBadCommand
	}
	for i, u := range p.units[:min(len(p.units), len(positions))] {
		if positions[i] != at&0xF0 {
			continue
		}
		if command != Status {
			_, err := p.Do(Call{Command: command, Unit: i + 1, Block: int(block), Data: data})
			return 0, err
		}
		d, err := u.dib()
		switch {
		case d.State&Online == 0:
			err = blockdev.ErrOffline
		case d.State&WriteProtected != 0:
			err = blockdev.ErrWriteProtected
		}
		return uint16(min(d.Blocks, 0xFFFF)), err
	}
	return 0, blockdev.ErrNoDevice
}
