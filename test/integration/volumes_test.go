package integration

import (
	"bytes"
	"fmt"
	"syscall"
	"testing"
)

func TestVolumesAreFolders(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	image := h.corpus("multi/apm-prodos-hfs.iso")
	h.mount(image)
	h.prints("ls -p mnt", "1-Mixed.Disk/ 2-DOS-001/ 3-DOS-002/ 4-DOS-003/ 5-DOS-004/ 6-DOS-005/ 7-HFS_Part.img")
	if foreign := h.read("mnt/7-HFS_Part.img"); string(foreign[1024:1026]) != "BD" || !bytes.Contains(h.read(image), foreign) {
		t.Error("the foreign partition is not as it is in the image")
	}
	h.fails("echo x > mnt/7-HFS_Part.img", syscall.EACCES)
	for _, script := range []string{"echo x > mnt/NEW", "mkdir mnt/NEW", "mv mnt/2-DOS-001 mnt/2-OTHER", "rmdir mnt/2-DOS-001"} {
		h.fails(script, syscall.EPERM)
	}
	if size, _ := h.df("mnt/2-DOS-001"); size != 140<<10 {
		t.Errorf("df gives a DOS volume %d bytes", size)
	}
	h.unmount()
	h.mount("--volume 3 " + image)
	h.prints("ls mnt", "HELLO2")
	h.unmount()
	h.refuses("a2mount --volume 9 "+image+" mnt", "Mixed.Disk", "DOS-005")
}

func TestFillingOneVolumeSparesTheOther(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		layout, real string
		// shared says that the first volume's blocks take in the second's.
		shared bool
	}{
		{layout: "pascal"},
		{layout: "unidos", real: "multi/3132.dsk.gz"},
		{layout: "amdos", real: "multi/amdos-sample.po.gz"},
		{layout: "ozdos", real: "multi/ozdos10.po.gz"},
		{layout: "dos.master", real: "multi/apm-prodos-hfs.iso", shared: true},
		{layout: "hybrid", real: "multi/dos-prodos.do", shared: true},
	} {
		t.Run(c.layout, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			if c.real == "" {
				h.sh("a2mount new d.po" + twinArgs)
			} else {
				h.sh("gzip -dcf " + h.corpus(c.real) + " > d.po")
			}
			blocks := func(volume int) []byte {
				h.mountOn(fmt.Sprint("-r --device d.po --volume ", volume), "mnt2")
				defer h.sh("a2mount unmount mnt2")
				return h.read("mnt2/disk.img")
			}
			h.mount("--unprotect d.po")
			for _, pair := range [][2]int{{1, 2}, {2, 1}} {
				filled, other := h.volume(pair[0]), h.volume(pair[1])
				files, free, before := h.tree(other), h.free(other), blocks(pair[1])
				h.fill(filled)
				h.same(other, files, h.tree(other))
				if h.free(other) != free || !c.shared && !bytes.Equal(blocks(pair[1]), before) {
					t.Errorf("filling %s changed %s", filled, other)
				}
			}
		})
	}
}

func TestPartitionPastTheEnd(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	image := h.corpus("multi/apm-prodos-hfs.iso")
	h.write(image, h.read(image)[:1200<<10])
	h.contains(h.mount(image), "past the end")
	h.prints("cd "+h.volume(2)+"; echo x > NEW; ls", "HELLO NEW")
	h.unmount()
	h.write(image, h.read(image)[:700<<10])
	h.contains(h.mount(image), "left out", "read-only", "past the end")
	h.prints("ls mnt", "BASIC.SYSTEM DOS.3.3 PRODOS")
}

func TestMoveBetweenVolumes(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.hdv", "--fs prodos --size 64M --split 2")
	one, two := h.volume(1), h.volume(2)
	h.sh("cd " + one + "; mkdir SUB; echo data > 'SUB/APP#b3db00'; echo fork > 'SUB/APP#b3db00r'; echo x > 'TOP#fc0801'")
	h.prints("mv "+one+"/* "+two+"; ls "+one, "")
	h.lists("d.hdv", map[string]row{
		"2/SUB/APP": {digest([]byte("data\n")), "B3/DB00", hash([]byte("fork\n"))},
		"2/TOP":     {digest([]byte("x\n")), "FC/0801", "-"},
	})
	h.prints("cat "+two+"/SUB/APP", "data")
	h.sh("a2mount check d.hdv")
}

func TestMoveRefusesWhatTheTargetCannotHold(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	image := h.corpus("multi/dos-prodos.do")
	h.mount(image)
	prodos, dos := h.volume(1), h.volume(2)
	h.sh("cd " + prodos + "; mkdir SUB; echo data > FORKED; echo fork > 'FORKED#060000r'; echo x > 'ODD#c10000'; echo x > 'PLAIN#060300'")
	h.write(dos+"/BIG", noise(1, 40000))
	before := h.read(image)
	for _, name := range []string{"SUB", "FORKED", "ODD"} {
		if h.start("mv "+prodos+"/"+name+" "+dos).wait() == 0 {
			t.Errorf("%s moved to a DOS volume", name)
		}
	}
	h.fails("mv "+dos+"/BIG "+prodos, syscall.ENOSPC)
	h.holds(image, before)
	h.sh("mv " + prodos + "/PLAIN " + dos)
	h.stores(image, "2/PLAIN", "06/0300", []byte("x\n"))
}

func TestDamagedVolumeDoesNotStopTheOther(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new d.po --fs pascal --size 800K --split 2; echo x > A; echo y > B; a2mount put --volume 2 d.po A B /")
	image := h.read("d.po")
	directory := image[400<<10+1024:]
	copy(directory[2*26:], directory[26:][:4]) // the second file lies on the first
	h.write("d.po", image)
	h.mount("d.po")
	h.fails("echo x > "+h.volume(2)+"/NEW", syscall.EROFS)
	h.prints("cd "+h.volume(1)+"; echo x > NEW; ls", "NEW")
}
