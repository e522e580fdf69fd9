package copier

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"syscall"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/view"
	"github.com/a2mount/a2mount/internal/volume"
)

// A putter is one run of Put.
type putter struct {
	Copier
	// folders has the folder that is being filled at each depth. It is nil
	// for one that there was no room to make.
	folders []view.Folder
	from    map[uint64]string // where each file came from
	locks   []view.Node
	// unmet is the room that the files which did not fit would take.
	unmet   int64
	inexact bool
}

// Put copies files and folders of the host to dest, as cp -r would, in one
// transaction, which is rolled back if ctx ends.
func (c Copier) Put(ctx context.Context, sources []string, dest string) error {
	return c.View.Batch(func() error {
		top, name, err := c.destination(len(sources), dest)
		if err != nil {
			return Named(c.Image+": "+dest, err)
		}
		p := &putter{Copier: c, folders: []view.Folder{top}, from: map[uint64]string{}}
		for item := range c.readAhead(ctx, sources, name) {
			if item.err == nil {
				item.err = p.put(item)
			}
			if item.err != nil {
				return Named(item.path, item.err)
			}
		}
		if ctx.Err() != nil {
			return fmt.Errorf("%s: interrupted; nothing was changed", c.Image)
		}
		if p.unmet > 0 {
			return p.shortage(top.Space().Free)
		}
		// Locks come last, or a file's resource fork could not follow it.
		for _, node := range p.locks {
			if err := node.Change(view.Change{Locked: new(true)}); err != nil {
				return Named(p.from[node.ID()], err)
			}
		}
		return nil
	})
}

// destination returns the folder to fill, and a new name for a lone source.
func (c Copier) destination(sources int, dest string) (view.Folder, string, error) {
	e, err := c.View.Resolve(dest)
	if f, ok := e.Node.(view.Folder); ok {
		return f, "", nil
	}
	if sources > 1 || strings.HasSuffix(dest, "/") {
		return nil, "", errors.New("no such folder on the disk; the last argument says where to put the files, and / is the top")
	}
	if err != nil && !errors.Is(err, syscall.ENOENT) {
		return nil, "", err
	}
	dir, name, err := c.View.Parent(dest)
	if err != nil {
		return nil, "", errors.New("no such folder on the disk; 'a2mount mkdir' makes one")
	}
	return dir, name, nil
}

func (p *putter) put(item item) error {
	dir := p.folders[item.depth]
	if item.dir {
		sub, err := p.mkdir(dir, item.name)
		p.folders = append(p.folders[:item.depth+1], sub)
		return err
	}
	p.Progress(int64(len(item.data)))
	if dir == nil {
		p.unmet += int64(len(item.data))
		return nil
	}
	if e, err := dir.Lookup(item.name); err == nil {
		if earlier := p.from[e.Node.ID()]; earlier != "" {
			return fmt.Errorf("on the disk it would replace %s", earlier)
		}
		if p.Force {
			_ = e.Node.Change(view.Change{Locked: new(false)}) // if it fails, so does Put
		}
	}
	node, err := view.Put(dir, item.name, item.data, item.modified)
	// Going on past a file that does not fit gives the whole shortage at once.
	if short, ok := errors.AsType[*view.SpaceError](err); ok {
		p.unmet += short.Need
		return nil
	}
	if err != nil || node == nil {
		return err
	}
	p.from[node.ID()] = item.path
	if item.mode&0o200 == 0 {
		p.locks = append(p.locks, node)
	}
	return nil
}

func (p *putter) mkdir(dir view.Folder, name string) (view.Folder, error) {
	if dir == nil {
		return nil, nil
	}
	e, err := dir.Lookup(name)
	if err != nil {
		e, err = dir.Mkdir(name)
	}
	if short, ok := errors.AsType[*view.SpaceError](err); ok {
		p.unmet, p.inexact = p.unmet+short.Need, true
		return nil, nil
	}
	sub, ok := e.Node.(view.Folder)
	if err == nil && !ok {
		err = errors.New("the disk has a file of this folder's name")
	}
	return sub, err
}

func (p *putter) shortage(free int64) error {
	missing, least := max(p.unmet-free, 1), ""
	if p.inexact {
		least = "at least "
	}
	return fmt.Errorf("%s: %w: %s%s (%d bytes) more room is needed; nothing was changed",
		p.Image, volume.ErrNoSpace, least, image.FormatSize(missing), missing)
}
