package ataridos

import (
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

// A census counts the entries of a main directory.
type census struct{ used, sensible, nonsense, subdirs int }

func takeCensus(dir []byte, sectors int) (c census) {
	for ; c.used < maxEntries; c.used++ {
		e := entryAt(dir, c.used)
		name := e.name()
		printable := !slices.ContainsFunc(name[:], func(b byte) bool { return b < ' ' || b > '~' })
		switch kind := e.kind(); {
		case kind == kindEnd:
			return c
		case kind == kindDeleted:
		case printable, kind != kindUnknown && e.start() <= sectors && e.count() <= sectors:
			c.sensible++
			if kind == kindSubdir {
				c.subdirs++
			}
		default:
			c.nonsense++
		}
	}
	return c
}

// isPlausible judges a VTOC. The free count has no say, because it is so often
// wrong.
func (h vtocHead) isPlausible(d *atarifs.Disk) bool {
	code, total, size := h.code(), h.total(), d.SectorSize
	usual := code <= codeDOS2+1 &&
		slices.Contains([]int{totalDOS2, totalMyDOS, totalDOS1, totalTenBit, totalDOS25, totalDOS25All}, total)
	fits := total <= max(d.Sectors, enhancedSectors) ||
		code == myDOSCode(total+bootSectors+dirSectors+vtocSpan(code, size), size)
	// The VTOC of a disk that is laid out in any other way must at least know
	// that the directory is taken.
	marked := !slices.ContainsFunc(atarifs.Run(vtocSector, 1+dirSectors), volume.Bitmap(h[bitmapOffset:]).IsFree)
	return usual || codeDOS1 <= code && code <= maxCode && total > 300 && fits && marked
}

// recognise decides from the VTOC and the main directory whether there is a
// volume.
func recognise(d *atarifs.Disk) (layout, census, error) {
	size := d.SectorSize
	if size != 128 && size != 256 || d.Sectors < rootSector+dirSectors {
		return layout{}, census{}, volume.ErrFormat
	}
	table, _, err := d.ReadTable(atarifs.Run(vtocSector, 1+dirSectors)...)
	if err != nil {
		return layout{}, census{}, err
	}
	head, dir, l := vtocHead(table.Bytes[:size]), table.Bytes[size:], guessLayout(d)
	if head.isPlausible(d) {
		l = layoutOf(head.code(), head.total(), d)
	}
	c := takeCensus(dir, l.sectors)
	// DOS needs no VTOC to read, so publishers wiped it to hinder copying.
	if c.nonsense > c.sensible || l.guessed && (c.nonsense > 0 || !listsAChain(d, dir, c.used)) {
		return layout{}, census{}, volume.ErrFormat
	}
	if l.system == dos2 && c.subdirs > 0 {
		l.system = myDOS
	}
	return l, c, nil
}

// listsAChain reports whether one of the first count entries leads to a file as
// DOS 2 writes it: as many sectors as the entry says, each with its number.
func listsAChain(d *atarifs.Disk, dir []byte, count int) bool {
	sector := make([]byte, d.SectorSize)
	t := trailerOf(sector)
	for slot := range count {
		e := entryAt(dir, slot)
		if e.kind() != kindFile || e.count() < 2 || e.count() > maxShortLink {
			continue // one sector could match by chance
		}
		n, left := e.start(), e.count()
		for ; left > 0 && n != 0 && d.Read(sector, n) == nil && t.fileNumber() == slot; left-- {
			n = t.link() & maxShortLink
		}
		if left == 0 && n == 0 {
			return true
		}
	}
	return false
}

func probe(dev blockdev.Device) (volume.Match, bool) {
	d, err := atarifs.NewDisk(dev)
	if err != nil {
		return volume.Match{}, false
	}
	l, c, err := recognise(d)
	if err != nil || c.used == 0 && holdsBootProgram(d) {
		return volume.Match{}, false
	}
	return volume.Match{System: l.system, Name: l.name(), Blocks: l.sectors, Score: 1 + c.sensible}, true
}

// holdsBootProgram reports whether the boot record loads more than DOS sets
// aside for it. Such programs were often written over a freshly formatted
// disk, whose VTOC then calls them free space.
func holdsBootProgram(d *atarifs.Disk) bool {
	t, _, err := d.ReadTable(1, bootSectors+1)
	return err == nil && bootRecord(t.Bytes).length() > bootSectors &&
		slices.ContainsFunc(t.Bytes[d.SectorSize:], func(b byte) bool { return b != 0 })
}
