// Package ataritest holds what the tests of the Atari file systems share:
// real disks, a second opinion, and a computer for a real DOS to run on.
//
// Unlike the file systems, it imports the containers, the driver and the CPU.
package ataritest

import (
	"encoding/binary"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/sio"
	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/media/atari"
	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

// Device puts a disk of the corpus in a drive.
func Device(t testing.TB, name string) blockdev.Device {
	t.Helper()
	store := &media.Memory{Bytes: testenv.Corpus(t, "atari/"+name)}
	for _, container := range []media.Container{atari.ATR, atari.ATX, atari.DCM, atari.XFD} {
		if m, err := container.Open(store, filepath.Ext(name)); !errors.Is(err, media.ErrFormat) {
			volumetest.Must(t, err)
			return sio.New(m.(media.Sectored)).Device(1)
		}
	}
	t.Fatalf("%s is in no container", name)
	return nil
}

// Load copies a disk of the corpus into memory.
func Load(t testing.TB, name string) *blockdev.Memory {
	t.Helper()
	dev := Device(t, name)
	status, err := dev.Status()
	volumetest.Must(t, err)
	disk := blockdev.NewMemory(status.BlockSize, status.Blocks)
	volumetest.Must(t, dev.ReadBlocks(0, disk.Bytes))
	return disk
}

// Sector returns sector n of disk, to be looked at or damaged.
func Sector(disk *blockdev.Memory, n int) []byte {
	return disk.Bytes[(n-1)*disk.BlockSize:][:disk.BlockSize]
}

// Names tries each printable character in each part of a name, but for the
// wildcards, the separators of paths and lower case.
func Names() (names []string) {
	for c := '!'; c <= '~'; c++ {
		if s := string(c); !strings.Contains(`*?./:<>\`, s) && s == strings.ToUpper(s) {
			names = append(names, s+"QQ", "Q"+s+"Q", "QQ."+s+"Q")
		}
	}
	return names
}

// SecondOpinion is volumetest's, by atari.py, on a disk of any shape. before
// is nil for a disk of our own making.
func SecondOpinion(t testing.TB, system volume.System, before, after *blockdev.Memory) {
	t.Helper()
	var old []byte
	if before != nil {
		old = before.Bytes
	}
	c := volumetest.Config{System: system, BlockSize: after.BlockSize, Reader: testenv.Atari}
	c.Image = func(body []byte) (string, []byte) {
		if c.BlockSize == 256 {
			body = slices.Concat(body[:128], body[256:384], body[512:640], body[768:])
		}
		header := [16]byte{0: 0x96, 1: 0x02, 6: byte(len(body) >> 20)}
		binary.LittleEndian.PutUint16(header[2:], uint16(len(body)>>4))
		binary.LittleEndian.PutUint16(header[4:], uint16(c.BlockSize))
		return "disk.atr", append(header[:], body...)
	}
	c.SecondOpinion(t, old, after.Bytes)
}

// A Fault is harm done to a sound volume, and the worst that Open should find.
type Fault struct {
	Name   string
	Harm   func(disk *blockdev.Memory)
	Level  volume.Level
	Path   string
	Sector int
	Text   string // a part of the finding's text
	// Mended says that Repair undoes the harm, to the byte.
	Mended bool
}

// Try harms a copy of sound and checks the finding. The file at path spared
// must still read as it did, and Repair must do all or nothing.
func (f Fault) Try(t *testing.T, system volume.System, sound *blockdev.Memory, spared ...string) {
	want := volumetest.Read(t, volumetest.Open(t, system, sound), spared...)
	disk := volumetest.Clone(sound)
	f.Harm(disk)
	if _, ok := system.Probe(disk); !ok {
		t.Error("Probe no longer matches")
	}
	v := volumetest.Open(t, system, disk)
	found := slices.IndexFunc(v.Findings(), func(got volume.Finding) bool {
		return got.Level == f.Level && got.Path == f.Path && got.Block == f.Sector && strings.Contains(got.Text, f.Text)
	})
	if found < 0 || volume.Worst(v.Findings()).Level != f.Level {
		t.Fatalf("the findings are %v; want the %v %s: sector %d: %s", v.Findings(), f.Level, f.Path, f.Sector, f.Text)
	}
	if got, err := volumetest.Find(t, v, spared...).Read(volume.Data); err != nil || !slices.Equal(got, want) {
		t.Errorf("%s no longer reads: %v", spared, err)
	}
	volumetest.Survive(t, system, volumetest.Clone(disk))

	expected := volumetest.Clone(disk)
	if f.Mended {
		expected = sound
	}
	mended, err := v.Repair()
	if errors.Is(err, volume.ErrCorrupt) != (f.Level == volume.Damage) || slices.Contains(mended, v.Findings()[found]) != f.Mended {
		t.Errorf("Repair gives %v, %v", mended, err)
	}
	if f.Level == volume.Damage {
		volumetest.RefusesChange(t, system, disk, spared...)
	}
	for n := 1; n*disk.BlockSize <= len(disk.Bytes); n++ {
		if !slices.Equal(Sector(disk, n), Sector(expected, n)) {
			t.Errorf("after Repair, sector %d is % x; want % x", n, Sector(disk, n), Sector(expected, n))
		}
	}
}
