package prodos

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

// A bench is a volume whose bytes a test reads and alters by plain offsets, so
// that a mistake in our fields cannot hide.
type bench struct {
	testing.TB
	dev *blockdev.Memory
	volume.Volume
}

func newBench(t testing.TB, blocks int) *bench {
	b := &bench{TB: t, dev: config(blocks).Format(t)}
	b.reopen()
	return b
}

func (b *bench) reopen()            { b.Volume = volumetest.Open(b, System, b.dev) }
func (b *bench) block(n int) []byte { return b.dev.Bytes[n*512:][:512] }

// entry returns the bytes of an entry, counting from 0 in its block.
func (b *bench) entry(block, slot int) []byte { return b.block(block)[4+39*slot:][:39] }

func (b *bench) find(path ...string) volume.File { return volumetest.Find(b, b.Volume, path...) }

func (b *bench) create(dir volume.File, name string, data []byte) volume.File {
	b.Helper()
	return volumetest.Create(b, b.Volume, dir, name, data)
}

func (b *bench) mkdir(dir volume.File, name string) volume.File {
	b.Helper()
	f, err := dir.Mkdir(name, b.DefaultAttr(name))
	b.must(err)
	return f
}

func (b *bench) must(err error) {
	b.Helper()
	volumetest.Must(b, err)
}

func (b *bench) wantBytes(what string, got []byte, want string) {
	b.Helper()
	if string(got) != want {
		b.Errorf("%s is % X, want % X", what, got, want)
	}
}

func (b *bench) wantData(f volume.File, want []byte) {
	b.Helper()
	if got, err := f.Read(volume.Data); err != nil || !bytes.Equal(got, want) {
		b.Errorf("%s has %d bytes, %v; want %d others", f.Entry().Name, len(got), err, len(want))
	}
}

func (b *bench) wantErr(got, want error) {
	b.Helper()
	if !errors.Is(got, want) {
		b.Errorf("got %v, want %v", got, want)
	}
}

// wantFindings reopens the volume and compares its findings.
func (b *bench) wantFindings(want ...string) {
	b.Helper()
	b.reopen()
	var got []string
	for _, f := range b.Findings() {
		got = append(got, fmt.Sprintf("%v: %v", f.Level, f))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		b.Errorf("findings (-want +got):\n%s", diff)
	}
}

func TestStorageTypes(t *testing.T) {
	for _, c := range []struct {
		size            int
		sparse          bool
		storage, blocks int
	}{
		{0, false, 1, 1}, {512, false, 1, 1}, {513, false, 2, 3}, {131072, false, 2, 257}, {131073, false, 3, 260},
		{16_777_215, false, 3, 32768 + 128 + 1},
		// The first block is stored though it holds only zeros.
		{512, true, 1, 1}, {513, true, 2, 2}, {131073, true, 3, 3}, {16_777_215, true, 3, 3},
	} {
		data, room := volumetest.Bytes(1, c.size), max(280, c.blocks+20)
		if c.sparse {
			clear(data)
		}
		b := newBench(t, room)
		b.create(b.Root(), "A", data)
		e := b.entry(2, 1)
		if storage, blocks := int(e[0]>>4), int(e[0x13])|int(e[0x14])<<8; storage != c.storage || blocks != c.blocks {
			t.Errorf("%+v: storage type %d with %d blocks", c, storage, blocks)
		}
		b.wantFindings()
		b.wantData(b.find("A"), data)
	}
}

func TestSlackIsZero(t *testing.T) {
	b := newBench(t, 280)
	b.create(b.Root(), "A", []byte("x"))
	b.wantBytes("the block", b.block(7), "x"+string(make([]byte, 511)))
}

func TestSystemFilesHaveNoHoles(t *testing.T) {
	b := newBench(t, 280)
	data := make([]byte, 10*512)
	if used := b.create(b.Root(), "go.system", data).Entry().Used; used != 11*512 {
		t.Errorf("a new system file takes %d bytes", used)
	}
	f := b.create(b.Root(), "A", data)
	b.must(f.Write(volume.Resource, data))
	system, free := b.DefaultAttr("A.SYSTEM"), b.Info().Free
	growth, err := b.Growth(volume.Plan{File: f, Attr: system, Size: len(data), Data: data})
	b.must(err)
	b.must(f.SetAttr(system))
	if used := f.Entry().Used; used != 23*512 || growth != free-b.Info().Free {
		t.Errorf("retyped, it takes %d bytes, %d more; Growth foretold %d", used, free-b.Info().Free, growth)
	}
	b.wantData(f, data)
	b.wantErr(b.create(b.Root(), "B", make([]byte, 200<<10)).SetAttr(system), volume.ErrNoSpace)
}

