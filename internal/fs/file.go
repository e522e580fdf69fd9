package fs

import (
	"context"
	"os"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/a2mount/a2mount/internal/view"
)

// A handle is an open file.
type handle struct {
	view.Handle
	writer  bool
	reading reading // as counted in Mount.readers, or zero
	failed  bool
}

// A reading is a file that a process has open, under one spelling or under any.
type reading struct {
	pid      int
	file     view.Node
	spelling *node
}

func (r reading) anyhow() reading { return reading{r.pid, r.file, nil} }

func (m *Mount) count(r reading, change int) {
	for _, key := range []reading{r, r.anyhow()} {
		if m.readers[key] += change; m.readers[key] == 0 {
			delete(m.readers, key)
		}
	}
}

// once leaves only the errno of an error that the log has had already.
func (h *handle) once(err error) error {
	if err != nil && h.failed {
		return view.Errno(err)
	}
	h.failed = h.failed || err != nil
	return err
}

func isWriter(flags uint32) bool { return flags&syscall.O_ACCMODE != syscall.O_RDONLY }

// cacheFlags keeps the page cache out of the way where it can only cost: a
// copy of bytes that nobody reads, or one bad sector failing a whole page.
func cacheFlags(flags uint32, stat view.Stat) uint32 {
	if stat.Bare || flags&syscall.O_ACCMODE == syscall.O_WRONLY {
		return fuse.FOPEN_DIRECT_IO
	}
	return 0
}

var _ fs.NodeCreater = (*node)(nil)

func (n *node) Create(ctx context.Context, name string, flags, mode uint32, out *fuse.EntryOut) (child *fs.Inode, fh fs.FileHandle, _ uint32, errno syscall.Errno) {
	errno = n.change("create", name, func() error {
		e, h, err := n.create(ctx, name, int(flags))
		if err != nil {
			return err
		}
		if mode&0o200 == 0 {
			err = e.Node.Change(view.Change{Locked: new(true)})
		}
		if err == nil {
			child, err = n.child(ctx, name, e, out)
		}
		if err != nil {
			_ = h.Close() // the first error is the cause
			return err
		}
		fh = &handle{Handle: h, writer: true}
		return nil
	})
	return child, fh, cacheFlags(flags, view.Stat{}), errno
}

var _ fs.NodeOpener = (*node)(nil)

func (n *node) Open(ctx context.Context, flags uint32) (fh fs.FileHandle, fuseFlags uint32, errno syscall.Errno) {
	m := n.mount
	if m.opts.ReadOnly && !m.view.Device && m.server.KernelSettings().Flags64()&fuse.CAP_NO_OPEN_SUPPORT != 0 {
		// The kernel takes this to mean that it need never ask again.
		return nil, 0, syscall.ENOSYS
	}
	errno = n.do("open", "", func() error {
		if n.orphan && isWriter(flags) {
			// The kernel will look again, find nothing, and create the file.
			m.habitsOf(ctx).dropOrphans()
			return syscall.ESTALE
		}
		r := reading{callerOf(ctx), n.view, n}
		if int(flags)&os.O_TRUNC != 0 && m.readers[r.anyhow()] > m.readers[r] {
			// cp cannot see that hello and HELLO are the same file.
			return view.Refuse(syscall.ETXTBSY, "it is being read under another spelling of its name")
		}
		stat, err := n.view.Stat()
		if err != nil {
			return err
		}
		h, err := n.view.(view.File).Open(n.name, int(flags))
		if err != nil {
			return err
		}
		opened := &handle{Handle: h, writer: isWriter(flags) || int(flags)&os.O_TRUNC != 0}
		if !opened.writer {
			opened.reading = r
			m.count(r, 1)
		}
		fh, fuseFlags = opened, cacheFlags(flags, stat)
		return nil
	})
	return fh, fuseFlags, errno
}

var _ fs.NodeReader = (*node)(nil)

func (n *node) Read(_ context.Context, fh fs.FileHandle, p []byte, off int64) (fuse.ReadResult, syscall.Errno) {
	var count int
	var outdated bool
	errno := n.do("read", "", func() (err error) {
		if h, ok := fh.(*handle); ok {
			count, err = h.ReadAt(p, off)
		} else {
			count, err = n.view.(view.File).ReadAt(p, off)
			n.noteRead()
		}
		outdated = n.changes != n.mount.view.Changes()
		return err
	})
	if outdated {
		// The kernel must not cut the new content to the old size. A negative
		// offset spares the pages, which this request has locked.
		_ = n.NotifyContent(-1, 0) // it fails only if the kernel has no such inode
	}
	if errno != 0 {
		return nil, errno // with a result, go-fuse would report success
	}
	return fuse.ReadResultData(p[:count]), 0
}

var _ fs.NodeWriter = (*node)(nil)

func (n *node) Write(_ context.Context, fh fs.FileHandle, p []byte, off int64) (uint32, syscall.Errno) {
	h := fh.(*handle)
	errno := n.do("write", "", func() error { return h.once(h.WriteAt(p, off)) })
	if errno != 0 {
		return 0, errno
	}
	return uint32(len(p)), 0
}

var _ fs.NodeFlusher = (*node)(nil)

// Flush commits, since nothing waits for Release.
func (n *node) Flush(_ context.Context, fh fs.FileHandle) syscall.Errno {
	h, ok := fh.(*handle)
	if !ok || n.mount.opts.ReadOnly {
		return syscall.ENOSYS
	}
	return n.finish(h, h.Flush)
}

var _ fs.NodeReleaser = (*node)(nil)

func (n *node) Release(_ context.Context, fh fs.FileHandle) syscall.Errno {
	h, ok := fh.(*handle)
	if !ok {
		return 0
	}
	return n.finish(h, h.Close)
}

func (n *node) finish(h *handle, end func() error) syscall.Errno {
	if h.writer {
		return n.change("close", "", func() error { return h.once(end()) })
	}
	return n.do("close", "", func() error {
		if h.reading.file != nil {
			n.mount.count(h.reading, -1)
			h.reading = reading{}
		}
		return end()
	})
}
