package image

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/a2mount/a2mount/internal/journal"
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
