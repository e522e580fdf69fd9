package atari

import "slices"

// A layout says how a file holds the boot sectors. The others follow end to end.
type layout struct {
	step int64 // from one boot sector to the next
	area int64 // from the first to sector 4
}

// Double-density boot sectors come three ways.
var (
	// shortBoot records what the drive sends, and is usual in an ATR.
	shortBoot = layout{bootLen, bootSectors * bootLen}
	// fullBoot records what the disk holds, and is usual in an XFD.
	fullBoot = evenBoot(256)
	// paddedBoot is shortBoot followed by 384 zeros.
	paddedBoot = layout{shortBoot.step, fullBoot.area}
)

// evenBoot is the layout in which boot sectors are like any others.
func evenBoot(sectorSize int) layout {
	return layout{int64(sectorSize), bootSectors * int64(sectorSize)}
}

// offset locates sector n among the sector data.
func (l layout) offset(n, sectorSize int) int64 {
	if n <= bootSectors {
		return int64(n-1) * l.step
	}
	return l.area + int64(n-1-bootSectors)*int64(sectorSize)
}

// sectors counts the whole sectors in so many bytes.
func (l layout) sectors(bytes int64, sectorSize int) int64 {
	if bytes < l.area {
		return bytes / l.step
	}
	return bootSectors + (bytes-l.area)/int64(sectorSize)
}

// A bootArea is the start of double-density data that is a whole number of
// 256-byte sectors long.
type bootArea [bootSectors * 256]byte

// layout tells fullBoot from paddedBoot, which only their contents can do.
func (a *bootArea) layout() layout {
	if !isZero(a[bootLen:2*bootLen]) && isZero(a[shortBoot.area:]) {
		return paddedBoot
	}
	return fullBoot
}

// spread returns the boot sectors, now in layout l, in a fullBoot whose unused
// halves are zeros. That cannot be mistaken for anything else.
func (a *bootArea) spread(l layout) *bootArea {
	var full bootArea
	for i := range int64(bootSectors) {
		copy(full[i*fullBoot.step:], a[i*l.step:][:bootLen])
	}
	return &full
}

func isZero(p []byte) bool {
	return !slices.ContainsFunc(p, func(b byte) bool { return b != 0 })
}
