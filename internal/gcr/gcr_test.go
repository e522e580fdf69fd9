package gcr

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/a2mount/a2mount/internal/testenv"
)

var formats = map[string]*Format{"5-and-3": Thirteen, "6-and-2": Sixteen, "sony": Sony}

func eachFormat(t *testing.T, test func(*testing.T, *Format)) {
	for name, f := range formats {
		t.Run(name, func(t *testing.T) { test(t, f) })
	}
}

func noise(seed byte, n int) []byte {
	p := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(p)
	return p
}

type failer interface{ Fatalf(string, ...any) }

// laid returns a track of noise, and the noise.
func laid(t failer, f *Format, a Address, bits int, seed byte) (*Track, []byte) {
	track, data := NewTrack(bits), noise(seed, f.Sectors(a.Track)*f.SectorBytes)
	if err := f.Lay(track, a, data); err != nil {
		t.Fatalf("%v", err)
	}
	return track, data
}

func expect(t failer, s *Scan, data []byte) {
	for n, sector := range s.Sectors {
		if size := s.format.SectorBytes; !bytes.Equal(sector.Data, data[n*size:][:size]) {
			t.Fatalf("sector %d does not hold what was written: %v", n, sector.Err)
		}
	}
}

func bit(t *Track, at int) byte { return t.Bits[at/8] >> (7 - at%8) & 1 }

// rotated starts the track at another bit.
func rotated(t *Track, by int) *Track {
	stream, out := t.twice()[by/8:], NewTrack(t.Len)
	for i := range out.Bits {
		out.Bits[i] = stream[i]<<(by%8) | stream[i+1]>>(8-by%8)
	}
	return out
}

// TestEveryRotation cuts a track at every bit. By default the track has two
// sectors, which is every place a cut can fall; A2MOUNT_RUNS=16 makes it whole.
func TestEveryRotation(t *testing.T) {
	eachFormat(t, func(t *testing.T, whole *Format) {
		f := *whole
		f.sectors = min(max(2, testenv.Runs(t, 2)), whole.sectors)
		track, data := laid(t, &f, Address{}, whole.TrackBits(0)*f.sectors/whole.sectors+203, 1)
		for by := range track.Len {
			s := f.Scan(rotated(track, by), 0, 0)
			expect(t, s, data)
			after, err := s.Write(1, data[:f.SectorBytes])
			if err != nil || !bytes.Equal(after.Sectors[0].Data, after.Sectors[1].Data) {
				t.Fatalf("writing with the track cut at bit %d: %v", by, err)
			}
		}
	})
}

func TestWholeTracks(t *testing.T) {
	eachFormat(t, func(t *testing.T, f *Format) {
		testenv.Seed(t, 100)
		rapid.Check(t, func(t *rapid.T) {
			a := Address{Volume: rapid.IntRange(0, 63).Draw(t, "volume"), Track: rapid.IntRange(0, 79).Draw(t, "track")}
			if f == Sony {
				a.Side = rapid.IntRange(0, 1).Draw(t, "side")
			}
			bits := f.TrackBits(a.Track) + rapid.IntRange(-1000, 1000).Draw(t, "speed")
			track, data := laid(t, f, a, bits, rapid.Byte().Draw(t, "seed"))
			track = rotated(track, rapid.IntRange(0, bits-1).Draw(t, "rotation"))
			s := f.Scan(track, a.Track, a.Side)
			if expect(t, s, data); s.Sectors[0].Volume != a.Volume {
				t.Fatalf("volume %d", s.Sectors[0].Volume)
			}
			if f.Scan(track, a.Track^1, a.Side).Sectors[0].Addressed() {
				t.Fatalf("found the sectors of another track")
			}

			n := rapid.IntRange(0, len(s.Sectors)-1).Draw(t, "sector")
			old, fresh := s.Sectors[n].Data, rapid.SliceOfN(rapid.Byte(), f.SectorBytes, f.SectorBytes).Draw(t, "data")
			written, err := s.Write(n, fresh)
			if err != nil {
				t.Fatal(err)
			}
			copy(data[n*f.SectorBytes:], fresh)
			expect(t, f.Scan(written.Track, a.Track, a.Side), data)
			if undone, err := written.Write(n, old); err != nil || !bytes.Equal(undone.Track.Bits, track.Bits) {
				t.Fatalf("undoing a write did not restore every bit: %v", err)
			}
		})
	})
}

func TestKnownFields(t *testing.T) {
	if got, want := Sixteen.addressField(Address{Volume: 254, Track: 17, Sector: 15}),
		"\xD5\xAA\x96\xFF\xFE\xAA\xBB\xAF\xAF\xFA\xEA\xDE\xAA\xEB"; string(got) != want {
		t.Errorf("address field % X, want % X", got, want)
	}
	for f, want := range map[*Format][]byte{
		Thirteen: bytes.Repeat([]byte{0xAB}, 411), Sixteen: bytes.Repeat([]byte{0x96}, 343), Sony: bytes.Repeat([]byte{0x96}, 704),
	} {
		if got := f.putData(nil, make([]byte, f.SectorBytes), 0); !bytes.Equal(got, want) {
			t.Errorf("an empty sector is % X", got)
		}
	}
	if got := fmt.Sprint(Sony.order(12), Sony.order(9), Thirteen.order(13)); got !=
		"[0 6 1 7 2 8 3 9 4 10 5 11] [0 5 1 6 2 7 3 8 4] [0 10 7 4 1 11 8 5 2 12 9 6 3]" {
		t.Errorf("interleaves %s", got)
	}
	total := 0
	for track := range SonyTracks {
		total += Sony.Sectors(track)
	}
	if total != 800 {
		t.Errorf("%d sectors on a side", total)
	}
}

