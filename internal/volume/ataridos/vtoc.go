package ataridos

import (
	"bytes"

	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

const (
	vtocSector   = 360
	freeOffset   = 3
	bitmapOffset = 10

	// The second VTOC of DOS 2.5 has bits for sectors 48-1023, of which those
	// below 720 are only a copy, and then its own free count.
	vtoc2Sector     = 1024
	vtoc2First      = 48
	vtoc2CopySize   = (floppySectors - vtoc2First) / 8
	vtoc2Offset     = 128 // in the table
	vtoc2FreeOffset = vtoc2Offset + 122

	vtocPath = "(VTOC)"
)

// A vtocHead is sector 360.
type vtocHead []byte

func (h vtocHead) code() int  { return int(h[0]) }
func (h vtocHead) total() int { return int(le.Uint16(h[1:])) }

func (h vtocHead) set(code, total int) {
	h[0] = byte(code)
	le.PutUint16(h[1:], uint16(total))
}

// A vtoc is the volume table of contents: the bitmap and its free counts.
type vtoc struct {
	table *atarifs.Table
	last  int
	parts []vtocPart
}

// A vtocPart is a stretch of the bitmap that has a free count of its own.
type vtocPart struct {
	bits    int // where the bit of sector 0 would lie in the table
	countAt int
	free    int // what the count should be
}

var _ atarifs.Bitmap = (*vtoc)(nil)

func newVTOC(table *atarifs.Table, l layout) *vtoc {
	t := &vtoc{table: table, last: l.last, parts: []vtocPart{{bits: bitmapOffset, countAt: freeOffset}}}
	if l.system == dos25 {
		t.parts = append(t.parts, vtocPart{bits: vtoc2Offset - vtoc2First/8, countAt: vtoc2FreeOffset})
	}
	for n := range t.last + 1 {
		if t.IsFree(n) {
			t.partOf(n).free++
		}
	}
	return t
}

func (t *vtoc) partOf(sector int) *vtocPart {
	if sector < floppySectors {
		return &t.parts[0]
	}
	return &t.parts[len(t.parts)-1]
}

func (t *vtoc) IsFree(sector int) bool {
	return sector <= t.last && volume.Bitmap(t.table.Bytes[t.partOf(sector).bits:]).IsFree(sector)
}

func (t *vtoc) Mark(sector int, free bool) {
	if sector > t.last || t.IsFree(sector) == free {
		return
	}
	part := t.partOf(sector)
	volume.Bitmap(t.table.Edit(part.bits+sector/8, 1)).Mark(sector%8, free)
	if free {
		part.free++
	} else {
		part.free--
	}
}

func (t *vtoc) count(p vtocPart) int { return int(le.Uint16(t.table.Bytes[p.countAt:])) }

// staleCopy returns what the second VTOC should start with, if it does not.
func (t *vtoc) staleCopy() []byte {
	low := t.table.Bytes[bitmapOffset+vtoc2First/8:][:vtoc2CopySize]
	if len(t.parts) == 1 || bytes.HasPrefix(t.table.Bytes[vtoc2Offset:], low) {
		return nil
	}
	return low
}

// check reports what recount would change.
func (t *vtoc) check(ledger *volume.Ledger) {
	for _, p := range t.parts {
		if t.count(p) != p.free {
			ledger.Report(volume.Oddity, vtocPath, t.table.SectorAt(p.countAt),
				"counts %d free sectors, but its bitmap has %d", t.count(p), p.free)
		}
	}
	if t.staleCopy() != nil {
		ledger.Report(volume.Oddity, vtocPath, vtoc2Sector, "has a stale copy of the first VTOC")
	}
}

// recount brings all that follows from the bitmap into line with it.
func (t *vtoc) recount() {
	for _, p := range t.parts {
		if t.count(p) != p.free {
			le.PutUint16(t.table.Edit(p.countAt, 2), uint16(p.free))
		}
	}
	if low := t.staleCopy(); low != nil {
		copy(t.table.Edit(vtoc2Offset, vtoc2CopySize), low)
	}
}

func (t *vtoc) flush() error {
	if t.table.Edited() {
		t.recount()
	}
	return t.table.Flush()
}
