package disk2

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/devicetest"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/gcr"
	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/media/apple"
	"github.com/a2mount/a2mount/internal/testenv"
)

var containers = map[string]media.Container{
	".po": apple.Raw, ".do": apple.Raw, ".dsk": apple.Raw, ".d13": apple.Raw,
	".2mg": apple.TwoMG, ".nib": apple.Nib, ".nb2": apple.Nib, ".woz": apple.WOZ,
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func inProDOSOrder(m media.Medium) media.Medium {
	if f, ok := m.(media.Flat); ok && f.Order() == media.DOSOrder {
		return media.Reorder(f)
	}
	return m
}

func create(t testing.TB, ext string, tracks, perTrack int) (media.Medium, *media.Memory) {
	t.Helper()
	s := &media.Memory{}
	m, err := containers[ext].Create(s, ext, media.Shape{Drive: media.Disk2, SectorSize: 256, Sectors: tracks * perTrack, PerTrack: perTrack})
	must(t, err)
	return inProDOSOrder(m), s
}

func blank(t testing.TB, ext string) media.Medium {
	m, _ := create(t, ext, 35, 16)
	return m
}

func corpus(t testing.TB, name string) media.Medium {
	t.Helper()
	ext := filepath.Ext(name)
	m, err := containers[ext].Open(&media.Memory{Bytes: testenv.Corpus(t, name)}, ext)
	must(t, err)
	return inProDOSOrder(m)
}

func random(seed byte, n int) []byte {
	p := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(p)
	return p
}

func readAll(t testing.TB, d blockdev.Device) []byte {
	t.Helper()
	status, err := d.Status()
	must(t, err)
	p := make([]byte, status.Bytes())
	must(t, d.ReadBlocks(0, p))
	return p
}

// A maker puts a medium in a drive under some engine.
type maker func(testing.TB, media.Medium) *Driver

func native(_ testing.TB, m media.Medium) *Driver { return New(m) }

func emulated(file []byte) maker {
	return func(t testing.TB, m media.Medium) *Driver {
		t.Helper()
		d, err := Emulate(m, rom.Config{File: file})
		must(t, err)
		return d
	}
}

func bothEngines(t *testing.T, test func(*testing.T, maker)) {
	t.Run("native", func(t *testing.T) { test(t, native) })
	t.Run("rom", func(t *testing.T) { test(t, emulated(nil)) })
}

type locked struct{ media.Flat }

func (l locked) Info() media.Info {
	info := l.Flat.Info()
	info.WriteProtected = true
	return info
}

func conform(t *testing.T, drive maker, ext string, tracks, perTrack, size int, formatErr error) {
	t.Run(fmt.Sprint(ext, tracks, perTrack, size), func(t *testing.T) {
		devicetest.Run(t, devicetest.Config{
			New: func(t testing.TB) blockdev.Device {
				m, _ := create(t, ext, tracks, perTrack)
				return drive(t, m).Device(size)
			},
			Protected: func(t testing.TB) blockdev.Device {
				return drive(t, locked{blank(t, ".po").(media.Flat)}).Device(size)
			},
			FormatErr: formatErr,
		})
	})
}

func TestConformance(t *testing.T) {
	bothEngines(t, func(t *testing.T, drive maker) {
		conform(t, drive, ".po", 35, 16, 256, nil)
		conform(t, drive, ".do", 40, 16, 512, nil)
		conform(t, drive, ".nib", 35, 16, 256, nil)
		conform(t, drive, ".woz", 40, 16, 512, nil)
	})
	for _, ext := range []string{".d13", ".nib", ".woz"} {
		conform(t, native, ext, 35, 13, 256, nil)
	}
}

// TestInterleave holds both block sizes against the tables in Apple's manual.
func TestInterleave(t *testing.T) {
	bothEngines(t, func(t *testing.T, drive maker) {
		for size, physical := range map[int][]int{
			256: {0, 13, 11, 9, 7, 5, 3, 1, 14, 12, 10, 8, 6, 4, 2, 15},
			512: {0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15},
		} {
			m, data := blank(t, ".woz"), random(1, 4096)
			must(t, drive(t, m).Device(size).WriteBlocks(3*4096/size, data))
			sectors := gcr.Sixteen.Scan(m.(media.Recording).Track(3, 0), 3, 0).Sectors
			for n, p := range physical {
				if !bytes.Equal(sectors[p].Data, data[n*256:][:256]) {
					t.Errorf("blocks of %d: logical sector %d is not physical sector %d", size, n, p)
				}
			}
		}
	})
}

type counted struct {
	media.Store
	reads int
}

func (c *counted) ReadAt(p []byte, off int64) (int, error) {
	c.reads++
	return c.Store.ReadAt(p, off)
}

func TestRunsGoDownWhole(t *testing.T) {
	for ext, size := range map[string]int{".do": 256, ".po": 512} {
		data := random(1, 143360)
		s := &counted{Store: &media.Memory{Bytes: data}}
		m, err := apple.Raw.Open(s, ext)
		must(t, err)
		p := make([]byte, 50*size)
		must(t, New(inProDOSOrder(m)).Device(size).ReadBlocks(3, p))
		if s.reads != 1 || !bytes.Equal(p, data[3*size:][:len(p)]) {
			t.Errorf("%s: wrong data, or %d reads for one run", ext, s.reads)
		}
	}
}

// spoil sets the nibble that lies so many after the start of an address field of track 0.
func spoil(t testing.TB, m media.Medium, physical, offset int, nibble byte) {
	r := m.(media.Recording)
	bits := r.Track(0, 0).Clone()
	nibbles, starts := bits.Latch()
	at := 0
	for range physical + 1 {
		at += 1 + bytes.Index(nibbles[at+1:], []byte{0xD5, 0xAA, 0x96})
	}
	bits.Put(int(starts[at+offset]), nibble, 8)
	must(t, r.SetTrack(0, 0, bits))
}

// flawed has on track 0 a DOS sector 1 with bad data, 3 with no address, and 5
// and 7 with no data field. Each shares a block with a sound sector.
func flawed(t testing.TB, ext string) media.Medium {
	m := blank(t, ext)
	must(t, New(m).Device(256).WriteBlocks(0, random(1, 4096)))
	spoil(t, m, 13, 100, 0xAA)
	spoil(t, m, 9, 10, 0xAA)
	spoil(t, m, 5, 20, 0xFF)
	spoil(t, m, 1, 20, 0xFF)
	return m
}

func TestFlawedSectors(t *testing.T) {
	bothEngines(t, func(t *testing.T, drive maker) {
		d := drive(t, flawed(t, ".woz"))
		dev, p := d.Device(256), make([]byte, 256)
		for n := range 16 {
			err := dev.ReadBlocks(n, p)
			if n%2 == 0 || n > 7 {
				if err != nil || !bytes.Equal(p, random(1, 4096)[n*256:][:256]) {
					t.Errorf("sound sector %d: %v", n, err)
				}
			} else if !errors.Is(err, blockdev.ErrIO) || errors.Is(err, blockdev.ErrBlank) != (n > 3) {
				t.Errorf("sector %d: %v", n, err)
			}
		}
		if n, err := d.Read(512, 0, make([]byte, 4096)); n != 4*512 || !errors.Is(err, blockdev.ErrIO) {
			t.Errorf("reading into a flaw moved %d bytes: %v", n, err)
		}
		for _, n := range []int{1, 5} {
			must(t, dev.WriteBlocks(n, random(2, 256)))
			if must(t, dev.ReadBlocks(n, p)); !bytes.Equal(p, random(2, 256)) {
				t.Errorf("sector %d does not hold what was written", n)
			}
		}
		if err := dev.WriteBlocks(3, p); !errors.Is(err, blockdev.ErrIO) {
			t.Errorf("writing a sector with no address: %v", err)
		}
	})
}

func TestHalfBlankBlock(t *testing.T) {
	m := blank(t, ".woz")
	spoil(t, m, 0, 20, 0xFF)
	spoil(t, m, 2, 100, 0xAA)
	flaws, err := blockdev.Flaws(New(m).Device(512))
	if err != nil || len(flaws) != 1 || flaws[0].Block != 0 {
		t.Errorf("a block that is half blank and half bad: flaws %v, %v", flaws, err)
	}
}

func TestTransferCount(t *testing.T) {
	bothEngines(t, func(t *testing.T, drive maker) {
		d, data := drive(t, blank(t, ".do")), random(1, 5*512)
		if n, err := d.Write(512, 278, data); n != 1024 || !errors.Is(err, blockdev.ErrBadBlock) {
			t.Errorf("writing off the end moved %d bytes: %v", n, err)
		}
		p := make([]byte, len(data))
		if n, err := d.Read(512, 278, p); n != 1024 || !errors.Is(err, blockdev.ErrBadBlock) || !bytes.Equal(p[:n], data[:n]) {
			t.Errorf("reading off the end moved %d bytes: %v", n, err)
		}
		if _, err := d.Read(128, 0, p); !errors.Is(err, blockdev.ErrBadParameter) {
			t.Errorf("blocks of 128: %v", err)
		}
	})
}

func TestVolumeNumber(t *testing.T) {
	bothEngines(t, func(t *testing.T, drive maker) {
		for _, ext := range []string{".2mg", ".woz"} {
			m, s := create(t, ext, 35, 16)
			d := drive(t, m)
			if got := d.VolumeNumber(); got != 0 {
				t.Errorf("%s: volume %d before any access", ext, got)
			}
			if err := d.SetVolumeNumber(255); !errors.Is(err, blockdev.ErrBadParameter) {
				t.Errorf("%s: volume 255: %v", ext, err)
			}
			must(t, d.SetVolumeNumber(17))
			for _, want := range []int{17, 254} { // A format uses the number up.
				must(t, d.Format())
				must(t, m.Flush())
				reopened, err := containers[ext].Open(s, ext)
				must(t, err)
				again := New(reopened)
				if readAll(t, again.Device(256)); d.VolumeNumber() != want || again.VolumeNumber() != want {
					t.Errorf("%s: volume %d, and %d when reopened; want %d", ext, d.VolumeNumber(), again.VolumeNumber(), want)
				}
			}
		}
	})
}

func TestDiskSwitched(t *testing.T) {
	bothEngines(t, func(t *testing.T, drive maker) {
		d, other, p := drive(t, blank(t, ".po")), blank(t, ".woz"), random(1, 512)
		must(t, d.Insert(nil))
		if _, err := d.Read(512, 0, p); !errors.Is(err, blockdev.ErrOffline) {
			t.Errorf("an empty drive: %v", err)
		}
		must(t, d.Insert(other))
		if status, err := d.Status(512); err != nil || !status.Flawed {
			t.Errorf("Status() = %+v, %v", status, err)
		}
		if n, err := d.Write(512, 0, p); n != 0 || !errors.Is(err, blockdev.ErrDiskSwitched) {
			t.Errorf("the first write moved %d bytes: %v", n, err)
		}
		must(t, d.Device(512).WriteBlocks(0, p))
		if !bytes.HasPrefix(readAll(t, New(other).Device(512)), p) {
			t.Error("the second write did not reach the new disk")
		}
	})
}

func TestFormatOptions(t *testing.T) {
	if got := New(blank(t, ".po")).FormatOptions(); !slices.Equal(got, []blockdev.Status{{BlockSize: 512, Blocks: 280}, {BlockSize: 256, Blocks: 560}}) {
		t.Errorf("16 sectors: %+v", got)
	}
	m, _ := create(t, ".d13", 35, 13)
	if got := New(m).FormatOptions(); !slices.Equal(got, []blockdev.Status{{BlockSize: 256, Blocks: 455}}) {
		t.Errorf("13 sectors: %+v", got)
	}
}

func TestRealBlankSectors(t *testing.T) {
	for name, blanks := range map[string]int{"nibble/dos32-bigfiles.woz": 308, "nibble/dos32.nib": 2} {
		d := New(media.Unprotect(corpus(t, name)))
		found := 0
		for n := range 455 {
			if err := d.Device(256).ReadBlocks(n, make([]byte, 256)); errors.Is(err, blockdev.ErrBlank) {
				found++
			} else {
				must(t, err)
			}
		}
		if found != blanks {
			t.Errorf("%s: %d blank sectors, want %d", name, found, blanks)
		}
		data := random(1, 455*256)
		must(t, d.Device(256).WriteBlocks(0, data))
		if !bytes.Equal(readAll(t, d.Device(256)), data) {
			t.Errorf("%s does not hold what was written", name)
		}
	}
}
