package prodos

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/volume"
)

// A file is a file or a folder. The volume directory is the one with no parent,
// and its header stands in for an entry.
type file struct {
	disk     *disk
	parent   *file
	position int // of its entry in the parent
	name     string
	entry    entry // changed here, then saved to the parent's block
	removed  bool

	forks [volume.Resource + 1]fork
	dir   *directory // nil unless it is a folder
	err   error      // why its key block, or a folder's chain, cannot be followed
}

var _ volume.File = (*file)(nil)

func (f *file) forked() bool { return f.entry.storage() == extended }

// usedForks returns the forks that f has.
func (f *file) usedForks() []fork {
	if f.forked() {
		return f.forks[:]
	}
	return f.forks[:1]
}

// blocks is the number of blocks that f owns.
func (f *file) blocks() int {
	if f.dir != nil {
		return len(f.dir.blocks)
	}
	n := f.forks[volume.Data].blocks + f.forks[volume.Resource].blocks
	if f.forked() {
		n++
	}
	return n
}

func (f *file) fail(what string, err error) error {
	return fmt.Errorf("prodos: %s: %s: %w", volume.Escape(f.name), what, err)
}

// refuse says what cannot be done to f.
func (f *file) refuse(why string) error {
	return volume.Unsupported("prodos: %s: %s", volume.Escape(f.name), why)
}

// changeable says why f must not be changed, if there is a reason.
func (f *file) changeable() error {
	if f.removed {
		return volume.ErrRemoved
	}
	return f.disk.ledger.Damage()
}

// attrRecord returns what holds f's attributes, and where its modification
// date lies in that.
func (f *file) attrRecord() (e *entry, modified int) {
	if f.parent == nil {
		return f.dir.header(), volumeModifiedAt
	}
	return &f.entry, modifiedAt
}

func (f *file) Entry() volume.Entry {
	record, modified := f.attrRecord()
	e := volume.Entry{
		Name: f.name,
		Attr: volume.Attr{
			Type:     byte(f.entry.get(fileType)),
			Aux:      uint16(f.entry.get(auxType)),
			Access:   volume.Access(record.get(access)),
			Created:  record.stamp(createdAt).time(),
			Modified: record.stamp(modified).time(),
		},
		Dir:    f.dir != nil,
		Forked: f.forked(),
		Used:   int64(f.blocks()) * blockSize,
		Err:    f.err,
	}
	for i := range f.forks {
		e.Size[i] = int64(f.forks[i].eof)
		if e.Err == nil {
			e.Err = f.forks[i].err
		}
	}
	return e
}

func (f *file) setAccessAndDates(a volume.Attr) {
	record, modified := f.attrRecord()
	record.set(access, int(a.Access))
	record.stamp(createdAt).set(a.Created)
	// SOS marks a volume header to say that these bytes are its own.
	if f.parent != nil || record.get(headerMark) == 0 {
		record.stamp(modified).set(a.Modified)
	}
}

func (f *file) setType(a volume.Attr) {
	f.entry.set(fileType, int(a.Type))
	f.entry.set(auxType, int(a.Aux))
}

// checkType refuses to let a plain file pass for a directory, which programs
// would then read as one.
func checkType(t byte) error {
	if t == volume.TypeDirectory {
		return fmt.Errorf("prodos: type $%02X is for directories: %w", t, volume.ErrType)
	}
	return nil
}

func (f *file) SetAttr(a volume.Attr) error {
	if err := f.changeable(); err != nil {
		return err
	}
	if f.dir == nil {
		if err := f.retype(a); err != nil {
			return err
		}
	}
	f.setAccessAndDates(a)
	f.save()
	return f.disk.flush()
}

func (f *file) retype(a volume.Attr) error {
	old := byte(f.entry.get(fileType))
	if err := checkType(a.Type); err != nil && a.Type != old {
		return err
	}
	f.setType(a)
	if !allowsHoles(old) || allowsHoles(a.Type) {
		return nil
	}
	for i := range f.usedForks() {
		if k := &f.forks[i]; k.hasHoles() {
			data, err := f.readFork(k, k.span())
			if err == nil {
				err = f.writeFork(volume.Fork(i), data, k.eof)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *file) rename(name string) {
	f.name = name
	if flags := f.entry.setName(name); flags != 0 || f.entry.get(fileCase)&caseInUse != 0 {
		f.entry.set(fileCase, flags)
	}
}

// save puts f's entry into its directory block.
func (f *file) save() {
	if f.parent == nil {
		f.disk.touch(f.dir.key())
		return
	}
	if b, slot := f.parent.dir.locate(f.position); *b.entry(slot) != f.entry {
		*b.entry(slot) = f.entry
		f.disk.touch(b)
	}
}

// newChild links a file that has no blocks yet into the folder f.
func (f *file) newChild(name string, a volume.Attr) (*file, error) {
	child := &file{disk: f.disk}
	if err := f.link(child); err != nil {
		return nil, err
	}
	child.rename(name)
	child.setType(a)
	child.setAccessAndDates(a)
	return child, nil
}

func (f *file) Create(name string, a volume.Attr, data []byte) (volume.File, error) {
	if err := f.admit(name, 0); err != nil {
		return nil, err
	}
	if err := checkType(a.Type); err != nil {
		return nil, err
	}
	child, err := f.newChild(name, a)
	if err != nil {
		return nil, err
	}
	if err := child.Write(volume.Data, data); err != nil {
		return nil, err
	}
	return child, nil
}

func (f *file) Remove() error {
	if err := f.changeable(); err != nil {
		return err
	}
	switch {
	case f.parent == nil:
		return f.refuse("the volume directory cannot be removed")
	case f.dir != nil && f.dir.count > 0:
		return f.fail("cannot be removed", volume.ErrNotEmpty)
	case f.dir != nil:
		for _, b := range f.dir.blocks {
			f.disk.release(b.number)
		}
	case f.forked():
		f.disk.release(f.entry.get(keyPointer))
	}
	for i := range f.forks {
		f.disk.releaseFork(&f.forks[i])
	}
	f.parent.unlink(f.position)
	f.removed = true
	return f.disk.flush()
}
