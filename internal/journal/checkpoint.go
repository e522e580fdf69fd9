package journal

import (
	"errors"

	"github.com/a2mount/a2mount/internal/journal/host"
)

var (
	errOpen = errors.New("cannot sync in the middle of a transaction")
	errLost = errors.New("the host's disk lost writes, so the image went back to its last sync")
)

// Sync makes a checkpoint: every committed transaction becomes durable and the
// journal is deleted. It costs nothing unless the file is Dirty.
func (f *File) Sync() error {
	if err := f.mend(); err != nil {
		return err
	}
	if f.spilled {
		return errOpen
	}
	return f.checkpoint()
}

func (f *File) checkpoint() error {
	w := f.log
	if w == nil {
		return nil
	}
	w.spent = true
	if w.unsure {
		if err := f.repeat(); err != nil {
			return err
		}
	}
	err := f.syncImage(w.file)
	if w.unsure = err != nil; w.unsure {
		return err
	}
	if err := f.removeJournal(w.file, w.path); err != nil {
		return err
	}
	f.log, f.seen.synced = nil, true
	_ = w.file.Close() // it is deleted
	f.debug("checkpoint")
	return nil
}

// syncImage leaves word of a failure in the journal, if it can. Linux then
// calls the pages clean, so a second sync would succeed and store nothing.
func (f *File) syncImage(journal host.File) error {
	err := f.image.Sync()
	if err != nil {
		if h, unread := readHistory(journal); unread == nil && !h.unsure {
			w := h.resume()
			w.add(kindUnsure, 0, nil)
			_ = w.flush()
		}
	}
	return err
}

// repeat makes up for a failed sync. If the kernel has dropped what it could
// not write, only the checkpoint is left to go back to.
func (f *File) repeat() error {
	if err := f.verify(); errors.Is(err, ErrChanged) {
		return nil // the content is someone else's now
	} else if err != nil {
		return err
	}
	h, err := readHistory(f.log.file)
	if isAny(err, errUnwritten, errNotJournal, errDamaged) { // it failed before the image was touched
		return nil
	} else if err != nil {
		return err
	}
	e, err := h.examine(f.image, f.seen.Info)
	if err != nil {
		return err
	}
	if e.atLast {
		return errors.Join(f.rewrite(h), f.sightOwn(mark{}))
	}
	err = errors.Join(f.restore(h, h.undoAll(e), true), f.sightOwn(mark{}))
	f.stale = err == nil
	return errors.Join(errLost, err)
}

// rewrite writes over itself every piece that can have changed since the checkpoint.
func (f *File) rewrite(h *history) error {
	info, err := f.image.Stat()
	if err != nil {
		return err
	}
	if err := h.extendLease(f.Host); err != nil {
		return err
	}
	for n := range piecesIn(info.Size) {
		off := n * pieceSize
		if _, saved := h.saved[n]; !saved && off < h.size() || f.image.Hole(off, pieceSize) {
			continue
		}
		data := f.scratch(int(min(pieceSize, info.Size-off)))
		if _, err := f.image.ReadAt(data, off); err != nil {
			return err
		}
		if _, err := f.image.WriteAt(data, off); err != nil {
			return err
		}
	}
	if info.IsDevice() {
		return nil
	}
	return f.image.Truncate(info.Size) // a rollback may have cut the file
}
