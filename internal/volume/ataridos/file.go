package ataridos

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

// A file is a file or a directory.
type file struct {
	vol     *vol
	parent  *file // nil for the main directory
	slot    int   // its place in parent, which is its file number
	sectors []int
	size    int
	err     error
	// unflagged says that its links are long though its entry does not say so.
	// TOP-DOS writes such files, and cannot read them once they are numbered.
	unflagged bool

	// A directory that could be read has these.
	table    *atarifs.Table
	children []*file // by slot; nil where nothing is listed
}

var _ volume.File = (*file)(nil)

func (f *file) entry() *entry { return entryAt(f.parent.table.Bytes, f.slot) }
func (f *file) edit() *entry  { return f.parent.editSlot(f.slot) }
func (f *file) isDir() bool   { return f.parent == nil || f.entry().kind() == kindSubdir }

func (f *file) editSlot(slot int) *entry {
	return (*entry)(f.table.Edit(entryOffset(slot, f.vol.disk.SectorSize), entrySize))
}

// depth counts the directories above f.
func (f *file) depth() int {
	if f.parent == nil {
		return 0
	}
	return 1 + f.parent.depth()
}

func (f *file) Entry() volume.Entry {
	e := volume.Entry{
		Attr: atarifs.Attr(f.isDir(), f.parent != nil && f.entry().has(flagLocked)),
		Dir:  f.isDir(),
		Used: f.vol.space.Bytes(len(f.sectors)),
		Err:  f.err,
	}
	e.Size[volume.Data] = int64(f.size)
	if f.parent != nil {
		e.Name = f.entry().name().String()
	}
	return e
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

// checkLive keeps a removed file from acting on the one that took its slot.
func (f *file) checkLive() error {
	if f.parent != nil && f.parent.children[f.slot] != f {
		return volume.ErrRemoved
	}
	return nil
}

// checkEntry says why the file's entry cannot be changed, if it cannot.
func (f *file) checkEntry() error {
	if f.parent == nil {
		return atarifs.ErrRoot
	}
	return cmp.Or(f.checkLive(), f.vol.changeable())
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

func (f *file) SetAttr(a volume.Attr) error {
	if err := f.checkEntry(); err != nil {
		return err
	}
	if locked := a.Access.IsLocked(); locked != f.entry().has(flagLocked) {
		f.edit().setLocked(locked)
	}
	return f.vol.commit(f.parent)
}

func (f *file) Move(dir volume.File, name string) error {
	if err := f.checkEntry(); err != nil {
		return err
	}
	from, to, wasDOS := f.parent, dir.(*file), f.isDOS()
	if f.unflagged {
		f.edit().setFlags(f.entry().flags() | flagLongLinks)
	}
	if to != from {
		if err := volume.CheckDepth(to.depth() + volume.Height(f)); err != nil {
			return err
		}
		slot, err := to.vacancy()
		if err != nil {
			return err
		}
		e := *f.entry()
		f.vacate()
		to.adopt(f, slot, e)
		if err := f.renumber(); err != nil {
			return err
		}
	}
	f.edit().setName(atarifs.NewName(name))
	if wasDOS {
		f.unlinkBoot()
	}
	f.linkBoot()
	return f.vol.commit(from, to)
}

func (f *file) Remove() error {
	if err := f.checkEntry(); err != nil {
		return err
	}
	if slices.ContainsFunc(f.children, func(child *file) bool { return child != nil }) {
		return volume.ErrNotEmpty
	}
	f.unlinkBoot()
	f.vol.space.Release(f.sectors)
	f.vacate()
	return f.vol.commit(f.parent)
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
