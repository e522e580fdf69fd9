package ataridos

import (
	"cmp"
	"fmt"

	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

func (f *file) editSlot(slot int) *entry {
	return (*entry)(f.table.Edit(entryOffset(slot, f.vol.disk.SectorSize), entrySize))
}

func (f *file) List() []volume.File {
	var list []volume.File
	for _, child := range f.children {
		if child != nil {
			list = append(list, child)
		}
	}
	return list
}

// vacancy finds the slot that a new entry would take.
func (f *file) vacancy() (int, error) {
	if err := cmp.Or(f.checkLive(), f.vol.changeable()); err != nil {
		return 0, err
	}
	if f.table == nil {
		return 0, volume.Unsupported("not a folder")
	}
	for slot := range maxEntries {
		if kind := entryAt(f.table.Bytes, slot).kind(); kind == kindEnd || kind == kindDeleted {
			return slot, nil
		}
	}
	return 0, fmt.Errorf("a directory holds at most %d files: %w", maxEntries, volume.ErrDirFull)
}

// adopt puts child, with this entry, into a vacant slot.
func (f *file) adopt(child *file, slot int, e entry) {
	// Whatever lies past the end mark must stay hidden.
	if entryAt(f.table.Bytes, slot).kind() == kindEnd && slot+1 < maxEntries &&
		entryAt(f.table.Bytes, slot+1).kind() != kindEnd {
		f.editSlot(slot + 1).setFlags(0)
	}
	*f.editSlot(slot) = e
	f.children[slot], child.parent, child.slot = child, f, slot
}

// vacate takes the file out of its directory.
func (f *file) vacate() {
	f.edit().setFlags(flagDeleted)
	f.parent.children[f.slot] = nil
}

func newEntry(name string, flags byte, a volume.Attr) (e entry) {
	e.setFlags(flags)
	e.setName(atarifs.NewName(name))
	e.setLocked(a.Access.IsLocked())
	return e
}

func (f *file) Create(name string, a volume.Attr, data []byte) (volume.File, error) {
	slot, err := f.vacancy()
	if err != nil {
		return nil, err
	}
	sectors, err := f.vol.allocate(nil, len(data))
	if err != nil {
		return nil, err
	}
	child := &file{vol: f.vol}
	f.adopt(child, slot, newEntry(name, flagInUse, a))
	return child, child.store(sectors, data)
}

func (f *file) Mkdir(name string, a volume.Attr) (volume.File, error) {
	v := f.vol
	if v.system != myDOS {
		return nil, volume.Unsupported("only MyDOS disks have folders")
	}
	if err := volume.CheckDepth(f.depth() + 1); err != nil {
		return nil, err
	}
	slot, err := f.vacancy()
	if err != nil {
		return nil, err
	}
	sectors, err := v.space.AllocateRun(dirSectors)
	if err != nil {
		return nil, err
	}
	e := newEntry(name, flagSubdir, a)
	e.setStart(sectors[0])
	e.setCount(dirSectors)
	child := &file{vol: v, sectors: sectors, table: v.disk.NewTable(sectors...), children: make([]*file, maxEntries)}
	f.adopt(child, slot, e)
	return child, v.commit(child, f)
}

// repair rewrites the wrong counts and file numbers in and below a directory.
func (f *file) repair() error {
	for _, child := range f.children {
		var err error
		switch {
		case child == nil || child.err != nil:
		case child.isDir():
			err = child.repair()
		case len(child.sectors) > 0:
			if child.entry().count() != len(child.sectors) {
				child.edit().setCount(len(child.sectors))
			}
			err = child.renumber()
		}
		if err != nil {
			return err
		}
	}
	return f.vol.commit(f)
}
