package apple_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/media/apple"
)

var containers = []media.Container{apple.WOZ, apple.TwoMG, apple.DiskCopy, apple.Nib, apple.Raw}

func floppy(tracks, perTrack int) media.Shape {
	return media.Shape{Drive: media.Disk2, SectorSize: 256, Sectors: tracks * perTrack, PerTrack: perTrack}
}

func blocks(n int) media.Shape {
	return media.Shape{Drive: media.SmartPort, SectorSize: 512, Sectors: n}
}

func tryOpen(s media.Store, name string) (m media.Medium, err error) {
	for _, c := range containers {
		if m, err = c.Open(s, filepath.Ext(name)); !errors.Is(err, media.ErrFormat) {
			break
		}
	}
	return m, err
}

func open(t testing.TB, s media.Store, name string) media.Medium {
	t.Helper()
	m, err := tryOpen(s, name)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func tryCreate(s media.Store, ext string, shape media.Shape) (media.Medium, error) {
	for _, c := range containers {
		for _, e := range c.Extensions {
			if e == ext {
				return c.Create(s, ext, shape)
			}
		}
	}
	return nil, media.ErrFormat
}

func create(t testing.TB, ext string, shape media.Shape) (*media.Memory, media.Medium) {
	t.Helper()
	s := &media.Memory{}
	m, err := tryCreate(s, ext, shape)
	if err != nil {
		t.Fatal(err)
	}
	return s, m
}

// sectors is m in ProDOS order.
func sectors(m media.Medium) media.Flat {
	if r, ok := m.(media.Recording); ok {
		return media.Decode(r)
	}
	f := m.(media.Flat)
	if f.Order() == media.DOSOrder {
		return media.Reorder(f)
	}
	return f
}

func readAll(t testing.TB, f media.Flat) []byte {
	t.Helper()
	p := make([]byte, f.Info().Sectors*f.Info().SectorSize)
	if _, err := f.ReadAt(p, 0); err != nil {
		t.Fatal(err)
	}
	return p
}

func write(t testing.TB, m media.Medium, p []byte, off int64) {
	t.Helper()
	if _, err := sectors(m).WriteAt(p, off); err != nil {
		t.Fatal(err)
	}
	if err := m.Flush(); err != nil {
		t.Fatal(err)
	}
}

func noise(n int) []byte {
	p := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(p)
	return p
}

func TestCreateWriteReopen(t *testing.T) {
	for ext, shapes := range map[string][]media.Shape{
		".po":  {floppy(35, 16), floppy(40, 16), blocks(1600), blocks(7)},
		".do":  {floppy(35, 16), floppy(40, 16)},
		".dsk": {floppy(35, 16), floppy(35, 13), blocks(1600)},
		".hdv": {blocks(455)}, // the size of a .nib
		".d13": {floppy(35, 13), floppy(40, 13)},
		".2mg": {floppy(35, 16), floppy(35, 13), blocks(1600)},
		".dc":  {blocks(800), blocks(1440), blocks(1600), blocks(2880)},
		".nib": {floppy(35, 16), floppy(40, 16), floppy(35, 13)},
		".nb2": {floppy(35, 16), floppy(35, 13)},
		".woz": {floppy(35, 16), floppy(40, 16), floppy(35, 13), blocks(800), blocks(1600)},
	} {
		for _, shape := range shapes {
			t.Run(fmt.Sprint(ext, shape), func(t *testing.T) {
				s, m := create(t, ext, shape)
				size, data := s.Size(), noise(shape.Sectors*shape.SectorSize)
				if !bytes.Equal(readAll(t, sectors(m)), make([]byte, len(data))) {
					t.Error("a new disk is not empty")
				}
				write(t, m, data, 0)
				if _, err := sectors(m).WriteAt(data[:512], int64(len(data))); err == nil {
					t.Error("wrote past the end of the disk")
				}
				m = open(t, s, ext)
				if info := m.Info(); info.Shape != shape || info.Damage != nil || info.ReadOnly != nil || info.WriteProtected {
					t.Errorf("reopened as %+v", info)
				}
				if s.Size() != size || !bytes.Equal(readAll(t, sectors(m)), data) {
					t.Error("the disk does not hold what was written")
				}
			})
		}
	}
}

func TestCreateRefuses(t *testing.T) {
	for _, c := range []struct {
		ext   string
		shape media.Shape
		want  string
	}{
		{".po", media.Shape{Drive: media.SIO, SectorSize: 128, Sectors: 720}, "Atari"},
		{".po", blocks(0), "no Apple II disk"},
		{".po", floppy(35, 13), "13-sector"},
		{".d13", floppy(35, 16), "13-sector"},
		{".do", blocks(1600), "5.25-inch"},
		{".nib", blocks(1600), "5.25-inch"},
		{".nib", floppy(41, 16), "no Apple II disk"},
		{".woz", blocks(2880), "400K or 800K"},
		{".dc", floppy(35, 16), "3.5-inch"},
		{".2mg", blocks(1 << 22), "2 GiB"},
	} {
		s := &media.Memory{}
		if _, err := tryCreate(s, c.ext, c.shape); err == nil || !strings.Contains(err.Error(), c.want) || s.Size() != 0 {
			t.Errorf("%s %v: got %v and %d bytes, want an error about %q", c.ext, c.shape, err, s.Size(), c.want)
		}
	}
}

func TestCutShort(t *testing.T) {
	for ext, shape := range map[string]media.Shape{".2mg": blocks(800), ".dc": blocks(800), ".woz": floppy(35, 16)} {
		s, _ := create(t, ext, shape)
		for _, size := range []int{100, 1024, len(s.Bytes) / 2, len(s.Bytes) - 1} {
			m, err := tryOpen(&media.Memory{Bytes: s.Bytes[:size]}, ext)
			if err == nil {
				err = m.Info().Damage
			}
			if err == nil || !strings.Contains(err.Error(), "cut short") {
				t.Errorf("%s of %d bytes: got %v", ext, size, err)
			}
		}
	}
	for _, size := range []int{0, 1, 143359} {
		if _, err := tryOpen(&media.Memory{Bytes: make([]byte, size)}, ".dsk"); !errors.Is(err, media.ErrFormat) {
			t.Errorf(".dsk of %d bytes: got %v", size, err)
		}
	}
}
