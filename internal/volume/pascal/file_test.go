package pascal

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

// A bench is a volume whose bytes a test reads and alters by plain offsets, so
// that a mistake in our fields cannot hide.
type bench struct {
	*testing.T
	dev *blockdev.Memory
	volume.Volume
}

// newBench makes files A, B, C... of these lengths in blocks.
func newBench(t *testing.T, blocks int, lengths ...int) *bench {
	b := &bench{T: t, dev: config(blocks).Format(t)}
	b.reopen()
	for i, length := range lengths {
		b.create(string(rune('A'+i)), length)
	}
	return b
}

func (b *bench) reopen()                      { b.Volume = volumetest.Open(b, System, b.dev) }
func (b *bench) entry(i int) []byte           { return b.dev.Bytes[1024+26*i:][:26] }
func (b *bench) find(name string) volume.File { return volumetest.Find(b, b.Volume, name) }

func contentsOf(name string, blocks int) []byte { return volumetest.Bytes(int(name[0]), blocks*512) }

func (b *bench) create(name string, blocks int) {
	b.Helper()
	volumetest.Create(b, b.Volume, b.Root(), name, contentsOf(name, blocks))
}

func (b *bench) must(err error) {
	b.Helper()
	volumetest.Must(b, err)
}

func (b *bench) wantErr(got, want error) {
	b.Helper()
	if !errors.Is(got, want) {
		b.Errorf("got %v, want %v", got, want)
	}
}

func (b *bench) wantBytes(what string, got []byte, want string) {
	b.Helper()
	if string(got) != want {
		b.Errorf("%s is % X, want % X", what, got, want)
	}
}

// wantLayout checks where each file starts, as in "A6 B9", and what it holds.
func (b *bench) wantLayout(want string) {
	b.Helper()
	var got []string
	for i := range int(b.entry(0)[0x10]) {
		e := b.entry(i + 1)
		name, first, end := string(e[7:][:e[6]]), int(e[0])|int(e[1])<<8, int(e[2])|int(e[3])<<8
		if got = append(got, fmt.Sprint(name, first)); !bytes.Equal(b.dev.Bytes[first*512:end*512], contentsOf(name, end-first)) {
			b.Errorf("%s has lost its contents", name)
		}
	}
	if strings.Join(got, " ") != want {
		b.Errorf("the files are %v, want %s", got, want)
	}
}

func (b *bench) remove(names ...string) {
	for _, name := range names {
		b.must(b.find(name).Remove())
	}
}

func TestEntry(t *testing.T) {
	b := newBench(t, 280)
	a := b.DefaultAttr("hi.text")
	a.Modified = time.Date(2001, time.February, 3, 4, 5, 6, 0, time.Local)
	f, err := b.Root().Create("hi.text", a, bytes.Repeat([]byte("x"), 513))
	b.must(err)
	b.wantBytes("the header", b.entry(0)[:18], "\x00\x00\x06\x00\x00\x00\x05BLANK\x00\x00\x18\x01\x01\x00")
	b.wantBytes("the entry", b.entry(1), "\x06\x00\x08\x00\x03\x00\x07HI.TEXT\x00\x00\x00\x00\x00\x00\x00\x00\x01\x00\x32\x02")
	b.wantBytes("the last block", b.dev.Bytes[7*512:8*512], "x"+string(make([]byte, 511)))
	for size, want := range map[int]string{0: "\x00\x00", 512: "\x00\x02"} {
		b.must(f.Write(volume.Data, make([]byte, size)))
		b.wantBytes("the extent", b.entry(1)[:4], "\x06\x00\x07\x00")
		b.wantBytes("the bytes in the last block", b.entry(1)[22:24], want)
	}
	b.must(f.Remove())
	b.wantBytes("the vacated entry", b.entry(1), string(make([]byte, 26)))
	b.wantErr(f.Remove(), fs.ErrNotExist)
}

func TestKinds(t *testing.T) {
	b := newBench(t, 280, 1)
	for fileType, kind := range map[byte]byte{0x00: 0, 0x01: 1, 0x02: 2, 0x03: 3, 0xF3: 4, 0x05: 5, 0x06: 5, 0xF4: 6, 0x08: 7, 0xF5: 8} {
		a, err := b.StoredAttr(volume.Attr{Type: fileType, Aux: 1, Access: volume.Locked})
		b.must(err)
		b.must(b.find("A").SetAttr(a))
		if got := b.find("A").Entry().Attr; got != a || got.Access.IsLocked() || b.entry(1)[4] != kind {
			t.Errorf("type %02X is kind %d and reads as %+v; want kind %d and %+v", fileType, b.entry(1)[4], got, kind, a)
		}
	}
	_, err := b.StoredAttr(volume.Attr{Type: volume.TypeApplesoft})
	b.wantErr(err, volume.ErrType)
	b.wantErr(b.find("A").SetAttr(b.Root().Entry().Attr), volume.ErrType)
	for name, want := range map[string]byte{"a.Text": 0x03, "A.CODE": 0x02, "A.TXT": 0x05, "TEXT": 0x05} {
		if got := b.DefaultAttr(name).Type; got != want {
			t.Errorf("%s gets type %02X, want %02X", name, got, want)
		}
	}
}

