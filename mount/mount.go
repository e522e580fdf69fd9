// Package mount mounts an Apple II or Atari 8-bit disk image on a folder, and
// serves it from the calling process. It needs FUSE.
//
// The mount is the one that the a2mount command makes: 'a2mount status' lists
// it and 'a2mount unmount' ends it. A program may use its own mount, but must
// not map a file of it into memory, nor start a child process inside it: the Go
// runtime can then wait for the mount while the mount waits for the runtime.
//
// Of this module it imports mounter, fs, view and image, and shows none of them.
package mount

import (
	"cmp"
	"errors"
	"io"
	"os"
	"sync"
	"syscall"

	"github.com/sirupsen/logrus"

	"github.com/a2mount/a2mount/internal/fs"
	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/mounter"
	"github.com/a2mount/a2mount/internal/view"
)

// Options say how an image is mounted. Each but Log is the a2mount flag of the
// same name.
type Options struct {
	ReadOnly bool
	Volume   int  // only this volume of several, counted from 1
	Typed    bool // list names with their type suffix, and list resource forks
	Raw      bool // DOS 3.x files with their headers and every sector
	Convert  bool // text, BASIC and pictures in host form
	// Log, if set, gets lines for people to read: why the mount is read-only,
	// why a request was refused, where a scratch file was saved.
	Log io.Writer
}

// A Point is a folder with an image mounted on it. It is safe for concurrent use.
type Point struct {
	dir     string
	session *mounter.Session
	done    chan struct{}
	err     error // good once done is closed

	unmounting sync.Mutex // or the second of two calls would find nothing to unmount
}

// Start mounts the image at path on dir, which is made if it is missing, and
// returns once dir can be used. An image that is write-protected, compressed
// or damaged is mounted read-only.
func Start(path, dir string, opts Options) (*Point, error) {
	log := logrus.New()
	log.SetOutput(cmp.Or(opts.Log, io.Discard))
	session, err := mounter.Start(mounter.Config{
		Image: path,
		Dir:   dir,
		Open:  image.Options{ReadOnly: opts.ReadOnly, Volume: opts.Volume},
		View:  view.Options{Typed: opts.Typed, Raw: opts.Raw, Convert: opts.Convert, Log: log},
	})
	if err != nil {
		return nil, err
	}
	p := &Point{dir: dir, session: session, done: make(chan struct{})}
	go func() {
		defer close(p.done)
		report := session.Wait()
		for _, note := range report.Notes {
			log.Warn(note)
		}
		p.err = report.Err()
	}()
	return p, nil
}

// Unmount ends the mount and then does as Wait does. If the folder is in use
// the mount goes on, and the error wraps [syscall.EBUSY].
func (p *Point) Unmount() error {
	p.unmounting.Lock()
	defer p.unmounting.Unlock()
	if err := p.session.Unmount(); errors.Is(err, fs.ErrBusy) {
		return &os.PathError{Op: "unmount", Path: p.dir, Err: syscall.EBUSY}
	} else if err != nil {
		return err
	}
	return p.Wait()
}

// Wait returns once the mount has ended, whoever ended it, and the image is
// synced and closed.
func (p *Point) Wait() error {
	<-p.done
	return p.err
}
