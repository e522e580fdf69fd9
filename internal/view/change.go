package view

import (
	"syscall"

	"github.com/a2mount/a2mount/internal/volume"
)

func (c Change) apply(a volume.Attr) volume.Attr {
	set(&a.Type, c.Type)
	set(&a.Aux, c.Aux)
	set(&a.Access, c.Access)
	set(&a.Created, c.Created)
	set(&a.Modified, c.Modified)
	if c.Locked != nil && *c.Locked != a.Access.IsLocked() {
		a.Access = a.Access.WithLock(*c.Locked)
	}
	return a
}

func set[T comparable](field, value *T) {
	if value != nil {
		*field = *value
	}
}

// change sets attributes: at once, or along with the writes that are under way.
func (e *entry) change(c Change) error {
	if err := e.ready(); err != nil {
		return err
	}
	if e.parent == nil && !e.inMemory() || e.slot != nil {
		// rsync -a and cp -a set the times of the top folder, which has none.
		return nil
	}
	a := c.apply(e.describe().Attr)
	if e.inMemory() {
		e.stage(a)
	} else if err := e.setAttr(a); err != nil {
		return err
	}
	e.noType, e.noAux = e.noType && c.Type == nil, e.noAux && c.Aux == nil
	return nil
}

func (e *entry) setAttr(a volume.Attr) error {
	if err := e.vol.writable(); err != nil {
		return err
	}
	old := e.describe().Attr
	k, isFile := e.node.(*fork)
	switch {
	case a.Type == old.Type && a.Aux == old.Aux:
	case !isFile:
		return Refuse(syscall.EPERM, "the type of a folder cannot change")
	case old.Access.IsLocked() && !e.hasWrites(): // cp -a locks a new file before it types it
		return errLocked
	}
	a, err := e.vol.StoredAttr(a)
	switch {
	case err != nil || a == old:
		return err
	case isFile && k.encodedForDefault(a):
		return k.encodeAgain(a)
	case e.staged != nil:
		e.stage(a)
		return nil
	}
	if err := e.disk.update(func() error { return e.file.SetAttr(a) }); err != nil {
		return err
	}
	e.forget()
	e.halfMade = e.halfMade && a.Access == old.Access
	return nil
}

// encodedForDefault reports whether the fork's bytes were laid out for a type
// that was only assumed, and would be laid out otherwise for a. A file that had
// a type of its own keeps every sector instead.
func (k *fork) encodedForDefault(a volume.Attr) bool {
	headers := k.keeps()&volume.RawForks != 0 && k.source() == volume.Data
	return k.noType && (headers || k.converts()) && k.keeps()&volume.Types != 0 && a.Type != k.describe().Type
}

// encodeAgain makes it as if the file had been written through a type suffix.
func (k *fork) encodeAgain(a volume.Attr) error {
	data, err := k.content()
	if err != nil {
		return err
	}
	name := k.name + suffix(a)
	form := k.formOfNew(k.name, a)
	if d := k.draft; d != nil && d.dirty {
		d.name, d.form = name, form
		k.stage(a)
		return nil
	}
	if err := (&draft{fork: k, name: name, form: form}).store(data, a, nil); err != nil {
		return err
	}
	if d := k.draft; d != nil {
		d.name, d.form = name, form
		d.settle()
	}
	return nil
}
