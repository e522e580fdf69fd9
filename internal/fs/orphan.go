package fs

import (
	"context"
	"os"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/a2mount/a2mount/internal/view"
)

// An orphan is the resource fork of the file that was last removed or renamed.
//
// With --typed a forked file has two names, and "mv GAME* elsewhere" is done
// with the first before it reads the second. So the second lingers, for that
// process alone.
type orphan struct {
	pid    uint32
	dir    *node
	name   string
	fork   view.File
	handle view.Handle
}

func callerOf(ctx context.Context) uint32 {
	caller, _ := fuse.FromContext(ctx)
	return caller.Pid
}

func (o orphan) is(ctx context.Context, dir *node, name string) bool {
	return o.dir == dir && o.name == name && o.pid == callerOf(ctx)
}

// withOrphan runs leave, which takes name out of the folder.
func (n *node) withOrphan(ctx context.Context, name string, leave func() error) error {
	m := n.mount
	if !m.view.Typed {
		return leave()
	}
	last := m.orphan
	m.orphan = orphan{}
	if last.handle != nil {
		_ = last.handle.Close() // a reader has nothing to commit
	}
	if _, err := n.folder().Lookup(name); err != nil && last.is(ctx, n, name) {
		return nil
	}
	e, err := n.folder().Lookup(name + "r")
	fork, isFile := e.Node.(view.File)
	if err != nil || !isFile || !view.IsResourceName(name+"r") {
		return leave()
	}
	h, err := fork.Open(e.Name, os.O_RDONLY)
	if err != nil {
		return err
	}
	m.orphan = orphan{callerOf(ctx), n, name + "r", fork, h}
	return leave()
}
