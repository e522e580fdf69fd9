package integration

import (
	"os"
	"strings"
	"syscall"
	"testing"
)

func TestCase(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	h.prints("echo one > mnt/Hello; ls mnt; cat mnt/HELLO mnt/hello", "Hello one one")
	h.prints("echo two > mnt/hELLO; ls mnt; cat mnt/Hello", "Hello two")
	h.prints("mv mnt/Hello mnt/HELLO; ls mnt; mv mnt/HELLO mnt/hello; ls mnt; cat mnt/hello", "HELLO hello two")
	h.agrees("d.po", 0, tree{"hello": digest([]byte("two\n"))})
	// A name that the kernel had kept would outlive the file.
	h.prints("cat mnt/HELLO mnt/hello; rm mnt/Hello; test ! -e mnt/hello; test ! -e mnt/HELLO", "two two")
	h.prints("echo new > mnt/HELLO; mv mnt/hello mnt/Other; test ! -e mnt/HELLO; cat mnt/OTHER", "new")
	h.prints("cp mnt/Other mnt/OTHER 2>/dev/null || true; cat mnt/Other", "new")

	h.sh("mkdir mnt/Sub; echo in > mnt/SUB/File")
	h.must(syscall.Rename(h.path("mnt/Sub"), h.path("mnt/SUB")))
	h.prints("ls mnt; cat mnt/sub/file", "Other SUB in")
	h.isSound("d.po")
}

func TestNewNamesAreUpperCasedElsewhere(t *testing.T) {
	t.Parallel()
	for _, args := range []string{"d.do", "d.po --fs pascal", "d.atr", "d.atr --fs sparta"} {
		h := newHost(t)
		h.mountDisk(disk{create: args})
		h.prints("echo one > mnt/hello.dat; ls mnt; cat mnt/hello.dat", "HELLO.DAT one")
	}
}

func TestIllegalNamesAreRefused(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		create, illegal, long, rule string
	}{
		{"d.po", "1ST", strings.Repeat("A", 16), "letter"},
		{"d.po --fs pascal", "A=B", strings.Repeat("A", 16), "15"},
		{"d.do", "A,B", strings.Repeat("A", 31), "30"},
		{"d.atr", "A B", "NINECHARS.TXT", "8"},
		{"d.atr --fs sparta", "A.B.C", "NAME.LONG", "8"},
	} {
		t.Run(c.create, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			image, _, _ := h.mountDisk(disk{create: c.create})
			h.write("mnt/GOOD", []byte("x"))
			before := h.read(image)
			for name, errno := range map[string]syscall.Errno{c.illegal: syscall.EINVAL, c.long: syscall.ENAMETOOLONG} {
				h.wantErrno("making "+name, h.tryWrite("mnt/"+name, nil), errno)
				h.wantErrno("renaming to "+name, os.Rename(h.path("mnt/GOOD"), h.path("mnt/"+name)), errno)
			}
			h.prints("ls -A mnt", "GOOD")
			h.holds(image, before)
			_, reasons, _ := strings.Cut(h.log(), "create ")
			h.contains(reasons, c.illegal, c.rule)
		})
	}
}

// catalog is where a new DOS 3.3 disk in DOS order has its nth name.
func catalog(n int) int { return (17*16+15)*256 + 0x0B + 35*n + 3 }

func TestOddNamesAreEscaped(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new d.do; for n in 0 1 2 3 4 5; do echo $n > F$n; done; a2mount put d.do F? /")
	image := h.read("d.do")
	for n, name := range []string{"../UP", "\x1b[2J", "..", "TWIN", "TWIN", "A#062000"} {
		for i, c := range []byte(name + "  ") {
			image[catalog(n)+i] = c | 0x80
		}
	}
	h.write("d.do", image)
	h.mount("d.do")
	h.prints("ls -A mnt", "%1B[2J %2E%2E ..%2FUP A%23062000 TWIN TWIN~2")
	h.prints("cd mnt; cat ..%2FUP %1B?2J %2E%2E TWIN TWIN~2 A%23062000", "0 1 2 3 4 5")
	h.prints("cd mnt; rm ..%2FUP; mv TWIN~2 SECOND; cat TWIN SECOND", "3 4")
}

func TestExactNameWins(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mount(h.corpus("dos33/simple-sparse.do"))
	h.prints("wc -c < 'mnt/CASE TEST'; wc -c < 'mnt/case test'", "1 2")
	h.prints("rm 'mnt/case test'; wc -c < 'mnt/case test'", "1")
}

func TestFolders(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	h.sh("mkdir -p mnt/A/B mnt/C; echo x > mnt/A/B/F")
	h.fails("rmdir mnt/A", syscall.ENOTEMPTY)
	h.fails("mkdir mnt/a", syscall.EEXIST)
	h.fails("ln -s A mnt/LINK", syscall.ENOTSUP)
	h.wantErrno("moving a folder into another spelling of itself", syscall.Rename(h.path("mnt/A"), h.path("mnt/a/B/A")), syscall.EINVAL)
	h.prints("cd mnt/A/B; mv ../../A ../../C/D; cat F; ls ../..", "x D")
	// A subdirectory grows, and rm -r misses nothing while it shrinks.
	h.prints("cd mnt/C; for a in 1 2 3 4 5 6; do for b in 0 1 2 3 4 5 6 7 8 9; do echo > F$a$b; done; done; ls | wc -l", "61")
	h.isSound("d.po")
	h.prints("rm -r mnt/C; ls mnt", "")
	h.isSound("d.po")
	h.unmount()

	h.mountNew("d.do", "")
	h.fails("mkdir mnt/A", syscall.EPERM)
	h.contains(h.log(), "no folders")
}
