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
	if err := to.open(); err != nil {
		return err
	}
	if err := f.open(); err != nil {
		return err
	}
	// The second look for changes may have outdated the first folder.
	if err := to.index(); err != nil {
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
	return found == nil && f.vol.isScratch(name)
}

func (f *folder) moveScratch(e *entry, name string, target Node) error {
	if e.state != scratch {
		return Refuse(syscall.EPERM, "%s is a scratch name, which would not reach the disk", name)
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

// becomesContent reports whether renaming k is the last step of a safe save:
// its bytes are meant for the name, and it has nothing else to bring along.
func (k *fork) becomesContent(to *folder, name string, target Node) bool {
	switch {
	case k.state == scratch:
		return true
	case !k.untyped || k.forked():
		return false
	case target != nil || spell(name).resource:
		return true
	case k.converts():
		form, _, _ := hostform.ForNew(to.vol.info, name, to.vol.DefaultAttr(name), false)
		return form != nil && form.Suffix != ""
	}
	return false
}

// overwrite stores the bytes of src as if they had been written to name, and
// removes src, in one transaction.
func (f *folder) overwrite(src *fork, name string, target Node) error {
	data, err := src.content()
	if err != nil {
		return err
	}
	dst, exists := target.(*fork)
	if !exists {
		if dst, err = f.newFile(name); err != nil {
			return err
		}
	} else if err := dst.changeable(); err != nil {
		return err
	}
	d := dst.draft
	if exists {
		d = &draft{fork: dst, name: name, form: dst.formFor(spell(name))}
	}
	var old *[]byte
	if exists && dst.handles > 0 && dst.draft == nil {
		if data, err := dst.content(); err == nil {
			old = &data
		}
	}

	was := src.describe().Attr
	a := spell(name).apply(dst.describe().Attr)
	a.Modified = was.Modified
	a = Change{Locked: new(was.Access.IsLocked())}.apply(a)
	if !src.untyped && !spell(name).typed {
		a.Type, a.Aux = was.Type, was.Aux
	}
	var first func() error
	if src.state == onDisk {
		first = src.file.Remove
	}
	if err := d.store(data, a, first); err != nil {
		if !exists {
			d.fail(err)
		}
		return err
	}
	if !exists {
		d.dirty = false
	}
	dst.untyped = dst.untyped && src.untyped
	src.parent.detach(src.entry)
	src.takeOver(dst, old, d)
	return nil
}

// takeOver gives k the place of dst, whose bytes d has just replaced. Open
// handles follow their nodes, as on the host: those of dst keep the old bytes.
func (k *fork) takeOver(dst *fork, old *[]byte, d *draft) {
	home, spare := dst.entry, k.entry
	if home.node == dst {
		home.node = k
	} else {
		home.resource = k
	}
	k.forget()
	k.entry, k.kind = home, dst.kind
	if mine := k.draft; mine != nil {
		mine.name, mine.form, mine.dirty, mine.promised = d.name, d.form, false, 0
		mine.settle()
	}
	spare.state, spare.file, spare.node, spare.resource = removed, nil, dst, nil
	spare.stage(home.describe().Attr)
	dst.entry = spare
	if old != nil {
		dst.newDraft("").replace(*old)
	}
	dst.tidy()
	k.tidy()
	if !home.dirty() {
		home.staged = nil
	}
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
		s.base, _ = cutSuffixFold(s.base, node.extension())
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
		sub.unbind()
	}
	e.parent.detach(e)
	e.stored, e.name = stored, hostName(stored)
	e.generation, e.vol, e.file = f.indexed, f.vol, file
	e.untyped = e.untyped && !s.typed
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
