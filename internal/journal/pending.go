package journal

import (
	"iter"
	"slices"
	"sort"
)

// spillSize is how much of a transaction is held in memory.
const spillSize = 1 << 20

// pending holds written sectors. They lie in the order of their first write,
// so that a run written at once is handed to the kernel without another copy.
type pending struct {
	data    []byte
	extents []extent // sorted, and not overlapping
}

// An extent is sectors that are neighbours both in the image and in data.
type extent struct {
	first, end int64 // sectors
	at         int   // where first is in data
}

func (e extent) offsetOf(sector int64) int { return e.at + int(sector-e.first)*sectorSize }

func (p *pending) empty() bool { return len(p.extents) == 0 }
func (p *pending) full() bool  { return len(p.data) >= spillSize }
func (p *pending) reset()      { p.data, p.extents = p.data[:0], p.extents[:0] }

// search returns the index of the first extent that ends after sector n.
func (p *pending) search(n int64) int {
	return sort.Search(len(p.extents), func(i int) bool { return p.extents[i].end > n })
}

// place returns the bytes of sector n. If it is new, the caller must fill them.
func (p *pending) place(n int64) (data []byte, isNew bool) {
	i, at := p.search(n), len(p.data)
	switch {
	case i < len(p.extents) && p.extents[i].first <= n:
		return p.data[p.extents[i].offsetOf(n):][:sectorSize], false
	case i > 0 && p.extents[i-1].end == n && p.extents[i-1].offsetOf(n) == at:
		p.extents[i-1].end++
	default:
		p.extents = slices.Insert(p.extents, i, extent{n, n + 1, at})
	}
	p.data = slices.Grow(p.data, sectorSize)[:at+sectorSize]
	return p.data[at:], true
}

// runs yields the offset and bytes of each extent from index i on.
func (p *pending) runs(i int) iter.Seq2[int64, []byte] {
	return func(yield func(int64, []byte) bool) {
		for _, e := range p.extents[i:] {
			if !yield(e.first*sectorSize, p.data[e.at:e.offsetOf(e.end)]) {
				return
			}
		}
	}
}

// overlay lays the sectors over buf, which was read at off.
func (p *pending) overlay(buf []byte, off int64) {
	for start, run := range p.runs(p.search(off / sectorSize)) {
		if start >= off+int64(len(buf)) {
			return
		}
		copy(buf[max(start-off, 0):], run[max(off-start, 0):])
	}
}

// A span is the part of a buffer that lies in one sector.
type span struct {
	sector int64
	skip   int64 // bytes of the sector before it
	bytes  []byte
}

// split cuts buf, which lies at off, at the sector boundaries.
func split(buf []byte, off int64) iter.Seq[span] {
	return func(yield func(span) bool) {
		for len(buf) > 0 {
			skip := off % sectorSize
			n := min(sectorSize-skip, int64(len(buf)))
			if !yield(span{off / sectorSize, skip, buf[:n]}) {
				return
			}
			buf, off = buf[n:], off+n
		}
	}
}
