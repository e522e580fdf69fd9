package integration

import (
	"bytes"
	"image/png"
	"syscall"
	"testing"
)

func TestConvertText(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ image, stored string }{
		{"d.po", "AB\rXY\r"},
		{"d.do", "\xC1\xC2\x8D\xD8\xD9\x8D"},
		{"d.atr", "AB\x9BXY\x9B"},
	} {
		t.Run(c.image, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			h.sh("a2mount new " + c.image)
			h.mount("--convert " + c.image)
			h.write("mnt/NOTES.TXT", []byte("\uFEFFAB\r\n"))
			h.holds("mnt/NOTES.TXT", []byte("AB\n"))
			h.sh("echo CD >> mnt/NOTES.TXT; " + sedInPlace("s/CD/XY/ mnt/NOTES.TXT"))
			h.write("foreign", []byte("AB\ncafé\n"))
			h.fails("cp foreign mnt/NOTES.TXT", syscall.EINVAL)
			h.contains(h.log(), "line 2")
			h.same("the mount", tree{"NOTES.TXT": digest([]byte("AB\nXY\n"))}, h.tree("mnt"))
			h.agrees(c.image, 0, tree{"NOTES.TXT": digest([]byte(c.stored))})
		})
	}
}

func TestConvertPascalText(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new d.po --fs pascal")
	h.mount("--convert d.po")
	text := bytes.Repeat([]byte("begin\n    writeln\nend.\n"), 100)
	h.write("mnt/prog.text", text)
	h.same("the mount", tree{"PROG.TEXT": digest(text)}, h.tree("mnt"))
	h.unmount()
	h.mount("d.po")
	if stored := h.read("mnt/PROG.TEXT"); len(stored)%1024 != 0 || !bytes.Contains(stored[1024:], []byte("\r\x10\x24writeln\r")) {
		t.Errorf("%d bytes: %.40q", len(stored), stored[1024:])
	}
}

func TestConvertApplesoft(t *testing.T) {
	t.Parallel()
	for image, fileType := range map[string]string{"d.po": "FC/0801", "d.do": "FC/-"} {
		t.Run(image, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			h.needVim()
			h.sh("a2mount new " + image)
			h.mount("--convert " + image)
			program := func(text string) []byte { return []byte("\x0B\x08\x0A\x00\xBA\"" + text + "\"\x00\x00\x00") }
			h.prints(`echo '10 print "HI"' > mnt/HELLO.bas; ls mnt; cat mnt/HELLO.bas`, `HELLO.bas 10 PRINT "HI"`)
			h.stores(image, "HELLO", fileType, program("HI"))
			h.sh(sedInPlace("s/HI/HO/ mnt/HELLO.bas"))
			h.stores(image, "HELLO", fileType, program("HO"))
			h.sh(vim("-c s/HO/HA/ -c wq mnt/HELLO.bas"))
			h.write("bad.bas", []byte("10 HOME\nPRINT\n"))
			h.fails("cp bad.bas mnt/HELLO.bas", syscall.EINVAL)
			h.contains(h.log(), "line 2")
			h.prints("mv mnt/HELLO.bas mnt/GREET.bas; ls -A mnt", "GREET.bas")
			h.stores(image, "GREET", fileType, program("HA"))
		})
	}
}

func TestSavingUnchangedKeepsEveryByte(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"dos33/simple-sparse.do", "pascal/apple3.dsk", "atari/dos20s-ossdosxl.atr", "prodos/noslotclock.dsk"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			image := h.corpus(name)
			want := tree{}
			for name, r := range h.manifest(image) {
				want[name] = r.digest
			}
			h.mount("--convert --unprotect " + image)
			h.tree("mnt") // sizes are true
			h.sh(`for f in mnt/*; do case $f in *.png | *.lst) continue; esac; cat "$f" > copy; chmod u+w "$f"; cp copy "$f"; done`)
			h.agrees(image, 0, want)
		})
	}
}

func TestListingsAndPicturesAppearBeside(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mount("--convert " + h.corpus("dos33/dos321-master.d13"))
	h.contains(string(h.read("mnt/HELLO.lst")), "PRINT")
	h.fails("echo x > mnt/HELLO.lst", syscall.EACCES)
	h.unmount()

	h.sh("a2mount new d.po")
	h.mount("--convert d.po")
	h.write("mnt/SCREEN#062000", noise(1, 8192))
	h.prints("ls mnt", "SCREEN SCREEN.png")
	h.holds("mnt/SCREEN", noise(1, 8192))
	_, err := png.Decode(bytes.NewReader(h.read("mnt/SCREEN.png")))
	h.must(err)
	h.prints("mkdir mnt/SUB; cp 'mnt/SCREEN' 'mnt/SUB/A#062000'; rm -r mnt/SUB; ls mnt", "SCREEN SCREEN.png")
	h.prints("rm mnt/SCREEN; ls mnt", "")
}

func TestTwoWritersOfAConvertedFile(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new d.po")
	h.mount("--convert d.po")
	h.prints(`exec 5>> mnt/P.bas; echo '10 print 1' >&5; echo '20 print 2' >> mnt/P.bas; echo '30 print 3' >&5; exec 5>&-
		a2mount get --convert d.po P.bas -`, "10 PRINT 1 20 PRINT 2 30 PRINT 3")
}
