package journal

import (
	"errors"
	"fmt"
)

var errOpen = errors.New("cannot sync in the middle of a transaction")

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
	if w.unsure && f.verify() == nil {
		if err := f.rewrite(); err != nil {
			return err
		}
	}
	if err := f.image.Sync(); err != nil {
		w.unsure = true
		return err
	}
	w.unsure = false
	if err := f.removeJournal(w.file, w.path); err != nil {
		return err
	}
	f.log, f.seen.synced = nil, true
	_ = w.file.Close() // it is deleted
	f.debug("checkpoint")
	return nil
}

// rewrite writes again all that was written since the checkpoint. After a
// failed sync Linux calls the pages clean, so a second sync alone would succeed
// and store nothing. If it has dropped them too, only the checkpoint is left.
func (f *File) rewrite() error {
	h, err := readHistory(f.log.file, f.log.size)
	if err != nil {
		return err
	}
	e, err := h.examine(f.image, f.seen.Info)
	if err != nil {
		return err
	}
	if !e.atBoundary {
		f.stale = true
		f.note("the disk under the image lost writes; went back to the last sync")
		return f.restore(h, h.undoAll(e), f.log.file, true)
	}
	if err := h.extendLease(f.Host, f.log.file); err != nil {
		f.debug(fmt.Sprint("no new lease: ", err))
	}
	data := f.scratch(sectorSize)
	for _, c := range h.changes {
		off := c.sector * sectorSize
		// Holes stay holes: a rolled-back sector may be one, on a full disk.
		if off >= f.seen.Size || f.image.Hole(off, sectorSize) {
			continue
		}
		data := data[:min(sectorSize, f.seen.Size-off)]
		if _, err := f.image.ReadAt(data, off); err != nil {
			return err
		}
		if _, err := f.image.WriteAt(data, off); err != nil {
			return errors.Join(err, f.sightOwn(f.seen.mark))
		}
	}
	return f.sightOwn(f.seen.mark)
}
