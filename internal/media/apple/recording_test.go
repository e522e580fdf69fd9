package apple_test

import (
	"bytes"
	"errors"
	"hash/crc32"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/gcr"
	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/testenv"
)

var recordings = []struct {
	name, container string
	shape           media.Shape
	bad             int // blank sectors aside
}{
	{"dos32-bigfiles.woz", "woz2", floppy(35, 13), 0},
	{"dos32-nib-disk.2mg", "2mg", floppy(35, 13), 0},
	{"dos32.nib", "nib", floppy(35, 13), 0},
	{"dos33-master.nb2", "nb2", floppy(35, 16), 0},
	{"dos33master-woz1.woz", "woz1", floppy(35, 16), 0},
	{"iigs-system-35.woz", "woz2", blocks(1600), 0},
	{"prodos-flux.woz", "woz2", floppy(35, 16), 0},
	{"wizardry3-boot.woz", "woz2", floppy(35, 16), 2},
}

// salvage reads a disk as the other readers write it out: in DOS order if it
// has 16 sectors, with zeros for those that cannot be read.
func salvage(m media.Medium) (data []byte, bad int) {
	f, shape := sectors(m), m.Info().Shape
	if shape.Drive == media.Disk2 {
		f = media.Reorder(f)
	}
	data = make([]byte, shape.Sectors*shape.SectorSize)
	for at := 0; at < len(data); at += shape.SectorSize {
		if _, err := f.ReadAt(data[at:][:shape.SectorSize], int64(at)); err != nil && !errors.Is(err, gcr.ErrBlank) {
			bad++
		}
	}
	return data, bad
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// TestCorpus writes to each real recording, and has apple.py read the result.
func TestCorpus(t *testing.T) {
	for _, c := range recordings {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			s := &media.Memory{Bytes: testenv.Corpus(t, "nibble/"+c.name)}
			m := open(t, s, c.name)
			info := m.Info()
			if info.Container != c.container || info.Shape != c.shape || info.Damage != nil {
				t.Fatalf("opened as %+v", info)
			}
			if _, bad := salvage(m); bad != c.bad {
				t.Errorf("%d sectors do not decode, want %d", bad, c.bad)
			}
			if flux := strings.Contains(c.name, "flux"); flux != (info.ReadOnly != nil) {
				t.Errorf("ReadOnly = %v", info.ReadOnly)
			} else if flux {
				if _, err := sectors(m).WriteAt(noise(256), 0); err == nil {
					t.Error("wrote to a flux recording")
				}
			} else {
				// These blocks take in blank sectors of the 13-sector disks.
				write(t, m, noise(40*512), 150*512)
			}
			out := filepath.Join(t.TempDir(), "sectors")
			testenv.Apple.Run(t, "sectors", testenv.TempFile(t, c.name, s.Bytes), out)
			m = open(t, s, c.name)
			if got, bad := salvage(m); m.Info().Damage != nil || bad > c.bad || !bytes.Equal(got, readFile(t, out)) {
				t.Errorf("apple.py reads other sectors than we do (damage %v, %d bad)", m.Info().Damage, bad)
			}
		})
	}
}

func TestWriteChangesOneDataField(t *testing.T) {
	for _, name := range []string{"dos33master-woz1.woz", "wizardry3-boot.woz", "iigs-system-35.woz", "dos32.nib"} {
		s := &media.Memory{Bytes: testenv.Corpus(t, "nibble/"+name)}
		before := slices.Clone(s.Bytes)
		m := open(t, s, name)
		size := m.Info().SectorSize
		write(t, m, noise(size), 40*512)
		var changed []int
		for i := 12; i < len(before); i++ { // after a WOZ's CRC
			if before[i] != s.Bytes[i] {
				changed = append(changed, i)
			}
		}
		if len(changed) == 0 || changed[len(changed)-1]-changed[0] > size*13/8 {
			t.Errorf("%s: bytes %v changed", name, changed)
		}
	}
}

