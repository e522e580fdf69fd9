package atari

import (
	"errors"
	"fmt"

	"github.com/a2mount/a2mount/internal/media"
)

// A dump is a disk stored as its sectors in order: an XFD, or an ATR after its header.
type dump struct {
	disk
	file   trackBuffer
	header *atrHeader // nil in an XFD
	start  int64      // of sector 1
	layout layout
}

var _ media.Sectored = (*dump)(nil)

// openDump opens a dump whose sector data is, or should be, length bytes long.
func openDump(s media.Store, header *atrHeader, sectorSize int, length int64) (media.Medium, error) {
	d := newDump(s, header)
	d.file.end = min(d.start+length, s.Size())
	switch {
	case sectorSize != double.SectorSize:
		d.layout = evenBoot(sectorSize)
	case length/bootLen%2 == 1 || length < fullBoot.area:
		d.layout = shortBoot
	default:
		var area bootArea
		if err := d.file.read(area[:], d.start); err != nil {
			return nil, err
		}
		d.layout = area.layout()
	}
	d.info.Shape = wholeDisk(sectorSize, d.layout.sectors(length, sectorSize))
	if held := d.file.end - d.start; held < length {
		d.info.Missing = max(0, d.info.Sectors-int(d.layout.sectors(held, sectorSize)))
	}
	return d, nil
}

// createDump fills an empty store. doubleBoot is its layout in double density.
func createDump(s media.Store, header *atrHeader, shape media.Shape, doubleBoot layout) (media.Medium, error) {
	d := newDump(s, header)
	d.info.Shape, d.layout, d.file.end = shape, evenBoot(shape.SectorSize), d.start
	if shape.SectorSize == double.SectorSize {
		d.layout = doubleBoot
	}
	if err := d.grow(); err != nil {
		return nil, err
	}
	return d, d.Flush()
}

func newDump(s media.Store, header *atrHeader) *dump {
	d := &dump{file: trackBuffer{store: s}, header: header}
	d.info.Container = "xfd"
	if header != nil {
		d.info.Container, d.info.WriteProtected, d.start = "atr", header.writeProtected(), int64(len(header))
	}
	return d
}

// checkShape refuses a shape that a dump would not have when next opened.
func checkShape(shape media.Shape) error {
	size := shape.SectorSize
	if shape.Drive != media.SIO {
		return errors.New("ATR and XFD images hold only Atari disks")
	}
	if err := checkSectorSize(size); err != nil {
		return err
	}
	if shape.Sectors <= bootSectors || shape.Sectors > maxSectors {
		return fmt.Errorf("an Atari disk has %d to %d sectors, not %d", bootSectors+1, maxSectors, shape.Sectors)
	}
	if whole := wholeDisk(size, int64(shape.Sectors)); whole != shape {
		return fmt.Errorf("%d sectors of %d bytes are only part of a floppy: the next size is %dK",
			shape.Sectors, size, whole.Sectors*size>>10)
	}
	return nil
}

func checkSectorSize(size int) error {
	if size != 128 && size != 256 && size != 512 {
		return fmt.Errorf("sectors of %d bytes: an Atari disk's have 128, 256 or 512", size)
	}
	return nil
}

func (d *dump) offset(n int) int64 { return d.start + d.layout.offset(n, d.info.SectorSize) }

// ReadSector implements media.Sectored.
func (d *dump) ReadSector(n int, p []byte) error {
	if err := d.check(n, p); err != nil {
		return err
	}
	return d.file.read(p, d.offset(n))
}

// WriteSector implements media.Sectored. The sector reaches the store by the next Flush.
func (d *dump) WriteSector(n int, p []byte) error {
	if err := d.check(n, p); err != nil {
		return err
	}
	off := d.offset(n)
	if end := off + int64(len(p)); end > d.file.end || d.header != nil && end > d.start+d.header.length() {
		if err := d.grow(); err != nil {
			return err
		}
	}
	if err := d.file.write(p, off); err != nil {
		return err
	}
	if len(p) < d.info.SectorSize && d.layout != shortBoot {
		return d.keepBootLegible()
	}
	return nil
}

// grow makes the file and its header cover the whole disk. Stopping at the
// sector being written would leave the rest out of an emulator's reach.
func (d *dump) grow() error {
	end := d.offset(d.info.Sectors + 1)
	if err := d.file.extend(end); err != nil || d.header == nil {
		return err
	}
	d.header.setLength(end - d.start)
	return d.file.write(d.header[:], 0)
}

// keepBootLegible moves the boot sectors if their new contents would make the
// next reader guess the wrong layout.
func (d *dump) keepBootLegible() error {
	var area bootArea
	if err := d.file.read(area[:], d.start); err != nil || area.layout() == d.layout {
		return err
	}
	if err := d.grow(); err != nil {
		return err
	}
	full := area.spread(d.layout)
	d.layout = fullBoot
	return d.file.write(full[:], d.start)
}

// Flawed implements media.Sectored.
func (d *dump) Flawed() bool { return false }

// Flush implements media.Medium.
func (d *dump) Flush() error { return d.file.flush() }
