package smartport

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/a2mount/a2mount/internal/blockdev"
)

// The status codes.
const (
	StatusDevice = 0
	StatusDIB    = 3
)

// A State is the general status byte of a unit.
type State byte

// The bits of a State.
const (
	Switched State = 1 << iota
	Interrupting
	WriteProtected
	Formattable
	Online
	Readable
	Writable
	BlockDevice
)

// A Type is the general nature of a unit.
type Type byte

// The types of unit that hold disks.
const (
	MemoryCard Type = 0
	Disk35     Type = 1
	HardDisk   Type = 2
)

func (t Type) String() string {
	if names := [...]string{"memory expansion card", "3.5-inch drive", "hard disk"}; int(t) < len(names) {
		return names[t]
	}
	return fmt.Sprintf("device type $%02X", byte(t))
}

// The bits of a DIB's subtype.
const (
	subtypeFixed    = 0x20
	subtypeSwitches = 0x40 // reports disk-switched errors
	subtypeExtended = 0x80
)

const (
	nameLen = 16
	dibLen  = 26 // in extended form; the standard one is a byte shorter
	version = 0x0100
)

// A DIB is a unit's device information block.
type DIB struct {
	State   State  `json:"status"`
	Blocks  int    `json:"blocks"`
	Name    string `json:"name"`
	Type    Type   `json:"type"`
	Subtype byte   `json:"subtype"`
	Version uint16 `json:"version"`
}

func (d DIB) String() string {
	return fmt.Sprintf("%q, %v, %d blocks, status $%02X, subtype $%02X, version $%04X",
		d.Name, d.Type, d.Blocks, byte(d.State), d.Subtype, d.Version)
}

// DIB returns a unit's information block. Unlike a Status call, it leaves the
// disk-switched bit for the unit's user to see.
func (p *Port) DIB(unit int) (DIB, error) {
	u, err := p.unit(unit)
	if err != nil {
		return DIB{}, err
	}
	return u.dib()
}

func (u *unit) dib() (DIB, error) {
	d := DIB{
		State:   BlockDevice | Writable | Readable | Formattable,
		Name:    "HARD DISK",
		Type:    u.kind,
		Subtype: subtypeExtended | subtypeFixed,
		Version: version,
	}
	if u.kind == Disk35 {
		d.Name, d.Subtype = "DISK 3.5", subtypeExtended|subtypeSwitches
	}
	if u.switched {
		d.State |= Switched
	}
	if u.disk == nil {
		return d, nil
	}
	status, err := u.disk.Status()
	d.State, d.Blocks = d.State|Online, status.Blocks
	if status.WriteProtected {
		d.State |= WriteProtected
	}
	return d, err
}

// status answers a Status call to a unit.
func (u *unit) status(code byte, extended bool, list []byte) (int, error) {
	if code != StatusDevice && code != StatusDIB {
		return 0, blockdev.ErrBadCode
	}
	d, err := u.dib()
	if err != nil {
		return 0, err
	}
	u.switched = false
	reply := append(make([]byte, 0, dibLen), byte(d.State))
	if extended {
		reply = binary.LittleEndian.AppendUint32(reply, uint32(d.Blocks))
	} else {
		reply = binary.LittleEndian.AppendUint32(reply, uint32(min(d.Blocks, 1<<24-1)))[:4]
	}
	if code == StatusDIB {
		reply = append(reply, byte(len(d.Name)))
		reply = append(reply, d.Name+strings.Repeat(" ", nameLen-len(d.Name))...)
		reply = append(reply, byte(d.Type), d.Subtype)
		reply = binary.LittleEndian.AppendUint16(reply, d.Version)
	}
	return deliver(list, reply)
}

// status answers a Status call to the controller.
func (p *Port) status(code byte, list []byte) (int, error) {
	if code != StatusDevice {
		return 0, blockdev.ErrBadCode
	}
	const noInterrupt, thirdParty = 0x40, 2
	return deliver(list, []byte{byte(len(p.units)), noInterrupt, thirdParty, 0, 0, 0, 0, 0})
}

func deliver(list, reply []byte) (int, error) {
	if len(list) < len(reply) {
		return 0, blockdev.ErrBadCount
	}
	return copy(list, reply), nil
}
