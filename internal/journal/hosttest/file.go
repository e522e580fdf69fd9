package hosttest

import (
	"io"
	"io/fs"
	"slices"
	"syscall"

	"github.com/a2mount/a2mount/internal/journal/host"
)

const (
	sectorSize = 512
	pageSize   = 4096
)

// content is a file's bytes. Pages are never changed, so copies share them.
type content struct {
	pages          []*[pageSize]byte // nil is a hole
	size, modified int64
}

func (c content) clone() content {
	c.pages = slices.Clone(c.pages)
	return c
}

func (c *content) hole(off int64) bool { return off >= c.size || c.pages[off/pageSize] == nil }

func (c *content) read(p []byte, off int64) {
	for len(p) > 0 {
		n := min(len(p), int(pageSize-off%pageSize))
		if c.hole(off) {
			clear(p[:n])
		} else {
			copy(p, c.pages[off/pageSize][off%pageSize:])
		}
		p, off = p[n:], off+int64(n)
	}
}

func (c *content) write(p []byte, off int64) {
	c.resize(max(c.size, off+int64(len(p))))
	for len(p) > 0 {
		page := new([pageSize]byte)
		c.read(page[:], off-off%pageSize)
		n := copy(page[off%pageSize:], p)
		c.pages[off/pageSize] = page
		p, off = p[n:], off+int64(n)
	}
}

func (c *content) resize(size int64) {
	if !c.hole(size) {
		page := *c.pages[size/pageSize]
		clear(page[size%pageSize:])
		c.pages[size/pageSize] = &page
	}
	n := int((size + pageSize - 1) / pageSize)
	c.pages = append(c.pages, make([]*[pageSize]byte, max(n-len(c.pages), 0))...)[:n]
	c.size = size
}

// A write changes a file. With no data, it sets the size to off.
type write struct {
	data    []byte
	off, at int64
}

func (w write) apply(c *content) {
	if w.data == nil {
		c.resize(w.off)
	} else {
		c.write(w.data, w.off)
	}
	c.modified = w.at
}

type inode struct {
	number      uint64
	mode        fs.FileMode
	owner       int
	changed     int64
	cache, disk content
	unsynced    []write
	locker      *file
}

func (n *inode) change(w write) {
	w.apply(&n.cache)
	n.changed, n.unsynced = w.at, append(n.unsynced, w)
}

func (n *inode) info() host.Info {
	return host.Info{
		ID: host.ID{Inode: n.number}, Mode: n.mode, Owner: n.owner,
		Size: n.cache.size, Modified: n.cache.modified, Changed: n.changed,
	}
}

type file struct {
	m *Machine
	*inode
	path             string
	writable, closed bool
}

func (f *file) ask(op string) error {
	if f.closed || !f.writable && (op == "write" || op == "truncate") {
		return &fs.PathError{Op: op, Path: f.path, Err: syscall.EBADF}
	}
	return f.m.ask(op, f.path)
}

func (f *file) ReadAt(p []byte, off int64) (int, error) {
	if err := f.ask("read"); err != nil {
		return 0, err
	}
	n := int(min(int64(len(p)), max(f.cache.size-off, 0)))
	if f.cache.read(p[:n], off); n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

func (f *file) WriteAt(p []byte, off int64) (int, error) {
	err := f.ask("write")
	if f.closed || !f.writable {
		return 0, err
	}
	if err != nil {
		p = p[:max((off+int64(len(p))/2)/sectorSize*sectorSize-off, 0)]
	}
	for at := off; f.m.Space >= 0 && at < off+int64(len(p)); at += pageSize - at%pageSize {
		if page := at - at%pageSize; f.cache.hole(page) && f.m.Space == 0 {
			p, err = p[:at-off], &fs.PathError{Op: "write", Path: f.path, Err: syscall.ENOSPC}
		} else if f.cache.hole(page) {
			f.m.Space--
		}
	}
	// A signal can end a write at any page.
	half := max((off+int64(len(p))/2)/pageSize*pageSize-off, 0)
	for _, w := range []write{{data: p[:half], off: off}, {data: p[half:], off: off + half}} {
		if len(w.data) > 0 {
			f.change(write{slices.Clone(w.data), w.off, f.m.stamp()})
			f.m.watch()
		}
	}
	return len(p), err
}

func (f *file) Truncate(size int64) error {
	err := f.ask("truncate")
	if err == nil {
		f.change(write{off: size, at: f.m.stamp()})
		f.m.watch()
	}
	return err
}

func (f *file) Sync() error {
	err := f.ask("sync")
	if err == nil {
		for _, w := range f.unsynced {
			w.apply(&f.disk)
		}
	}
	f.unsynced = nil
	f.m.watch()
	return err
}

func (f *file) Stat() (host.Info, error) {
	if err := f.ask("stat"); err != nil {
		return host.Info{}, err
	}
	return f.info(), nil
}

func (f *file) Hole(off, n int64) bool {
	for at := off; at < off+n; at += pageSize - at%pageSize {
		if !f.cache.hole(at) {
			return false
		}
	}
	return true
}

func (f *file) Lock() error {
	if f.locker != nil {
		return syscall.EWOULDBLOCK
	}
	f.locker = f
	return nil
}

func (f *file) Holder() int { return 0 }

func (f *file) Close() error {
	if f.locker == f {
		f.locker = nil
	}
	f.closed = true
	return nil
}
