package fs

import (
	"context"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/a2mount/a2mount/internal/view"
)

// folder is only called where the kernel knows the node to be a directory.
func (n *node) folder() view.Folder { return n.view.(view.Folder) }

var _ fs.NodeLookuper = (*node)(nil)

func (n *node) Lookup(ctx context.Context, name string, out *fuse.EntryOut) (child *fs.Inode, errno syscall.Errno) {
	errno = n.do("look up", name, func() error {
		e, err := n.lookup(ctx, name)
		if err == nil {
			child, err = n.child(ctx, name, e, out)
		}
		return err
	})
	return child, errno
}

var _ fs.NodeMkdirer = (*node)(nil)

func (n *node) Mkdir(ctx context.Context, name string, _ uint32, out *fuse.EntryOut) (child *fs.Inode, errno syscall.Errno) {
	errno = n.change("mkdir", name, func() error {
		e, err := n.folder().Mkdir(name)
		if err == nil {
			child, err = n.child(ctx, name, e, out)
		}
		return err
	})
	return child, errno
}

var _ fs.NodeUnlinker = (*node)(nil)

func (n *node) Unlink(ctx context.Context, name string) syscall.Errno {
	return n.change("remove", name, func() error { return n.unlink(ctx, name) })
}

var _ fs.NodeRmdirer = (*node)(nil)

func (n *node) Rmdir(_ context.Context, name string) syscall.Errno {
	return n.change("remove", name, func() error { return n.folder().Remove(name) })
}

var _ fs.NodeRenamer = (*node)(nil)

func (n *node) Rename(ctx context.Context, name string, to fs.InodeEmbedder, newName string, flags uint32) syscall.Errno {
	if flags&^renameNoReplace != 0 {
		return syscall.EINVAL // RENAME_EXCHANGE, as other file systems refuse it
	}
	return n.change("rename", name+" to "+newName, func() error {
		return n.rename(ctx, name, to.(*node), newName, flags&renameNoReplace == 0)
	})
}

var _ fs.NodeOpendirHandler = (*node)(nil)

func (n *node) OpendirHandle(context.Context, uint32) (fs.FileHandle, uint32, syscall.Errno) {
	return &listing{dir: n}, 0, 0
}

// A listing is an open folder. It holds the entries as they were when reading
// began, so that none is missed while rm -r removes the others.
type listing struct {
	dir     *node
	entries []view.Entry
	next    uint64
}

var _ fs.FileReaddirenter = (*listing)(nil)

func (l *listing) Readdirent(context.Context) (*fuse.DirEntry, syscall.Errno) {
	if l.entries == nil {
		errno := l.dir.do("list", "", func() error {
			list, err := l.dir.folder().List()
			if err != nil {
				return err
			}
			up := l.dir
			if _, parent := up.Parent(); parent != nil {
				up = parent.Operations().(*node)
			}
			l.entries = append([]view.Entry{{Name: ".", Node: l.dir.view}, {Name: "..", Node: up.view}}, list...)
			return nil
		})
		if errno != 0 {
			return nil, errno
		}
	}
	if l.next >= uint64(len(l.entries)) {
		return nil, 0
	}
	e := l.entries[l.next]
	l.next++
	out := &fuse.DirEntry{Name: e.Name, Ino: e.Node.ID(), Mode: syscall.S_IFREG, Off: l.next}
	if _, ok := e.Node.(view.Folder); ok {
		out.Mode = syscall.S_IFDIR
	}
	return out, 0
}

var _ fs.FileSeekdirer = (*listing)(nil)

func (l *listing) Seekdir(_ context.Context, off uint64) syscall.Errno {
	if l.next = off; off == 0 {
		l.entries = nil
	}
	return 0
}
