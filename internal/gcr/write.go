package gcr

import "bytes"

// minGap is the fewest self-sync nibbles that surely bring a controller into step.
const minGap = 8

// Write returns the scan of a copy of the track in which one sector's data
// field holds data. It fails with ErrNoRoom where a drive would overwrite the
// next sector, as when the old field was cut short.
func (s *Scan) Write(sector int, data []byte) (*Scan, error) {
	if !s.Sectors[sector].Addressed() {
		return nil, ErrNoSector
	}
	f, t := s.format, s.Track.Clone()
	nibbles, starts := s.Track.Latch()
	sound, scratch := s.Sectors[sector].Err == nil, make([]byte, f.SectorBytes)
	for found := range s.fields(nibbles) {
		if found.Sector != sector {
			continue
		}
		if !sound {
			if !f.splice(t, found, nibbles, starts, data) {
				return nil, ErrNoRoom
			}
			break
		}
		// Each nibble takes the place of an old one, so that timing bits stay.
		// A nibble image longer than its disk's turn holds some sectors twice,
		// and an emulator may read either copy.
		if f.decode(scratch, nibbles, found) == nil {
			for i, n := range f.putData(nil, data, sector) {
				t.Put(int(starts[found.next+1+i]), n, 8)
			}
		}
	}
	after := f.Scan(t, s.number, s.side)
	if !bytes.Equal(after.Sectors[sector].Data, data) || s.Harms(after, func(n int) bool { return n == sector }) {
		return nil, ErrNoRoom
	}
	return after, nil
}

// splice writes a whole data field where there was none, or a bad one, and
// reports whether it ended before the next address field, sound or not.
func (f *Format) splice(t *Track, found field, nibbles []byte, starts []int32, data []byte) bool {
	at, sync := int(starts[found.end-1])+8*(1+len(f.epilogue)), f.gap2
	if found.next != 0 && nibbles[found.next] != f.addressMark {
		at, sync = int(starts[found.next-len(prologue)]), 0
	}
	whole := f.dataField(data, found.Sector)
	t.putAll(t.putSync(at, sync, f.syncWidth(t)), whole)
	next := bytes.Index(nibbles[found.end:], f.addressPrologue())
	return next < 0 || at+sync*f.syncWidth(t)+8*len(whole) <= int(starts[found.end+next])
}

func (f *Format) syncWidth(t *Track) int {
	if t.Bytewise {
		return 8
	}
	return f.syncBits
}

// Lay formats the whole of t as the track that a names. Its sectors hold data,
// in physical order, or zeros if data is nil.
func (f *Format) Lay(t *Track, a Address, data []byte) error {
	count, width := f.Sectors(a.Track), f.syncWidth(t)
	if data == nil {
		data = make([]byte, count*f.SectorBytes)
	}
	nibbles := 2*(len(prologue)+1+len(f.epilogue)) + f.addressNibbles + f.dataNibbles
	spare := t.Len - count*(8*nibbles+f.gap2*width)
	// The gap before the first sector is three times the others.
	gap3 := spare / width / (count + 2)
	if gap3 < minGap {
		return ErrNoRoom
	}
	// Some of its nibbles are a bit short, so that the circle closes exactly.
	gap1 := spare - count*gap3*width
	short := (width - gap1%width) % width
	at := t.putSync(0, short, width-1)
	at = t.putSync(at, (gap1+short)/width-short, width)
	for _, a.Sector = range f.order(count) {
		at = t.putAll(at, f.addressField(a))
		at = t.putSync(at, f.gap2, width)
		at = t.putAll(at, f.dataField(data[a.Sector*f.SectorBytes:], a.Sector))
		at = t.putSync(at, gap3, width)
	}
	return nil
}

// order lists the sectors as they pass the head.
func (f *Format) order(count int) []int {
	order, taken := make([]int, count), make([]bool, count)
	for sector, slot := 0, 0; sector < count; sector, slot = sector+1, (slot+f.interleave)%count {
		for taken[slot] {
			slot = (slot + 1) % count
		}
		order[slot], taken[slot] = sector, true
	}
	return order
}
