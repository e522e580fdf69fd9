package pascal

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/volume"
)

func (d *disk) sort() {
	slices.SortFunc(d.files, func(a, b *file) int { return a.entry.first() - b.entry.first() })
}

// save writes the blocks of the directory that have changed.
func (d *disk) save() error {
	d.sort()
	dir := d.saved
	if len(d.files) != d.header.get(fileCount) && len(d.files) < maxFiles {
		// Undelete tools take a name past the last entry for a file.
		*dir.entry(len(d.files) + 1) = entry{}
	}
	d.header.set(fileCount, len(d.files))
	*dir.entry(0) = d.header
	for i, f := range d.files {
		*dir.entry(i + 1) = f.entry
	}
	for i := range dirBlocks {
		if block := dir[i*blockSize:][:blockSize]; !bytes.Equal(block, d.saved[i*blockSize:][:blockSize]) {
			if err := d.write(dirStart+i, block); err != nil {
				return err
			}
		}
	}
	d.saved = dir
	if d.header.end() > dirEnd {
		return d.write(dirEnd, dir[:])
	}
	return nil
}

func (d *disk) write(first int, blocks []byte) error {
	if err := d.dev.WriteBlocks(first, blocks); err != nil {
		return fmt.Errorf("pascal: writing from block %d: %w", first, err)
	}
	return nil
}

// Repair puts the entries in order, which is all that follows from the rest.
func (d *disk) Repair() ([]volume.Finding, error) {
	mend := func() error {
		if !slices.ContainsFunc(d.Findings(), func(f volume.Finding) bool { return f.Level == volume.Mendable }) {
			return nil
		}
		return d.save()
	}
	return d.ledger.Repair(func(int) {}, mend, func() (volume.Volume, error) { return open(d.dev) })
}
