// Package dos33 reads and writes the volumes of Apple's DOS 3.3 and 3.2.
//
// It owns the VTOC, the catalog, the track/sector lists and the headers inside
// files. Its device has blocks of 256 bytes, numbered track by track in the
// order of DOS's logical sectors. The formats are those of Beneath Apple DOS.
//
// Of this module it imports only blockdev and volume.
package dos33

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

// The two differ only in the number of sectors on a track.
const (
	nameDOS33 = "dos33"
	nameDOS32 = "dos32"
)

// System is DOS 3.3 and 3.2.
var System = volume.System{Names: []string{nameDOS33, nameDOS32}, Probe: probe, Open: open, Format: format}

// A disk is an open volume.
type disk struct {
	geometry
	dev    blockdev.Device
	vtoc   *vtoc
	ledger *volume.Ledger // nil in Probe and Format
	root   *catalog
}

var _ volume.Volume = (*disk)(nil)

func (d *disk) Info() volume.Info {
	return volume.Info{
		System:    d.vtoc.system(),
		Name:      d.vtoc.name(),
		BlockSize: sectorSize,
		Bytes:     int64(d.sectors()) * sectorSize,
		Free:      int64(d.ledger.Free()) * sectorSize,
		MaxName:   maxName,
		Features:  volume.RawForks | volume.Types | volume.Locks | volume.Holes,
		Text:      volume.HighText,
	}
}

func (d *disk) Root() volume.File          { return d.root }
func (d *disk) Use(block int) volume.Use   { return d.ledger.Use(block) }
func (d *disk) Findings() []volume.Finding { return d.ledger.Findings() }

func (d *disk) Growth(p volume.Plan) (int64, error) {
	kind, err := kindOf(p.Attr.Type)
	if err != nil {
		return 0, err
	}
	if err := kind.checkFork(p.Fork, p.Size); err != nil {
		return 0, err
	}
	sectors := kind.cost(p.Fork, p.Size, p.Data)
	if f, ok := p.File.(*file); ok {
		sectors -= len(f.reusable())
	} else if _, err := d.root.vacancy(); err != nil {
		return 0, err
	}
	return int64(sectors) * sectorSize, nil
}

func (d *disk) read(n int) (*sector, error) {
	s := new(sector)
	return s, d.readInto(n, s[:])
}

func (d *disk) readInto(n int, p []byte) error {
	err := d.dev.ReadBlocks(n, p)
	if err != nil && d.ledger != nil {
		d.ledger.Failed(n, err)
	}
	return d.locate(n, err)
}

func (d *disk) write(n int, p []byte) error { return d.locate(n, d.dev.WriteBlocks(n, p)) }

// locate adds the track and sector to an error of the device.
func (d *disk) locate(n int, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", d.place(n), err)
	}
	return nil
}

// allocate takes sectors in the order in which DOS does: outwards from the
// catalog, to keep seeks short, and downwards in a track, to suit the skew.
func (d *disk) allocate(count int) ([]int, error) {
	if count > d.ledger.Free() {
		return nil, volume.ErrNoSpace
	}
	taken := make([]int, 0, count)
	for i := 1; len(taken) < count; i++ {
		track := vtocTrack + i
		if track >= d.tracks {
			track = d.tracks - i // back at the catalog, and on towards track 0
		}
		for s := d.perTrack - 1; s >= 0 && len(taken) < count; s-- {
			if n := track*d.perTrack + s; d.ledger.Take(n) {
				taken = append(taken, n)
			}
		}
	}
	return taken, nil
}

func (d *disk) release(n int) { d.vtoc.mark(n, d.ledger.Release(n)) }

func (d *disk) saveVTOC() error {
	if d.root != nil && d.root.linksToFile {
		if err := d.root.cutLooseEnd(); err != nil {
			return err
		}
	}
	return d.write(d.vtocSector(), d.vtoc[:])
}
