package ataridos

import (
	"cmp"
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
