package integration

import (
	"bytes"
	"syscall"
	"testing"
)

func TestDeviceIsPatchedInPlace(t *testing.T) {
	t.Parallel()
	for _, engine := range []string{"native", "rom"} {
		h := newHost(t)
		h.sh("a2mount new d.2mg")
		want := h.read("d.2mg")
		const header = 64
		h.mount("--device d.2mg --engine " + engine)
		h.prints("ls mnt", "disk.img")
		h.holds("mnt/disk.img", want[header:])
		h.sh("printf 'across two blocks' | dd of=mnt/disk.img bs=1 seek=10235 conv=notrunc")
		copy(want[header+10235:], "across two blocks")
		h.holds("d.2mg", want)
		h.fails("echo x | dd of=mnt/disk.img bs=1024 seek=800 conv=notrunc", syscall.ENOSPC)
		h.fails("rm -f mnt/disk.img", syscall.EPERM)
		h.unmount()
		h.holds("d.2mg", want)
	}
}

// A 16-sector disk comes as ProDOS blocks, whatever is on it.
func TestDeviceDecodesNibbles(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new d.woz --fs dos33; a2mount new other.po --fs dos33; echo x > FILE; a2mount put other.po FILE /")
	h.mount("--device d.woz")
	h.fails("cp other.po mnt/disk.img", syscall.EPERM) // it would truncate first
	h.sh("dd if=other.po of=mnt/disk.img bs=4096 conv=notrunc; cmp other.po mnt/disk.img")
	h.stores("d.woz", "FILE", "06/0000", []byte("x\n"))
}

func TestBootDiskNeedsDevice(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new d.atr")
	sectors := noise(1, 720*128)
	h.write("d.atr", bytes.Join([][]byte{h.read("d.atr")[:16], sectors}, nil))
	h.refuses("a2mount d.atr mnt", "d.atr", "--device")
	h.mount("-r --device d.atr")
	h.holds("mnt/disk.img", sectors)
	h.fails("echo x >> mnt/disk.img", syscall.EROFS)
}
