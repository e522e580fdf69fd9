package fs

import (
	"cmp"
	"context"
	"hash/crc32"
	"os"
	"path"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"

	"github.com/a2mount/a2mount/internal/view"
)

// ioSize is the size of transfer that programs are asked to use.
const ioSize = 128 << 10

// A node is one spelling of a file or folder.
type node struct {
	fs.Inode
	mount *Mount
	view  view.Node

	name    string // as last looked up
	orphan  bool   // see habits
	changes uint64 // the view's count when the kernel was last told the size

	// See noteRead.
	sent      bool
	filesRead int
}

func (n *node) path(name string) string { return path.Join("/", n.Path(nil), name) }

// child returns the inode of an entry that was asked for by name.
func (n *node) child(ctx context.Context, name string, e view.Entry, out *fuse.EntryOut) (*fs.Inode, error) {
	stat, err := e.Node.Stat()
	if err != nil {
		return nil, err
	}
	m := n.mount
	m.fill(stat, &out.Attr)
	id := fs.StableAttr{Mode: out.Mode & syscall.S_IFMT, Ino: e.Node.ID()}
	if !m.opts.ReadOnly && name != e.Name {
		id.Ino |= uint64(crc32.ChecksumIEEE([]byte(name))>>10|1) << 40
	}
	if m.opts.ReadOnly && !stat.Dir {
		id.Gen = uint64(stat.Version)
	}
	if !m.opts.ReadOnly && stat.Dir {
		out.SetEntryTimeout(m.leaseFor(name == e.Name))
	}
	child := n.GetChild(name)
	// A folder keeps its inode through a rename, or a shell in it would be lost.
	if child == nil || child.Operations().(*node).view != e.Node || !stat.Dir && child.StableAttr() != id {
		child = n.NewInode(ctx, &node{mount: m, view: e.Node}, id)
		if m.opts.ReadOnly && !stat.Dir {
			m.noteCached(child)
		}
	}
	c := child.Operations().(*node)
	c.name, c.orphan, c.changes = name, e.Name == "", m.view.Changes()
	return child, nil
}

func (m *Mount) fill(s view.Stat, out *fuse.Attr) {
	out.Mode = syscall.S_IFREG | 0o644
	if s.Dir {
		out.Mode = syscall.S_IFDIR | 0o755
	}
	if s.Access.IsLocked() {
		out.Mode &^= 0o222
	}
	if out.Nlink = 1; s.Removed {
		out.Nlink = 0
	}
	out.Owner, out.Size = m.owner, uint64(s.Size)
	out.Blocks, out.Blksize = uint64(s.Used+511)/512, ioSize
	// With no date a file is as old as can be, so that make never skips it.
	if !s.Modified.IsZero() {
		out.SetTimes(&s.Modified, &s.Modified, &s.Modified)
	}
}

func (n *node) getattr(out *fuse.AttrOut) error {
	stat, err := n.view.Stat()
	n.mount.fill(stat, &out.Attr)
	out.Ino = n.StableAttr().Ino // go-fuse leaves it out after Setattr
	n.changes = n.mount.view.Changes()
	return err
}

var _ fs.NodeGetattrer = (*node)(nil)

func (n *node) Getattr(_ context.Context, _ fs.FileHandle, out *fuse.AttrOut) syscall.Errno {
	return n.do("stat", "", func() error { return n.getattr(out) })
}

var _ fs.NodeSetattrer = (*node)(nil)

// Setattr lets chown succeed and do nothing, since cp -p and rsync -a ask for it.
func (n *node) Setattr(_ context.Context, fh fs.FileHandle, in *fuse.SetAttrIn, out *fuse.AttrOut) syscall.Errno {
	return n.change("change", "", func() error {
		if size, ok := in.GetSize(); ok {
			if err := n.truncate(fh, int64(size)); err != nil {
				return err
			}
		}
		var c view.Change
		if mode, ok := in.GetMode(); ok {
			c.Locked = new(mode&0o200 == 0)
		}
		if modified, ok := in.GetMTime(); ok {
			c.Modified = &modified
		}
		if c != (view.Change{}) {
			if err := n.view.Change(c); err != nil {
				return err
			}
		}
		err := n.getattr(out)
		out.SetTimeout(cacheFor)
		return err
	})
}

func (n *node) truncate(fh fs.FileHandle, size int64) error {
	if h, ok := fh.(*handle); ok {
		return h.Truncate(size)
	}
	file, ok := n.view.(view.File)
	if !ok {
		return syscall.EISDIR
	}
	flags := os.O_WRONLY
	if size == 0 {
		flags |= os.O_TRUNC // so that a file that cannot be read can be emptied
	}
	h, err := file.Open(n.name, flags)
	if err != nil {
		return err
	}
	return cmp.Or(h.Truncate(size), h.Close())
}

var _ fs.NodeAccesser = (*node)(nil)

// Access tells root too that a locked file cannot be written.
func (n *node) Access(_ context.Context, mask uint32) syscall.Errno {
	return n.do("access", "", func() error {
		stat, err := n.view.Stat()
		if err == nil && !stat.Dir && (mask&unix.X_OK != 0 || mask&unix.W_OK != 0 && stat.Access.IsLocked()) {
			return syscall.EACCES
		}
		return err
	})
}

var _ fs.NodeStatfser = (*node)(nil)

func (n *node) Statfs(_ context.Context, out *fuse.StatfsOut) syscall.Errno {
	return n.do("df", "", func() error {
		space := n.view.Space()
		size := int64(space.BlockSize)
		if size == 0 {
			size = 512
		}
		free := uint64(space.Free / size)
		*out = fuse.StatfsOut{Bsize: uint32(size), Frsize: uint32(size), Blocks: uint64(space.Bytes / size), Bfree: free, Bavail: free, NameLen: 255}
		return nil
	})
}

var _ fs.NodeFsyncer = (*node)(nil)

func (n *node) Fsync(_ context.Context, fh fs.FileHandle, _ uint32) syscall.Errno {
	return n.do("sync", "", func() error {
		if h, ok := fh.(*handle); ok {
			if err := h.Commit(); err != nil {
				return err
			}
		}
		return n.mount.view.Sync()
	})
}
