// Package view is how disks look from the host: a tree of folders and files.
//
// It owns names and their type suffixes, scratch files, locks, the buffering
// of open files, the choice of conversions, and collections of images. A mount
// and the commands that work without one both go through it, so those rules
// exist once. Of this module it imports image, hostform, volume and blockdev.
//
// Nothing here is safe for concurrent use.
package view

import (
	"errors"
	"io"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/volume"
)

// Options say how files are shown.
type Options struct {
	Typed   bool // list type suffixes and resource forks
	Raw     bool // DOS 3.x files with their headers and every sector
	Convert bool // text, BASIC and pictures in host form
	Device  bool // no file system, only disk.img
	// Direct says that there is no editor to please: scratch names are names
	// like any other.
	Direct bool
	Log    logrus.FieldLogger
}

// A Node is a Folder or a File.
type Node interface {
	// ID is never reused, and stays the same when the node is renamed.
	ID() uint64
	Stat() (Stat, error)
	Change(c Change) error
	// Space describes the volume that the node is on.
	Space() Space
}

// A Folder holds other nodes. A name may be spelled in any case, with escapes
// and with a type suffix.
type Folder interface {
	Node
	List() ([]Entry, error)
	Lookup(name string) (Entry, error)
	// Create is open(2) with O_CREAT; flags are those of package os.
	Create(name string, flags int) (Entry, Handle, error)
	Mkdir(name string) (Entry, error)
	// Remove deletes a file or an empty folder.
	Remove(name string) error
	Rename(name string, to Folder, newName string, replace bool) error
}

// A File is one string of bytes: a fork, a conversion of one, or a whole disk.
type File interface {
	Node
	// ReadAt is short only at the end of the file, and that is no error.
	ReadAt(p []byte, off int64) (int, error)
	// Open takes the name by which the file was reached, since writing
	// through a type suffix sets the type.
	Open(name string, flags int) (Handle, error)
}

// A Handle is an open File. What is written reaches the disk at Flush, whole
// or not at all; once a write has failed, so does every later one and Flush.
type Handle interface {
	ReadAt(p []byte, off int64) (int, error)
	WriteAt(p []byte, off int64) error
	Truncate(size int64) error
	// Flush commits what this handle wrote. A truncation by Open alone waits
	// for Close, since a shell flushes once before its first write.
	Flush() error
	// Commit commits whatever is waiting, as fsync(2) must.
	Commit() error
	Close() error
}

// An Entry is a node under the name by which it is listed.
type Entry struct {
	Name string
	Node Node
}

// Stat describes a node.
type Stat struct {
	Dir  bool
	Size int64
	Used int64
	volume.Attr
	Forked bool
	// Keeps says which attributes mean something.
	Keeps volume.Feature
	// Behind says what a copy of this file would leave behind, if anything.
	Behind string
	// Version grows whenever another program may have changed the content.
	Version int
	// Removed says that the node lives on only because it is open.
	Removed bool
	// Bare says that these are the blocks of a disk, not a file on one.
	Bare bool
}

// A Change sets the attributes that are not nil.
type Change struct {
	Type     *byte
	Aux      *uint16
	Access   *volume.Access
	Locked   *bool
	Created  *time.Time
	Modified *time.Time
}

// Space is the size of a volume.
type Space struct {
	BlockSize   int
	Bytes, Free int64
}

// A View is an image, or a collection of them, as a tree.
type View struct {
	Options
	root Folder
	// open has the images that are open, the least recently used first.
	open    []*disk
	source  io.Closer // of a collection
	lastID  uint64
	changes uint64

	recent    []*fork // forks whose content is cached, oldest first
	lingering []*handle
	drafts    map[*draft]bool
	spare     []byte // see smallBuffer
	buffered  int64
}

func newView(opts Options) *View {
	if opts.Log == nil {
		opts.Log = &logrus.Logger{Out: io.Discard, Level: logrus.PanicLevel}
	}
	return &View{Options: opts, drafts: map[*draft]bool{}}
}

// New shows an image. Closing the view closes it.
func New(img *image.Image, opts Options) *View {
	v := newView(opts)
	d := &disk{view: v, img: img, seen: img.Generation(), generation: 1}
	v.open, v.root = []*disk{d}, d.top()
	return v
}

// Open shows an image file or a collection, and logs what its user should know.
// A collection leaves out the host path hide, where it may itself be mounted.
func Open(path, hide string, open image.Options, opts Options) (*View, error) {
	open.Device, open.Log = opts.Device, opts.Log
	if v, err := openCollection(path, hide, open, opts); v != nil || err != nil {
		return v, err
	}
	img, err := image.Open(path, open)
	if err != nil {
		return nil, err
	}
	v := New(img, opts)
	for _, note := range img.Notes() {
		v.Log.Warnf("%s: %s", path, note)
	}
	return v, nil
}

// Root is the top of the tree.
func (v *View) Root() Folder { return v.root }

func (v *View) newID() uint64 {
	v.lastID++
	return v.lastID
}

// Changes counts the times that another program was seen to change an image.
func (v *View) Changes() uint64 { return v.changes }

// Label is the name of the volume, or "" if there is not just one.
func (v *View) Label() string {
	if v.source != nil || len(v.open[0].img.Volumes()) != 1 {
		return ""
	}
	return volume.Escape(v.open[0].img.Volumes()[0].Name)
}

// ReadOnly says why nothing can be written, or is nil.
func (v *View) ReadOnly() error {
	if v.source != nil {
		return errCollection
	}
	img := v.open[0].img
	if err := img.ReadOnly(); err != nil {
		return err
	}
	if volumes := img.Volumes(); len(volumes) == 1 {
		return volumes[0].ReadOnly()
	}
	return nil
}

// Batch makes one transaction of all that do changes. After it has failed the
// view is good only for closing.
func (v *View) Batch(do func() error) error {
	d := v.open[0]
	if err := d.refresh(); err != nil {
		return err
	}
	d.batch = true
	defer func() { d.batch = false }()
	return d.update(do)
}

// Sync makes all that has been committed proof against power loss.
func (v *View) Sync() error {
	var errs []error
	for _, d := range v.open {
		if d.img.Dirty() {
			errs = append(errs, d.img.Sync())
		}
	}
	return errors.Join(errs...)
}

// Stats adds up the drivers' work on the images that are open.
func (v *View) Stats() image.Stats {
	var sum image.Stats
	for _, d := range v.open {
		s := d.img.Stats()
		sum.BlocksRead += s.BlocksRead
		sum.BlocksWritten += s.BlocksWritten
		sum.Cycles += s.Cycles
	}
	return sum
}

// Close closes the images.
func (v *View) Close() error {
	var errs []error
	for len(v.open) > 0 {
		errs = append(errs, v.open[0].close())
	}
	if v.source != nil {
		errs = append(errs, v.source.Close())
	}
	return errors.Join(errs...)
}
