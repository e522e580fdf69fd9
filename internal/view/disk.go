package view

import (
	"errors"
	"fmt"
	"slices"
	"syscall"
	"time"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/volume"
)

// How many images of a collection stay open, and how large they may be
// together, since a compressed one is held in memory.
const (
	maxOpen      = 8
	maxOpenBytes = 128 << 20
)

// A disk is one image of a view.
//
// After a rollback or a change by another program the image opens its volumes
// afresh. The nodes outlive that: each notices that its generation has passed
// and finds its file again by name.
type disk struct {
	view *View
	img  *image.Image // nil while an image of a collection is closed
	// reopen is set for the images of a collection.
	reopen func() (*image.Image, error)
	root   *folder

	seen       int // the image's own generation, as last accounted for
	generation int
	changes    int // how many of the generations were another program's doing
	// The kernel looks a name up just before it creates it, and one look for
	// changes will do for both. The commit looks again.
	missed   string
	missedAt time.Time

	batch bool
}

func (d *disk) top() *folder {
	d.root = newFolder(&entry{disk: d})
	return d.root
}

// refresh opens the image if need be, and looks for a change by another program.
func (d *disk) refresh() error {
	if d.batch {
		return nil
	}
	if d.reopen != nil {
		if err := d.use(); err != nil {
			return err
		}
	}
	err := d.img.Refresh()
	d.account(true)
	return err
}

func (d *disk) account(foreign bool) {
	if d.img.Generation() == d.seen {
		return
	}
	d.seen = d.img.Generation()
	d.generation++
	if foreign {
		d.changes++
		d.view.changes++
		d.view.Log.Infof("%s was changed by another program", d.img.Path())
		d.view.failDrafts(errStale)
	}
}

// update runs one transaction.
func (d *disk) update(do func() error) error {
	err := d.img.Update(func() error {
		if d.img.Generation() != d.seen {
			return image.ErrChanged
		}
		return do()
	})
	d.account(errors.Is(err, image.ErrChanged))
	return err
}

// use makes an image of a collection the most recently used.
func (d *disk) use() error {
	v := d.view
	if d.img != nil {
		if v.open[len(v.open)-1] != d {
			v.open = append(without(v.open, d), d)
		}
		return nil
	}
	for len(v.open) == maxOpen || v.openBytes() > maxOpenBytes {
		if err := v.open[0].close(); err != nil {
			return err
		}
	}
	img, err := d.reopen()
	if err != nil {
		return err
	}
	d.img, d.seen = img, img.Generation()
	d.generation++
	d.changes++ // nobody was watching while it was closed
	v.open = append(v.open, d)
	return nil
}

func (v *View) openBytes() (sum int64) {
	for _, d := range v.open {
		if dev, err := d.img.Device(); err == nil {
			status, _ := dev.Status()
			sum += status.Bytes()
		}
	}
	return sum
}

func (d *disk) close() error {
	err := d.img.Close()
	d.view.open = without(d.view.open, d)
	d.img = nil
	d.generation++
	d.root.unbind(d.reopen != nil)
	return err
}

func without[T comparable](list []T, item T) []T {
	if i := slices.Index(list, item); i >= 0 {
		return slices.Delete(list, i, i+1)
	}
	return list
}

// A mounted is a volume that has been opened, for one generation.
type mounted struct {
	volume.Volume
	slot *image.Volume
	// info is good for what does not change.
	info volume.Info
}

func (d *disk) mount(slot *image.Volume) (*mounted, error) {
	vol, err := slot.Open()
	if err != nil {
		return nil, err
	}
	return &mounted{Volume: vol, slot: slot, info: vol.Info()}, nil
}

func (m *mounted) writable() error {
	if err := m.slot.ReadOnly(); err != nil {
		return Refuse(syscall.EROFS, "read-only: %v", err)
	}
	return nil
}

// slotName is the name of a volume among several.
func slotName(slot *image.Volume) string {
	name := fmt.Sprintf("%d-%s", slot.Number, volume.Escape(slot.Name))
	if slot.FS == "" {
		name += ".img"
	}
	return name
}
