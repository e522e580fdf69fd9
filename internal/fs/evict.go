package fs

import "github.com/hanwen/go-fuse/v2/fs"

// maxCachedFiles bounds the files of a read-only mount that the kernel may
// remember. It forgets them only when it is short of memory itself, and a
// search of a collection passes hundreds of thousands, each with a node here.
const maxCachedFiles = 24 << 10

// noteCached counts a new inode, and has the oldest forgotten if there are too many.
func (m *Mount) noteCached(file *fs.Inode) {
	if m.cached = append(m.cached, file); len(m.cached) < maxCachedFiles {
		return
	}
	const batch = maxCachedFiles / 8
	oldest := m.cached[:batch:batch]
	m.cached = append([]*fs.Inode(nil), m.cached[batch:]...)
	// The kernel may need a lock that the present request holds.
	go func() {
		for _, file := range oldest {
			if name, parent := file.Parent(); parent != nil {
				_ = parent.NotifyEntry(name) // it fails if the name is forgotten already
			}
		}
	}()
}
