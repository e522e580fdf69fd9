package prodos

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/volume"
)

// read fills p with block n, which a file has claimed and which leads to others.
func (w *walker) read(n int, p []byte) error {
	err := w.dev.ReadBlocks(n, p)
	if err == nil {
		return nil
	}
	w.ledger.Failed(n, err)
	return fmt.Errorf("prodos: block %d: %w", n, err)
}

// extendedKey walks both forks of f.
func (w *walker) extendedKey(f *file, path string) error {
	n, key := f.entry.get(keyPointer), w.buffers[0][:]
	if err := w.ledger.Claim(n, path); err != nil {
		return err
	}
	if err := w.read(n, key); err != nil {
		return err
	}
	for which := range f.forks {
		offset, k := miniEntryOffset(volume.Fork(which)), &f.forks[which]
		mini := key[offset:]
		// Some programs leave junk in the high half of the storage type.
		*k = fork{storage: storage(forkStorage.get(mini) & 0x0F), key: forkKeyPointer.get(mini), eof: forkEndOfFile.get(mini)}
		if w.fork(k, path, n); k.err == nil {
			w.expect(volume.Oddity, path, "count of blocks in a fork", site{n, key, forkBlocksUsed.plus(offset)}, k.blocks)
		}
	}
	return nil
}

// fork finds the blocks of k, which is described in block from.
func (w *walker) fork(k *fork, path string, from int) {
	switch {
	case k.storage < seedling || k.storage > tree:
		k.err = w.ledger.Corrupt(path, from, "has the unknown storage type $%X", byte(k.storage))
	case k.key == 0:
		k.err = w.ledger.Corrupt(path, from, "has no key block")
	default:
		k.err = w.descend(k, path, k.storage, k.key, 0)
	}
	if k.err != nil {
		return
	}
	if k.span() > blocksFor(k.eof) {
		w.ledger.Report(volume.Oddity, path, k.key, "has blocks past its end")
	}
	for _, e := range k.extents {
		if e.position == 0 {
			return
		}
	}
	w.ledger.Report(volume.Oddity, path, k.key, "starts with a hole, which ProDOS 8 misreads")
}

// descend claims block n and all below it. Its first byte of data lies at this
// position of k.
func (w *walker) descend(k *fork, path string, s storage, n, position int) error {
	if err := w.ledger.Claim(n, path); err != nil {
		return err
	}
	if s == seedling {
		k.add(position, n)
		return nil
	}
	k.add(indexPosition, n)
	x, pointers, stride := (*index)(&w.buffers[2]), indexPointers, 1
	if s == tree {
		x, pointers, stride = (*index)(&w.buffers[1]), masterPointers, indexPointers
	}
	if err := w.read(n, x[:]); err != nil {
		return err
	}
	for i := range min(pointers, x.used()) {
		if below := x.get(i); below != 0 {
			if err := w.descend(k, path, s-1, below, position+i*stride); err != nil {
				return err
			}
		}
	}
	return nil
}
