package view

import (
	"os"
	"syscall"
	"time"

	"github.com/a2mount/a2mount/internal/hostform"
	"github.com/a2mount/a2mount/internal/volume"
)

// readyToChange is ready, for a change to what the folder holds.
func (f *folder) readyToChange() error {
	if err := f.disk.refresh(); err != nil {
		return err
	}
	return f.writable()
}

func (f *folder) writable() error {
	if err := f.index(); err != nil {
		return err
	}
	if f.vol == nil {
		return errVolumeList
	}
	return f.vol.writable()
}

// Create implements Folder.
func (f *folder) Create(name string, flags int) (Entry, Handle, error) {
	ready := f.readyToChange
	if d := f.disk; d.missed == name && time.Since(d.missedAt) < time.Millisecond {
		ready = f.writable
	}
	if err := ready(); err != nil {
		return Entry{}, nil, err
	}
	node := f.find(name)
	if node != nil && flags&os.O_EXCL != 0 {
		return Entry{}, nil, syscall.EEXIST
	}
	switch node := node.(type) {
	case *folder:
		return Entry{}, nil, syscall.EISDIR
	case *fork:
		h, err := node.Open(name, flags)
		return node.listed(), h, err
	}
	k, err := f.newFile(name)
	if err != nil {
		return Entry{}, nil, err
	}
	// Put knows the whole size, and wants to hear what that needs.
	if d := k.draft; !k.inMemory() && !f.disk.view.Direct {
		if d.fail(d.reserve(false)); d.err != nil {
			return Entry{}, nil, d.err
		}
	}
	return k.listed(), k.newHandle(k.draft, flags), nil
}

// newFile adds an empty fork, so far in memory only.
func (f *folder) newFile(name string) (*fork, error) {
	e := &entry{disk: f.disk, vol: f.vol, generation: f.indexed, name: name, state: scratch, noType: true, noAux: true}
	k := newFork(e, volume.Data)
	e.node, e.serial = k, k.id
	now := time.Now()
	if f.isScratchName(name) {
		e.stage(volume.Attr{Type: volume.TypeBinary, Access: volume.Unlocked, Created: now, Modified: now})
		f.attach(e)
		k.newDraft(name)
		return k, nil
	}
	s := spell(name)
	if s.resource {
		if !f.vol.info.Has(volume.ResourceForks) {
			return nil, Refuse(syscall.EINVAL, "only ProDOS files have resource forks")
		}
		if owner := f.folded(s.base); owner != nil {
			return owner.addResourceFork(name)
		}
		k = e.resourceFork()
	}
	base, a := s.base, s.apply(f.vol.DefaultAttr(volume.Unescape(s.base)))
	var form *hostform.Form
	if k.converts() {
		form, base, a = hostform.ForNew(f.vol.info, base, a, s.typed)
	}
	stored, err := f.freeName(base, nil)
	if err != nil {
		return nil, err
	}
	a.Created, a.Modified = now, now
	if a, err = f.vol.StoredAttr(a); err != nil {
		return nil, err
	}
	e.state, e.stored, e.name = pending, stored, hostName(stored)
	e.typed(s.typed || base != s.base)
	e.halfMade, e.first, e.seds = true, k.kind, sedPattern.MatchString(name)
	e.stage(a)
	f.attach(e)
	d := k.newDraft(name)
	d.form, d.dirty = form, true
	return k, nil
}

func (e *entry) addResourceFork(name string) (*fork, error) {
	if _, isFile := e.node.(*fork); !isFile {
		return nil, syscall.EISDIR
	}
	k := e.resourceFork()
	if err := k.writable(); err != nil {
		return nil, err
	}
	k.newDraft(name).begin()
	return k, nil
}

// freeName gives the stored form of a new name, which only owner may have now.
func (f *folder) freeName(name string, owner *entry) (string, error) {
	stored, err := f.vol.StoredName(volume.Unescape(name))
	if err != nil {
		return "", err
	}
	other := f.folded(hostName(stored))
	if other == nil && f.numbered {
		for _, e := range f.entries() {
			if fold(hostName(e.stored)) == fold(hostName(stored)) {
				other = e
			}
		}
	}
	if other != nil && other != owner {
		return "", Refuse(syscall.EEXIST, "on the disk that is the name of %s", other.name)
	}
	return stored, nil
}

// room returns how much the volume would grow by, if that fits beside what
// the drafts other than self have been promised.
func (f *folder) room(p volume.Plan, self *draft) (int64, error) {
	need, err := f.vol.Growth(p)
	if err != nil {
		return 0, err
	}
	free := f.vol.Info().Free
	for d := range f.disk.view.drafts {
		if vol := d.fork.vol; d != self && vol != nil && !d.fork.inMemory() && vol.slot.Number == f.vol.slot.Number {
			free -= d.promised
		}
	}
	if need > max(free, 0) {
		return 0, &SpaceError{Need: need, Free: max(free, 0)}
	}
	return need, nil
}

// Mkdir implements Folder.
func (f *folder) Mkdir(name string) (Entry, error) {
	if err := f.readyToChange(); err != nil {
		return Entry{}, err
	}
	if f.find(name) != nil {
		return Entry{}, syscall.EEXIST
	}
	if err := f.canHoldFolders(1); err != nil {
		return Entry{}, err
	}
	stored, err := f.freeName(name, nil)
	if err != nil {
		return Entry{}, err
	}
	now := time.Now()
	a := volume.Attr{Type: volume.TypeDirectory, Access: volume.Unlocked, Created: now, Modified: now}
	if a, err = f.vol.StoredAttr(a); err != nil {
		return Entry{}, err
	}
	// A folder takes no less than an empty file, and asking spares a rollback.
	if _, err := f.room(volume.Plan{Dir: f.file, Attr: f.vol.DefaultAttr(stored)}, nil); err != nil {
		return Entry{}, err
	}
	var file volume.File
	err = f.disk.update(func() (err error) {
		file, err = f.file.Mkdir(stored, a)
		return err
	})
	if err != nil {
		return Entry{}, err
	}
	e := f.newEntry(sighting{stored: stored, dir: true, file: file})
	e.generation, e.vol, e.file = f.indexed, f.vol, file
	f.attach(e)
	return Entry{e.name, e.node}, nil
}

// canHoldFolders fails unless so many more levels of folders fit below f.
func (f *folder) canHoldFolders(levels int) error {
	if !f.vol.info.Has(volume.Folders) {
		return Refuse(syscall.EPERM, "a %s disk has no folders", f.vol.info.System)
	}
	for up := f; up.slot == nil; up = up.parent {
		levels++
	}
	return volume.CheckDepth(levels)
}
