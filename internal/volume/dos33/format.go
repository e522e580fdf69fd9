package dos33

import (
	"cmp"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

const defaultVolume = 254

// format makes a data disk: with no DOS to store, tracks 1 and 2 are free.
func format(dev blockdev.Device, p volume.Params) error {
	status, err := dev.Status()
	if err != nil {
		return err
	}
	g, err := geometryFor(status, p.System)
	if err != nil {
		return err
	}
	number := cmp.Or(p.Number, defaultVolume)
	if number < 1 || number > defaultVolume {
		return volume.Unsupported("a DOS volume number is 1 to %d, not %d", defaultVolume, number)
	}
	d := &disk{geometry: g, dev: dev, vtoc: newVTOC(g, byte(number))}
	// Old boot code would make tracks 1 and 2 look like DOS.
	if err := d.write(0, make([]byte, g.perTrack*sectorSize)); err != nil {
		return err
	}
	for i := 1; i < g.perTrack; i++ {
		var s sector
		if i > 1 {
			*s.next() = link{vtocTrack, byte(i - 1)}
		}
		if err := d.write(g.vtocSector()+i, s[:]); err != nil {
			return err
		}
	}
	return d.saveVTOC()
}

func geometryFor(status blockdev.Status, system string) (geometry, error) {
	const eightyTracks = 80 * 16
	perTrack, rule := 16, "DOS 3.3 needs 18 to 50 tracks of 16 or 32 sectors, or 80 of 16 (140K is usual, 400K the most)"
	switch blocks := status.Blocks; {
	case system == nameDOS32 || system == "" && blocks%13 == 0 && blocks%16 != 0:
		perTrack, rule = 13, "DOS 3.2 needs a disk of 13 sectors a track"
	case blocks > roomyTracks*16 && blocks != eightyTracks:
		perTrack = 32
	}
	g := geometry{status.Blocks / perTrack, perTrack}
	if status.BlockSize != sectorSize || g.sectors() != status.Blocks || !g.fits() {
		return g, volume.Unsupported("%s", rule)
	}
	return g, nil
}

func newVTOC(g geometry, number byte) *vtoc {
	v := &vtoc{
		0:             4, // unused, but INIT leaves it so
		vtocRelease:   3,
		vtocVolume:    number,
		vtocPairs:     pairsPerList,
		vtocLastTrack: vtocTrack,
		vtocDirection: 1,
		vtocTracks:    byte(g.tracks),
		vtocPerTrack:  byte(g.perTrack),
	}
	if v.system() == nameDOS32 {
		v[0], v[vtocRelease] = 2, 2
	}
	le.PutUint16(v[vtocSectorSize:], sectorSize)
	*v.catalog() = link{vtocTrack, byte(g.perTrack - 1)}
	for n := g.perTrack; n < g.sectors(); n++ {
		v.mark(n, n/g.perTrack != vtocTrack)
	}
	return v
}
