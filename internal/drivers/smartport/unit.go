package smartport

import (
	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/media"
)

// A unit is one drive of the chain.
type unit struct {
	kind     Type
	disk     blockdev.Device // nil while the drive is empty
	switched bool
}

func newUnit(m media.Medium) *unit {
	if m == nil {
		return &unit{kind: Disk35}
	}
	u := &unit{kind: HardDisk, disk: diskOf(m)}
	switch m.Info().Sectors {
	case 800, 1600, 2880:
		u.kind = Disk35
	}
	return u
}

// diskOf returns the blocks of a medium, or nil if no drive here can take it.
func diskOf(m media.Medium) blockdev.Device {
	switch m := m.(type) {
	case media.Recording:
		decoded := media.Decode(m)
		d := newDisk(decoded)
		d.recording, d.status.Flawed = decoded, true
		return d
	case media.Flat:
		return newDisk(m)
	}
	return nil
}

// ready vets a call that would touch the disk. Only extended calls hear that
// the disk was switched, since older programs do not know the error.
func (u *unit) ready(extended bool) error {
	switch {
	case u.disk == nil:
		return blockdev.ErrOffline
	case extended && u.switched:
		u.switched = false
		return blockdev.ErrDiskSwitched
	}
	return nil
}

func (u *unit) control(code byte) error {
	switch {
	case code == ControlReset:
		u.switched = false
	case code == ControlEject && u.kind == Disk35:
		u.disk = nil
	default:
		return blockdev.ErrBadCode
	}
	return nil
}
