package image

import (
	"cmp"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

// A Volume is one file system of an image, or a partition with a foreign one.
// It is good until the image's Generation grows.
type Volume struct {
	Number int    // counted from 1
	Name   string // the disk's bytes, not escaped
	FS     string // "" for a foreign partition

	disk   *disk
	dev    blockdev.Device
	system *volume.System
	match  volume.Match
	unsafe error // why the layout forbids writing it
	unfit  error // why its own content does, once it is open

	stage  *stage
	opened volume.Volume
}

// Open walks the volume on first use, and then returns the same one at no cost.
func (v *Volume) Open() (volume.Volume, error) {
	if v.opened != nil {
		return v.opened, nil
	}
	if v.system == nil {
		return nil, unrecognised("volume %d has no file system that a2mount knows; --device gives its blocks", v.Number)
	}
	dev, err := v.Device()
	if err != nil {
		return nil, err
	}
	opened, err := v.system.Open(dev)
	if err != nil {
		return nil, err
	}
	v.opened, v.unfit = opened, cmp.Or(volume.Damaged(opened.Findings()), opened.Info().ReadOnly)
	return opened, nil
}

// release lets go of an open volume that no caller will use again.
func (v *Volume) release() { v.stage, v.opened = nil, nil }

// visit opens the volume for use alone, so that a walk over a whole card holds
// only one directory tree at a time.
func (v *Volume) visit(use func(volume.Volume)) error {
	if v.opened == nil && v.stage == nil {
		defer v.release()
	}
	opened, err := v.Open()
	if err == nil {
		use(opened)
	}
	return err
}

// onlyRead reports whether this is a member of its family that is never written.
func (v *Volume) onlyRead() bool { return v.system != nil && !slices.Contains(v.system.Names, v.FS) }

// ReadOnly says why the volume cannot be written, or returns nil. It opens the
// volume, unless that could make no difference.
func (v *Volume) ReadOnly() error {
	if why := v.knownReadOnly(); why != nil {
		return why
	}
	if _, err := v.Open(); err != nil {
		return err
	}
	return v.unfit
}

func (v *Volume) knownReadOnly() error {
	return cmp.Or(v.disk.readOnly, v.disk.img.readOnly, v.unsafe, v.unfit)
}

// Device returns the volume's blocks. They can be written inside Update.
func (v *Volume) Device() (blockdev.Device, error) {
	if v.stage == nil {
		overlay, err := blockdev.NewOverlay(v.dev)
		if err != nil {
			return nil, err
		}
		v.stage = &stage{Overlay: overlay, of: v}
	}
	return v.stage, nil
}
