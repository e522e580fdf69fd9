package prodos

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/a2mount/a2mount/internal/volume"
)

const (
	indexPointers  = 256
	masterPointers = 128 // more would lie past the greatest EOF
)

// An index is an index block or a master index block: the low bytes of its
// pointers, then the high bytes. A pointer of 0 is a hole.
type index [blockSize]byte

func (x *index) get(i int) int { return int(x[i]) | int(x[indexPointers+i])<<8 }
func (x *index) set(i, n int)  { x[i], x[indexPointers+i] = byte(n), byte(n>>8) }

// used is a count of pointers past which all are zero. Most files are small.
func (x *index) used() int {
	n := indexPointers
	for n > 0 && binary.NativeEndian.Uint64(x[n-8:])|binary.NativeEndian.Uint64(x[indexPointers+n-8:]) == 0 {
		n -= 8
	}
	return n
}

// miniEntryOffset locates a fork's mini-entry in an extended key block.
func miniEntryOffset(which volume.Fork) int { return int(which) * blockSize / 2 }

// A fork is one string of bytes, and the blocks that hold it.
type fork struct {
	storage    storage
	key        int
	eof        int
	blocks     int // data and index
	dataBlocks int
	extents    []extent // those of data are in the fork's order
	err        error    // why its blocks are not all known
}

// An extent is a run of blocks that are neighbours in a fork and on the disk.
type extent struct {
	position     int32 // in the fork, in blocks, or indexPosition
	first, count int32
}

const indexPosition = -1

// add records that block n lies at this position.
func (k *fork) add(position, n int) {
	k.blocks++
	if position != indexPosition {
		k.dataBlocks++
		if len(k.extents) > 0 {
			last := &k.extents[len(k.extents)-1]
			if last.position != indexPosition && int(last.position+last.count) == position && int(last.first+last.count) == n {
				last.count++
				return
			}
		}
	}
	if k.extents == nil {
		k.extents = make([]extent, 0, 2) // an index and one run is the usual file
	}
	k.extents = append(k.extents, extent{int32(position), int32(n), 1})
}

// all yields the number of every block.
func (k *fork) all(yield func(int) bool) {
	for _, e := range k.extents {
		for n := range e.count {
			if !yield(int(e.first + n)) {
				return
			}
		}
	}
}

// blocksFor is the number of data blocks in a fork of this size without holes.
func blocksFor(size int) int { return max(1, (size+blockSize-1)/blockSize) }

// span is the length of k in blocks, counting those that lie past its EOF.
func (k *fork) span() int {
	span := blocksFor(k.eof)
	for _, e := range k.extents {
		span = max(span, int(e.position+e.count))
	}
	return span
}

func (k *fork) hasHoles() bool { return k.blocks > 0 && k.dataBlocks < k.span() }

// allowsHoles reports whether a file of this type may be sparse. Boot blocks
// load a system file with a reader of their own, which stops at a hole.
func allowsHoles(fileType byte) bool { return fileType != volume.TypeSystem }

// A layout decides which blocks of a fork are stored.
type layout struct {
	span   int
	sparse []byte // the contents, or nil if every block is stored
}

func newLayout(size int, data []byte, fileType byte) layout {
	if !allowsHoles(fileType) {
		data = nil
	}
	return layout{blocksFor(size), data}
}

var zeros [blockSize]byte

// blockOf returns block i of data, which may be short.
func blockOf(data []byte, i int) []byte { return data[i*blockSize : min(len(data), (i+1)*blockSize)] }

// stores reports whether block i takes room. The first always does: ProDOS
// would take a hole there for block 0, and read it or free it.
func (l layout) stores(i int) bool {
	if i == 0 || l.sparse == nil {
		return true
	}
	block := blockOf(l.sparse, i)
	return !bytes.Equal(block, zeros[:len(block)])
}

func (l layout) storage() storage {
	switch {
	case l.span == 1:
		return seedling
	case l.span <= indexPointers:
		return sapling
	}
	return tree
}

// blocks is the number of data and index blocks.
func (l layout) blocks() int {
	count := int(l.storage() - seedling) // the indexes above the first block
	if l.sparse == nil {
		return count + l.span + (l.span-1)/indexPointers
	}
	indexed := 0
	for i := range l.span {
		if l.stores(i) {
			count++
			if i/indexPointers != indexed {
				indexed = i / indexPointers
				count++
			}
		}
	}
	return count
}

// checkFork vets a request for the contents of f.
func (f *file) checkFork(which volume.Fork) error {
	switch {
	case f.removed:
		return volume.ErrRemoved
	case f.dir != nil:
		return f.refuse("is a folder")
	case which != volume.Data && which != volume.Resource:
		return f.refuse("has no such fork")
	}
	return f.err
}

func checkSize(size int) error {
	if size > maxEOF {
		return fmt.Errorf("prodos: a file holds at most %d bytes: %w", maxEOF, volume.ErrTooBig)
	}
	return nil
}

func (f *file) Read(which volume.Fork) ([]byte, error) {
	if err := f.checkFork(which); err != nil {
		return nil, err
	}
	k := &f.forks[which]
	data, err := f.readFork(k, (k.eof+blockSize-1)/blockSize)
	if err != nil {
		return nil, err
	}
	return data[:k.eof:k.eof], nil
}

// readFork returns the first span blocks of k.
func (f *file) readFork(k *fork, span int) ([]byte, error) {
	if k.err != nil {
		return nil, k.err
	}
	data := make([]byte, span*blockSize)
	for _, e := range k.extents {
		from, to := int(e.position), min(span, int(e.position+e.count))
		if from == indexPosition || from >= to {
			continue
		}
		if err := f.disk.dev.ReadBlocks(int(e.first), data[from*blockSize:to*blockSize]); err != nil {
			return nil, f.fail("cannot be read", err)
		}
	}
	return data, nil
}
