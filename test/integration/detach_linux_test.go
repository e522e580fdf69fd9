package integration

import (
	"os"
	"syscall"
	"testing"
)

func TestUnmountSaysThatABindMountRemains(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	if p := h.start("mkdir mnt2; mount --bind mnt mnt2"); p.wait() != 0 {
		t.Skipf("cannot make a bind mount, which takes root: %s", &p.stderr)
	}
	p := h.start("a2mount unmount mnt")
	if status := p.wait(); status != 1 {
		t.Errorf("exit status %d, want 1", status)
	}
	h.contains(p.stderr.String(), "elsewhere")
	h.sh("echo x > mnt2/FILE; a2mount unmount mnt2")
	h.stores("d.po", "FILE", "06/0000", []byte("x\n"))
}

func TestOldServerLeavesItsSuccessorMounted(t *testing.T) {
	h := newHost(t)
	h.sh("a2mount new old.po; a2mount new new.po; echo x > NEW; a2mount put new.po NEW /")
	old := h.foreground("old.po")
	h.open("mnt", os.O_RDONLY) // keeps the server alive
	h.sh("umount -l mnt || fusermount3 -uz mnt")
	h.mount("new.po")
	h.must(old.Process.Signal(syscall.SIGTERM))
	if status := old.wait(); status != 0 {
		t.Errorf("exit status %d: %s", status, &old.stderr)
	}
	h.prints("ls mnt", "NEW")
}
