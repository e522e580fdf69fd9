package view

import "github.com/a2mount/a2mount/internal/hostform"

// becomesContent reports whether renaming k is the last step of a safe save:
// its bytes are meant for the name, and it has nothing else to bring along.
func (k *fork) becomesContent(to *folder, name string, target Node) bool {
	switch {
	case k.state == scratch:
		return true
	case !k.untyped() || k.forked():
		return false
	case target != nil || spell(name).resource || k.encodedForDefault(spell(name).apply(k.describe().Attr)):
		return true
	}
	_, isListing := to.listingType(k, name)
	return isListing
}

// listingType gives the type of the program that name would be the listing of.
func (f *folder) listingType(k *fork, name string) (fileType byte, ok bool) {
	form, _, a := hostform.ForNew(f.vol.info, name, f.vol.DefaultAttr(name), false)
	return a.Type, k.converts() && form != nil && form.Suffix != ""
}

// overwrite stores the bytes of src as if they had been written to name, and
// removes src, in one transaction.
func (f *folder) overwrite(src *fork, name string, target Node) (err error) {
	data, err := src.content()
	if err != nil {
		return err
	}
	was := src.describe().Attr
	if listing, ok := f.listingType(src, name); !src.untyped() && !spell(name).typed && (!ok || listing != was.Type) {
		name += suffix(was)
	}
	// The new name may be one that src has on the disk until now.
	src.parent.detach(src.entry)
	defer func() {
		if err != nil {
			src.parent.attach(src.entry)
		}
	}()
	d, old, err := f.draftOver(name, target)
	if err != nil {
		return err
	}
	a := spell(name).apply(d.fork.describe().Attr)
	a = Change{Locked: new(was.Access.IsLocked()), Modified: &was.Modified}.apply(a)
	if target == nil && !spell(name).resource {
		a.Access, a.Created = was.Access, was.Created
	}
	var first func() error
	if src.state == onDisk {
		first = src.file.Remove
	}
	if err := d.store(data, a, first); err != nil {
		if target == nil {
			d.fail(err)
		}
		return err
	}
	d.dirty = false
	d.fork.typed(spell(name).typed)
	src.takeOver(d.fork, old, d)
	return nil
}

// draftOver returns a draft for new bytes under name, and the old bytes if
// somebody has them open.
func (f *folder) draftOver(name string, target Node) (d *draft, old *[]byte, err error) {
	dst, exists := target.(*fork)
	if !exists {
		if dst, err = f.newFile(name); err != nil {
			return nil, nil, err
		}
		return dst.draft, nil, nil
	}
	if err := dst.writable(); err != nil {
		return nil, nil, err
	}
	if dst.handles > 0 && dst.draft == nil {
		if data, err := dst.content(); err == nil {
			old = &data
		}
	}
	return &draft{fork: dst, name: name, form: dst.formFor(spell(name))}, old, nil
}

// takeOver gives k the place of dst, whose bytes d has just replaced. Open
// handles follow their nodes, as on the host: so k moves into the entry on the
// disk, and dst, with the old bytes, into the entry that k leaves, now removed.
func (k *fork) takeOver(dst *fork, old *[]byte, d *draft) {
	home, spare := dst.entry, k.entry
	if home.node == dst {
		home.node = k
	} else {
		home.resource = k
	}
	k.reset()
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
	if !home.hasWrites() {
		home.staged = nil
	}
}
