package media

import (
	"io/fs"
	"slices"
)

const (
	sectorBytes = 256
	trackBytes  = 16 * sectorBytes
)

// DefaultVolume is the volume number of a 5.25-inch disk that was given none.
const DefaultVolume = 254

// A Numbered is a Flat whose container can record a Disk II volume number.
type Numbered interface {
	SetVolumeNumber(n int) error
}

// Reorder turns DOS order into ProDOS order, or back: the mapping is its own
// inverse. A disk of any size is taken as tracks of 16 sectors, because some
// tools stored even 800K disks in DOS order. A last partial track stays as it
// is, and so does a 13-sector disk, which has only one order.
func Reorder(f Flat) Flat {
	if r, ok := f.(*reordered); ok {
		return r.Flat
	}
	shape := f.Info().Shape
	if shape.PerTrack == 13 {
		return f
	}
	size := shape.Bytes()
	return &reordered{Flat: f, end: size - size%trackBytes}
}

type reordered struct {
	Flat
	end int64 // of the last whole track
}

func (r *reordered) Order() Order { return ProDOSOrder + DOSOrder - r.Flat.Order() }

func (r *reordered) SetVolumeNumber(n int) error {
	if numbered, ok := r.Flat.(Numbered); ok {
		return numbered.SetVolumeNumber(n)
	}
	return nil
}

func (r *reordered) ReadAt(p []byte, off int64) (int, error) {
	return r.transfer(p, off, r.Flat.ReadAt, func(tracks []byte, off int64) (int, error) {
		n, err := r.Flat.ReadAt(tracks, off)
		swapSectors(tracks)
		return n, err
	})
}

func (r *reordered) WriteAt(p []byte, off int64) (int, error) {
	return r.transfer(p, off, r.Flat.WriteAt, func(tracks []byte, off int64) (int, error) {
		tracks = slices.Clone(tracks)
		swapSectors(tracks)
		return r.Flat.WriteAt(tracks, off)
	})
}

// A mover is a ReadAt or a WriteAt.
type mover func(p []byte, off int64) (int, error)

// transfer moves a run of whole tracks at once and the rest sector by sector.
func (r *reordered) transfer(p []byte, off int64, plain, tracks mover) (done int, err error) {
	if off < 0 {
		return 0, fs.ErrInvalid
	}
	for err == nil && done < len(p) {
		var n int
		rest, at := p[done:], off+int64(done)
		switch {
		case at >= r.end:
			n, err = plain(rest, at)
		case at%trackBytes == 0 && len(rest) >= trackBytes:
			n, err = tracks(rest[:min(int64(len(rest)-len(rest)%trackBytes), r.end-at)], at)
			n -= n % trackBytes
		default:
			sector := int(at % trackBytes / sectorBytes)
			rest = rest[:min(len(rest), sectorBytes-int(at%sectorBytes))]
			n, err = plain(rest, at+int64(OtherOrder(sector)-sector)*sectorBytes)
		}
		done += n
	}
	return done, err
}

// OtherOrder is where a sector of a track lies in the other order.
func OtherOrder(sector int) int {
	if sector == 0 || sector == 15 {
		return sector
	}
	return 15 - sector
}

func swapSectors(tracks []byte) {
	for track := range slices.Chunk(tracks, trackBytes) {
		for sector := 1; sector < 8; sector++ {
			a := (*[sectorBytes]byte)(track[sector*sectorBytes:])
			b := (*[sectorBytes]byte)(track[OtherOrder(sector)*sectorBytes:])
			*a, *b = *b, *a
		}
	}
}
