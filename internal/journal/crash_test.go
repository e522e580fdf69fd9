package journal

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/a2mount/a2mount/internal/journal/hosttest"
	"github.com/a2mount/a2mount/internal/testenv"
)

// A shape is a kind of image for the random workloads.
type shape struct {
	name          string
	size, filled  int
	device, grows bool
	tick          time.Duration
}

var shapes = []shape{
	{name: "floppy", size: 143360, filled: 143360},
	{name: "half empty", size: 460864, filled: 340000},
	{name: "growing", size: 70016, filled: 1000, grows: true},
	{name: "empty file", grows: true},
	{name: "FAT", size: 92176, filled: 60000, tick: 2 * time.Second},
	{name: "device", size: 102400, filled: 60000, device: true},
}

func (s shape) machine() *hosttest.Machine {
	m, data := hosttest.New(), patched(make([]byte, s.size), noise(0, s.filled), 0)
	if m.Tick = s.tick; s.device {
		m.PutDevice(imagePath, data)
	} else {
		m.Put(imagePath, data)
	}
	m.Sleep(time.Hour)
	return m
}

var errAbandon = errors.New("abandoned")

// transact makes a few random writes, often to the same place, and returns
// what the image should then hold.
func (s shape) transact(f *File, r *rand.Rand, image []byte) ([]byte, error) {
	image = slices.Clone(image)
	for range 1 + r.IntN(4) {
		room := len(image)
		if s.grows {
			room += 40000
		}
		off := r.IntN([]int{2000, room}[r.IntN(2)])
		p := noise(r.Int(), min(1+r.IntN(9000), room-off))
		if r.IntN(6) == 0 {
			clear(p)
		}
		image = append(image, make([]byte, max(off+len(p)-len(image), 0))...)
		copy(image[off:], p)
		if _, err := f.WriteAt(p, int64(off)); err != nil {
			return nil, err
		}
		if r.IntN(5) == 0 { // as if it were too large for memory
			if err := f.spill(kindChange); err != nil {
				return nil, err
			}
			if r.IntN(3) == 0 {
				return nil, errAbandon
			}
		}
	}
	return image, f.Commit()
}

// work runs a random workload and returns how many of its steps failed.
func (s shape) work(t *testing.T, trial *hosttest.Trial, seed, steps int) (failures int) {
	t.Helper()
	m, r := trial.Machine, seeded(seed)
	f, err := Open(imagePath, Options{Host: m})
	if err != nil {
		trial.Done()
		return 1
	}
	image := m.Bytes(imagePath)
	for range steps {
		after := image
		if _, err = f.Refresh(); err == nil {
			after, err = s.transact(f, r, image)
		}
		if err == nil {
			image = after
		} else if undone := f.Rollback(); undone != nil || !errors.Is(err, errAbandon) {
			failures++
			_ = f.Rollback() // a fault during the first leaves the work to this one
		}
		wantBytes(t, m.Bytes(imagePath), image)
		trial.Done()

		switch r.IntN(6) {
		case 0:
			if f.Sync() != nil {
				failures++
			} else {
				trial.Synced()
			}
		case 1:
			m.Sleep(time.Duration(r.IntN(20)) * time.Second)
		}
	}
	if f.Close() != nil {
		return failures + 1
	}
	trial.Synced()
	return failures
}

// A2MOUNT_RUNS sets the number of workloads for each shape.
func TestCrashAnywhere(t *testing.T) {
	for _, s := range shapes {
		t.Run(s.name, func(t *testing.T) {
			states := 0
			for seed := range testenv.Runs(t, 1) {
				trial := newTrial(s.machine())
				if failures := s.work(t, trial, seed, 6); failures > 0 {
					t.Fatalf("seed %d: %d steps failed", seed, failures)
				}
				if err := trial.Crash(seeded(seed), 2); err != nil {
					t.Fatalf("seed %d: %v", seed, err)
				}
				states += trial.States
			}
			t.Logf("%d crash states", states)
		})
	}
}

// Past surveySize the journal knows only part of the image.
func TestCrashLargeImage(t *testing.T) {
	const size = surveySize + pieceSize
	m := machineWith(patched(make([]byte, size), noise(1, 9000), 0))
	f := open(t, imagePath, Options{Host: m})
	commit(t, f, noise(2, 512), size-512)
	leaveUnfinished(t, f, noise(3, 1024), 1024)
	for i := range 20 {
		crashed := m.Kill()
		if i > 0 {
			crashed = m.LosePower(seeded(i))
		}
		f, start, end := open(t, imagePath, Options{Host: crashed}), make([]byte, 9000), make([]byte, 512)
		_, errStart := f.ReadAt(start, 0)
		_, errEnd := f.ReadAt(end, size-512)
		must(t, errors.Join(errStart, errEnd))
		// The unfinished change never shows. Only power loss may take the finished one.
		if wantBytes(t, start, noise(1, 9000)); i == 0 || !isZero(end) {
			wantBytes(t, end, noise(2, 512))
		}
	}
}

// A2MOUNT_RUNS sets the number of workloads for each shape.
func TestEveryCallFails(t *testing.T) {
	for _, s := range shapes {
		t.Run(s.name, func(t *testing.T) {
			for seed := range testenv.Runs(t, 1) {
				for n, struck := 0, true; struck; n++ {
					struck = s.failCall(t, seed, n)
				}
			}
		})
	}
}

