package integration

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

var scratchNames = []string{".GAME.a1B2c3", ".GAME.swp", ".goutputstream-X1Y2Z3", ".#GAME", "._GAME", ".DS_Store", "GAME~", "sedAb12Cd"}

func TestScratchNamesStayOffTheDisk(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.atr", "")
	before := h.read("d.atr")
	for n, name := range scratchNames {
		h.write("mnt/"+name, noise(n, 100))
		h.holds("mnt/"+name, noise(n, 100))
	}
	h.prints("ls -A mnt | wc -l", "8")
	h.holds("d.atr", before)
	for n, name := range scratchNames {
		h.must(os.Rename(h.path("mnt/"+name), h.path("mnt/GAME")))
		h.holds("mnt/GAME", noise(n, 100))
	}
	h.prints("ls -A mnt", "GAME")
	h.agrees("d.atr", 0, h.tree("mnt"))
	h.fails("mv mnt/GAME mnt/GAME~", syscall.EPERM)
	h.fails("echo x > mnt/.profile", syscall.EINVAL)
}

func TestLegalNameIsNeverScratch(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	h.write("mnt/sedentary", []byte("x"))
	h.stores("d.po", "sedentary", "06/0000", []byte("x"))
}

func TestUnmountSavesLeftovers(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	h.sh("mkdir mnt/SUB; echo precious > mnt/SUB/NOTES~; : > mnt/EMPTY~; echo finder > mnt/.DS_Store; echo finder > mnt/._NOTES")
	logs := filepath.Dir(h.servers["mnt"].Log)
	said := h.unmount()
	saved := h.sh("find '" + logs + "' -type f ! -name '*.log'")
	if strings.Count(said, "\n") != 1 || filepath.Base(saved) != "NOTES~" {
		t.Fatalf("saved %q, and said: %s", saved, said)
	}
	h.contains(said, "SUB/NOTES~", saved)
	h.prints("cat '"+saved+"'", "precious")
	h.agrees("d.po", 0, nil)
}
