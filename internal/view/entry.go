package view

import (
	"path"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/volume"
)

// A state says where an entry is.
type state uint8

const (
	onDisk   state = iota
	pending        // new, and on its way to the disk
	scratch        // under a scratch name, in memory
	removed        // unlinked; it lives in memory while it is open
	vanished       // removed by another program
	shelved        // dropped by its folder when the image was closed, but perhaps still open
)

// An entry is what the forks of one file share, or a folder.
type entry struct {
	disk   *disk
	parent *folder
	twin   *entry // the next of its folder whose name differs only in case
	stored string // the name as the disk has it
	name   string // the name on the host, before any suffix
	serial uint64 // orders a listing
	node   Node   // the folder, or the data fork

	// These hold for one generation of the disk; see bind.
	generation int
	slot       *image.Volume // set for the top of a volume
	vol        *mounted
	file       volume.File

	// staged has the attributes while the disk does not.
	staged   *volume.Attr
	used     int64 // what a removed file took
	resource *fork
	beside   *fork

	state state
	// These say that the file was made in this view and has been given none.
	noType, noAux bool
	seds          bool // it was made under the name of sed's temporary file
	// halfMade says that the file was made in this view and has had only one
	// of its forks written. A lock that it was born with lets the other follow.
	halfMade bool
	first    volume.Fork
}

func (e *entry) untyped() bool { return e.noType && e.noAux }

// typed notes that the file has a type of its own, if it has just been given one.
func (e *entry) typed(given bool) { e.noType, e.noAux = e.noType && !given, e.noAux && !given }

// ready is bind after a look for changes by another program.
func (e *entry) ready() error {
	if e.inMemory() {
		return nil
	}
	if err := e.disk.refresh(); err != nil {
		return err
	}
	return e.bind()
}

func (e *entry) inMemory() bool { return e.state == scratch || e.state == removed }

// bind finds the entry's file in the volume as it is now open.
func (e *entry) bind() error {
	switch {
	case e.inMemory() || e.generation == e.disk.generation:
	case e.parent != nil:
		if err := e.parent.index(); err != nil {
			return err
		}
		if e.state == shelved {
			return e.follow(e.parent.exact(e.name))
		}
	default:
		// An image that is closed or half written lists nothing, yet has lost nothing.
		if err := e.disk.refresh(); err != nil {
			return err
		}
		e.generation, e.slot, e.vol, e.file = e.disk.generation, nil, nil, nil
		if slots := e.disk.img.Volumes(); len(slots) == 1 && slots[0].FS != "" {
			e.slot = slots[0]
		}
	}
	if e.state == vanished {
		return errStale
	}
	return nil
}

// follow binds a shelved entry as its successor is bound.
func (e *entry) follow(next *entry) error {
	if next == nil || !e.is(sighting{dir: next.isFolder(), file: next.file}) {
		return errStale
	}
	e.forget()
	e.generation, e.slot, e.vol, e.file = next.generation, next.slot, next.vol, next.file
	return nil
}

func (e *entry) isFolder() bool {
	_, ok := e.node.(*folder)
	return ok
}

// path is where the entry is, for messages.
func (e *entry) path() string {
	if e.parent == nil {
		return ""
	}
	return path.Join(e.parent.path(), e.name)
}

// describe gives the directory entry, or what it is going to be.
func (e *entry) describe() volume.Entry {
	d := volume.Entry{Used: e.used}
	if e.file != nil {
		d = e.file.Entry()
	}
	if e.staged != nil {
		d.Attr = *e.staged
	}
	return d
}

func (e *entry) stage(a volume.Attr) { e.staged = &a }

func (e *entry) keeps() volume.Feature {
	if e.vol == nil {
		return 0
	}
	return e.vol.info.Features
}

// forks returns those that can be written.
func (e *entry) forks() []*fork {
	data, ok := e.node.(*fork)
	switch {
	case !ok:
		return nil
	case e.resource != nil:
		return []*fork{data, e.resource}
	}
	return []*fork{data}
}

// hasWrites reports whether a fork has writes on their way to the disk.
func (e *entry) hasWrites() bool {
	for _, k := range e.forks() {
		if k.draft != nil && k.draft.dirty {
			return true
		}
	}
	return false
}

// changeable fails if the entry is locked or on a volume that is only read.
func (e *entry) changeable() error {
	switch {
	case e.inMemory():
		return nil
	case e.slot != nil || e.vol == nil:
		return errFixed
	}
	if err := e.vol.writable(); err != nil {
		return err
	}
	if e.describe().Access.IsLocked() {
		if e.disk.view.Direct {
			return errLockedDirect
		}
		return errLocked
	}
	return nil
}

// Space implements Node.
func (e *entry) Space() Space {
	if e.ready() != nil {
		return Space{}
	}
	if f, ok := e.node.(*folder); ok && f.index() != nil {
		return Space{}
	}
	if e.vol == nil {
		return e.disk.root.total()
	}
	info := e.vol.Info()
	return Space{BlockSize: info.BlockSize, Bytes: info.Bytes, Free: info.Free}
}

// forget drops what was worked out from the file's content or type.
func (e *entry) forget() {
	for _, k := range e.forks() {
		k.reset()
	}
	if e.beside != nil {
		e.beside.reset()
	}
}

// preserve brings the open forks into memory, before the file leaves the disk.
// It returns the function to call once it has.
func (e *entry) preserve() (done func()) {
	was := e.describe()
	forks, kept := e.forks(), map[*fork][]byte{}
	if e.beside != nil {
		forks = append(forks, e.beside)
	}
	for _, k := range forks {
		if k.handles > 0 && k.draft == nil && e.disk.view.buffered+was.Size[k.source()] <= maxBuffered {
			if data, err := k.content(); err == nil {
				kept[k] = data
			}
		}
	}
	return func() {
		e.forget()
		e.state, e.file, e.used = removed, nil, was.Used
		e.stage(was.Attr)
		for _, k := range forks {
			if data, ok := kept[k]; ok {
				k.newDraft("").replace(data)
			}
			k.tidy()
		}
	}
}
