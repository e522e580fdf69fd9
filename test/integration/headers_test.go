package integration

import (
	"strings"
	"syscall"
	"testing"
)

func TestRaw(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	image := h.corpus("dos33/video7-demo.dsk")
	known := h.ask("check", image)
	h.contains(h.mount(image), "--raw")
	// HIRES has a header that claims 251 of its bytes.
	h.prints("wc -c < mnt/HIRES; chmod u+w mnt/HIRES; cp mnt/HIRES plain; mv mnt/HIRES mnt/X; mv mnt/X mnt/HIRES", "251")
	h.unmount()
	h.mount("--raw " + image)
	raw := h.read("mnt/HIRES")
	if want := "\x00\x20\xFB\x00" + string(h.read("plain")); len(raw) != 37*256 || !strings.HasPrefix(string(raw), want) {
		t.Errorf("%d bytes, % x", len(raw), raw[:4])
	}
	h.isSound(image, known...)
	h.unmount()

	h.sh("a2mount new d.do")
	h.mount("--raw d.do")
	h.write("mnt/HIRES", raw)
	h.holds("mnt/HIRES", raw)
	h.stores("d.do", "HIRES", "06/2000", h.read("plain"))
}

func TestFileTooLongForItsType(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.do", "")
	h.wantErrno("a binary file of 64K", h.tryWrite("mnt/BIG", noise(1, 1<<16)), syscall.EFBIG)
	h.write("mnt/BIG.TXT", noise(1, 1<<16))
	h.agrees("d.do", 0, tree{"BIG.TXT": digest(noise(1, 1<<16))})
}

func TestPatchKeepsTheSectorsPastTheLength(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	image := h.corpus("dos33/video7-demo.dsk")
	h.mount(image)
	h.sh("chmod u+w mnt/HIRES; a2mount get --raw " + image + " HIRES before")
	want := h.read("before")
	h.sh("printf X | dd of=mnt/HIRES bs=1 seek=3 conv=notrunc")
	want[4+3] = 'X'
	h.sh("a2mount get --raw " + image + " HIRES after")
	h.holds("after", want)
}

func TestTypeThatComesAfterTheBytes(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.do", "")
	h.sh("printf text > mnt/MOVED; mv mnt/MOVED 'mnt/MOVED#040000'; printf program > mnt/SET")
	h.must(h.setxattr("mnt/SET", "user.a2mount.type", "FC"))
	h.lists("d.do", map[string]row{"MOVED": {digest([]byte("text")), "04/-", "-"}, "SET": {digest([]byte("program")), "FC/-", "-"}})
}
