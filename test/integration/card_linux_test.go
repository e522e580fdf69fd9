package integration

import (
	"strings"
	"syscall"
	"testing"
)

func TestCardIsWrittenOnlyOnRequest(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new " + twin + twinArgs)
	attach := h.start("losetup --find --show " + twin)
	if attach.wait() != 0 {
		t.Skipf("cannot attach a loop device, which takes root: %s", &attach.stderr)
	}
	device := strings.TrimSpace(attach.stdout.String())
	t.Cleanup(func() {
		h.unmountAll()
		h.sh("losetup --detach " + device)
	})

	h.contains(h.mount(device), "-o rw")
	h.fails("echo x > "+h.volume(2)+"/FILE", syscall.EROFS)
	h.unmount()
	h.mount("-o rw " + device)
	h.write(h.volume(2)+"/FILE", noise(1, 5000))
	h.kill()
	h.mount("-o rw " + device)
	h.unmount()
	h.agrees(twin, 2, tree{"FILE": digest(noise(1, 5000))})
	h.isSound(twin)
}
