package atari

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"

	"pgregory.net/rapid"

	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/testenv"
)

// pattern is the contents that the tests give sector n. It has no zeros.
func pattern(n, length int) []byte {
	p := make([]byte, length)
	for i := range p {
		p[i] = byte((n*7+i)%255 + 1)
	}
	return p
}

// patterns is sectors first to last, end to end.
func patterns(first, last, length int) (p []byte) {
	for n := first; n <= last; n++ {
		p = append(p, pattern(n, length)...)
	}
	return p
}

func atrFile(sectorSize, declared int, body ...[]byte) []byte {
	n := declared / 16
	header := [16]byte{0x96, 0x02, byte(n), byte(n >> 8), byte(sectorSize), byte(sectorSize >> 8), byte(n >> 16)}
	return append(header[:], slices.Concat(body...)...)
}

// doubleBodies returns a double-density disk in each layout.
func doubleBodies(sectors int) (short, full, padded []byte) {
	rest, gap := patterns(4, sectors, 256), make([]byte, 128)
	return slices.Concat(patterns(1, 3, 128), rest),
		slices.Concat(pattern(1, 128), gap, pattern(2, 128), gap, pattern(3, 128), gap, rest),
		slices.Concat(patterns(1, 3, 128), gap, gap, gap, rest)
}

func open(t rapid.TB, c media.Container, s media.Store) media.Sectored {
	t.Helper()
	m, err := c.Open(s, c.Extensions[0])
	if err != nil {
		t.Fatal(err)
	}
	return m.(media.Sectored)
}

func expect(t rapid.TB, m media.Sectored, n int, want []byte) {
	t.Helper()
	got := bytes.Repeat([]byte{0xEE}, m.SectorLen(n))
	if err := m.ReadSector(n, got); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("sector %d: error %v, holds\n% X\nwant\n% X", n, err, got, want)
	}
}

func put(t rapid.TB, m media.Sectored, n int, p []byte) {
	t.Helper()
	if err := errors.Join(m.WriteSector(n, p), m.Flush()); err != nil {
		t.Fatal(err)
	}
}

type dumpCase struct {
	name      string
	container media.Container
	file      []byte
	shape     media.Shape
	held      int // the sectors after this many read as zeros
}

func dumpCases() []dumpCase {
	short, full, padded := doubleBodies(720)
	stray := bytes.Repeat([]byte{0x1A}, 112)
	return []dumpCase{
		{"single", ATR, atrFile(128, 92160, patterns(1, 720, 128)), single, 720},
		{"512", ATR, atrFile(512, 20*512, patterns(1, 20, 512)), shapeOf(512, 20), 20},
		{"short boot", ATR, atrFile(256, 183936, short), double, 720},
		{"full boot", ATR, atrFile(256, 184320, full), double, 720},
		{"padded boot", ATR, atrFile(256, 184320, padded), double, 720},
		{"short boot declared full", ATR, atrFile(256, 184320, short), double, 720},
		{"stray bytes", ATR, atrFile(128, 92160, patterns(1, 720, 128), stray), single, 720},
		{"header counts itself", ATR, atrFile(128, 92176, patterns(1, 720, 128)), single, 720},
		{"header too small", ATR, atrFile(128, 92160, patterns(1, 1040, 128)), enhanced, 1040},
		{"header without length", ATR, atrFile(256, 0, short), double, 720},
		{"file cut off", ATR, atrFile(128, 133120, patterns(1, 400, 128)), enhanced, 400},
		{"short single", ATR, atrFile(128, 512*128, patterns(1, 512, 128), stray), single, 512},
		{"short enhanced", ATR, atrFile(128, 1024*128, patterns(1, 1024, 128)), enhanced, 1024},
		{"short double", ATR, atrFile(256, 384+256, short[:384+256]), double, 4},
		{"two boot sectors", ATR, atrFile(256, 256, short[:256]), double, 2},
		{"xfd enhanced", XFD, patterns(1, 1040, 128), enhanced, 1040},
		{"xfd short", XFD, patterns(1, 400, 128), single, 400},
		{"xfd short boot", XFD, short, double, 720},
		{"xfd full boot", XFD, full, double, 720},
		{"xfd padded boot", XFD, padded, double, 720},
	}
}

func (c dumpCase) sector(n, length int) []byte {
	if n > c.held {
		return make([]byte, length)
	}
	return pattern(n, length)
}

