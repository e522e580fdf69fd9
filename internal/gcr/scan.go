package gcr

import (
	"bytes"
	"errors"
	"iter"
)

// dataWindow is how many nibbles after its address a data field may start.
const dataWindow = 80

// A Sector is what a track holds under one sector number.
type Sector struct {
	Data   []byte // nil if Err is not
	Err    error
	Volume int // from the address field, if there is one
}

// A Scan is the sectors found on a track.
type Scan struct {
	Track   *Track
	Sectors []Sector // by physical sector number

	format       *Format
	number, side int
}

// Scan reads track t, which should bear this number and side.
//
// Checksums decide what is sound. Epilogues go unread, since drives overwrite
// their ends and copy protection changes them.
func (f *Format) Scan(t *Track, number, side int) *Scan {
	s := &Scan{Track: t, Sectors: make([]Sector, f.Sectors(number)), format: f, number: number, side: side}
	for i := range s.Sectors {
		s.Sectors[i].Err = ErrNoSector
	}
	store := make([]byte, len(s.Sectors)*f.SectorBytes)
	nibbles := t.latch(nil)
	for found := range s.fields(nibbles) {
		sector := &s.Sectors[found.Sector]
		if sector.Data != nil {
			continue
		}
		data := store[found.Sector*f.SectorBytes:][:f.SectorBytes:f.SectorBytes]
		if err := f.decode(data, nibbles, found); err == nil {
			*sector = Sector{Data: data, Volume: found.Volume}
		} else if !sector.Addressed() {
			*sector = Sector{Err: err, Volume: found.Volume}
		}
	}
	return s
}

// Addressed reports whether the sector has an address field.
func (s Sector) Addressed() bool { return !errors.Is(s.Err, ErrNoSector) }

// Harms reports whether after has lost or changed a sector of s other than
// those spared.
func (s *Scan) Harms(after *Scan, spared func(sector int) bool) bool {
	for n, was := range s.Sectors {
		is := after.Sectors[n]
		if !spared(n) && (was.Addressed() && !is.Addressed() || was.Data != nil && !bytes.Equal(was.Data, is.Data)) {
			return true
		}
	}
	return false
}

// A field is an address field, located by nibble.
type field struct {
	Address
	end  int // the first nibble of its epilogue
	next int // the mark of the field that follows closely, or 0
}

// fields yields the sound address fields that belong on this track.
func (s *Scan) fields(nibbles []byte) iter.Seq[field] {
	f := s.format
	opening := f.addressPrologue()
	return func(yield func(field) bool) {
		for at := 0; ; {
			i := bytes.Index(nibbles[at:], opening)
			at += i + len(opening)
			if i < 0 || at+f.addressNibbles > len(nibbles) {
				return
			}
			a, ok := f.getAddress(nibbles[at:])
			if !ok || a.Track != s.number || a.Side != s.side || a.Sector >= len(s.Sectors) {
				continue
			}
			found := field{Address: a, end: at + f.addressNibbles}
			window := nibbles[found.end:min(found.end+dataWindow, len(nibbles))]
			if i := bytes.Index(window, []byte(prologue)); i >= 0 && found.end+i+len(prologue) < len(nibbles) {
				found.next = found.end + i + len(prologue)
			}
			if !yield(found) {
				return
			}
		}
	}
}

// decode reads the data field that goes with an address field.
func (f *Format) decode(data, nibbles []byte, found field) error {
	if found.next == 0 || nibbles[found.next] == f.addressMark {
		return ErrBlank
	}
	body := nibbles[found.next+1:]
	if nibbles[found.next] != dataMark || len(body) < f.dataNibbles || !f.getData(data, body, found.Sector) {
		return ErrBadData
	}
	return nil
}