// TestNoLongSilence keeps to what a real controller can read.
func TestNoLongSilence(t *testing.T) {
	eachFormat(t, func(t *testing.T, f *Format) {
		for extra := range 10 {
			track, _ := laid(t, f, Address{Volume: 34}, f.TrackBits(0)+extra, 1)
			for at, zeros := 0, 0; at < track.Len+8; at++ {
				if zeros++; bit(track, at%track.Len) == 1 {
					zeros = 0
				} else if zeros > f.syncBits-8 {
					t.Fatalf("%d zeros in a row at bit %d", zeros, at)
				}
			}
		}
	})
}

func TestAnyWrongNibbleShows(t *testing.T) {
	eachFormat(t, func(t *testing.T, f *Format) {
		field, data := f.putData(nil, noise(1, f.SectorBytes), 3), make([]byte, f.SectorBytes)
		for i, was := range field {
			for _, wrong := range []byte{0xAA, 0xFF, 0xAB} {
				field[i] = wrong
				// The 3.5-inch code has two bits that stand for nothing.
				if wrong != was && f.getData(data, field, 3) && !bytes.Equal(data, noise(1, f.SectorBytes)) {
					t.Errorf("$%02X for $%02X at nibble %d went unnoticed", wrong, was, i)
				}
			}
			field[i] = was
		}
	})
}

// build makes a track of fields, with self-sync before each.
func build(f *Format, bytewise bool, fields ...[]byte) *Track {
	t, at := NewTrack(1<<17), 0
	t.Bytewise = bytewise
	for _, field := range fields {
		at = t.putAll(t.putSync(at, 16, f.syncWidth(t)), field)
	}
	t.Bits, t.Len = t.Bits[:(at+7)/8], at
	return t
}

func TestIrregularTracks(t *testing.T) {
	eachFormat(t, func(t *testing.T, f *Format) {
		for _, bytewise := range []bool{false, true} {
			fresh := noise(99, f.SectorBytes)
			address := func(n int) []byte { return f.addressField(Address{Sector: n}) }
			data := func(n int) []byte { return f.dataField(noise(byte(n), f.SectorBytes), n) }
			spoilt := data(5)
			spoilt[50] = 0xAA
			s := f.Scan(build(f, bytewise,
				address(0), bytes.Repeat([]byte{0xFF}, f.dataNibbles+10), // never written
				address(1), data(1)[:100], // cut short
				address(2), data(2),
				address(3),                                   // blank, with no room
				address(4), slices.Insert(data(4), 40, 0x00), // with timing bits
				address(5), spoilt,
				address(2), data(2), // recorded twice
			), 0, 0)
			for n, want := range []struct{ read, write error }{
				{ErrBlank, nil}, {ErrBadData, ErrNoRoom}, {nil, nil}, {ErrBlank, ErrNoRoom}, {nil, nil}, {ErrBadData, nil}, {ErrNoSector, ErrNoSector},
			} {
				after, err := s.Write(n, fresh)
				if !errors.Is(s.Sectors[n].Err, want.read) || !errors.Is(err, want.write) {
					t.Fatalf("sector %d: read %v, write %v; want %v, %v", n, s.Sectors[n].Err, err, want.read, want.write)
				}
				if err != nil {
					continue
				}
				nibbles, _ := after.Track.Latch()
				if !bytes.Equal(after.Sectors[n].Data, fresh) || n == 2 && bytes.Contains(nibbles, data(2)) {
					t.Errorf("sector %d still has its old data", n)
				}
			}
		}
	})
}

func TestTinyTracks(t *testing.T) {
	for bits := range 70 {
		track := &Track{Bits: bytes.Repeat([]byte{0xFF}, (bits+7)/8), Len: bits}
		if nibbles, _ := track.Latch(); len(nibbles) != bits/4 || Sixteen.Scan(track, 0, 0).Sectors[0].Addressed() {
			t.Errorf("%d nibbles in two turns of %d bits", len(nibbles), bits)
		}
		if err := Sixteen.Lay(track, Address{}, nil); !errors.Is(err, ErrNoRoom) {
			t.Errorf("formatting %d bits: %v", bits, err)
		}
	}
}

func TestFromFlux(t *testing.T) {
	got := FromFlux([]byte{30, 70, 90, 3, 255, 33}, 32, 100) // 1 01 001 1 000000001
	if got.Len != 16 || !bytes.Equal(got.Bits, []byte{0b10100110, 0b00000001}) {
		t.Errorf("%d bits: %08b", got.Len, got.Bits)
	}
	if got := FromFlux(bytes.Repeat([]byte{254}, 1000), 1, 1000); got.Len != 762 {
		t.Errorf("%d bits under a limit of 1000", got.Len)
	}
}
