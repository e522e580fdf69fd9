// Package disk2 drives 5.25-inch Apple disks.
//
// It owns the calls of the GS/OS AppleDisk 5.25 driver, done in Go, and the
// emulated Disk II card through which 6502 firmware does the same work. Of
// this module it imports blockdev, media, gcr, cpu and drivers/rom.
package disk2

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/media"
)

// The two block sizes. The size also chooses the interleave.
const (
	sectorBytes = 256 // block = track*perTrack + DOS logical sector
	blockBytes  = 512 // ProDOS and Pascal blocks
)

// defaultVolume is the volume number of a disk that was given none.
const defaultVolume = 254

// A Driver is a Disk II drive with a disk in it.
type Driver struct {
	medium     media.Medium
	blocks     media.Flat // the disk in ProDOS order
	sectors    media.Flat // the disk in DOS order
	nextVolume int
}

// New returns a drive that holds m, a 5.25-inch Flat or Recording.
func New(m media.Medium) *Driver {
	d := &Driver{medium: m}
	if f, ok := m.(media.Flat); ok {
		d.blocks, d.sectors = f, media.Reorder(f)
	}
	return d
}

// Device presents the disk in blocks of 256 or 512 bytes. A 13-sector disk
// has no blocks of 512: each call then fails with ErrBadParameter.
func (d *Driver) Device(blockSize int) blockdev.Device { return device{d, blockSize} }

// SetVolumeNumber chooses the volume number for the next Format. 0 means 254.
func (d *Driver) SetVolumeNumber(n int) error {
	if n < 0 || n > defaultVolume {
		return fmt.Errorf("volume number %d is not from 1 to 254: %w", n, blockdev.ErrBadParameter)
	}
	d.nextVolume = n
	return nil
}

type device struct {
	*Driver
	size int
}

func (d device) Status() (blockdev.Status, error) {
	info := d.medium.Info()
	if d.blocks == nil || info.Drive != media.Disk2 {
		return blockdev.Status{}, blockdev.ErrOffline
	}
	if d.size != sectorBytes && (d.size != blockBytes || info.PerTrack != 16) {
		return blockdev.Status{}, blockdev.ErrBadParameter
	}
	return blockdev.Status{BlockSize: d.size, Blocks: info.Sectors * sectorBytes / d.size, WriteProtected: info.WriteProtected}, nil
}

func (d device) view() media.Flat {
	if d.size == sectorBytes {
		return d.sectors
	}
	return d.blocks
}

func (d device) ReadBlocks(first int, p []byte) error {
	s, err := d.Status()
	if err == nil {
		err = s.CheckRange(first, len(p))
	}
	if err == nil && len(p) > 0 {
		_, err = d.view().ReadAt(p, int64(first*d.size))
	}
	return err
}

func (d device) WriteBlocks(first int, p []byte) error {
	s, err := d.Status()
	if err == nil {
		err = s.CheckRange(first, len(p))
	}
	if err == nil && s.WriteProtected {
		err = blockdev.ErrWriteProtected
	}
	if err == nil {
		_, err = d.view().WriteAt(p, int64(first*d.size))
	}
	return err
}

func (d device) Format() error {
	return d.WriteBlocks(0, make([]byte, d.medium.Info().Sectors*sectorBytes))
}
