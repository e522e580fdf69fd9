package journal

import (
	"path/filepath"
)

// Each sync saves some pieces before they are needed, and more each time: one
// change stays cheap, and thousands need few syncs.
const firstAhead, mostAhead = 4, 128

// protect makes it safe to write the pending sectors: there is a journal, it
// durably holds their pieces, and its lease is good. It reports whether it had to sync.
func (f *File) protect() (synced bool, err error) {
	fresh := f.log == nil
	if fresh {
		if err := f.begin(); err != nil {
			return false, err
		}
	}
	w, last := f.log, int64(-1)
	for _, e := range f.pending.extents {
		for n := e.first / sectorsPerPiece; n < piecesIn(min(e.end*sectorSize, w.base)); n++ {
			if _, saved := w.pieces[n]; !saved {
				if err := f.save(n); err != nil {
					return false, err
				}
				last = n
			}
		}
	}
	if last >= 0 {
		if err := f.saveAfter(last); err != nil {
			return false, err
		}
	} else if !fresh && !w.expiring(f.Host.Now()) {
		return false, nil
	}
	if err := w.renew(f.Host); err != nil || !fresh {
		return true, err
	}
	return true, f.Host.SyncDir(filepath.Dir(w.path))
}

// begin starts a journal.
func (f *File) begin() error {
	// The checkpoint must be durable, and whoever made the image may not have synced it.
	if !f.seen.synced {
		if err := f.image.Sync(); err != nil {
			return err
		}
	}
	file, path, err := f.createJournal()
	if err != nil {
		return err
	}
	h := newHeader(f.seen.Size, f.seen.Modified, f.Host.Now().UnixNano(), f.Host.Boot())
	f.log = &writer{
		file: file, path: path, buf: h[:], sum: h.sum(),
		base: h.size(), pieces: map[int64]*piece{}, ahead: firstAhead,
	}
	s := f.earlySurvey()
	if s.of != f.seen.Info {
		s = takeSurvey(f.image, f.seen.Info)
	}
	for n, sum := range s.sums {
		if sum == nil { // costs nothing to save, so an empty disk is filled after one sync
			f.log.add(kindSaved, int64(n), nil)
			f.log.pieces[int64(n)] = nil
		} else {
			f.log.add(kindSeen, int64(n), sum)
		}
	}
	return s.err
}

func (f *File) scratch(n int) []byte {
	if len(f.buf) < n {
		f.buf = make([]byte, n)
	}
	return f.buf[:n]
}

func (f *File) save(n int64) error {
	data, err := readPiece(f.image, f.scratch(pieceSize), n, f.log.base)
	if err != nil {
		return err
	}
	f.log.add(kindSaved, n, data)
	f.log.pieces[n] = nil
	if len(f.log.buf) < spillSize {
		return nil
	}
	return f.log.flush()
}

// saveAfter saves the next few pieces after n that are not saved yet.
func (f *File) saveAfter(n int64) error {
	w, total := f.log, piecesIn(f.log.base)
	for i, left := int64(1), w.ahead; i < total && left > 0; i++ {
		next := (n + i) % total
		if _, saved := w.pieces[next]; !saved {
			if err := f.save(next); err != nil {
				return err
			}
			left--
		}
	}
	w.ahead = min(4*w.ahead, mostAhead)
	return nil
}
