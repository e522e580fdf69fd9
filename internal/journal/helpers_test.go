package journal

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/a2mount/a2mount/internal/journal/host"
	"github.com/a2mount/a2mount/internal/journal/hosttest"
)

const (
	imagePath   = "/disks/work.po"
	journalPath = imagePath + Suffix
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

func noise(seed, n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8), byte(seed >> 16)}).Read(data)
	return data
}

// machineWith returns a machine on which the image has lain for some time.
func machineWith(image []byte) *hosttest.Machine {
	m := hosttest.New()
	m.Put(imagePath, image)
	m.Sleep(time.Hour)
	return m
}

func open(t testing.TB, path string, o Options) *File {
	t.Helper()
	f, err := Open(path, o)
	must(t, err)
	t.Cleanup(func() { _ = f.release() })
	return f
}

func write(t testing.TB, f *File, p []byte, off int64) {
	t.Helper()
	_, err := f.WriteAt(p, off)
	must(t, err)
}

func commit(t testing.TB, f *File, p []byte, off int64) {
	t.Helper()
	write(t, f, p, off)
	must(t, f.Commit())
}

func contents(f *File) ([]byte, error) {
	data := make([]byte, f.Size())
	_, err := io.ReadFull(io.NewSectionReader(f, 0, f.Size()), data)
	return data, err
}

func wantContents(t testing.TB, f *File, want []byte) {
	t.Helper()
	got, err := contents(f)
	must(t, err)
	wantBytes(t, got, want)
}

func wantBytes(t testing.TB, got, want []byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		i := 0
		for i < min(len(got), len(want)) && got[i] == want[i] {
			i++
		}
		t.Fatalf("got %d bytes, want %d; they differ from offset %d", len(got), len(want), i)
	}
}

func wantNote(t testing.TB, f *File, part string) {
	t.Helper()
	if notes := f.Notes(); len(notes) != 1 || !strings.Contains(notes[0], part) {
		t.Fatalf("notes are %q, want one with %q", notes, part)
	}
}

// patched returns a copy of data with p at off.
func patched(data, p []byte, off int) []byte {
	out := make([]byte, max(len(data), off+len(p)))
	copy(out, data)
	copy(out[off:], p)
	return out
}

// leaveUnfinished puts a change into the image without committing it, as a
// large transaction does.
func leaveUnfinished(t testing.TB, f *File, p []byte, off int64) {
	t.Helper()
	write(t, f, p, off)
	must(t, f.spill(kindChange))
}

func newTrial(m *hosttest.Machine) *hosttest.Trial {
	trial := &hosttest.Trial{
		Machine: m, Path: imagePath,
		Recover: func(m *hosttest.Machine) error {
			f, err := Open(imagePath, Options{Host: m})
			if err != nil {
				return err
			}
			return f.Close()
		},
		View: func(m *hosttest.Machine) ([]byte, error) { return viewOn(m) },
	}
	trial.Start()
	return trial
}

func viewOn(sys host.System) ([]byte, error) {
	f, err := Open(imagePath, Options{Host: sys, ReadOnly: true})
	if err != nil {
		return nil, err
	}
	data, err := contents(f)
	return data, errors.Join(err, f.Close())
}
