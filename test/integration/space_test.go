package integration

import (
	"fmt"
	"syscall"
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
)

func TestCopyThatDoesNotFitChangesNothing(t *testing.T) {
	t.Parallel()
	for _, d := range []disk{
		{name: "prodos", create: "d.po"},
		{name: "pascal", create: "d.po --fs pascal"},
		{name: "dos33", create: "d.do"},
		{name: "dos2", create: "d.atr"},
		{name: "sparta", create: "d.atr --fs sparta"},
	} {
		t.Run(d.name, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			testenv.Program(t, "rsync")
			image, _, _ := h.mountDisk(d)
			h.write("mnt/OLD", []byte("old"))
			for n := 0; h.free("mnt") > 50000; n++ {
				h.write(fmt.Sprint("mnt/FILL", n), noise(n, 30000))
			}
			h.write("BIG", noise(1, 60000))
			before, files := h.read(image), h.tree("mnt")
			for _, name := range []string{"OLD", "NEW"} {
				for _, script := range []string{"cp BIG mnt/%s", "cat BIG > mnt/%s", "dd if=BIG bs=1000 of=mnt/%s", "rsync BIG mnt/%s"} {
					h.fails(fmt.Sprintf(script, name), syscall.ENOSPC)
					h.same("after "+fmt.Sprintf(script, name), files, h.tree("mnt"))
				}
			}
			h.fails("cat BIG >> mnt/OLD", syscall.ENOSPC)
			h.holds(image, before)
			h.fails("cat BIG >> mnt/NEW", syscall.ENOSPC)
			h.same("after appending to a new file", files, h.tree("mnt"))
			h.contains(h.log(), "full")
		})
	}
}

func TestFullDirectory(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		disk
		entries int
	}{
		{disk{name: "prodos", create: "d.po"}, 51},
		{disk{name: "pascal", create: "d.po --fs pascal"}, 77},
		{disk{name: "pascal first half", create: twin + twinArgs, volume: 1}, 77},
		{disk{name: "pascal second half", create: twin + twinArgs, volume: 2}, 77},
		{disk{name: "dos33", create: "d.do"}, 105},
		{disk{name: "dos2", create: "d.atr"}, 64},
		{disk{name: "ram", ram: true}, 12},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			image, dir, known := h.mountDisk(c.disk)
			want := tree{}
			for n := range c.entries {
				h.write(fmt.Sprint(dir, "/F", n), noise(n, 10))
				want[fmt.Sprint("F", n)] = digest(noise(n, 10))
			}
			h.wantErrno("one more file", h.tryWrite(dir+"/MORE", []byte("x")), syscall.ENOSPC)
			h.sh("cd " + dir + "; mv F0 G0; mv G0 F0") // a rename needs no entry
			h.unmount()
			h.agrees(image, c.volume, want)
			h.isSound(image, known...)
		})
	}
}

func TestDfIsTrue(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	// Two boot blocks, four of directory and one of bitmap.
	h.prints("df -Pk mnt | awk 'NR == 2 {print $2}'", "140")
	if free := h.free("mnt"); free != 273*512 {
		t.Errorf("%d bytes are free, want 273 blocks", free)
	}
	h.write("mnt/SAPLING", noise(1, 1024))
	h.write("mnt/SPARSE", append(make([]byte, 1<<20), 1)) // master index, two indexes, first and last block
	if free := h.free("mnt"); free != (273-3-5)*512 {
		t.Errorf("%d bytes are free, want 265 blocks", free)
	}
	h.write("mnt/ZERO.SYSTEM", make([]byte, 10*512)) // ProDOS cannot load a system file with holes
	if free := h.free("mnt"); free != (265-11)*512 {
		t.Errorf("%d bytes are free, want 254 blocks", free)
	}
}

func TestPascalCompactsToMakeRoom(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "--fs pascal")
	for n := range 6 {
		h.write(fmt.Sprint("mnt/F", n), noise(n, 22<<10))
	}
	h.sh("rm mnt/F0 mnt/F2 mnt/F4")
	h.write("mnt/BIG", noise(9, 68<<10))
	h.agrees("d.po", 0, model{"F1": noise(1, 22<<10), "F3": noise(3, 22<<10), "F5": noise(5, 22<<10), "BIG": noise(9, 68<<10)}.tree())
}
