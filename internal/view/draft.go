package view

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/a2mount/a2mount/internal/hostform"
	"github.com/a2mount/a2mount/internal/volume"
)

// maxProofread bounds the files that are converted on trial at each write.
const maxProofread = 64 << 10

// A draft is the bytes of a fork as the host has written them. A fork has one
// while it has writers, who all share it, and while it is only in memory.
//
// A write makes it dirty, and stages the entry's attributes with it. A commit
// stores both and makes it clean. A failure takes it from the fork, which is
// then as last committed, and leaves its writers only the error.
type draft struct {
	fork *fork
	name string // as the writer spelled it
	form *hostform.Form
	data []byte

	writers  int
	updaters int // the writers that can read too
	// differs says that what was committed reads back otherwise, since it was
	// converted or unwrapped.
	differs bool
	// patching says that the old bytes were kept, and only written over or added to.
	patching bool
	dirty    bool  // the disk has something else
	promised int64 // the room on the volume that is being kept for it
	// provisional says that the file is new, and has been committed only by
	// a close that came before any write.
	provisional bool
	err         error
}

func (k *fork) newDraft(name string) *draft {
	k.draft = &draft{fork: k, name: name}
	k.disk.view.drafts[k.draft] = true
	return k.draft
}

// begin notes that the bytes are about to differ from the disk's.
func (d *draft) begin() {
	k := d.fork
	d.dirty, d.differs = true, false
	a := k.describe().Attr
	a.Modified = time.Now()
	if !k.inMemory() {
		if stored, err := k.vol.StoredAttr(a); err == nil {
			a = stored
		}
	}
	k.stage(a)
}

// write stores p at off, and then makes the draft size bytes long.
func (d *draft) write(p []byte, off, size int64) error {
	if d.err == nil {
		d.fail(d.tryWrite(p, off, size))
	}
	return d.err
}

func (d *draft) tryWrite(p []byte, off, size int64) error {
	k, old := d.fork, len(d.data)
	if err := k.bind(); err != nil {
		return err
	}
	if k.disk.view.buffered-int64(old)+size > maxBuffered {
		if !k.inMemory() {
			if _, err := k.vol.Growth(d.plan(int(min(size, maxBuffered)), nil)); err != nil {
				return err
			}
		}
		return errBuffers
	}
	d.begin()
	d.patching = d.patching && int(size) >= old
	d.resize(int(size))
	copy(d.data[off:], p)
	if k.inMemory() {
		return nil
	}
	if d.form != nil && off+int64(len(p)) == size && size <= maxProofread && bytes.HasSuffix(p, []byte("\n")) {
		// A shell ignores the result of close, so a bad line is refused now.
		if _, err := d.encode(d.data, k.describe().Attr); err != nil {
			return err
		}
	}
	return d.reserve(off >= int64(old) && len(bytes.TrimLeft(p, "\x00")) == 0)
}

func (d *draft) plan(size int, data []byte) volume.Plan {
	k := d.fork
	return volume.Plan{Dir: k.parent.file, File: k.file, Attr: k.describe().Attr, Fork: k.source(), Size: size, Data: data}
}

// reserve keeps room for the draft, or says that there is none. Judging by
// size alone is cheap; only if that fails are the bytes looked at. addedZeros
// says that they have only grown by zeros since the last call.
func (d *draft) reserve(addedZeros bool) (err error) {
	k := d.fork
	most := len(d.data)
	if d.form != nil {
		most += most + 4<<10 // Pascal's header and padded pages are the worst
	}
	if d.promised, err = k.parent.room(d.plan(most, nil), d); err == nil {
		return nil
	}
	a := k.describe().Attr
	if addedZeros && errors.Is(err, volume.ErrNoSpace) && k.vol.info.Has(volume.Holes) && a.Type != volume.TypeSystem {
		return nil
	}
	c, encodeErr := d.encode(d.data, a)
	if encodeErr != nil {
		return nil // it may yet become right, and the commit will tell
	}
	plan := d.plan(len(c.bytes), c.bytes)
	plan.Attr, plan.Fork = c.attr, c.fork
	d.promised, err = k.parent.room(plan, d)
	if errors.Is(err, volume.ErrTooBig) && k.noType && k.vol.info.Has(volume.RawForks) {
		return fmt.Errorf("%w; for text, name it %s#040000", err, k.name)
	}
	return err
}

// fail gives the draft up, unless err is nil. The file is as last committed.
func (d *draft) fail(err error) {
	if err == nil || d.err != nil {
		return
	}
	k := d.fork
	d.err, d.dirty, d.promised = err, false, 0
	d.drop()
	if k.draft == d {
		k.draft = nil
	}
	if d.provisional && k.state == onDisk && k.bind() == nil && k.disk.update(k.file.Remove) == nil {
		k.state, k.file = pending, nil
	}
	if !k.hasWrites() {
		k.revert()
	}
}

// failDrafts keeps the open files from overwriting another program's work.
func (v *View) failDrafts(err error) {
	for d := range v.drafts {
		if !d.fork.inMemory() {
			d.provisional = false
			d.fail(err)
		}
	}
}

// commit stores the draft on the disk.
func (d *draft) commit() error {
	k := d.fork
	if d.err != nil || !d.dirty || k.inMemory() {
		return d.err
	}
	if d.fail(k.bind()); d.err == nil {
		d.fail(d.store(d.data, k.describe().Attr, nil))
	}
	if d.err != nil {
		return d.err
	}
	d.dirty, d.promised, d.provisional = false, 0, false
	if k.hasWrites() {
		k.stage(k.file.Entry().Attr)
	} else {
		k.staged = nil
	}
	d.settle()
	return nil
}

// settle follows a commit, and notes whether the fork reads back as written.
func (d *draft) settle() {
	k := d.fork
	if d.form == nil && k.examine() == nil {
		d.differs = k.file.Entry().Size[k.source()] != int64(len(d.data))
		return
	}
	stored, err := k.readStored()
	d.differs = err != nil || !bytes.Equal(stored, d.data)
}

// shown returns the draft if it, and not the disk, is what the fork now holds.
// A writer that can read must find its bytes where it put them.
func (k *fork) shown() *draft {
	if d := k.draft; d != nil && (!d.differs || d.updaters > 0 || k.inMemory()) {
		return d
	}
	return nil
}
