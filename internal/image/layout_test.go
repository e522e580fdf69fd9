package image

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
)

var le, be = binary.LittleEndian, binary.BigEndian

// bare returns the blocks or sectors of an empty volume.
func bare(fs, name string, blocks int) []byte {
	dev := blockdev.NewMemory(blockSize, blocks)
	if fs == "dos33" {
		dev.BlockSize = sectorSize
	}
	return must(dev, systemNamed(fs).Format(dev, volume.Params{System: fs, Name: name})).Bytes
}

// setAside marks blocks used in the bitmap of a new ProDOS volume.
func setAside(prodos []byte, from, to int) []byte {
	for n := from; n < to; n++ {
		volume.Bitmap(prodos[6*blockSize:]).Mark(n, false)
	}
	return prodos
}

func apmOf(sizes []int, parts ...[]byte) []byte {
	disk := patched(make([]byte, 8*blockSize), 0, "ER")
	for i, part := range parts {
		e := disk[(i+1)*blockSize:]
		copy(e, "PM")
		be.PutUint32(e[4:], uint32(len(parts)))
		be.PutUint32(e[8:], uint32(len(disk)/blockSize))
		be.PutUint32(e[12:], uint32(sizes[i]))
		copy(e[16:], fmt.Sprint("Part ", i+1))
		disk = append(disk, part...)
	}
	return disk
}

// hybridOf lays track 17 of a DOS disk, whose bitmap calls all else free, over
// a host in ProDOS order.
func hybridOf(t testing.TB, host []byte) []byte {
	disk := append(host, make([]byte, 140*kilo-len(host))...)
	copy(disk[17*4096:18*4096], madeBytes(t, "a.po", NewOptions{FS: "dos33"})[17*4096:])
	return disk
}

func blocksFrom(first, end int) func(int) bool {
	return func(offset int) bool { return first*blockSize <= offset && offset < end*blockSize }
}

