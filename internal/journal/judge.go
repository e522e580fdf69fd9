package journal

import (
	"bytes"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/a2mount/a2mount/internal/journal/host"
)

// A verdict says what to do about an image that has a journal.
type verdict struct {
	foreign bool             // no crash explains the image, so leave it alone
	sectors map[int64]source // to put back; nil if there is nothing to do
	size    int64            // to cut the image to
	done    string           // what that amounts to, for the user
}

// judge compares an image with its journal. boot is the machine's present one.
func (h *history) judge(image io.ReaderAt, info host.Info, boot string) (verdict, error) {
	if h.lease == 0 { // the writer never touched the image, or the journal has rotted
		return verdict{foreign: !info.IsDevice() && info.Modified != h.modified()}, nil
	}
	if info.Size < h.size() {
		return verdict{foreign: true}, nil
	}
	// Until the machine restarts, what was written is there to be read. A card
	// can be pulled out, though.
	cached := boot == h.boot() && boot != "" && !info.IsDevice() && !h.unsure
	if last := h.last(); cached && len(h.tail()) == 0 && info.Modified == last.modified && info.Size == last.size {
		return verdict{}, nil
	}
	e, err := h.examine(image, info)
	if err != nil {
		return verdict{}, err
	}
	// Content speaks for the pieces that the journal knows, and time for the rest.
	timely := info.IsDevice() || h.timely(info.Modified)
	switch {
	case e.elsewhere || !e.whole && !timely:
	case e.atLast, e.atEnd:
		return verdict{}, nil
	case e.inTail:
		return h.undoTail(), nil
	case cached:
	case e.atBoundary:
		return verdict{}, nil
	case info.IsDevice() && e.explained, !info.IsDevice() && timely:
		return h.undoAll(e), nil
	}
	return verdict{foreign: true}, nil
}

// timely reports whether the journal's writer can have left this modification time.
func (h *history) timely(modified int64) bool {
	earliest := h.began() - int64(2*time.Second) // FAT rounds times down
	if h.modified() <= h.began() {
		earliest = max(earliest, h.modified())
	}
	return modified == h.modified() || earliest <= modified && modified <= h.lease
}

// undoTail goes back to the last commit.
func (h *history) undoTail() verdict {
	v := verdict{sectors: map[int64]source{}, size: h.last().size, done: "undid an unfinished change"}
	for _, c := range slices.Backward(h.tail()) {
		v.sectors[c.sector] = c.old
	}
	return v
}

// undoAll goes back to the checkpoint.
func (h *history) undoAll(e *evidence) verdict {
	v := verdict{sectors: map[int64]source{}, size: h.size(), done: "went back to the last sync"}
	for _, sector := range e.differing {
		v.sectors[sector] = h.base(sector)
	}
	return v
}

// evidence is how an image compares with a history.
type evidence struct {
	whole     bool    // the journal knows every piece
	elsewhere bool    // a piece that was never saved, and so never written, differs
	differing []int64 // the sectors that are not as at the checkpoint

	explained  bool // every sector is as it was at some time
	atBoundary bool // the image is as it was after some transaction
	atLast     bool // after the last that committed
	// atEnd is after the whole of the one that did not. That is kept, since it may
	// as well be a good copy that somebody has put there.
	atEnd  bool
	inTail bool // likewise, but for part of the one that did not
}

// A trace follows one written sector through a history.
type trace struct {
	actual, expected uint32
	newest           uint32 // what was last to be written
	ever, lately     bool   // it has matched: at all; since the last commit
}

func (h *history) examine(image io.ReaderAt, info host.Info) (*evidence, error) {
	traces := map[int64]*trace{}
	pieces := slices.AppendSeq(slices.Collect(maps.Keys(h.saved)), maps.Keys(h.seen))
	for _, c := range h.changes {
		if traces[c.sector] == nil {
			traces[c.sector] = &trace{}
			pieces = append(pieces, c.sector/sectorsPerPiece)
		}
	}
	// What the image grew by was zeros, where it was not written.
	for n := piecesIn(h.size()); n < piecesIn(min(info.Size, surveySize)); n++ {
		pieces = append(pieces, n)
	}
	slices.Sort(pieces)
	pieces = slices.Compact(pieces)
	known, _ := slices.BinarySearch(pieces, piecesIn(info.Size))

	e := &evidence{whole: int64(known) == piecesIn(info.Size), explained: info.Size <= h.largest}
	now, then := make([]byte, pieceSize), make([]byte, pieceSize)
	for _, n := range pieces[:known] {
		if err := readPadded(image, now, n*pieceSize, info.Size); err != nil {
			return nil, err
		}
		old, saved := h.saved[n]
		if !saved && n < piecesIn(h.size()) {
			e.elsewhere = e.elsewhere || checksum(now) != h.seen[n]
			continue
		}
		if err := old.read(h.file, then, 0); err != nil {
			return nil, err
		}
		e.compare(now, then, n*pieceSize, traces)
	}
	for sector, t := range traces {
		if sector/sectorsPerPiece >= piecesIn(info.Size) {
			t.actual = checksum(zeros[:sectorSize])
			t.expected = t.actual
		}
	}
	if e.explained {
		e.follow(h, traces, info.Size)
	}
	return e, nil
}

// compare sets a piece as it is against the same piece at the checkpoint.
func (e *evidence) compare(now, then []byte, off int64, traces map[int64]*trace) {
	for s := range split(now, off) {
		old := then[s.sector*sectorSize-off:][:sectorSize]
		same := bytes.Equal(s.bytes, old)
		if !same {
			e.differing = append(e.differing, s.sector)
		}
		if t := traces[s.sector]; t != nil {
			t.actual, t.expected = checksum(s.bytes), checksum(old)
		} else if !same {
			e.explained = false
		}
	}
}

// follow replays the checksums of a history, looking for the image among its states.
func (e *evidence) follow(h *history, traces map[int64]*trace, size int64) {
	wrong := 0
	for _, t := range traces {
		if t.ever = t.actual == t.expected; !t.ever {
			wrong++
		}
	}
	done := 0
	for _, b := range h.commits {
		for _, c := range h.changes[done:b.changes] {
			t := traces[c.sector]
			if t.actual == t.expected {
				wrong++
			}
			if t.expected = c.sum; t.actual == t.expected {
				wrong--
				t.ever = true
			}
		}
		done, e.atLast = b.changes, wrong == 0 && size == b.size
		e.atBoundary = e.atBoundary || e.atLast
	}
	for _, c := range h.changes {
		traces[c.sector].newest = c.sum
	}
	for _, c := range h.tail() {
		if t := traces[c.sector]; t.actual == c.sum {
			t.lately = true
		}
	}
	e.inTail, e.atEnd = size >= h.last().size, h.final && size == h.largest
	for _, t := range traces {
		e.atEnd = e.atEnd && t.actual == t.newest
		e.inTail = e.inTail && (t.lately || t.actual == t.expected)
		e.explained = e.explained && (t.lately || t.ever)
	}
}