func TestNoDateMarksAFileTemporary(t *testing.T) {
	for year := 1900; year < 2100; year++ {
		when := time.Date(year, time.December, 31, 0, 0, 0, 0, time.Local)
		d := dateOf(when)
		if year < 1940 || year > 2039 {
			when = time.Time{}
		}
		if d.year() >= 100 || !d.time().Equal(when) {
			t.Errorf("%d is stored as year %d and reads as %v", year, d.year(), d.time())
		}
	}
}

func TestCompactionMovesLittle(t *testing.T) {
	b := newBench(t, 40, 2, 20, 2, 3, 2, 5)
	b.remove("A", "C", "E")
	b.create("X", 4)
	b.wantLayout("B8 D28 X31 F35")
	b.must(b.find("D").Write(volume.Data, contentsOf("D", 2)))
	b.wantLayout("B8 D28 X31 F35")
	b.must(b.find("F").Write(volume.Data, contentsOf("F", 8)))
	b.wantLayout("B6 D26 X28 F32")
}

func TestLongFileSlidesOverItself(t *testing.T) {
	b := newBench(t, 1600, 1, 1592)
	b.remove("A")
	b.create("X", 2)
	b.wantLayout("B6 X1598")
}

func TestCompactionLeavesBadBlocks(t *testing.T) {
	for name, pin := range map[string]func(*bench){
		"a .BAD file": func(b *bench) { b.must(b.find("B").SetAttr(volume.Attr{Type: 0x01})) },
		"a file that cannot be read": func(b *bench) {
			b.Volume = volumetest.Open(b, System, volumetest.Flawed{Memory: b.dev, Bad: []int{9}})
		},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, 20, 3, 1, 2, 6)
			b.remove("A", "C")
			pin(b)
			_, err := b.Growth(volume.Plan{Dir: b.Root(), Size: 5 * 512})
			b.wantErr(err, volume.ErrNoSpace)
			b.create("X", 4)
			b.wantLayout("B9 D10 X16")
		})
	}
}

func TestRewritingAvoidsABadBlock(t *testing.T) {
	b := newBench(t, 20, 3)
	b.Volume = volumetest.Open(t, System, volumetest.Flawed{Memory: b.dev, Bad: []int{7}})
	if growth, err := b.Growth(volume.Plan{File: b.find("A"), Size: 3 * 512}); growth != 512 || err != nil {
		t.Errorf("Growth gives %d, %v; want one block", growth, err)
	}
	b.must(b.find("A").Write(volume.Data, contentsOf("A", 3)))
	b.wantLayout("A8")
}

func TestDuplicateDirectory(t *testing.T) {
	b := newBench(t, 280)
	b.entry(0)[2] = 10
	b.reopen()
	b.create("A", 1)
	b.wantLayout("A10")
	b.wantBytes("the duplicate", b.dev.Bytes[6*512:10*512], string(b.dev.Bytes[2*512:6*512]))
}

func TestFormat(t *testing.T) {
	b := newBench(t, 32768)
	if info := b.Info(); info.Bytes != 32767*512 || info.Free != 32761*512 {
		t.Errorf("a 16M volume is %+v", info)
	}
	b.wantErr(format(b.dev, volume.Params{Name: "EIGHTLEN"}), volume.ErrNameTooLong)
	b.wantErr(format(b.dev, volume.Params{Name: "A:"}), volume.ErrName)
	for _, dev := range []*blockdev.Memory{blockdev.NewMemory(512, 6), blockdev.NewMemory(512, 32769), blockdev.NewMemory(256, 560)} {
		b.wantErr(format(dev, volume.Params{}), volume.ErrUnsupported)
	}
}

func TestMakeBootable(t *testing.T) {
	source, b := newBench(t, 280, 1), newBench(t, 280)
	for _, name := range []string{"SYSTEM.APPLE", "SYSTEM.PASCAL", "SYSTEM.STARTUP"} {
		source.create(name, 2)
		b.wantErr(b.MakeBootable(source.Volume), volume.ErrUnsupported)
	}
	copy(source.dev.Bytes, volumetest.Bytes(1, 1024))
	b.must(b.MakeBootable(source.Volume))
	b.wantLayout("SYSTEM.APPLE6 SYSTEM.PASCAL8")
	b.wantBytes("the boot code", b.dev.Bytes[:1024], string(source.dev.Bytes[:1024]))
}

func TestMakeBootableFromRealDisk(t *testing.T) {
	c, b := config(280), newBench(t, 280)
	b.must(b.MakeBootable(volumetest.Open(t, System, c.AppleDisk(t, "pascal/apple-pascal1.po"))))
	var names []string
	for _, f := range b.Root().List() {
		names = append(names, strings.TrimPrefix(f.Entry().Name, "SYSTEM."))
	}
	if slices.Sort(names); !slices.Equal(names, []string{"APPLE", "CHARSET", "LIBRARY", "MISCINFO", "PASCAL"}) {
		t.Errorf("copied %v", names)
	}
	c.SecondOpinion(t, nil, b.dev.Bytes)
}