func TestRetypingKeepsBlocksPastEOF(t *testing.T) {
	b := newBench(t, 280)
	data := append(make([]byte, 3*512), "kept"...)
	b.create(b.Root(), "A", data)
	copy(b.entry(2, 1)[0x15:], "\x01\x00")
	b.reopen()
	b.must(b.find("A").SetAttr(b.DefaultAttr("A.SYSTEM")))
	b.wantData(b.find("A"), []byte{0})
	copy(b.entry(2, 1)[0x15:], "\x04\x06")
	b.wantFindings()
	b.wantData(b.find("A"), data)
}

func TestEOFBeyondItsStorageType(t *testing.T) {
	b := newBench(t, 280)
	b.create(b.Root(), "A", []byte("x"))
	copy(b.entry(2, 1)[0x15:], "\xFF\xFF\xFF")
	b.wantFindings()
	want := make([]byte, 16_777_215)
	want[0] = 'x'
	b.wantData(b.find("A"), want)
}

func TestFinderInfoSurvives(t *testing.T) {
	b := newBench(t, 280)
	b.must(b.create(b.Root(), "A", []byte("data")).Write(volume.Resource, []byte("rsrc")))
	key := b.block(int(b.entry(2, 1)[0x11]))
	const finderInfo = "\x12\x01TEXTttxt"
	copy(key[8:], finderInfo)
	b.reopen()
	b.must(b.find("A").Write(volume.Data, volumetest.Bytes(1, 600)))
	b.must(b.find("A").Write(volume.Resource, nil))
	b.wantBytes("the data fork's mini-entry", key[:18], "\x02\x07\x00\x03\x00\x58\x02\x00"+finderInfo)
	b.wantBytes("the resource fork's", key[256:][:8], "\x01\x08\x00\x01\x00\x00\x00\x00")
	b.wantBytes("blocks used and EOF", b.entry(2, 1)[0x13:0x18], "\x05\x00\x00\x02\x00")
}

func TestLowerCaseFlags(t *testing.T) {
	b := newBench(t, 280)
	f, e := b.create(b.Root(), "Desk.Accs", nil), b.entry(2, 1)
	b.wantBytes("the name", e[:11], "\x19DESK.ACCS\x00")
	b.wantBytes("the flags", e[0x1C:0x1E], "\xC0\xB9")
	b.must(f.Move(b.Root(), "a"))
	b.wantBytes("the flags of a", e[0x1C:0x1E], "\x00\xC0")
	b.must(f.Move(b.Root(), "A"))
	b.wantBytes("the flags of A", e[0x1C:0x1E], "\x00\x00")

	e[0x1C] = 0x24 // a version
	b.reopen()
	b.must(b.find("A").Move(b.Root(), "B"))
	b.wantBytes("the version", e[0x1C:0x1E], "\x24\x00")
}

func TestDates(t *testing.T) {
	local := func(year int) time.Time { return time.Date(year, time.December, 31, 23, 59, 0, 0, time.Local) }
	for year, want := range map[int]stamp{
		1939: {}, 1940: {0x9F, 40<<1 | 1, 59, 23}, 1999: {0x9F, 99<<1 | 1, 59, 23},
		2000: {0x9F, 1, 59, 23}, 2039: {0x9F, 39<<1 | 1, 59, 23}, 2040: {},
	} {
		if got := stampOf(local(year)); got != want {
			t.Errorf("%d is stored as % X, want % X", year, got, want)
		}
	}
	for s, want := range map[stamp]time.Time{
		{0x9F, 100<<1 | 1, 59, 23}:               local(2000),
		{0x9F, 127<<1 | 1, 59 | 0xC0, 23 | 0xE0}: local(2027),
		{0x5F, 0, 0, 0}:                          {}, // 31 February
		{0xFF, 0xFF, 0xFF, 0xFF}:                 {},
	} {
		if got := s.time(); !got.Equal(want) {
			t.Errorf("% X reads as %v, want %v", s, got, want)
		}
		kept := s
		if kept.set(want); kept != s {
			t.Errorf("% X became % X though its time stayed", s, kept)
		}
	}
}

