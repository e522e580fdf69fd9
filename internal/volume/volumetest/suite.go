package volumetest

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

// A suiteCase starts on an empty volume. When it ends, the volume must match
// the rig's model and have no findings.
type suiteCase struct {
	name  string
	needs volume.Feature
	run   func(*rig)
	// outside asks for Config.Reader's opinion too, which costs two processes.
	outside bool
}

var suite = []suiteCase{
	{name: "Empty", run: (*rig).testEmpty},
	{name: "Names", run: (*rig).testNames},
	{name: "Attributes", run: (*rig).testAttributes},
	{name: "Sizes", run: (*rig).testSizes},
	{name: "LargestFile", run: (*rig).testLargestFile},
	{name: "FullDirectory", run: (*rig).testFullDirectory},
	{name: "FullDisk", run: (*rig).testFullDisk, outside: true},
	{name: "ScatteredSpace", run: (*rig).testScatteredSpace},
	{name: "Folders", needs: volume.Folders, run: (*rig).testFolders},
	{name: "Depth", needs: volume.Folders, run: (*rig).testDepth},
	{name: "ResourceForks", needs: volume.ResourceForks, run: (*rig).testResourceForks},
	{name: "Holes", needs: volume.Holes, run: (*rig).testHoles},
	{name: "Copy", run: (*rig).testCopy},
	{name: "Mixture", run: (*rig).populate, outside: true},
	{name: "ReadingWritesNothing", run: (*rig).testReadingWritesNothing},
	{name: "BadBlocks", run: (*rig).testBadBlocks},
	{name: "FailingReads", run: (*rig).testFailingReads},
	{name: "RemovedFile", run: (*rig).testRemovedFile},
}

// Run is the conformance suite. It needs a volume of at least 80K.
func Run(t *testing.T, c Config) {
	info := Open(t, c.System, c.Format(t)).Info()
	for _, test := range suite {
		if test.needs != 0 && !info.Has(test.needs) {
			continue
		}
		t.Run(test.name, func(t *testing.T) {
			r := newRig(t, c)
			test.run(r)
			r.check()
			if test.outside && c.Reader != "" {
				t.Run("SecondOpinion", func(t *testing.T) { c.SecondOpinion(t, nil, r.disk.Bytes) })
			}
		})
	}
}

// refuses expects err to wrap want.
func (r *rig) refuses(what string, err, want error) {
	r.t.Helper()
	if !errors.Is(err, want) {
		r.t.Fatalf("%s: got %v, want %v", what, err, want)
	}
}

// populate gives the volume a little of all that it can hold.
func (r *rig) populate() {
	doomed := r.add(r.root, 2*r.BlockSize)
	r.add(r.root, 0)
	moved := r.add(r.root, 100)
	Must(r.t, r.remove(doomed))
	big := r.add(r.root, 5*r.BlockSize+1)
	if r.has(volume.Folders) {
		outer, inner := r.addFolder(r.root), r.addFolder(r.root)
		for i := range 14 {
			r.add(outer, i)
		}
		Must(r.t, r.move(moved, inner, r.newName()))
		Must(r.t, r.move(inner, outer, r.newName()))
	}
	if r.has(volume.ResourceForks) {
		Must(r.t, r.write(big, volume.Resource, Bytes(0, r.BlockSize+1)))
	}
	if r.has(volume.Holes) {
		Must(r.t, r.write(moved, volume.Data, append(make([]byte, min(r.largest()-1, 300*r.BlockSize)), 1)))
	}
}

func (r *rig) testEmpty() {
	info := r.volume.Info()
	match, ok := r.System.Probe(r.disk)
	if !ok || match.System != info.System || match.Name != info.Name || match.Blocks > r.Blocks {
		r.t.Fatalf("Probe gives %+v, %t for %+v", match, ok, info)
	}
	if info.BlockSize != r.BlockSize || info.Free <= 0 || info.Free >= info.Bytes || info.ReadOnly != nil || !r.root.file.Entry().Dir {
		r.t.Fatalf("a new volume is %+v with the root %+v", info, r.root.file.Entry())
	}
	if !r.has(volume.Folders) {
		_, err := r.mkdir(r.root)
		r.refuses("Mkdir", err, volume.ErrUnsupported)
	}
	if !r.has(volume.ResourceForks) {
		r.refuses("writing a resource fork", r.end(r.add(r.root, 1).file.Write(volume.Resource, []byte{1})), volume.ErrUnsupported)
	}
	for _, dev := range []*blockdev.Memory{blockdev.NewMemory(r.BlockSize, r.Blocks), blockdev.NewMemory(r.BlockSize, 1)} {
		if _, ok := r.System.Probe(dev); ok {
			r.t.Fatalf("Probe accepts %d zeros", len(dev.Bytes))
		}
		_, err := r.System.Open(dev)
		r.refuses("opening zeros", err, volume.ErrFormat)
	}
}

