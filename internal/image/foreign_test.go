package image

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
)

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
