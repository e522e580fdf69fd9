package image

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/a2mount/a2mount/internal/drivers/disk2"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/dos33"
)

// maxROM is more than any ROM and less than any disk with a system on it.
const maxROM = 64 * kilo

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
