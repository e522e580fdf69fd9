package view

import (
	"cmp"
	"fmt"
	"slices"
	"syscall"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/volume"
)

// A folder is a directory of a volume, or the list of an image's volumes.
type folder struct {
	*entry
	id      uint64
	indexed int // the generation that children describes
	changes int // the disk's count at that time
	// children has the first entry of each folded name; the rest are its twins.
	children map[string]*entry
	// missing are the folders that have vanished. A build that makes the image
	// afresh brings them back, and a shell may be waiting in one.
	missing []*entry
	// numbered says that some names have a ~2, since the disk has them twice.
	numbered bool
}

func newFolder(e *entry) *folder {
	f := &folder{entry: e, id: e.disk.view.newID()}
	e.node = f
	return f
}

// ID implements Node.
func (f *folder) ID() uint64 { return f.id }

// Change implements Node.
func (f *folder) Change(c Change) error { return f.change(c) }

// Stat implements Node. It opens neither an image nor a volume.
func (f *folder) Stat() (Stat, error) {
	if f.parent == nil || f.slot != nil {
		return Stat{Dir: true, Attr: volume.Attr{Access: volume.Unlocked}}, nil
	}
	if err := f.bind(); err != nil {
		return Stat{}, err
	}
	d := f.describe()
	return Stat{Dir: true, Size: d.Used, Used: d.Used, Attr: d.Attr, Keeps: f.keeps()}, nil
}

// ready brings the index up to date with the image.
func (f *folder) ready() error {
	if err := f.disk.refresh(); err != nil {
		return err
	}
	return f.index()
}

// A sighting is an entry as the image lists it.
type sighting struct {
	stored string
	dir    bool
	file   volume.File
	slot   *image.Volume
}

func (f *folder) survey() ([]sighting, error) {
	if f.slot != nil {
		vol, err := f.disk.mount(f.slot)
		if err != nil {
			return nil, err
		}
		f.vol, f.file = vol, vol.Root()
		if f.children == nil {
			f.disk.warnOf(vol)
		}
	}
	var list []sighting
	switch {
	case f.file != nil:
		for _, file := range f.file.List() {
			d := file.Entry()
			list = append(list, sighting{stored: d.Name, dir: d.Dir, file: file})
		}
		if err := f.file.Entry().Err; err != nil && len(list) == 0 {
			return nil, err
		}
	case f.disk.view.Device:
		list = append(list, sighting{stored: "disk.img"})
	default:
		for _, slot := range f.disk.img.Volumes() {
			list = append(list, sighting{stored: slotName(slot), dir: slot.FS != "", slot: slot})
		}
	}
	return list, nil
}

// index matches the children with what the image lists now.
func (f *folder) index() error {
	if f.state == removed {
		return syscall.ENOENT
	}
	if err := f.bind(); err != nil || f.indexed == f.disk.generation {
		return err
	}
	list, err := f.survey()
	if err != nil {
		return err
	}
	f.indexed = f.disk.generation
	known := map[string][]*entry{}
	for _, e := range f.entries() {
		if e.state == onDisk {
			known[e.stored] = append(known[e.stored], e)
		} else {
			e.generation, e.vol = f.indexed, f.vol
		}
	}
	for _, e := range f.missing {
		known[e.stored] = append(known[e.stored], e)
	}
	f.missing = nil
	var added []*entry
	for _, s := range list {
		var e *entry
		if same := known[s.stored]; len(same) > 0 && same[0].is(s) {
			e, known[s.stored] = same[0], same[1:]
			e.forget()
			if f.changes != f.disk.changes {
				// It may be another program's file now.
				e.noType, e.noAux, e.halfMade = false, false, false
			}
		} else {
			e = f.newEntry(s)
			e.state = vanished // like one that returns, it has yet to be attached
		}
		if e.state == vanished {
			e.state, added = onDisk, append(added, e)
		}
		e.generation, e.slot, e.vol, e.file = f.indexed, s.slot, f.vol, s.file
	}
	for _, gone := range known {
		for _, e := range gone {
			f.detach(e)
			e.state, e.file = vanished, nil
			if e.isFolder() {
				f.missing = append(f.missing, e)
			}
		}
	}
	f.changes = f.disk.changes
	f.attachAll(added)
	return nil
}

// is reports whether the entry's node can stand for s.
func (e *entry) is(s sighting) bool {
	switch e.node.(type) {
	case *folder:
		return s.dir
	case *fork:
		return !s.dir && s.file != nil
	}
	return !s.dir && s.file == nil
}

func (f *folder) newEntry(s sighting) *entry {
	e := &entry{disk: f.disk, parent: f, stored: s.stored, name: s.stored}
	if s.file != nil {
		e.name = hostName(s.stored)
	}
	switch {
	case s.dir:
		newFolder(e)
	case s.file != nil:
		e.node = newFork(e, volume.Data)
	default:
		e.node = &device{entry: e, id: f.disk.view.newID()}
	}
	e.serial = e.node.ID()
	return e
}

// attachAll adds entries, and numbers those whose name is there already. They
// come last, so that none takes the real name of another.
func (f *folder) attachAll(entries []*entry) {
	var again []*entry
	for _, e := range entries {
		if f.exact(e.name) != nil {
			again = append(again, e)
		} else {
			f.attach(e)
		}
	}
	last := map[string]int{}
	for _, e := range again {
		f.numbered = true
		for name := e.name; f.exact(e.name) != nil; {
			last[name]++
			e.name = fmt.Sprintf("%s~%d", name, last[name]+1)
		}
		f.attach(e)
	}
}

func (f *folder) attach(e *entry) {
	if f.children == nil {
		f.children = map[string]*entry{}
	}
	e.parent, e.twin = f, nil
	key := fold(e.name)
	last := f.children[key]
	if last == nil {
		f.children[key] = e
		return
	}
	for last.twin != nil {
		last = last.twin
	}
	last.twin = e
}

func (f *folder) detach(e *entry) {
	key := fold(e.name)
	switch first := f.children[key]; {
	case first != e:
		for ; first != nil; first = first.twin {
			if first.twin == e {
				first.twin = e.twin
			}
		}
	case e.twin != nil:
		f.children[key] = e.twin
	default:
		delete(f.children, key)
	}
}

// unbind lets go of the volume. With shed it lets go of the files too, so that
// a closed image of a collection takes next to no memory.
func (f *folder) unbind(shed bool) {
	f.generation, f.indexed, f.slot, f.vol, f.file = 0, 0, nil, nil, nil
	entries := f.entries()
	f.children = nil
	for _, e := range entries {
		sub, isFolder := e.node.(*folder)
		if isFolder {
			sub.unbind(shed)
		}
		e.forget()
		e.generation, e.slot, e.vol, e.file, e.twin = 0, nil, nil, nil, nil
		if isFolder || !shed {
			f.attach(e)
		} else {
			e.state = shelved
		}
	}
}

// entries returns the children in the order in which they were first seen.
func (f *folder) entries() []*entry {
	list := make([]*entry, 0, len(f.children))
	for _, e := range f.children {
		for ; e != nil; e = e.twin {
			list = append(list, e)
		}
	}
	slices.SortFunc(list, func(a, b *entry) int { return cmp.Compare(a.serial, b.serial) })
	return list
}

// total adds up the volumes of a list.
func (f *folder) total() Space {
	var sum Space
	for _, e := range f.entries() {
		if sub, ok := e.node.(*folder); ok && sub.index() == nil {
			s := sub.Space()
			sum = Space{BlockSize: 256, Bytes: sum.Bytes + s.Bytes, Free: sum.Free + s.Free}
		}
	}
	return sum
}
