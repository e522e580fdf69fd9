package safety

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/a2mount/a2mount/internal/journal/hosttest"
	"github.com/a2mount/a2mount/internal/testenv"
)

const faultSteps = 3

// sample picks a few of n cases, or all of them for a long run.
func sample(t *testing.T, n, few, seed int) []int {
	cases := seeded(seed).Perm(n)
	if !isLong(t) {
		return cases[:min(few, n)]
	}
	return cases
}

// A2MOUNT_RUNS sets the number of workloads for each disk, and fails every call of each.
func TestEveryCallFails(t *testing.T) {
	var faults atomic.Int64
	t.Cleanup(func() { t.Logf("%d faults", faults.Load()) })
	forEachDisk(t, func(t *testing.T, d disk, number int) {
		for run := range testenv.Runs(t, 1) {
			seed := run*len(kinds) + number
			_, calls := d.failCall(t, seed, -1)
			// Reads are so many that a sample of all calls would hold little else.
			var reads, others []int
			for n, op := range calls {
				if op.Name == "read" {
					reads = append(reads, n)
				} else {
					others = append(others, n)
				}
			}
			for _, group := range [][]int{reads, others} {
				for _, i := range sample(t, len(group), 4, seed) {
					d.checkFault(t, seed, group[i], calls[group[i]])
					faults.Add(1)
				}
			}
		}
	})
}

// failCall runs a workload whose call n fails, and lists its calls.
func (d disk) failCall(t *testing.T, seed, n int) (*workload, []hosttest.Op) {
	var calls []hosttest.Op
	m := d.machine()
	w := d.workload(m, seed)
	m.Fault = func(op hosttest.Op) error {
		if calls = append(calls, op); len(calls) == n+1 {
			w.faults++
			return syscall.EIO
		}
		return nil
	}
	m.Watch = nil
	w.run(t, faultSteps)
	return w, calls
}

func (d disk) checkFault(t *testing.T, seed, n int, op hosttest.Op) {
	where := fmt.Sprintf("seed %d, call %d, %s of %s", seed, n, op.Name, op.Path)
	defer func() {
		if t.Failed() {
			t.Log(where)
		}
	}()
	w, _ := d.failCall(t, seed, n)
	// Detection may lose a read that it would have ruled out anyway.
	if len(w.failures) == 0 && op.Name != "read" {
		t.Fatal("nothing reported the failure")
	}
	if i := slices.IndexFunc(w.failures, func(err error) bool { return errors.Is(err, errUnseen) }); i >= 0 {
		t.Fatal(w.failures[i])
	}
	must(t, w.CrashNow(seeded(n), 1))
}

// A2MOUNT_RUNS, whatever its value, tries every amount of free space.
func TestHostDiskFills(t *testing.T) {
	var faults atomic.Int64
	t.Cleanup(func() { t.Logf("%d full disks", faults.Load()) })
	forEachDisk(t, func(t *testing.T, d disk, number int) {
		// with runs the workload on a host that has this many pages free.
		with := func(pages int) (w *workload, least int) {
			m := d.machine()
			w, m.Space, least = d.workload(m, number), pages, pages
			m.Watch = func() { least = min(least, m.Space) }
			w.run(t, faultSteps)
			return w, least
		}
		const plenty = 1 << 20
		_, least := with(plenty)
		for _, pages := range sample(t, plenty-least, 2, number) {
			w, _ := with(pages)
			if len(w.failures) == 0 {
				t.Fatalf("%d pages free: nothing failed", pages)
			}
			for _, err := range w.failures {
				if !errors.Is(err, syscall.ENOSPC) {
					t.Fatalf("%d pages free: %v", pages, err)
				}
			}
			if err := w.CrashNow(seeded(pages), 1); err != nil || len(w.Machine.Paths()) != 1 {
				t.Fatalf("%d pages free: %v; files are %q", pages, err, w.Machine.Paths())
			}
			faults.Add(1)
		}
	})
}
