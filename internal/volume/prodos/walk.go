package prodos

import (
	"fmt"
	"slices"
	"strings"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

// The owners that are not files.
const (
	bootPath   = "(boot blocks)"
	bitmapPath = "(bitmap)"
	rootPath   = "(volume directory)"
)

// A walker reads a whole volume into a disk and notes what is wrong with it.
type walker struct {
	*disk
	patches []patch
	buffers [3][blockSize]byte // an extended key, a master index, an index
}

func open(dev blockdev.Device) (volume.Volume, error) {
	w, err := walk(dev)
	if err != nil {
		return nil, err
	}
	return w.disk, nil
}

func walk(dev blockdev.Device) (*walker, error) {
	key, status, err := readVolumeKey(dev)
	if err != nil {
		return nil, err
	}
	header := key.entry(0)
	d := &disk{dev: dev, blocks: header.get(totalBlocks), bitmapAt: header.get(bitmapPointer)}
	d.ledger = volume.NewLedger(min(d.blocks, status.Blocks), volume.BlockPlace)
	d.root = &file{disk: d, name: header.casedName(volumeCase), dir: new(directory)}
	d.root.entry.set(fileType, volume.TypeDirectory)
	if d.blocks > status.Blocks {
		d.ledger.Report(volume.Damage, rootPath, volumeKey, "the volume has %d blocks, but the disk only %d", d.blocks, status.Blocks)
	}

	w := &walker{disk: d}
	if err := d.ledger.ClaimRun(0, bootBlocks, bootPath); err != nil {
		return nil, err
	}
	_ = d.ledger.ClaimDirectory(volumeKey, rootPath) // cannot fail: it is inside, and the first
	d.root.dir.extend(key)
	w.folder(d.root, rootPath, "")
	w.readBitmap()
	if err := d.ledger.NoteFlaws(dev, 0); err != nil {
		return nil, err
	}
	d.ledger.Settle(d.bitmap.IsFree, nil)
	return w, nil
}

// readBitmap leaves the bitmap empty if it cannot be had.
func (w *walker) readBitmap() {
	count := bitmapBlocks(w.blocks)
	if w.ledger.ClaimRun(w.bitmapAt, w.bitmapAt+count, bitmapPath) != nil {
		return
	}
	bitmap := make([]byte, count*blockSize)
	if err := w.dev.ReadBlocks(w.bitmapAt, bitmap); err != nil {
		w.ledger.Report(volume.Damage, bitmapPath, w.bitmapAt, "cannot be read: %v", err)
		return
	}
	w.bitmap, w.savedBitmap = bitmap, slices.Clone(bitmap)
}

func (w *walker) readDirBlock(n int, path string) (*dirBlock, error) {
	if err := w.ledger.ClaimDirectory(n, path); err != nil {
		return nil, err
	}
	b := &dirBlock{number: n}
	if err := w.dev.ReadBlocks(n, b.bytes[:]); err != nil {
		return nil, w.ledger.Corrupt(path, n, "cannot be read: %v", err)
	}
	return b, nil
}

// folder walks a directory whose key block has been read. If the chain breaks,
// the files before the break are still listed. prefix is path, or empty at the top.
func (w *walker) folder(f *file, path, prefix string) {
	dir := f.dir
	whole := true
	for b := dir.key(); b.link(nextBlock) != 0; {
		next, err := w.readDirBlock(b.link(nextBlock), path)
		if err != nil {
			whole = false
			break
		}
		w.expect(volume.Mendable, path, "back pointer", next.site(previousBlock), b.number)
		dir.extend(next)
		b = next
	}
	for i, b := range dir.blocks {
		for slot := range entriesPerBlock {
			if position := i*entriesPerBlock + slot; position > 0 && b.entry(slot).storage() != deleted {
				dir.count++
				b.files[slot] = w.child(f, position, prefix)
			}
		}
	}
	w.findTwins(f, prefix)
	if whole {
		w.expect(volume.Oddity, path, "file count", dir.key().entrySite(0, fileCount), dir.count)
	} else if dir.count == 0 {
		f.err = fmt.Errorf("prodos: %s: the directory's chain is broken: %w", path, volume.ErrCorrupt)
	}
}

// findTwins reports the names that occur twice in the folder f.
func (w *walker) findTwins(f *file, prefix string) {
	seen := make(map[[maxName]byte]struct{}, f.dir.count)
	for child := range f.children {
		var name [maxName]byte
		copy(name[:], child.entry.name())
		if _, twin := seen[name]; twin {
			b, _ := f.dir.locate(child.position)
			w.ledger.Report(volume.Oddity, volume.Path(prefix, child.name), b.number, "has the name of an earlier file")
		}
		seen[name] = struct{}{}
	}
}

// child walks what an entry of parent leads to. It returns nil for a Pascal
// area, which is a partition and not a file, and for one entry too many.
func (w *walker) child(parent *file, position int, prefix string) *file {
	b, slot := parent.dir.locate(position)
	f := &file{disk: w.disk, parent: parent, position: position, entry: *b.entry(slot)}
	f.name = f.entry.casedName(fileCase)
	path := volume.Path(prefix, f.name)
	if !w.ledger.Admit(b.number, path) {
		return nil
	}
	if checkName(f.name) != nil || slices.ContainsFunc(f.entry.name(), isLower) {
		w.ledger.Report(volume.Oddity, path, b.number, "has a name that ProDOS would not accept")
	}
	w.expect(volume.Mendable, path, "header pointer", b.entrySite(slot, headerPointer), parent.dir.key().number)

	key := f.entry.get(keyPointer)
	switch f.entry.storage() {
	case pascalArea:
		parent.dir.areas = append(parent.dir.areas, f.name)
		_ = w.ledger.ClaimRun(key, key+f.entry.get(blocksUsed), path) // the ledger has the finding
		return nil
	case subdirectory:
		if !w.subdirectory(f, path) {
			return f
		}
		w.expect(volume.Oddity, path, "EOF", b.entrySite(slot, endOfFile), min(f.blocks()*blockSize, maxEOF))
	case extended:
		f.err = w.extendedKey(f, path)
	default:
		f.forks[volume.Data] = fork{storage: f.entry.storage(), key: key, eof: f.entry.get(endOfFile)}
		w.fork(&f.forks[volume.Data], path, b.number)
	}
	if f.err == nil && f.forks[volume.Data].err == nil && f.forks[volume.Resource].err == nil {
		w.expect(volume.Oddity, path, "count of blocks used", b.entrySite(slot, blocksUsed), f.blocks())
	}
	return f
}

// subdirectory walks the folder f and reports whether it found the end.
func (w *walker) subdirectory(f *file, path string) bool {
	f.dir = new(directory)
	n := f.entry.get(keyPointer)
	if f.err = w.ledger.Descend(n, path, f.depth()); f.err != nil {
		return false
	}
	key, err := w.readDirBlock(n, path)
	if err == nil && key.entry(0).storage() != subdirectoryHeader {
		err = w.ledger.Corrupt(path, n, "has no subdirectory header")
	}
	if f.err = err; err != nil {
		return false
	}
	b, slot := f.parent.dir.locate(f.position)
	w.expect(volume.Mendable, path, "parent pointer", key.entrySite(0, parentPointer), b.number)
	w.expect(volume.Mendable, path, "parent entry number", key.entrySite(0, parentEntryNumber), slot+1)
	w.expect(volume.Oddity, path, "parent entry length", key.entrySite(0, parentEntryLength), entrySize)
	if !strings.EqualFold(string(key.entry(0).name()), f.name) {
		w.ledger.Report(volume.Oddity, path, n, "has another name in its header")
	}
	f.dir.extend(key)
	w.folder(f, path, path)
	return f.dir.blocks[len(f.dir.blocks)-1].link(nextBlock) == 0
}
