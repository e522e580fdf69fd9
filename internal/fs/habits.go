package fs

import (
	"context"
	"errors"
	"os"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/a2mount/a2mount/internal/view"
)

// maxRemembered bounds each of a process's lists.
const maxRemembered = 4096

// habits is what is remembered of one process, because common programs take
// several steps for what is one thing on the disk. Nobody else is affected.
type habits struct {
	// orphans are the companions of files that it has removed or renamed.
	// "mv GAME* elsewhere" is done with a file before it reads the resource
	// fork, and rm -r would stumble likewise, so they linger.
	orphans map[place]orphan
	// awaited are the files whose resource fork it has made first, as tar and cp
	// do, which then insist on making the file too. One that was new (true) is
	// not there yet for them. An old one tar removes, so the fork is carried over.
	awaited map[place]bool
	carried place
	fork    []byte
	// refused is a file that it may not rename to the scratch name copy. vim
	// then copies the file and removes it, which would lose its type and fork.
	refused, copy place
}

type place struct {
	dir  *node
	name string
}

type orphan struct {
	file view.File
	open view.Handle // keeps the content in memory
}

func callerOf(ctx context.Context) int {
	caller, _ := fuse.FromContext(ctx)
	return int(caller.Pid)
}

// habitsOf returns what is known of the caller, which is not to be changed.
func (m *Mount) habitsOf(ctx context.Context) *habits {
	if h := m.habits[callerOf(ctx)]; h != nil {
		return h
	}
	return &noHabits
}

var noHabits habits

// remember returns the caller's habits, to be added to.
func (m *Mount) remember(ctx context.Context) *habits {
	h := m.habits[callerOf(ctx)]
	if h == nil || max(len(h.orphans), len(h.awaited)) >= maxRemembered {
		m.forgetEnded()
		if h != nil {
			h.dropOrphans()
		}
		h = &habits{orphans: map[place]orphan{}, awaited: map[place]bool{}}
		m.habits[callerOf(ctx)] = h
	}
	return h
}

func (m *Mount) forgetEnded() {
	for pid, h := range m.habits {
		if errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) {
			h.dropOrphans()
			delete(m.habits, pid)
		}
	}
}

func (h *habits) dropOrphan(at place) bool {
	o, ok := h.orphans[at]
	if ok {
		_ = o.open.Close() // a reader's cannot fail
		delete(h.orphans, at)
	}
	return ok
}

func (h *habits) dropOrphans() {
	for at := range h.orphans {
		h.dropOrphan(at)
	}
}

// lookup is Folder.Lookup as the caller should see it. An orphan has no name.
func (n *node) lookup(ctx context.Context, name string) (view.Entry, error) {
	h := n.mount.habitsOf(ctx)
	e, err := n.folder().Lookup(name)
	if err == nil && h.awaited[place{n, name}] {
		if stat, err := e.Node.Stat(); err == nil && stat.Size == 0 {
			return view.Entry{}, syscall.ENOENT
		}
		delete(h.awaited, place{n, name})
	}
	if o, ok := h.orphans[place{n, name}]; ok && err != nil {
		return view.Entry{Node: o.file}, nil
	}
	return e, err
}

// create is Folder.Create likewise.
func (n *node) create(ctx context.Context, name string, flags int) (view.Entry, view.Handle, error) {
	h := n.mount.habitsOf(ctx)
	h.dropOrphans()
	at := place{n, name}
	if h.awaited[at] {
		flags &^= os.O_EXCL
	}
	delete(h.awaited, at)
	if h.carried == at {
		fork := h.fork
		h.carried, h.fork = place{}, nil
		if _, err := view.Put(n.folder(), name+"r", fork, time.Now()); err != nil {
			return view.Entry{}, nil, err
		}
		flags &^= os.O_EXCL
	}
	if data, isResource := view.DataName(name); isResource && flags&os.O_EXCL != 0 {
		_, missing := n.folder().Lookup(data)
		n.mount.remember(ctx).awaited[place{n, data}] = missing != nil
	}
	return n.folder().Create(name, flags)
}

// carry keeps the resource fork of a file that is about to be removed.
func (h *habits) carry(at place) {
	delete(h.awaited, at)
	e, _ := at.dir.folder().Lookup(at.name + "r")
	file, ok := e.Node.(view.File)
	if !ok {
		return
	}
	stat, statErr := file.Stat()
	fork := make([]byte, stat.Size)
	if _, err := file.ReadAt(fork, 0); err == nil && statErr == nil {
		h.carried, h.fork = at, fork
	}
}

func (n *node) unlink(ctx context.Context, name string) error {
	h := n.mount.habitsOf(ctx)
	if _, ok := h.awaited[place{n, name}]; ok {
		h.carry(place{n, name})
	}
	if h.refused == (place{n, name}) {
		h.refused = place{}
		if _, err := h.copy.dir.folder().Lookup(h.copy.name); err == nil {
			return view.Refuse(syscall.EPERM, "its copy %s is only in memory", h.copy.name)
		}
	}
	return n.leave(ctx, name, func() error { return n.folder().Remove(name) })
}

func (n *node) rename(ctx context.Context, name string, to *node, newName string, replace bool) error {
	delete(n.mount.habitsOf(ctx).awaited, place{to, newName})
	err := n.leave(ctx, name, func() error { return n.folder().Rename(name, to.folder(), newName, replace) })
	if errors.Is(err, view.ErrToScratch) {
		h := n.mount.remember(ctx)
		h.refused, h.copy = place{n, name}, place{to, newName}
	}
	if err != nil {
		return err
	}
	e, _ := to.folder().Lookup(newName)
	if _, isFolder := e.Node.(view.Folder); isFolder && e.Name != newName {
		n.mount.leaseFor(false) // the kernel now has it under this spelling
	}
	return nil
}

// leave runs do, which takes name out of the folder, and keeps its companions.
func (n *node) leave(ctx context.Context, name string, do func() error) error {
	m := n.mount
	if !m.view.Typed && !m.view.Convert {
		return do()
	}
	e, err := n.folder().Lookup(name)
	if m.habitsOf(ctx).dropOrphan(place{n, name}) && err != nil {
		return nil
	}
	for _, c := range view.Companions(e.Node) {
		file, at := c.Node.(view.File), place{n, c.Name}
		if open, err := file.Open(c.Name, os.O_RDONLY); err == nil {
			h := m.remember(ctx)
			h.dropOrphan(at)
			h.orphans[at] = orphan{file, open}
		}
	}
	return do()
}
