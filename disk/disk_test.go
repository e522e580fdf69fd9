package disk_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"sync"
	"testing"
	"testing/fstest"
	"time"

	"github.com/a2mount/a2mount/disk"
	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/view"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// contents differs from file to file, and fills several sectors.
func contents(name string) []byte { return bytes.Repeat([]byte(name+";"), 120) }

// newImage makes an image that holds these files and their folders.
func newImage(t *testing.T, name string, opts image.NewOptions, files ...string) string {
	t.Helper()
	name = filepath.Join(t.TempDir(), name)
	must(t, image.New(name, opts))
	change(t, name, func(v *view.View) {
		for _, file := range files {
			if _, err := v.Resolve(path.Dir(file)); err != nil {
				_, err = v.Root().Mkdir(path.Dir(file))
				must(t, err)
			}
			dir, base, err := v.Parent(file)
			must(t, err)
			_, err = view.Put(dir, base, contents(file), time.Date(1986, 9, 15, 12, 0, 0, 0, time.Local))
			must(t, err)
		}
	})
	return name
}

func change(t *testing.T, name string, do func(*view.View)) {
	t.Helper()
	v, err := view.Open(name, "", image.Options{}, view.Options{Direct: true})
	must(t, err)
	do(v)
	must(t, v.Close())
}

func open(t *testing.T, name string, opts disk.Options) *disk.Volume {
	t.Helper()
	v, err := disk.Open(name, opts)
	must(t, err)
	t.Cleanup(func() { _ = v.Close() })
	return v
}

func TestEveryFileSystem(t *testing.T) {
	flat, nested := []string{"ONE", "TWO.DAT"}, []string{"ONE", "SUB/TWO.DAT"}
	for _, c := range []struct {
		image string
		opts  image.NewOptions
		files []string
	}{
		{"prodos.woz", image.NewOptions{FS: "prodos"}, nested},
		{"pascal.po", image.NewOptions{FS: "pascal"}, flat},
		{"dos33.do", image.NewOptions{FS: "dos33"}, []string{"ONE", "A%2FB"}},
		{"dos32.d13", image.NewOptions{FS: "dos32"}, flat},
		{"dos2.atr", image.NewOptions{FS: "dos2"}, flat},
		{"dos25.atr", image.NewOptions{FS: "dos25"}, flat},
		{"mydos.atr", image.NewOptions{FS: "mydos"}, nested},
		{"sparta.atr", image.NewOptions{FS: "sparta"}, nested},
		{"several.po", image.NewOptions{FS: "dos33", Size: 800 << 10, Split: 2}, []string{"1-DOS-254/ONE", "2-DOS-254/TWO"}},
	} {
		t.Run(c.image, func(t *testing.T) {
			name := newImage(t, c.image, c.opts, c.files...)
			before, err := os.ReadFile(name)
			must(t, err)
			v := open(t, name, disk.Options{})
			must(t, fstest.TestFS(v, c.files...))
			for _, file := range c.files {
				if got, err := fs.ReadFile(v, file); err != nil || !bytes.Equal(got, contents(file)) {
					t.Errorf("%s: read %q, %v", file, got, err)
				}
			}
			must(t, v.Close())
			if after, err := os.ReadFile(name); err != nil || !bytes.Equal(before, after) {
				t.Errorf("the image has changed (%v)", err)
			}
		})
	}
}

