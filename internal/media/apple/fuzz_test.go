package apple_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/a2mount/a2mount/internal/media"
)

// FuzzContainers patches and cuts images of our own making: whole ones are too
// large for the fuzzer to mutate. What opens must be safe to read, and what
// takes a write must give it back and keep its size and its other sectors.
func FuzzContainers(f *testing.F) {
	var seeds [][]byte
	for _, c := range []struct {
		ext   string
		shape media.Shape
	}{
		{".woz", floppy(35, 16)}, {".woz", floppy(35, 13)}, {".woz", blocks(800)}, {".nib", floppy(35, 16)},
		{".2mg", floppy(35, 13)}, {".2mg", blocks(16)}, {".dc", blocks(800)}, {".po", blocks(1)},
	} {
		s, _ := create(f, c.ext, c.shape)
		if c.ext == ".woz" {
			clear(s.Bytes[8:12]) // no CRC, so that a patched file is still written
		}
		seeds = append(seeds, s.Bytes)
	}
	for i := range seeds {
		f.Add(uint8(i), uint16(1600), []byte("\xD5\xAA\xAD"), []byte(nil), uint32(0))
	}
	f.Add(uint8(0), uint16(3), []byte("1"), []byte(nil), uint32(0))
	f.Add(uint8(0), uint16(0), []byte(nil), append([]byte("FLUX\xA0\x00\x00\x00"), make([]byte, 160)...), uint32(0))
	f.Fuzz(func(t *testing.T, seed uint8, at uint16, patch, tail []byte, cut uint32) {
		file := slices.Clone(seeds[int(seed)%len(seeds)])
		copy(file[int(at)%len(file):], patch)
		file = append(file[:len(file)-int(cut)%len(file)], tail...)
		s := &media.Memory{Bytes: file}
		m, err := tryOpen(s, "")
		if err != nil {
			return
		}
		info := m.Info()
		want, _ := salvage(m)
		if info.Damage != nil || info.ReadOnly != nil {
			return
		}
		if _, err := sectors(m).WriteAt(noise(info.SectorSize), 0); err != nil {
			return
		}
		if err := m.Flush(); err != nil {
			t.Fatal(err)
		}
		copy(want, noise(info.SectorSize))
		m = open(t, s, "")
		if m.Info().Shape != info.Shape {
			return // The sector that was mended may tip the count of a disk with few.
		}
		if got, _ := salvage(m); len(s.Bytes) != len(file) || m.Info().Damage != nil || !bytes.Equal(got, want) {
			t.Fatalf("a write to the first sector had other effects: %+v", m.Info())
		}
	})
}
