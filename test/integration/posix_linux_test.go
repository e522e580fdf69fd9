package integration

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/hanwen/go-fuse/v2/posixtest"
	"golang.org/x/sys/unix"
)

// notApplicable says why a case of go-fuse's suite is left out.
var notApplicable = map[string]string{
	"FileBasic":           "it wants an execute bit, and a file's only mode is its lock",
	"ReadDirBasic":        "no disk holds its 40-character names; TestFolders lists a long folder",
	"XAttr":               "only user.a2mount.* are kept; see TestExtendedAttributes",
	"Fallocate":           "no disk can reserve space; posix_fallocate falls back on writing",
	"FallocateKeepSize":   "no disk can reserve space",
	"FcntlFlockLocksFile": "it wants a process's locks to conflict with its own, which POSIX rules out",
	"Tmpfile":             "O_TMPFILE needs hard links",
	"XAttrLarge":          "only user.a2mount.* are kept",
	"Link":                "no disk has hard links",
	"LinkUnlinkRename":    "no disk has hard links",
	"OpenSymlinkRace":     "no disk has symbolic links",
	"SetattrSymlink":      "no disk has symbolic links",
	"SymlinkReadlink":     "no disk has symbolic links",
}

// namedByDigits are the cases whose file names ProDOS cannot hold.
var namedByDigits = []string{"DirSeek", "FstatDeleted"}

func TestRenameFlags(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	h.sh("echo a > mnt/A; echo b > mnt/B")
	rename := func(to string, flag uint) error {
		return unix.Renameat2(unix.AT_FDCWD, h.path("mnt/A"), unix.AT_FDCWD, h.path("mnt/"+to), flag)
	}
	h.wantErrno("RENAME_NOREPLACE", rename("b#060000", unix.RENAME_NOREPLACE), unix.EEXIST)
	h.wantErrno("RENAME_EXCHANGE", rename("B", unix.RENAME_EXCHANGE), unix.EINVAL)
	h.must(rename("C", unix.RENAME_NOREPLACE))
	h.prints("cat mnt/C mnt/B", "a b")
}

// TestPOSIX is not parallel, since the cases keep files open and count descriptors.
func TestPOSIX(t *testing.T) {
	for _, name := range slices.Sorted(maps.Keys(posixtest.All)) {
		t.Run(name, func(t *testing.T) {
			if why, ok := notApplicable[name]; ok {
				t.Skip(why)
			}
			h := newHost(t)
			args := "d.hdv"
			if slices.Contains(namedByDigits, name) {
				args = "d.atr --fs sparta --size 1M"
			}
			image := strings.Fields(args)[0]
			h.sh("a2mount new " + args)
			h.mount(image)
			// The top folder of a ProDOS volume holds only 51 files.
			h.sh("mkdir mnt/SUB")
			posixtest.All[name](t, h.path("mnt/SUB"))
			h.sh("a2mount check " + image)
		})
	}
}
