// Package sparta reads and writes SpartaDOS volumes, versions 1.1, 2.0 and 2.1.
//
// It owns the table in the boot sector, the bitmap, directories and the sector
// maps that list the sectors of each file and directory.
//
// Of this module it imports only blockdev, volume and atarifs.
package sparta

import (
	"encoding/binary"

	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

const systemName = "sparta"

// System is the file system of SpartaDOS, SpartaDOS X and BW-DOS.
var System = volume.System{Names: []string{systemName}, Probe: probe, Open: open, Format: format}

var le = binary.LittleEndian

var names = atarifs.NameRule{DOS: "SpartaDOS", Marks: "@_", DigitFirst: true}

// A vol is an open volume.
type vol struct {
	disk   *atarifs.Disk
	space  *atarifs.Space
	boot   *atarifs.Table
	bitmap *bitmap
	root   *file
}

var _ volume.Volume = (*vol)(nil)

func (v *vol) record() bootRecord { return v.boot.Bytes }
func (v *vol) edit() bootRecord   { return v.boot.Edit(0, bootRecordSize) }

func (v *vol) Info() volume.Info {
	return volume.Info{
		System:    systemName,
		Name:      v.record().name(),
		BlockSize: v.disk.SectorSize,
		Bytes:     v.space.Bytes(v.record().get(totalSectors)),
		Free:      v.space.Bytes(v.space.Ledger.Free()),
		MaxName:   atarifs.MaxName,
		Features:  volume.Folders | volume.Locks | volume.Dates,
		Text:      volume.ATASCIIText,
	}
}

func (v *vol) Root() volume.File                      { return v.root }
func (v *vol) Use(block int) volume.Use               { return v.space.Ledger.Use(block + 1) }
func (v *vol) Findings() []volume.Finding             { return v.space.Ledger.Findings() }
func (v *vol) StoredName(name string) (string, error) { return names.Stored(name) }
func (v *vol) DefaultAttr(string) volume.Attr         { return atarifs.Attr(false, false) }

func (v *vol) StoredAttr(a volume.Attr) (volume.Attr, error) {
	var e entry
	e.setAttr(a)
	return e.attr(), nil
}

func (v *vol) Growth(p volume.Plan) (int64, error) {
	if err := atarifs.CheckFork(false, p.Fork); err != nil {
		return 0, err
	}
	maps, data, err := v.sectorsFor(p.Size)
	if err != nil {
		return 0, err
	}
	if p.File != nil {
		return v.space.Bytes(v.space.Growth(p.File.(*file).sectors(), maps+data)), nil
	}
	dir := p.Dir.(*file)
	slot, err := dir.vacancy()
	if err != nil {
		return 0, err
	}
	moreMaps, moreData := dir.shortfall(slot)
	return v.space.Bytes(maps + data + moreMaps + moreData), nil
}

func (v *vol) Repair() ([]volume.Finding, error) { return v.space.Repair(v.root.repair, open) }

func (v *vol) MakeBootable(volume.Volume) error {
	return volume.Unsupported("SpartaDOS disks cannot be made bootable")
}

// commit ends an operation by writing what it edited. A directory's entry lies
// in its parent, so that is written too.
func (v *vol) commit(dirs ...*file) error {
	for _, f := range dirs {
		if err := f.dir.table.Flush(); err != nil {
			return err
		}
		if f.parent != nil {
			if err := f.parent.dir.table.Flush(); err != nil {
				return err
			}
		}
	}
	if v.bitmap.table.Edited() {
		b := v.edit()
		b.set(freeSectors, v.bitmap.free)
		b.advance()
	}
	if err := v.boot.Flush(); err != nil {
		return err
	}
	return v.bitmap.table.Flush()
}
