package integration

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
)

// A model is what one user's files should hold.
type model map[string][]byte

func (m model) tree() tree {
	files := tree{}
	for name, data := range m {
		files[name] = digest(data)
	}
	return files
}

// An operation is one commit.
type operation struct {
	text  string
	do    func(dir string) error
	after model
}

// next picks an operation on one of four files whose names have this prefix.
// No file grows past most bytes.
func (m model) next(r *rand.Rand, prefix string, most int) operation {
	name, other := fmt.Sprint(prefix, r.IntN(4)), fmt.Sprint(prefix, r.IntN(4))
	old, exists := m[name]
	data := noise(r.Int(), r.IntN(most/2))
	op := operation{after: maps.Clone(m)}
	var do func(path string) error
	switch kind := r.IntN(7); {
	case !exists || kind <= 1:
		op.text, op.after[name] = "write", data
		do = func(path string) error { return writeFile(path, os.O_CREATE|os.O_TRUNC, data) }
	case kind == 2 && len(old)+len(data) <= most:
		op.text, op.after[name] = "append to", slices.Concat(old, data)
		do = func(path string) error { return writeFile(path, os.O_APPEND, data) }
	case kind == 3 && len(data) > 0:
		at := r.IntN(most / 2)
		op.text, op.after[name] = "patch", resized(old, max(len(old), at+len(data)))
		copy(op.after[name][at:], data)
		do = func(path string) error {
			return withFile(path, 0, func(file *os.File) error {
				_, err := file.WriteAt(data, int64(at))
				return err
			})
		}
	case kind == 4:
		op.text, op.after[name] = "truncate", resized(old, len(data))
		do = func(path string) error { return os.Truncate(path, int64(len(data))) }
	case kind == 5 && other != name:
		op.text, op.after[other] = "rename to "+other, old
		delete(op.after, name)
		do = func(path string) error { return os.Rename(path, filepath.Join(filepath.Dir(path), other)) }
	default:
		op.text, do = "remove", os.Remove
		delete(op.after, name)
	}
	op.text += " " + name
	op.do = func(dir string) error { return do(filepath.Join(dir, name)) }
	return op
}

func resized(data []byte, size int) []byte {
	out := make([]byte, size)
	copy(out, data)
	return out
}

// workerVariable makes the test binary a worker: it is given a number and a count of operations.
const workerVariable = "A2MOUNT_TEST_WORKER"

// script yields a worker's operations, which depend on its number alone.
func script(worker, count int) []operation {
	r, m := rand.New(rand.NewPCG(1, uint64(worker))), model{}
	ops := make([]operation, count)
	for i := range ops {
		ops[i] = m.next(r, fmt.Sprintf("W%dF", worker), 3000)
		m = ops[i].after
	}
	return ops
}

// edition is what a worker saves as the file that they all share.
func edition(worker int) []byte { return noise(worker, 500+700*worker) }

const workers = 4

func runWorker() error {
	worker, _ := strconv.Atoi(os.Args[1])
	count, _ := strconv.Atoi(os.Args[2])
	for i, op := range script(worker, count) {
		if err := work(worker, op); err != nil {
			return fmt.Errorf("worker %d, operation %d (%s): %w", worker, i, op.text, err)
		}
	}
	return nil
}

func work(worker int, op operation) error {
	if err := op.do("mnt"); err != nil {
		return err
	}
	if listed, _ := filepath.Glob(fmt.Sprintf("mnt/W%dF*", worker)); len(listed) != len(op.after) {
		return fmt.Errorf("lists %v, want %d files", listed, len(op.after))
	}
	for name, want := range op.after {
		if got, err := os.ReadFile("mnt/" + name); err != nil || !bytes.Equal(got, want) {
			return fmt.Errorf("%s has %d bytes, want %d others (error: %w)", name, len(got), len(want), err)
		}
	}
	// A safe save must never let a reader see a missing or mixed file.
	temporary := fmt.Sprint("mnt/TEMP", worker)
	if err := os.WriteFile(temporary, edition(worker), 0o644); err != nil {
		return err
	}
	if err := os.Rename(temporary, "mnt/SHARED"); err != nil {
		return err
	}
	got, err := os.ReadFile("mnt/SHARED")
	for other := range workers {
		if err != nil || bytes.Equal(got, edition(other)) {
			return err
		}
	}
	return fmt.Errorf("SHARED has %d bytes that nobody wrote", len(got))
}

// TestSeveralProcessesAtOnce gives each of four processes A2MOUNT_RUNS random operations.
func TestSeveralProcessesAtOnce(t *testing.T) {
	t.Parallel()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	for _, d := range []disk{
		{name: "prodos", create: "d.po"},
		{name: "pascal", create: "d.po --fs pascal"},
		{name: "dos33", create: "d.woz --fs dos33"},
		{name: "dos25", create: "d.atr --fs dos25 --size 130K"},
		{name: "sparta", create: "d.atr --fs sparta"},
	} {
		t.Run(d.name, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			count := testenv.Runs(t, 50)
			image, dir, known := h.mountDisk(d)
			var running []*process
			for worker := range workers {
				running = append(running, h.start(fmt.Sprintf("%s=1 exec '%s' %d %d", workerVariable, self, worker, count)))
			}
			want := tree{}
			for worker, p := range running {
				if p.wait() != 0 {
					t.Error(&p.stderr)
				}
				maps.Copy(want, script(worker, count)[count-1].after.tree())
			}
			want["SHARED"] = digest(h.read("mnt/SHARED"))
			h.same("the mount", want, h.tree(dir))
			h.unmount()
			h.agrees(image, 0, want)
			h.isSound(image, known...)
		})
	}
}
