package fs

import (
	"context"
	"os"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/a2mount/a2mount/internal/view"
)

// orphans are the companions of the files that one process has removed or renamed.
//
// With --typed a forked file has two names, and "mv GAME* elsewhere" is done
// with the first before it reads the second; rm -r would stumble likewise. So
// the second lingers, for that process alone.
type orphans struct {
	pid   uint32
	files map[place]orphan
}

type place struct {
	dir  *node
	name string
}

type orphan struct {
	file view.File
	// open keeps the content in memory. A reader's Close cannot fail.
	open view.Handle
}

func callerOf(ctx context.Context) uint32 {
	caller, _ := fuse.FromContext(ctx)
	return caller.Pid
}

func (o *orphans) find(ctx context.Context, dir *node, name string) (orphan, bool) {
	found, ok := o.files[place{dir, name}]
	return found, ok && o.pid == callerOf(ctx)
}

func (o *orphans) drop(at place) {
	if found, ok := o.files[at]; ok {
		_ = found.open.Close()
		delete(o.files, at)
	}
}

// withOrphans runs leave, which takes name out of the folder.
func (n *node) withOrphans(ctx context.Context, name string, leave func() error) error {
	m, o := n.mount, &n.mount.orphans
	if !m.view.Typed && !m.view.Convert {
		return leave()
	}
	if pid := callerOf(ctx); pid != o.pid || o.files == nil {
		for at := range o.files {
			o.drop(at)
		}
		*o = orphans{pid, map[place]orphan{}}
	}
	e, err := n.folder().Lookup(name)
	if _, ok := o.find(ctx, n, name); ok && err != nil {
		o.drop(place{n, name})
		return nil
	}
	for _, c := range view.Companions(e.Node) {
		file := c.Node.(view.File)
		if h, err := file.Open(c.Name, os.O_RDONLY); err == nil {
			o.drop(place{n, c.Name})
			o.files[place{n, c.Name}] = orphan{file, h}
		}
	}
	return leave()
}
