package media

import (
	"errors"

	"github.com/a2mount/a2mount/internal/gcr"
)

// ErrNoSectors is a recording on which no track has a standard sector.
var ErrNoSectors = errors.New("no standard sectors: the disk is copy-protected or was never formatted")

// A Recording is an Apple floppy stored as the bits on its tracks. Decode
// gives its sectors.
type Recording interface {
	Medium
	// Track returns a whole track, which is empty if it was not recorded. The
	// caller must not change it, and gets the same pointer until SetTrack.
	Track(number, side int) *gcr.Track
	// SetTrack replaces a track by one of the same length, and keeps t.
	SetTrack(number, side int, t *gcr.Track) error
}

// A layout is a Shape in terms of tracks.
type layout struct {
	format        *gcr.Format
	tracks, sides int
}

const blocksPerSide = 800

func layoutOf(shape Shape) layout {
	switch shape.PerTrack {
	case 13:
		return layout{gcr.Thirteen, shape.Sectors / 13, 1}
	case 16:
		return layout{gcr.Sixteen, shape.Sectors / 16, 1}
	}
	return layout{gcr.Sony, gcr.SonyTracks, shape.Sectors / blocksPerSide}
}

// Measure finds the shape of a recording from what is on its tracks. The drive
// and the number of sides are the container's; only a 3.5-inch disk has two.
func Measure(r Recording, drive Drive, sides int) (Shape, error) {
	if drive == Disk2 {
		return measure525(r)
	}
	return measure35(r, sides)
}

// sound counts the sectors of a track that decode, and gives the Volume of one.
func sound(r Recording, f *gcr.Format, track, side int) (count, volume int) {
	for _, sector := range f.Scan(r.Track(track, side), track, side).Sectors {
		if sector.Err == nil {
			count, volume = count+1, sector.Volume
		}
	}
	return count, volume
}

func measure525(r Recording) (Shape, error) {
	const minTracks, maxTracks, catalog = 35, 40, 17
	// Counting starts at the catalog track, which is written even on an empty
	// 13-sector disk. Track 0 may have a boot sector of each kind.
	var thirteen, sixteen int
	for i := 0; i < maxTracks && max(thirteen, sixteen) < 13; i++ {
		n, _ := sound(r, gcr.Sixteen, (catalog+i)%maxTracks, 0)
		if sixteen += n; n < 13 {
			n, _ = sound(r, gcr.Thirteen, (catalog+i)%maxTracks, 0)
			thirteen += n
		}
	}
	if thirteen+sixteen == 0 {
		return Shape{}, ErrNoSectors
	}
	f := gcr.Sixteen
	if thirteen > sixteen {
		f = gcr.Thirteen
	}
	tracks := maxTracks
	for ; tracks > minTracks; tracks-- {
		if n, _ := sound(r, f, tracks-1, 0); n > 0 {
			break
		}
	}
	return Shape{Drive: Disk2, SectorSize: sectorBytes, Sectors: tracks * f.Sectors(0), PerTrack: f.Sectors(0)}, nil
}

func measure35(r Recording, sides int) (Shape, error) {
	for track := range gcr.SonyTracks {
		n, format := sound(r, gcr.Sony, track, 0)
		if n == 0 {
			continue
		}
		// Both sides of a 400K disk may have been recorded, and the back may
		// even hold what is left of an older format.
		if format&gcr.DoubleSided == 0 {
			if n, back := sound(r, gcr.Sony, track, 1); n == 0 || back != format {
				sides = 1
			}
		}
		return Shape{Drive: SmartPort, SectorSize: 512, Sectors: sides * blocksPerSide}, nil
	}
	return Shape{}, ErrNoSectors
}
