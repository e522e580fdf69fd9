package media

import (
	"fmt"
	"io/fs"
	"slices"

	"github.com/a2mount/a2mount/internal/gcr"
)

// Decoded is a Recording seen as a Flat. It moves whole sectors only, and
// decodes a track when first it is needed. Its errors name the track and the
// physical sector, and wrap those of gcr.
type Decoded struct {
	Medium
	recording Recording
	layout
	size  int // of a sector, without tags
	scans []*gcr.Scan
}

// Decode returns the sectors of r.
func Decode(r Recording) *Decoded {
	shape := r.Info().Shape
	l := layoutOf(shape)
	return &Decoded{Medium: r, recording: r, layout: l, size: shape.SectorSize, scans: make([]*gcr.Scan, l.tracks*l.sides)}
}

// Order implements Flat.
func (d *Decoded) Order() Order { return ProDOSOrder }

// Scan returns what a track of the disk holds.
func (d *Decoded) Scan(track, side int) *gcr.Scan {
	scan, t := &d.scans[track*d.sides+side], d.recording.Track(track, side)
	if *scan == nil || (*scan).Track != t {
		*scan = d.format.Scan(t, track, side)
	}
	return *scan
}

// Physical is the number in the address field of a 16-sector track's nth
// sector in this order.
func (o Order) Physical(n int) int {
	if o == DOSOrder {
		n = OtherOrder(n)
	}
	return n%8*2 + n/8
}

// locate finds the nth sector of the Flat.
func (d *Decoded) locate(n int) (a gcr.Address) {
	for n >= d.sides*d.format.Sectors(a.Track) {
		n -= d.sides * d.format.Sectors(a.Track)
		a.Track++
	}
	a.Side, a.Sector = n/d.format.Sectors(a.Track), n%d.format.Sectors(a.Track)
	if d.format == gcr.Sixteen {
		a.Sector = ProDOSOrder.Physical(a.Sector)
	}
	return a
}

// each calls move for the sectors of p in turn, until it fails.
func (d *Decoded) each(p []byte, off int64, move func(a gcr.Address, p []byte) error) (done int, err error) {
	first := off / int64(d.size)
	if off < 0 || off%int64(d.size) != 0 || len(p)%d.size != 0 || first > int64(d.Info().Sectors-len(p)/d.size) {
		return 0, fmt.Errorf("%d bytes at %d are not sectors of the disk: %w", len(p), off, fs.ErrInvalid)
	}
	for ; done < len(p); done += d.size {
		a := d.locate(int(first) + done/d.size)
		if err := move(a, p[done:done+d.size]); err != nil {
			return done, fmt.Errorf("%s, sector %d: %w", d.trackName(a), a.Sector, err)
		}
	}
	return done, nil
}

func (d *Decoded) trackName(a gcr.Address) string {
	if d.sides > 1 {
		return fmt.Sprintf("track %d, side %d", a.Track, a.Side)
	}
	return fmt.Sprintf("track %d", a.Track)
}

// ReadAt implements Flat.
func (d *Decoded) ReadAt(p []byte, off int64) (int, error) {
	return d.each(p, off, func(a gcr.Address, p []byte) error {
		sector := d.Scan(a.Track, a.Side).Sectors[a.Sector]
		if sector.Err == nil {
			copy(p, sector.Data[len(sector.Data)-len(p):])
		}
		return sector.Err
	})
}

// WriteAt implements Flat. It replaces data fields and nothing else.
func (d *Decoded) WriteAt(p []byte, off int64) (int, error) {
	return d.each(p, off, func(a gcr.Address, p []byte) error {
		scan := d.Scan(a.Track, a.Side)
		old, data := scan.Sectors[a.Sector].Data, make([]byte, d.format.SectorBytes)
		copy(data, old) // for the tags
		copy(data[len(data)-len(p):], p)
		if slices.Equal(data, old) {
			return nil
		}
		scan, err := scan.Write(a.Sector, data)
		if err != nil {
			return err
		}
		d.scans[a.Track*d.sides+a.Side] = scan
		return d.recording.SetTrack(a.Track, a.Side, scan.Track)
	})
}

// Format lays empty sectors on every track. A 3.5-inch disk has no volume number.
func (d *Decoded) Format(volume int) error {
	if d.format == gcr.Sony {
		volume = gcr.SonyFormatByte(d.sides)
	}
	for i := range d.scans {
		a := gcr.Address{Volume: volume, Track: i / d.sides, Side: i % d.sides}
		t := d.recording.Track(a.Track, a.Side).Clone()
		err := d.format.Lay(t, a, nil)
		if err == nil {
			err = d.recording.SetTrack(a.Track, a.Side, t)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", d.trackName(a), err)
		}
	}
	return nil
}
