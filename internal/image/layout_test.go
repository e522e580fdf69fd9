package image

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
)

func TestFillingOneVolumeLeavesTheOthers(t *testing.T) {
	for _, l := range layouts {
		t.Run(l.name, func(t *testing.T) {
			before := l.build(t)
			path := testenv.TempFile(t, "disk.po", before)
			img := open(t, path, Options{})
			if summary(img) != l.volumes || !slices.Equal(img.disk.schemes, []string{l.name}) {
				t.Fatalf("found %v: %s", img.disk.schemes, summary(img))
			}
			for i, owns := range l.owns {
				if owns == nil {
					continue
				}
				fill(t, img, i)
				after := must(os.ReadFile(path))
				for at := 0; at < len(before); at += sectorSize {
					if !owns(at) && !bytes.Equal(before[at:at+sectorSize], after[at:at+sectorSize]) {
						t.Fatalf("filling volume %d changed block %d", i+1, at/blockSize)
					}
				}
				before = after
			}
			img = open(t, path, Options{ReadOnly: true})
			if summary(img) != l.volumes || !Sound(must(img.Check())) {
				t.Errorf("afterwards: %s, %v", summary(img), must(img.Check()))
			}
		})
	}
}

func TestFillingRealDisksLeavesTheOtherVolumes(t *testing.T) {
	for _, name := range []string{"dos-prodos.do", "dm-200x4plus.po.gz", "ozdos10.po.gz"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := testenv.TempFile(t, strings.TrimSuffix(name, ".gz"), nil)
			original := testenv.Shared(t, "corpus/multi/"+name)
			check(t, Convert(original, path, ConvertOptions{Force: true}))
			files := manifestOf(original)
			img := open(t, path, Options{})
			for i, v := range img.Volumes() {
				if v.FS != "" {
					fill(t, img, i)
				}
			}
			after := testenv.Apple.Run(t, "manifest", path)
			if after = slices.DeleteFunc(after, func(row string) bool { return strings.Contains(row, "/FILL") }); !slices.Equal(after, files) {
				t.Errorf("the old files were\n%q\nand are\n%q", files, after)
			}
			noErrors(t, testenv.Apple, path)
		})
	}
}

func noErrors(t *testing.T, reader testenv.Reader, path string) {
	t.Helper()
	for _, line := range reader.Run(t, "check", path) {
		if strings.HasPrefix(line, "error") {
			t.Errorf("%s: %s", reader, line)
		}
	}
}

func TestEachHalfOfASplitDiskHolds77Files(t *testing.T) {
	img := open(t, made(t, "half.po", NewOptions{FS: "pascal", Size: 800 * kilo, Split: 2}), Options{})
	if summary(img) != "1:pascal:HALF1 2:pascal:HALF2" {
		t.Fatal(summary(img))
	}
	for half := range 2 {
		for n := range 77 {
			check(t, put(img, half, fmt.Sprint("F", n), []byte{1}))
		}
		if err := put(img, half, "MORE", []byte{1}); !errors.Is(err, volume.ErrDirFull) {
			t.Errorf("the 78th file: %v", err)
		}
	}
	if data := must(os.ReadFile(img.Path())); data[802*blockSize+16] != 77 || le.Uint16(data[802*blockSize+14:]) != 800 {
		t.Error("block 802 is not the directory of 800 blocks and 77 files")
	}
}

func TestAStaleCatalogIsNoHybrid(t *testing.T) {
	for _, fs := range []string{"prodos", "pascal"} {
		data := hybridOf(t, bare(fs, "HOST", 280))
		if got := summary(must(OpenBytes("a.po", data, Options{}))); got != "1:"+fs+":HOST" {
			t.Error(got)
		}
		img := open(t, testenv.TempFile(t, "a.po", data), Options{FS: "dos33"})
		if got := summary(img); got != "1:dos33:DOS-254" {
			t.Errorf("with --fs: %s", got)
		}
		wantError(t, put(img, 0, "A", nil), "would harm the "+fs+" volume HOST")
	}
}

func TestOneSideOfAHybridStaysFenced(t *testing.T) {
	for _, opts := range []Options{{FS: "dos33"}, {Volume: 2}} {
		before := hybridOf(t, setAside(bare("prodos", "HOST", 280), 136, 280))
		img := open(t, testenv.TempFile(t, "a.po", before), opts)
		fill(t, img, 0)
		if summary(img) != "2:dos33:DOS-254" || !bytes.HasPrefix(must(os.ReadFile(img.Path())), before[:136*blockSize]) {
			t.Errorf("%+v: filling %s changed the host", opts, summary(img))
		}
	}
}

