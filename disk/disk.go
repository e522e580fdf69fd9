// Package disk reads the files on Apple II and Atari 8-bit disk images through
// the interfaces of [io/fs]. It needs no FUSE and never writes to an image.
//
// Formats are detected, and files are named, as in a mount: a name may be
// spelled in any case and with a type suffix, and the volumes of an image that
// has several are the folders 1-NAME, 2-NAME and so on.
//
// Of this module it imports view, image and volume, and shows none of them.
package disk

import (
	"io"
	"io/fs"
	"sync"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/view"
)

// Options say how files are shown. Each is the a2mount flag of the same name.
type Options struct {
	Volume  int  // only this volume of several, counted from 1
	Typed   bool // list names with their type suffix, and list resource forks
	Raw     bool // DOS 3.x files with their headers and every sector
	Convert bool // text, BASIC and pictures in host form
}

// A Volume is the files of an open image. It is safe for concurrent use, and
// so are the files that it opens.
type Volume struct {
	mu   sync.Mutex
	view *view.View // nil once closed
}

var _ fs.FS = (*Volume)(nil)

// Open opens an image, or a folder or zip of images, for reading.
func Open(path string, opts Options) (*Volume, error) {
	v, err := view.Open(path, "",
		image.Options{ReadOnly: true, Volume: opts.Volume},
		view.Options{Typed: opts.Typed, Raw: opts.Raw, Convert: opts.Convert, Direct: true})
	if err != nil {
		return nil, err
	}
	return &Volume{view: v}, nil
}

// Open implements [fs.FS]. A file is also an [io.ReaderAt] and an [io.Seeker].
// Its mode lacks the owner's write bit if it is locked, and the Sys method of
// its [fs.FileInfo] gives an [Attr].
func (v *Volume) Open(name string) (opened fs.File, err error) {
	err = v.do("open", name, func() error {
		if !fs.ValidPath(name) {
			return fs.ErrInvalid
		}
		e, err := v.view.Resolve(name)
		if err != nil {
			return err
		}
		if name == "." {
			e.Name = name
		}
		opened, err = open(entry{v, name, e})
		return err
	})
	return opened, err
}

// Close lets go of the image. Files that are still open fail with [fs.ErrClosed].
func (v *Volume) Close() error {
	return v.do("close", ".", func() error {
		defer func() { v.view = nil }()
		return v.view.Close()
	})
}

// do runs one request under the lock, which guards the open files too.
func (v *Volume) do(op, path string, request func() error) error {
	v.mu.Lock()
	defer v.mu.Unlock()
	err := fs.ErrClosed
	if v.view != nil {
		err = request()
	}
	if err == nil || err == io.EOF { //nolint:errorlint // Only a bare EOF is the end of a file.
		return err
	}
	return &fs.PathError{Op: op, Path: path, Err: err}
}
