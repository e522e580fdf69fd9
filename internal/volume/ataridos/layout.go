package ataridos

import (
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

const (
	floppySectors   = 720
	enhancedSectors = 1040
	maxShortLink    = 1023
	bootSectors     = 3

	// The totals that each formatter records.
	totalDOS2     = 707
	totalMyDOS    = 708 // it uses sector 720 too
	totalDOS1     = 709 // it has one boot sector
	totalTenBit   = 1009
	totalDOS25    = 1010
	totalDOS25All = 1011 // with sector 720

	// The VTOC's code is 1 for DOS 1 and 2 for DOS 2. MyDOS adds the number of
	// 256-byte pages in a VTOC that DOS 2 could not use.
	codeDOS1 = 1
	codeDOS2 = 2
	maxCode  = 35
	pageSize = 256
)

// A layout is the shape of a volume.
type layout struct {
	system    string
	sectors   int  // the size of the disk that it was made on
	last      int  // the highest sector in the bitmap
	spare     int  // an empty half of the VTOC's last page, or 0
	longLinks bool // for new files
}

// bitmapSectors is the length of a MyDOS VTOC that reaches sector last.
func bitmapSectors(last, size int) int { return (bitmapOffset + last/8 + size) / size }

// myDOSCode is the code of a MyDOS disk of this many sectors.
func myDOSCode(sectors, size int) int {
	if sectors <= maxShortLink && bitmapSectors(sectors, size) == 1 {
		return codeDOS2
	}
	return codeDOS2 + bitmapSectors(sectors, pageSize)
}

// vtocSpan is how many sectors a VTOC with this code sets aside.
func vtocSpan(code, size int) int { return max(1, (code-codeDOS2)*pageSize/size) }

// layoutOf tells the members of the family apart. Neither the size of the
// disk nor the code is enough: MyDOS formats 1,040 sectors too, Bibo-DOS
// leaves the code 0, and TOP-DOS puts 3 on a plain disk, by which it means
// what MyDOS does: that links are long.
func layoutOf(code, total int, d *atarifs.Disk) layout {
	size, span := d.SectorSize, vtocSpan(code, d.SectorSize)
	claimed := total + bootSectors + dirSectors + span
	reach := (span*size-bitmapOffset)*8 - 1
	switch {
	case code == codeDOS1:
		return layout{system: dos1, sectors: floppySectors, last: floppySectors - 1}
	case total == totalMyDOS:
		return layout{system: myDOS, sectors: floppySectors, last: floppySectors}
	case total < totalMyDOS || code <= codeDOS2 && d.Sectors <= floppySectors:
		return layout{system: dos2, sectors: floppySectors, last: floppySectors - 1, longLinks: code > codeDOS2}
	case code <= codeDOS2 && size == 128 && total > 1000 && d.Sectors >= vtoc2Sector:
		return layout{system: dos25, sectors: enhancedSectors, last: maxShortLink}
	case code <= codeDOS2:
		last := min(claimed, reach, maxShortLink)
		return layout{system: myDOS, sectors: last, last: last}
	case total == totalTenBit && d.Sectors == enhancedSectors:
		// XDOS and DOS II+ have the VTOC of MyDOS and the links of DOS 2.
		return layout{system: myDOS, sectors: enhancedSectors, last: maxShortLink}
	}
	last := min(d.Sectors, reach)
	if total > d.Sectors { // the image was cut short
		last = min(claimed, reach, atarifs.MaxSectors)
	}
	l := layout{system: myDOS, sectors: last, last: last, longLinks: true}
	if bitmapSectors(last, size) < span {
		l.spare = vtocSector + 1 - span
	}
	return l
}

// vtocSectors lists the sectors of the VTOC. MyDOS grows it downwards.
func (l layout) vtocSectors(size int) []int {
	if l.system == dos25 {
		return []int{vtocSector, vtoc2Sector}
	}
	sectors := make([]int, bitmapSectors(l.last, size))
	for i := range sectors {
		sectors[i] = vtocSector - i
	}
	return sectors
}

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

// recognise decides from the VTOC and the main directory whether there is a
// volume. The free count has no say, because it is so often wrong.
func recognise(d *atarifs.Disk) (layout, census, error) {
	size := d.SectorSize
	if size != 128 && size != 256 || d.Sectors < rootSector+dirSectors {
		return layout{}, census{}, volume.ErrFormat
	}
	head := make(vtocHead, size)
	if err := d.Read(head, vtocSector); err != nil {
		return layout{}, census{}, err
	}
	code, total := head.code(), head.total()
	usual := code <= codeDOS2+1 &&
		slices.Contains([]int{totalDOS2, totalMyDOS, totalDOS1, totalTenBit, totalDOS25, totalDOS25All}, total)
	fits := total <= max(d.Sectors, enhancedSectors) ||
		code == myDOSCode(total+bootSectors+dirSectors+vtocSpan(code, size), size)
	// The VTOC of a disk that is laid out in any other way must at least know
	// that the directory is taken.
	marked := !slices.ContainsFunc(atarifs.Run(vtocSector, 1+dirSectors), volume.Bitmap(head[bitmapOffset:]).IsFree)
	if !usual && (code < codeDOS1 || code > maxCode || total <= 300 || !fits || !marked) {
		return layout{}, census{}, volume.ErrFormat
	}
	dir, _, err := d.ReadTable(atarifs.Run(rootSector, dirSectors)...)
	if err != nil {
		return layout{}, census{}, err
	}
	l := layoutOf(code, total, d)
	c := takeCensus(dir.Bytes, l.sectors)
	if c.nonsense > c.sensible {
		return layout{}, census{}, volume.ErrFormat
	}
	if l.system == dos2 && c.subdirs > 0 {
		l.system = myDOS
	}
	return l, c, nil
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