func TestBadPartitionsAreReadOnly(t *testing.T) {
	a, b, c := bare("prodos", "A", 200), bare("prodos", "B", 200), bare("prodos", "C", 200)
	looped := patched(b, 3*blockSize+2, "\x02")
	for name, c := range map[string]struct {
		disk []byte
		want [3]string
	}{
		"overlap":           {apmOf([]int{201, 200, 200}, a, b, c), [3]string{"overlaps", "overlaps", ""}},
		"past the end":      {apmOf([]int{200, 200, 201}, a, b, c), [3]string{"", "", "past the end"}},
		"volume too long":   {apmOf([]int{199, 200, 200}, a, b, c), [3]string{"claims 200 blocks", "", ""}},
		"damaged directory": {apmOf([]int{200, 200, 200}, a, looped, c), [3]string{"", "damaged", ""}},
	} {
		t.Run(name, func(t *testing.T) {
			img := open(t, testenv.TempFile(t, "card.hdv", c.disk), Options{})
			for i, want := range c.want {
				if err := put(img, i, "A", nil); want == "" {
					check(t, err)
				} else {
					wantError(t, err)
					wantError(t, img.Volumes()[i].ReadOnly(), want)
				}
			}
			if Sound(must(img.Check())) {
				t.Error("check found nothing")
			}
		})
	}
}

func TestALostVolumeKeepsItsNumber(t *testing.T) {
	pascal := madeBytes(t, "p.po", NewOptions{Size: 300 * kilo, Split: 3})
	lose := func(block int) []byte { return patched(pascal, block*blockSize, "junk junk junk") }
	for want, data := range map[string][]byte{
		"1::UNKNOWN 2:pascal:P2 3:pascal:P3": lose(2),
		"1:pascal:P1 2::UNKNOWN 3:pascal:P3": lose(202),
		"1::UNKNOWN 2:prodos:B":              append(make([]byte, 32*mega), bare("prodos", "B", 200)...),
	} {
		if got := summary(must(OpenBytes("a.po", data, Options{}))); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestChoosingAVolume(t *testing.T) {
	data := madeBytes(t, "p.po", NewOptions{Split: 2})
	img := must(OpenBytes("p.po", data, Options{Volume: 2}))
	if summary(img) != "2:pascal:P2" || !bytes.Equal(blocksIn(img), data[400*kilo:]) {
		t.Errorf("got %s", summary(img))
	}
	_, err := OpenBytes("p.po", data, Options{Volume: 3})
	wantError(t, err, "p.po: ", "no volume 3", "1-P1, 2-P2")
}

func TestAtMost128Volumes(t *testing.T) {
	one := bare("pascal", "A", 8)
	if got := len(must(OpenBytes("a.po", bytes.Repeat(one, 128), Options{})).Volumes()); got != 128 {
		t.Errorf("found %d volumes", got)
	}
	_, err := OpenBytes("a.po", bytes.Repeat(one, 129), Options{})
	wantError(t, err, "128 volumes")
}

func TestVolumesOpenOnFirstUse(t *testing.T) {
	img := open(t, made(t, "card.hdv", NewOptions{FS: "prodos", Split: 4}), Options{})
	must(img.Volumes()[2].Open())
	must(img.Check()) // It lets go of each volume that it opens.
	for i, v := range img.Volumes() {
		if (v.opened != nil) != (i == 2) {
			t.Errorf("volume %d open: %v", v.Number, v.opened != nil)
		}
	}
}

func TestHostsOnACardAreNotKeptOpen(t *testing.T) {
	inner := layouts[6].build(t) // DOS.MASTER
	img := must(OpenBytes("a.hdv", apmOf([]int{800, 800}, inner, inner), Options{}))
	if volumes := img.Volumes(); len(volumes) != 6 || slices.ContainsFunc(volumes, func(v *Volume) bool { return v.opened != nil }) {
		t.Errorf("of %s, some are open", summary(img))
	}
}

func BenchmarkOpenCardOf60Volumes(b *testing.B) {
	path := made(b, "card.hdv", NewOptions{FS: "prodos", Split: 60})
	check(b, os.Truncate(path, 2*giga))
	b.ReportAllocs()
	for b.Loop() {
		img := must(Open(path, Options{}))
		if len(img.Volumes()) != 60 {
			b.Fatal(summary(img))
		}
		check(b, img.Close())
	}
}
