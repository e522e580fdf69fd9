package image

import (
	"errors"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/drivers/disk2"
	"github.com/a2mount/a2mount/internal/drivers/ram"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/drivers/sio"
	"github.com/a2mount/a2mount/internal/drivers/smartport"
	"github.com/a2mount/a2mount/internal/media"
)

// The engines.
const (
	engineNative = "native"
	engineROM    = "rom"
)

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
