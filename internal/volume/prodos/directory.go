package prodos

import (
	"fmt"
	"strings"

	"github.com/a2mount/a2mount/internal/volume"
)

// A dirBlock is one block of a directory, and the files that it lists.
type dirBlock struct {
	number int
	bytes  [blockSize]byte
	files  [entriesPerBlock]*file
}

func entryOffset(slot int) int { return 4 + slot*entrySize }

func (b *dirBlock) entry(slot int) *entry { return (*entry)(b.bytes[entryOffset(slot):]) }
func (b *dirBlock) link(f field) int      { return f.get(b.bytes[:]) }

// A directory is a chain of blocks. A position counts entries along the chain,
// and position 0 is the header.
type directory struct {
	blocks []*dirBlock
	vacant volume.Bitmap // by position
	count  int
	areas  []string // the names of its Pascal areas, which are not listed
}

func (dir *directory) key() *dirBlock { return dir.blocks[0] }
func (dir *directory) header() *entry { return dir.key().entry(0) }

func (dir *directory) locate(position int) (b *dirBlock, slot int) {
	return dir.blocks[position/entriesPerBlock], position % entriesPerBlock
}

// extend adds a block to the chain and notes its vacant entries.
func (dir *directory) extend(b *dirBlock) {
	first := len(dir.blocks) * entriesPerBlock
	dir.blocks = append(dir.blocks, b)
	for len(dir.vacant)*8 < first+entriesPerBlock {
		dir.vacant = append(dir.vacant, 0)
	}
	for slot := range entriesPerBlock {
		dir.vacant.Mark(first+slot, first+slot > 0 && b.entry(slot).storage() == deleted)
	}
}

// capacity is the number of files that dir can list without growing.
func (dir *directory) capacity() int { return len(dir.blocks)*entriesPerBlock - 1 }

// newHeader returns the part of a header that both kinds share.
func newHeader(s storage, a volume.Attr) entry {
	var h entry
	h.setStorage(s)
	*h.stamp(createdAt) = stampOf(a.Created)
	h.set(access, int(volume.Unlocked))
	h.set(entryLength, entrySize)
	h.set(entryCount, entriesPerBlock)
	return h
}

func (f *file) List() []volume.File {
	if f.dir == nil {
		return nil
	}
	files := make([]volume.File, 0, f.dir.count)
	for child := range f.children {
		files = append(files, child)
	}
	return files
}

func (f *file) children(yield func(*file) bool) {
	for _, b := range f.dir.blocks {
		for _, child := range b.files {
			if child != nil && !yield(child) {
				return
			}
		}
	}
}

// depth is the number of folders around f.
func (f *file) depth() int {
	if f.parent == nil {
		return 0
	}
	return f.parent.depth() + 1
}

// admit checks that the folder f may hold something of this name and height.
func (f *file) admit(name string, height int) error {
	if err := f.changeable(); err != nil {
		return err
	}
	if f.dir == nil {
		return f.refuse("is not a folder")
	}
	if err := volume.CheckDepth(f.depth() + height); err != nil {
		return err
	}
	for _, area := range f.dir.areas {
		if strings.EqualFold(area, name) {
			return fmt.Errorf("prodos: %s is the name of a Pascal area: %w", volume.Escape(name), volume.ErrName)
		}
	}
	return checkName(name)
}

// entryCost is the number of blocks by which the folder f must grow to list
// one more file.
func (f *file) entryCost() (int, error) {
	switch {
	case f.dir == nil:
		return 0, f.refuse("is not a folder")
	case f.dir.count < f.dir.capacity():
		return 0, nil
	case f.parent == nil:
		return 0, fmt.Errorf("prodos: the volume directory holds %d files; a subdirectory has no limit: %w", f.dir.count, volume.ErrDirFull)
	}
	return 1, nil
}

// link gives child the first vacant entry of the folder f. The caller saves it.
func (f *file) link(child *file) error {
	cost, err := f.entryCost()
	if err != nil {
		return err
	}
	if cost > 0 {
		if err := f.grow(); err != nil {
			return err
		}
	}
	child.parent, child.position = f, f.dir.vacant.NextFree(0)
	child.entry.set(headerPointer, f.dir.key().number)
	f.place(child.position, child, +1)
	return nil
}

// unlink deletes an entry of the folder f.
func (f *file) unlink(position int) {
	b, slot := f.dir.locate(position)
	// ProDOS wants the name length gone as well as the storage type.
	b.entry(slot)[0] = 0
	f.disk.touch(b)
	f.place(position, nil, -1)
}

func (f *file) place(position int, child *file, added int) {
	b, slot := f.dir.locate(position)
	b.files[slot] = child
	f.dir.vacant.Mark(position, child == nil)
	f.dir.count += added
	f.dir.header().set(fileCount, f.dir.count)
	f.disk.touch(f.dir.key())
}

// grow adds a block to the subdirectory f.
func (f *file) grow() error {
	blocks, err := f.disk.allocate(1)
	if err != nil {
		return err
	}
	b := &dirBlock{number: blocks[0]}
	if n := len(f.dir.blocks); n > 0 {
		last := f.dir.blocks[n-1]
		previousBlock.set(b.bytes[:], last.number)
		nextBlock.set(last.bytes[:], b.number)
		f.disk.touch(last)
	}
	f.disk.touch(b)
	f.dir.extend(b)
	f.entry.set(keyPointer, f.dir.key().number)
	f.entry.set(blocksUsed, len(f.dir.blocks))
	f.entry.set(endOfFile, len(f.dir.blocks)*blockSize)
	f.save()
	return nil
}

// saveHeader makes the header of the subdirectory f agree with its entry.
// ProDOS follows the parent pointer on every close, and hangs on a wrong one.
func (f *file) saveHeader() {
	b, slot := f.parent.dir.locate(f.position)
	h := f.dir.header()
	h.setName(f.name)
	h.set(parentPointer, b.number)
	h.set(parentEntryNumber, slot+1)
	h.set(parentEntryLength, entrySize)
	f.disk.touch(f.dir.key())
}

func (f *file) Mkdir(name string, a volume.Attr) (volume.File, error) {
	if err := f.admit(name, 1); err != nil {
		return nil, err
	}
	a.Type, a.Aux = volume.TypeDirectory, 0
	child, err := f.newChild(name, a)
	if err != nil {
		return nil, err
	}
	child.dir = new(directory)
	child.entry.setStorage(subdirectory)
	if err := child.grow(); err != nil {
		return nil, err
	}
	*child.dir.header() = newHeader(subdirectoryHeader, a)
	child.dir.header().set(headerMark, 0x75) // ProDOS 8 opens no subdirectory without it
	child.saveHeader()
	return child, f.disk.flush()
}

func (f *file) Move(dir volume.File, name string) error {
	to, ok := dir.(*file)
	if !ok || to.disk != f.disk || f.parent == nil {
		return f.refuse("cannot move there")
	}
	if err := f.changeable(); err != nil {
		return err
	}
	height := 0
	if to.depth() > f.parent.depth() {
		height = volume.Height(f)
	}
	if err := to.admit(name, height); err != nil {
		return err
	}
	if from, position := f.parent, f.position; to != from {
		if err := to.link(f); err != nil {
			return err
		}
		from.unlink(position)
	}
	f.rename(name)
	f.save()
	if f.dir != nil {
		f.saveHeader()
	}
	return f.disk.flush()
}
