package journal

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"syscall"
)

// maxJournal is the size at which a writer that is never idle gets a checkpoint anyway.
const maxJournal = 64 << 20

func (f *File) inTransaction() bool {
	return !f.pending.empty() || f.spilled || f.failure != nil
}

// WriteAt implements io.WriterAt. Writing past the end makes a file grow.
// After a failure the transaction can only be rolled back.
func (f *File) WriteAt(p []byte, off int64) (int, error) {
	switch {
	case f.ReadOnly:
		return 0, &fs.PathError{Op: "write", Path: f.path, Err: syscall.EROFS}
	case off < 0 || off > maxSize-int64(len(p)):
		return 0, fs.ErrInvalid
	case f.IsDevice() && off+int64(len(p)) > f.size:
		return 0, &fs.PathError{Op: "write", Path: f.path, Err: syscall.ENOSPC}
	}
	if f.failure == nil {
		f.failure = f.stage(p, off)
	}
	if f.failure != nil {
		return 0, f.failure
	}
	return len(p), nil
}

func (f *File) stage(p []byte, off int64) error {
	if err := f.mend(); err != nil {
		return err
	}
	for s := range split(p, off) {
		if f.pending.full() {
			if err := f.spill(kindChange); err != nil {
				return err
			}
		}
		data, isNew := f.pending.place(s.sector)
		if isNew && len(s.bytes) < sectorSize {
			if err := readPadded(f.image, data, s.sector*sectorSize, f.seen.Size); err != nil {
				return err
			}
		}
		copy(data[s.skip:], s.bytes)
		f.size = max(f.size, s.sector*sectorSize+s.skip+int64(len(s.bytes)))
	}
	return nil
}

// Commit ends the transaction. Once it returns, other programs see the change
// and killing this process does not undo it. If it fails, it has rolled back;
// the error is ErrChanged if the image is no longer the one that was read.
func (f *File) Commit() error {
	err := f.commit()
	if err != nil {
		_ = f.Rollback() // if this fails too, every later call tries again and says so
	}
	return err
}

func (f *File) commit() error {
	if err := cmp.Or(f.failure, f.mend()); err != nil || !f.inTransaction() {
		return err
	}
	if err := f.spill(kindFinal); err != nil {
		return err
	}
	f.log.add(kindCommit, f.seen.Modified, nil)
	if err := f.log.flush(); err != nil {
		return err
	}
	f.log.commits++
	f.spilled = false
	return nil
}

// spill moves the pending sectors to the image, by way of the journal.
func (f *File) spill(round kind) (err error) {
	if err := f.verify(); err != nil {
		return err
	}
	if w := f.log; w != nil && !f.spilled && (w.spent || w.size > maxJournal) {
		if err := f.checkpoint(); err != nil {
			return err
		}
	}
	defer func() {
		if err != nil && f.log != nil {
			f.log.spent = true
		}
	}()
	synced, err := f.protect()
	if err != nil {
		return err
	}
	if err := f.logChange(round); err != nil {
		return err
	}
	// A device has no modification time to vouch for writes whose records were lost.
	if f.IsDevice() {
		if err := f.log.file.Sync(); err != nil {
			return err
		}
	}
	if synced { // which took long enough for someone else to write
		if err := f.verify(); err != nil {
			return err
		}
	}
	f.spilled = true
	return f.writePending()
}

// logChange records the pending sectors.
func (f *File) logChange(round kind) error {
	w := f.log
	w.start(round, f.size)
	for off, run := range f.pending.runs(0) {
		var p *piece
		var old []byte // the run as it is in the image, once some of it is needed
		for s := range split(run, off) {
			i := s.sector % sectorsPerPiece
			if p == nil || i == 0 {
				p = w.piece(s.sector / sectorsPerPiece)
			}
			sum := checksum(s.bytes)
			if !p.written[i] {
				w.buf = le.AppendUint32(le.AppendUint64(w.buf, uint64(s.sector)), sum)
				p.written[i], p.sums[i] = true, sum
				continue
			}
			if old == nil {
				old = f.scratch(len(run))
				if err := readPadded(f.image, old, off, f.seen.Size); err != nil {
					return err
				}
			}
			undo := old[s.sector*sectorSize-off:][:sectorSize]
			if checksum(undo) != p.sums[i] { // a change that the file's times did not show
				f.stale = true
				return ErrChanged
			}
			w.buf = le.AppendUint32(le.AppendUint64(w.buf, uint64(s.sector)|hasUndo), sum)
			w.buf = append(w.buf, undo...)
			p.sums[i] = sum
		}
	}
	w.finish()
	return w.flush()
}

func (f *File) writePending() error {
	var mark mark
	for off, run := range f.pending.runs(0) {
		run = run[:min(int64(len(run)), f.size-off)]
		if _, err := f.image.WriteAt(run, off); err != nil {
			return errors.Join(err, f.sightOwn(mark))
		}
		if mark.length == 0 { // directories and bitmaps tend to come first
			mark = markOf(run[:min(len(run), 2*sectorSize)], off)
		}
	}
	f.pending.reset()
	return f.sightOwn(mark)
}

// Rollback drops the transaction. If the image cannot be put right, it fails,
// and so does every other call until that succeeds.
func (f *File) Rollback() error {
	f.pending.reset()
	f.failure, f.torn = nil, f.spilled
	if f.view == nil {
		f.size = f.seen.Size
	}
	if err := f.mend(); err != nil || f.log == nil || !f.log.spent {
		return err
	}
	return f.checkpoint()
}

// mend takes the spilled part of a dropped transaction out of the image.
func (f *File) mend() error {
	if !f.torn {
		return nil
	}
	f.log.spent = true
	if err := f.undo(); err != nil {
		return fmt.Errorf("undoing an unfinished change: %w", err)
	}
	f.torn, f.spilled, f.size = false, false, f.seen.Size
	return nil
}

func (f *File) undo() error {
	h, err := readHistory(f.log.file)
	if err != nil {
		return err
	}
	if len(h.commits) > 1+f.log.commits { // a write of the commit record can fail and still arrive
		h.commits, h.length, h.chain = h.commits[:len(h.commits)-1], f.log.size, f.log.flushed
	}
	h.final = false // its caller hears that it failed, however much of it arrived
	now, err := f.image.Stat()
	if err != nil {
		return err
	}
	var v verdict
	if f.stale = f.stale || now != f.seen.Info; !f.stale {
		v = h.undoTail()
	} else if v, err = h.judge(f.image, now, h.boot()); err != nil {
		return err
	}
	if v.foreign {
		if err := f.setAside(f.log.file, f.log.path, changedSince); err != nil {
			return err
		}
		_ = f.log.file.Close()
		f.log = nil
		return nil
	}
	return errors.Join(f.restore(h, v, true), f.sightOwn(mark{}))
}
