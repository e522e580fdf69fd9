package pascal

import (
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/volume"
)

// A file is a file, or the directory as the root.
type file struct {
	disk    *disk
	entry   entry
	err     error // why the entry makes no sense
	removed bool
}

var _ volume.File = (*file)(nil)

var (
	errNoFolders = volume.Unsupported("a Pascal disk has no folders")
	errOneFork   = volume.Unsupported("a Pascal file has only a data fork")
	errRoot      = volume.Unsupported("the directory of a Pascal disk is not a file")
	errDirFull   = fmt.Errorf("a Pascal disk holds %d files: %w", maxFiles, volume.ErrDirFull)
)

func (f *file) isRoot() bool { return f == f.disk.root }

func (f *file) fail(err error) error {
	return fmt.Errorf("pascal: %s: %w", volume.Escape(f.entry.name()), err)
}

// changeable says why f must not be changed as a file, if there is a reason.
func (f *file) changeable() error {
	switch {
	case f.isRoot():
		return errRoot
	case f.removed:
		return volume.ErrRemoved
	}
	return f.disk.ledger.Damage()
}

func (f *file) Entry() volume.Entry {
	e := volume.Entry{Attr: volume.Attr{Access: volume.Unlocked}, Dir: f.isRoot(), Err: f.err}
	if e.Dir {
		h := &f.disk.header
		e.Name, e.Type, e.Modified = h.volumeName(), volume.TypeDirectory, date(h.get(volumeDate)).time()
		e.Used = dirBlocks * blockSize
		return e
	}
	e.Name, e.Type, e.Modified = f.entry.name(), f.entry.kind().fileType(), date(f.entry.get(fileDate)).time()
	if f.entry.blocks() > 0 {
		e.Size[volume.Data], e.Used = int64(f.entry.size()), int64(f.entry.blocks())*blockSize
	}
	return e
}

// setAttr leaves alone what reads back right already, such as an unknown kind.
func (f *file) setAttr(a volume.Attr) error {
	record, at := &f.entry, fileDate
	if f.isRoot() {
		record, at = &f.disk.header, volumeDate
	} else if a.Type != f.entry.kind().fileType() {
		k, err := kindOf(a.Type)
		if err != nil {
			return err
		}
		f.entry.setKind(k)
	}
	if !date(record.get(at)).time().Equal(a.Modified) {
		record.set(at, int(dateOf(a.Modified)))
	}
	return nil
}

func (f *file) SetAttr(a volume.Attr) error {
	err := f.disk.ledger.Damage()
	if !f.isRoot() {
		err = f.changeable()
	}
	if err != nil {
		return err
	}
	if err := f.setAttr(a); err != nil {
		return err
	}
	return f.disk.save()
}

func (f *file) Move(dir volume.File, name string) error {
	if err := f.changeable(); err != nil {
		return err
	}
	if dir != f.disk.Root() {
		return errNoFolders
	}
	name, err := storedName(name, maxName)
	if err != nil {
		return err
	}
	f.entry.setName(name)
	return f.disk.save()
}

func (f *file) Remove() error {
	if err := f.changeable(); err != nil {
		return err
	}
	f.disk.release(f)
	f.disk.files = slices.DeleteFunc(f.disk.files, func(other *file) bool { return other == f })
	f.removed = true
	return f.disk.save()
}

func (f *file) Read(fork volume.Fork) ([]byte, error) {
	switch {
	case f.isRoot():
		return nil, errRoot
	case f.removed:
		return nil, volume.ErrRemoved
	case fork != volume.Data:
		return nil, errOneFork
	case f.err != nil:
		return nil, f.err
	}
	data := make([]byte, f.entry.blocks()*blockSize)
	if err := f.disk.dev.ReadBlocks(f.entry.first(), data); err != nil {
		return nil, f.fail(err)
	}
	return slices.Clip(data[:f.entry.size()]), nil
}

func (f *file) Write(fork volume.Fork, data []byte) error {
	if err := f.changeable(); err != nil {
		return err
	}
	if fork != volume.Data {
		return errOneFork
	}
	d, count := f.disk, blocksFor(len(data))
	if err := d.place(f, count); err != nil {
		return err
	}
	whole := (count - 1) * blockSize
	if whole > 0 {
		if err := d.write(f.entry.first(), data[:whole]); err != nil {
			return err
		}
	}
	// Pascal reads text and code by whole blocks, so the slack must be zeros.
	var last [blockSize]byte
	f.entry.set(lastBytes, copy(last[:], data[whole:]))
	if err := d.write(f.entry.end()-1, last[:]); err != nil {
		return err
	}
	return d.save()
}

func (f *file) List() []volume.File {
	if !f.isRoot() {
		return nil
	}
	files := make([]volume.File, len(f.disk.files))
	for i, child := range f.disk.files {
		files[i] = child
	}
	return files
}

func (f *file) Create(name string, a volume.Attr, data []byte) (volume.File, error) {
	d := f.disk
	name, err := storedName(name, maxName)
	switch {
	case err != nil:
		return nil, err
	case !f.isRoot():
		return nil, errNoFolders
	case d.ledger.Damage() != nil:
		return nil, d.ledger.Damage()
	case len(d.files) == maxFiles:
		return nil, errDirFull
	}
	child := &file{disk: d}
	child.entry.setName(name)
	if err := child.setAttr(a); err != nil {
		return nil, err
	}
	d.files = append(d.files, child)
	if err := child.Write(volume.Data, data); err != nil {
		return nil, err
	}
	return child, nil
}

func (f *file) Mkdir(string, volume.Attr) (volume.File, error) { return nil, errNoFolders }
