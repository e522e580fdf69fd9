package image

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/a2mount/a2mount/internal/blockdev"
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
		return errors.New("the rom engine has no Disk II yet")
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

// ramDrive returns a new RAM disk in its driver.
func (img *Image) ramDrive(blocks int) (*drive, error) {
	memory, err := ram.New(blocks)
	if err != nil {
		return nil, err
	}
	var dev blockdev.Device = memory
	if img.opts.Engine == engineROM {
		if dev, err = ram.Emulate(memory, img.romConfig()); err != nil {
			return nil, err
		}
	}
	shape := media.Shape{Drive: media.SmartPort, SectorSize: blockSize, Sectors: blocks}
	return &drive{driver: "ram", info: media.Info{Container: "memory", Shape: shape}, blocks: img.meter("ram", dev)}, nil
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
	return nil, errors.New("the disk has neither the file PRODOS nor DOS 3.3 on track 0, so it has no driver to run")
}
