package ataridos

import (
	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

// A walker fills in the tree and the ledger. What is wrong with the disk goes
// into the findings; only a device that fails on a table ends the walk.
type walker struct {
	*vol
	ledger *volume.Ledger
	sector []byte
	system map[int]bool // the sectors of the boot record, VTOC and main directory
}

func open(dev blockdev.Device) (volume.Volume, error) {
	d, err := atarifs.NewDisk(dev)
	if err != nil {
		return nil, err
	}
	l, _, err := recognise(d)
	if err != nil {
		return nil, err
	}
	v := &vol{layout: l, disk: d, space: d.NewSpace(d.Sectors)}
	v.root = &file{vol: v}
	w := walker{vol: v, ledger: v.space.Ledger, sector: make([]byte, d.SectorSize), system: map[int]bool{}}
	if err := w.systemArea(); err != nil {
		return nil, err
	}
	if err := w.directory(v.root, rootSector, atarifs.RootPath); err != nil {
		return nil, err
	}
	booted := w.bootProgram()
	usable := func(n int) bool { return n > booted && n <= l.last && n != l.spare }
	customary := func(n int) bool { return n == floppySectors }
	if err := v.space.Settle(v.vtoc, usable, customary); err != nil {
		return nil, err
	}
	return v, nil
}

func (w *walker) systemArea() (err error) {
	boot := atarifs.Run(1, bootSectors)
	if w.layout.system == dos1 {
		boot = boot[:1]
	}
	if w.boot, _, err = w.disk.ReadTable(1); err != nil {
		return err
	}
	table, bad, err := w.disk.ReadTable(w.vtocSectors(w.disk.SectorSize)...)
	if err != nil {
		return err
	}
	for _, n := range bad {
		w.ledger.Report(volume.Damage, vtocPath, n, "cannot be read")
	}
	w.vtoc = newVTOC(table, w.layout)
	if w.guessed {
		w.ledger.Report(volume.Damage, vtocPath, vtocSector, "was wiped or overwritten, so the free sectors are not known")
	} else {
		w.vtoc.check(w.ledger)
	}
	if w.last > w.disk.Sectors {
		w.ledger.Report(volume.Oddity, vtocPath, vtocSector, "covers %d sectors, but the disk has %d", w.last, w.disk.Sectors)
	}
	for _, sectors := range [][]int{boot, table.Sectors, atarifs.Run(rootSector, dirSectors)} {
		for _, n := range sectors {
			w.system[n] = true
		}
	}
	if err := w.space.ClaimSystem(bootPath, boot...); err != nil {
		return err
	}
	return w.space.ClaimSystem(vtocPath, table.Sectors...)
}

// bootProgram says how many sectors a long boot program takes. DOS knows
// nothing of them, so the VTOC may offer them to files. If a file is already
// there, the length is nonsense.
func (w *walker) bootProgram() int {
	length, offered := bootRecord(w.boot.Bytes).length(), 0
	for n := length; n > bootSectors; n-- {
		if w.ledger.Use(n) == volume.Owned {
			return 0
		}
		if w.vtoc.IsFree(n) {
			offered = n
		}
	}
	if offered != 0 {
		w.ledger.Report(volume.Oddity, bootPath, offered, "is marked free, but the disk boots %d sectors, so it will not be used", length)
	}
	return length
}

func (w *walker) directory(dir *file, first int, path string) error {
	if first == 0 {
		dir.err = w.ledger.Corrupt(path, first, "does not exist")
		return nil
	}
	if dir.err = w.ledger.Descend(first, path, dir.depth()); dir.err != nil {
		return nil
	}
	sectors := atarifs.Run(first, dirSectors)
	if dir.err = w.space.ClaimSystem(path, sectors...); dir.err != nil {
		return nil
	}
	table, bad, err := w.disk.ReadTable(sectors...)
	if err != nil {
		return err
	}
	dir.sectors, dir.table, dir.children = sectors, table, make([]*file, maxEntries)
	for _, n := range bad {
		w.ledger.Report(volume.Damage, path, n, "cannot be read, so files may be missing")
		for slot := range entriesPerSector {
			// Zeros would end the directory and hide the sectors that follow.
			entryAt(table.Bytes, (n-first)*entriesPerSector+slot).setFlags(flagDeleted)
		}
	}
	for slot := range maxEntries {
		if entryAt(table.Bytes, slot).kind() == kindEnd {
			w.pastEnd(dir, slot, path)
			break
		}
		if err := w.entry(&file{vol: w.vol, parent: dir, slot: slot}, path); err != nil {
			return err
		}
	}
	return nil
}

func (w *walker) pastEnd(dir *file, end int, path string) {
	for slot := end; slot < maxEntries; slot++ {
		if entryAt(dir.table.Bytes, slot).kind() == kindFile {
			w.ledger.Report(volume.Oddity, path, dir.sectors[slot/entriesPerSector], "has entries past its end, which DOS does not list")
			return
		}
	}
}

func (w *walker) entry(f *file, dirPath string) error {
	e := f.entry()
	path, home := e.name().Path(dirPath), f.parent.sectors[f.slot/entriesPerSector]
	if e.kind() == kindDeleted || !w.ledger.Admit(home, path) {
		return nil
	}
	switch e.kind() {
	case kindLeftOpen:
		w.ledger.Report(volume.Oddity, path, home, "was never closed, and is not listed")
	case kindUnknown:
		w.ledger.Report(volume.Oddity, path, home, "has the unknown flags $%02X, and is not listed", e.flags())
	case kindSubdir:
		f.parent.children[f.slot] = f
		return w.directory(f, e.start(), path)
	case kindFile:
		f.parent.children[f.slot] = f
		// A line of decoration has no sectors, and points where no file can be.
		if e.start() == 0 || e.count() == 0 && (w.system[e.start()] || e.start() > w.disk.Sectors) {
			return nil
		}
		if f.err = w.chain(f, path); f.err == nil && e.count() != len(f.sectors) {
			w.ledger.Report(volume.Oddity, path, home, "counts %d sectors, but the file has %d", e.count(), len(f.sectors))
		}
	}
	return nil
}

// chain reads every sector of a file, since nothing else records its length.
// It returns why the file cannot be read.
func (w *walker) chain(f *file, path string) error {
	numbered, allZero := !f.entry().has(flagLongLinks), true
	var wrongAt, wrong int // the first sector with another file's number, and that number
	for n := f.entry().start(); n != 0; {
		if w.system[n] {
			return w.ledger.Corrupt(path, n, "belongs to DOS, not to a file")
		}
		if err := w.ledger.Claim(n, path); err != nil {
			return err
		}
		f.sectors = append(f.sectors, n)
		if err := w.space.Follow(w.sector, n); err != nil {
			return err
		}
		next, used := f.follow(w.sector)
		if used > w.room() {
			return w.ledger.Corrupt(path, n, "claims %d bytes, but holds %d", used, w.room())
		}
		if number := trailerOf(w.sector).fileNumber(); numbered {
			allZero = allZero && number == 0
			if number != f.slot && wrongAt == 0 {
				wrongAt, wrong = n, number
			}
		}
		f.size, n = f.size+used, next
	}
	if wrongAt == 0 {
		return nil
	}
	if f.unflagged = allZero && w.longLinks && f.entry().has(flagDOS2); !f.unflagged {
		w.ledger.Report(volume.Oddity, path, wrongAt, "has file number %d in its link, not %d", wrong, f.slot)
	}
	return nil
}
