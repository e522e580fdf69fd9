package image

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/journal"
	"github.com/a2mount/a2mount/internal/testenv"
)

func TestNewChoosesWhatIsLeftOpen(t *testing.T) {
	for _, c := range []struct {
		name string
		o    NewOptions
		want string
	}{
		{"work.po", NewOptions{}, "raw 140K 1:prodos:WORK"},
		{"2 illegal.PO", NewOptions{}, "raw 140K 1:prodos:BLANK"},
		{"a.hdv", NewOptions{Name: "Hard.Disk"}, "raw 32M 1:prodos:Hard.Disk"},
		{"a.2mg", NewOptions{}, "2mg 800K 1:prodos:A"},
		{"a.2mg", NewOptions{VolumeNumber: 7}, "2mg 140K 1:dos33:DOS-007"},
		{"a.dc", NewOptions{FS: "pascal"}, "dc42 800K 1:pascal:A"},
		{"a.hdv", NewOptions{FS: "pascal"}, "raw 16M 1:pascal:A"},
		{"a.dsk", NewOptions{}, "raw 140K 1:dos33:DOS-254"},
		{"a.dsk", NewOptions{Name: "B"}, "raw 140K 1:prodos:B"},
		{"a.dsk", NewOptions{Size: 800 * kilo}, "raw 800K 1:prodos:A"},
		{"a.do", NewOptions{Size: 160 * kilo}, "raw 160K 1:dos33:DOS-254"},
		{"a.po", NewOptions{FS: "dos33", Size: 400 * kilo}, "raw 400K 1:dos33:DOS-254"},
		{"a.d13", NewOptions{}, "raw 113.8K 1:dos32:DOS-254"},
		{"a.nib", NewOptions{FS: "dos32", Size: 140 * kilo}, "nib 113.8K 1:dos32:DOS-254"},
		{"a.nb2", NewOptions{}, "nb2 140K 1:dos33:DOS-254"},
		{"a.woz", NewOptions{Size: 800 * kilo}, "woz2 800K 1:prodos:A"},
		{"too-long.po", NewOptions{Split: 2}, "raw 800K 1:pascal:VOL1 2:pascal:VOL2"},
		{"a.do", NewOptions{Split: 2, Name: "B"}, "raw 140K 1:pascal:B1 2:pascal:B2"},
		{"a.atr", NewOptions{}, "atr 90K 1:dos2:"},
		{"a.atr", NewOptions{FS: "dos2", Size: 180 * kilo}, "atr 180K 1:dos2:"},
		{"a.xfd", NewOptions{Size: 130 * kilo}, "xfd 130K 1:dos25:"},
		{"a.atr", NewOptions{Size: 16 * mega}, "atr 16M 1:mydos:"},
		{"a.atr", NewOptions{Name: "B"}, "atr 180K 1:sparta:B"},
	} {
		t.Run(c.want, func(t *testing.T) {
			img := open(t, made(t, c.name, c.o), Options{})
			desc := must(img.describe())
			got := fmt.Sprintf("%s %s %s", desc.Container, FormatSize(desc.Bytes), summary(img))
			if !strings.HasPrefix(got, c.want) || desc.ReadOnly || len(must(img.Check())) > 0 {
				t.Errorf("got %s, read-only %q, findings %v", got, desc.ReadOnlyReason, must(img.Check()))
			}
		})
	}
}

