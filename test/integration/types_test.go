package integration

import (
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
)

func TestTypeSuffix(t *testing.T) {
	t.Parallel()
	for _, image := range []string{"d.po", "d.do"} {
		h := newHost(t)
		h.mountNew(image, "")
		h.write("game", noise(1, 1000))
		h.prints("cp game 'mnt/GAME#062000'; ls mnt; cmp game 'mnt/game#062000'", "GAME")
		h.stores(image, "GAME", "06/2000", noise(1, 1000))
		h.prints("mv mnt/GAME 'mnt/GAME#060c0A'; ls mnt", "GAME")
		h.stores(image, "GAME", "06/0C0A", noise(1, 1000))
		h.prints("cp game 'mnt/GAME#064000'; ls mnt", "GAME")
		h.hasType("mnt/GAME", "06/4000")
		h.unmount()
		h.mount("--typed " + image)
		h.prints("ls mnt; cmp game mnt/GAME", "GAME#064000")
		h.prints("rm mnt/*; ls mnt", "")
	}
}

func TestTypesOfNewFiles(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	for name, want := range map[string]string{"plain": "06/0000", "notes.txt": "04/0000", "Start.SYSTEM": "FF/2000"} {
		h.write("mnt/"+name, []byte("x"))
		h.stores("d.po", name, want, []byte("x"))
	}
	h.unmount()
	h.mountNew("pascal.po", "--fs pascal")
	for name, want := range map[string]string{"A.TEXT": "03", "A.CODE": "02", "A.DATA": "05"} {
		h.write("mnt/"+name, make([]byte, 2048))
		if got := h.attr("mnt/"+name, "type"); got != want {
			t.Errorf("%s has type %s, want %s", name, got, want)
		}
	}
}

func TestReplacingKeepsTheType(t *testing.T) {
	t.Parallel()
	for args, suffix := range map[string]string{"d.po": "#f11234", "d.do": "#061234", "d.dsk --fs pascal": "#020000"} {
		t.Run(args, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			h.needVim()
			testenv.Program(t, "rsync")
			image, _, _ := h.mountDisk(disk{create: args})
			name := "mnt/FILE" + suffix
			h.write(name, []byte("zero\n"))
			if image == "d.po" {
				h.write(name+"r", []byte("fork"))
			}
			fork := h.manifest(image)["FILE"].resource
			for _, step := range []struct{ script, text string }{
				{"echo one > new; cp new mnt/FILE", "one\n"},
				{"echo two > mnt/FILE", "two\n"},
				{"echo three > mnt/TEMP; mv mnt/TEMP mnt/FILE", "three\n"},
				{sedInPlace("s/three/four/ mnt/FILE"), "four\n"},
				{vim("-c s/four/five/ -c wq mnt/FILE"), "five\n"},
				{"echo sixth > new; rsync new mnt/FILE", "sixth\n"},
				{vim("-c 'set backupcopy=no' -c s/sixth/seven/ -c wq mnt/FILE"), "seven\n"},
			} {
				h.prints(step.script+"; ls -A mnt", "FILE")
				h.holds("mnt/FILE", []byte(step.text))
				if listed := h.sh("a2mount ls --typed " + image); !strings.HasPrefix(listed, "FILE"+suffix) {
					t.Fatalf("after %s: %s", step.script, listed)
				}
			}
			if got := h.manifest(image)["FILE"]; got.digest != digest([]byte("seven\n")) || got.resource != fork {
				t.Errorf("%v, want the last text and the fork %s", got, fork)
			}
		})
	}
}

func TestFileWithItsOwnTypeBringsItAlong(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	h.sh("echo old > 'mnt/FILE#f11234'; echo own > 'mnt/TYPED#060300'; mv mnt/TYPED mnt/FILE")
	h.stores("d.po", "FILE", "06/0300", []byte("own\n"))
}

func TestExtendedAttributes(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.env = append(h.env, "TZ=UTC0")
	h.mountNew("d.po", "")
	h.write("mnt/FILE", []byte("x"))
	values := map[string]string{"type": "FC", "aux": "0801", "access": "C7", "created": "1986-09-15T12:30:00Z"}
	for name, value := range values {
		h.must(h.setxattr("mnt/FILE", "user.a2mount."+name, value))
	}
	h.stores("d.po", "FILE", "FC/0801", []byte("x"))
	h.wantErrno("a type that is not hex", h.setxattr("mnt/FILE", "user.a2mount.type", "BIN"), syscall.EINVAL)
	h.wantErrno("a foreign attribute", h.setxattr("mnt/FILE", "user.other", "x"), syscall.ENOTSUP)
	h.unmount()
	h.mount("d.po")
	names := []string{"mnt/FILE"}
	if runtime.GOOS == "linux" {
		h.sh("cp -a mnt/FILE mnt/COPY")
		names = append(names, "mnt/COPY")
	}
	for _, file := range names {
		for name, want := range values {
			if got := h.attr(file, name); got != want {
				t.Errorf("%s of %s is %s, want %s", name, file, got, want)
			}
		}
	}
}

func TestAppleSingleFromCC65(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	testenv.Program(t, "cl65")
	h.write("hello.c", []byte("#include <stdio.h>\nint main(void) { return puts(\"HELLO\"); }\n"))
	// The second link leaves the header out, which gives the bytes to expect.
	h.sh("cl65 -t apple2 --start-addr 0x4000 -o hello hello.c")
	h.sh("cl65 -t apple2 --start-addr 0x4000 -Wl -D,__EXEHDR__=0 -o bare hello.c")
	wrapped, bare := h.read("hello"), h.read("bare")
	if len(bare) >= len(wrapped) {
		t.Fatal("cl65 made no AppleSingle file")
	}
	for _, image := range []string{"d.po", "d.do"} {
		h.sh("a2mount new " + image + "; a2mount put " + image + " hello PUT")
		h.mount(image)
		h.sh("cp hello mnt/COPIED; cmp bare mnt/COPIED; cp hello mnt/KEPT.AS; cp hello 'mnt/TYPED#060300'")
		h.unmount()
		h.stores(image, "PUT", "06/4000", bare)
		h.stores(image, "COPIED", "06/4000", bare)
		h.stores(image, "KEPT.AS", "06/0000", wrapped)
		h.stores(image, "TYPED", "06/0300", wrapped)
	}
}
