package fs

import (
	"fmt"
	"os/exec"
	"strings"
	"unsafe"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

const (
	finder          = true
	renameNoReplace = unix.RENAME_EXCL
	detachFlag      = unix.MNT_FORCE
	installAdvice   = "install macFUSE"
)

func platformOptions(o Options) []string {
	return []string{"volname=" + o.Label, "fstypename=" + Type}
}

// checkDevice has none to check: macFUSE makes one for each mount.
func checkDevice() error { return nil }

// positioned adds to the name of the resource fork the offset that macOS
// sends with it, which go-fuse's nodes are not told.
type positioned struct{ fuse.RawFileSystem }

func at(name string, position uint32) string {
	if name != resourceFork {
		return name
	}
	return fmt.Sprintf("%s@%d", name, position)
}

func (p positioned) GetXAttr(cancel <-chan struct{}, h *fuse.InHeader, name string, dest []byte) (uint32, fuse.Status) {
	in := (*fuse.GetXAttrIn)(unsafe.Pointer(h)) // the header is the start of the request
	return p.RawFileSystem.GetXAttr(cancel, h, at(name, in.Position), dest)
}

func (p positioned) SetXAttr(cancel <-chan struct{}, in *fuse.SetXAttrIn, name string, value []byte) fuse.Status {
	return p.RawFileSystem.SetXAttr(cancel, in, at(name, in.Position), value)
}

// helper unmounts for a user who may not make the system call.
func helper(dir string, force bool) *exec.Cmd {
	if force {
		return exec.Command("umount", "-f", dir)
	}
	return exec.Command("umount", dir)
}

// Table lists the mounts of this program, without asking any of them.
func Table() ([]Row, error) {
	count, err := unix.Getfsstat(nil, unix.MNT_NOWAIT)
	if err != nil {
		return nil, err
	}
	all := make([]unix.Statfs_t, count)
	if count, err = unix.Getfsstat(all, unix.MNT_NOWAIT); err != nil {
		return nil, err
	}
	var rows []Row
	for _, s := range all[:count] {
		if strings.HasSuffix(unix.ByteSliceToString(s.Fstypename[:]), Type) {
			rows = append(rows, Row{unix.ByteSliceToString(s.Mntfromname[:]), unix.ByteSliceToString(s.Mntonname[:])})
		}
	}
	return rows, nil
}