func TestDefaultAttr(t *testing.T) {
	b := newBench(t, 280)
	for name, want := range map[string]string{"game": "06 0000", "Read.Txt": "04 0000", "go.system": "FF 2000", "SYSTEM": "06 0000"} {
		if a := b.DefaultAttr(name); fmt.Sprintf("%02X %04X", a.Type, a.Aux) != want {
			t.Errorf("%s gets %+v, want %s", name, a, want)
		}
	}
}

func TestMovedFolderPointsBack(t *testing.T) {
	b := newBench(t, 280)
	outer, inner := b.mkdir(b.Root(), "OUTER"), b.mkdir(b.Root(), "INNER") // blocks 7 and 8
	for i := range 13 {
		b.create(outer, fmt.Sprint("F", i), nil) // the last makes block 21 part of OUTER
	}
	b.must(inner.Move(outer, "New"))
	b.wantBytes("the old entry's first byte", b.entry(2, 2)[:1], "\x00")
	b.wantBytes("the header pointer", b.entry(21, 1)[0x25:], "\x07\x00")
	b.wantBytes("the header's name and mark", b.entry(8, 0)[:0x11], "\xE3NEW"+string(make([]byte, 12))+"\x75")
	b.wantBytes("the parent fields", b.entry(8, 0)[0x23:], "\x15\x00\x02\x27")
	b.wantBytes("OUTER's blocks and EOF", b.entry(2, 1)[0x13:0x18], "\x02\x00\x00\x04\x00")
	b.wantFindings()
}

func TestRootAttributes(t *testing.T) {
	b := newBench(t, 280)
	a := b.Root().Entry().Attr
	a.Modified = time.Date(1990, time.May, 6, 7, 8, 0, 0, time.Local)
	b.must(b.Root().SetAttr(a))
	b.wantFindings()
	if got := b.Root().Entry(); got.Name != "BLANK" || got.Attr != a {
		t.Errorf("the root is %+v, want %+v", got, a)
	}
}

func TestRefusals(t *testing.T) {
	b := newBench(t, 280)
	f, dir, gone := b.create(b.Root(), "A", nil), b.mkdir(b.Root(), "D"), b.create(b.Root(), "GONE", nil)
	b.must(gone.Remove())
	before, folder := bytes.Clone(b.dev.Bytes), dir.Entry().Attr
	create := func(dir volume.File, name string, a volume.Attr) error {
		_, err := dir.Create(name, a, nil)
		return err
	}
	b.wantErr(f.SetAttr(folder), volume.ErrType)
	b.wantErr(create(dir, "B", folder), volume.ErrType)
	b.wantErr(create(dir, "SIXTEEN.LETTERSS", volume.Attr{}), volume.ErrNameTooLong)
	b.wantErr(create(f, "B", volume.Attr{}), volume.ErrUnsupported)
	b.wantErr(f.Write(volume.Data, make([]byte, 1<<24)), volume.ErrTooBig)
	b.wantErr(f.Write(volume.Raw, nil), volume.ErrUnsupported)
	b.wantErr(dir.Write(volume.Data, nil), volume.ErrUnsupported)
	b.wantErr(f.Move(newBench(t, 280).Root(), "A"), volume.ErrUnsupported)
	b.wantErr(b.Root().Move(dir, "A"), volume.ErrUnsupported)
	b.wantErr(b.Root().Remove(), volume.ErrUnsupported)
	b.wantErr(gone.Remove(), fs.ErrNotExist)
	b.wantErr(gone.Write(volume.Data, nil), fs.ErrNotExist)
	if !bytes.Equal(b.dev.Bytes, before) {
		t.Error("a refusal changed the disk")
	}
}

func TestWritesAreFewAndLong(t *testing.T) {
	spy := &volumetest.Spy{Memory: config(10000).Format(t)}
	v := volumetest.Open(t, System, spy)
	want := func(what string, got *[]volumetest.Transfer, want ...volumetest.Transfer) {
		t.Helper()
		if !slices.Equal(*got, want) {
			t.Errorf("%s: %v, want %v", what, *got, want)
		}
		spy.Reads, spy.Writes = nil, nil
	}
	run := func(first, count int) volumetest.Transfer { return volumetest.Transfer{First: first, Count: count} }
	f := volumetest.Create(t, v, v.Root(), "A", volumetest.Bytes(1, 20*512))
	want("creating", &spy.Writes, run(9, 21), run(2, 1), run(6, 1))
	volumetest.Must(t, f.Write(volume.Data, volumetest.Bytes(2, 20*512)))
	want("rewriting", &spy.Writes, run(9, 21))
	_, err := f.Read(volume.Data)
	volumetest.Must(t, err)
	want("reading", &spy.Reads, run(10, 20))
}
