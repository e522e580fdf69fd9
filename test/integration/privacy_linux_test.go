package integration

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
)

// stranger returns the same host for a user who owns nothing.
func (h *host) stranger() *host {
	if os.Geteuid() != 0 {
		h.Skip("acting as another user takes root")
	}
	h.must(os.Chmod(filepath.Dir(h.dir), 0o755))
	h.must(os.Chmod(h.dir, 0o755))
	other := *h
	other.user = &syscall.Credential{Uid: 54321, Gid: 54321}
	return &other
}

func TestMountIsPrivate(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	other := h.stranger()
	h.mountNew("d.po", "")
	h.sh("echo secret > mnt/FILE")
	other.fails("cat mnt/FILE", syscall.EACCES)
	other.fails("ls mnt", syscall.EACCES)
	other.fails("cat '"+h.servers["mnt"].Log+"'", syscall.EACCES)
}

func TestAllowOtherEnforcesPermissions(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	other := h.stranger()
	h.sh("a2mount new d.po")
	h.mount("-o allow_other d.po")
	other.prints("ls mnt", "")
	h.sh("echo shared > mnt/FILE")
	other.prints("cat mnt/FILE", "shared")
	for _, script := range []string{"echo x >> mnt/FILE", "echo x > mnt/NEW", "rm -f mnt/FILE", "mkdir mnt/SUB"} {
		other.fails(script, syscall.EACCES)
	}
	other.fails("chmod a-w mnt/FILE", syscall.EPERM)
	h.unmount()
	h.mount("-o allow_other,uid=54321 d.po")
	other.prints("echo mine >> mnt/FILE; cat mnt/FILE", "shared mine")
}

func TestLogAndJournalArePrivate(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new d.po; chmod 600 d.po")
	h.crash()
	h.prints("stat -c %a d.po"+journalSuffix+" '"+h.servers["mnt"].Log+"'", "600 600")
}

// TestMissingHelper hides fusermount3 in a mount namespace of its own, and drops
// the right to mount directly. It is not parallel, since the namespace holds on
// to every mount that there is.
func TestMissingHelper(t *testing.T) {
	h := newHost(t)
	h.sh("a2mount new d.po; cp " + testenv.Program(t, "setpriv") + " .")
	const without = `unshare --mount sh -ec 'mount -t tmpfs none /bin/; PATH=/bin exec ./setpriv --bounding-set -sys_admin "$@"' sh `
	if p := h.start(without + program + " --version"); p.wait() != 0 {
		t.Skipf("cannot make a mount namespace, which takes root: %s", &p.stderr)
	}
	h.refuses(without+program+" d.po mnt", "fuse3")
	h.sh("test ! -e mnt")
}
