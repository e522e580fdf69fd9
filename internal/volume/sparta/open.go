package sparta

import (
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

const (
	bootPath  = "(boot)"
	lostFiles = "cannot be read, so files may be missing"
)

// A walker fills in the tree and the ledger. What is wrong with the disk goes
// into the findings; only a device that fails on a table ends the walk.
type walker struct {
	*vol
	ledger *volume.Ledger
	sector sectorMap
}

func open(dev blockdev.Device) (volume.Volume, error) {
	d, err := atarifs.NewDisk(dev)
	if err != nil {
		return nil, err
	}
	boot, err := recognise(d)
	if err != nil {
		return nil, err
	}
	b := bootRecord(boot.Bytes)
	total := b.get(totalSectors)
	v := &vol{disk: d, boot: boot, space: d.NewSpace(total)}
	v.root = &file{vol: v}
	w := walker{vol: v, ledger: v.space.Ledger, sector: make(sectorMap, d.SectorSize)}
	if err := w.systemArea(); err != nil {
		return nil, err
	}
	if err := w.directory(v.root, b.get(mainMap), atarifs.RootPath); err != nil {
		return nil, err
	}
	// Version 1.1 keeps DOS ahead of the bitmap, in sectors that no file owns.
	first := 1
	if b.version() == version11 {
		first = b.get(firstBitmap)
	}
	usable := func(n int) bool { return n >= first && v.bitmap.covers(n) }
	customary := func(n int) bool { return n == total }
	if err := v.space.Settle(v.bitmap, usable, customary); err != nil {
		return nil, err
	}
	return v, nil
}

func (w *walker) systemArea() error {
	b := w.record()
	table, bad, err := w.disk.ReadTable(b.bitmaps()...)
	if err != nil {
		return err
	}
	for _, n := range bad {
		w.ledger.Report(volume.Damage, bitmapPath, n, "cannot be read")
	}
	total := b.get(totalSectors)
	w.bitmap = newBitmap(table, total)
	if count := b.get(freeSectors); count != w.bitmap.free {
		w.ledger.Report(volume.Oddity, bootPath, 1, "counts %d free sectors, but the bitmap has %d", count, w.bitmap.free)
	}
	if total > w.disk.Sectors {
		w.ledger.Report(volume.Oddity, bootPath, 1, "counts %d sectors, but the disk has %d", total, w.disk.Sectors)
	}
	if err := w.space.ClaimSystem(bootPath, bootSectors(w.disk.SectorSize)...); err != nil {
		return err
	}
	return w.space.ClaimSystem(bitmapPath, table.Sectors...)
}

// isSystem reports whether sector n is a boot sector or part of the bitmap.
func (w *walker) isSystem(n int) bool {
	bitmaps := w.bitmap.table.Sectors
	return n <= len(bootSectors(w.disk.SectorSize)) || bitmaps[0] <= n && n < bitmaps[0]+len(bitmaps)
}

// maps follows the sector maps from sector n, claiming them and all that they
// list. It returns how many sectors are listed before the first hole.
func (w *walker) maps(f *file, n int, path string, claim func(int, string) error) (solid int) {
	take := func(n int, list *[]int) bool {
		if w.isSystem(n) {
			f.err = w.ledger.Corrupt(path, n, "belongs to DOS, not to a file")
		} else if f.err = claim(n, path); f.err == nil {
			*list = append(*list, n)
		}
		return f.err == nil
	}
	per := perMap(w.disk.SectorSize)
	for previous := 0; n != 0 && take(n, &f.maps); previous, n = n, w.sector.next() {
		if f.err = w.space.Follow(w.sector, n); f.err != nil {
			break
		}
		if w.sector.previous() != previous {
			w.ledger.Report(volume.Mendable, path, n, "links back to sector %d, not %d", w.sector.previous(), previous)
		}
		for i := range per {
			if w.sector.at(i) == 0 {
				continue
			}
			if !take(w.sector.at(i), &f.data) {
				return solid
			}
			if solid == (len(f.maps)-1)*per+i {
				solid++
			}
		}
	}
	return solid
}

func (w *walker) file(f *file, firstMap int, path string) {
	e := f.entry()
	solid := w.maps(f, firstMap, path, w.ledger.Claim)
	if f.err != nil {
		return
	}
	need := ceilDiv(e.length(), w.disk.SectorSize)
	if need > len(f.maps)*perMap(w.disk.SectorSize) {
		f.err = w.ledger.Corrupt(path, f.home(), "gives a length of %d bytes, more than the sector maps cover", e.length())
	}
	f.sparse = solid < need
}

func (w *walker) directory(f *file, firstMap int, path string) error {
	if f.err = w.ledger.Descend(firstMap, path, f.depth()); f.err != nil {
		return nil
	}
	solid := w.maps(f, firstMap, path, w.ledger.ClaimDirectory)
	switch {
	case w.disk.IsFlaw(f.err):
		w.ledger.Report(volume.Damage, path, f.maps[len(f.maps)-1], lostFiles)
	case f.err == nil && (solid == 0 || solid < len(f.data)):
		f.err = w.ledger.Corrupt(path, firstMap, "maps a directory with a hole in it")
	}
	if solid == 0 {
		return nil
	}
	// The files in the part that can be reached are still sound.
	table, bad, err := w.disk.ReadTable(f.data[:solid:solid]...)
	if err != nil {
		return err
	}
	if slices.Contains(bad, f.data[0]) {
		w.ledger.Report(volume.Damage, path, bad[0], lostFiles)
		f.err = fmt.Errorf("sector %d: %w", bad[0], blockdev.ErrIO)
		return nil
	}
	f.dir, f.err = &directory{table: table, children: []*file{nil}}, nil
	return w.entries(f, w.extent(f, bad, path), path)
}

// extent checks a directory's header, and says how many bytes hold entries.
func (w *walker) extent(f *file, bad []int, path string) int {
	header, table := f.dir.header(), f.dir.table
	if len(bad) > 0 {
		w.ledger.Report(volume.Damage, path, bad[0], lostFiles)
		// An entry that runs into the bad sector is not to be believed.
		return min(header.length(), slices.Index(table.Sectors, bad[0])*w.disk.SectorSize)
	}
	if header.firstMap() != f.parentMap() {
		w.ledger.Report(volume.Mendable, path, f.data[0], "names sector %d as its parent, not %d", header.firstMap(), f.parentMap())
	}
	length := header.length()
	if length < entrySize || length > len(table.Bytes) {
		w.ledger.Report(volume.Damage, path, f.data[0], "gives a length of %d bytes to a directory with room for %d", length, len(table.Bytes))
		return len(table.Bytes)
	}
	// SpartaDOS itself lets the parent's copy go stale.
	if f.parent != nil && f.entry().length() != length {
		w.ledger.Report(volume.Oddity, path, f.home(), "gives a length of %d bytes, but the directory has %d", f.entry().length(), length)
	}
	return length
}

// home is the sector in which the file's entry starts.
func (f *file) home() int { return f.parent.dir.table.SectorAt(f.slot * entrySize) }

func (w *walker) entries(f *file, length int, dirPath string) error {
	d := f.dir
	for slot := 1; (slot+1)*entrySize <= length && d.entry(slot).status() != 0; slot++ {
		d.children = append(d.children, nil)
		e := d.entry(slot)
		if e.has(statusDeleted) {
			d.vacant = append(d.vacant, slot)
			continue
		}
		child, path := &file{vol: w.vol, parent: f, slot: slot}, e.name().Path(dirPath)
		if !w.ledger.Admit(child.home(), path) {
			break
		}
		if !e.has(statusInUse) {
			w.ledger.Report(volume.Oddity, path, child.home(), "has the unknown status $%02X, and is not listed", e.status())
			continue
		}
		if e.has(statusOpen) {
			w.ledger.Report(volume.Oddity, path, child.home(), "was never closed")
		}
		d.children[slot] = child
		if !e.has(statusSubdir) {
			w.file(child, e.firstMap(), path)
		} else if err := w.directory(child, e.firstMap(), path); err != nil {
			return err
		}
	}
	return nil
}
