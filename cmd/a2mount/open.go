package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/journal"
	"github.com/a2mount/a2mount/internal/mounter"
	"github.com/a2mount/a2mount/internal/view"
)

// imageOptions returns what the flags say about opening an image.
func (a *app) imageOptions() image.Options {
	return image.Options{
		ReadOnly: a.readOnly, Unprotect: a.unprotect, WriteDevice: a.writeDevice, Volume: a.volume,
		Order: a.order, FS: a.fs, Engine: a.engine, ROM: a.rom, Log: a.log,
	}
}

func (a *app) viewOptions() view.Options {
	return view.Options{Typed: a.typed, Raw: a.raw, Convert: a.convert, Device: a.device, Log: a.log}
}

// open opens an image as the flags say, and passes its notes on to the user.
func (a *app) open(path string, readOnly bool) (*image.Image, error) {
	opts := a.imageOptions()
	opts.ReadOnly = opts.ReadOnly || readOnly
	img, err := image.Open(path, opts)
	if err != nil {
		return nil, nameHolder(path, err)
	}
	for _, note := range img.Notes() {
		say("%s: %s", path, note)
	}
	return img, nil
}

// withView runs use on the files of an image or a collection.
func (a *app) withView(path string, readOnly bool, use func(*view.View) error) error {
	open, opts := a.imageOptions(), a.viewOptions()
	open.ReadOnly, open.WillWrite, opts.Direct = open.ReadOnly || readOnly, !readOnly, true
	v, err := view.Open(path, "", open, opts)
	if err != nil {
		return nameHolder(path, err)
	}
	if !readOnly {
		if why := v.ReadOnly(); why != nil {
			err = fmt.Errorf("%s: read-only: %w", path, why)
		}
	}
	if err == nil {
		err = use(v)
	}
	if closeErr := v.Close(); err == nil {
		return closeErr
	}
	return err
}

// nameHolder says where an image is mounted, if that is why it is busy.
func nameHolder(path string, err error) error {
	if _, busy := errors.AsType[*journal.BusyError](err); busy {
		if dirs := mounter.Where(path); len(dirs) > 0 {
			return fmt.Errorf("%w; it is mounted on %s: work there, or unmount it", err, strings.Join(dirs, " and "))
		}
	}
	return err
}
