package integration

import "testing"

func TestRAMSizes(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	for args, want := range map[string][2]int{"": {127, 119}, "--size 8K": {18, 14}} {
		h.mount("ram " + args)
		if size, free := h.df("mnt"); [2]int{size / 512, free / 512} != want {
			t.Errorf("ram %s has %d blocks, %d free; want %v", args, size/512, free/512, want)
		}
		h.prints("ls mnt; echo gone > mnt/FILE", "")
		h.unmount()
	}
	h.refuses("a2mount ram --size 33M mnt", "32M")
}

func TestRAMIsSavedAtUnmount(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.refuses("a2mount ram --save missing/d.po mnt", "missing")
	h.write("d.po", []byte("precious"))
	h.refuses("a2mount ram --save d.po mnt", "d.po", "--force")
	h.mount("ram --size 1M --save d.po --force")
	h.write("mnt/FILE", noise(1, 500000))
	h.holds("d.po", []byte("precious"))
	h.unmount()
	h.stores("d.po", "FILE", "06/0000", noise(1, 500000))
}

func TestRAMIsRescuedIfItCannotBeSaved(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("mkdir out")
	h.mount("ram --save out/d.po")
	h.sh("echo x > mnt/FILE; rmdir out")
	h.refuses("a2mount unmount mnt", "instead")
	h.stores(h.sh("find state -name d.po"), "FILE", "06/0000", []byte("x\n"))
}
