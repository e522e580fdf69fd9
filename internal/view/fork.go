package view

import (
	"errors"
	"syscall"

	"github.com/a2mount/a2mount/internal/hostform"
	"github.com/a2mount/a2mount/internal/volume"
)

// maxRecent is how many forks keep their content between reads.
const maxRecent = 8

// A fork is a File on a disk: a data fork, a resource fork, or the listing or
// picture that appears beside a data fork.
type fork struct {
	*entry
	id   uint64
	kind volume.Fork

	draft   *draft
	handles int
	cached  []byte

	// What --convert makes of the fork, once examined.
	examined bool
	form     *hostform.Form
	size     int64
}

func newFork(e *entry, kind volume.Fork) *fork {
	return &fork{entry: e, id: e.disk.view.newID(), kind: kind}
}

// isData reports whether this is the fork that stands for the whole file.
func (k *fork) isData() bool { return k.node == k }

// isBeside reports whether this is a listing or picture made from the data fork.
func (k *fork) isBeside() bool { return k == k.beside }

func (e *entry) forked() bool {
	return e.describe().Forked || e.resource != nil && e.resource.draft != nil
}

func (e *entry) resourceFork() *fork {
	if e.resource == nil {
		e.resource = newFork(e, volume.Resource)
	}
	return e.resource
}

// ResourceFork returns the other fork of a file, which may have yet to be
// written, or nil if the file can have none.
func ResourceFork(n Node) File {
	if k, ok := n.(*fork); ok && k.isData() && !k.inMemory() && k.keeps()&volume.ResourceForks != 0 {
		return k.resourceFork()
	}
	return nil
}

// source is the fork of the disk that holds the bytes.
func (k *fork) source() volume.Fork {
	if k.kind == volume.Data && k.disk.view.Raw && k.keeps()&volume.RawForks != 0 {
		return volume.Raw
	}
	return k.kind
}

func (k *fork) listed() Entry {
	name, typed := k.name, k.disk.view.Typed && k.state != scratch && k.keeps()&volume.Types != 0
	switch ext := k.extension(); {
	case k.kind == volume.Resource:
		name += suffix(k.describe().Attr) + "r"
	case ext != "":
		name += ext
	case typed:
		name += suffix(k.describe().Attr)
	}
	return Entry{name, k}
}

// ID implements Node.
func (k *fork) ID() uint64 { return k.id }

// Stat implements Node.
func (k *fork) Stat() (Stat, error) {
	if err := k.bind(); err != nil {
		return Stat{}, err
	}
	if k.lost() {
		return Stat{}, syscall.ESTALE
	}
	d := k.describe()
	s := Stat{Size: d.Size[k.source()], Used: d.Used, Attr: d.Attr, Keeps: k.keeps(), Removed: k.state == removed, Version: k.disk.changes}
	switch {
	case k.shown() != nil:
		s.Size = int64(len(k.draft.data))
		// Even an empty file takes a block, once its close has arrived.
		s.Used = max(s.Used, s.Size, min(k.draft.promised, 512))
	case k.examine() != nil:
		s.Size = k.size
	}
	if k.isBeside() {
		s.Access, s.Keeps = volume.Locked, s.Keeps&^volume.Types
	} else if k.kind == volume.Data {
		s.Forked, s.Behind = k.forked(), k.disk.view.behind(d)
	}
	return s, nil
}

// Change implements Node.
func (k *fork) Change(c Change) error {
	if k.isBeside() {
		return errFixed
	}
	return k.change(c)
}

// writable fails unless the fork's bytes may be replaced.
func (k *fork) writable() error {
	if k.isBeside() {
		return Refuse(syscall.EPERM, "it is made from %s, and is only read", k.name)
	}
	err := k.changeable()
	if errors.Is(err, errLocked) && k.halfMade && k.kind != k.first {
		return nil
	}
	return err
}

// lost reports whether the fork was removed while nothing had it open.
func (k *fork) lost() bool { return k.state == removed && k.draft == nil }

func (k *fork) reset() {
	k.examined = false
	k.uncache()
}

func (k *fork) uncache() {
	if k.cached != nil {
		k.cached = nil
		k.disk.view.recent = without(k.disk.view.recent, k)
	}
}

// content returns the bytes as the host sees them. They are not the caller's
// to change.
func (k *fork) content() ([]byte, error) {
	switch {
	case k.shown() != nil:
		return k.draft.data, nil
	case k.cached != nil:
		return k.cached, nil
	case k.lost():
		return nil, syscall.ESTALE
	case k.file == nil:
		return nil, nil // only its resource fork has been written so far
	}
	return k.readStored()
}

func (k *fork) readStored() ([]byte, error) {
	data, err := k.file.Read(k.source())
	if err != nil {
		return nil, err
	}
	if form := k.examine(); form != nil {
		data, _ = form.Decode(data)
	}
	return data, nil
}

// load is content, sure not to be a mixture of two states of the image.
func (k *fork) load() ([]byte, error) {
	for range 3 {
		if k.inMemory() {
			return k.content()
		}
		changes := k.disk.changes
		var data []byte
		err := k.bind()
		if err == nil {
			data, err = k.content()
		}
		if broken := k.disk.refresh(); broken != nil {
			return nil, broken
		}
		if k.disk.changes == changes {
			return data, err
		}
	}
	return nil, errStale
}

// ReadAt implements File.
func (k *fork) ReadAt(p []byte, off int64) (int, error) {
	if k.shown() != nil {
		return readAt(k.draft.data, p, off), nil
	}
	data := k.cached
	if data == nil || k.generation != k.disk.generation {
		var err error
		if data, err = k.load(); err != nil {
			return 0, err
		}
	}
	n := readAt(data, p, off)
	// Most files are read once from start to end, and then need no memory.
	switch v := k.disk.view; {
	case off+int64(n) >= int64(len(data)):
		k.uncache()
	case k.cached == nil:
		if len(v.recent) == maxRecent {
			v.recent[0].uncache()
		}
		k.cached, v.recent = data, append(v.recent, k)
	}
	return n, nil
}

// ReadAll returns the whole of a file on a disk, which spares ReadAt's copy.
// It reports false for other files, which may be far larger.
func ReadAll(f File) (data []byte, ok bool, err error) {
	k, ok := f.(*fork)
	if !ok || k.draft != nil || k.cached != nil {
		return nil, false, nil
	}
	data, err = k.load()
	return data, true, err
}

func readAt(data, p []byte, off int64) int { return copy(p, data[min(off, int64(len(data))):]) }
