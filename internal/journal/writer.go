package journal

import (
	"hash/crc32"
	"time"

	"github.com/a2mount/a2mount/internal/journal/host"
)

// A writer appends records to a journal.
type writer struct {
	file    host.File
	path    string
	size    int64  // written so far
	sum     uint32 // of the last record
	flushed uint32 // and of the last that was written
	commits int    // records of that kind
	buf     []byte // records not yet written
	open    int    // where in buf the unfinished record starts

	base   int64            // size of the image at the checkpoint
	pieces map[int64]*piece // those that are saved; nil until written
	ahead  int              // how many to save early with the next sync
	lease  time.Time        // when the right to write the image runs out
	term   time.Duration    // of a lease
	spent  bool             // a failure means that nothing may be added before a checkpoint
	unsure bool             // a sync of the image failed
}

// A piece is the checksums of its sectors that were written since the checkpoint.
type piece struct {
	written [sectorsPerPiece]bool
	sums    [sectorsPerPiece]uint32
}

func (w *writer) piece(n int64) *piece {
	if w.pieces[n] == nil {
		w.pieces[n] = new(piece)
	}
	return w.pieces[n]
}

// start begins a record, to whose body the caller may append in w.buf.
func (w *writer) start(k kind, number int64) {
	w.open = len(w.buf)
	w.buf = le.AppendUint64(append(w.buf, byte(k), 0, 0, 0, 0), uint64(number))
}

func (w *writer) finish() {
	record := w.buf[w.open:]
	le.PutUint32(record[1:], uint32(len(record)-recordHead))
	w.sum = crc32.Update(w.sum, castagnoli, record)
	w.buf = le.AppendUint32(w.buf, w.sum)
}

func (w *writer) add(k kind, number int64, rest []byte) {
	w.start(k, number)
	w.buf = append(w.buf, rest...)
	w.finish()
}

func (w *writer) flush() error {
	if _, err := w.file.WriteAt(w.buf, w.size); err != nil {
		return err
	}
	w.size += int64(len(w.buf))
	w.buf, w.flushed = w.buf[:0], w.sum
	return nil
}

// leaseTerm bounds how long after a crash another program's write can be
// mistaken for ours. Steady writing costs one sync in each half of it.
const leaseTerm = 6 * time.Second

func (w *writer) expiring(now time.Time) bool {
	// File times follow the wall clock, which goes on while a laptop sleeps.
	left := w.lease.Sub(now.Round(0))
	return left < leaseTerm/2 || left > w.term
}

// renew syncs the journal with a new lease.
func (w *writer) renew(sys host.System) error {
	for w.term = leaseTerm; ; w.term *= 2 {
		w.lease = sys.Now().Round(0).Add(w.term)
		w.add(kindLease, w.lease.UnixNano(), nil)
		if err := w.flush(); err != nil {
			return err
		}
		// A slow card can use up the lease in the sync that grants it.
		if err := w.file.Sync(); err != nil || !w.expiring(sys.Now()) {
			return err
		}
	}
}
