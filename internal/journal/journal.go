// Package journal changes an image file in place, in transactions that
// survive a killed process and a loss of power.
//
// It owns the writer's lock, the undo journal and its recovery, and the watch
// for changes made by other programs. It knows nothing of what the bytes mean,
// and of this module imports only journal/host. docs/safety.md has the format.
//
// Two kinds of undo keep syncs rare. A piece of the image is copied to the
// journal, and synced, before it is first written after a checkpoint: that is
// the way back after power loss. Each transaction then logs its sectors
// without a sync, which is the way back after kill -9, when the kernel's cache
// survives. Sync makes a checkpoint: it syncs the image and deletes the journal.
package journal

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/sirupsen/logrus"

	"github.com/a2mount/a2mount/internal/journal/host"
)

// ErrChanged says that another program changed, replaced or removed the image
// since it was opened or refreshed. The remedy is Rollback, then Refresh.
var ErrChanged = errors.New("changed by another program")

// Options say how to open an image.
type Options struct {
	ReadOnly  bool
	WillWrite bool               // a write is sure to follow, so it is worth preparing for
	Log       logrus.FieldLogger // may be nil
	Host      host.System        // nil is the real one
}

// A File is an image file or block device with one open transaction, which
// reads see. It is not safe for concurrent use.
type File struct {
	Options
	path   string // absolute; may be a symbolic link
	image  host.File
	places places
	notes  []string
	buf    []byte // see scratch

	seen  sighting // the image as we last left it
	stale bool     // it has changed since, and Refresh has yet to say so

	size    int64   // with the open transaction
	pending pending // the part of that transaction that is still in memory
	spilled bool    // the rest is in the image
	failure error   // why it cannot commit
	torn    bool    // it was rolled back, but the image could not be put right yet

	early <-chan survey
	log   *writer // the journal, between the first write and the next checkpoint
	view  *view   // recovery in memory, for a reader
}

// Open opens an image, and recovers it if its last writer was interrupted: in
// place, or in memory if it is opened read-only. A writer waits two seconds for
// another to finish and then fails with a *BusyError.
func Open(path string, o Options) (*File, error) {
	if o.Host == nil {
		o.Host = host.OS{}
	}
	path, err := absolute(path)
	if err != nil {
		return nil, err
	}
	f := &File{Options: o, path: path}
	if f.image, err = f.acquire(); err != nil {
		return nil, err
	}
	if err := f.load(); err != nil {
		return nil, errors.Join(err, f.release())
	}
	if o.WillWrite && !o.ReadOnly {
		f.surveyEarly()
	}
	return f, nil
}

// absolute does not clean the path: "link/../x" is not "x".
func absolute(path string) (string, error) {
	if filepath.IsAbs(path) || path == "" {
		return path, nil
	}
	dir, err := filepath.Abs(".")
	return dir + string(filepath.Separator) + path, err
}

// Size is the length of the image.
func (f *File) Size() int64 { return f.size }

// IsDevice reports whether the image is a block device.
func (f *File) IsDevice() bool { return f.seen.IsDevice() }

// Dirty reports whether something was written since the last checkpoint.
func (f *File) Dirty() bool { return f.log != nil || f.inTransaction() }

// Notes are lines for the user about what recovery found and did.
func (f *File) Notes() []string { return slices.Clone(f.notes) }

func (f *File) note(format string, args ...any) {
	if line := fmt.Sprintf(format, args...); !slices.Contains(f.notes, line) {
		f.notes = append(f.notes, line)
		f.debug(line)
	}
}

func (f *File) debug(line string) {
	if f.Log != nil {
		f.Log.WithField("image", f.path).Debug(line)
	}
}

// ReadAt implements io.ReaderAt.
func (f *File) ReadAt(p []byte, off int64) (int, error) {
	if off < 0 {
		return 0, fs.ErrInvalid
	}
	if err := f.mend(); err != nil {
		return 0, err
	}
	want := len(p)
	p = p[:min(int64(want), max(f.size-off, 0))]
	if err := readPadded(f.image, p, off, f.seen.Size); err != nil {
		return 0, err
	}
	f.pending.overlay(p, off)
	if err := f.view.overlay(p, off); err != nil {
		return 0, err
	}
	if len(p) < want {
		return len(p), io.EOF
	}
	return len(p), nil
}

// readPadded reads from a file that should have this size, with zeros past its end.
func readPadded(r io.ReaderAt, p []byte, off, size int64) error {
	n := min(int64(len(p)), max(size-off, 0))
	clear(p[n:])
	if n == 0 {
		return nil
	}
	_, err := r.ReadAt(p[:n], off)
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("file has shrunk: %w", ErrChanged)
	}
	return err
}

// Close drops the open transaction, makes a checkpoint and unlocks the image.
// If it fails, the journal stays for the next Open.
func (f *File) Close() error {
	err := f.Rollback()
	if err == nil {
		err = f.Sync()
	}
	return errors.Join(err, f.release())
}

func (f *File) release() error {
	f.view.close()
	if f.log != nil {
		_ = f.log.file.Close() // whatever had to be durable was synced
	}
	f.log, f.view, f.torn, f.spilled = nil, nil, false, false
	return f.closeImage()
}
