package fs

import (
	"errors"
	"os"
	"os/exec"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

const (
	finder          = false
	renameNoReplace = unix.RENAME_NOREPLACE
	detachFlag      = unix.MNT_DETACH
	installAdvice   = "install the package fuse3"
)

func platformOptions(Options) []string { return nil }

func checkDevice() error {
	if err := unix.Access("/dev/fuse", unix.R_OK|unix.W_OK); err != nil {
		return errors.New("FUSE is not available: /dev/fuse: " + err.Error() + " (" + withoutFUSE + ")")
	}
	return nil
}

// positioned has nothing to add here.
type positioned struct{ fuse.RawFileSystem }

// helper unmounts for a user who may not make the system call.
func helper(dir string, force bool) *exec.Cmd {
	program := "fusermount3"
	if _, err := exec.LookPath(program); err != nil {
		program = "fusermount"
	}
	if force {
		return exec.Command(program, "-uz", "--", dir)
	}
	return exec.Command(program, "-u", "--", dir)
}

// Table lists the mounts of this program, without asking any of them.
func Table() ([]Row, error) {
	text, err := os.ReadFile("/proc/self/mounts")
	return parseTable(string(text)), err
}
