package image

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/a2mount/a2mount/internal/journal"
	"github.com/a2mount/a2mount/internal/media"
)

var errExists = reason{"the file exists; --force overwrites it", fs.ErrExist}

// An output is an image file in the making. It is written under another name,
// so that its own only ever leads to a whole image.
type output struct {
	path     string
	replaced *journal.File // what is at path now, locked until it is gone

	temp *os.File
	size int64
	used int64 // all from here on is zeros
}

// writableContainer returns the container that a new file's name asks for.
func writableContainer(path string) (*media.Container, error) {
	ext := strings.ToLower(filepath.Ext(path))
	if c := containerFor(ext); c != nil && c.Create != nil {
		return c, nil
	}
	var choices []string
	for _, c := range slices.Concat(signed, unsigned) {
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

// newOutput begins a file. The caller must call discard, even after publish.
func newOutput(path string, force bool, opts Options) (*output, error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	o := &output{path: path}
	old, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, cause(err)
	case !old.Mode().IsRegular():
		return nil, errors.New("this is not a plain file, and will not be replaced")
	case !force:
		return nil, errExists
	case old.Mode().Perm()&0o222 == 0:
		return nil, errNotWritable
	default:
		if o.replaced, err = journal.Open(path, journal.Options{Log: opts.Log}); err != nil {
			return nil, err
		}
	}
	// A mount takes a name of this pattern, so the output may lie on one.
	temp := filepath.Join(filepath.Dir(path), fmt.Sprintf(".%.200s.%.6s", filepath.Base(path), rand.Text()))
	if o.temp, err = os.OpenFile(temp, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666); err == nil && old != nil {
		err = o.temp.Chmod(old.Mode().Perm())
	}
	if err != nil {
		o.discard()
		return nil, fmt.Errorf("cannot make a file in %s: %w", filepath.Dir(path), cause(err))
	}
	return o, nil
}

func (o *output) Size() int64 { return o.size }

func (o *output) ReadAt(p []byte, off int64) (int, error) {
	held := p[:max(0, min(int64(len(p)), o.size-off))]
	n, err := o.temp.ReadAt(held, off)
	if err != nil && !errors.Is(err, io.EOF) {
		return n, cause(err)
	}
	clear(held[n:])
	if len(held) < len(p) {
		return len(held), io.EOF
	}
	return len(p), nil
}

// WriteAt leaves out zeros that would change nothing, so that formatting a
// large card costs neither time nor room.
func (o *output) WriteAt(p []byte, off int64) (int, error) {
	end := off + int64(len(p))
	o.size = max(o.size, end)
	if off >= o.used && bytes.Count(p, []byte{0}) == len(p) {
		return len(p), nil
	}
	o.used = max(o.used, end)
	n, err := o.temp.WriteAt(p, off)
	return n, cause(err)
}

// publish gives the finished file its name.
func (o *output) publish() error {
	if err := o.temp.Truncate(o.size); err != nil {
		return cause(err)
	}
	if err := o.temp.Sync(); err != nil {
		return cause(err)
	}
	if err := o.takeName(); err != nil {
		return err
	}
	if dir, err := os.Open(filepath.Dir(o.path)); err == nil {
		// Some file systems cannot sync a folder, and the image is whole either way.
		_, _ = dir.Sync(), dir.Close()
	}
	return nil
}

// takeName renames the file. If the name is free it is first claimed with an
// empty file: that fails if another has appeared meanwhile, and opening it sets
// aside any journal that has outlived its image.
func (o *output) takeName() (err error) {
	if o.replaced == nil {
		var claim *os.File
		if claim, err = os.OpenFile(o.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); errors.Is(err, fs.ErrExist) {
			return errExists
		} else if err != nil {
			return err
		}
		defer func() {
			if err != nil {
				_ = os.Remove(o.path) // It is empty, and err says more.
			}
		}()
		if err := claim.Close(); err != nil {
			return err
		}
		if o.replaced, err = journal.Open(o.path, journal.Options{}); err != nil {
			return err
		}
	}
	return errors.Unwrap(os.Rename(o.temp.Name(), o.path))
}

// discard removes what publish has not kept. Nothing here holds the only copy
// of anything, so failures do not matter.
func (o *output) discard() {
	if o.temp != nil {
		_, _ = o.temp.Close(), os.Remove(o.temp.Name())
	}
	if o.replaced != nil {
		_ = o.replaced.Close()
	}
}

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
