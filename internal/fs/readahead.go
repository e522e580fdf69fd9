package fs

import (
	"cmp"
	"maps"
	"slices"

	"github.com/hanwen/go-fuse/v2/fs"

	"github.com/a2mount/a2mount/internal/view"
)

// maxPushed is the largest file that is sent ahead. For a larger one a round
// trip is small beside the copying.
const maxPushed = 128 << 10

// noteRead hears of each file that is read on a read-only mount. A program that
// reads a second file of a folder is likely to read them all, so the rest are
// sent to the kernel's cache from another core, before it asks.
func (n *node) noteRead() {
	_, parent := n.Parent()
	if n.sent || parent == nil {
		return
	}
	n.sent = true
	dir := parent.Operations().(*node)
	if dir.filesRead++; dir.filesRead == 2 {
		go dir.pushFiles()
	}
}

func (n *node) pushFiles() {
	byInode := func(a, b *fs.Inode) int { return cmp.Compare(a.StableAttr().Ino, b.StableAttr().Ino) }
	for _, child := range slices.SortedFunc(maps.Values(n.Children()), byInode) {
		file := child.Operations().(*node)
		var data []byte
		var current bool
		errno := file.do("read ahead", "", func() error {
			data, current = file.takeUnsent()
			return nil
		})
		// This waits for pages that a request has locked, so it cannot hold the lock.
		if errno != 0 || !current || len(data) > 0 && child.WriteCache(0, data) != 0 {
			return
		}
	}
}

// takeUnsent returns the content of a small file that the kernel lacks. A file
// that cannot be read is left to fail when it is asked for.
func (n *node) takeUnsent() (data []byte, current bool) {
	file, ok := n.view.(view.File)
	if !ok || n.sent {
		return nil, true
	}
	n.sent = true
	if stat, err := file.Stat(); err == nil && stat.Size <= maxPushed {
		if all, _, err := view.ReadAll(file); err == nil {
			data = all
		}
	}
	stat, err := file.Stat()
	return data, err == nil && uint64(stat.Version) == n.StableAttr().Gen
}
