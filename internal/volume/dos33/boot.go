package dos33

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

// greetingOffset is where, in one of its sectors, DOS keeps the name of the
// program that it runs at boot. Which sector depends on the version.
const greetingOffset = 0x75

// languageFiles are what the greeting of a System Master loads into a language
// card. It stops with an error without them.
var languageFiles = []string{"LOADER.OBJ0", "INTBASIC", "FPBASIC"}

func (d *disk) MakeBootable(from volume.Volume) error {
	source, ok := from.(*disk)
	if !ok || source.perTrack != d.perTrack {
		return volume.Unsupported("the boot disk must be a DOS disk of %d sectors a track", d.perTrack)
	}
	image, err := source.bootImage()
	if err != nil {
		return err
	}
	for n := d.perTrack; n < bootTracks*d.perTrack; n++ {
		if d.ledger.Use(n) == volume.Owned {
			return volume.Unsupported("%s holds a file, where DOS belongs", d.place(n))
		}
		d.ledger.Withhold(n)
		d.vtoc.mark(n, false)
	}
	if err := d.write(0, image); err != nil {
		return err
	}
	files, err := source.startupFiles(image)
	if err != nil {
		return err
	}
	for _, f := range files {
		if _, err := volume.Copy(d.root, f.slot.entry.name(), f, true); err != nil {
			return fmt.Errorf("%s: %w", f.path(), err)
		}
	}
	return d.saveVTOC()
}

// bootImage returns the tracks that hold DOS, less any file that lives there.
func (d *disk) bootImage() ([]byte, error) {
	image := make([]byte, bootTracks*d.perTrack*sectorSize)
	for n := range bootTracks * d.perTrack {
		if d.ledger.Use(n) == volume.Owned {
			continue
		}
		s, err := d.read(n)
		switch {
		case err == nil:
			copy(image[n*sectorSize:], s[:])
		case !errors.Is(err, blockdev.ErrBlank):
			return nil, fmt.Errorf("the boot disk's DOS: %w", err)
		}
	}
	if !d.holdsDOS() || isZero(image[d.perTrack*sectorSize:]) {
		return nil, volume.Unsupported("the boot disk has no DOS on tracks 0 to 2")
	}
	return image, nil
}

// startupFiles returns the greeting program, if there is one, and the language
// files that it needs.
func (d *disk) startupFiles(image []byte) ([]*file, error) {
	var files []*file
	for s := range slices.Chunk(image, sectorSize) {
		if f := d.root.find(decodeName(s[greetingOffset:][:maxName])); f != nil {
			files = append(files, f)
			break
		}
	}
	for i := 0; i < len(files); i++ {
		raw, err := files[i].Read(volume.Raw)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", files[i].path(), err)
		}
		for _, name := range languageFiles {
			if f := d.root.find(name); f != nil && !slices.Contains(files, f) && bytes.Contains(lowASCII(raw), []byte(name)) {
				files = append(files, f)
			}
		}
	}
	return files, nil
}

func (c *catalog) find(name string) *file {
	for _, f := range c.files() {
		if name != "" && f.slot.entry.name() == name {
			return f
		}
	}
	return nil
}