func (r *rig) testNames() {
	for _, name := range append([]string{"", "CAF\xC9", "A\x00B"}, r.BadNames...) {
		_, err := r.volume.StoredName(name)
		r.refuses("the name "+volume.Escape(name), err, volume.ErrName)
	}
	_, err := r.volume.StoredName(strings.Repeat("A", r.volume.Info().MaxName+1))
	r.refuses("a long name", err, volume.ErrNameTooLong)

	n := r.add(r.root, 1)
	for _, name := range []string{"LongName.Ext", "b", "B", "c1.d"} {
		stored, err := r.volume.StoredName(name)
		if err != nil || !strings.EqualFold(stored, name) {
			r.t.Fatalf("the name %s is stored as %q, %v", name, stored, err)
		}
		Must(r.t, r.move(n, r.root, stored))
		r.check()
	}
}

func (r *rig) testAttributes() {
	n := r.add(r.root, 3*r.BlockSize)
	for _, t := range append([]byte{n.attr.Type}, r.Types...) {
		for _, when := range []time.Time{{}, someDay.AddDate(13, 3, 16), someDay.AddDate(14, 0, 0), someDay.AddDate(53, 0, 0)} {
			asked := volume.Attr{Type: t, Aux: 0x0803, Access: n.attr.Access.WithLock(!n.attr.Access.IsLocked()), Created: when, Modified: when}
			a := r.stored(asked)
			switch {
			case !sameAttr(a, r.stored(a)),
				r.has(volume.Types) && a.Type != t,
				r.has(volume.Locks) && a.Access.IsLocked() != asked.Access.IsLocked(),
				r.has(volume.Dates) && a.Modified.Sub(when).Abs() >= 24*time.Hour,
				r.has(volume.CreationDates) && a.Created.Sub(when).Abs() >= 24*time.Hour:
				r.t.Fatalf("%+v is stored as %+v, and that as %+v", asked, a, r.stored(a))
			}
			Must(r.t, r.setAttr(n, a))
			r.check()
		}
	}
}

func (r *rig) testSizes() {
	n, empty := r.add(r.root, 0), r.free()
	for _, blocks := range []int{0, 1, 2, 61, 62, 122, 126, 128, 256, 257, 512, 3} {
		for nudge := -5; nudge <= 1; nudge++ {
			size := blocks*r.BlockSize + nudge
			if size >= 0 && size <= r.largest() && int64(size) < empty*19/20 {
				Must(r.t, r.write(n, volume.Data, Bytes(size, size)))
				r.check()
			}
		}
	}
	Must(r.t, r.write(n, volume.Data, nil))
	if r.free() != empty {
		r.t.Fatalf("%d bytes were free beside an empty file, and now %d are", empty, r.free())
	}
}

func (r *rig) testLargestFile() {
	plan := volume.Plan{Dir: r.root.file, Attr: r.attr(), Size: r.MaxFile}
	if r.MaxFile > 0 {
		_, err := r.volume.Growth(plan)
		Must(r.t, err)
		plan.Size++
		_, err = r.volume.Growth(plan)
		r.refuses("Growth past the largest file", err, volume.ErrTooBig)
	}
	size := mostThatFits(r.volume, plan, r.free())
	n := r.add(r.root, size)
	if err := r.write(n, volume.Data, Bytes(0, size+1)); err == nil {
		r.t.Fatalf("%d bytes were too many for a new file, but fit an old one", size+1)
	}
	// There is no room for both, so this one must reuse the blocks.
	Must(r.t, r.write(n, volume.Data, Bytes(1, size)))
}

func (r *rig) testFullDirectory() {
	if r.RootEntries == 0 {
		for range 100 {
			r.add(r.root, 1)
		}
		return
	}
	for range r.RootEntries {
		r.add(r.root, 1)
	}
	_, err := r.create(r.root, r.newName(), r.attr(), nil)
	r.refuses("one file more", err, volume.ErrDirFull)
	Must(r.t, r.move(r.root.children[0], r.root, r.newName()))
	Must(r.t, r.write(r.root.children[1], volume.Data, Bytes(0, 2*r.BlockSize)))
	Must(r.t, r.remove(r.root.children[2]))
	r.add(r.root, 1)
}

func (r *rig) testFullDisk() {
	spares := []*node{r.add(r.root, 3*r.BlockSize), r.add(r.root, 3*r.BlockSize)}
	r.ballast(0)
	for _, n := range spares {
		size := mostThatFits(r.volume, volume.Plan{Dir: r.root.file, File: n.file, Attr: n.attr}, r.free())
		Must(r.t, r.write(n, volume.Data, Bytes(0, size)))
	}
	if r.free() != 0 {
		r.t.Fatalf("%d bytes are free and cannot be used", r.free())
	}
	_, err := r.create(r.root, r.newName(), r.attr(), []byte{1})
	r.refuses("a file on a full disk", err, volume.ErrNoSpace)
	Must(r.t, r.move(spares[0], r.root, r.newName()))
}

