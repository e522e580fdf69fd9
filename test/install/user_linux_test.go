package install

import (
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
)

func TestOrdinaryUser(t *testing.T) {
	u := ordinary(t)
	u.expect(t, `test "$(id -u)" != 0`, 0)

	t.Run("commands without a mount", func(t *testing.T) {
		u.expect(t, `
			a2mount --version
			a2mount new work.po --name WORK
			echo hello >note
			a2mount mkdir work.po SUB
			a2mount put work.po note SUB
			a2mount convert work.po work.woz
			a2mount rm -r work.po SUB
			a2mount check work.po
			a2mount info work.woz
			a2mount ls -R work.woz
			a2mount get work.woz SUB/note copy
			cmp note copy
			a2mount status`, 0, "(commit ", "WORK", "SUB/note")
	})

	// Root passes every check of permission, so only this test meets these cases.
	t.Run("folder that cannot be written", func(t *testing.T) {
		defer u.sh("chmod 755 shelf")
		u.expect(t, `
			mkdir shelf; a2mount new shelf/a.po; chmod 555 shelf
			echo hello >note; a2mount put shelf/a.po note /
			a2mount get shelf/a.po note back; cmp note back`, 0)
	})
	t.Run("image that cannot be written or read", func(t *testing.T) {
		u.expect(t, "a2mount new b.po; chmod 444 b.po; a2mount ls b.po", 0)
		u.expect(t, "a2mount mkdir b.po SUB", 1, "b.po", "read-only")
		u.expect(t, "chmod 0 b.po; a2mount ls b.po", 1, "b.po", "permission denied")
	})

	t.Run("mount refused", func(t *testing.T) {
		if u.mayUseFUSE() {
			t.Skip("not run: this user may open /dev/fuse")
		}
		u.expect(t, "a2mount new c.po; cp c.po before", 0)
		u.expect(t, "a2mount c.po refused", 1, "/dev/fuse", "ls, get and put work without it")
		u.expect(t, "cmp c.po before; test ! -e refused", 0)
	})

	t.Run("mount through fusermount3", func(t *testing.T) {
		// Not testenv.Lack: who may open the device is for a machine's owner to say.
		if !u.mayUseFUSE() {
			t.Skip("not run: /dev/fuse is closed to ordinary users on this machine")
		}
		testenv.Program(t, "fusermount3")
		useMounts(t, u)
	})
}

// TestOwnMounts keeps useMounts in use where only root may mount.
func TestOwnMounts(t *testing.T) {
	testenv.FUSE(t)
	useMounts(t, self(t))
}

func useMounts(t *testing.T, a account) {
	t.Cleanup(func() { a.sh("fusermount3 -uz mnt") })
	a.expect(t, `
		a2mount demo mnt
		test "$(stat -c %u mnt/Hello.bas)" = "$(id -u)"
		echo 'Hello, Apple II' >mnt/Note.txt
		a2mount status`, 0, "/mnt.po")
	a.expect(t, "cd mnt; a2mount unmount ../mnt", 1, "busy")
	a.expect(t, "a2mount unmount mnt; test ! -e mnt/Note.txt; a2mount check mnt.po", 0)
	a.expect(t, "a2mount -r --convert mnt.po mnt; cat mnt/Note.txt; fusermount3 -u mnt", 0, "Hello, Apple II\n")

	// These are the arguments that mount(8) gives to a helper.
	a.expect(t, "mount.a2mount mnt.po mnt -f -o rw; test ! -e mnt/Hello", 0)
	a.expect(t, "mount.a2mount mnt.po mnt -n -o rw,nosuid,nodev,user,typed; rm 'mnt/Note.txt#040000'; a2mount unmount mnt", 0)
	a.expect(t, "mount.a2mount mnt.po mnt -o ro; test -e mnt/Hello; test ! -e mnt/Note.txt", 0)
	a.expect(t, "mkdir mnt/SUB", 1, "Read-only file system")
	a.expect(t, "a2mount unmount mnt", 0)
}
