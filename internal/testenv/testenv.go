// Package testenv finds what tests need from outside the repository: real
// disks, other people's readers, programs and FUSE.
//
// A test that lacks one skips and says why. With CI=true it fails instead.
package testenv

import (
	"bytes"
	"cmp"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
)

// Lack ends a test that cannot run here.
func Lack(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(why)
	}
	t.Skip(why)
}

// Root is the top of the repository.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// Shared returns the path of something in the folder "shared" beside the
// repository, which holds the corpus and the second-opinion readers.
func Shared(t testing.TB, path string) string {
	t.Helper()
	full := filepath.Join(Root(), "..", "shared", path)
	if _, err := os.Stat(full); err != nil {
		Lack(t, "needs ../shared/"+path)
	}
	return full
}

// Corpus returns the bytes of a real disk, such as "prodos/extended.do".
func Corpus(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(Shared(t, filepath.Join("corpus", name)))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// TempFile writes data to a file of this name in a new temporary folder.
func TempFile(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), filepath.Base(name))
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// Program returns the path of a program.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Lack(t, "needs the program "+name)
	}
	return path
}

// A Reader is an independent reader of images.
type Reader string

// The readers.
const (
	Apple Reader = "apple.py"
	Atari Reader = "atari.py"
)

// Run returns the lines that the reader prints for a command ("check",
// "manifest", "info") and its arguments. Finding fault is not a failure.
func (r Reader) Run(t testing.TB, args ...string) []string {
	t.Helper()
	Program(t, "python3")
	cmd := exec.Command(python(), append([]string{"-S", Shared(t, "tools/"+string(r))}, args...)...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	var exit *exec.ExitError
	if err != nil && (!errors.As(err, &exit) || len(out) == 0) {
		t.Fatalf("%s %v: %v: %s", r, args, err, &stderr)
	}
	return strings.FieldsFunc(string(out), func(c rune) bool { return c == '\n' })
}

// python is the interpreter itself. The python3 on the path may be a version
// manager's script, which takes longer to start than a reader does to finish.
var python = sync.OnceValue(func() string {
	out, _ := exec.Command("python3", "-c", "import sys; print(sys.executable)").Output()
	return cmp.Or(strings.TrimSpace(string(out)), "python3")
})
