package safety

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/journal/hosttest"
	"github.com/a2mount/a2mount/internal/testenv"
)

// A kind is a file system in a container.
type kind struct {
	fs, ext string
	kilos   int64
	split   int
	short   bool // an ATR file that leaves out its last sectors, and so grows
	slow    bool // left to the long runs
}

var kinds = []kind{
	{fs: "prodos", ext: ".po", kilos: 140},
	{fs: "prodos", ext: ".do", kilos: 140},
	{fs: "prodos", ext: ".2mg", kilos: 140},
	{fs: "prodos", ext: ".dc42", kilos: 800},
	{fs: "prodos", ext: ".woz", kilos: 140},
	{fs: "prodos", ext: ".woz", kilos: 800, slow: true},
	{fs: "prodos", ext: ".hdv", kilos: 2048},
	{fs: "pascal", ext: ".po", kilos: 140},
	{fs: "pascal", ext: ".nib", kilos: 140},
	{fs: "pascal", ext: ".po", kilos: 400, split: 2},
	{fs: "dos33", ext: ".do", kilos: 140},
	{fs: "dos33", ext: ".po", kilos: 140},
	{fs: "dos33", ext: ".nib", kilos: 140},
	{fs: "dos33", ext: ".woz", kilos: 140},
	{fs: "dos33", ext: ".po", kilos: 800, split: 2},
	{fs: "dos32", ext: ".d13", kilos: 140},
	{fs: "dos32", ext: ".woz", kilos: 140},
	{fs: "dos2", ext: ".atr", kilos: 90},
	{fs: "dos2", ext: ".xfd", kilos: 90},
	{fs: "dos25", ext: ".atr", kilos: 130},
	{fs: "mydos", ext: ".atr", kilos: 180},
	{fs: "sparta", ext: ".atr", kilos: 180},
	{fs: "sparta", ext: ".atr", kilos: 180, short: true},
}

// A disk is a new image of some kind.
type disk struct {
	kind
	path  string // image.Open looks there, though the bytes come from a simulated machine
	bytes []byte
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (k kind) name() string {
	name := fmt.Sprintf("%s-%dK", k.fs, k.kilos)
	if k.split > 0 {
		name += "-split"
	}
	if k.short {
		name += "-short"
	}
	return name + k.ext
}

func isLong(t *testing.T) bool { return testenv.Runs(t, 0) > 0 }

// forEachDisk runs test on each kind, which it numbers to vary the seeds.
func forEachDisk(t *testing.T, test func(t *testing.T, d disk, number int)) {
	for i, k := range kinds {
		if k.slow && !isLong(t) {
			continue
		}
		t.Run(k.name(), func(t *testing.T) {
			t.Parallel()
			test(t, k.make(t), i)
		})
	}
}

func (k kind) make(t *testing.T) disk {
	path := filepath.Join(t.TempDir(), "work"+k.ext)
	must(t, image.New(path, image.NewOptions{FS: k.fs, Size: k.kilos << 10, Split: k.split}))
	data, err := os.ReadFile(path)
	must(t, err)
	if k.short {
		// The header, three boot sectors, and whole sectors up to the last in use.
		const start, sector = 16 + 3*128, 256
		used := len(bytes.TrimRight(data, "\x00"))
		data = data[:start+(used-start+sector-1)/sector*sector]
	}
	return disk{k, path, data}
}

func (d disk) machine() *hosttest.Machine {
	m := hosttest.New()
	m.Put(d.path, d.bytes)
	m.Sleep(time.Hour)
	return m
}

func (d disk) reader() testenv.Reader {
	if d.ext == ".atr" || d.ext == ".xfd" {
		return testenv.Atari
	}
	return testenv.Apple
}
