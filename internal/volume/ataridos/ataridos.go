// Package ataridos reads and writes the disks of Atari DOS 2.0S, 2.0D and 2.5
// and of MyDOS, and reads those of DOS 1.
//
// They all keep a VTOC in sector 360 and a directory in sectors 361-368, and
// link each sector of a file to the next. This package owns those, and the
// boot record's pointer to DOS.SYS.
//
// Of this module it imports only blockdev, volume and atarifs.
package ataridos

import (
	"cmp"
	"encoding/binary"
	"strings"

	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

// The members of the family.
const (
	dos1  = "dos1"
	dos2  = "dos2"
	dos25 = "dos25"
	myDOS = "mydos"
)

// System is Atari DOS and MyDOS.
var System = volume.System{Names: []string{dos2, dos25, myDOS}, Probe: probe, Open: open, Format: format}

var le = binary.LittleEndian

var (
	// Nothing on a DOS 2 disk says which DOS will read it, so the marks are
	// those that any can open: TOP-DOS and Bibo-DOS. Atari's own takes none.
	dosNames   = atarifs.NameRule{DOS: "Atari DOS", Marks: "#$%&;=@[]^_`{|}~", DigitFirst: true}
	myDOSNames = atarifs.NameRule{DOS: "MyDOS", Marks: "@_`"}
	errDOS1    = volume.Unsupported("DOS 1 disks can only be read")
)

// A vol is an open volume.
type vol struct {
	layout
	disk  *atarifs.Disk
	space *atarifs.Space
	boot  *atarifs.Table
	vtoc  *vtoc
	root  *file
}

var _ volume.Volume = (*vol)(nil)

func (l layout) name() string { return strings.ToUpper(l.system) }

func (v *vol) Info() volume.Info {
	info := volume.Info{
		System:    v.system,
		Name:      v.name(),
		BlockSize: v.disk.SectorSize,
		Bytes:     v.space.Bytes(v.sectors),
		Free:      v.space.Bytes(v.space.Ledger.Free()),
		MaxName:   atarifs.MaxName,
		Features:  volume.Locks,
		Text:      volume.ATASCIIText,
		ReadOnly:  v.readOnly(),
	}
	if v.system == myDOS {
		info.Features |= volume.Folders
	}
	return info
}

func (v *vol) readOnly() error {
	if v.system == dos1 {
		return errDOS1
	}
	return nil
}

// changeable says why nothing may be changed, if there is a reason.
func (v *vol) changeable() error { return cmp.Or(v.readOnly(), v.space.Ledger.Damage()) }

func (v *vol) Root() volume.File { return v.root }

func (v *vol) StoredName(name string) (string, error) {
	if v.system == myDOS {
		return myDOSNames.Stored(name)
	}
	return dosNames.Stored(name)
}

func (v *vol) DefaultAttr(string) volume.Attr { return atarifs.Attr(false, false) }

func (v *vol) StoredAttr(a volume.Attr) (volume.Attr, error) {
	return atarifs.Attr(false, a.Access.IsLocked()), nil
}

func (v *vol) Growth(p volume.Plan) (int64, error) {
	if err := atarifs.CheckFork(false, p.Fork); err != nil {
		return 0, err
	}
	count, err := v.sectorsFor(p.Size)
	if err != nil {
		return 0, err
	}
	if p.File != nil {
		return v.space.Bytes(v.space.Growth(p.File.(*file).sectors, count)), nil
	}
	if _, err := p.Dir.(*file).vacancy(); err != nil {
		return 0, err
	}
	return v.space.Bytes(count), nil
}

func (v *vol) Use(block int) volume.Use { return v.space.Ledger.Use(block + 1) }

func (v *vol) Findings() []volume.Finding { return v.space.Ledger.Findings() }

func (v *vol) Repair() ([]volume.Finding, error) {
	if err := v.readOnly(); err != nil {
		return nil, err
	}
	return v.space.Repair(func() error {
		v.vtoc.recount()
		return v.root.repair()
	}, open)
}

// commit ends an operation by writing what it edited.
func (v *vol) commit(dirs ...*file) error {
	for _, dir := range dirs {
		if err := dir.table.Flush(); err != nil {
			return err
		}
	}
	if err := v.vtoc.flush(); err != nil {
		return err
	}
	return v.boot.Flush()
}
