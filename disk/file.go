package disk

import (
	"io"
	"io/fs"
	"path"
	"syscall"

	"github.com/a2mount/a2mount/internal/view"
)

// open returns a file or a folder. The caller holds the lock.
func open(e entry) (fs.File, error) {
	info, err := e.stat()
	if err != nil {
		return nil, err
	}
	h := handle{entry: e, info: info}
	if node, ok := e.listed.Node.(view.File); ok {
		return &file{h, io.NewSectionReader(content{node}, 0, info.Size())}, nil
	}
	list, err := e.listed.Node.(view.Folder).List()
	if err != nil {
		return nil, err
	}
	f := &folder{handle: h}
	for _, child := range list {
		f.unread = append(f.unread, entry{e.volume, path.Join(e.path, child.Name), child})
	}
	return f, nil
}

// A handle is what an open file and an open folder have in common.
type handle struct {
	entry  entry
	info   fs.FileInfo
	closed bool
}

func (h *handle) do(op string, request func() error) error {
	return h.entry.volume.do(op, h.entry.path, func() error {
		if h.closed {
			return fs.ErrClosed
		}
		return request()
	})
}

func (h *handle) Stat() (fs.FileInfo, error) { return h.info, nil }

func (h *handle) Close() error {
	return h.do("close", func() error {
		h.closed = true
		return nil
	})
}

type file struct {
	handle
	section *io.SectionReader
}

func (f *file) Read(p []byte) (n int, err error) {
	err = f.do("read", func() (err error) {
		n, err = f.section.Read(p)
		return err
	})
	return n, err
}

func (f *file) ReadAt(p []byte, off int64) (n int, err error) {
	err = f.do("read", func() (err error) {
		if off < 0 {
			return fs.ErrInvalid
		}
		n, err = f.section.ReadAt(p, off)
		return err
	})
	return n, err
}

func (f *file) Seek(offset int64, whence int) (at int64, err error) {
	err = f.do("seek", func() (err error) {
		at, err = f.section.Seek(offset, whence)
		return err
	})
	return at, err
}

// content is read only within the size that the file had when it was opened,
// so a short read means that another program has cut it since.
type content struct{ node view.File }

func (c content) ReadAt(p []byte, off int64) (int, error) {
	n, err := c.node.ReadAt(p, off)
	if err == nil && n < len(p) {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

type folder struct {
	handle
	unread []fs.DirEntry
}

func (f *folder) Read([]byte) (int, error) {
	return 0, f.do("read", func() error { return syscall.EISDIR })
}

func (f *folder) ReadDir(n int) (list []fs.DirEntry, err error) {
	err = f.do("readdir", func() error {
		if n > 0 && len(f.unread) == 0 {
			return io.EOF
		}
		if n <= 0 || n > len(f.unread) {
			n = len(f.unread)
		}
		list, f.unread = f.unread[:n:n], f.unread[n:]
		return nil
	})
	return list, err
}
