package safety

import (
	"strings"
	"sync/atomic"
	"testing"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/journal"
	"github.com/a2mount/a2mount/internal/journal/hosttest"
	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
)

// recorded runs a workload in which nothing fails.
func (d disk) recorded(t *testing.T, seed, steps int) *workload {
	t.Helper()
	w := d.workload(d.machine(), seed)
	if w.run(t, steps); len(w.failures) > 0 {
		t.Fatalf("seed %d: %v", seed, w.failures)
	}
	return w
}

// A2MOUNT_RUNS sets the number of workloads for each disk. Each is longer than the last.
func TestCrashAnywhere(t *testing.T) {
	var states atomic.Int64
	t.Cleanup(func() { t.Logf("%d crash states", states.Load()) })
	forEachDisk(t, func(t *testing.T, d disk, number int) {
		for run := range testenv.Runs(t, 1) {
			seed := run*len(kinds) + number
			w := d.recorded(t, seed, min(2+2*run, 16))
			if err := w.Crash(seeded(seed), min(1+run, 3)); err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			states.Add(int64(w.States))
			if last := w.Boundaries[len(w.Boundaries)-1]; d.short && len(last) == len(d.bytes) {
				t.Error("the file did not grow")
			}
		}
	})
}

// The test above would prove nothing if these disks survived without a journal.
func TestCrashWithoutTheJournal(t *testing.T) {
	forEachDisk(t, func(t *testing.T, d disk, number int) {
		w := d.recorded(t, number, 2)
		view := w.View
		w.View = func(m *hosttest.Machine) ([]byte, error) {
			watch := m.Watch
			m.Watch = nil
			_ = m.Remove(d.path + journal.Suffix) // there may be none
			m.Watch = watch
			return view(m)
		}
		w.Recover = func(*hosttest.Machine) error { return nil }
		if err := w.Crash(seeded(number), 1); err == nil || !strings.Contains(err.Error(), "at boundary") {
			t.Errorf("got %v, want an image at the wrong boundary or none", err)
		}
	})
}

func TestReadingChangesNothing(t *testing.T) {
	forEachDisk(t, func(t *testing.T, d disk, number int) {
		m := d.recorded(t, number, 1).Machine
		m.Watch = func() { t.Fatal("a file was written") }
		img, err := image.Open(d.path, image.Options{Host: m})
		must(t, err)
		files, err := walk(img)
		must(t, err)
		must(t, img.Update(func() error {
			for _, f := range files {
				if !f.Entry().Dir {
					_, err := f.Read(volume.Data)
					must(t, err)
				}
			}
			return nil
		}))
		must(t, img.Close())
	})
}

// Every crash comes back to a boundary, and here another reader judges one.
func TestSecondOpinion(t *testing.T) {
	forEachDisk(t, func(t *testing.T, d disk, number int) {
		w := d.recorded(t, number, 12)
		path := testenv.TempFile(t, d.path, w.Machine.Bytes(d.path))
		for _, line := range d.reader().Run(t, "check", path) {
			if line != "clean" && !strings.HasPrefix(line, "note:") {
				t.Error(line)
			}
		}
	})
}
