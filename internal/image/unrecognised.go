package image

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
)

func unrecognised(format string, args ...any) error {
	return reason{fmt.Sprintf(format, args...), ErrUnrecognised}
}

// whyUnrecognised says why no reading of a file of this size has a file system.
// The readings have been surveyed.
func (img *Image) whyUnrecognised(size int64, readings []*disk) error {
	for _, d := range readings {
		if name := d.foreignSystem(); name != "" {
			return unrecognised("the disk holds %s, which a2mount does not read; --device gives its blocks", name)
		}
	}
	switch {
	case extension(img.path) == ".app" && len(readings) > 0:
		// It has no signature, and the size of a nibble image of 40 tracks.
		return unrecognised("this is a Trackstar image, which a2mount does not read; try CiderPress II")
	case len(readings) > 0 && img.opts.FS != "":
		return unrecognised("the disk has no %s volume; try without --fs", img.opts.FS)
	case len(readings) > 0 && readings[0].expected:
		return readings[0].whyNoFileSystem()
	case containerFor(extension(img.path)) != nil:
		return unrecognised("not a %s image, or a truncated one: it has %d bytes and no known header", extension(img.path), size)
	}
	return unrecognised("not an Apple II or Atari disk image")
}

func (d *disk) whyNoFileSystem() error {
	flaws, _ := blockdev.Flaws(d.native()) // A disk that cannot say has none to tell of.
	switch total := d.info.Sectors; {
	case len(flaws) >= total:
		return unrecognised("no sector is in a standard format: the disk is copy-protected or was never formatted, and only an emulator can use it")
	case len(flaws) > total/2:
		return unrecognised("only %d of %d sectors are in a standard format: the disk is probably copy-protected; --device gives those", total-len(flaws), total)
	case d.img.opts.Order != "" && d.order != "":
		return unrecognised("the disk has no file system in %s order; try without --order, or --device for its blocks", d.order)
	}
	return unrecognised("the disk has no file system that a2mount knows (it may be blank, cut short or a game that boots itself); --device gives its blocks")
}
