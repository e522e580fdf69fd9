package prodos

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

const (
	usualDirBlocks = 4
	// A volume of fewer blocks than tinyVolume gets a directory of one block,
	// as /RAM has.
	tinyVolume = 128
	minBlocks  = 5
)

func format(dev blockdev.Device, p volume.Params) error {
	status, err := dev.Status()
	if err != nil {
		return err
	}
	// A 32 MB disk has one block more than a volume can count.
	if status.BlockSize != blockSize || status.Blocks < minBlocks || status.Blocks > maxBlocks+1 {
		return volume.Unsupported("a ProDOS volume has %d to %d blocks of %d bytes (32M), not %d of %d",
			minBlocks, maxBlocks, blockSize, status.Blocks, status.BlockSize)
	}
	name := cmp.Or(p.Name, "BLANK")
	if err := checkName(name); err != nil {
		return fmt.Errorf("volume name %s: %w", volume.Escape(name), err)
	}
	blocks, bitmapAt := min(status.Blocks, maxBlocks), volumeKey+usualDirBlocks
	if blocks < tinyVolume {
		bitmapAt = volumeKey + 1
	}
	firstFree := bitmapAt + bitmapBlocks(blocks)
	system := make([]byte, firstFree*blockSize)

	header := newHeader(volumeHeader, volume.Attr{Created: p.Time})
	header.set(volumeCase, header.setName(name))
	header.set(bitmapPointer, bitmapAt)
	header.set(totalBlocks, blocks)
	copy(blockOf(system, volumeKey)[entryOffset(0):], header[:])
	for n := volumeKey + 1; n < bitmapAt; n++ {
		nextBlock.set(blockOf(system, n-1), n)
		previousBlock.set(blockOf(system, n), n-1)
	}
	bitmap := volume.Bitmap(system[bitmapAt*blockSize:])
	for n := firstFree; n < blocks; n++ {
		bitmap.Mark(n, true)
	}
	return dev.WriteBlocks(0, system)
}

func (d *disk) MakeBootable(from volume.Volume) error {
	source, ok := from.(*disk)
	if !ok {
		return volume.Unsupported("a ProDOS disk cannot boot with the system of a %s disk", from.Info().System)
	}
	files, err := source.systemFiles()
	if err != nil {
		return err
	}
	boot := make([]byte, bootBlocks*blockSize)
	if err := source.dev.ReadBlocks(0, boot); err != nil {
		return fmt.Errorf("prodos: boot blocks: %w", err)
	}
	if bytes.Equal(blockOf(boot, 0), zeros[:]) {
		return source.root.refuse("has no boot code")
	}
	for _, f := range files {
		if _, err := volume.Copy(d.root, f.name, f, false); err != nil {
			return err
		}
	}
	return d.dev.WriteBlocks(0, boot)
}

// systemFiles returns the kernel, the program that it starts, and BASIC.SYSTEM
// if that is another.
func (d *disk) systemFiles() ([]*file, error) {
	var kernel, startup, basic *file
	for f := range d.root.children {
		if f.dir != nil || f.entry.get(fileType) != volume.TypeSystem {
			continue
		}
		switch name := string(f.entry.name()); {
		case name == "PRODOS":
			kernel = cmp.Or(kernel, f)
		case startup == nil && strings.HasSuffix(name, ".SYSTEM"):
			startup = f
		case name == "BASIC.SYSTEM" && name != string(startup.entry.name()):
			basic = cmp.Or(basic, f)
		}
	}
	switch {
	case kernel == nil:
		return nil, d.root.refuse("has no file PRODOS")
	case startup == nil:
		return nil, d.root.refuse("has no .SYSTEM file for ProDOS 8 to start")
	case basic == nil:
		return []*file{kernel, startup}, nil
	}
	return []*file{kernel, startup, basic}, nil
}
