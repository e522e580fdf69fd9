package testenv

import (
	"os"
	"runtime"
	"testing"
)

// FUSE ends a test that needs a mount where this user can make none.
func FUSE(t testing.TB) {
	t.Helper()
	if runtime.GOOS == "darwin" {
		if _, err := os.Stat("/Library/Filesystems/macfuse.fs"); err != nil {
			Lack(t, "needs macFUSE")
		}
		return
	}
	device, err := os.OpenFile("/dev/fuse", os.O_RDWR, 0)
	if err != nil {
		Lack(t, "needs FUSE: "+err.Error())
	}
	_ = device.Close() // nothing was written
	Program(t, "fusermount3")
}