// layouts has a disk of each kind, and the bytes that each volume may change.
var layouts = []struct {
	name, volumes string
	build         func(t testing.TB) []byte
	owns          []func(offset int) bool
	large         bool
}{
	{
		name: "Pascal volumes end to end", volumes: "1:pascal:A 2:pascal:B 3:pascal:C",
		build: func(testing.TB) []byte {
			return slices.Concat(bare("pascal", "A", 100), bare("pascal", "B", 50), bare("pascal", "C", 130))
		},
		owns: []func(int) bool{blocksFrom(2, 100), blocksFrom(102, 150), blocksFrom(152, 280)},
	}, {
		name: "Apple Partition Map", volumes: "1:prodos:A 2::Part 2 3:pascal:C",
		build: func(testing.TB) []byte {
			return apmOf([]int{200, 10, 100}, bare("prodos", "A", 200), make([]byte, 10*blockSize), bare("pascal", "C", 100))
		},
		owns: []func(int) bool{blocksFrom(10, 208), nil, blocksFrom(220, 318)},
	}, {
		name: "MicroDrive", volumes: "1:prodos:A 2:prodos:B",
		build: func(testing.TB) []byte {
			table := patched(make([]byte, 256*blockSize), 0, "\xCA\xCC")
			table[0x0C], table[0x0D] = 1, 1
			for at, n := range map[int]uint32{0x20: 256, 0x40: 200, 0x80: 456, 0xA0: 150} {
				le.PutUint32(table[at:], n)
			}
			return slices.Concat(table, bare("prodos", "A", 200), bare("prodos", "B", 150))
		},
		owns: []func(int) bool{blocksFrom(258, 456), blocksFrom(458, 606)},
	}, {
		name: "CFFA", volumes: "1:prodos:A 2:prodos:B", large: true,
		build: func(testing.TB) []byte { return slices.Concat(bare("prodos", "A", cffaStep), bare("prodos", "B", 300)) },
		owns:  []func(int) bool{blocksFrom(2, cffaStep-1), blocksFrom(cffaStep+2, cffaStep+300)},
	}, {
		name: "UniDOS or AmDOS", volumes: "1:dos33:DOS-254 2:dos33:DOS-254",
		build: func(t testing.TB) []byte { return madeBytes(t, "a.po", NewOptions{FS: "dos33", Split: 2}) },
		owns:  []func(int) bool{blocksFrom(16, 800), blocksFrom(816, 1600)},
	}, {
		name: "OzDOS", volumes: "1:dos33:DOS-254 2:dos33:DOS-254",
		build: func(testing.TB) (disk []byte) {
			for sector := range slices.Chunk(bare("dos33", "", 800), sectorSize) {
				disk = append(append(disk, sector...), sector...)
			}
			return disk
		},
		owns: []func(int) bool{func(at int) bool { return at%512 >= 256 }, func(at int) bool { return at%512 < 256 }},
	}, {
		name: "DOS.MASTER", volumes: "1:prodos:HOST 2:dos33:DOS-254 3:dos33:DOS-254",
		build: func(testing.TB) []byte {
			return slices.Concat(setAside(bare("prodos", "HOST", 800), 240, 800)[:240*blockSize], bare("dos33", "", 280), bare("dos33", "", 280))
		},
		owns: []func(int) bool{blocksFrom(2, 240), blocksFrom(248, 520), blocksFrom(528, 800)},
	}, {
		// The first volume's bitmap wrongly calls ProDOS's blocks free.
		name: "DOS.MASTER", volumes: "1:prodos:HOST 2:dos33:DOS-254 3:dos33:DOS-254",
		build: func(testing.TB) []byte {
			disk := slices.Concat(bare("dos33", "", 800), bare("dos33", "", 800))
			copy(disk, setAside(bare("prodos", "HOST", 1600), 48+15, 1600)[:63*blockSize])
			for track := range 3 {
				clear(disk[17*32*sectorSize+0x38+4*track:][:4])
			}
			return disk
		},
		owns: []func(int) bool{blocksFrom(2, 48), blocksFrom(63, 800), blocksFrom(816, 1600)},
	}, {
		name: "Pascal ProFile Manager", volumes: "1:prodos:HOST 2:pascal:A 3:pascal:B",
		build: func(testing.TB) []byte {
			host := setAside(bare("prodos", "HOST", 400), 198, 400)
			entry := host[2*blockSize+4+0x27:]
			copy(entry, "\x4BPASCAL.AREA")
			entry[0x10], entry[0x11], entry[0x13], entry[0x25] = 0xEF, 198, 202, 2
			host[2*blockSize+0x25] = 1
			copy(host[198*blockSize:], "\xCA\x00\x02\x00\x03PPM\xC8\x00\x64\x00\x00\x00\x00\x00\x2C\x01\x64\x00")
			return slices.Concat(host[:200*blockSize], bare("pascal", "A", 100), bare("pascal", "B", 100))
		},
		owns: []func(int) bool{blocksFrom(2, 198), blocksFrom(202, 300), blocksFrom(302, 400)},
	}, {
		// Tracks 3 to 16 are free in both bitmaps, and so go to neither.
		name: "hybrid", volumes: "1:prodos:HOST 2:dos33:DOS-254",
		build: func(t testing.TB) []byte { return hybridOf(t, setAside(bare("prodos", "HOST", 280), 136, 280)) },
		owns:  []func(int) bool{blocksFrom(2, 24), blocksFrom(136, 280)},
	}, {
		name: "hybrid", volumes: "1:pascal:HOST 2:dos33:DOS-254",
		build: func(t testing.TB) []byte {
			disk := hybridOf(t, bare("pascal", "HOST", 136))
			clear(disk[17*4096+0x38:][:4*17])
			return disk
		},
		owns: []func(int) bool{blocksFrom(2, 136), blocksFrom(136, 280)},
	},
}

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
			check(t, Convert(testenv.Shared(t, "corpus/multi/"+name), path, ConvertOptions{Force: true}))
			files := testenv.Apple.Run(t, "manifest", path)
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
