package prodos

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

func TestFormatSizes(t *testing.T) {
	for blocks, free := range map[int]int64{5: 1, 18: 14, 280: 273, 1600: 1593, 4096: 4089, 4097: 4089, 65535: 65513, 65536: 65513} {
		b := newBench(t, blocks)
		if got := b.Info().Free / 512; got != free {
			t.Errorf("of %d blocks %d are free, want %d", blocks, got, free)
		}
		b.wantFindings()
	}
}

func TestFormatHeader(t *testing.T) {
	b := newBench(t, 280)
	b.must(format(b.dev, volume.Params{Name: "Work", Time: time.Date(1984, time.January, 2, 3, 4, 5, 0, time.Local)}))
	b.wantBytes("the links and name", b.block(2)[:9], "\x00\x00\x03\x00\xF4WORK")
	b.wantBytes("the header", b.entry(2, 0)[0x16:], "\x00\xB8\x22\xA8\x04\x03\x00\x00\xC3\x27\x0D\x00\x00\x06\x00\x18\x01")
	if match, _ := probe(b.dev); match.Name != "Work" || match.Blocks != 280 {
		t.Errorf("Probe gives %+v", match)
	}
	b.wantErr(format(b.dev, volume.Params{Name: "MY DISK"}), volume.ErrName)
	for _, dev := range []*blockdev.Memory{blockdev.NewMemory(512, 4), blockdev.NewMemory(512, 65537), blockdev.NewMemory(256, 560)} {
		b.wantErr(format(dev, volume.Params{}), volume.ErrUnsupported)
	}
}

func TestBlock65535IsNeverUsed(t *testing.T) {
	b := newBench(t, 65536)
	b.block(21)[511] |= 1 // as many formatters leave it
	b.wantFindings()
	volumetest.Fill(t, b)
	if !bytes.Equal(b.block(65535), bytes.Repeat([]byte{0xA5}, 512)) {
		t.Error("the block after the volume was written")
	}
	b.wantFindings()
}

func TestOneBlockVolumeDirectory(t *testing.T) {
	b := newBench(t, 127)
	for i := range 12 {
		b.create(b.Root(), fmt.Sprint("F", i), nil)
	}
	_, err := b.Root().Mkdir("MORE", volume.Attr{})
	b.wantErr(err, volume.ErrDirFull)
}

func TestSOSHeader(t *testing.T) {
	b := newBench(t, 280)
	const reserved = "\x75\x00\x00\xC3\x27\x0D\x00\x00"
	copy(b.entry(2, 0)[0x10:], reserved)
	b.entry(2, 0)[0x20] = 12 // entries per block, which the system ignores
	b.reopen()
	volumetest.Fill(t, b)
	b.must(b.Root().SetAttr(volume.Attr{Access: volume.Unlocked, Modified: time.Date(1990, time.May, 6, 7, 8, 0, 0, time.Local)}))
	b.wantFindings()
	b.wantBytes("the reserved bytes", b.entry(2, 0)[0x10:0x18], reserved)
}

func TestProbePrefersAWholeDirectory(t *testing.T) {
	dev := config(280).Sample(t)
	whole, _ := probe(dev)
	clear(dev.Bytes[3*512:])
	if part, ok := probe(dev); !ok || part.Score >= whole.Score {
		t.Errorf("with only its key block the volume scores %d, and whole %d", part.Score, whole.Score)
	}
}

func TestMakeBootable(t *testing.T) {
	source := newBench(t, 280)
	want := func(err error, names ...string) {
		t.Helper()
		b := newBench(t, 280)
		b.wantErr(b.MakeBootable(source.Volume), err)
		var got []string
		for _, f := range b.Root().List() {
			got = append(got, f.Entry().Name)
		}
		if !slices.Equal(got, names) || err == nil && !bytes.Equal(b.dev.Bytes[:1024], source.dev.Bytes[:1024]) {
			t.Errorf("copied %v, want %v and the boot blocks", got, names)
		}
	}
	add := func(name string) {
		_, err := source.Root().Create(name, source.DefaultAttr(".SYSTEM"), make([]byte, 2000))
		source.must(err)
	}
	want(volume.ErrUnsupported)
	add("ProDOS")
	want(volume.ErrUnsupported)
	add("FIRST.SYSTEM")
	want(volume.ErrUnsupported)
	copy(source.dev.Bytes, volumetest.Bytes(1, 1024))
	add("OTHER.SYSTEM")
	want(nil, "ProDOS", "FIRST.SYSTEM")
	add("BASIC.SYSTEM")
	want(nil, "ProDOS", "FIRST.SYSTEM", "BASIC.SYSTEM")
}

func TestMakeBootableFromRealDisk(t *testing.T) {
	c := config(280)
	source := volumetest.Open(t, System, c.AppleDisk(t, "prodos/prodos-2.4.2.po"))
	b := newBench(t, 280)
	b.must(b.MakeBootable(source))
	for _, name := range []string{"PRODOS", "BASIC.SYSTEM"} {
		data, err := volumetest.Find(t, source, name).Read(volume.Data)
		b.must(err)
		b.wantData(b.find(name), data)
	}
	c.SecondOpinion(t, nil, b.dev.Bytes)
}
