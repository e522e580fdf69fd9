package integration

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"os"
	"path"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/sys/unix"

	"github.com/a2mount/a2mount/internal/testenv"
)

// noise returns bytes that depend on the seed alone. None is zero, so they take their full room.
func noise(seed, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8(sha256.Sum256(fmt.Append(nil, seed))).Read(data) // it cannot fail
	return bytes.ReplaceAll(data, []byte{0}, []byte{1})
}

// digest is how a manifest stands for a file's bytes.
func digest(data []byte) string { return fmt.Sprint(len(data), " ", hash(data)) }

func hash(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

func readFile(path string) ([]byte, error) {
	spawning.RLock()
	defer spawning.RUnlock()
	return os.ReadFile(path)
}

// withFile opens a file, changes it and closes it, and returns the first error.
func withFile(path string, flags int, change func(*os.File) error) error {
	spawning.RLock()
	defer spawning.RUnlock()
	file, err := os.OpenFile(path, os.O_WRONLY|flags, 0o644)
	if err != nil {
		return err
	}
	err = change(file)
	if closeErr := file.Close(); err == nil {
		return closeErr
	}
	return err
}

func writeFile(path string, flags int, data []byte) error {
	return withFile(path, flags, func(file *os.File) error {
		_, err := file.Write(data)
		return err
	})
}

func (h *host) read(name string) []byte {
	h.Helper()
	data, err := readFile(h.path(name))
	h.must(err)
	return data
}

func (h *host) tryWrite(name string, data []byte) error {
	return writeFile(h.path(name), os.O_CREATE|os.O_TRUNC, data)
}

func (h *host) write(name string, data []byte) {
	h.Helper()
	h.must(h.tryWrite(name, data))
}

// open is for tests that are not parallel.
func (h *host) open(name string, flags int) *os.File {
	h.Helper()
	file, err := os.OpenFile(h.path(name), flags, 0o644)
	h.must(err)
	h.Cleanup(func() { _ = file.Close() })
	return file
}

func (h *host) holds(name string, want []byte) {
	h.Helper()
	if got := h.read(name); !bytes.Equal(got, want) {
		h.Errorf("%s has %d bytes, %.40q; want %d, %.40q", name, len(got), got, len(want), want)
	}
}

// corpus copies a real disk into the working folder, and returns its name there.
func (h *host) corpus(name string) string {
	h.Helper()
	h.write(path.Base(name), testenv.Corpus(h, name))
	return path.Base(name)
}

func (h *host) getxattr(name, attribute string) (string, error) {
	value := make([]byte, 4096)
	n, err := 0, error(unix.EINTR)
	for err == unix.EINTR { //nolint:errorlint // It is a bare errno.
		n, err = unix.Getxattr(h.path(name), attribute, value)
	}
	return string(value[:max(n, 0)]), err
}

func (h *host) setxattr(name, attribute, value string) error {
	return unix.Setxattr(h.path(name), attribute, []byte(value), 0)
}

// attr returns user.a2mount.NAME.
func (h *host) attr(name, attribute string) string {
	h.Helper()
	value, err := h.getxattr(name, "user.a2mount."+attribute)
	if err != nil {
		h.Fatalf("%s of %s: %v", attribute, name, err)
	}
	return value
}

// hasType takes a type and aux such as "06/2000".
func (h *host) hasType(name, want string) {
	h.Helper()
	if got := h.attr(name, "type") + "/" + h.attr(name, "aux"); got != want {
		h.Errorf("%s has type %s, want %s", name, got, want)
	}
}

// df returns a volume's size and free space in bytes.
func (h *host) df(dir string) (size, free int) {
	h.Helper()
	var s unix.Statfs_t
	h.must(unix.Statfs(h.path(dir), &s))
	return int(s.Blocks) * int(s.Bsize), int(s.Bavail) * int(s.Bsize)
}

func (h *host) free(dir string) int {
	h.Helper()
	_, free := h.df(dir)
	return free
}

// A tree has the digest of each file by its path, and "" for each folder.
type tree map[string]string

func (h *host) tree(dir string) tree {
	h.Helper()
	spawning.RLock()
	entries, err := os.ReadDir(h.path(dir))
	spawning.RUnlock()
	h.must(err)
	files := tree{}
	for _, e := range entries {
		name := path.Join(dir, e.Name())
		if e.IsDir() {
			files[e.Name()] = ""
			for below, sum := range h.tree(name) {
				files[e.Name()+"/"+below] = sum
			}
			continue
		}
		data := h.read(name)
		info, err := e.Info()
		if h.must(err); info.Size() != int64(len(data)) {
			h.Errorf("%s is said to have %d bytes, and has %d", name, info.Size(), len(data))
		}
		files[e.Name()] = digest(data)
	}
	return files
}

func (h *host) same(what string, want, got tree) {
	h.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		h.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}