func TestReadDump(t *testing.T) {
	for _, c := range dumpCases() {
		t.Run(c.name, func(t *testing.T) {
			s := &media.Memory{Bytes: bytes.Clone(c.file)}
			m := open(t, c.container, s)
			if m.Info().Shape != c.shape {
				t.Fatalf("shape %+v, want %+v", m.Info().Shape, c.shape)
			}
			for n := 1; n <= c.shape.Sectors; n++ {
				expect(t, m, n, c.sector(n, m.SectorLen(n)))
			}
			for _, n := range []int{-1, 0, c.shape.Sectors + 1} {
				if p := make([]byte, m.SectorLen(n)); m.ReadSector(n, p) == nil || m.WriteSector(n, p) == nil {
					t.Errorf("sector %d is accepted", n)
				}
			}
			if err := m.Flush(); err != nil || !bytes.Equal(s.Bytes, c.file) {
				t.Errorf("reading changed the file; error %v", err)
			}
		})
	}
}

// Whatever is written, in whatever order, is read back at once and after
// reopening, and no other sector changes. Zeros in the boot sectors are what
// could make one layout look like another.
func TestWritesSurviveReopening(t *testing.T) {
	testenv.Seed(t, 300)
	cases := dumpCases()
	rapid.Check(t, func(t *rapid.T) {
		c := cases[rapid.IntRange(0, len(cases)-1).Draw(t, "case")]
		s := &media.Memory{Bytes: bytes.Clone(c.file)}
		m := open(t, c.container, s)
		written := map[int][]byte{}
		check := func(n int) {
			want, ok := written[n]
			if !ok {
				want = c.sector(n, m.SectorLen(n))
			}
			expect(t, m, n, want)
		}
		sector := rapid.OneOf(rapid.IntRange(1, 6), rapid.IntRange(1, c.shape.Sectors))
		for range rapid.IntRange(1, 20).Draw(t, "writes") {
			n := sector.Draw(t, "written")
			written[n] = bytes.Repeat([]byte{rapid.ByteRange(0, 1).Draw(t, "fill")}, m.SectorLen(n))
			if err := m.WriteSector(n, written[n]); err != nil {
				t.Fatal(err)
			}
			check(sector.Draw(t, "read"))
		}
		if err := m.Flush(); err != nil {
			t.Fatal(err)
		}
		if m = open(t, c.container, s); m.Info().Shape != c.shape {
			t.Fatalf("shape %+v, want %+v", m.Info().Shape, c.shape)
		}
		for n := 1; n <= c.shape.Sectors; n++ {
			check(n)
		}
	})
}

func TestWriteChangesOnlyItsSector(t *testing.T) {
	for _, c := range dumpCases() {
		for _, n := range []int{2, c.held} {
			s := &media.Memory{Bytes: bytes.Clone(c.file)}
			m := open(t, c.container, s)
			put(t, m, n, bytes.Repeat([]byte{0xAA}, m.SectorLen(n)))
			put(t, m, n, pattern(n, m.SectorLen(n)))
			// A write past what the header declares is the one that mends it.
			mended := c.name == "header without length" || c.name == "header too small" && n == c.held
			if bytes.Equal(s.Bytes, c.file) == mended || !bytes.Equal(s.Bytes[16:], c.file[16:]) {
				t.Errorf("%s: after restoring sector %d the file starts % X", c.name, n, s.Bytes[:16])
			}
		}
	}
}

func TestShortImageGrowsWithItsHeader(t *testing.T) {
	s := &media.Memory{Bytes: atrFile(128, 512*128, patterns(1, 512, 128), []byte("stray"))}
	copy(s.Bytes[7:], "unknown!\x01")
	m := open(t, ATR, s)
	if !m.Info().WriteProtected {
		t.Error("the write-protect flag is missed")
	}
	put(t, m, 600, pattern(600, 128))
	want := atrFile(128, 92160, patterns(1, 512, 128), make([]byte, 87*128), pattern(600, 128), make([]byte, 120*128))
	copy(want[7:], "unknown!\x01")
	if !bytes.Equal(s.Bytes, want) {
		t.Errorf("the file has %d bytes and the header % X", len(s.Bytes), s.Bytes[:16])
	}
}

