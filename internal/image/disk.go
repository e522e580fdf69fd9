package image

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/a2mount/a2mount/internal/volume"
)

// A disk is one reading of an image's content: everything above the source.
// It is dropped whole when a transaction fails or the file changes.
type disk struct {
	img *Image
	*drive
	order      string // of a Flat's sectors in the file, or ""
	compressed bool
	// expected says that a signature, the extension or a floppy's size speaks
	// for this being a disk, even if no file system does.
	expected bool

	layout
	whole    *Volume // the blocks of the disk, whatever is in them
	readOnly error
	loss     string   // what a file that was cut short has lost, or ""
	remarks  []string // for the user, besides the layout's notes
}

// stale reports whether the disk was in use, and has been dropped since.
func (d *disk) stale() bool { return d.whole != nil && d.img.disk != d }

// settle finishes the reading that was chosen.
func (d *disk) settle() error {
	if err := d.embed(); err != nil {
		return err
	}
	if len(d.volumes) > maxVolumes {
		return fmt.Errorf("the image has more than %d volumes, which is the limit", maxVolumes)
	}
	for i, v := range d.volumes {
		v.Number = i + 1
	}
	d.readOnly = cmp.Or(d.readOnly, d.whyReadOnly())
	if d.loss = d.whatIsLost(); d.loss != "" {
		d.remarks = append(d.remarks, d.loss)
	}
	d.whole = &Volume{disk: d, dev: cmp.Or(d.blocks, d.sectors)}
	return d.choose(d.img.opts)
}

func (d *disk) whyReadOnly() error {
	switch {
	case d.compressed:
		return errors.New("the image is compressed; gunzip it to write to it")
	case d.info.ReadOnly != nil:
		return d.info.ReadOnly
	case d.info.Damage != nil:
		return d.info.Damage
	case d.truncated != nil:
		return d.truncated
	case len(d.volumes) == 1 && d.volumes[0].onlyRead() && !d.img.opts.Device:
		return fmt.Errorf("%s disks are only read; copy the files to a new disk", d.volumes[0].FS)
	case d.info.WriteProtected && !d.img.opts.Unprotect:
		return errors.New("the image is write-protected; --unprotect overrides that")
	case d.floppy != nil:
		return d.floppy.ReadOnly()
	}
	return nil
}

// whatIsLost tells an Atari image that was cut short from one whose unused end
// was left out, as many are.
func (d *disk) whatIsLost() (loss string) {
	if d.info.Missing == 0 || len(d.volumes) == 0 {
		return ""
	}
	held := d.info.Sectors - d.info.Missing
	_ = d.volumes[0].visit(func(v volume.Volume) { // Whoever opens it next is told of a failure.
		for n := held; n < d.info.Sectors && loss == ""; n++ {
			if v.Use(n) == volume.Owned {
				loss = fmt.Sprintf("the file is cut short after sector %d, so sectors that are in use read as zeros", held)
			}
		}
	})
	return loss
}

// choose keeps the volumes that --fs and --volume ask for.
func (d *disk) choose(opts Options) error {
	if wanted := systemNamed(opts.FS); wanted != nil {
		d.volumes = slices.DeleteFunc(d.volumes, func(v *Volume) bool { return v.system != wanted })
		if len(d.volumes) > 0 && d.volumes[0].FS != opts.FS {
			d.remarks = append(d.remarks, fmt.Sprintf("the disk is read as %s, not %s: --fs chooses a family, and the disk itself says which member", d.volumes[0].FS, opts.FS))
		}
	}
	if opts.Volume == 0 {
		return nil
	}
	var have []string
	for _, v := range d.volumes {
		if v.Number == opts.Volume {
			d.volumes = []*Volume{v}
			return nil
		}
		have = append(have, fmt.Sprintf("%d-%s", v.Number, volume.Escape(v.Name)))
	}
	return fmt.Errorf("there is no volume %d; the image has %s", opts.Volume, cmp.Or(strings.Join(have, ", "), "none"))
}
