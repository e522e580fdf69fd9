package integration

import (
	"syscall"
	"testing"
)

func TestCardIsWrittenOnlyOnRequest(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new card.hdv --fs prodos --size 64M --split 2")
	attach := h.start("losetup --find --show card.hdv | xargs printf %s")
	if attach.wait() != 0 || attach.stdout.Len() == 0 {
		t.Skipf("cannot attach a loop device, which takes root: %s", &attach.stderr)
	}
	device := attach.stdout.String()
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
	h.stores("card.hdv", "2/FILE", "06/0000", noise(1, 5000))
	h.isSound("card.hdv")
}
