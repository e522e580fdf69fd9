package journal

import (
	"errors"
	"os"
	"testing"
)

// A2MOUNT_TEST_DEVICE names a block device, such as a loop device, WHICH THIS TEST OVERWRITES.
func TestRealBlockDevice(t *testing.T) {
	path := os.Getenv("A2MOUNT_TEST_DEVICE")
	if path == "" {
		t.Skip("needs a scratch block device in A2MOUNT_TEST_DEVICE")
	}
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	state, err := StateDir()
	must(t, err)
	want := patched(readFile(t, path), noise(1, 3000), 1000)

	f := open(t, path, Options{})
	commit(t, f, noise(1, 3000), 1000)
	wantChange(t, f, false)
	wantFiles(t, state, 1)
	var busy *BusyError
	if _, err := Open(path, Options{}); !errors.As(err, &busy) {
		t.Errorf("a second writer was told %v", err)
	}
	leaveUnfinished(t, f, noise(2, 3000), 0)
	must(t, f.release())

	wantContents(t, open(t, path, Options{ReadOnly: true}), want)
	wantNote(t, open(t, path, Options{}), "recovered")
	wantBytes(t, readFile(t, path), want)
	wantFiles(t, state, 0)
}
