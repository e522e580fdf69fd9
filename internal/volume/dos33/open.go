package dos33

import (
	"bytes"
	"errors"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

// The parts of the system, as findings name them.
const (
	vtocPath    = "(VTOC)"
	catalogPath = "(catalog)"
)

func open(dev blockdev.Device) (volume.Volume, error) {
	d, err := findVTOC(dev)
	if err != nil {
		return nil, err
	}
	d.ledger = volume.NewLedger(d.sectors(), d.place)
	d.root = &catalog{disk: d}
	if err := d.ledger.ClaimDirectory(d.vtocSector(), vtocPath); err != nil {
		return nil, err
	}
	if claimed := d.vtoc.geometry().tracks; claimed > d.tracks {
		d.ledger.Report(volume.Oddity, vtocPath, d.vtocSector(), "counts %d tracks, but the disk has %d", claimed, d.tracks)
	}
	d.root.walk()
	reserved := d.perTrack
	if d.holdsDOS() {
		reserved *= bootTracks
		if n := d.perTrack; d.vtoc.isFree(n) {
			d.ledger.Report(volume.Oddity, vtocPath, n, "is marked free, but may hold DOS and will not be used")
		}
	}
	if err := d.ledger.NoteFlaws(dev, 0); err != nil {
		return nil, err
	}
	d.ledger.Settle(d.vtoc.isFree, func(n int) bool {
		return n < reserved || n < bootTracks*d.perTrack && !d.vtoc.isFree(n)
	})
	return d, nil
}

// holdsDOS reports whether tracks 1 and 2 may be needed to boot, whatever the
// bitmap says: track 0 has something in it, and no file has moved into track 1.
func (d *disk) holdsDOS() bool {
	for s := range d.perTrack {
		if d.ledger.Use(d.perTrack+s) == volume.Owned {
			return false
		}
	}
	for n := range d.perTrack {
		s, err := d.read(n)
		if !errors.Is(err, blockdev.ErrBlank) && (err != nil || !s.isFiller()) {
			return true
		}
	}
	return false
}

// isFiller reports whether s is one byte repeated, as formatting leaves it.
func (s *sector) isFiller() bool { return bytes.Count(s[:], s[:1]) == len(s) }

// walk reads the catalog as far as DOS does, to the first entry that was never
// used, and the files in it.
func (c *catalog) walk() {
	d := c.disk
	names := map[string]bool{}
	for from, at := d.vtocSector(), *d.vtoc.catalog(); !at.isNil(); {
		n, s, err := c.readSector(from, at)
		if err != nil {
			return
		}
		c.append(n, s)
		for i := len(c.slots) - entriesPerSector; i < len(c.slots); i++ {
			switch e := c.slots[i].entry; {
			case e.neverUsed():
				c.walkUnused(n, *s.next())
				return
			case !e.deleted():
				f := &file{disk: d, slot: c.slots[i]}
				c.slots[i].file = f
				f.walk()
				if names[e.name()] {
					d.ledger.Report(volume.Oddity, f.path(), n, "is the second entry of that name")
				}
				names[e.name()] = true
			}
		}
		from, at = n, *s.next()
	}
}

// readSector reads a sector of the catalog that DOS would read. Losing one is
// Damage, because nobody can say which sectors its files own.
func (c *catalog) readSector(from int, at link) (int, *sector, error) {
	d := c.disk
	n, err := d.resolve(catalogPath, from, at)
	if err != nil {
		return 0, nil, err
	}
	if err := d.ledger.ClaimDirectory(n, catalogPath); err != nil {
		return 0, nil, err
	}
	s, err := d.read(n)
	if err != nil {
		return 0, nil, d.ledger.Corrupt(catalogPath, n, "cannot be read: %v", errors.Unwrap(err))
	}
	return n, s, nil
}

// walkUnused follows the rest of the catalog. DOS does not look there yet, so
// real disks have junk in it, and a bad link merely ends it.
func (c *catalog) walkUnused(from int, at link) {
	d := c.disk
	for !at.isNil() {
		n, _ := d.follow(at)
		s := d.peek(at)
		// A catalog seldom leaves its track, so elsewhere it has to look the part.
		plausible := s != nil && (at[0] == vtocTrack || !d.vtoc.isFree(n) && s.isEmptyCatalog())
		if !plausible || d.ledger.Use(n) == volume.Owned || d.ledger.ClaimDirectory(n, catalogPath) != nil {
			c.linksToFile = s != nil && d.ledger.Use(n) == volume.Owned
			d.ledger.Report(volume.Oddity, catalogPath, from, "links to %v, which is no catalog sector; DOS does not read that far", at)
			return
		}
		c.append(n, s)
		from, at = n, *s.next()
	}
}

func (s *sector) isEmptyCatalog() bool {
	for i := range entriesPerSector {
		if !s.entry(i).neverUsed() {
			return false
		}
	}
	return true
}

// resolve follows a link that sector from holds.
func (d *disk) resolve(path string, from int, l link) (int, error) {
	n, ok := d.follow(l)
	if !ok {
		return 0, d.ledger.Corrupt(path, from, "points to %v, outside the volume", l)
	}
	return n, nil
}

// walk claims the file's sectors and measures it.
func (f *file) walk() {
	ledger, path := f.disk.ledger, f.path()
	f.listErr = f.walkLists(path)
	for len(f.data) > 0 && f.data[len(f.data)-1] == hole {
		f.data = f.data[:len(f.data)-1]
	}
	f.measure()
	if e := f.slot.entry; e.typeByte() != e.kind().typeByte {
		ledger.Report(volume.Oddity, path, f.slot.sector, "has the type byte $%02X, and is shown as type S", e.typeByte())
	}
	if f.miscounted() {
		ledger.Report(volume.Oddity, path, f.slot.sector, "the catalog counts %d sectors, but the file has %d", f.slot.entry.count(), len(f.owned()))
	}
	if f.missing > 0 {
		ledger.Report(volume.Oddity, path, f.data[0], "the header counts %d bytes more than the sectors hold", f.missing)
	}
}

func (f *file) walkLists(path string) error {
	d := f.disk
	claim := func(from int, l link) (int, error) {
		n, err := d.resolve(path, from, l)
		if err != nil {
			return 0, err
		}
		return n, d.ledger.Claim(n, path)
	}
	for from, at := f.slot.sector, *f.slot.entry.list(); !at.isNil(); {
		n, err := claim(from, at)
		if err != nil {
			return err
		}
		if len(f.data) >= maxFileSectors {
			return d.ledger.Corrupt(path, n, "is one track/sector list more than a file can have")
		}
		f.lists = append(f.lists, n)
		list, err := d.read(n)
		if err != nil {
			return err
		}
		if list.offset() != len(f.data) {
			d.ledger.Report(volume.Oddity, path, n, "the track/sector list says that it begins at sector %d, not %d", list.offset(), len(f.data))
		}
		for i := range pairsPerList {
			data := hole
			if l := *list.pair(i); !l.isNil() {
				if data, err = claim(n, l); err != nil {
					return err
				}
			}
			f.data = append(f.data, data)
		}
		from, at = n, *list.next()
	}
	return nil
}
