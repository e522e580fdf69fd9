package integration

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"syscall"
	"testing"
	"time"
)

// makeCollection has more images than a mount keeps open at once.
func (h *host) makeCollection() {
	h.sh(`mkdir -p disks/atari
		echo 'a NEEDLE' > FOUND.TXT; echo hay > HAY.TXT; echo 'no disk, but a NEEDLE' > disks/readme.txt
		a2mount new hay.po; a2mount put --convert hay.po HAY.TXT /
		for n in 0 1 2 3 4 5 6 7 8 9; do cp hay.po disks/hay$n.po; done
		for image in a.po b.woz c.do atari/d.atr; do a2mount new disks/$image; a2mount put --convert disks/$image FOUND.TXT /; done
		gzip disks/c.do`)
	h.write("disks/bad.woz", h.read("disks/b.woz")[:300])
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	h.must(w.AddFS(os.DirFS(h.path("disks"))))
	h.must(w.Close())
	h.write("disks.zip", archive.Bytes())
}

func TestCollection(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.makeCollection()
	before := h.tree("disks")
	for _, source := range []string{"disks", "disks.zip"} {
		h.mount("--convert " + source)
		for range 2 {
			h.prints("cd mnt; grep -rls NEEDLE . | sort",
				"./a.po/FOUND.TXT ./atari/d.atr/FOUND.TXT ./b.woz/FOUND.TXT ./c.do.gz/FOUND.TXT ./readme.txt")
		}
		h.prints("cat mnt/hay?.po/HAY.TXT | wc -l; cmp disks/readme.txt mnt/readme.txt", "10")
		h.prints("exec < mnt/a.po/FOUND.TXT; ls mnt/hay?.po > /dev/null; cat", "a NEEDLE")
		h.fails("echo x > mnt/a.po/NEW", syscall.EROFS)
		h.fails("rm -f mnt/readme.txt", syscall.EROFS)
		h.unmount()
	}
	h.same("the collection", before, h.tree("disks"))
}

func TestCollectionMountedInsideItself(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new d.po; echo x > FILE; a2mount put d.po FILE /")
	h.mount(".")
	h.prints("find mnt -name FILE | sort", "mnt/FILE mnt/d.po/FILE")
}

func TestZipCannotEscapeTheMount(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for _, name := range []string{"../up", "/top", "plain"} {
		member, err := w.Create(name)
		h.must(err)
		fmt.Fprintln(member, name)
	}
	h.must(w.Close())
	h.write("odd.zip", archive.Bytes())
	h.mount("odd.zip")
	h.prints("ls -A mnt; cat mnt/up", "plain top up ../up")
}

func TestCollectionShowsAChangedImage(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.makeCollection()
	h.mount("--convert disks")
	// Reading the others closes the first.
	h.prints("cat mnt/hay?.po/HAY.TXT | uniq", "hay")
	h.sh("echo new > HAY.TXT; a2mount put --convert disks/hay0.po HAY.TXT /")
	time.Sleep(promised)
	h.prints("cat mnt/hay?.po/HAY.TXT | uniq", "new hay")
}
