// Package image opens a disk image and everything in it.
//
// It owns detection (container, sector order, driver, layout and file system,
// all by content), the transaction that spans those layers, and the work on
// whole images: making, converting, describing and checking them. It is the
// one package that imports every container, driver and file system.
//
// Nothing here is safe for concurrent use.
package image

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/sirupsen/logrus"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/journal"
	"github.com/a2mount/a2mount/internal/journal/host"
	"github.com/a2mount/a2mount/internal/media"
)

var (
	// ErrUnrecognised is a file that is no disk image, or a disk with no file
	// system that is known here.
	ErrUnrecognised = errors.New("not a recognised disk")
	// ErrChanged says that another program changed the file, so that nothing
	// was written.
	ErrChanged = journal.ErrChanged
)

// Options say how to open an image. The zero value detects everything, and
// allows writing where that is safe.
type Options struct {
	ReadOnly    bool
	WillWrite   bool   // a write is sure to follow
	Unprotect   bool   // ignore the container's write-protect flag
	Device      bool   // only blocks are wanted, so no file system is needed
	WriteDevice bool   // a block device may be written
	Volume      int    // one volume of several, counted from 1
	Order       string // "dos" or "prodos"
	FS          string // a file system, by one of its names
	Engine      string // "native" or "rom"
	ROM         string // a file of firmware; implies the engine "rom"
	Log         logrus.FieldLogger
	Host        host.System // stands in for the operating system in tests of Open
}

// withDefaults fills in what is implied and refuses words that mean nothing.
func (o Options) withDefaults() (Options, error) {
	if o.Log == nil {
		quiet := logrus.New()
		quiet.SetOutput(io.Discard)
		o.Log = quiet
	}
	switch {
	case o.ROM != "":
		o.Engine = engineROM
	case o.Engine == "":
		o.Engine = engineNative
	}
	switch {
	case o.Engine != engineNative && o.Engine != engineROM:
		return o, fmt.Errorf("there is no engine %q", o.Engine)
	case o.Order != "" && !slices.Contains(orderNames[:], o.Order):
		return o, fmt.Errorf("there is no sector order %q", o.Order)
	case o.FS != "" && systemNamed(o.FS) == nil:
		return o, fmt.Errorf("there is no file system %q", o.FS)
	}
	return o, nil
}

// Stats counts the work of an image's driver since it was opened.
type Stats struct {
	BlocksRead    uint64
	BlocksWritten uint64
	Cycles        uint64 // of the emulated CPU
}

// An Image is an open disk image.
type Image struct {
	path     string
	opts     Options
	source   source
	readOnly error  // a reason that holds whatever the file contains
	firmware []byte // from Options.ROM
	stats    Stats

	// load makes everything above the source afresh. If it has failed, disk
	// is nil and broken says why.
	load       func() (*disk, error)
	disk       *disk
	broken     error
	generation int

	depth  int      // of nested updates
	failed error    // the first failure within the open transaction
	dirty  []*stage // those with blocks to flush
}

// Open opens an image file or a block device. One that cannot be written opens
// all the same, holds no lock, and stays read-only; ReadOnly says why.
func Open(path string, opts Options) (*Image, error) {
	img, err := newImage(path, opts)
	if err != nil {
		return nil, err
	}
	file, err := img.openFile()
	if err != nil {
		return nil, img.named(err)
	}
	img.load = func() (*disk, error) { return img.detect(file) }
	if _, err := img.start(file); err != nil {
		return nil, err
	}
	if why := img.disk.readOnly; why != nil && img.readOnly == nil {
		// The lock would only keep out a second mount, or the build that replaces it.
		img.readOnly = fmt.Errorf("it was opened read-only, because at that time %w", why)
		if err := file.Unlock(); err != nil {
			img.closeUnwritten()
			return nil, img.named(err)
		}
	}
	return img, nil
}

// OpenBytes opens an image in memory, read-only. It keeps data.
func OpenBytes(name string, data []byte, opts Options) (*Image, error) {
	img, err := newImage(name, opts)
	if err != nil {
		return nil, err
	}
	img.readOnly = errors.New("the image is only a copy in memory")
	img.load = func() (*disk, error) { return img.detect(&media.Memory{Bytes: data}) }
	return img.start(inMemory{})
}

func newImage(path string, opts Options) (*Image, error) {
	opts, err := opts.withDefaults()
	if err != nil {
		return nil, named(path, err)
	}
	img := &Image{path: path, opts: opts}
	if opts.ReadOnly {
		img.readOnly = errors.New("it was opened read-only")
	}
	if opts.ROM != "" {
		img.firmware, err = loadFirmware(opts.ROM)
	}
	return img, err
}

func (img *Image) start(s source) (*Image, error) {
	img.source = s
	var err error
	if img.disk, err = img.load(); err != nil {
		_ = s.Close() // Nothing was written, and the first error is the one to tell.
		return nil, img.named(err)
	}
	return img, nil
}

// named puts the image's name before an error.
func (img *Image) named(err error) error { return named(img.path, err) }

// Path is the name by which the image was opened.
func (img *Image) Path() string { return img.path }

// ReadOnly says why no part of the image can be written, or returns nil.
func (img *Image) ReadOnly() error {
	if img.disk == nil {
		return cmp.Or(img.readOnly, img.broken)
	}
	// The content's reason comes first, since curing the file's would not be enough.
	return cmp.Or(img.disk.readOnly, img.readOnly)
}

// Notes returns what the user should be told: a recovery, a partition left out.
func (img *Image) Notes() []string {
	if img.disk == nil {
		return img.source.Notes()
	}
	return slices.Concat(img.source.Notes(), img.disk.notes, img.disk.remarks)
}

// Volumes returns the volumes in order, or the one that Options.Volume chose.
// There are none with Options.Device, or while Refresh fails.
func (img *Image) Volumes() []*Volume {
	if img.disk == nil || img.opts.Device {
		return nil
	}
	return img.disk.volumes
}

// Device returns the blocks of the whole disk, or of the volume that
// Options.Volume chose. They can be written inside Update.
func (img *Image) Device() (blockdev.Device, error) {
	switch {
	case img.disk == nil:
		return nil, img.broken
	case img.opts.Volume != 0:
		return img.disk.volumes[0].Device()
	}
	return img.disk.whole.Device()
}

// Stats returns the driver's counts.
func (img *Image) Stats() Stats { return img.stats }

// Dirty reports whether Sync has work to do.
func (img *Image) Dirty() bool { return img.source.Dirty() }

// Sync makes every finished Update survive a loss of power.
func (img *Image) Sync() error { return img.named(img.source.Sync()) }

// Close syncs the image and lets go of it. Closing it again does nothing.
func (img *Image) Close() error {
	file := img.source
	img.drop(img.named(errClosed))
	img.source, img.load = inMemory{}, func() (*disk, error) { return nil, errClosed }
	return img.named(file.Close())
}

// closeUnwritten closes an image that was opened read-only, where no failure
// can lose anything.
func (img *Image) closeUnwritten() { _ = img.Close() }

var errClosed = errors.New("the image is closed")
