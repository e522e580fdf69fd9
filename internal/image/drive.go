package image

import (
	"cmp"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/disk2"
	"github.com/a2mount/a2mount/internal/drivers/sio"
	"github.com/a2mount/a2mount/internal/drivers/smartport"
	"github.com/a2mount/a2mount/internal/drivers/split"
	"github.com/a2mount/a2mount/internal/media"
)

var driverNames = [...]string{media.Disk2: "disk2", media.SmartPort: "smartport", media.SIO: "sio"}

// A drive is a medium in its driver.
type drive struct {
	driver string
	medium media.Medium // nil for a RAM disk
	info   media.Info   // as the container has it, before --unprotect

	blocks  blockdev.Device // ProDOS blocks or Atari sectors; nil on a 13-sector disk
	sectors blockdev.Device // DOS sectors; nil unless the drive is a Disk II

	// The native drivers, for the calls that go beyond a Device.
	floppy  *disk2.Driver
	port    *smartport.Port
	handler *sio.Handler

	slotScan []string // what the rom engine found in the slots
}

// insert puts m into the native driver for its kind of drive.
func (img *Image) insert(m media.Medium) *drive {
	d := &drive{driver: driverNames[m.Info().Drive], medium: m, info: m.Info()}
	switch m = img.unprotected(m); d.info.Drive {
	case media.Disk2:
		d.floppy = disk2.New(m)
		d.sectors = img.meter(d.driver, d.floppy.Device(sectorSize))
		if d.info.PerTrack != 13 {
			d.blocks = img.meter(d.driver, d.floppy.Device(blockSize))
		}
	case media.SmartPort:
		d.port = smartport.New(m)
		d.blocks = img.meter(d.driver, d.port.Device(1))
	case media.SIO:
		d.handler = sio.New(m.(media.Sectored))
		d.blocks = img.meter(d.driver, d.handler.Device(1))
	}
	return d
}

// unprotected hides m's write-protect flag from its driver, if that was asked.
func (img *Image) unprotected(m media.Medium) media.Medium {
	if img.opts.Unprotect {
		return media.Unprotect(m)
	}
	return m
}

// native returns the disk in the units in which it was formatted.
func (d *drive) native() blockdev.Device { return cmp.Or(d.sectors, d.blocks) }

// dosSectors returns an Apple disk as DOS 3.x sees it.
func (d *drive) dosSectors() blockdev.Device {
	if d.sectors != nil {
		return d.sectors
	}
	return halves(d.blocks, split.Both)
}

func (d *drive) status() blockdev.Status {
	status, _ := d.native().Status() // A drive that cannot say has no blocks.
	return status
}

func (d *drive) flush() error {
	if d.medium == nil {
		return nil
	}
	return d.medium.Flush()
}

func blocksOf(dev blockdev.Device) int {
	status, _ := dev.Status() // A device that cannot say has no blocks.
	return status.Blocks
}

// readBlock returns a block of dev, or zeros if it cannot be read.
func readBlock(dev blockdev.Device, n int) []byte {
	status, err := dev.Status()
	block := make([]byte, status.BlockSize)
	if err != nil || dev.ReadBlocks(n, block) != nil {
		return make([]byte, blockSize)
	}
	return block
}

// window returns a run of the blocks of dev, through the offset driver. That is
// firmware too, if the driver beneath is and has an entry to jump to.
func (d *disk) window(dev blockdev.Device, first, count int) blockdev.Device {
	if beneath, ok := dev.(*meter); ok {
		if stacked, err := split.Emulate(beneath.Device, first, count); err == nil {
			return d.img.meter("split", stacked)
		}
	}
	return orFailed(split.Window(dev, first, count))
}

func halves(dev blockdev.Device, h split.Halves) blockdev.Device {
	return orFailed(split.Sectors(dev, h))
}

// orFailed defers an error to the device's first use, where a probe takes it
// for the absence of a volume like any other.
func orFailed(dev blockdev.Device, err error) blockdev.Device {
	if err != nil {
		return failed{err}
	}
	return dev
}

type failed struct{ err error }

func (f failed) Status() (blockdev.Status, error) { return blockdev.Status{}, f.err }
func (f failed) ReadBlocks(int, []byte) error     { return f.err }
func (f failed) WriteBlocks(int, []byte) error    { return f.err }
func (f failed) Format() error                    { return f.err }