func TestFloptool(t *testing.T) {
	floptool := testenv.Program(t, "floptool")
	convert := func(t *testing.T, from, to, ext string, data []byte) []byte {
		in := testenv.TempFile(t, "in"+ext, data)
		if out, err := exec.Command(floptool, "flopconvert", from, to, in, in+".out").CombinedOutput(); err != nil {
			t.Fatalf("floptool: %v: %s", err, out)
		}
		return readFile(t, in+".out")
	}
	for _, c := range []struct {
		name, format, ext string
		shape             media.Shape
	}{
		{"140K", "a2_16sect_dos", ".do", floppy(35, 16)},
		{"400K", "apple_gcr", ".img", blocks(800)},
		{"800K", "apple_gcr", ".img", blocks(1600)},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			s, m := create(t, ".woz", c.shape)
			write(t, m, noise(c.shape.Sectors*c.shape.SectorSize), 0)
			want, _ := salvage(m)
			if !bytes.Equal(convert(t, "woz", c.format, ".woz", s.Bytes), want) {
				t.Error("floptool reads other sectors from our WOZ")
			}
			theirs := open(t, &media.Memory{Bytes: convert(t, c.format, "woz", c.ext, want)}, ".woz")
			if got, bad := salvage(theirs); bad != 0 || theirs.Info().Damage != nil || !bytes.Equal(got, want) {
				t.Errorf("we read other sectors from floptool's WOZ: %d bad, %+v", bad, theirs.Info())
			}
		})
	}
}

func mendCRC(file []byte) { le.PutUint32(file[8:], crc32.ChecksumIEEE(file[12:])) }

func TestWOZKeepsUnknownChunks(t *testing.T) {
	s, _ := create(t, ".woz", floppy(35, 16))
	const chunk = "ZZZZ\x03\x00\x00\x00abc"
	s.Bytes = append(s.Bytes, chunk...)
	s.Bytes[22] = 1 // write-protected
	mendCRC(s.Bytes)
	m := open(t, s, ".woz")
	if !m.Info().WriteProtected {
		t.Error("the write-protect flag went unnoticed")
	}
	write(t, m, noise(256), 0)
	if info := open(t, s, ".woz").Info(); info.Damage != nil || !info.WriteProtected || !bytes.HasSuffix(s.Bytes, []byte(chunk)) {
		t.Errorf("after a write: %+v", info)
	}
}

func TestWOZDamage(t *testing.T) {
	const track1 = 256 + 8 // its entry in TRKS
	for want, spoil := range map[string]func([]byte){
		"CRC":           func(f []byte) { f[8]++ },
		"overlaps":      func(f []byte) { f[track1]--; mendCRC(f) },
		"out of bounds": func(f []byte) { f[track1] = 0; mendCRC(f) },
	} {
		s, _ := create(t, ".woz", floppy(35, 16))
		spoil(s.Bytes)
		m := open(t, s, ".woz")
		if err := m.Info().Damage; err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Damage = %v, want %q", err, want)
		}
		if _, bad := salvage(m); bad > 16 {
			t.Errorf("%s: %d sectors were lost", want, bad)
		}
	}
}

func TestNoStandardSectors(t *testing.T) {
	for _, ext := range []string{".nib", ".woz"} {
		s, m := create(t, ext, floppy(35, 16))
		r := m.(media.Recording)
		for n := range 35 {
			track := r.Track(n, 0).Clone()
			nibbles, starts := track.Latch()
			for i, nibble := range nibbles {
				if nibble == 0xD5 {
					track.Put(int(starts[i]), 0xD4, 8)
				}
			}
			if err := errors.Join(r.SetTrack(n, 0, track), r.Flush()); err != nil {
				t.Fatal(err)
			}
		}
		if _, err := tryOpen(s, ext); !errors.Is(err, media.ErrNoSectors) {
			t.Errorf("%s: got %v", ext, err)
		}
	}
}

func BenchmarkDecodeWOZ(b *testing.B) {
	s, m := create(b, ".woz", floppy(35, 16))
	write(b, m, noise(143360), 0)
	for b.Loop() {
		readAll(b, sectors(open(b, s, ".woz")))
	}
}
