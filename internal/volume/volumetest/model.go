package volumetest

import (
	"errors"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
)

// Model does random operations to a volume and to a model in memory. After
// each it compares the two, reopens the volume and expects no findings. Half
// the sequences start on a disk that is nearly full.
//
// It logs the number of operations. For a long run add -v -rapid.checks=1000.
func Model(t *testing.T, c Config) {
	testenv.Seed(t, 30)
	var done, refused int
	rapid.Check(t, func(t *rapid.T) {
		m := machine{newRig(t, c)}
		if rapid.Bool().Draw(t, "nearly full") {
			m.ballast(int64(rapid.IntRange(0, 40).Draw(t, "blocks left") * c.BlockSize))
		}
		actions := map[string]func(*rapid.T){"": func(*rapid.T) { m.check() }}
		for name, operation := range m.operations() {
			actions[name] = func(t *rapid.T) {
				err := operation(t)
				if done++; isLimit(err) {
					refused++
				} else {
					Must(t, err)
				}
			}
		}
		t.Repeat(actions)
	})
	t.Logf("%d operations, of which %d met a limit", done, refused)
}

// ballast fills the disk until about this many bytes are left.
func (r *rig) ballast(left int64) {
	for {
		size := mostThatFits(r.volume, volume.Plan{Dir: r.root.file, Attr: r.attr()}, r.free()-left)
		if size < 0 {
			return
		}
		r.add(r.root, size)
	}
}

// A machine draws operations for a rig.
type machine struct{ *rig }

func (m machine) operations() map[string]func(*rapid.T) error {
	operations := map[string]func(*rapid.T) error{
		"create":      m.drawCreate,
		"create many": m.drawCreateMany,
		"write":       func(t *rapid.T) error { return m.drawWrite(t, volume.Data) },
		"move":        m.drawMove,
		"set attr":    m.drawSetAttr,
		"remove":      m.drawRemove,
		"reopen":      func(*rapid.T) error { m.reopen(); return nil },
	}
	if m.has(volume.Folders) {
		operations["mkdir"] = func(t *rapid.T) error {
			_, err := m.mkdir(m.pick(t, func(n *node) bool { return n.dir && len(n.path()) < 30 }))
			return err
		}
	}
	if m.has(volume.ResourceForks) {
		operations["write resource"] = func(t *rapid.T) error { return m.drawWrite(t, volume.Resource) }
	}
	return operations
}

func isFolder(n *node) bool { return n.dir }
func isFile(n *node) bool   { return !n.dir }
func isBelow(n *node) bool  { return n.parent != nil }

func (m machine) pick(t *rapid.T, suits func(*node) bool) *node {
	nodes := slices.DeleteFunc(m.root.all(), func(n *node) bool { return !suits(n) })
	if len(nodes) == 0 {
		t.Skip("no such file yet")
	}
	return nodes[rapid.IntRange(0, len(nodes)-1).Draw(t, "file")]
}

// drawData favours the sizes at which something changes: the end of a block,
// and the end of the free space.
func (m machine) drawData(t *rapid.T, p volume.Plan) []byte {
	nudge := rapid.IntRange(-5, 5)
	var size int
	switch rapid.IntRange(0, 5).Draw(t, "kind of size") {
	case 0, 1:
		size = rapid.IntRange(0, 6*m.BlockSize).Draw(t, "size")
	case 2, 3:
		size = rapid.IntRange(0, 12).Draw(t, "blocks")*m.BlockSize + nudge.Draw(t, "nudge")
	case 4:
		size = rapid.IntRange(0, min(m.largest()/m.BlockSize+1, 600)).Draw(t, "blocks")*m.BlockSize + nudge.Draw(t, "nudge")
	case 5:
		size = mostThatFits(m.volume, p, m.free()) + nudge.Draw(t, "nudge")
	}
	data := Bytes(rapid.IntRange(0, 1<<20).Draw(t, "seed"), max(size, 0))
	for range rapid.IntRange(0, 2).Draw(t, "runs of zeros") {
		from := rapid.IntRange(0, len(data)).Draw(t, "from")
		clear(data[from : len(data)-rapid.IntRange(0, len(data)-from).Draw(t, "before end")])
	}
	return data
}

func (m machine) drawAttr(t *rapid.T) volume.Attr {
	a := m.attr()
	a.Type = rapid.SampledFrom(append([]byte{a.Type}, m.Types...)).Draw(t, "type")
	a.Aux = rapid.Uint16().Draw(t, "aux")
	a.Access = a.Access.WithLock(rapid.Bool().Draw(t, "locked"))
	a.Modified = someDay.Add(time.Duration(rapid.Int64Range(0, 1.5e9).Draw(t, "seconds")) * time.Second)
	return m.stored(a)
}

func (m machine) drawCreate(t *rapid.T) error {
	dir, a := m.pick(t, isFolder), m.drawAttr(t)
	_, err := m.create(dir, m.newName(), a, m.drawData(t, volume.Plan{Dir: dir.file, Attr: a}))
	return err
}

// drawCreateMany makes directories grow and fill, which single files seldom do.
func (m machine) drawCreateMany(t *rapid.T) error {
	dir := m.pick(t, isFolder)
	for i := range rapid.IntRange(1, 20).Draw(t, "files") {
		if _, err := m.create(dir, m.newName(), m.attr(), Bytes(i, i)); err != nil {
			return err
		}
	}
	return nil
}

func (m machine) drawWrite(t *rapid.T, fork volume.Fork) error {
	n := m.pick(t, isFile)
	return m.write(n, fork, m.drawData(t, volume.Plan{Dir: n.parent.file, File: n.file, Attr: n.attr, Fork: fork}))
}

func (m machine) drawMove(t *rapid.T) error {
	n := m.pick(t, isBelow)
	inside := n.all()
	return m.move(n, m.pick(t, func(dir *node) bool { return dir.dir && !slices.Contains(inside, dir) }), m.newName())
}

func (m machine) drawSetAttr(t *rapid.T) error {
	n, a := m.pick(t, isBelow), m.drawAttr(t)
	if n.dir {
		e := n.file.Entry()
		a.Type, a.Aux = e.Type, e.Aux
	}
	return m.setAttr(n, a)
}

func (m machine) drawRemove(t *rapid.T) error {
	n := m.pick(t, isBelow)
	err := m.remove(n)
	switch {
	case len(n.children) == 0:
		Must(t, err)
	case !errors.Is(err, volume.ErrNotEmpty):
		t.Fatalf("removing %s, which is not empty: %v", n.path(), err)
	}
	return nil
}
