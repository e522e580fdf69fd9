package image

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/a2mount/a2mount/internal/drivers/disk2"
	"github.com/a2mount/a2mount/internal/drivers/ram"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/drivers/sio"
	"github.com/a2mount/a2mount/internal/drivers/smartport"
	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/dos33"
)

// The engines.
const (
	engineNative = "native"
	engineROM    = "rom"
)

// maxROM is more than any ROM and less than any disk with a system on it.
const maxROM = 64 * kilo

func (img *Image) romConfig() rom.Config {
	return rom.Config{File: img.firmware, Cycles: &img.stats.Cycles, Log: img.opts.Log}
}

// emulate has 6502 firmware do the work of d's driver from now on.
func (img *Image) emulate(d *drive) error {
	var dev *rom.Device
	var err error
	switch d.info.Drive {
	case media.Disk2:
		if d.floppy, err = disk2.Emulate(img.unprotected(d.medium), img.romConfig()); err != nil {
			return err
		}
		d.sectors = img.meter(d.driver, d.floppy.Device(sectorSize))
		d.blocks, d.slotScan = img.meter(d.driver, d.floppy.Device(blockSize)), d.floppy.Scan().Lines()
		return nil
	case media.SmartPort:
		dev, err = smartport.Emulate(d.port, 1, img.romConfig())
	case media.SIO:
		dev, err = sio.Emulate(d.handler, 1, img.romConfig())
	}
	if err != nil {
		return err
	}
	d.blocks, d.slotScan = img.meter(d.driver, dev), dev.Scan().Lines()
	return nil
}

// switchEngine finds the volumes again, through firmware. Detection itself is
// native, because only the reading that won is worth the firmware's time.
func (d *disk) switchEngine() error {
	native, found := d.native(), d.volumes
	if err := d.img.emulate(d.drive); err != nil {
		return err
	}
	// A probe would take broken firmware for an empty disk.
	first := make([]byte, d.status().BlockSize)
	if err := d.native().ReadBlocks(0, first); err != nil && native.ReadBlocks(0, first) == nil {
		return fmt.Errorf("the firmware cannot read the disk: %w", err)
	}
	embedded := d.embedded
	if d.layout = d.survey(d.only); embedded {
		if err := d.embed(); err != nil {
			return err
		}
	}
	if !slices.EqualFunc(found, d.volumes, func(a, b *Volume) bool { return a.match == b.match }) {
		return errors.New("the firmware cannot read the disk's directories; -vv shows its calls")
	}
	return nil
}

// ramDrive returns a RAM disk in its driver.
func (img *Image) ramDrive(memory *ram.Disk) (*drive, error) {
	d := &drive{driver: "ram", info: media.Info{Container: "memory", Shape: blockShape(blocksOf(memory))}}
	if img.opts.Engine == engineNative {
		d.blocks = img.meter(d.driver, memory)
		return d, nil
	}
	dev, err := ram.Emulate(memory, img.romConfig())
	if err != nil {
		return nil, err
	}
	d.blocks = img.meter(d.driver, dev)
	return d, nil
}

// loadFirmware returns the code in a ROM file, or the 5.25-inch driver of a
// system disk. Whether it suits the disk is for the driver to say.
func loadFirmware(path string) ([]byte, error) {
	stat, err := os.Stat(path)
	if err != nil {
		return nil, named(path, err)
	}
	if !stat.Mode().IsRegular() || stat.Size() == 0 {
		return nil, named(path, errors.New("not a ROM: it is empty, or no plain file"))
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, named(path, err)
	}
	code, err := io.ReadAll(io.LimitReader(file, maxROM))
	if err := errors.Join(err, file.Close()); err != nil {
		return nil, named(path, err)
	}
	if stat.Size() <= maxROM && rom.Identify(code) != rom.Unknown {
		return code, nil
	}
	system, err := Open(path, Options{ReadOnly: true})
	if errors.Is(err, ErrUnrecognised) {
		return nil, named(path, fmt.Errorf("unknown ROM: its size (%d bytes) and ID bytes match no known firmware, and it is no system disk", stat.Size()))
	} else if err != nil {
		return nil, err
	}
	defer system.closeUnwritten()
	code, err = system.floppyDriver()
	return code, system.named(err)
}

// floppyDriver returns the 5.25-inch driver of a ProDOS 8 or DOS 3.3 system disk.
func (img *Image) floppyDriver() ([]byte, error) {
	for _, v := range img.Volumes() {
		if v.FS != "prodos" {
			continue
		}
		opened, err := v.Open()
		if err != nil {
			return nil, err
		}
		// On a GS/OS disk, PRODOS is only a loader and the kernel is SYSTEM/P8.
		root := opened.Root()
		if file := cmp.Or(child(child(root, "SYSTEM"), "P8"), child(root, "PRODOS")); file != nil {
			kernel, err := file.Read(volume.Data)
			if err != nil {
				return nil, err
			}
			return disk2.FindProDOSDriver(kernel)
		}
	}
	if d := img.disk; d.sectors != nil && d.holds(&dos33.System) {
		track := make([]byte, d.info.PerTrack*sectorSize)
		if err := d.sectors.ReadBlocks(0, track); err != nil {
			return nil, err
		}
		return disk2.FindRWTS(track)
	}
	return nil, errors.New("not a system disk: it has neither the file PRODOS nor DOS 3.3 on track 0")
}

// child returns the file of this name in dir, or nil. dir may be nil.
func child(dir volume.File, name string) volume.File {
	if dir == nil || !dir.Entry().Dir {
		return nil
	}
	for _, f := range dir.List() {
		if strings.EqualFold(f.Entry().Name, name) {
			return f
		}
	}
	return nil
}
