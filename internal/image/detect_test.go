package image

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/testenv"
)

func gzipped(data []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	must(w.Write(data))
	return must(&out, w.Close()).Bytes()
}

// patched returns a copy of data with text at an offset.
func patched(data []byte, at int, text string) []byte {
	data = slices.Clone(data)
	copy(data[at:], text)
	return data
}

func TestAPaddedFloppyKeepsItsPadding(t *testing.T) {
	for _, padding := range []string{"\r\n", strings.Repeat("\x1A", 128)} {
		img := open(t, testenv.TempFile(t, "a.dsk", append(madeBytes(t, "a.do", NewOptions{}), padding...)), Options{})
		fill(t, img, 0)
		if data := must(os.ReadFile(img.Path())); string(data[140*kilo:]) != padding || img.disk.driver != "disk2" {
			t.Errorf("under %s the padding became %q", img.disk.driver, data[140*kilo:])
		}
	}
}

func TestWhatCannotBeWrittenHoldsNoLock(t *testing.T) {
	po, atr := madeBytes(t, "a.po", NewOptions{}), madeBytes(t, "a.atr", NewOptions{})
	for want, data := range map[string][]byte{
		"compressed":      gzipped(po),
		"write-protected": patched(atr, 15, "\x01"),
		"truncated":       po[:100*kilo],
		"only read":       patched(atr, 16+359*128, "\x01"), // DOS 1
	} {
		path := testenv.TempFile(t, "disk", data)
		first := open(t, path, Options{})
		wantError(t, open(t, path, Options{}).ReadOnly(), want)

		// With no lock it must not write, whatever the file becomes.
		check(t, os.WriteFile(path, po, 0o644))
		check(t, first.Refresh())
		wantError(t, put(first, 0, "A", nil), "opened read-only", want)
		check(t, put(open(t, path, Options{}), 0, "A", nil))
	}
}

func TestWhatIsNoFile(t *testing.T) {
	dir := t.TempDir()
	pipe := filepath.Join(dir, "pipe.po")
	check(t, syscall.Mkfifo(pipe, 0o600))
	for path, want := range map[string]string{dir: "folder", pipe: "pipe", os.DevNull: "character device"} {
		_, err := Open(path, Options{})
		wantError(t, err, path+": ", want)
	}
	missing := filepath.Join(dir, "missing.po")
	if _, err := Open(missing, Options{}); !errors.Is(err, fs.ErrNotExist) || err.Error() != missing+": no such file or directory" {
		t.Error(err)
	}
}

func TestReasonsForReadOnly(t *testing.T) {
	po, woz := madeBytes(t, "a.po", NewOptions{Size: 800 * kilo}), madeBytes(t, "a.woz", NewOptions{})
	for _, c := range []struct {
		name string
		data []byte
		want string
	}{
		{"a.po.gz", gzipped(po), "compressed"},
		{"lying.DSK", gzipped(woz), "compressed"},
		{"a.po", po[:400*kilo], "truncated"},
		{"a.do", madeBytes(t, "a.do", NewOptions{})[:100*kilo], "truncated"},
		{"a.woz", patched(woz, 8, "oops"), "CRC"},
	} {
		for _, opts := range []Options{{Unprotect: true}, {Device: true}} {
			img := open(t, testenv.TempFile(t, c.name, c.data), opts)
			wantError(t, img.ReadOnly(), c.want)
			wantError(t, img.Update(func() error { return nil }), c.want)
		}
	}
	path := testenv.TempFile(t, "a.po", po)
	check(t, os.Chmod(path, 0o444))
	wantError(t, open(t, path, Options{}).Volumes()[0].ReadOnly(), "not writable")
}

func TestUnprotectKeepsTheFlag(t *testing.T) {
	for name, flag := range map[string]struct {
		at   int
		text string
	}{"a.2mg": {0x13, "\x80"}, "a.atr": {15, "\x01"}, "a.woz": {8, "\x00\x00\x00\x00INFO\x3C\x00\x00\x00\x02\x01\x01"}} {
		path := testenv.TempFile(t, name, patched(madeBytes(t, name, NewOptions{}), flag.at, flag.text))
		img := open(t, path, Options{Unprotect: true})
		check(t, put(img, 0, "A", nil))
		check(t, img.Close())
		img = open(t, path, Options{})
		if wantError(t, img.ReadOnly(), "--unprotect"); names(img, 0) != "A" {
			t.Errorf("%s holds %q", name, names(img, 0))
		}
	}
}

func TestSectorOrderComesFromContent(t *testing.T) {
	for _, fs := range []string{"prodos", "pascal", "dos33"} {
		for order, ext := range map[string]string{"dos": ".do", "prodos": ".po"} {
			data := madeBytes(t, "a"+ext, NewOptions{FS: fs})
			for _, name := range []string{"a.do", "a.po", "a.dsk", "a"} {
				if img := must(OpenBytes(name, data, Options{})); img.disk.order != order || img.Volumes()[0].FS != fs {
					t.Errorf("%s in %s order, named %s: %s in %s order", fs, order, name, summary(img), img.disk.order)
				}
			}
		}
	}
}

// flaky fails one read.
type flaky struct {
	media.Store
	countdown int
}

func (f *flaky) ReadAt(p []byte, off int64) (int, error) {
	if f.countdown--; f.countdown == -1 {
		return 0, syscall.EIO
	}
	return f.Store.ReadAt(p, off)
}

func TestAFailedReadNeverPicksTheWrongOrder(t *testing.T) {
	img, data := must(newImage("a.dsk", Options{})), madeBytes(t, "a.do", NewOptions{})
	for n := 0; ; n++ {
		store := &flaky{&media.Memory{Bytes: data}, n}
		_, err := img.detect(store)
		if store.countdown >= 0 {
			check(t, err)
			return
		}
		if !errors.Is(err, syscall.EIO) {
			t.Fatalf("with read %d failing: %v", n, err)
		}
	}
}

func TestOverrides(t *testing.T) {
	po := madeBytes(t, "a.po", NewOptions{})
	_, err := OpenBytes("a.po", po, Options{Order: "dos"})
	wantError(t, err, "without --order")
	_, err = OpenBytes("a.po", po, Options{FS: "pascal"})
	wantError(t, err, "no pascal volume")
	_, err = OpenBytes("a.po", po, Options{FS: "ntfs"})
	wantError(t, err, "ntfs")
	mydos := madeBytes(t, "a.atr", NewOptions{FS: "mydos", Size: 130 * kilo})
	for fs, want := range map[string]string{"mydos": "", "dos25": "the disk is read as mydos, not dos25"} {
		img := must(OpenBytes("a.atr", mydos, Options{FS: fs}))
		if got, _, _ := strings.Cut(strings.Join(img.Notes(), ""), ":"); got != want || len(must(img.Check())) > 0 {
			t.Errorf("--fs %s: notes %q, findings %v", fs, img.Notes(), must(img.Check()))
		}
	}
	if img := must(OpenBytes("a.po", po, Options{Order: "dos", Device: true})); bytes.Equal(blocksIn(img), po) {
		t.Error("--order made no difference to --device")
	}
}
