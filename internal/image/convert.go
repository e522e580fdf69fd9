package image

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/media"
)

// ConvertOptions say how to copy a disk into another container.
type ConvertOptions struct {
	// Force overwrites the output, and puts up with a wrong checksum and with
	// sectors that cannot be read, which become zeros.
	Force   bool
	Options // for the input; Volume takes one volume out of several
}

// Convert copies the disk in one image into a new one, in the container that
// the extension of out names. The disk needs no file system. What is lost is
// logged as a warning. If Convert fails, out is as it was.
func Convert(in, out string, o ConvertOptions) error {
	o.ReadOnly, o.Device = true, true
	img, err := Open(in, o.Options)
	if err != nil {
		return err
	}
	defer img.closeUnwritten()
	inStat, _ := os.Stat(in) // A file that is not there is not the same.
	if outStat, err := os.Stat(out); err == nil && os.SameFile(inStat, outStat) {
		return named(out, errors.New("the output is the input; give it another name"))
	}
	for _, note := range img.Notes() {
		img.opts.Log.Warnf("%s: %s", in, note)
	}
	if damage := img.disk.info.Damage; damage != nil && !o.Force {
		return img.named(fmt.Errorf("%w; --force converts it all the same", damage))
	} else if doubt := cmp.Or(damage, img.disk.truncated); doubt != nil {
		img.opts.Log.Warnf("%s: %v", in, doubt)
	}
	return img.Save(out, o.Force)
}

// CanSave says whether Save could write path now, and writes nothing.
func (img *Image) CanSave(path string, force bool) error {
	if img.disk == nil {
		return img.broken
	}
	_, shape := img.disk.contents()
	out, _, err := beginImage(path, blank{shape: shape, force: force}, img.opts)
	if err == nil {
		out.discard()
	}
	return named(path, err)
}

// Save writes the disk to a new image file, as Convert does.
func (img *Image) Save(path string, force bool) error {
	if img.disk == nil {
		return img.broken
	}
	d := img.disk
	from, shape := d.contents()
	number := d.volumeNumber()
	if d.oneOfSeveral() && d.floppy == nil {
		number = vtocNumber(from, shape.PerTrack)
	}
	err := create(path, blank{shape, min(number, media.DefaultVolume), force}, Options{Log: img.opts.Log}, func(to *disk) error {
		dest := to.blocks
		if status, _ := from.Status(); shape.Drive != media.SIO && status.BlockSize == sectorSize {
			dest = to.dosSectors()
		}
		lost, err := copyBlocks(dest, from)
		switch err := cmp.Or(img.readWhole(), err); {
		case err != nil:
			return err
		case len(lost) > 0 && !force:
			return fmt.Errorf("%s has %s; --force writes zeros in their place", img.path, d.unreadable(lost))
		case len(lost) > 0:
			img.opts.Log.Warnf("%s has %s; they are zeros in %s", img.path, d.unreadable(lost), path)
		}
		if to.floppy != nil && number != vtocNumber(to.sectors, shape.PerTrack) && to.info.Container == "raw" {
			img.opts.Log.Warnf("%s cannot record the volume number %d; .2mg, .nib and .woz can", path, number)
		}
		return nil
	})
	return named(path, err)
}

// contents returns what Save copies, and the shape of a disk that holds it.
func (d *disk) contents() (blockdev.Device, media.Shape) {
	if !d.oneOfSeveral() {
		return d.native(), d.info.Shape
	}
	dev := d.volumes[0].dev
	status, _ := dev.Status() // No container takes the empty shape that a failure gives.
	return dev, appleShape(status.Bytes())
}

func (d *disk) oneOfSeveral() bool { return d.img.opts.Volume != 0 && len(d.schemes) > 0 }

// copyBlocks copies a disk, and returns the blocks that could not be read.
func copyBlocks(to, from blockdev.Device) (lost []int, err error) {
	status, err := from.Status()
	if err != nil {
		return nil, err
	}
	const run = 256
	buffer := make([]byte, run*status.BlockSize)
	for first := 0; first < status.Blocks; first += run {
		count := min(run, status.Blocks-first)
		if p := buffer[:count*status.BlockSize]; from.ReadBlocks(first, p) == nil {
			if err := to.WriteBlocks(first, p); err != nil {
				return nil, err
			}
			continue
		}
		block := buffer[:status.BlockSize]
		for n := first; n < first+count; n++ {
			switch err := from.ReadBlocks(n, block); {
			case errors.Is(err, blockdev.ErrBlank) || errors.Is(err, blockdev.ErrFenced):
				continue // Formatting has left it as it should be.
			case err != nil:
				lost = append(lost, n)
				clear(block)
			}
			if err := to.WriteBlocks(n, block); err != nil {
				return nil, err
			}
		}
	}
	return lost, nil
}

// unreadable counts and names blocks in few enough words for one line.
func (d *disk) unreadable(blocks []int) string {
	const most = 20
	var places []string
	for _, n := range blocks[:min(len(blocks), most)] {
		if d.oneOfSeveral() {
			places = append(places, fmt.Sprintf("%d of volume %d", n, d.img.opts.Volume))
		} else {
			places = append(places, d.place(n))
		}
	}
	if len(blocks) > most {
		places = append(places, fmt.Sprintf("and %d more that 'a2mount info --json' lists", len(blocks)-most))
	}
	noun := "sectors"
	if len(blocks) == 1 {
		noun = "sector"
	}
	return fmt.Sprintf("%d %s that cannot be read (%s)", len(blocks), noun, strings.Join(places, ", "))
}
