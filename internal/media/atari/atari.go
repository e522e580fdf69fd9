// Package atari opens the image files of Atari 8-bit disks: ATR and XFD, which
// it also writes, and ATX and DCM, which it only reads.
//
// It owns where each sector lies in a file, and gives every disk as a
// media.Sectored. Of this module it imports only media.
package atari

import (
	"encoding/binary"
	"fmt"

	"github.com/a2mount/a2mount/internal/media"
)

const (
	bootSectors = 3
	bootLen     = 128
	tracks      = 40
	maxSectors  = 0xFFFF // a command frame has 16 bits for the number
)

// The three densities of a floppy.
var (
	single   = shapeOf(128, 18*tracks)
	enhanced = shapeOf(128, 26*tracks)
	double   = shapeOf(256, 18*tracks)
)

var le = binary.LittleEndian

func shapeOf(sectorSize, sectors int) media.Shape {
	return media.Shape{Drive: media.SIO, SectorSize: sectorSize, Sectors: sectors}
}

// wholeDisk is the disk of which an image holds so many sectors. Many tools
// leave out the unused end of a floppy, yet its VTOC still offers those sectors.
func wholeDisk(sectorSize int, sectors int64) media.Shape {
	for _, floppy := range []media.Shape{single, enhanced, double} {
		if sectorSize == floppy.SectorSize && sectors <= int64(floppy.Sectors) {
			return floppy
		}
	}
	return shapeOf(sectorSize, int(min(sectors, maxSectors)))
}

// disk is what the media of all the containers share.
type disk struct{ info media.Info }

// Info implements media.Medium.
func (d *disk) Info() media.Info { return d.info }

// SectorLen implements media.Sectored. The Atari boots without knowing the
// density, so a double-density drive sends only half of each boot sector.
func (d *disk) SectorLen(n int) int {
	if n <= bootSectors && d.info.SectorSize == double.SectorSize {
		return bootLen
	}
	return d.info.SectorSize
}

// check vets a transfer between sector n and p.
func (d *disk) check(n int, p []byte) error {
	if n < 1 || n > d.info.Sectors {
		return fmt.Errorf("no sector %d on a disk of %d", n, d.info.Sectors)
	}
	if len(p) != d.SectorLen(n) {
		return fmt.Errorf("sector %d has %d bytes, not %d", n, d.SectorLen(n), len(p))
	}
	return nil
}

// readFull fills p from s. The end of the store is an error only if it comes early.
func readFull(s media.Store, p []byte, off int64) error {
	if len(p) == 0 {
		return nil
	}
	if n, err := s.ReadAt(p, off); n < len(p) {
		return err
	}
	return nil
}

// readHeader fills p from the start of s, which is some other container if it
// is too short for that.
func readHeader(s media.Store, p []byte) error {
	if s.Size() < int64(len(p)) {
		return media.ErrFormat
	}
	return media.ReadStart(s, p)
}
