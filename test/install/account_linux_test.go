package install

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/a2mount/a2mount/internal/testenv"
)

// bin holds the program under both its names, where every user can run it.
var bin string

func TestMain(m *testing.M) {
	var err error
	if bin, err = os.MkdirTemp("", "a2mount-bin"); err == nil {
		err = install()
	}
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(bin) }()
	m.Run()
}

func install() error {
	program := filepath.Join(bin, "a2mount")
	if out, err := exec.Command("go", "build", "-o", program, "../../cmd/a2mount").CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	for _, path := range []string{bin, program} {
		if err := os.Chmod(path, 0o755); err != nil {
			return err
		}
	}
	return os.Symlink("a2mount", filepath.Join(bin, "mount.a2mount"))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// An account is a user with an empty home.
type account struct {
	home string
	ids  *syscall.Credential // nil for whoever runs the test
}

func self(t *testing.T) account { return account{home: t.TempDir()} }

// ordinary returns a user who is not root.
func ordinary(t *testing.T) account {
	t.Helper()
	if os.Geteuid() != 0 {
		return self(t)
	}
	run := func(program string, args ...string) {
		if out, err := exec.Command(program, args...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v: %s", program, err, out)
		}
	}
	useradd, userdel := testenv.Program(t, "useradd"), testenv.Program(t, "userdel")
	// Nobody else can enter a t.TempDir.
	home, err := os.MkdirTemp("", "a2mount-home")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(home)) })
	name := fmt.Sprint("a2mount-test-", os.Getpid())
	run(useradd, "--no-create-home", "--no-log-init", "--home-dir", home, name)
	// The server of a mount that has just ended may not have been reaped yet.
	t.Cleanup(func() { run(userdel, "--force", name) })

	u, err := user.Lookup(name)
	must(t, err)
	uid, err := strconv.Atoi(u.Uid)
	must(t, err)
	gid, err := strconv.Atoi(u.Gid)
	must(t, err)
	must(t, os.Chown(home, uid, gid))
	return account{home, &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}
}

// sh runs a script in the home folder, and returns what it printed and its status.
func (a account) sh(script string) (string, int) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "/bin/sh", "-ec", script)
	cmd.Dir, cmd.WaitDelay = a.home, time.Second
	cmd.Env = []string{"HOME=" + a.home, "PATH=" + bin + ":" + os.Getenv("PATH")}
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: a.ids}
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		return err.Error(), -1
	}
	return string(out), cmd.ProcessState.ExitCode()
}

// expect runs a script that must end with this status and print these texts.
func (a account) expect(t *testing.T, script string, status int, texts ...string) {
	t.Helper()
	out, got := a.sh(script)
	if got != status {
		t.Fatalf("%s\nended with %d, not %d:\n%s", script, got, status, out)
	}
	for _, text := range texts {
		if !strings.Contains(out, text) {
			t.Errorf("%s\ndid not print %q:\n%s", script, text, out)
		}
	}
}

func (a account) mayUseFUSE() bool {
	_, status := a.sh("test -r /dev/fuse; test -w /dev/fuse")
	return status == 0
}
