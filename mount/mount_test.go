package mount_test

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/a2mount/a2mount/internal/mounter"
	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/mount"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, opts mount.Options) (point *mount.Point, dir string) {
	t.Helper()
	testenv.FUSE(t)
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	blank, err := os.ReadFile("testdata/blank.po")
	must(t, err)
	dir = filepath.Join(t.TempDir(), "mnt")
	point, err = mount.Start(testenv.TempFile(t, "blank.po", blank), dir, opts)
	must(t, err)
	t.Cleanup(func() { must(t, point.Unmount()) })
	return point, dir
}

// The example has no "Output:" comment, which would make it fail without FUSE.
func TestExample(t *testing.T) {
	testenv.FUSE(t)
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	out, err := os.Create(filepath.Join(t.TempDir(), "out"))
	must(t, err)
	stdout := os.Stdout
	os.Stdout = out
	Example()
	os.Stdout = stdout
	must(t, out.Close())
	if got, err := os.ReadFile(out.Name()); string(got) != "GAME: type $06, aux $2000\n" {
		t.Errorf("it printed %q (%v)", got, err)
	}
}

func TestBusy(t *testing.T) {
	point, dir := start(t, mount.Options{})
	file, err := os.Create(filepath.Join(dir, "OPEN"))
	must(t, err)
	if err := point.Unmount(); !errors.Is(err, syscall.EBUSY) {
		t.Errorf("got %v, want EBUSY", err)
	}
	_, err = file.WriteString("still mounted")
	must(t, errors.Join(err, file.Close()))
}

func TestUnmountTwiceAtOnce(t *testing.T) {
	point, _ := start(t, mount.Options{})
	var callers sync.WaitGroup
	for _, call := range []func() error{point.Wait, point.Unmount, point.Unmount} {
		callers.Go(func() {
			if err := call(); err != nil {
				t.Error(err)
			}
		})
	}
	callers.Wait()
}

func TestEndedFromOutside(t *testing.T) {
	var log bytes.Buffer
	point, dir := start(t, mount.Options{Log: &log})
	must(t, os.WriteFile(filepath.Join(dir, "draft~"), []byte("unsaved"), 0o644))
	if err := os.WriteFile(filepath.Join(dir, "1ST"), nil, 0o644); !errors.Is(err, syscall.EINVAL) {
		t.Errorf("got %v, want EINVAL", err)
	}
	_, err := mounter.Unmount(dir)
	must(t, errors.Join(err, point.Wait()))
	for _, want := range []string{"1ST", "draft~"} {
		if !strings.Contains(log.String(), want) {
			t.Errorf("the log does not name %s:\n%s", want, &log)
		}
	}
}

func TestReadOnly(t *testing.T) {
	_, dir := start(t, mount.Options{ReadOnly: true})
	if err := os.Mkdir(filepath.Join(dir, "SUB"), 0o755); !errors.Is(err, syscall.EROFS) {
		t.Errorf("got %v, want EROFS", err)
	}
}

func TestViewOptions(t *testing.T) {
	_, dir := start(t, mount.Options{Typed: true, Convert: true})
	must(t, os.WriteFile(filepath.Join(dir, "A.bas"), []byte("10 ?1\n"), 0o644))
	must(t, os.WriteFile(filepath.Join(dir, "B"), []byte{0x60}, 0o644))
	if names, err := fs.Glob(os.DirFS(dir), "*"); strings.Join(names, " ") != "A.bas B#060000" {
		t.Errorf("got %q, %v", names, err)
	}
}

func TestMissingImage(t *testing.T) {
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	if _, err := mount.Start("testdata/missing.po", t.TempDir(), mount.Options{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v, want ErrNotExist", err)
	}
}