func TestOptions(t *testing.T) {
	prodos := newImage(t, "a.po", image.NewOptions{}, "GAME#062000", "GAME#062000r")
	must(t, fstest.TestFS(open(t, prodos, disk.Options{Typed: true}), "GAME#062000", "GAME#062000r"))
	must(t, fstest.TestFS(open(t, "testdata/sample.po", disk.Options{Convert: true}), "Hello.bas"))
	must(t, fstest.TestFS(open(t, filepath.Dir(prodos), disk.Options{}), "a.po/GAME"))

	several := newImage(t, "b.po", image.NewOptions{FS: "dos33", Size: 800 << 10, Split: 2}, "2-DOS-254/GAME#062000")
	raw, err := fs.ReadFile(open(t, several, disk.Options{Volume: 2, Raw: true}), "GAME")
	if err != nil || len(raw)%256 != 0 || !bytes.HasPrefix(raw, []byte{0x00, 0x20}) {
		t.Errorf("read %q, %v; want whole sectors that start with the address", raw, err)
	}
	for _, number := range []int{-1, 3} {
		if _, err := disk.Open(several, disk.Options{Volume: number}); err == nil {
			t.Errorf("opened volume %d of 2", number)
		}
	}
}

func TestInfo(t *testing.T) {
	name := newImage(t, "a.po", image.NewOptions{}, "Game#062000")
	change(t, name, func(v *view.View) {
		e, err := v.Resolve("Game")
		must(t, err)
		must(t, e.Node.Change(view.Change{Locked: new(true)}))
	})
	info, err := fs.Stat(open(t, name, disk.Options{}), "GAME")
	must(t, err)
	if got, want := fs.FormatFileInfo(info), "-r--r--r-- 1440 1986-09-15 12:00:00 Game"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if want := (disk.Attr{Type: 0x06, Aux: 0x2000}); info.Sys() != want {
		t.Errorf("Sys is %v, want %v", info.Sys(), want)
	}
	info, err = fs.Stat(open(t, newImage(t, "a.atr", image.NewOptions{}, "GAME"), disk.Options{}), "game")
	if err != nil || info.Sys() != nil {
		t.Errorf("an Atari file has a type: %v, %v", info, err)
	}
}

func TestErrors(t *testing.T) {
	want := func(err, want error) {
		t.Helper()
		if !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	_, err := disk.Open("testdata/missing.po", disk.Options{})
	want(err, fs.ErrNotExist)

	v := open(t, "testdata/sample.po", disk.Options{})
	for _, name := range []string{"Missing", "no such name!", "Code/Missing"} {
		_, err = v.Open(name)
		want(err, fs.ErrNotExist)
	}
	_, err = v.Open("Code/../Hello")
	want(err, fs.ErrInvalid)

	closed, err := v.Open("Hello")
	must(t, err)
	_, err = closed.(io.ReaderAt).ReadAt(make([]byte, 1), -1)
	want(err, fs.ErrInvalid)
	must(t, closed.Close())
	_, err = io.ReadAll(closed)
	want(err, fs.ErrClosed)

	orphan, err := v.Open("Hello")
	must(t, err)
	must(t, v.Close())
	_, err = io.ReadAll(orphan)
	want(err, fs.ErrClosed)
	_, err = v.Open("Hello")
	want(err, fs.ErrClosed)
}

func TestConcurrentUse(t *testing.T) {
	var files []string
	for i := range 12 {
		files = append(files, fmt.Sprint("SUB/F", i))
	}
	v := open(t, newImage(t, "a.po", image.NewOptions{}, files...), disk.Options{})
	var readers sync.WaitGroup
	for _, file := range files {
		readers.Go(func() {
			for range 20 {
				list, listErr := fs.ReadDir(v, "SUB")
				got, err := fs.ReadFile(v, file)
				if err := errors.Join(err, listErr); err != nil || len(list) != len(files) || !bytes.Equal(got, contents(file)) {
					t.Errorf("%s: %d entries, %d bytes, %v", file, len(list), len(got), err)
				}
			}
		})
	}
	readers.Wait()
}

func TestRealDisk(t *testing.T) {
	v := open(t, testenv.Shared(t, "corpus/prodos/extended.do"), disk.Options{Typed: true})
	files, err := fs.Glob(v, "*r")
	if err != nil || len(files) == 0 {
		t.Fatalf("no resource forks: %v", err)
	}
	must(t, fstest.TestFS(v, files...))
}
