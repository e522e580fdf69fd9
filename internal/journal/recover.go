package journal

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"syscall"

	"github.com/a2mount/a2mount/internal/journal/host"
)

// looks is how often a reader tries for a quiet moment while a writer is at work.
const looks = 4

// load takes the image as it is, and deals with any journal that it has.
func (f *File) load() error {
	f.stale = true // until this succeeds
	path, err := f.Host.Resolve(f.path)
	if err != nil {
		return err
	}
	for look, told := 1, len(f.notes); ; look++ {
		f.view.close()
		f.view = nil
		if err := f.sight(); err != nil {
			return err
		}
		f.places = placesFor(path, f.seen.Info)
		err := errors.Join(f.recoverFrom(f.places.beside), f.recoverFrom(f.places.state))
		if f.ReadOnly {
			if now, _ := f.image.Stat(); now != f.seen.Info {
				// What we concluded is void. If we give up, the next Refresh sees a change.
				if f.notes, err = f.notes[:told], nil; look < looks {
					continue
				}
			}
		}
		f.stale = err != nil
		return err
	}
}

// recoverFrom deals with what is at one of a journal's places.
func (f *File) recoverFrom(path string) error {
	if path == "" {
		return nil
	}
	info, err := f.Host.Lstat(path)
	switch {
	case isAny(err, fs.ErrNotExist, fs.ErrPermission, syscall.ENAMETOOLONG, syscall.EINVAL, syscall.ENOTDIR):
		return nil
	case err != nil:
		return err
	case !info.Mode.IsRegular() || !trusted(info, f.seen.Info):
		f.note("ignoring %s: not a journal made by a writer of the image", path)
		return nil
	}
	file, err := f.Host.Open(path, !f.ReadOnly)
	if err == nil {
		err = f.replay(file, path, info)
		if f.view == nil || f.view.journal != file {
			_ = file.Close() // what mattered was synced
		}
	}
	switch {
	case err == nil, f.ReadOnly && errors.Is(err, fs.ErrNotExist): // its writer has just finished
		return nil
	case errors.Is(err, errNotJournal):
		f.note("ignoring %s: %v", path, err)
		return nil
	case f.ReadOnly && isAny(err, errNewer, fs.ErrPermission):
		f.note("the image may hold an unfinished change: journal %s: %v", path, err)
		return nil
	}
	return fmt.Errorf("journal %s: %w", path, err)
}

func (f *File) replay(file host.File, path string, info host.Info) error {
	var v verdict
	why := changedSince
	h, err := readHistory(file)
	switch {
	case errors.Is(err, errUnwritten):
	case errors.Is(err, errDamaged):
		v.foreign, why = true, err.Error()
	case err != nil:
		return err
	default:
		if v, err = h.judge(f.image, f.seen.Info, f.Host.Boot()); err != nil {
			return err
		}
	}
	switch {
	case f.ReadOnly && v.foreign:
		f.note("%s, so %s is ignored", why, path)
		return nil
	case v.foreign:
		return f.setAside(file, path, why)
	case f.ReadOnly:
		if v.sectors != nil {
			f.view.close()
			f.view, f.size = &view{file, path, info, v.sectors}, v.size
			f.note("a write is unfinished or was interrupted; showing the image without it, as 'a2mount check --repair' would leave it")
		}
		return nil
	}
	if err := f.restore(h, v, false); err != nil {
		return err
	}
	if h != nil && h.unsure {
		if err := f.rewrite(h); err != nil {
			return err
		}
	}
	if err := f.syncImage(file); err != nil {
		return err
	}
	if err := f.removeJournal(file, path); err != nil {
		return err
	}
	if v.sectors != nil {
		f.note("recovered from an interrupted write: %s", v.done)
	}
	return f.sight()
}

// restore carries out a verdict. It can be interrupted and judged again. When
// urgent, it goes on even if the journal can no longer be written.
func (f *File) restore(h *history, v verdict, urgent bool) error {
	if v.sectors == nil {
		return nil
	}
	if err := h.extendLease(f.Host); err != nil && !urgent {
		return err
	}
	info, err := f.image.Stat()
	if err != nil {
		return err
	}
	var now, old [sectorSize]byte
	for _, sector := range slices.Sorted(maps.Keys(v.sectors)) {
		off := sector * sectorSize
		if off >= min(v.size, info.Size) {
			break
		}
		// Also the part that is about to be cut off, or for a moment the sector would be neither old nor new.
		n := min(sectorSize, info.Size-off)
		if err := errors.Join(readPadded(f.image, now[:n], off, info.Size), v.sectors[sector].read(h.file, old[:n], 0)); err != nil {
			return err
		}
		// Writing only what differs needs no new space on a full disk.
		if !bytes.Equal(now[:n], old[:n]) {
			if _, err := f.image.WriteAt(old[:n], off); err != nil {
				return err
			}
		}
	}
	if info.Size > v.size {
		return f.image.Truncate(v.size)
	}
	return nil
}

// extendLease covers the writes that recovery is about to make. A full disk
// must not prevent them, so it does without.
func (h *history) extendLease(sys host.System) error {
	err := h.file.Truncate(h.length)
	if err == nil {
		w := h.resume()
		if err = w.renew(sys); err == nil {
			h.length, h.chain = w.size, w.sum
		}
	}
	if isAny(err, syscall.ENOSPC, syscall.EDQUOT) {
		return nil
	}
	return err
}

// resume returns a writer that appends to the journal.
func (h *history) resume() *writer { return &writer{file: h.file, size: h.length, sum: h.chain} }
