package journal

import (
	"bufio"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/a2mount/a2mount/internal/journal/host"
)

// What can be wrong with a file in a journal's place.
var (
	errUnwritten  = errors.New("journal was never written")
	errNotJournal = errors.New("not a journal")
	errDamaged    = errors.New("the journal is damaged")
	errNewer      = errors.New("written by a newer a2mount; use that to open the image")
)

// A history is what a journal says, up to the first record that is not whole.
type history struct {
	header
	file   host.File
	length int64  // of the whole records
	chain  uint32 // checksum of the last

	saved   map[int64]source // by piece
	seen    map[int64]uint32 // by piece
	lease   int64            // the latest; 0 if the writer never got as far as the image
	unsure  bool             // see kindUnsure
	final   bool             // the tail is a whole transaction, all but its commit
	changes []change
	commits []boundary // the first is the checkpoint
	largest int64      // size that the image was given
}

// A source is where in the journal some old bytes are, or 0 if they are zeros.
type source int64

func (s source) read(journal io.ReaderAt, p []byte, skip int64) error {
	if s == 0 {
		clear(p)
		return nil
	}
	_, err := journal.ReadAt(p, int64(s)+skip)
	return err
}

// A change is one write of one sector.
type change struct {
	sector int64
	old    source
	sum    uint32 // of the new bytes
}

// A boundary is the state of the image between two transactions.
type boundary struct {
	changes        int // how many led up to it
	size, modified int64
}

func (h *history) last() boundary { return h.commits[len(h.commits)-1] }

// tail is the changes of the transaction that did not commit.
func (h *history) tail() []change { return h.changes[h.last().changes:] }

// base is where the checkpoint's bytes of a sector are.
func (h *history) base(sector int64) source {
	if s := h.saved[sector/sectorsPerPiece]; s != 0 {
		return s + source(sector%sectorsPerPiece*sectorSize)
	}
	return 0
}

func readHistory(file host.File) (*history, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	length := info.Size
	h := &history{file: file, saved: map[int64]source{}, seen: map[int64]uint32{}}
	r := bufio.NewReaderSize(io.NewSectionReader(file, 0, length), pieceSize)
	n, err := io.ReadFull(r, h.header[:])
	switch {
	case err != nil && !isAny(err, io.EOF, io.ErrUnexpectedEOF):
		return nil, err
	case n == 0:
		return nil, errUnwritten
	case isZero(h.header[:]): // its length reached the disk and its bytes did not
		return nil, errDamaged
	case string(h.magic()) != magic:
		return nil, errNotJournal
	case h.version() > version:
		return nil, fmt.Errorf("version %d, %w", h.version(), errNewer)
	case !h.intact() || h.version() != version || h.size() < 0 || h.size() > maxSize:
		return nil, errDamaged
	}
	h.length, h.chain, h.largest = int64(n), h.sum(), h.size()
	h.commits = []boundary{{size: h.size(), modified: h.modified()}}

	for record := make([]byte, recordHead); ; {
		if _, err = io.ReadFull(r, record[:recordHead]); err != nil {
			break
		}
		n := int64(le.Uint32(record[1:recordHead]))
		end := recordHead + n
		if n < numberSize || n > maxRecord || h.length+end+sumSize > length {
			break
		}
		record = slices.Grow(record[:recordHead], int(n+sumSize))[:end+sumSize]
		if _, err = io.ReadFull(r, record[recordHead:]); err != nil {
			break
		}
		sum := crc32.Update(h.chain, castagnoli, record[:end])
		if sum != le.Uint32(record[end:]) {
			break
		}
		if !h.apply(kind(record[0]), int64At(record[recordHead:]), record[recordHead+numberSize:end]) {
			return nil, errDamaged // no crash makes nonsense with a good checksum
		}
		h.length, h.chain = h.length+end+sumSize, sum
	}
	if err != nil && !isAny(err, io.EOF, io.ErrUnexpectedEOF) {
		return nil, err
	}
	return h, nil
}

// apply takes in the record at h.length, and reports whether it makes sense.
func (h *history) apply(k kind, number int64, rest []byte) bool {
	at := source(h.length + recordHead + numberSize)
	isPiece := number >= 0 && number < piecesIn(h.size())
	switch {
	case k == kindSaved && isPiece && len(rest) == 0:
		h.saved[number] = 0
	case k == kindSaved && isPiece && len(rest) == pieceSize:
		h.saved[number] = at
	case k == kindSeen && isPiece && len(rest) == sumSize:
		h.seen[number] = le.Uint32(rest)
	case k == kindLease:
		h.lease = max(h.lease, number)
	case (k == kindChange || k == kindFinal) && number >= h.largest && number <= maxSize:
		h.largest, h.final = number, k == kindFinal
		return h.applyChanges(rest, at)
	case k == kindCommit:
		h.final = false
		h.commits = append(h.commits, boundary{len(h.changes), h.largest, number})
	case k == kindUnsure:
		h.unsure = true
	default:
		return false
	}
	return true
}

func (h *history) applyChanges(list []byte, at source) bool {
	const entrySize = numberSize + sumSize
	for len(list) >= entrySize {
		number, n := le.Uint64(list), entrySize
		c := change{sector: int64(number &^ hasUndo), sum: le.Uint32(list[numberSize:])}
		if c.old = h.base(c.sector); number&hasUndo != 0 {
			c.old, n = at+entrySize, entrySize+sectorSize
		}
		piece := c.sector / sectorsPerPiece
		_, saved := h.saved[piece]
		if n > len(list) || c.sector > (h.largest-1)/sectorSize || !saved && piece < piecesIn(h.size()) {
			return false
		}
		h.changes = append(h.changes, c)
		list, at = list[n:], at+source(n)
	}
	return len(list) == 0
}
