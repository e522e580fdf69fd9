package sparta

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/atarifs"
)

// maxEntries keeps a directory, with its header, within the 32K that
// SpartaDOS X can search. SpartaDOS 3.2 sees only the first 127.
const maxEntries = 32<<10/entrySize - 1

// A directory is what a file holds if it is a folder.
type directory struct {
	table    *atarifs.Table
	children []*file // by slot, up to the end; nil for the header and where nothing is listed
	vacant   []int   // the deleted slots, in order
}

func (d *directory) entry(slot int) *entry { return (*entry)(d.table.Bytes[slot*entrySize:]) }
func (d *directory) edit(slot int) *entry  { return (*entry)(d.table.Edit(slot*entrySize, entrySize)) }
func (d *directory) header() *entry        { return d.entry(0) }

func (f *file) List() []volume.File {
	var list []volume.File
	for child := range f.children {
		list = append(list, child)
	}
	return list
}

// children yields what a folder holds.
func (f *file) children(yield func(*file) bool) {
	if f.dir == nil {
		return
	}
	for _, child := range f.dir.children {
		if child != nil && !yield(child) {
			return
		}
	}
}

// vacancy finds the slot that a new entry would take.
func (f *file) vacancy() (int, error) {
	if err := cmp.Or(f.checkLive(), f.vol.space.Ledger.Damage()); err != nil {
		return 0, err
	}
	switch {
	case f.dir == nil:
		return 0, volume.Unsupported("not a folder")
	case len(f.dir.vacant) > 0:
		return f.dir.vacant[0], nil
	case len(f.dir.children) > maxEntries:
		return 0, fmt.Errorf("a directory holds at most %d files: %w", maxEntries, volume.ErrDirFull)
	}
	return len(f.dir.children), nil
}

// shortfall says how many sectors the directory lacks for an entry in slot.
func (f *file) shortfall(slot int) (maps, data int) {
	size := f.vol.disk.SectorSize
	need := ceilDiv((slot+1)*entrySize, size)
	return max(0, ceilDiv(need, perMap(size))-len(f.maps)), max(0, need-len(f.data))
}

// grow gives the directory the sectors that slot needs.
func (f *file) grow(slot int) error {
	maps, data := f.shortfall(slot)
	if data == 0 {
		return nil
	}
	sectors, err := f.vol.space.Allocate(maps + data)
	if err != nil {
		return err
	}
	// The map that lists the new sector changes, and so does one that gains a link.
	size := f.vol.disk.SectorSize
	last := len(f.data) / perMap(size)
	f.maps, f.data = append(f.maps, sectors[:maps]...), append(f.data, sectors[maps])
	f.dir.table.Append(sectors[maps])
	for i := max(0, last-maps); i <= last; i++ {
		m := sectorMap(f.vol.disk.Scratch(1))
		f.fillMap(m, i)
		if err := f.vol.disk.Write(m, f.maps[i]); err != nil {
			return err
		}
	}
	return nil
}

// adopt puts child, with this entry, into the slot that vacancy gave.
func (f *file) adopt(child *file, slot int, e entry) error {
	d := f.dir
	if slot < len(d.children) {
		d.vacant = d.vacant[1:]
	} else if err := f.extend(); err != nil {
		return err
	}
	*d.edit(slot) = e
	d.children[slot], child.parent, child.slot = child, f, slot
	return nil
}

// extend adds a slot at the end of the directory.
func (f *file) extend() error {
	d := f.dir
	if err := f.grow(len(d.children)); err != nil {
		return err
	}
	d.children = append(d.children, nil)
	end := len(d.children) * entrySize
	// Whatever lies past the end must stay hidden.
	if end < len(d.table.Bytes) && d.table.Bytes[end] != 0 {
		d.table.Edit(end, 1)[0] = 0
	}
	if end > d.header().length() {
		d.edit(0).setLength(end)
		if f.parent != nil {
			f.edit().setLength(end)
		}
	}
	return nil
}

// vacate deletes the entry in slot. As under SpartaDOS, a directory never shrinks.
func (d *directory) vacate(slot int) {
	d.edit(slot).setStatus(statusDeleted)
	d.children[slot] = nil
	i, _ := slices.BinarySearch(d.vacant, slot)
	d.vacant = slices.Insert(d.vacant, i, slot)
}

// newDirectory makes an empty folder, which e is to describe.
func (v *vol) newDirectory(e entry, parentMap int) (*file, error) {
	f := &file{vol: v, dir: &directory{table: v.disk.NewTable(), children: []*file{nil}}}
	if err := f.grow(0); err != nil {
		return nil, err
	}
	e.setStatus(statusInUse | statusSubdir)
	e.setFirstMap(parentMap)
	e.setLength(entrySize)
	*f.dir.edit(0) = e
	return f, nil
}

func (f *file) Mkdir(name string, a volume.Attr) (volume.File, error) {
	slot, err := f.vacancy()
	if err := cmp.Or(err, volume.CheckDepth(f.depth()+1)); err != nil {
		return nil, err
	}
	e := newEntry(name, statusInUse|statusSubdir, a)
	child, err := f.vol.newDirectory(e, f.maps[0])
	if err != nil {
		return nil, err
	}
	e.setFirstMap(child.maps[0])
	e.setLength(entrySize)
	if err := f.adopt(child, slot, e); err != nil {
		return nil, err
	}
	return child, f.vol.commit(child, f)
}
