package view

import (
	"syscall"

	"github.com/a2mount/a2mount/internal/hostform"
	"github.com/a2mount/a2mount/internal/volume"
)

// Rename implements Folder.
func (f *folder) Rename(name string, toFolder Folder, newName string, replace bool) error {
	to, ok := toFolder.(*folder)
	if !ok {
		return errFixed
	}
	if err := to.readyToChange(); err != nil {
		return err
	}
	if err := f.writable(); err != nil {
		return err
	}
	e, err := entryOf(f.find(name))
	if err != nil {
		return err
	}
	if err := e.changeable(); err != nil {
		return err
	}
	target := to.find(newName)
	if target == e.node {
		target = nil // only the case or the type changes
	}
	k, isFile := e.node.(*fork)
	_, ontoFolder := target.(*folder)
	switch {
	case target != nil && !replace:
		return syscall.EEXIST
	case isFile && ontoFolder:
		return syscall.EISDIR
	case !isFile && target != nil && !ontoFolder:
		return syscall.ENOTDIR
	case to.isScratch(newName, target):
		return to.moveScratch(e, newName, target)
	}
	if replaced, ok := target.(*fork); ok {
		f.disk.view.linger(replaced)
	}
	switch {
	case isFile && k.becomesContent(to, newName, target):
		return to.overwrite(k, newName, target)
	case spell(newName).resource:
		return Refuse(syscall.EPERM, "a file cannot become a resource fork; copy it instead")
	}
	return to.move(e, newName, target)
}

func (f *folder) isScratch(name string, found Node) bool {
	if k, ok := found.(*fork); ok {
		return k.state == scratch
	}
	return found == nil && f.isScratchName(name)
}

func (f *folder) moveScratch(e *entry, name string, target Node) error {
	if e.state != scratch {
		return ErrToScratch
	}
	if target != nil {
		if err := f.Remove(name); err != nil {
			return err
		}
	}
	e.parent.detach(e)
	e.name, e.vol = name, f.vol
	f.attach(e)
	return nil
}

// move gives e a new name and perhaps a new type, in place of target if any.
func (f *folder) move(e *entry, name string, target Node) error {
	var old *entry
	var err error
	if target != nil {
		if old, err = entryOf(target); err != nil {
			return err
		}
		if err := old.removable(); err != nil {
			return err
		}
	}
	s := spell(name)
	switch node := e.node.(type) {
	case *folder:
		s = spelling{base: name}
		if err := f.canReceive(node); err != nil {
			return err
		}
	case *fork:
		s.base, _ = hostform.CutSuffix(s.base, node.extension())
		if err := e.land(); err != nil {
			return err
		}
	}
	stored, err := f.nameFor(e, s.base, old)
	if err != nil {
		return err
	}
	gone := func() {}
	if old != nil {
		gone = old.preserve()
	}
	file := e.file
	err = f.disk.update(func() (err error) {
		if old != nil && old.state == onDisk {
			if err := old.file.Remove(); err != nil {
				return err
			}
		}
		if f.vol.slot != e.vol.slot {
			file, err = transfer(file, e.vol, f.file, f.vol, stored)
		} else if f != e.parent || stored != e.stored {
			err = file.Move(f.file, stored)
		}
		if err != nil || !s.typed {
			return err
		}
		a, err := f.vol.StoredAttr(s.apply(file.Entry().Attr))
		if err != nil {
			return err
		}
		return file.SetAttr(a)
	})
	if err != nil {
		return err
	}
	if old != nil {
		f.detach(old)
		gone()
	}
	if sub, ok := e.node.(*folder); ok && f.vol.slot != e.vol.slot {
		sub.unbind(false)
	}
	e.parent.detach(e)
	e.stored, e.name, e.seds = stored, hostName(stored), false
	e.generation, e.vol, e.file = f.indexed, f.vol, file
	e.typed(s.typed)
	e.forget()
	f.attachAll([]*entry{e})
	return nil
}

// nameFor gives the stored name for e, which is moving here in place of old.
// A name that is on the disk already need not be one that we could make.
func (f *folder) nameFor(e *entry, name string, old *entry) (string, error) {
	switch {
	case old != nil && old.name == name:
		return old.stored, nil
	case old != nil:
		return f.freeName(name, old)
	case e.parent == f && e.name == name:
		return e.stored, nil
	}
	return f.freeName(name, e)
}

// land commits the writes that are under way.
func (e *entry) land() error {
	for _, k := range e.forks() {
		if k.draft != nil {
			if err := k.draft.commit(); err != nil {
				return err
			}
		}
	}
	return nil
}

// canReceive fails if sub cannot move into f.
func (f *folder) canReceive(sub *folder) error {
	for up := f; up != nil; up = up.parent {
		if up == sub {
			return Refuse(syscall.EINVAL, "a folder cannot move into itself")
		}
	}
	return f.canHoldFolders(volume.Height(sub.file))
}
