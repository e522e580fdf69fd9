package view

import (
	"bytes"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/a2mount/a2mount/internal/image"
)

// A fixture is a view of a new image, with shorthands that end the test on failure.
type fixture struct {
	*View
	t    *testing.T
	path string
}

func newFixture(t *testing.T, name string, format image.NewOptions, opts Options) *fixture {
	t.Helper()
	f := &fixture{t: t, path: filepath.Join(t.TempDir(), name)}
	f.ok(image.New(f.path, format))
	f.reopen(opts)
	t.Cleanup(func() {
		f.ok(f.Close())
		img, err := image.Open(f.path, image.Options{ReadOnly: true})
		f.ok(err)
		if findings, err := img.Check(); err != nil || !image.Sound(findings) {
			t.Errorf("check: %v %v", findings, err)
		}
		f.ok(img.Close())
	})
	return f
}

func prodos(t *testing.T, opts Options) *fixture {
	return newFixture(t, "disk.po", image.NewOptions{}, opts)
}

func dos(t *testing.T, opts Options) *fixture {
	return newFixture(t, "disk.do", image.NewOptions{}, opts)
}

func (f *fixture) reopen(opts Options) {
	f.t.Helper()
	if f.View != nil {
		f.ok(f.Close())
	}
	var err error
	f.View, err = Open(f.path, "", image.Options{}, opts)
	f.ok(err)
}

func (f *fixture) ok(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) fails(err error, want syscall.Errno) {
	f.t.Helper()
	if Errno(err) != want {
		f.t.Fatalf("got %v (%v), want %v", Errno(err), err, want)
	}
}

func (f *fixture) node(path string) Node {
	f.t.Helper()
	e, err := f.Resolve(path)
	f.ok(err)
	return e.Node
}

func (f *fixture) stat(path string) Stat {
	f.t.Helper()
	s, err := f.node(path).Stat()
	f.ok(err)
	return s
}

func (f *fixture) create(path string, flags int) (Handle, error) {
	dir, name, err := f.Parent(path)
	if err != nil {
		return nil, err
	}
	_, h, err := dir.Create(name, flags)
	return h, err
}

func (f *fixture) handle(path string, flags int) Handle {
	f.t.Helper()
	h, err := f.create(path, flags)
	f.ok(err)
	return h
}

func (f *fixture) tryWrite(path, data string) error {
	h, err := f.create(path, os.O_WRONLY|os.O_TRUNC)
	if err != nil {
		return err
	}
	_ = h.WriteAt([]byte(data), 0) // Close repeats its error
	return h.Close()
}

func (f *fixture) write(path, data string) {
	f.t.Helper()
	f.ok(f.tryWrite(path, data))
}

func (f *fixture) rename(from, to string) error {
	f.t.Helper()
	dir, name, err := f.Parent(from)
	f.ok(err)
	toDir, toName, err := f.Parent(to)
	f.ok(err)
	return dir.Rename(name, toDir, toName, true)
}

func (f *fixture) remove(path string) error {
	f.t.Helper()
	dir, name, err := f.Parent(path)
	f.ok(err)
	return dir.Remove(name)
}

func (f *fixture) mkdir(path string) {
	f.t.Helper()
	dir, name, err := f.Parent(path)
	f.ok(err)
	_, err = dir.Mkdir(name)
	f.ok(err)
}

type readerAt interface {
	ReadAt(p []byte, off int64) (int, error)
}

// readAll reads in pieces of an odd size, as a test of the offsets.
func readAll(r readerAt) (string, error) {
	var all bytes.Buffer
	for piece := make([]byte, 3001); ; {
		n, err := r.ReadAt(piece, int64(all.Len()))
		if all.Write(piece[:n]); n < len(piece) || err != nil {
			return all.String(), err
		}
	}
}

func (f *fixture) reads(r readerAt, want string) {
	f.t.Helper()
	got, err := readAll(r)
	if f.ok(err); got != want {
		f.t.Fatalf("read %.60q (%d bytes), want %.60q (%d)", got, len(got), want, len(want))
	}
}

func (f *fixture) holds(path, want string) {
	f.t.Helper()
	f.reads(f.node(path).(File), want)
	if size := f.stat(path).Size; size != int64(len(want)) {
		f.t.Fatalf("%s has size %d, want %d", path, size, len(want))
	}
}

func (f *fixture) lists(path string, want ...string) {
	f.t.Helper()
	list, err := f.node(path).(Folder).List()
	f.ok(err)
	var got []string
	for _, e := range list {
		got = append(got, e.Name)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		f.t.Fatalf("listing of %q (-want +got):\n%s", path, diff)
	}
}

// onDisk gives a second, typed view of the image as it is now.
func (f *fixture) onDisk() *fixture {
	f.t.Helper()
	v, err := Open(f.path, "", image.Options{ReadOnly: true}, Options{Typed: true})
	f.ok(err)
	f.t.Cleanup(func() { f.ok(v.Close()) })
	return &fixture{View: v, t: f.t}
}

// patch changes the image file as another program would.
func (f *fixture) patch(old, replacement string) {
	f.t.Helper()
	f.ok(f.Sync())
	data, err := os.ReadFile(f.path)
	if f.ok(err); !bytes.Contains(data, []byte(old)) {
		f.t.Fatalf("the image has no %q", old)
	}
	f.ok(os.WriteFile(f.path+".new", bytes.ReplaceAll(data, []byte(old), []byte(replacement)), 0o644))
	f.ok(os.Rename(f.path+".new", f.path))
}

// high sets the high bits, as DOS does in names and text.
func high(s string) string {
	b := []byte(s)
	for i := range b {
		b[i] |= 0x80
	}
	return string(b)
}
