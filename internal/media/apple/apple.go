// Package apple opens and creates the image files of Apple II disks.
//
// It owns their headers, checksums and track tables. What the sectors hold,
// and whether a claimed sector order is true, is decided above it. Of this
// module it imports only media and gcr.
package apple

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/a2mount/a2mount/internal/media"
)

const (
	sectorBytes = 256
	blockBytes  = 512
	// A 5.25-inch disk has 35 tracks, and some drives reach 40.
	minTracks = 35
	maxTracks = 40
)

var (
	le = binary.LittleEndian
	be = binary.BigEndian
)

func floppy(tracks, perTrack int) media.Shape {
	return media.Shape{Drive: media.Disk2, SectorSize: sectorBytes, Sectors: tracks * perTrack, PerTrack: perTrack}
}

func blocks(n int) media.Shape {
	return media.Shape{Drive: media.SmartPort, SectorSize: blockBytes, Sectors: n}
}

// shapeOf tells a disk by its capacity. Only 35 tracks of 13 sectors are
// known this way: 40 are also a whole number of blocks.
func shapeOf(size int64) (shape media.Shape, ok bool) {
	const track = 16 * sectorBytes
	switch {
	case size == floppy(minTracks, 13).Bytes():
		return floppy(minTracks, 13), true
	case size%track == 0 && size/track >= minTracks && size/track <= maxTracks:
		return floppy(int(size/track), 16), true
	}
	return blocks(int(size / blockBytes)), size > 0 && size%blockBytes == 0
}

// checkShape vets a disk that is to be created.
func checkShape(shape media.Shape) error {
	switch {
	case shape.Drive == media.SIO:
		return errors.New("an Apple II image cannot hold an Atari disk; use .atr")
	case shape.Drive == media.SmartPort && shape.Sectors > 0 && shape == blocks(shape.Sectors):
		return nil
	case shape.PerTrack == 13 || shape.PerTrack == 16:
		if n := shape.Sectors / shape.PerTrack; n >= minTracks && n <= maxTracks && shape == floppy(n, shape.PerTrack) {
			return nil
		}
	}
	return fmt.Errorf("no Apple II disk has %d sectors of %d bytes", shape.Sectors, shape.SectorSize)
}

// grow extends a new store with zeros.
func grow(s media.Store, size int64) error {
	_, err := s.WriteAt([]byte{0}, size-1)
	return err
}

func cutShort(container string, have, want int64) error {
	return fmt.Errorf("%s: the file is cut short: it has %d bytes of %d", container, have, want)
}
