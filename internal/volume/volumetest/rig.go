package volumetest

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

// A node is what a file or folder should be.
type node struct {
	name     string
	attr     volume.Attr
	dir      bool
	forked   bool
	forks    [volume.Resource + 1][]byte
	parent   *node
	children []*node
	file     volume.File // kept across operations, as a mount keeps it
}

func (n *node) path() string {
	if n.parent == nil {
		return ""
	}
	return n.parent.path() + "/" + n.name
}

func (n *node) attach(parent *node) {
	n.parent, parent.children = parent, append(parent.children, n)
}

func (n *node) detach() {
	n.parent.children = slices.DeleteFunc(n.parent.children, func(other *node) bool { return other == n })
}

// all returns n and everything in it.
func (n *node) all() []*node {
	nodes := []*node{n}
	for _, child := range n.children {
		nodes = append(nodes, child.all()...)
	}
	return nodes
}

// A rig does each operation to a volume and to a model of it. It treats the
// volume as a mount does: staged, and opened afresh after a failure.
type rig struct {
	Config
	t       T
	disk    *Spy
	overlay *blockdev.Overlay
	volume  volume.Volume
	root    *node
	names   int
}

func newRig(t T, c Config) *rig {
	t.Helper()
	r := &rig{Config: c, t: t, disk: &Spy{Memory: c.Format(t)}, root: &node{dir: true}}
	var err error
	r.overlay, err = blockdev.NewOverlay(r.disk)
	Must(t, err)
	r.reopen()
	return r
}

func (r *rig) has(f volume.Feature) bool { return r.volume.Info().Has(f) }
func (r *rig) free() int64               { return r.volume.Info().Free }

// newName returns a name that is legal everywhere and has not been used.
func (r *rig) newName() string {
	r.names++
	return fmt.Sprintf("F%d", r.names)
}

func (r *rig) reopen() {
	r.volume = Open(r.t, r.System, r.overlay)
	r.root.file = r.volume.Root()
	for _, n := range r.root.all()[1:] {
		if n.file = lookup(n.parent.file, n.name); n.file == nil {
			r.t.Fatalf("%s is gone", n.path())
		}
	}
}

// end commits an operation, or drops it if it failed.
func (r *rig) end(err error) error {
	r.t.Helper()
	if err != nil {
		r.overlay.Drop()
		r.reopen()
		return err
	}
	r.disk.Reads, r.disk.Writes = nil, nil
	Must(r.t, r.overlay.Flush())
	for _, w := range r.disk.Writes {
		for n := w.First; n < w.First+w.Count; n++ {
			if r.volume.Use(n) == volume.SetAside {
				r.t.Fatalf("block %d is set aside, and was written", n)
			}
		}
	}
	return nil
}

// planned carries out a write and holds Growth to its word.
func (r *rig) planned(p volume.Plan, write func() error) error {
	r.t.Helper()
	free := r.free()
	growth, refusal := r.volume.Growth(p)
	blind := p
	blind.Data = nil
	if most, err := r.volume.Growth(blind); err == nil && (most < growth || most > growth && !slices.Contains(p.Data, 0)) {
		r.t.Fatalf("Growth for %d bytes is %d, but %d without the data", p.Size, growth, most)
	}
	if refusal == nil && growth > free {
		refusal = volume.ErrNoSpace
	}
	err := r.end(write())
	switch {
	case (err == nil) != (refusal == nil) || err != nil && !isLimit(err):
		r.t.Fatalf("writing %d bytes with %d free: Growth foretold %d, %v; the write gave %v", p.Size, free, growth, refusal, err)
	case err == nil && free-r.free() != growth:
		r.t.Fatalf("writing %d bytes took %d; Growth foretold %d", p.Size, free-r.free(), growth)
	}
	return err
}

// isLimit reports whether err is a refusal that a sound volume may give.
func isLimit(err error) bool {
	return errors.Is(err, volume.ErrNoSpace) || errors.Is(err, volume.ErrDirFull) || errors.Is(err, volume.ErrTooBig)
}

func (r *rig) attr() volume.Attr {
	a := r.volume.DefaultAttr("F")
	a.Created, a.Modified = someDay, someDay.Add(24*time.Hour)
	return r.stored(a)
}

func (r *rig) stored(a volume.Attr) volume.Attr {
	r.t.Helper()
	a, err := r.volume.StoredAttr(a)
	Must(r.t, err)
	return a
}

func (r *rig) create(dir *node, name string, a volume.Attr, data []byte) (*node, error) {
	r.t.Helper()
	n := &node{name: name, attr: a}
	n.forks[volume.Data] = data
	err := r.planned(volume.Plan{Dir: dir.file, Attr: a, Size: len(data), Data: data}, func() (err error) {
		lent := bytes.Clone(data)
		defer clear(lent)
		n.file, err = dir.file.Create(name, a, lent)
		return err
	})
	if err == nil {
		n.attach(dir)
	}
	return n, err
}

