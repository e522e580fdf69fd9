package pascal

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

// maxBlocks is the greatest of Pascal's integers, which are signed.
const maxBlocks = 0x7FFF

func format(dev blockdev.Device, p volume.Params) error {
	status, err := dev.Status()
	if err != nil {
		return err
	}
	// A 16 MB disk has one block more than a volume can count.
	if status.BlockSize != blockSize || status.Blocks <= dirEnd || status.Blocks > maxBlocks+1 {
		return volume.Unsupported("a Pascal volume has %d to %d blocks of %d bytes (16M), not %d of %d",
			dirEnd+1, maxBlocks, blockSize, status.Blocks, status.BlockSize)
	}
	name, err := storedName(cmp.Or(p.Name, "BLANK"), maxVolumeName)
	if err != nil {
		return fmt.Errorf("volume name %s: %w", volume.Escape(p.Name), err)
	}
	var header entry
	header.set(endBlock, dirEnd)
	header.setName(name)
	header.set(volumeBlocks, min(status.Blocks, maxBlocks))
	header.set(volumeDate, int(dateOf(p.Time)))
	system := make([]byte, dirEnd*blockSize)
	copy(system[dirStart*blockSize:], header[:])
	return dev.WriteBlocks(0, system)
}

// The boot code loads an interpreter: the usual one, or on a disk that runs
// only one program, the run-time system's. That loads the rest.
var (
	interpreters = []string{"SYSTEM.APPLE", "RTSTND.APPLE", "RTSTRP.APPLE"}
	systemFiles  = append([]string{operatingSystem, "SYSTEM.MISCINFO", "SYSTEM.LIBRARY", "SYSTEM.CHARSET"}, interpreters...)
)

const operatingSystem = "SYSTEM.PASCAL"

func (d *disk) has(name string) bool {
	return slices.ContainsFunc(d.files, func(f *file) bool { return f.entry.name() == name })
}

func (d *disk) MakeBootable(from volume.Volume) error {
	source, ok := from.(*disk)
	if !ok {
		return volume.Unsupported("a Pascal disk cannot boot with the system of a %s disk", from.Info().System)
	}
	lacks := func(what string) error {
		return volume.Unsupported("pascal: %s has no %s", volume.Escape(source.header.volumeName()), what)
	}
	boot := make([]byte, dirStart*blockSize)
	switch err := source.dev.ReadBlocks(0, boot); {
	case err != nil:
		return fmt.Errorf("pascal: boot blocks: %w", err)
	case !slices.ContainsFunc(interpreters, source.has):
		return lacks(interpreters[0])
	case !source.has(operatingSystem):
		return lacks(operatingSystem)
	case slices.Max(boot) == 0:
		return lacks("boot code")
	}
	for _, f := range source.files {
		if name := f.entry.name(); slices.Contains(systemFiles, name) && !d.has(name) {
			if _, err := volume.Copy(d.root, name, f, false); err != nil {
				return err
			}
		}
	}
	return d.write(0, boot)
}
