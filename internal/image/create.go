package image

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/a2mount/a2mount/internal/media"
)

// A blank says what disk to make.
type blank struct {
	shape  media.Shape
	number int // the Disk II volume number, or 0
	force  bool
}

// create makes an image file: it formats a disk through the driver, lets fill
// write to it, and only then gives the file its name.
func create(path string, b blank, opts Options, fill func(*disk) error) error {
	img, err := newImage(path, opts)
	if err != nil {
		return err
	}
	out, m, err := beginImage(path, b, img.opts)
	if err != nil {
		return err
	}
	defer out.discard()
	d := &disk{img: img, drive: img.insert(m)}
	if img.opts.Engine == engineROM {
		if err := img.emulate(d.drive); err != nil {
			return err
		}
	}
	if d.floppy != nil {
		if err := cmp.Or(d.floppy.ReadOnly(), d.floppy.SetVolumeNumber(b.number)); err != nil {
			return err
		}
	}
	if err := d.native().Format(); err != nil {
		return fmt.Errorf("formatting: %w", err)
	}
	if err := fill(d); err != nil {
		return err
	}
	if err := d.flush(); err != nil {
		return err
	}
	return out.publish()
}

// beginImage returns an output that holds an unformatted disk.
func beginImage(path string, b blank, opts Options) (*output, media.Medium, error) {
	container, err := writableContainer(path)
	if err != nil {
		return nil, nil, err
	}
	out, err := newOutput(path, b.force, opts)
	if err != nil {
		return nil, nil, err
	}
	m, err := container.Create(out, extension(path), b.shape)
	if err != nil {
		out.discard()
		return nil, nil, err
	}
	if flat, ok := m.(media.Flat); ok {
		m = inOrder(flat, flat.Order())
	}
	return out, m, nil
}

// writableContainer returns the container that a new file's name asks for.
func writableContainer(path string) (*media.Container, error) {
	ext := strings.ToLower(filepath.Ext(path))
	if c := containerFor(ext); c != nil && c.Create != nil {
		return c, nil
	}
	var choices []string
	for _, c := range containers {
		if c.Create != nil {
			choices = append(choices, c.Extensions...)
		}
	}
	slices.Sort(choices)
	problem := "the name's extension does not say what kind of image to make"
	if ext == ".gz" || containerFor(ext) != nil {
		problem = ext + " images are only read"
	}
	return nil, fmt.Errorf("%s; use one of %s", problem, strings.Join(choices, " "))
}
