package dos33

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

// findVTOC returns a disk that knows its geometry and nothing else. The device
// does not say how long a track is, so each length is tried.
func findVTOC(dev blockdev.Device) (*disk, error) {
	status, err := dev.Status()
	if err != nil {
		return nil, err
	}
	err = fmt.Errorf("no DOS VTOC on track %d: %w", vtocTrack, volume.ErrFormat)
	if status.BlockSize != sectorSize {
		return nil, err
	}
	for _, perTrack := range []int{16, 13, 32} {
		d := &disk{geometry: geometry{status.Blocks / perTrack, perTrack}, dev: dev}
		if d.tracks <= vtocTrack {
			continue
		}
		s, readErr := d.read(d.vtocSector())
		if readErr != nil {
			err = fmt.Errorf("%w (%w)", err, readErr)
			continue
		}
		// DOS ignores the other fields, and real disks have anything in them.
		d.vtoc = (*vtoc)(s)
		claimed := d.vtoc.geometry()
		d.tracks = min(d.tracks, claimed.tracks)
		if _, ok := d.follow(*d.vtoc.catalog()); ok && !d.vtoc.catalog().isNil() && claimed.perTrack == perTrack && claimed.fits() {
			return d, nil
		}
	}
	return nil, err
}

// probeSectors bounds the part of the catalog that Probe reads.
const probeSectors = 32

// probe scores the length of the catalog's chain, which the wrong sector order
// cuts short. Sectors 0 and 15 lie alike in both orders, so for a catalog of
// one sector the files that it lists must decide.
func probe(dev blockdev.Device) (volume.Match, bool) {
	d, err := findVTOC(dev)
	if err != nil {
		return volume.Match{}, false
	}
	match := volume.Match{System: d.vtoc.system(), Name: d.vtoc.name(), Blocks: d.vtoc.geometry().sectors()}
	seen := map[link]bool{}
	for at := *d.vtoc.catalog(); !seen[at] && len(seen) < probeSectors; {
		s := d.peek(at)
		if s == nil {
			break
		}
		match.Score++
		for i := 0; len(seen) == 0 && i < entriesPerSector && !s.entry(i).neverUsed(); i++ {
			match.Score += d.scoreFile(s.entry(i))
		}
		seen[at], at = true, *s.next()
	}
	return match, true
}

// scoreFile gives a point if the first track/sector list agrees with the
// catalog, and another if the header agrees with the list.
func (d *disk) scoreFile(e *entry) int {
	list := d.peek(*e.list())
	if list == nil {
		return 0
	}
	length := 0
	for length < pairsPerList && !list.pair(length).isNil() {
		length++
	}
	if length != min(e.count()-1, pairsPerList) {
		return 0
	}
	if header := e.kind().header; header > 0 {
		if first := d.peek(*list.pair(0)); first != nil && length == sectorsFor(header+int(le.Uint16(first[header-2:]))) {
			return 2
		}
	}
	return 1
}

// peek returns nil unless l names a sector that can be read.
func (d *disk) peek(l link) *sector {
	if n, ok := d.follow(l); ok && !l.isNil() {
		if s, err := d.read(n); err == nil {
			return s
		}
	}
	return nil
}
