package journal

import (
	"iter"
	"slices"
)

// spillSize is how much of a transaction is held in memory.
const spillSize = 1 << 20

// pending holds written sectors. They lie in the order of their first write,
// so that a run written at once is handed to the kernel without another copy.
type pending struct {
	data    []byte
	sectors []int64       // in the order of data until sorted
	at      map[int64]int // where each is in data
}

func (p *pending) empty() bool { return len(p.sectors) == 0 }
func (p *pending) full() bool  { return len(p.data) >= spillSize }

// get returns sector n, or nil.
func (p *pending) get(n int64) []byte {
	if at, ok := p.at[n]; ok {
		return p.data[at:][:sectorSize]
	}
	return nil
}

// add makes room for sector n, whose bytes the caller must fill.
func (p *pending) add(n int64) []byte {
	if p.at == nil {
		p.at = map[int64]int{}
	}
	at := len(p.data)
	p.at[n], p.sectors = at, append(p.sectors, n)
	p.data = slices.Grow(p.data, sectorSize)[:at+sectorSize]
	return p.data[at:]
}

func (p *pending) reset() {
	// Clearing a map costs its capacity, which one large transaction would leave large.
	if len(p.sectors) < spillSize/sectorSize/16 {
		for _, n := range p.sectors {
			delete(p.at, n)
		}
	} else {
		clear(p.at)
	}
	p.data, p.sectors = p.data[:0], p.sectors[:0]
}

// runs yields the offset and bytes of each run of neighbouring sectors.
func (p *pending) runs() iter.Seq2[int64, []byte] {
	return func(yield func(int64, []byte) bool) {
		for rest := p.sectors; len(rest) > 0; {
			at, n := p.at[rest[0]], 1
			for n < len(rest) && rest[n] == rest[0]+int64(n) && p.at[rest[n]] == at+n*sectorSize {
				n++
			}
			if !yield(rest[0]*sectorSize, p.data[at:][:n*sectorSize]) {
				return
			}
			rest = rest[n:]
		}
	}
}

// overlay lays the sectors over buf, which was read at off.
func (p *pending) overlay(buf []byte, off int64) {
	if p.empty() {
		return
	}
	for s := range split(buf, off) {
		if data := p.get(s.sector); data != nil {
			copy(s.bytes, data[s.skip:])
		}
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
