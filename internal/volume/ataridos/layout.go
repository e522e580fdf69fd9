package ataridos

import "github.com/a2mount/a2mount/internal/volume/atarifs"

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
	guessed   bool // the VTOC makes no sense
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

// guessLayout stands in for a VTOC that makes no sense.
func guessLayout(d *atarifs.Disk) layout {
	total := totalDOS2
	if d.Sectors == enhancedSectors && d.SectorSize == 128 {
		total = totalDOS25
	}
	l := layoutOf(codeDOS2, total, d)
	l.guessed = true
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
