// Package volumetest tests implementations of volume.System.
//
// It owns the conformance suite, the model test, the fuzz target and the
// checks on real disks. A format states its limits in a Config; nothing here
// asks which format it has. Of this module it imports only blockdev, volume,
// testenv and, to unwrap real disks, media.
package volumetest

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
)

// A Config describes one size of one file system. Its features are taken from
// volume.Info.
type Config struct {
	System            volume.System
	Params            volume.Params // for Format
	BlockSize, Blocks int

	// MaxFile is the size of the largest file of the default type, or 0 if only
	// the disk limits it.
	MaxFile int
	// RootEntries is the number of files that the top folder holds, or 0 if
	// only the disk limits it.
	RootEntries int
	// NoBitmap says that the format has no way to mark a block used but a file.
	NoBitmap bool
	// Types are some types, other than the default, that keep any bytes exactly
	// and between which a file can change without its bytes changing.
	Types []byte
	// BadNames are names that must be refused with ErrName.
	BadNames []string

	// Reader, if set, gives a second opinion on what Run has written. Image
	// turns the device's bytes into a file that it can read.
	Reader testenv.Reader
	Image  func(disk []byte) (name string, image []byte)
}

// A T is a *testing.T or a *rapid.T.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Must ends the test if err is not nil.
func Must(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// Open opens the volume on dev.
func Open(t T, system volume.System, dev blockdev.Device) volume.Volume {
	t.Helper()
	v, err := system.Open(dev)
	Must(t, err)
	return v
}

// Format returns a device with an empty volume. It was full of junk before,
// which shows up any block that is used without being written.
func (c Config) Format(t T) *blockdev.Memory {
	t.Helper()
	dev := &blockdev.Memory{BlockSize: c.BlockSize, Bytes: bytes.Repeat([]byte{0xA5}, c.BlockSize*c.Blocks)}
	Must(t, c.System.Format(dev, c.Params))
	return dev
}

// largest is a size that no file of this volume exceeds.
func (c Config) largest() int { return cmp.Or(c.MaxFile, c.BlockSize*c.Blocks) }

// Bytes returns size bytes that depend on seed. None is zero, so that no
// system takes one for a hole or an end.
func Bytes(seed, size int) []byte {
	source := rand.NewPCG(uint64(seed), 0)
	data := make([]byte, 0, size+8)
	for len(data) < size {
		data = binary.LittleEndian.AppendUint64(data, source.Uint64()|0x0101010101010101)
	}
	return data[:size:size]
}

// someDay is a time that every system with dates can hold, more or less.
var someDay = time.Date(1986, time.September, 15, 13, 47, 30, 0, time.Local)

// Find returns the file at the end of a path of stored names.
func Find(t T, v volume.Volume, path ...string) volume.File {
	t.Helper()
	f := v.Root()
	for _, name := range path {
		if f = lookup(f, name); f == nil {
			t.Fatalf("no file %q", path)
		}
	}
	return f
}

func lookup(dir volume.File, name string) volume.File {
	for _, f := range dir.List() {
		if f.Entry().Name == name {
			return f
		}
	}
	return nil
}

// Create makes a file with the default attributes.
func Create(t T, v volume.Volume, dir volume.File, name string, data []byte) volume.File {
	t.Helper()
	f, err := dir.Create(name, defaultAttr(t, v, name), data)
	Must(t, err)
	return f
}

// Mkdir makes a folder.
func Mkdir(t T, dir volume.File, name string) volume.File {
	t.Helper()
	f, err := dir.Mkdir(name, volume.Attr{Access: volume.Unlocked})
	Must(t, err)
	return f
}

// Read returns the data of the file at the end of a path.
func Read(t T, v volume.Volume, path ...string) []byte {
	t.Helper()
	data, err := Find(t, v, path...).Read(volume.Data)
	Must(t, err)
	return data
}

// WantBytes checks that got starts with want.
func WantBytes(t testing.TB, what string, got []byte, want ...byte) {
	t.Helper()
	if !bytes.HasPrefix(got, want) {
		t.Errorf("%s is % x, want % x", what, got[:min(len(got), len(want))], want)
	}
}

// Each runs a test on each of the configs.
func Each(t *testing.T, configs []Config, test func(*testing.T, Config)) {
	for _, c := range configs {
		t.Run(fmt.Sprintf("%s-%dx%d", cmp.Or(c.Params.System, c.System.Names[0]), c.Blocks, c.BlockSize), func(t *testing.T) { test(t, c) })
	}
}

func defaultAttr(t T, v volume.Volume, name string) volume.Attr {
	t.Helper()
	a, err := v.StoredAttr(v.DefaultAttr(name))
	Must(t, err)
	return a
}

// walk visits everything in dir, each folder before what it holds.
func walk(dir volume.File, prefix string, visit func(path string, f volume.File)) {
	for _, f := range dir.List() {
		e := f.Entry()
		path := prefix + volume.Escape(e.Name)
		visit(path, f)
		if e.Dir {
			walk(f, path+"/", visit)
		}
	}
}
