package disk2

import (
	"errors"
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/gcr"
)

// A Place is a sector as DOS numbers it.
type Place struct {
	Track  int `json:"track"`
	Sector int `json:"sector"`
}

func (p Place) String() string { return fmt.Sprintf("track %d, sector %d", p.Track, p.Sector) }

// A Survey is the state of a whole disk.
type Survey struct {
	VolumeNumber     int // the commonest
	Tracks, PerTrack int
	Bad              []Place // sectors that do not decode
	Blank            []Place // sectors that were never written
}

// Survey looks over every track, in Go whatever the engine.
func (d *Driver) Survey() (Survey, error) {
	disk := d.disk
	if disk == nil {
		return Survey{}, blockdev.ErrOffline
	}
	s := Survey{VolumeNumber: disk.volume, Tracks: disk.tracks, PerTrack: disk.perTrack}
	if disk.decoded == nil {
		return s, nil
	}
	var votes [256]int
	for track := range disk.tracks {
		sectors := disk.decoded.Scan(track, 0).Sectors
		for n := range sectors {
			sector := sectors[disk.physical(n)]
			if errors.Is(sector.Err, gcr.ErrBlank) {
				s.Blank = append(s.Blank, Place{track, n})
			} else if sector.Err != nil {
				s.Bad = append(s.Bad, Place{track, n})
			}
			if sector.Addressed() {
				if votes[sector.Volume]++; votes[sector.Volume] > votes[s.VolumeNumber] {
					s.VolumeNumber = sector.Volume
				}
			}
		}
	}
	return s, nil
}