func (r *rig) testScatteredSpace() {
	var doomed []*node
	for range 5 {
		doomed = append(doomed, r.add(r.root, 4*r.BlockSize))
		r.add(r.root, r.BlockSize+1)
	}
	r.ballast(0)
	for _, n := range doomed {
		Must(r.t, r.remove(n))
	}
	r.add(r.root, 9*r.BlockSize)
	r.check()
	Must(r.t, r.write(r.root.children[0], volume.Data, Bytes(0, 10*r.BlockSize)))
}

func (r *rig) testFolders() {
	r.add(r.root, 1)
	empty := r.free()
	from, to := r.addFolder(r.root), r.addFolder(r.root)
	for i := range 30 {
		if i%10 == 9 {
			r.add(r.addFolder(from), i)
		} else {
			r.add(from, i)
		}
	}
	r.refuses("removing a folder with files", r.remove(from), volume.ErrNotEmpty)
	for len(from.children) > 0 {
		Must(r.t, r.move(from.children[len(from.children)/2], to, r.newName()))
		r.check()
	}
	Must(r.t, r.move(to, from, r.newName()))
	r.check()
	for nodes := from.all(); len(nodes) > 0; nodes = nodes[:len(nodes)-1] {
		Must(r.t, r.remove(nodes[len(nodes)-1]))
	}
	if r.free() != empty {
		r.t.Fatalf("%d bytes were free before the folders came and went, and now %d are", empty, r.free())
	}
}

func (r *rig) testDepth() {
	pair := r.addFolder(r.root)
	r.addFolder(pair)
	dir := r.root
	for range volume.MaxDepth {
		next, err := r.mkdir(dir)
		if errors.Is(err, volume.ErrNoSpace) {
			return // on this disk the limit is out of reach
		}
		Must(r.t, err)
		dir = next
	}
	r.add(dir, 1)
	if _, err := r.mkdir(dir); err == nil {
		r.t.Fatalf("made a folder %d deep", volume.MaxDepth+1)
	}
	if r.move(pair, dir.parent, r.newName()) == nil {
		r.t.Fatalf("moved a folder %d deep", volume.MaxDepth+1)
	}
	Must(r.t, r.move(pair, dir.parent.parent, r.newName()))
}

func (r *rig) testResourceForks() {
	empty := r.free()
	growth, err := r.volume.Growth(volume.Plan{Dir: r.root.file, Attr: r.attr(), Fork: volume.Resource, Size: 2000})
	Must(r.t, err)
	n := r.add(r.root, 0)
	Must(r.t, r.write(n, volume.Resource, Bytes(0, 2000)))
	if empty-r.free() != growth {
		r.t.Fatalf("a new file's resource fork took %d; Growth foretold %d", empty-r.free(), growth)
	}
	for i, size := range []int{3000, 0, 1, 9000} {
		Must(r.t, r.write(n, volume.Fork(i%2), Bytes(i, size)))
		r.check()
	}
	Must(r.t, r.remove(n))
	if r.free() != empty {
		r.t.Fatalf("a forked file left %d bytes behind", empty-r.free())
	}
}

func (r *rig) testHoles() {
	data := make([]byte, 100*r.BlockSize)
	data[50*r.BlockSize] = 1
	n, err := r.create(r.root, r.newName(), r.attr(), data)
	Must(r.t, err)
	for _, t := range r.Types {
		a := n.attr
		a.Type = t
		Must(r.t, r.setAttr(n, r.stored(a)))
		r.check()
	}
}

func (r *rig) testCopy() {
	source := newRig(r.t, r.Config)
	source.populate()
	for _, n := range source.root.all() {
		if n.dir || len(r.root.children) == 8 {
			continue
		}
		twin := *n
		var err error
		twin.file, err = volume.Copy(r.root.file, n.name, n.file, r.has(volume.RawForks))
		Must(r.t, r.end(err))
		twin.attach(r.root)
	}
}

func (r *rig) testReadingWritesNothing() {
	r.populate()
	before := bytes.Clone(r.disk.Bytes)
	r.System.Probe(r.disk)
	v := Open(r.t, r.System, r.disk)
	contents(v)
	mended, err := v.Repair()
	if len(mended) > 0 || err != nil || !bytes.Equal(r.disk.Bytes, before) {
		r.t.Fatalf("reading and repairing a sound volume changed it, or gave %v, %v", mended, err)
	}
}
