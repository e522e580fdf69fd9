// Package disk2 drives 5.25-inch Apple disks.
//
// It owns the calls of the GS/OS AppleDisk 5.25 driver, done in Go, and the
// emulated Disk II card through which 6502 firmware does the same work. Of
// this module it imports blockdev, media, gcr, cpu and drivers/rom.
package disk2

import (
	"cmp"
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/media"
)

// The two block sizes. The size also chooses the interleave.
const (
	sectorBytes = 256 // block = track*perTrack + DOS logical sector
	blockBytes  = 512 // ProDOS and Pascal blocks
)

// A Driver is a Disk II drive. Unlike Apple's, it also takes disks of 13
// sectors and of up to 40 tracks.
type Driver struct {
	disk       *disk  // nil while the drive is empty
	engine     engine // the disk itself, or firmware that reaches it
	switched   bool
	lastTrack  int // accessed, or -1
	nextVolume int
}

// An engine carries out calls that have been vetted. A transfer returns the
// bytes moved, in whole blocks of the given size.
type engine interface {
	read(size, first int, p []byte) (int, error)
	write(size, first int, p []byte) (int, error)
	format(volume int) error
	// insert readies the engine for another disk.
	insert(d *disk) (engine, error)
}

// New returns a drive that holds m, a 5.25-inch Flat or Recording. With
// anything else the drive is empty.
func New(m media.Medium) *Driver {
	d := newDisk(m)
	return &Driver{disk: d, engine: d, lastTrack: -1}
}

// Insert changes the disk. The next transfer fails with ErrDiskSwitched, so
// that its caller does not take the new disk for the old.
func (d *Driver) Insert(m media.Medium) error {
	next := newDisk(m)
	e, err := d.engine.insert(next)
	if err == nil {
		d.disk, d.engine, d.switched = next, e, true
	}
	return err
}

// Status describes the disk in blocks of 256 or 512 bytes. As on a real Disk
// II, it never tells of a switched disk.
func (d *Driver) Status(blockSize int) (blockdev.Status, error) {
	if d.disk == nil {
		return blockdev.Status{}, blockdev.ErrOffline
	}
	info := d.disk.medium.Info()
	if blockSize != sectorBytes && (blockSize != blockBytes || info.PerTrack != 16) {
		return blockdev.Status{}, fmt.Errorf("a %d-sector disk has no blocks of %d bytes: %w", info.PerTrack, blockSize, blockdev.ErrBadParameter)
	}
	return blockdev.Status{
		BlockSize:      blockSize,
		Blocks:         info.Sectors * sectorBytes / blockSize,
		WriteProtected: info.WriteProtected || d.ReadOnly() != nil,
		Flawed:         d.disk.decoded != nil,
	}, nil
}

// Read fills p from block first on and returns the transfer count: the bytes
// read before any error, even that of running off the end of the disk.
func (d *Driver) Read(blockSize, first int, p []byte) (int, error) {
	return d.transfer(blockSize, first, p, false)
}

// Write stores p from block first on and returns the transfer count, as Read does.
func (d *Driver) Write(blockSize, first int, p []byte) (int, error) {
	return d.transfer(blockSize, first, p, true)
}

func (d *Driver) transfer(size, first int, p []byte, writing bool) (int, error) {
	status, err := d.Status(size)
	if err != nil {
		return 0, err
	}
	if d.switched {
		d.switched = false
		return 0, blockdev.ErrDiskSwitched
	}
	overrun := status.CheckRange(first, len(p))
	if overrun != nil {
		if len(p)%size != 0 || first < 0 || first >= status.Blocks {
			return 0, overrun
		}
		p = p[:(status.Blocks-first)*size]
	}
	move := d.engine.read
	if writing {
		if status.WriteProtected {
			return 0, blockdev.ErrWriteProtected
		}
		move = d.engine.write
	}
	if len(p) == 0 {
		return 0, nil
	}
	n, err := move(size, first, p)
	d.lastTrack = (first*size + min(n, len(p)-1)) / sectorBytes / d.disk.perTrack
	return n, cmp.Or(err, overrun)
}

// Format lays empty sectors on every track, with the volume number last set.
func (d *Driver) Format() error {
	status, err := d.Status(sectorBytes)
	if err != nil {
		return err
	}
	if status.WriteProtected {
		return blockdev.ErrWriteProtected
	}
	volume := cmp.Or(d.nextVolume, media.DefaultVolume)
	d.nextVolume, d.lastTrack = 0, 0
	return d.engine.format(volume)
}

// SetVolumeNumber chooses the volume number for the next Format only. 0 means 254.
func (d *Driver) SetVolumeNumber(n int) error {
	if n < 0 || n > media.DefaultVolume {
		return fmt.Errorf("volume number %d is not from 1 to 254: %w", n, blockdev.ErrBadParameter)
	}
	d.nextVolume = n
	return nil
}

// VolumeNumber is that in the address fields of the track last accessed, or 0.
func (d *Driver) VolumeNumber() int {
	if d.disk == nil || d.lastTrack < 0 || d.lastTrack >= d.disk.tracks {
		return 0
	}
	return d.disk.volumeOn(d.lastTrack)
}

// FormatOptions lists the ways in which a formatted disk can be addressed, the
// recommended one first. They share one physical format, so there is none to set.
func (d *Driver) FormatOptions() []blockdev.Status {
	var options []blockdev.Status
	for _, size := range []int{blockBytes, sectorBytes} {
		if s, err := d.Status(size); err == nil {
			options = append(options, blockdev.Status{BlockSize: size, Blocks: s.Blocks})
		}
	}
	return options
}

// Device presents the disk in blocks of 256 or 512 bytes. A transfer that
// would run off the end of the disk moves nothing.
func (d *Driver) Device(blockSize int) blockdev.Device { return device{d, blockSize} }

type device struct {
	driver *Driver
	size   int
}

func (d device) Status() (blockdev.Status, error)      { return d.driver.Status(d.size) }
func (d device) ReadBlocks(first int, p []byte) error  { return d.whole(first, p, d.driver.Read) }
func (d device) WriteBlocks(first int, p []byte) error { return d.whole(first, p, d.driver.Write) }
func (d device) Format() error                         { return d.driver.Format() }

func (d device) whole(first int, p []byte, call func(size, first int, p []byte) (int, error)) error {
	status, err := d.Status()
	if err == nil {
		err = status.CheckRange(first, len(p))
	}
	if err == nil {
		_, err = call(d.size, first, p)
	}
	return err
}
