package journal

import (
	"os"
	"testing"

	"github.com/a2mount/a2mount/internal/journal/hosttest"
)

// copyFile commits what a file system writes for small file number n.
func copyFile(t testing.TB, f *File, n int64, data []byte) {
	wantChange(t, f, false)
	write(t, f, data[n%64:][:512], 3072)           // bitmap
	write(t, f, data[n%64:][:512], 65536+n/13*512) // directory
	commit(t, f, data, 1<<20+n%2000*int64(len(data)))
}

func TestCallsForEachCommit(t *testing.T) {
	const files = 2000
	for name, c := range map[string]struct{ filled, syncs int }{"empty": {20000, 3}, "full": {24 << 20, 10}} {
		m := machineWith(patched(make([]byte, 32<<20), noise(1, c.filled), 0))
		f := open(t, imagePath, Options{Host: m})
		calls, syncs := 0, 0
		m.Fault = func(op hosttest.Op) error {
			if calls++; op.Name == "sync" {
				syncs++
			}
			return nil
		}
		data := noise(2, 10240)
		for n := range int64(files) {
			copyFile(t, f, n, data)
		}
		if syncs > c.syncs || calls > 13*files {
			t.Errorf("%s disk: %d syncs and %d calls for %d files", name, syncs, calls, files)
		}
	}
}

func BenchmarkSmallFile(b *testing.B) {
	f := open(b, onDisk(b, "a.po", make([]byte, 32<<20)), Options{})
	data := noise(1, 10240)
	for n := int64(0); b.Loop(); n++ {
		copyFile(b, f, n%2000, data)
		if n%2000 == 1999 {
			must(b, f.Sync())
		}
	}
}

func BenchmarkOneBlock(b *testing.B) {
	for name, size := range map[string]int64{"140K": 140 << 10, "32M": 32 << 20, "2G": 2 << 30} {
		b.Run(name, func(b *testing.B) {
			path := onDisk(b, "a.po", noise(1, int(min(size, 32<<20))))
			must(b, os.Truncate(path, size))
			for b.Loop() {
				f, err := Open(path, Options{})
				must(b, err)
				commit(b, f, zeros[:512], 1024)
				must(b, f.Close())
			}
		})
	}
}

func BenchmarkFillVolume(b *testing.B) {
	path, data := onDisk(b, "a.po", nil), noise(1, 16384)
	b.SetBytes(32 << 20)
	for b.Loop() {
		must(b, os.Truncate(path, 0))
		must(b, os.Truncate(path, 32<<20))
		f, err := Open(path, Options{})
		must(b, err)
		for off := int64(0); off < f.Size(); off += int64(len(data)) {
			write(b, f, data, off)
		}
		must(b, f.Commit())
		must(b, f.Close())
	}
}

func TestJournalOfABusyWriterStaysBounded(t *testing.T) {
	path, data := onDisk(t, "a.po", nil), noise(1, spillSize)
	f := open(t, path, Options{})
	for range maxJournal/spillSize + 4 {
		commit(t, f, data, 0)
	}
	if size := len(readFile(t, path+Suffix)); size > 8*spillSize {
		t.Errorf("journal has %d bytes", size)
	}
}