func TestCreate(t *testing.T) {
	for _, c := range []struct {
		container media.Container
		shape     media.Shape
		bytes     int64
		refusal   string
	}{
		{ATR, single, 92176, ""},
		{ATR, enhanced, 133136, ""},
		{ATR, double, 183952, ""},
		{ATR, shapeOf(256, 65535), 16776592, ""},
		{ATR, shapeOf(512, 720), 368656, ""},
		{XFD, enhanced, 133120, ""},
		{XFD, double, 184320, ""},
		{XFD, shapeOf(128, 8192), 0, "use .atr"},
		{XFD, shapeOf(512, 720), 0, "use .atr"},
		{ATR, shapeOf(128, 800), 0, "130K"},
		{ATR, shapeOf(256, 65536), 0, "65535"},
		{ATR, shapeOf(1024, 720), 0, "128, 256 or 512"},
		{ATR, media.Shape{Drive: media.SmartPort, SectorSize: 512, Sectors: 1600}, 0, "only Atari"},
	} {
		t.Run(fmt.Sprint(c.container.Extensions, c.shape), func(t *testing.T) {
			s := &media.Memory{}
			_, err := c.container.Create(s, c.container.Extensions[0], c.shape)
			if (err != nil) != (c.refusal != "") || !strings.Contains(fmt.Sprint(err), c.refusal) || s.Size() != c.bytes {
				t.Fatalf("%d bytes, error %v; want %d, %q", s.Size(), err, c.bytes, c.refusal)
			}
			if err == nil && open(t, c.container, s).Info().Shape != c.shape {
				t.Error("it reopens with another shape")
			}
		})
	}
}

func TestXFDTakesOnlyWhatIsPlausible(t *testing.T) {
	for _, c := range []struct {
		size int
		ext  string
		want bool
	}{
		{92160, ".dsk", true}, {133120, "", true}, {184320, ".img", true}, {65536, ".atr", true},
		{143360, ".dsk", false}, {819200, ".po", false}, {116480, ".d13", false}, {368640, ".hdv", false},
		{0, ".xfd", false}, {92161, ".xfd", false}, {17 << 20, ".xfd", false},
	} {
		_, err := XFD.Open(&media.Memory{Bytes: make([]byte, c.size)}, c.ext)
		if c.want && err != nil || !c.want && !errors.Is(err, media.ErrFormat) {
			t.Errorf("%d bytes named %q: error %v", c.size, c.ext, err)
		}
	}
}

// A meteredStore counts transfers, and can be a full disk.
type meteredStore struct {
	media.Memory
	reads, writes int
	full          bool
}

func (s *meteredStore) ReadAt(p []byte, off int64) (int, error) {
	s.reads++
	return s.Memory.ReadAt(p, off)
}

func (s *meteredStore) WriteAt(p []byte, off int64) (int, error) {
	if s.writes++; s.full {
		return 0, syscall.ENOSPC
	}
	return s.Memory.WriteAt(p, off)
}

func TestNeighboursShareATransfer(t *testing.T) {
	s := &meteredStore{Memory: media.Memory{Bytes: make([]byte, 92160)}}
	m := open(t, XFD, s)
	for n := 1; n <= 720; n++ {
		if err := m.WriteSector(n, pattern(n, 128)); err != nil {
			t.Fatal(err)
		}
	}
	s.full = true
	for range 2 {
		if err := m.Flush(); !errors.Is(err, syscall.ENOSPC) {
			t.Errorf("Flush to a full disk: %v", err)
		}
	}
	for n := 1; n <= 720; n++ {
		expect(t, m, n, pattern(n, 128))
	}
	s.full = false
	if err := m.Flush(); err != nil || !bytes.Equal(s.Bytes, patterns(1, 720, 128)) {
		t.Errorf("the sectors did not reach the store; error %v", err)
	}
	if s.reads > 6 || s.writes > 6+2 {
		t.Errorf("720 sectors took %d reads and %d writes", s.reads, s.writes)
	}
}

func TestDiskLargerThanTheBuffer(t *testing.T) {
	const sectors = 3 * maxTracks * trackBytes / 512
	s := &media.Memory{Bytes: atrFile(512, sectors*512)}
	m := open(t, ATR, s)
	for i := range sectors {
		n := i*37%sectors + 1
		if err := m.WriteSector(n, pattern(n, 512)); err != nil {
			t.Fatal(err)
		}
	}
	for n := 1; n <= sectors; n++ {
		expect(t, m, n, pattern(n, 512))
	}
	if err := m.Flush(); err != nil || !bytes.Equal(s.Bytes, atrFile(512, sectors*512, patterns(1, sectors, 512))) {
		t.Errorf("the sectors did not reach the store; error %v", err)
	}
}
