package view

import (
	"syscall"

	"github.com/a2mount/a2mount/internal/volume"
)

// Remove implements Folder.
func (f *folder) Remove(name string) error {
	if err := f.readyToChange(); err != nil {
		return err
	}
	node := f.find(name)
	if k, ok := node.(*fork); ok && k == k.resource {
		return k.removeResourceFork()
	}
	e, err := entryOf(node)
	if err != nil {
		return err
	}
	if err := e.removable(); err != nil {
		return err
	}
	done := e.preserve()
	if e.state == onDisk {
		if err := f.disk.update(e.file.Remove); err != nil {
			return err
		}
	}
	f.detach(e)
	done()
	return nil
}

// entryOf returns the entry that a node is the whole of.
func entryOf(node Node) (*entry, error) {
	switch node := node.(type) {
	case nil:
		return nil, syscall.ENOENT
	case *folder:
		return node.entry, nil
	case *fork:
		if node.isData() {
			return node.entry, nil
		}
		return nil, Refuse(syscall.EPERM, "it is part of %s, and goes where that file goes", node.name)
	}
	return nil, errFixed
}

// removable fails for a locked entry and for a folder that holds anything but
// Finder's files, which Finder does not remove first.
func (e *entry) removable() error {
	// sed gives its temporary file the mode of a locked original, and then fails.
	if err := e.changeable(); err != nil && (!e.seds || !e.untyped()) {
		return err
	}
	f, ok := e.node.(*folder)
	if !ok {
		return nil
	}
	if err := f.index(); err != nil {
		return err
	}
	for _, child := range f.entries() {
		if child.state != scratch || !IsFinders(child.name) {
			return syscall.ENOTEMPTY
		}
	}
	return nil
}

// removeResourceFork leaves a plain file. ProDOS has no call for that, so the
// file is made anew.
func (k *fork) removeResourceFork() error {
	if err := k.changeable(); err != nil {
		return err
	}
	e, d := k.entry, k.describe()
	if d.Forked {
		var file volume.File
		err := e.disk.update(func() error {
			data, err := e.file.Read(volume.Data)
			if err != nil {
				return err
			}
			if err := e.file.Remove(); err != nil {
				return err
			}
			file, err = e.parent.file.Create(e.stored, d.Attr, data)
			return err
		})
		if err != nil {
			return err
		}
		e.file = file
	}
	k.reset()
	e.resource = nil
	k.entry = &entry{disk: e.disk, vol: e.vol, state: removed, node: k, staged: &d.Attr}
	k.tidy()
	if !e.hasWrites() {
		e.revert()
	}
	return nil
}

// revert drops what was staged for writes that are not going to land.
func (e *entry) revert() {
	switch e.state {
	case onDisk:
		e.staged = nil
	case pending, scratch:
		e.parent.detach(e)
		e.state = removed
	}
}
