package image

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/media/apple"
	"github.com/a2mount/a2mount/internal/media/atari"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/ataridos"
	"github.com/a2mount/a2mount/internal/volume/dos33"
	"github.com/a2mount/a2mount/internal/volume/pascal"
	"github.com/a2mount/a2mount/internal/volume/prodos"
	"github.com/a2mount/a2mount/internal/volume/sparta"
)

// The containers.
var (
	// signed are known by their first bytes.
	signed = []*media.Container{&apple.WOZ, &apple.TwoMG, &apple.DiskCopy, &atari.ATR, &atari.ATX, &atari.DCM}
	// unsigned are known only by their size, and by the file system inside.
	unsigned = []*media.Container{&apple.Nib, &atari.XFD, &apple.Raw}

	containers = slices.Concat(signed, unsigned)
)

// The file systems, by the kind of device that they live on. Of two that match
// the first wins: SpartaDOS can be made over an old Atari DOS directory.
var (
	blockSystems  = []*volume.System{&prodos.System, &pascal.System}
	sectorSystems = []*volume.System{&dos33.System}
	atariSystems  = []*volume.System{&sparta.System, &ataridos.System}
)

// extension returns that of a file, in lower case, looking through ".gz".
func extension(path string) string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
}

// containerFor returns the container that has this extension, or nil.
func containerFor(ext string) *media.Container {
	for _, c := range containers {
		if slices.Contains(c.Extensions, ext) {
			return c
		}
	}
	return nil
}

// systemNamed returns the family of a file system, or nil.
func systemNamed(name string) *volume.System {
	for _, s := range slices.Concat(blockSystems, sectorSystems, atariSystems) {
		if slices.Contains(s.Names, name) {
			return s
		}
	}
	return nil
}

// IsImageName reports whether a file is named as disk images are. It is for
// listing thousands of files without opening any.
func IsImageName(name string) bool { return containerFor(extension(name)) != nil }
