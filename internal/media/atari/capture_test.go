package atari

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/media"
)

// A listed is a sector for atxTrack. Its data is the pattern of its place in the list.
type listed struct {
	number, status byte
	weak           bool
}

func atxChunk(kind, sector byte, body []byte) []byte {
	return append(append(le.AppendUint32(nil, uint32(8+len(body))), kind, sector, 0, 0), body...)
}

func atxTrack(track byte, size int, sectors ...listed) []byte {
	var list, data, weak []byte
	for i, s := range sectors {
		list = le.AppendUint32(append(list, s.number, s.status, 0, 0), uint32(32+8+8*len(sectors)+8+len(data)))
		data = append(data, pattern(i, size)...)
		if s.weak {
			weak = append(weak, atxChunk(0x10, byte(i), nil)...)
		}
	}
	header := [32]byte{8: track, 10: byte(len(sectors)), 20: 32}
	record := slices.Concat(header[:], atxChunk(1, 0, list), atxChunk(0, 0, data), weak, make([]byte, 8))
	le.PutUint32(record, uint32(len(record)))
	return record
}

func atxFile(density byte, tracks ...[]byte) []byte {
	header := [48]byte{'A', 'T', '8', 'X', 18: density, 28: 48}
	return append(header[:], slices.Concat(tracks...)...)
}

func protectedTrack() []byte {
	return atxTrack(1, 128,
		listed{number: 2}, listed{number: 1}, listed{number: 2},
		listed{number: 3, status: 0x08}, listed{number: 3},
		listed{number: 4, status: 0x08}, listed{number: 5, status: 0x10}, listed{number: 6, status: 0x20},
		listed{number: 7, status: 0x48, weak: true}, listed{number: 8, status: 0x06},
		listed{number: 0}, listed{number: 19})
}

func expectFault(t *testing.T, m media.Sectored, n int, want error) {
	t.Helper()
	if err := m.ReadSector(n, make([]byte, m.SectorLen(n))); !errors.Is(err, want) || !m.Flawed() {
		t.Errorf("sector %d: error %v, flawed %v; want %v", n, err, m.Flawed(), want)
	}
}

func TestATX(t *testing.T) {
	m := open(t, ATX, &media.Memory{Bytes: atxFile(0, protectedTrack())})
	expect(t, m, 19, pattern(1, 128))
	expect(t, m, 20, pattern(0, 128)) // the first of two
	expect(t, m, 21, pattern(4, 128)) // the good one of two
	for n, want := range map[int]error{
		18: errMissing, 22: errCRC, 23: errNoData, 24: errDeleted, 25: errWeak, 26: errLong, 27: errMissing, 37: errMissing,
	} {
		expectFault(t, m, n, want)
	}
	if info := m.Info(); info.ReadOnly == nil || info.Damage != nil || m.WriteSector(19, pattern(0, 128)) == nil {
		t.Errorf("want a sound disk that cannot be written, got %+v", info)
	}
}

func TestATXDensities(t *testing.T) {
	expect(t, open(t, ATX, &media.Memory{Bytes: atxFile(1, atxTrack(39, 128, listed{number: 26}))}), 1040, pattern(0, 128))
	m := open(t, ATX, &media.Memory{Bytes: atxFile(2, atxTrack(0, 256, listed{number: 3}, listed{number: 4}))})
	expect(t, m, 3, pattern(0, 128))
	expect(t, m, 4, pattern(1, 256))
}

func TestATXCutShort(t *testing.T) {
	file := atxFile(0, atxTrack(0, 128, listed{number: 1}), protectedTrack())
	m := open(t, ATX, &media.Memory{Bytes: file[:len(file)-20]})
	expect(t, m, 1, pattern(0, 128))
	expectFault(t, m, 19, errMissing)
	if m.Info().Damage == nil {
		t.Error("no damage is reported")
	}
}

