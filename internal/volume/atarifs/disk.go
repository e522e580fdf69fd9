// Package atarifs holds what the Atari file systems have in common: sectors
// that count from 1, their allocation, and 8.3 names.
//
// Of this module it imports only blockdev and volume.
package atarifs

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

// MaxSectors is the highest sector that a 16-bit number can name.
const MaxSectors = 65535

// A Disk is a device whose sectors count from 1.
type Disk struct {
	SectorSize int
	Sectors    int

	dev     blockdev.Device
	status  blockdev.Status
	scratch []byte
}

// NewDisk returns the sectors of dev, as far as they can be numbered.
func NewDisk(dev blockdev.Device) (*Disk, error) {
	status, err := dev.Status()
	if err != nil {
		return nil, err
	}
	return &Disk{SectorSize: status.BlockSize, Sectors: min(status.Blocks, MaxSectors), dev: dev, status: status}, nil
}

// IsFlaw is volume.IsFlaw for this disk.
func (d *Disk) IsFlaw(err error) bool { return volume.IsFlaw(d.status, err) }

// Scratch returns count sectors of zeros, which last until the next call.
func (d *Disk) Scratch(count int) []byte {
	const keep = 64 << 10 // so that one large file does not pin its size in memory
	size := count * d.SectorSize
	if size > keep {
		return make([]byte, size)
	}
	d.scratch = append(d.scratch[:0], make([]byte, size)...)
	return d.scratch
}

// Read fills p from these sectors. Sector 0 is a hole, and is skipped.
func (d *Disk) Read(p []byte, sectors ...int) error {
	return d.transfer(d.dev.ReadBlocks, p, sectors)
}

// Write stores p, which is whole sectors, in these sectors.
func (d *Disk) Write(p []byte, sectors ...int) error {
	return d.transfer(d.dev.WriteBlocks, p, sectors)
}

// transfer makes one call for each run of neighbouring sectors.
func (d *Disk) transfer(call func(first int, p []byte) error, p []byte, sectors []int) error {
	for len(sectors) > 0 {
		first, count := sectors[0], 1
		if first != 0 {
			for count < len(sectors) && sectors[count] == first+count {
				count++
			}
			if err := call(first-1, p[:count*d.SectorSize]); err != nil {
				if count > 1 {
					return fmt.Errorf("sectors %d-%d: %w", first, first+count-1, err)
				}
				return fmt.Errorf("%s: %w", place(first), err)
			}
		}
		p, sectors = p[count*d.SectorSize:], sectors[count:]
	}
	return nil
}

func place(sector int) string { return fmt.Sprintf("sector %d", sector) }

// Run lists count neighbouring sectors.
func Run(first, count int) []int {
	sectors := make([]int, count)
	for i := range sectors {
		sectors[i] = first + i
	}
	return sectors
}

// NoBoot is 6502 code, SEC and RTS, with which a disk that has no DOS makes
// the computer say BOOT ERROR instead of crashing.
const NoBoot = "\x38\x60"
