package integration

import (
	"bytes"
	"strings"
	"syscall"
	"testing"
)

func TestBadImageIsRefused(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new good.woz; a2mount new good.2mg; mkdir in")
	woz := h.read("good.woz")
	// With no address prologue, no sector is a standard one.
	h.sh("a2mount new good.nib")
	protected := bytes.ReplaceAll(h.read("good.nib"), []byte{0xD5, 0xAA, 0x96}, []byte{0xD4, 0xAB, 0x97})
	for _, c := range []struct {
		name  string
		data  []byte
		cause string
	}{
		{"missing.po", nil, "o such file"},
		{"nothing.po", []byte{}, "empty"},
		{"short.woz", woz[:1000], "short"},
		{"short.2mg", h.read("good.2mg")[:70], "short"},
		{"noise.dsk", noise(1, 140<<10), "--device"},
		{"text.po", []byte("not a disk at all\n"), "not a"},
		{"game.nib", protected, "copy-protected"},
	} {
		if c.data != nil {
			h.write("in/"+c.name, c.data)
		}
		before := h.tree("in")
		for _, flag := range []string{"", "-f"} {
			p := h.start("a2mount " + flag + " in/" + c.name + " mnt")
			status := p.wait()
			_, cause, named := strings.Cut(p.stderr.String(), "in/"+c.name)
			if status != 1 || !named || strings.Count(cause, "\n") != 1 || !strings.Contains(cause, c.cause) {
				t.Errorf("%s %s: exit status %d, want 1 and %q: %s", flag, c.name, status, c.cause, &p.stderr)
			}
		}
		h.same("the images", before, h.tree("in"))
	}
	h.sh("test ! -e mnt")
}

func TestBadMountPointIsRefused(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new other.po; mkdir mnt-full; touch mnt-full/.hidden file")
	h.mountNew("d.po", "")
	before := h.read("other.po")
	for _, command := range []string{"a2mount ", "a2mount -f "} {
		h.refuses(command+"other.po mnt", "mnt", "already mounted", "d.po")
		h.refuses(command+"other.po mnt-full", "mnt-full", "not empty")
		h.refuses(command+"other.po file", "file", "not a folder")
		h.refuses(command+"other.po file/below", "file", "not a folder")
		h.refuses(command+"mnt-full other.po", "image comes first")
	}
	h.holds("other.po", before)
	h.sh("touch mnt/STILL.WORKS")
}

func TestBadROMIsRefused(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.write("unknown.rom", noise(1, 777))
	h.refuses("a2mount new d.po >/dev/null 2>&1; a2mount --rom unknown.rom d.po mnt", "ROM")
	h.refuses("a2mount new d.atr >/dev/null 2>&1; a2mount --rom "+h.corpus("dos33/system-master-1983.po")+" d.atr mnt", "Atari")
}

func TestReadOnlyWithTheReason(t *testing.T) {
	t.Parallel()
	patch := func(image string, at int, data ...byte) func(*host) {
		return func(h *host) {
			content := h.read(image)
			copy(content[at:], data)
			h.write(image, content)
		}
	}
	for reason, c := range map[string]struct {
		made, mounted string
		spoil         func(*host)
	}{
		"compressed":      {"d.po", "d.po.gz", func(h *host) { h.sh("gzip d.po") }},
		"chmod u+w":       {"d.po", "d.po", func(h *host) { h.sh("chmod a-w d.po") }},
		"write-protected": {"d.atr", "d.atr", patch("d.atr", 15, 1)},
		"280":             {"d.po", "d.po", func(h *host) { h.sh("truncate -s 102400 d.po") }}, // the blocks that it should have
		"CRC":             {"d.woz", "d.woz", patch("d.woz", 8, 1, 2, 3, 4)},
		"BAD":             {"d.po", "d.po", patch("d.po", 2*512+4+39+0x11, 0xFF, 0x7F)}, // its key block is outside the volume
	} {
		t.Run(reason, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			h.sh("echo x > BAD; echo sound > GOOD; a2mount new " + c.made + "; a2mount put " + c.made + " BAD GOOD /")
			c.spoil(h)
			before := h.read(c.mounted)
			said := h.mount(c.mounted)
			if h.contains(said, "read-only", reason); strings.Count(said, "\n") != 1 {
				t.Errorf("want one line: %s", said)
			}
			h.prints("cat mnt/GOOD", "sound")
			for _, script := range []string{"echo x > mnt/NEW", "echo x >> mnt/GOOD", "rm -f mnt/GOOD", "mv -f mnt/GOOD mnt/NEW", "chmod u-w mnt/GOOD"} {
				h.fails(script, syscall.EROFS)
			}
			h.unmount()
			h.holds(c.mounted, before)
		})
	}
}

func TestUnprotectKeepsTheFlag(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	image := h.corpus("nibble/dos33master-woz1.woz")
	h.contains(h.mount(image), "--unprotect")
	h.unmount()
	h.mount("--unprotect " + image)
	h.sh("echo x > mnt/NEW")
	h.unmount()
	h.contains(h.mount(image), "write-protected")
	h.prints("cat mnt/NEW", "x")
}

func TestUnreadableSectorFailsOneFile(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.write("BAD", noise(1, 3000))
	h.sh("echo sound > GOOD; a2mount new d.nib; a2mount put d.nib BAD GOOD /; cp d.nib before.nib")
	// Writing one byte anew shows where its sector lies among the nibbles.
	h.mount("d.nib")
	h.sh("printf x | dd of=mnt/BAD bs=1 seek=1500 conv=notrunc")
	h.unmount()
	image, changed := h.read("before.nib"), h.read("d.nib")
	at := 0
	for image[at] == changed[at] {
		at++
	}
	image[at] = 0xD5 // no data field can hold it
	h.write("d.nib", image)
	h.mount("d.nib")
	h.fails("cat mnt/BAD", syscall.EIO)
	h.contains(h.log(), "track", "sector")
	h.prints("cat mnt/GOOD; echo new > mnt/NEW; cat mnt/NEW; ls mnt", "sound new BAD GOOD NEW")
}