// dcmPasses returns an archive that has every type of record.
func dcmPasses() (first, second []byte) {
	return slices.Concat(
			[]byte{0xFA, 0x01, 1, 0, 0xC7}, pattern(1, 128),
			[]byte{0xC1, 2, 'c', 'b', 'a'},
			[]byte{0x44, 126, 'y', 'z', 10, 0},
			[]byte{0x46, 0x45, 0}, // the number after a pass's last sector means nothing
			[]byte{0x45}),
		[]byte{0xFA, 0x82, 0xCF, 2, 0xC2, '-', 1, 2, 3, 4, 0xC3, 0, 100, '=', 102, 'h', 'i', 128, '.', 0x45}
}

func TestDCM(t *testing.T) {
	m := open(t, DCM, &media.Memory{Bytes: slices.Concat(dcmPasses())})
	middle := pattern(1, 128)[3:126]
	for n, want := range map[int][]byte{
		1:   pattern(1, 128),
		2:   slices.Concat([]byte("abc"), pattern(1, 128)[3:]),
		3:   slices.Concat([]byte("abc"), middle, []byte("yz")),
		4:   make([]byte, 128),
		10:  slices.Concat([]byte("abc"), middle, []byte("yz")),
		719: append(bytes.Repeat([]byte("-"), 124), 1, 2, 3, 4),
		720: []byte(strings.Repeat("=", 100) + "hi" + strings.Repeat(".", 26)),
	} {
		expect(t, m, n, want)
	}
	if info := m.Info(); info.Shape != single || info.ReadOnly == nil || info.Damage != nil || m.Flawed() {
		t.Errorf("want a sound disk that cannot be written, got %+v", info)
	}
}

func TestDCMDoubleDensityRunEndsAt256(t *testing.T) {
	m := open(t, DCM, &media.Memory{Bytes: []byte{0xFA, 0xA1, 3, 0, 0xC3, 0, 0, '*', 0xC6, 0x45}})
	expect(t, m, 3, bytes.Repeat([]byte("*"), 128))
	expect(t, m, 4, bytes.Repeat([]byte("*"), 256))
}

func TestDCMCutShort(t *testing.T) {
	first, _ := dcmPasses()
	m := open(t, DCM, &media.Memory{Bytes: first})
	expect(t, m, 9, make([]byte, 128))
	expectFault(t, m, 11, errMissing)
	if m.Info().Damage == nil {
		t.Error("no damage is reported")
	}
}

func TestBrokenContainers(t *testing.T) {
	_, secondPass := dcmPasses()
	for _, c := range []struct {
		container media.Container
		ext       string
		file      []byte
		want      string
	}{
		{ATR, ".atr", atrFile(0, 128, pattern(1, 128)), "sectors of 0 bytes"},
		{ATR, ".atr", atrFile(512, 0), "no sector"},
		{ATR, ".atr", patterns(1, 720, 128), media.ErrFormat.Error()},
		{ATR, ".atr", []byte{0x96}, media.ErrFormat.Error()},
		{ATX, ".atx", atxFile(3), "density 3"},
		{ATX, ".atx", atxFile(0, make([]byte, maxATXBytes)), "8 MiB"},
		{DCM, ".dcm", secondPass, "pass 2 comes in place of pass 1"},
		{DCM, ".dcm", []byte{0xFA, 0x81, 1, 0, 0x99}, "record type $19"},
		{DCM, ".dsk", []byte{0xFA, 0x81, 1, 0, 0x99}, media.ErrFormat.Error()},
		{DCM, ".dcm", []byte{0xFA, 0x81, 0, 0, 0xC6, 0x45}, "sector 0"},
		{DCM, ".dcm", []byte{0xFA, 0x81, 1, 0, 0xC1, 200}, "bytes 0 to 201 of 128"},
	} {
		if _, err := c.container.Open(&media.Memory{Bytes: c.file}, c.ext); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: error %v, want %q", c.ext, err, c.want)
		}
	}
}
