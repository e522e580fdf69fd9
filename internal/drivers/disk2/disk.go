package disk2

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/gcr"
	"github.com/a2mount/a2mount/internal/media"
)

// A disk is a medium in the drive, and the engine that works on it in Go.
type disk struct {
	medium           media.Medium
	blocks, sectors  media.Flat     // in ProDOS order and in DOS order
	decoded          *media.Decoded // nil unless the medium is a Recording
	tracks, perTrack int
	volume           int // of a Flat, which has no address fields to ask
}

func newDisk(m media.Medium) *disk {
	d := &disk{medium: m}
	switch m := m.(type) {
	case media.Flat:
		d.blocks = m
	case media.Recording:
		d.decoded = media.Decode(m)
		d.blocks = d.decoded
	}
	if d.blocks == nil || m.Info().Drive != media.Disk2 {
		return nil
	}
	info := m.Info()
	// Reordering twice undoes itself, so a file in DOS order gives DOS its
	// sectors in runs, as one in ProDOS order gives ProDOS its blocks.
	d.sectors = media.Reorder(d.blocks)
	d.tracks, d.perTrack = info.Sectors/info.PerTrack, info.PerTrack
	d.volume = cmp.Or(info.VolumeNumber, media.DefaultVolume)
	return d
}

func (*disk) insert(d *disk) (engine, error) { return d, nil }

func (d *disk) read(size, first int, p []byte) (int, error) {
	n, err := d.move(size, first, p, media.Flat.ReadAt)
	if size == blockBytes && errors.Is(err, blockdev.ErrBlank) {
		// Blank means fit to be written, which must be true of both halves.
		_, second := d.decoded.ReadAt(p[n:][:sectorBytes], int64(first*size+n+sectorBytes))
		if second != nil {
			err = ioError(second)
		}
	}
	return n, err
}

func (d *disk) write(size, first int, p []byte) (int, error) {
	return d.move(size, first, p, media.Flat.WriteAt)
}

func (d *disk) move(size, first int, p []byte, at func(media.Flat, []byte, int64) (int, error)) (int, error) {
	view, step := d.blocks, len(p)
	if size == sectorBytes {
		view = d.sectors
	}
	if d.decoded != nil {
		step = size // so that the count stops at the very block that fails
	}
	for done := 0; done < len(p); done += step {
		if n, err := at(view, p[done:done+step], int64(first*size+done)); n < step {
			return done + n - n%size, ioError(err)
		}
	}
	return len(p), nil
}

func ioError(err error) error {
	if errors.Is(err, gcr.ErrBlank) {
		return fmt.Errorf("%w: %w", err, blockdev.ErrBlank)
	}
	return fmt.Errorf("%w: %w", err, blockdev.ErrIO)
}

func (d *disk) format(volume int) error {
	if d.decoded != nil {
		if err := d.decoded.Format(volume); err != nil {
			return ioError(err)
		}
		return nil
	}
	if _, err := d.write(sectorBytes, 0, make([]byte, d.tracks*d.perTrack*sectorBytes)); err != nil {
		return err
	}
	d.volume = volume
	if numbered, ok := d.medium.(media.Numbered); ok {
		if err := numbered.SetVolumeNumber(volume); err != nil {
			return ioError(err)
		}
	}
	return nil
}

// volumeOn is the volume number of a track, or 0 if it has no address field.
func (d *disk) volumeOn(track int) int {
	if d.decoded == nil {
		return d.volume
	}
	for _, sector := range d.decoded.Scan(track, 0).Sectors {
		if sector.Addressed() {
			return sector.Volume
		}
	}
	return 0
}
