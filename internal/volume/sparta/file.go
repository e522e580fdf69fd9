package sparta

import (
	"cmp"

	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

// A file is a file or a folder.
type file struct {
	vol    *vol
	parent *file // nil for the main directory
	slot   int   // its place in parent

	maps   []int
	data   []int // without the holes; some may lie past the end of the file
	sparse bool  // the file's length takes in a hole
	err    error

	dir *directory // nil unless it is a folder that could be read
}

var _ volume.File = (*file)(nil)

func (f *file) entry() *entry { return f.parent.dir.entry(f.slot) }
func (f *file) edit() *entry  { return f.parent.dir.edit(f.slot) }

// parentMap is what the header of a directory should point to.
func (f *file) parentMap() int {
	if f.parent == nil {
		return 0
	}
	return f.parent.maps[0]
}

// depth counts the directories above f.
func (f *file) depth() int {
	if f.parent == nil {
		return 0
	}
	return 1 + f.parent.depth()
}

func (f *file) Entry() volume.Entry {
	e := volume.Entry{Used: f.vol.space.Bytes(len(f.maps) + len(f.data)), Err: f.err}
	if f.parent == nil {
		e.Dir, e.Attr = true, atarifs.Attr(true, false)
		if f.dir != nil {
			e.Modified = f.dir.header().stamp().time()
		}
		return e
	}
	stored := f.entry()
	e.Name, e.Attr, e.Dir = stored.name().String(), stored.attr(), stored.has(statusSubdir)
	if !e.Dir {
		e.Size[volume.Data] = int64(stored.length())
	}
	return e
}

// checkLive keeps a removed file from acting on the one that took its slot.
func (f *file) checkLive() error {
	if f.parent != nil && f.parent.dir.children[f.slot] != f {
		return volume.ErrRemoved
	}
	return nil
}

// checkEntry says why the file's entry cannot be changed, if it cannot.
func (f *file) checkEntry() error {
	if f.parent == nil {
		return atarifs.ErrRoot
	}
	return cmp.Or(f.checkLive(), f.vol.space.Ledger.Damage())
}

func (f *file) Create(name string, a volume.Attr, data []byte) (volume.File, error) {
	slot, err := f.vacancy()
	if err != nil {
		return nil, err
	}
	child := &file{vol: f.vol}
	if err := f.adopt(child, slot, newEntry(name, statusInUse, a)); err != nil {
		return nil, err
	}
	return child, child.Write(volume.Data, data)
}

func (f *file) SetAttr(a volume.Attr) error {
	if err := f.checkEntry(); err != nil {
		return err
	}
	f.edit().setAttr(a)
	return f.vol.commit(f.parent)
}

func (f *file) Move(dir volume.File, name string) error {
	if err := f.checkEntry(); err != nil {
		return err
	}
	from, to := f.parent, dir.(*file)
	if to != from {
		slot, err := to.vacancy()
		if err := cmp.Or(err, volume.CheckDepth(to.depth()+volume.Height(f))); err != nil {
			return err
		}
		old := f.slot
		if err := to.adopt(f, slot, *f.entry()); err != nil {
			return err
		}
		from.dir.vacate(old)
	}
	f.edit().setName(atarifs.NewName(name))
	if f.dir == nil {
		return f.vol.commit(from, to)
	}
	header := f.dir.edit(0)
	header.setName(f.entry().name())
	header.setFirstMap(f.parentMap())
	return f.vol.commit(from, to, f)
}

func (f *file) Remove() error {
	if err := f.checkEntry(); err != nil {
		return err
	}
	for range f.children {
		return volume.ErrNotEmpty
	}
	v := f.vol
	// The boot code says "No DOS" for a zero, and would run whatever came to
	// lie in these sectors.
	if b := v.record(); b.version() != version11 && len(f.maps) > 0 && b.get(bootFile) == f.maps[0] {
		v.edit().set(bootFile, 0)
	}
	sectors := f.sectors()
	v.space.Release(sectors)
	v.rewind(sectors)
	f.parent.dir.vacate(f.slot)
	return v.commit(f.parent)
}

// repair rewrites the wrong counts and back-pointers in and below a folder.
func (f *file) repair() error {
	v := f.vol
	if f.err != nil {
		return nil
	}
	if err := f.relink(); err != nil || f.dir == nil {
		return err
	}
	for child := range f.children {
		if err := child.repair(); err != nil {
			return err
		}
	}
	if f.dir.header().firstMap() != f.parentMap() {
		f.dir.edit(0).setFirstMap(f.parentMap())
	}
	if length := f.dir.header().length(); f.parent != nil && f.entry().length() != length {
		f.edit().setLength(length)
	}
	if v.record().get(freeSectors) != v.bitmap.free {
		v.edit().set(freeSectors, v.bitmap.free)
	}
	return v.commit(f)
}
