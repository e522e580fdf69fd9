package integration

import (
	"syscall"
	"testing"
)

func TestHostDiskFills(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	if p := h.start("mkdir small; mount -t tmpfs -o size=1M none small"); p.wait() != 0 {
		t.Skipf("cannot mount a small tmpfs, which takes root: %s", &p.stderr)
	}
	t.Cleanup(func() {
		h.unmountAll()
		h.sh("umount -l small")
	})
	h.write("FILE", noise(1, 50000))
	h.sh("a2mount new small/d.po; a2mount put small/d.po FILE OLD")
	before := h.read("small/d.po")
	h.mount("small/d.po")
	h.fails("cat /dev/zero > small/ballast", syscall.ENOSPC)

	h.write("FILE", noise(2, 60000))
	h.fails("cp FILE mnt/OLD", syscall.ENOSPC)
	h.fails("cp FILE mnt/NEW", syscall.ENOSPC)
	h.same("the mount", tree{"OLD": digest(noise(1, 50000))}, h.tree("mnt"))
	h.holds("small/d.po", before)

	h.sh("rm small/ballast; cp FILE mnt/NEW")
	h.unmount()
	h.agrees("small/d.po", 0, model{"OLD": noise(1, 50000), "NEW": noise(2, 60000)}.tree())
}
