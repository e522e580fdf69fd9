package dos33

import (
	"bytes"
	"errors"
	"fmt"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

var must = volumetest.Must

// config has no Types: a new type changes how a DOS file's bytes are read.
func config(tracks, perTrack int, imageName string) volumetest.Config {
	c := volumetest.Config{
		System:      System,
		BlockSize:   sectorSize,
		Blocks:      tracks * perTrack,
		MaxFile:     0xFFFF,
		RootEntries: (perTrack - 1) * entriesPerSector,
		BadNames:    []string{"1ST", ".PROFILE", " A", "A,B", "A\rB", "A "},
	}
	if imageName != "" {
		c.Reader, c.Image = testenv.Apple, func(disk []byte) (string, []byte) { return imageName, disk }
	}
	return c
}

var (
	floppy   = config(35, 16, "disk.do")
	thirteen = config(35, 13, "disk.d13")
	wide     = config(50, 32, "disk.po")
	basis    = config(80, 16, "") // which apple.py does not know
)

func TestConformance(t *testing.T) {
	for _, c := range []volumetest.Config{floppy, thirteen, config(40, 16, ""), wide, basis} {
		t.Run(fmt.Sprint(c.Blocks), func(t *testing.T) { volumetest.Run(t, c) })
	}
}

func TestModel33(t *testing.T) { volumetest.Model(t, floppy) }
func TestModel32(t *testing.T) { volumetest.Model(t, thirteen) }

func FuzzVolume(f *testing.F) { volumetest.Fuzz(f, floppy, thirteen, wide, basis) }

// A bench is a disk that a test both uses and tampers with.
type bench struct {
	*disk
	t      *testing.T
	memory *blockdev.Memory
}

func newBench(t *testing.T, c volumetest.Config) *bench {
	memory := blockdev.NewMemory(sectorSize, c.Blocks)
	must(t, System.Format(memory, c.Params))
	return (&bench{t: t, memory: memory}).reopen()
}

func (b *bench) reopen() *bench { return b.reopenOn(b.memory) }

func (b *bench) reopenOn(dev blockdev.Device) *bench {
	b.t.Helper()
	b.disk = volumetest.Open(b.t, System, dev).(*disk)
	return b
}

func (b *bench) sector(n int) *sector    { return (*sector)(b.memory.Bytes[n*sectorSize:]) }
func (b *bench) at(track, s int) *sector { return b.sector(track*b.perTrack + s) }
func (b *bench) bitmap() *vtoc           { return (*vtoc)(b.at(vtocTrack, 0)) }

func (b *bench) add(name string, k kind, data []byte) *file {
	b.t.Helper()
	f, err := b.root.Create(name, k.attr(0x2000, false), data)
	must(b.t, err)
	return f.(*file)
}

func (b *bench) expect(name string, fork volume.Fork, want []byte) {
	b.t.Helper()
	f := volumetest.Find(b.t, b.disk, name)
	got, err := f.Read(fork)
	if size := f.Entry().Size[fork]; err != nil || !bytes.Equal(got, want) || size != int64(len(want)) {
		b.t.Fatalf("%s has the size %d and reads as %d bytes %.20q, %v; want %d bytes %.20q", name, size, len(got), got, err, len(want), want)
	}
}

func (b *bench) expectFindings(want ...string) {
	b.t.Helper()
	var got []string
	for _, f := range b.Findings() {
		got = append(got, fmt.Sprintf("%v: %v", f.Level, f))
	}
	if fmt.Sprintf("%q", got) != fmt.Sprintf("%q", want) {
		b.t.Fatalf("the findings are\n%q, want\n%q", got, want)
	}
}

func refuses(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got %v, want %v", err, want)
	}
}

func TestFormat(t *testing.T) {
	for _, test := range []struct {
		blocks int
		params volume.Params
		want   string // system, name, free sectors, and the bitmap's first bytes
	}{
		{560, volume.Params{}, "dos33 DOS-254 528 00000000ffff0000"},
		{455, volume.Params{System: "dos32", Number: 7}, "dos32 DOS-007 429 00000000fff80000"},
		{1600, volume.Params{System: "dos33"}, "dos33 DOS-254 1536 00000000ffffffff"},
		{1280, volume.Params{}, "dos33 DOS-254 1248 0000ffffffffffff"},
	} {
		b := newBench(t, volumetest.Config{Blocks: test.blocks, Params: test.params})
		info := b.Info()
		if got := fmt.Sprintf("%s %s %d %x", info.System, info.Name, info.Free/sectorSize, b.vtoc[vtocBitmap:][:8]); got != test.want {
			t.Errorf("%d sectors: %s, want %s", test.blocks, got, test.want)
		}
	}
	for blocks, params := range map[int]volume.Params{
		560: {System: "dos32"}, 455: {System: "dos33"}, 3200: {}, 17 * 16: {}, 561: {}, 640: {Number: 255},
	} {
		refuses(t, System.Format(blockdev.NewMemory(sectorSize, blocks), params), volume.ErrUnsupported)
	}
}
