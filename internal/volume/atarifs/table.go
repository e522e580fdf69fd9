package atarifs

import "slices"

// A Table is a directory, bitmap or boot record held in memory. It writes
// back only the sectors that were edited.
type Table struct {
	Sectors []int
	Bytes   []byte // to be changed only through Edit

	disk  *Disk
	dirty []int // indexes into Sectors
}

// NewTable returns a table of zeros that has yet to be written.
func (d *Disk) NewTable(sectors ...int) *Table {
	t := &Table{disk: d}
	for _, n := range sectors {
		t.Append(n)
	}
	return t
}

// ReadTable reads a table. Sectors that are flaws come as zeros, and are
// listed in bad.
func (d *Disk) ReadTable(sectors ...int) (t *Table, bad []int, err error) {
	t = &Table{disk: d, Sectors: sectors, Bytes: make([]byte, len(sectors)*d.SectorSize)}
	if err := d.Read(t.Bytes, sectors...); !d.IsFlaw(err) {
		return t, nil, err
	}
	for i, n := range sectors {
		sector := t.Bytes[i*d.SectorSize:][:d.SectorSize]
		if err := d.Read(sector, n); d.IsFlaw(err) {
			clear(sector)
			bad = append(bad, n)
		} else if err != nil {
			return nil, nil, err
		}
	}
	return t, bad, nil
}

// Append adds a sector of zeros. Slices of Bytes taken earlier become stale.
func (t *Table) Append(sector int) {
	t.dirty = append(t.dirty, len(t.Sectors))
	t.Sectors = append(t.Sectors, sector)
	t.Bytes = append(t.Bytes, make([]byte, t.disk.SectorSize)...)
}

// SectorAt returns the sector that holds the byte at offset.
func (t *Table) SectorAt(offset int) int { return t.Sectors[offset/t.disk.SectorSize] }

// Edit returns count bytes from offset, for the caller to change.
func (t *Table) Edit(offset, count int) []byte {
	size := t.disk.SectorSize
	for i := offset / size; i*size < offset+count; i++ {
		if len(t.dirty) == 0 || t.dirty[len(t.dirty)-1] != i {
			t.dirty = append(t.dirty, i)
		}
	}
	return t.Bytes[offset:][:count]
}

// Edited reports whether Flush has work to do.
func (t *Table) Edited() bool { return len(t.dirty) > 0 }

// Flush writes the sectors that were edited.
func (t *Table) Flush() error {
	slices.Sort(t.dirty)
	dirty, size := slices.Compact(t.dirty), t.disk.SectorSize
	t.dirty = t.dirty[:0]
	for len(dirty) > 0 {
		first, count := dirty[0], 1
		for count < len(dirty) && dirty[count] == first+count {
			count++
		}
		if err := t.disk.Write(t.Bytes[first*size:][:count*size], t.Sectors[first:][:count]...); err != nil {
			return err
		}
		dirty = dirty[count:]
	}
	return nil
}