// add creates a file that must fit.
func (r *rig) add(dir *node, size int) *node {
	r.t.Helper()
	n, err := r.create(dir, r.newName(), r.attr(), Bytes(r.names, size))
	Must(r.t, err)
	return n
}

func (r *rig) write(n *node, fork volume.Fork, data []byte) error {
	r.t.Helper()
	plan := volume.Plan{Dir: n.parent.file, File: n.file, Attr: n.attr, Fork: fork, Size: len(data), Data: data}
	err := r.planned(plan, func() error {
		lent := bytes.Clone(data)
		defer clear(lent)
		return n.file.Write(fork, lent)
	})
	if err == nil {
		n.forks[fork], n.forked = data, n.forked || fork == volume.Resource
	}
	return err
}

func (r *rig) mkdir(dir *node) (n *node, err error) {
	n = &node{name: r.newName(), attr: r.attr(), dir: true}
	if n.file, err = dir.file.Mkdir(n.name, n.attr); r.end(err) == nil {
		n.attach(dir)
	}
	return n, err
}

// addFolder makes a folder that must fit.
func (r *rig) addFolder(dir *node) *node {
	r.t.Helper()
	n, err := r.mkdir(dir)
	Must(r.t, err)
	return n
}

func (r *rig) move(n, dir *node, name string) error {
	err := r.end(n.file.Move(dir.file, name))
	if err == nil {
		n.detach()
		n.attach(dir)
		n.name = name
	}
	return err
}

func (r *rig) setAttr(n *node, a volume.Attr) error {
	err := r.end(n.file.SetAttr(a))
	if err == nil {
		n.attr = a
	}
	return err
}

func (r *rig) remove(n *node) error {
	err := r.end(n.file.Remove())
	if err == nil {
		n.detach()
	}
	return err
}

// check compares the model with the open volume and with what is on the disk.
func (r *rig) check() {
	r.t.Helper()
	fresh := Open(r.t, r.System, r.disk.Memory)
	if findings := fresh.Findings(); len(findings) > 0 {
		r.t.Fatalf("%v: %v", findings[0].Level, findings)
	}
	if got, want := r.volume.Info(), fresh.Info(); got != want {
		r.t.Fatalf("Info is %+v, and after reopening %+v", got, want)
	}
	for n := range r.Blocks {
		if got, want := r.volume.Use(n), fresh.Use(n); got != want {
			r.t.Fatalf("the use of block %d is %d, and after reopening %d", n, got, want)
		}
	}
	r.checkFolder(r.root, fresh.Root())
}

func (r *rig) checkFolder(dir *node, fresh volume.File) {
	files, freshFiles := dir.file.List(), fresh.List()
	if len(files) != len(dir.children) || len(freshFiles) != len(files) {
		r.t.Fatalf("%s/ lists %d files, and after reopening %d; want %d", dir.path(), len(files), len(freshFiles), len(dir.children))
	}
	for _, n := range dir.children {
		i := slices.Index(files, n.file)
		if i < 0 {
			r.t.Fatalf("%s is not listed as the File that it was", n.path())
		}
		if got, want := n.file.Entry(), freshFiles[i].Entry(); !sameEntry(got, want) {
			r.t.Fatalf("%s is %+v, and after reopening %+v", n.path(), got, want)
		}
		r.checkFile(n, n.file)
		r.checkFile(n, freshFiles[i])
		if n.dir {
			r.checkFolder(n, freshFiles[i])
		}
	}
}

func (r *rig) checkFile(n *node, f volume.File) {
	e, want := f.Entry(), n.attr
	if n.dir {
		want.Type, want.Aux = e.Type, e.Aux
	}
	if e.Name != n.name || e.Dir != n.dir || e.Forked != n.forked || !sameAttr(e.Attr, want) || e.Err != nil {
		r.t.Fatalf("%s is %+v; want %+v, folder %t, forked %t", n.path(), e, want, n.dir, n.forked)
	}
	for fork, want := range n.forks {
		if n.dir || volume.Fork(fork) == volume.Resource && !n.forked {
			return
		}
		got, err := f.Read(volume.Fork(fork))
		if err != nil || !bytes.Equal(got, want) || e.Size[fork] != int64(len(want)) {
			r.t.Fatalf("%s, fork %d: wrote %d bytes; the size is %d, and Read gives %d other bytes, %v", n.path(), fork, len(want), e.Size[fork], len(got), err)
		}
		clear(got) // it is ours
	}
}

func sameAttr(a, b volume.Attr) bool {
	return a.Type == b.Type && a.Aux == b.Aux && a.Access == b.Access && a.Created.Equal(b.Created) && a.Modified.Equal(b.Modified)
}

func sameEntry(a, b volume.Entry) bool {
	if !sameAttr(a.Attr, b.Attr) {
		return false
	}
	a.Attr = b.Attr
	return a == b
}
