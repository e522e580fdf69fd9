package pascal

import (
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

// The owners that are not files.
const (
	bootPath = "(boot blocks)"
	dirPath  = "(directory)"
)

// readHeader reads the first block of dir and checks that it starts a volume.
func readHeader(dev blockdev.Device, dir *directory) (blockdev.Status, error) {
	status, err := dev.Status()
	if err != nil {
		return status, err
	}
	if status.BlockSize != blockSize || status.Blocks < dirEnd {
		return status, fmt.Errorf("pascal: %d blocks of %d bytes: %w", status.Blocks, status.BlockSize, volume.ErrFormat)
	}
	if err := dev.ReadBlocks(dirStart, dir[:blockSize]); err != nil {
		return status, fmt.Errorf("pascal: block %d: %w", dirStart, err)
	}
	h := dir.entry(0)
	// Other p-Systems may keep a duplicate of the directory right after it.
	if h.first() != 0 || h.end() != dirEnd && h.end() != dirEnd+dirBlocks || h.kind() != 0 ||
		h.nameLength() < 1 || h.nameLength() > maxVolumeName || h.get(volumeBlocks) < h.end() || h.get(fileCount) > maxFiles {
		return status, fmt.Errorf("pascal: block %d: no directory: %w", dirStart, volume.ErrFormat)
	}
	return status, nil
}

func probe(dev blockdev.Device) (volume.Match, bool) {
	var dir directory
	if _, err := readHeader(dev, &dir); err != nil {
		return volume.Match{}, false
	}
	h := dir.entry(0)
	match := volume.Match{System: systemName, Name: h.volumeName(), Blocks: h.get(volumeBlocks), Score: 1}
	if dev.ReadBlocks(dirStart+1, dir[blockSize:]) == nil {
		for i := 1; i <= h.get(fileCount) && dir.entry(i).fault() == "" && dir.entry(i).first() >= dir.entry(i-1).end(); i++ {
			match.Score++
		}
	}
	return match, true
}

// fault says why e cannot describe a file, if it cannot.
func (e *entry) fault() string {
	switch {
	case e.nameLength() < 1 || e.nameLength() > maxName:
		return fmt.Sprintf("has a name of %d characters", e.nameLength())
	case e.blocks() < 1:
		return fmt.Sprintf("starts at block %d and ends before block %d", e.first(), e.end())
	case e.get(lastBytes) > blockSize:
		return fmt.Sprintf("has %d bytes in its last block", e.get(lastBytes))
	}
	return ""
}

func open(dev blockdev.Device) (volume.Volume, error) {
	d := &disk{dev: dev}
	status, err := readHeader(dev, &d.saved)
	if err != nil {
		return nil, err
	}
	d.header, d.root = *d.saved.entry(0), &file{disk: d}
	claimed := d.header.get(volumeBlocks)
	blocks := min(claimed, status.Blocks)
	d.ledger = volume.NewLedger(blocks, volume.BlockPlace)
	if claimed > blocks {
		d.ledger.Report(volume.Damage, dirPath, dirStart, "the volume has %d blocks, but the disk only %d", claimed, blocks)
	}
	// These fail only on a disk that is too short, and that is reported.
	_ = d.ledger.ClaimRun(0, dirStart, bootPath)
	_ = d.ledger.ClaimRun(dirStart, d.header.end(), dirPath)
	d.readEntries(d.readDirectory())
	if err := d.ledger.NoteFlaws(dev, 0); err != nil {
		return nil, err
	}
	d.ledger.Settle(func(n int) bool { return d.Use(n) != volume.Owned }, nil)
	for n := range blocks {
		if d.ledger.Flawed(n) {
			d.flawed = append(d.flawed, n)
		}
	}
	if d.ledger.Damage() == nil {
		d.sort()
	}
	return d, nil
}

// readDirectory reads the rest of the directory, and returns the number of
// files whose entries it got.
func (d *disk) readDirectory() int {
	for i := 1; i < dirBlocks; i++ {
		if err := d.dev.ReadBlocks(dirStart+i, d.saved[i*blockSize:][:blockSize]); err != nil {
			d.ledger.Report(volume.Damage, dirPath, dirStart+i, "cannot be read: %v", err)
			return min(d.header.get(fileCount), i*blockSize/entrySize-1)
		}
	}
	return d.header.get(fileCount)
}

func (d *disk) readEntries(count int) {
	previous := 0
	for i := 1; i <= count; i++ {
		f := &file{disk: d, entry: *d.saved.entry(i)}
		path, block := volume.Escape(f.entry.name()), blockOfEntry(i)
		if path == "" {
			d.ledger.Report(volume.Damage, dirPath, block, "entry %d of %d is blank", i, count)
			continue
		}
		if fault := f.entry.fault(); fault != "" {
			f.err = d.ledger.Corrupt(path, block, "%s", fault)
		} else if f.err = d.ledger.ClaimRun(f.entry.first(), f.entry.end(), path); f.err == nil {
			if f.entry.first() < previous {
				d.ledger.Report(volume.Mendable, path, block, "is listed out of order, so Pascal may write over other files")
			}
			previous = f.entry.first()
			d.noteOddities(&f.entry, path, block)
		}
		d.files = append(d.files, f)
	}
}

func (d *disk) noteOddities(e *entry, path string, block int) {
	note := func(odd bool, text string) {
		if odd {
			d.ledger.Report(volume.Oddity, path, block, "%s", text)
		}
	}
	stored, _ := storedName(e.name(), maxName)
	note(stored != e.name(), "has a name that the Filer would not accept")
	note(slices.ContainsFunc(d.files, func(f *file) bool { return f.entry.name() == e.name() }), "has the name of an earlier file")
	note(int(e.kind()) >= len(types), "is of an unknown kind")
	note(date(e.get(fileDate)).year() >= temporaryYear, "is marked as temporary, so Pascal will delete it")
	// With one block that is the only way to record an empty file.
	note(e.get(lastBytes) == 0 && e.blocks() > 1, "has no bytes in its last block, so Pascal will delete it")
}
