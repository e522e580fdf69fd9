package image

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/split"
	"github.com/a2mount/a2mount/internal/volume"
)

// NewOptions describe an image to be made. What is left zero is chosen from
// the rest and from the file's name.
type NewOptions struct {
	FS           string
	Name         string
	BootFrom     string // an image whose boot code and system files to copy
	Size         int64  // of the whole disk
	Split        int    // how many volumes
	VolumeNumber int
	Force        bool // overwrite a file that is not in use
	Options           // of which the engine and the log apply
}

// New makes an image with empty volumes, in the container that the extension
// of path names. If it fails, path is as it was.
func New(path string, o NewOptions) error {
	if _, err := writableContainer(path); err != nil {
		return named(path, err)
	}
	o.FS = cmp.Or(o.FS, o.Options.FS)
	var boot volume.Volume
	if o.BootFrom != "" {
		from, err := Open(o.BootFrom, Options{ReadOnly: true, Log: o.Log})
		if err != nil {
			return err
		}
		defer from.closeUnwritten()
		if boot, err = o.bootVolume(from); err != nil {
			return from.named(err)
		}
	}
	ext := extension(path)
	o.FS = cmp.Or(o.FS, o.usualFS(ext))
	if systemNamed(o.FS) == nil {
		return named(path, fmt.Errorf("a %s volume cannot be made", o.FS))
	}
	o.Size = cmp.Or(o.Size, o.usualSize(ext))
	shape, err := o.shape(ext)
	if err != nil {
		return named(path, err)
	}
	return named(path, create(path, blank{shape, o.VolumeNumber, o.Force}, o.Options, func(d *disk) error {
		return o.fill(d, boot)
	}))
}

// bootVolume picks the volume to boot from, which decides FS if nothing else has.
func (o *NewOptions) bootVolume(from *Image) (volume.Volume, error) {
	for _, v := range from.Volumes() {
		if v.system != nil && (o.FS == "" || v.system == systemNamed(o.FS)) {
			o.FS = cmp.Or(o.FS, v.FS)
			return v.Open()
		}
	}
	return nil, fmt.Errorf("the disk has no %s volume to boot from", o.FS)
}

func (o NewOptions) fill(d *disk, boot volume.Volume) error {
	system, count := systemNamed(o.FS), max(o.Split, 1)
	for n := range count {
		var dev blockdev.Device
		switch inSectors := slices.Contains(sectorSystems, system); {
		case inSectors && count == 1:
			dev = d.dosSectors()
		case count == 1:
			dev = d.blocks
		default:
			each := blocksOf(d.blocks) / count
			if dev = d.window(d.blocks, n*each, each); inSectors {
				dev = halves(dev, split.Both)
			}
		}
		if err := o.format(system, dev, d.img.path, n+1); err != nil {
			return err
		}
		if n > 0 || boot == nil {
			continue
		}
		v, err := system.Open(dev)
		if err != nil {
			return err
		}
		if err := v.MakeBootable(boot); err != nil {
			return fmt.Errorf("cannot boot from %s: %w", o.BootFrom, err)
		}
	}
	return nil
}

// format makes volume n. With no name given it takes the file's, if that is legal.
func (o NewOptions) format(system *volume.System, dev blockdev.Device, path string, n int) error {
	stem := strings.ToUpper(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
	p := volume.Params{System: o.FS, Name: cmp.Or(o.Name, stem), Number: o.VolumeNumber, Time: time.Now()}
	fallback := ""
	if o.Split > 1 {
		// Pascal and ProDOS tell volumes apart by name alone.
		number := fmt.Sprintf("%0*d", len(strconv.Itoa(o.Split)), n)
		p.Name, fallback = p.Name+number, "VOL"+number
	}
	err := system.Format(dev, p)
	if o.Name == "" && (errors.Is(err, volume.ErrName) || errors.Is(err, volume.ErrNameTooLong)) {
		p.Name = fallback
		err = system.Format(dev, p)
	}
	return err
}