// failCall runs a workload whose call n fails, if it has that many.
func (s shape) failCall(t *testing.T, seed, n int) bool {
	m := s.machine()
	var failed *hosttest.Op
	calls := 0
	m.Fault = func(op hosttest.Op) error {
		if calls++; calls != n+1 {
			return nil
		}
		failed = &op
		return syscall.EIO
	}
	trial := newTrial(m)
	m.Watch = nil
	failures := s.work(t, trial, seed, 3)
	if failed == nil {
		return false
	}
	where := fmt.Sprintf("seed %d, call %d (%v)", seed, n, *failed)
	// A rollback does without the journal if it must.
	if failures == 0 && failed.Path == imagePath {
		t.Fatalf("%s: nothing reported the failure", where)
	}
	if err := trial.CrashNow(seeded(n), 1); err != nil {
		t.Fatalf("%s: %v", where, err)
	}
	return true
}

func TestDiskFills(t *testing.T) {
	for _, s := range shapes[1:4] {
		for space, failures := 0, 1; failures > 0; space += 5 {
			m := s.machine()
			m.Space = space
			trial := newTrial(m)
			m.Watch = nil
			failures = s.work(t, trial, 1, 5)
			if space == 0 && failures == 0 {
				t.Fatalf("%s: nothing failed on a full disk", s.name)
			}
			if err := trial.CrashNow(seeded(space), 1); err != nil || len(m.Paths()) != 1 {
				t.Fatalf("%s, %d pages free: %v; files are %q", s.name, space, err, m.Paths())
			}
		}
	}
}

func TestRecoveryFails(t *testing.T) {
	before := noise(1, 200000)
	m := machineWith(before)
	f := open(t, imagePath, Options{Host: m})
	leaveUnfinished(t, f, noise(2, 3000), 199000)

	for n, struck := 0, true; struck; n++ {
		crashed, calls := m.Kill(), 0
		crashed.Fault = func(hosttest.Op) error {
			if calls++; calls == n+1 {
				return syscall.EIO
			}
			return nil
		}
		_, err := Open(imagePath, Options{Host: crashed})
		if struck = calls > n; struck != errors.Is(err, syscall.EIO) {
			t.Fatalf("call %d of %d failed, and Open said %v", n, calls, err)
		}
		crashed = crashed.Kill()
		must(t, open(t, imagePath, Options{Host: crashed}).Close())
		wantBytes(t, crashed.LosePower(seeded(n)).Bytes(imagePath), before)
	}
}

func failing(ops ...hosttest.Op) func(hosttest.Op) error {
	return func(op hosttest.Op) error {
		if slices.Contains(ops, op) {
			return syscall.EIO
		}
		return nil
	}
}

func TestFailedRollbackHidesTheImageUntilItSucceeds(t *testing.T) {
	before := noise(1, 4096)
	m := machineWith(before)
	f := open(t, imagePath, Options{Host: m})
	leaveUnfinished(t, f, noise(2, 2000), 100)
	m.Fault = failing(hosttest.Op{Name: "write", Path: imagePath})
	errRollback := f.Rollback()
	_, errRefresh := f.Refresh()
	_, errRead := contents(f)
	for i, err := range []error{errRollback, errRefresh, errRead, f.Sync(), f.Commit()} {
		if !errors.Is(err, syscall.EIO) {
			t.Errorf("call %d said %v", i, err)
		}
	}
	m.Fault = nil
	wantContents(t, f, before)
}

func TestWritesLostByAFailedSync(t *testing.T) {
	before := noise(1, 4096)
	for _, reopen := range []bool{false, true} {
		m := machineWith(before)
		f := open(t, imagePath, Options{Host: m})
		commit(t, f, noise(2, 2000), 100)
		m.Fault = failing(hosttest.Op{Name: "sync", Path: imagePath})
		if f.Sync() == nil {
			t.Fatal("Sync succeeded")
		}
		m.Fault = nil
		m.Evict(imagePath)
		m.Overwrite(imagePath, noise(2, 2000)[:412], 100) // one sector had got through
		m.SetModified(imagePath, f.seen.Modified)
		f.seen.Info, _ = m.Stat(imagePath)
		f.seen.mark = mark{}
		if reopen {
			f = open(t, imagePath, Options{Host: m.Kill()})
			wantNote(t, f, "went back to the last sync")
		} else {
			if err := f.Sync(); !errors.Is(err, errLost) {
				t.Fatalf("Sync said %v", err)
			}
			wantChange(t, f, true)
		}
		wantContents(t, f, before)
	}
}

func TestSlowSyncDoesNotOutlastTheLease(t *testing.T) {
	m := machineWith(noise(1, 100000))
	m.Fault = func(op hosttest.Op) error {
		if op.Name == "sync" {
			m.Sleep(20 * time.Second)
		}
		return nil
	}
	trial := newTrial(m)
	commit(t, open(t, imagePath, Options{Host: m}), noise(2, 50000), 0)
	trial.Done()
	must(t, trial.Crash(seeded(1), 8))
}

// A build copies an image and at once writes to it. Going back to a checkpoint
// that was never on the disk would mix the copy with what was there before.
func TestImageThatItsMakerDidNotSync(t *testing.T) {
	m := machineWith(noise(1, 600000))
	m.Overwrite(imagePath, noise(2, 600000), 0)
	trial := newTrial(m)
	commit(t, open(t, imagePath, Options{Host: m}), noise(3, 512), 0)
	trial.Done()
	must(t, trial.CrashNow(seeded(1), 8))
}
