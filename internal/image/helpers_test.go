package image

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/volume"
)

func TestMain(m *testing.M) {
	state := must(os.MkdirTemp("", "a2mount-state"))
	if err := os.Setenv("XDG_STATE_HOME", state); err != nil {
		panic(err)
	}
	code := m.Run()
	_ = os.RemoveAll(state)
	os.Exit(code)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wantError demands an error of one line that has each of these words.
func wantError(t testing.TB, err error, words ...string) {
	t.Helper()
	if err == nil || strings.Contains(err.Error(), "\n") {
		t.Fatalf("got %v, want one line with %q", err, words)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q lacks %q", err, word)
		}
	}
}

func open(t testing.TB, path string, opts Options) *Image {
	t.Helper()
	img, err := Open(path, opts)
	check(t, err)
	t.Cleanup(func() { check(t, img.Close()) })
	return img
}

// made returns the path of a new image.
func made(t testing.TB, name string, o NewOptions) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	check(t, New(path, o))
	return path
}

func madeBytes(t testing.TB, name string, o NewOptions) []byte {
	t.Helper()
	return must(os.ReadFile(made(t, name, o)))
}

// put adds a file to the root of the volume with this index.
func put(img *Image, index int, name string, data []byte) error {
	return img.Update(func() error {
		v, err := img.Volumes()[index].Open()
		if err == nil {
			_, err = v.Root().Create(name, v.DefaultAttr(name), data)
		}
		return err
	})
}

// names lists the root of the volume with this index.
func names(img *Image, index int) string {
	var names []string
	for _, f := range must(img.Volumes()[index].Open()).Root().List() {
		names = append(names, f.Entry().Name)
	}
	return strings.Join(names, " ")
}

// summary gives each volume as NUMBER:FS:NAME.
func summary(img *Image) string {
	var volumes []string
	for _, v := range img.Volumes() {
		volumes = append(volumes, fmt.Sprintf("%d:%s:%s", v.Number, v.FS, v.Name))
	}
	return strings.Join(volumes, " ")
}

// fill adds ever smaller files to a volume until not one byte more fits.
func fill(t testing.TB, img *Image, index int) {
	t.Helper()
	size := 8 * mega
	if img.Volumes()[index].FS == "dos33" {
		size = 32 * kilo
	}
	size = min(size, int(must(img.Volumes()[index].Open()).Info().Free))
	for n := 0; size > 0; n++ {
		err := put(img, index, fmt.Sprint("FILL", n), bytes.Repeat([]byte{0xA0 + byte(index)}, size))
		if errors.Is(err, volume.ErrNoSpace) {
			size /= 2
		} else {
			check(t, err)
		}
	}
	// A DOS file takes two sectors at least.
	if free := must(img.Volumes()[index].Open()).Info().Free; free > sectorSize {
		t.Fatalf("volume %d still has %d bytes free", index+1, free)
	}
}

// openWritable opens data so that updates change it, with no journal.
func openWritable(data []byte) (*Image, error) {
	img, err := OpenBytes("fuzz", data, Options{})
	if err == nil {
		img.readOnly = nil
	}
	return img, err
}
