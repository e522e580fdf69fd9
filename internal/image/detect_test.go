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
	"github.com/a2mount/a2mount/internal/volume"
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

func TestBadFilesGetOneClearLine(t *testing.T) {
	floppy, hfs := make([]byte, 140*kilo), patched(make([]byte, 800*kilo), 1024, "BD")
	copy(hfs[1024+0x12:], "\x06\x00\x00\x00\x02\x00")
	woz := madeBytes(t, "a.woz", NewOptions{})
	for _, c := range []struct {
		name string
		data []byte
		want string
	}{
		{"a.po", nil, "empty"},
		{"a.txt", []byte("hello"), "not an Apple II or Atari disk image"},
		{"a.bin", bytes.Repeat([]byte("text"), 1024), "not an Apple II or Atari disk image"},
		{"a.po", floppy[:1001], "truncated"},
		{"a.dsk", floppy, "--device"},
		{"a.atr", slices.Concat(madeBytes(t, "a.atr", NewOptions{})[:16], floppy[:90*kilo]), "--device"},
		{"a.shk", []byte("N\xF5F\xE9l\xE5 and so on"), "ShrinkIt"},
		{"a.po", patched(floppy, 0, "N\xF5F\xE9l\xE5"), "ShrinkIt"},
		{"a.bxy", patched(patched(floppy[:300], 0, "\x0AGL"), 128, "N\xF5F\xE9l\xE5"), "ShrinkIt archive in Binary II"},
		{"a.bny", patched(floppy[:256], 0, "\x0AGL"), "Binary II"},
		{"a.zip", []byte("PK\x03\x04"), "zip"},
		{"a.a2r", []byte("A2R3\xFF\n\r\n"), "A2R"},
		{"a.moof", []byte("MOOF\xFF\n\r\n"), "MOOF"},
		{"a.7z.gz", gzipped([]byte("7z\xBC\xAF\x27\x1C")), "7z"},
		{"a.po", hfs, "HFS"},
		{"a.dsk", bytes.Repeat([]byte{0xE5}, 140*kilo), "CP/M"},
		{"a.dsk", patched(floppy, 3*4096, " LABEL      1\x00\x00\x00"+strings.Repeat("\xE5", 240)), "CP/M"},
		{"a.dsk", bytes.Repeat([]byte{' '}, 140*kilo), "no file system"},
		{"a.dsk", patched(floppy, 4096, "\xD2\xC4\xCF\xD3\xA0\xB3"), "RDOS"},
		{"a.d13", patched(floppy[:35*13*256], 13*256, "\xD2\xC4\xCF\xD3\xA0\xB2"), "RDOS"},
		{"a.dsk", patched(floppy, 17*4096+7*256+16, "\xC4\xC9\xD2"+strings.Repeat("\xA0", 9)), "Gutenberg"},
		{"a.xfd", patched(floppy[:90*kilo], 15*128+14, "\x57\xA5"), "Atari DOS 3"},
		{"a.xfd", patched(floppy[:90*kilo], 0, "X\x03\x00\x07"), "DOS XE"},
		{"card.img", patched(make([]byte, mega), 510, "\x55\xAA"), "a PC's"},
		{"a.dsk", slices.Concat(patched(floppy[:128], 83, "\x00\x02\x30"), floppy), "MacBinary"},
		{"a.woz", slices.Concat([]byte("WOZ1"), woz[4:8], floppy[:4], woz[12:88], bytes.Repeat([]byte{0xFF}, 160), []byte("TRKS\x00\x00\x00\x00")), "never formatted"},
		{"a.woz", bytes.ReplaceAll(woz, []byte{0xD5}, []byte{0xD4})[:len(woz)/2], "woz"},
		{"a.nib", bytes.Repeat([]byte{0xFF}, 35*6656), "copy-protected"},
		{"a.2mg", madeBytes(t, "a.2mg", NewOptions{})[:5000], "2mg"},
		{"a.po.gz", gzipped(woz)[:200], "gzip"},
	} {
		path := testenv.TempFile(t, c.name, c.data)
		_, err := Open(path, Options{})
		wantError(t, err, path+": ", c.want)
		if left := must(os.ReadDir(filepath.Dir(path))); len(left) != 1 || !bytes.Equal(must(os.ReadFile(path)), c.data) {
			t.Errorf("%v: the folder now holds %v", err, left)
		}
	}
}

func TestAnArchiveOfWholeBlocksIsNoDisk(t *testing.T) {
	archive := patched(make([]byte, 8*blockSize), 0, "N\xF5F\xE9l\xE5")
	wantError(t, Convert(testenv.TempFile(t, "a.sdk", archive), filepath.Join(t.TempDir(), "a.po"), ConvertOptions{}), "ShrinkIt")
	if img := must(OpenBytes("a.po", archive, Options{Device: true})); !bytes.Equal(blocksIn(img), archive) {
		t.Error("--device does not give the blocks of a disk that starts as an archive does")
	}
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

// FuzzOpen makes changes of a few bytes to a small image of each layout, and
// demands that whatever opens can be read, and is never left worse by a write.
func FuzzOpen(f *testing.F) {
	var seeds [][]byte
	for _, name := range []string{"a.do", "a.d13", "a.nib", "a.woz", "a.atr", "a.xfd"} {
		seeds = append(seeds, madeBytes(f, name, NewOptions{}))
	}
	seeds = append(seeds,
		madeBytes(f, "a.2mg", NewOptions{Size: 32 * kilo}), madeBytes(f, "a.dc", NewOptions{}),
		madeBytes(f, "a.atr", NewOptions{FS: "sparta", Size: 90 * kilo}),
		madeBytes(f, "a.po", NewOptions{Size: 48 * kilo, Split: 3}), gzipped(seeds[0]))
	for _, l := range layouts {
		if !l.large {
			seeds = append(seeds, l.build(f))
		}
	}
	for i := range seeds {
		f.Add(uint8(i), uint16(0), []byte{0, 2, 0, 0x25, 1, 0, 136, 0, 1, 18})
	}
	f.Fuzz(func(t *testing.T, seed uint8, cut uint16, edits []byte) {
		data := slices.Clone(seeds[int(seed)%len(seeds)])
		for ; len(edits) >= 5; edits = edits[5:] {
			block, at := int(edits[0])<<8|int(edits[1]), int(edits[2]&1)<<8|int(edits[3])
			data[(block*blockSize+at)%len(data)] = edits[4]
		}
		img, err := openWritable(data[:max(0, len(data)-int(cut)*128)])
		if err != nil {
			wantError(t, err, "fuzz: ")
			return
		}
		must(img.describe())
		worst := func() (level volume.Level) {
			for _, f := range must(img.Check()) {
				level = max(level, f.Level)
			}
			return level
		}
		before, volumes := worst(), summary(img)
		for i, v := range img.Volumes() {
			if v.ReadOnly() == nil && put(img, i, "FUZZ", bytes.Repeat([]byte{0xC1}, 3000)) != nil {
				return // It may be full, and nothing here can roll back.
			}
		}
		if img.reload(); img.broken != nil || summary(img) != volumes || worst() > max(before, volume.Oddity) {
			t.Fatalf("writing turned %s into %s: %v, %v", volumes, summary(img), img.broken, must(img.Check()))
		}
	})
}
