package devicetest

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
)

// Assemble turns ca65 source into a binary, just as go generate does.
func Assemble(t testing.TB, source string) []byte {
	t.Helper()
	path := testenv.TempFile(t, "firmware.s", []byte(source))
	if out, err := exec.Command(testenv.Program(t, "cl65"), "-t", "none", "-o", path+".bin", path).CombinedOutput(); err != nil {
		t.Fatalf("cl65: %v\n%s", err, out)
	}
	return readFile(t, path+".bin")
}

// Firmware checks that embedded is what the source file assembles to.
func Firmware(t *testing.T, source string, embedded []byte) {
	t.Helper()
	if !bytes.Equal(Assemble(t, string(readFile(t, source))), embedded) {
		t.Errorf("the embedded firmware is not what %s assembles to; run go generate", source)
	}
}

// ROM returns a ROM that we may not ship, from the folder that A2MOUNT_ROMS
// names. Without that variable or that file the test is skipped.
func ROM(t testing.TB, name string) []byte {
	t.Helper()
	folder := os.Getenv("A2MOUNT_ROMS")
	path := filepath.Join(folder, name)
	if _, err := os.Stat(path); folder == "" || err != nil {
		t.Skipf("A2MOUNT_ROMS does not name a folder that holds %s", name)
	}
	return readFile(t, path)
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}
