package view

import (
	"bytes"
	"cmp"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/a2mount/a2mount/internal/volume"
)

// A handle is an open fork.
type handle struct {
	fork  *fork
	draft *draft // nil for a reader
	flags int
	wrote bool // since the last Flush
}

func writes(flags int) bool { return flags&(os.O_WRONLY|os.O_RDWR|os.O_TRUNC) != 0 }

// Open implements File.
func (k *fork) Open(name string, flags int) (Handle, error) {
	if err := k.ready(); err != nil {
		return nil, err
	}
	if k.lost() {
		return nil, syscall.ESTALE
	}
	if !writes(flags) {
		return k.newHandle(nil, flags), nil
	}
	if err := k.writable(); err != nil {
		if Errno(err) == syscall.EPERM {
			err = Refuse(syscall.EACCES, "%v", err)
		}
		return nil, err
	}
	d, err := k.draftFor(name, flags&os.O_TRUNC != 0)
	if err != nil {
		return nil, err
	}
	return k.newHandle(d, flags), nil
}

// draftFor returns the draft that a new writer shares with the others.
func (k *fork) draftFor(name string, truncate bool) (*draft, error) {
	s := spell(name)
	if k.inMemory() {
		s = spelling{}
	}
	a := s.apply(k.describe().Attr)
	if s.typed {
		var err error
		if a, err = k.vol.StoredAttr(a); err != nil {
			return nil, err
		}
	}
	if was := k.describe(); was.Surplus && !truncate && a.Type != was.Type && k.source() == volume.Data {
		return nil, Refuse(syscall.EPERM, "that would drop its sectors past the length in its header; retype it with mv")
	}
	d := k.draft
	if d == nil {
		var data []byte
		if !truncate {
			var err error
			if data, err = k.load(); err != nil {
				return nil, err
			}
			if k.disk.view.buffered+int64(len(data)) > maxBuffered {
				return nil, errBuffers
			}
		}
		k.uncache()
		d = k.newDraft(name)
		d.form, d.patching = k.examine(), true
		d.replace(data)
	}
	if truncate {
		if !k.inMemory() {
			d.name, d.form = name, k.formFor(s)
		}
		d.patching = false
		d.replace(nil)
		d.begin()
	}
	if old := k.describe().Attr; a.Type != old.Type || a.Aux != old.Aux {
		d.begin()
		k.staged.Type, k.staged.Aux = a.Type, a.Aux
	}
	k.typed(s.typed)
	return d, nil
}

// tidy drops a draft that nothing needs any more.
func (k *fork) tidy() {
	if d := k.draft; d != nil && d.writers == 0 && k.state != scratch && (k.state != removed || k.handles == 0) {
		k.draft = nil
		d.drop()
	}
}

func (k *fork) newHandle(d *draft, flags int) *handle {
	k.handles++
	if d != nil {
		d.writers++
		if flags&os.O_RDWR != 0 {
			d.updaters++
		}
	}
	return &handle{fork: k, draft: d, flags: flags}
}

// ReadAt implements Handle.
func (h *handle) ReadAt(p []byte, off int64) (int, error) {
	if d := h.draft; d != nil && d.err == nil {
		return readAt(d.data, p, off), nil
	}
	return h.fork.ReadAt(p, off)
}

// WriteAt implements Handle.
func (h *handle) WriteAt(p []byte, off int64) error {
	if h.draft == nil {
		return syscall.EBADF
	}
	size := int64(len(h.draft.data))
	// The kernel's idea of the end may be that of another spelling. A handle
	// that can also read may be carrying mapped pages, whose offsets are right.
	if h.flags&os.O_APPEND != 0 && h.flags&os.O_WRONLY != 0 {
		off = size
	}
	h.wrote = true
	return h.draft.write(p, off, max(size, off+int64(len(p))))
}

// Truncate implements Handle.
func (h *handle) Truncate(size int64) error {
	if h.draft == nil {
		return syscall.EBADF
	}
	h.wrote = true
	return h.draft.write(nil, size, size)
}

// Flush implements Handle.
func (h *handle) Flush() error {
	d := h.draft
	switch {
	case d == nil:
		return nil
	case h.wrote:
		h.wrote = false
		return d.commit()
	case d.dirty && d.writers == 1 && h.flags&os.O_TRUNC == 0:
		// touch is done now, but a shell's >> has yet to write.
		isNew := h.fork.state == pending
		err := d.commit()
		d.provisional = isNew && err == nil
		return err
	}
	return d.err
}

// Commit implements Handle.
func (h *handle) Commit() error {
	if h.draft == nil {
		return h.fork.land()
	}
	h.wrote = false
	err := h.draft.commit()
	h.draft.provisional = false
	return err
}

// Close implements Handle.
func (h *handle) Close() error {
	var err error
	if d := h.draft; d != nil {
		if h.wrote || d.writers == 1 {
			_ = d.commit() // it leaves its error in d.err
		}
		err = d.err
		if d.writers--; h.flags&os.O_RDWR != 0 {
			d.updaters--
		}
	}
	if h.fork.handles--; h.fork.handles == 0 {
		h.fork.uncache()
	}
	h.fork.tidy()
	return err
}

// Put is Create, one write of the whole file and Close. It keeps data. The
// node is nil if there was nothing to store.
func Put(f Folder, name string, data []byte, modified time.Time) (Node, error) {
	if e, err := f.Lookup(name); err == nil {
		// A picture or listing that came out with its file goes back with it.
		if k, ok := e.Node.(*fork); ok && k.isBeside() {
			if shown, err := k.content(); err == nil && bytes.Equal(shown, data) {
				return nil, nil
			}
		}
	}
	e, opened, err := f.Create(name, os.O_WRONLY|os.O_TRUNC)
	if err != nil {
		return nil, err
	}
	h := opened.(*handle) // only a folder on a disk can create
	d := h.draft
	d.replace(data)
	if d.fail(d.reserve(false)); d.err == nil {
		d.fail(e.Node.Change(Change{Modified: &modified}))
	}
	return e.Node, h.Close()
}

// A Leftover is a scratch file that was never given a real name.
type Leftover struct {
	Path string
	Data []byte
}

// Settle commits what is waiting for a Close that may never come.
func (v *View) Settle() (err error) {
	for d := range v.drafts {
		err = cmp.Or(err, d.commit())
	}
	return err
}

// Leftovers returns the scratch files that somebody may miss.
func (v *View) Leftovers() (leftovers []Leftover) {
	for d := range v.drafts {
		if k := d.fork; k.state == scratch && len(d.data) > 0 && !IsFinders(k.name) {
			leftovers = append(leftovers, Leftover{k.path(), d.data})
		}
	}
	slices.SortFunc(leftovers, func(a, b Leftover) int { return cmp.Compare(a.Path, b.Path) })
	return leftovers
}
