package prodos

import (
	"github.com/a2mount/a2mount/internal/volume"
)

func (f *file) Write(which volume.Fork, data []byte) error {
	if err := f.changeable(); err != nil {
		return err
	}
	if err := f.checkFork(which); err != nil {
		return err
	}
	if err := checkSize(len(data)); err != nil {
		return err
	}
	if err := f.writeFork(which, data, len(data)); err != nil {
		return err
	}
	f.save()
	return f.disk.flush()
}

// writeFork replaces a fork's blocks and brings f.entry up to date.
func (f *file) writeFork(which volume.Fork, data []byte, eof int) error {
	k := &f.forks[which]
	f.disk.releaseFork(k)
	*k = fork{eof: eof, extents: k.extents[:0]}
	if err := f.disk.store(k, data, newLayout(len(data), data, byte(f.entry.get(fileType)))); err != nil {
		return err
	}
	if f.forked() || which == volume.Resource {
		if err := f.writeExtendedKey(); err != nil {
			return err
		}
	} else {
		f.entry.setStorage(k.storage)
		f.entry.set(keyPointer, k.key)
		f.entry.set(endOfFile, k.eof)
	}
	f.entry.set(blocksUsed, f.blocks())
	return f.disk.run.flush(f.disk.dev)
}

// writeExtendedKey describes both forks in f's extended key block, which it
// makes if need be. The rest of an old one is the Finder's and stays.
func (f *file) writeExtendedKey() error {
	var key [blockSize]byte
	if f.forked() {
		if err := f.disk.dev.ReadBlocks(f.entry.get(keyPointer), key[:]); err != nil {
			return f.fail("cannot be read", err)
		}
	} else {
		blocks, err := f.disk.allocate(1)
		if err != nil {
			return err
		}
		f.entry.setStorage(extended)
		f.entry.set(keyPointer, blocks[0])
		f.entry.set(endOfFile, blockSize)
	}
	for which, k := range f.forks {
		mini := key[miniEntryOffset(volume.Fork(which)):]
		forkStorage.set(mini, int(k.storage))
		forkKeyPointer.set(mini, k.key)
		forkBlocksUsed.set(mini, k.blocks)
		forkEndOfFile.set(mini, k.eof)
	}
	return f.disk.put(f.entry.get(keyPointer), key[:])
}

// store gives the empty fork k new blocks that hold data. Each index comes
// just before its data, so that on a fresh disk the whole is one run.
func (d *disk) store(k *fork, data []byte, l layout) error {
	blocks, err := d.allocate(l.blocks())
	if err != nil {
		return err
	}
	take := func(position int) int {
		n := blocks[k.blocks]
		k.add(position, n)
		return n
	}
	k.storage, k.key = l.storage(), blocks[0]
	if k.storage == seedling {
		return d.put(take(0), data)
	}
	if k.storage == tree {
		take(indexPosition)
	}
	var master index
	for first := 0; first < l.span; first += indexPointers {
		var x index
		at := 0
		for i := first; i < min(l.span, first+indexPointers); i++ {
			if l.stores(i) {
				if at == 0 {
					at = take(indexPosition)
				}
				x.set(i-first, take(i))
			}
		}
		if at != 0 {
			master.set(first/indexPointers, at)
			if err := d.putIndexed(at, &x, data[first*blockSize:]); err != nil {
				return err
			}
		}
	}
	if k.storage == tree {
		return d.put(k.key, master[:])
	}
	return nil
}

// putIndexed writes the index x at block at, and the blocks of data it names.
func (d *disk) putIndexed(at int, x *index, data []byte) error {
	err := d.put(at, x[:])
	for i := 0; i < indexPointers && i*blockSize < len(data) && err == nil; i++ {
		if n := x.get(i); n != 0 {
			err = d.put(n, blockOf(data, i))
		}
	}
	return err
}

func (d *disk) Growth(p volume.Plan) (int64, error) {
	if err := checkSize(p.Size); err != nil {
		return 0, err
	}
	f, blocks, err := d.subject(p)
	if err == nil {
		err = f.checkFork(p.Fork)
	}
	if err != nil {
		return 0, err
	}
	if p.Fork == volume.Resource && !f.forked() {
		blocks++
	}
	blocks += newLayout(p.Size, p.Data, p.Attr.Type).blocks() - d.reusable(&f.forks[p.Fork])
	if allowsHoles(byte(f.entry.get(fileType))) && !allowsHoles(p.Attr.Type) {
		for i := range f.usedForks() {
			if k := &f.forks[i]; volume.Fork(i) != p.Fork && k.hasHoles() {
				blocks += layout{span: k.span()}.blocks() - d.reusable(k)
			}
		}
	}
	return int64(blocks) * blockSize, nil
}

// subject returns the file that a plan would write, and for a new file the
// blocks that it takes to make it, the planned fork aside.
func (d *disk) subject(p volume.Plan) (f *file, blocks int, err error) {
	if f, ok := p.File.(*file); ok {
		return f, 0, nil
	}
	dir, ok := p.Dir.(*file)
	if !ok {
		return nil, 0, volume.Unsupported("prodos: no folder to write in")
	}
	if blocks, err = dir.entryCost(); p.Fork == volume.Resource {
		blocks++ // the empty data fork
	}
	return &unborn, blocks, err
}

// unborn stands for a file that is yet to be made: it has no blocks to give
// back, and no holes to fill.
var unborn file