func TestNewRefusesAndLeavesNothing(t *testing.T) {
	for _, c := range []struct {
		name string
		o    NewOptions
		want string
	}{
		{"a", NewOptions{}, ".2mg"},
		{"a.po.gz", NewOptions{}, "only read"},
		{"a.atx", NewOptions{}, "only read"},
		{"a.2mg", NewOptions{FS: "dos33", Size: 800 * kilo}, "--split 2"},
		{"a.po", NewOptions{FS: "sparta"}, ".atr"},
		{"a.atr", NewOptions{FS: "prodos"}, ".po"},
		{"a.po", NewOptions{Size: 1000}, "whole number"},
		{"a.po", NewOptions{Size: 64 * mega}, "32M"},
		{"a.po", NewOptions{Name: "1ST"}, "letter"},
		{"a.po", NewOptions{Name: "SEVENCH", Split: 2}, "7"},
		{"a.po", NewOptions{FS: "prodos", Size: 800 * kilo, Split: 2}, "--split makes"},
		{"a.po", NewOptions{Split: 129}, "128"},
		{"a.po", NewOptions{VolumeNumber: 255}, "254"},
		{"a.hdv", NewOptions{FS: "prodos", VolumeNumber: 1}, "volume number"},
		{"a.nib", NewOptions{Size: 800 * kilo}, "5.25"},
		{"a.d13", NewOptions{FS: "prodos", Size: 140 * kilo}, "13-sector"},
		{"a.po", NewOptions{BootFrom: made(t, "data.po", NewOptions{})}, "PRODOS"},
		{"missing/a.po", NewOptions{}, "no such file"},
	} {
		dir := t.TempDir()
		path := filepath.Join(dir, c.name)
		wantError(t, New(path, c.o), path+": ", c.want)
		if left := must(os.ReadDir(dir)); len(left) > 0 {
			t.Errorf("%s %+v left %v", c.name, c.o, left)
		}
	}
}

func TestNewOverwritesOnlyWhenForced(t *testing.T) {
	path := testenv.TempFile(t, "a.po", []byte("precious"))
	link := filepath.Join(t.TempDir(), "link.po")
	check(t, errors.Join(os.Chmod(path, 0o600), os.Symlink(path, link)))
	if err := New(link, NewOptions{}); !errors.Is(err, fs.ErrExist) {
		t.Error(err)
	}
	wantError(t, New(link, NewOptions{Force: true, Name: "1ST"}), "letter")
	if string(must(os.ReadFile(path))) != "precious" {
		t.Fatal("a failure changed the file")
	}
	check(t, New(link, NewOptions{Force: true}))
	if stat := must(os.Stat(path)); stat.Size() != 140*kilo || stat.Mode() != 0o600 {
		t.Errorf("the link's target has %d bytes and mode %v", stat.Size(), stat.Mode())
	}
}

func TestNewSetsAnOrphanJournalAside(t *testing.T) {
	path := made(t, "a.po", NewOptions{})
	img := open(t, path, Options{})
	check(t, put(img, 0, "A", nil))
	orphan := must(os.ReadFile(path + journal.Suffix))
	check(t, errors.Join(img.Close(), os.Remove(path), os.WriteFile(path+journal.Suffix, orphan, 0o644)))
	check(t, New(path, NewOptions{}))
	if _, err := os.Stat(path + journal.Suffix); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the old journal is still there: %v", err)
	}
}

func TestBootFrom(t *testing.T) {
	for _, c := range []struct {
		from, name, file string
		boot             int // bytes of the boot code, as the driver gives them
		reader           testenv.Reader
	}{
		{"prodos/prodos-2.4.2.po", "a.2mg", "PRODOS", 1024, testenv.Apple},
		{"dos33/system-master-1983.po", "a.woz", "HELLO", 3 * 4096, testenv.Apple},
		{"pascal/apple-pascal1.po", "a.dsk", "SYSTEM.APPLE", 1024, testenv.Apple},
		{"atari/dos25-disktool.atr", "a.atr", "DOS.SYS", 8, testenv.Atari},
	} {
		t.Run(c.from, func(t *testing.T) {
			from := open(t, testenv.Shared(t, "corpus/"+c.from), Options{ReadOnly: true})
			img := open(t, made(t, c.name, NewOptions{BootFrom: from.Path()}), Options{})
			if !strings.Contains(names(img, 0), c.file) || !bytes.HasPrefix(blocksIn(img), blocksIn(from)[:c.boot]) {
				t.Errorf("it holds %s, or has other boot code", names(img, 0))
			}
			noErrors(t, c.reader, img.Path())
		})
	}
}

func TestSizes(t *testing.T) {
	for text, want := range map[string]int64{
		"140K": 143360, "800k": 819200, "32M": 32 << 20, "32MB": 32 << 20, "2GiB": 2 << 30, "512": 512,
		"": 0, "0": 0, "K": 0, "-1K": 0, "1.5M": 0, "1T": 0, "99999999999999999G": 0,
	} {
		if got, err := ParseSize(text); got != want || (err == nil) != (want != 0) {
			t.Errorf("%q: %d, %v", text, got, err)
		}
	}
}
