package hosttest

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A Trial records a workload, and then crashes it at every point.
type Trial struct {
	Machine *Machine
	Path    string // of the image
	// Recover opens the image for writing and closes it.
	Recover func(*Machine) error
	// View returns the image as a reader sees it.
	View func(*Machine) ([]byte, error)

	// Boundaries are the image at the start and after each operation.
	Boundaries [][]byte
	// States counts the crash states that Crash has examined.
	States int

	synced  int // index of the newest durable boundary
	moments []moment
}

// A moment is the machine after some prefix of the workload's system calls.
type moment struct {
	*Machine
	// The boundaries that are allowed: from synced after power loss, from done
	// after a kill, and up to next.
	synced, done, next int
}

// Start begins recording.
func (t *Trial) Start() {
	t.Boundaries = [][]byte{t.Machine.Bytes(t.Path)}
	t.Machine.Watch = func() { t.record(1) }
}

func (t *Trial) record(running int) {
	done := len(t.Boundaries) - 1
	t.moments = append(t.moments, moment{t.Machine.Kill(), t.synced, done, done + running})
}

// Done notes that an operation has returned, whether or not it succeeded.
func (t *Trial) Done() {
	t.Boundaries = append(t.Boundaries, t.Machine.Bytes(t.Path))
	t.record(0)
}

// Synced notes that a sync has succeeded.
func (t *Trial) Synced() {
	t.synced = len(t.Boundaries) - 1
	t.record(0)
}

// Crash kills the workload at each moment, cuts the power there in several
// ways, and does both to some of the recoveries that follow. It returns the
// first broken promise.
func (t *Trial) Crash(r *rand.Rand, ways int) error {
	for i, at := range t.moments {
		if err := t.crash(at, r, ways, true); err != nil {
			return fmt.Errorf("moment %d, after %d operations: %w", i, at.done, err)
		}
	}
	return nil
}

// CrashNow is like Crash for the latest moment alone.
func (t *Trial) CrashNow(r *rand.Rand, ways int) error {
	return t.crash(t.moments[len(t.moments)-1], r, ways, false)
}

func (t *Trial) crash(at moment, r *rand.Rand, ways int, again bool) error {
	if err := t.examine(moment{at.Kill(), at.synced, at.done, at.next}, r, again); err != nil {
		return fmt.Errorf("killed: %w", err)
	}
	info, _ := at.Stat(t.Path)
	for range ways {
		how, after := "power lost", at.LosePower(r)
		if info.IsDevice() && r.IntN(2) == 0 {
			how, after = "unplugged", at.Unplug(t.Path, r)
		}
		if err := t.examine(moment{after, at.synced, at.synced, at.next}, r, again); err != nil {
			return fmt.Errorf("%s: %w", how, err)
		}
	}
	return nil
}

// examine recovers a crashed machine, and holds the result against the promises.
func (t *Trial) examine(m moment, r *rand.Rand, again bool) error {
	t.States++
	touched := false
	m.Watch = func() { touched = true }
	seen, err := t.View(m.Machine)
	if err != nil {
		return fmt.Errorf("reading: %w", err)
	}
	if touched {
		return errors.New("a reader changed a file")
	}

	var during *Machine // one moment of the recovery, each as likely as any
	calls := 0
	m.Watch = func() {
		if calls++; again && r.IntN(calls) == 0 {
			during = m.Kill()
		}
	}
	if err := t.Recover(m.Machine); err != nil {
		return fmt.Errorf("recovering: %w", err)
	}
	got := m.Bytes(t.Path)
	same := func(b []byte) bool { return bytes.Equal(b, got) }
	allowed := t.Boundaries[m.done:min(m.next+1, len(t.Boundaries))]
	switch {
	case !slices.ContainsFunc(allowed, same):
		return fmt.Errorf("image is at boundary %d (-1 is none), not within %d to %d; files are %q",
			slices.IndexFunc(t.Boundaries, same), m.done, m.next, m.Paths())
	case !same(seen):
		return errors.New("a reader saw something other than what was recovered")
	case slices.ContainsFunc(m.Paths(), t.isLitter(m.Machine)):
		return fmt.Errorf("recovery left %q", m.Paths())
	case during != nil && r.IntN(2) == 0:
		if err := t.crash(moment{during, m.synced, m.done, m.next}, r, 1, false); err != nil {
			return fmt.Errorf("during recovery: %w", err)
		}
	}
	return nil
}

// isLitter tells the files that should not outlast recovery: all but the image,
// and a journal set aside because power failed before its header was stored.
func (t *Trial) isLitter(m *Machine) func(string) bool {
	return func(path string) bool {
		return path != t.Path && (!strings.Contains(path, "stale") || m.Bytes(path)[0] != 0)
	}
}
