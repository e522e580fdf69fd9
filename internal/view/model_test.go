package view

import (
	"maps"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"pgregory.net/rapid"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/testenv"
)

// A model is a host folder in little: names lead to contents, and a handle
// keeps its content whatever becomes of the name.
type model struct {
	*fixture
	names   map[string]*string
	handles map[int]modelHandle
}

type modelHandle struct {
	Handle
	content *string
}

var modelNames = []string{"A", "B", "C", "A~", "B~"}

func (m *model) name(t *rapid.T) string { return rapid.SampledFrom(modelNames).Draw(t, "name") }

func (m *model) pick(t *rapid.T) (int, modelHandle) {
	slot := rapid.IntRange(0, 2).Draw(t, "handle")
	h, ok := m.handles[slot]
	if !ok {
		t.Skip()
	}
	return slot, h
}

func expect(t *rapid.T, err error, want syscall.Errno) {
	t.Helper()
	if Errno(err) != want {
		t.Fatalf("got %v, want %v", err, want)
	}
}

func (m *model) Open(t *rapid.T) {
	slot, name := rapid.IntRange(0, 2).Draw(t, "handle"), m.name(t)
	if _, busy := m.handles[slot]; busy {
		t.Skip()
	}
	flags := rapid.SampledFrom([]int{os.O_RDWR, os.O_RDWR | os.O_TRUNC}).Draw(t, "flags")
	h, err := m.create(name, flags)
	expect(t, err, 0)
	if m.names[name] == nil {
		m.names[name] = new("")
	}
	if flags&os.O_TRUNC != 0 {
		*m.names[name] = ""
	}
	m.handles[slot] = modelHandle{h, m.names[name]}
}

func (m *model) Write(t *rapid.T) {
	_, h := m.pick(t)
	off, data := rapid.IntRange(0, 600).Draw(t, "offset"), rapid.StringMatching("[a-z]{1,4}").Draw(t, "data")
	expect(t, h.WriteAt([]byte(data), int64(off)), 0)
	old := *h.content + strings.Repeat("\x00", max(0, off+len(data)-len(*h.content)))
	*h.content = old[:off] + data + old[off+len(data):]
}

func (m *model) Flush(t *rapid.T) {
	_, h := m.pick(t)
	expect(t, h.Flush(), 0)
}

func (m *model) Close(t *rapid.T) {
	slot, h := m.pick(t)
	expect(t, h.Close(), 0)
	delete(m.handles, slot)
}

func (m *model) Remove(t *rapid.T) {
	name := m.name(t)
	if m.names[name] == nil {
		t.Skip()
	}
	expect(t, m.remove(name), 0)
	delete(m.names, name)
}

func (m *model) Rename(t *rapid.T) {
	from, to := m.name(t), m.name(t)
	if m.names[from] == nil || from == to {
		t.Skip()
	}
	if !strings.HasSuffix(from, "~") && strings.HasSuffix(to, "~") {
		expect(t, m.rename(from, to), syscall.EPERM)
		return
	}
	expect(t, m.rename(from, to), 0)
	m.names[to] = m.names[from]
	delete(m.names, from)
}

// Type makes a later rename bring the file along, and not only its bytes.
func (m *model) Type(t *rapid.T) {
	name := m.name(t)
	if m.names[name] == nil {
		t.Skip()
	}
	expect(t, m.node(name).Change(Change{Aux: new(uint16(0x2000))}), 0)
}

// RollBack makes every node find its file again.
func (m *model) RollBack(t *rapid.T) {
	expect(t, m.open[0].update(func() error { return syscall.EIO }), syscall.EIO)
}

func (m *model) Check(t *rapid.T) {
	list, err := m.Root().List()
	expect(t, err, 0)
	got := map[string]string{}
	for _, e := range list {
		got[e.Name], err = readAll(e.Node.(File))
		expect(t, err, 0)
	}
	if !maps.EqualFunc(got, m.names, func(a string, b *string) bool { return a == *b }) {
		t.Fatalf("the view has %q, the model %v", got, slices.Sorted(maps.Keys(m.names)))
	}
	for slot, h := range m.handles {
		if data, err := readAll(h); err != nil || data != *h.content {
			t.Fatalf("handle %d reads %q, %v; want %q", slot, data, err, *h.content)
		}
	}
}

func TestModel(t *testing.T) {
	testenv.Seed(t, 60)
	for _, name := range []string{"disk.po", "disk.do", "disk.atr"} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, name, image.NewOptions{}, Options{})
			rapid.Check(t, func(rt *rapid.T) {
				f.ok(f.Close())
				f.ok(image.New(f.path, image.NewOptions{Force: true}))
				f.reopen(Options{})
				m := &model{fixture: f, names: map[string]*string{}, handles: map[int]modelHandle{}}
				rt.Repeat(map[string]func(*rapid.T){
					"open": m.Open, "write": m.Write, "flush": m.Flush, "close": m.Close, "remove": m.Remove,
					"rename": m.Rename, "type": m.Type, "roll back": m.RollBack, "": m.Check,
				})
				for _, h := range m.handles {
					expect(rt, h.Close(), 0)
				}
				m.handles = nil
				maps.DeleteFunc(m.names, func(name string, _ *string) bool {
					return strings.HasSuffix(name, "~") && m.remove(name) == nil
				})
				if f.release(0); f.buffered != 0 || len(f.drafts) != 0 {
					rt.Fatalf("%d bytes in %d drafts are still held", f.buffered, len(f.drafts))
				}
				f.reopen(Options{})
				m.Check(rt)
			})
		})
	}
}
