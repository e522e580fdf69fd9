package main

import "github.com/a2mount/a2mount/internal/image"

// imageOptions returns what the flags say about opening an image.
func (a *app) imageOptions() image.Options {
	return image.Options{
		ReadOnly: a.readOnly, Unprotect: a.unprotect, Volume: a.volume,
		Order: a.order, FS: a.fs, Engine: a.engine, ROM: a.rom, Log: a.log,
	}
}

// open opens an image as the flags say, and passes its notes on to the user.
func (a *app) open(path string, readOnly bool) (*image.Image, error) {
	opts := a.imageOptions()
	opts.ReadOnly = opts.ReadOnly || readOnly
	img, err := image.Open(path, opts)
	if err != nil {
		return nil, err
	}
	for _, note := range img.Notes() {
		say("%s: %s", path, note)
	}
	return img, nil
}
