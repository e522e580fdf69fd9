package integration

import (
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
)

// program is the program under test. It is first on the PATH.
var program string

func TestMain(m *testing.M) {
	run := func() error { return runTests(m) }
	if os.Getenv(workerVariable) != "" {
		run = runWorker
	}
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func runTests(m *testing.M) error {
	dir, err := os.MkdirTemp("", "a2mount-bin-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	// Some tests run it as another user.
	if err := os.Chmod(dir, 0o755); err != nil {
		return err
	}
	program = filepath.Join(dir, "a2mount")
	if err := build(); err != nil {
		return err
	}
	// The readers run hundreds of times, and a version manager's shim costs more than they do.
	if python, err := exec.Command("python3", "-c", "import sys; print(sys.executable)").Output(); err == nil {
		if err := os.Symlink(strings.TrimSpace(string(python)), filepath.Join(dir, "python3")); err != nil {
			return err
		}
	}
	if err := os.Setenv("PATH", dir+":"+os.Getenv("PATH")); err != nil {
		return err
	}
	// Much of the time goes in waiting. The command line can still override this.
	if err := flag.Set("test.parallel", fmt.Sprint(2*runtime.GOMAXPROCS(0))); err != nil {
		return err
	}
	m.Run()
	return nil
}

func build() error {
	if installed := os.Getenv("A2MOUNT_BINARY"); installed != "" {
		return os.Symlink(installed, program)
	}
	info, _ := debug.ReadBuildInfo()
	race := slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
	cmd := exec.Command("go", "build", fmt.Sprint("-race=", race), "-o", program, "./cmd/a2mount")
	cmd.Dir = testenv.Root()
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, out)
	}
	return nil
}

// watchSources lists the program's sources. go test cannot see that we depend
// on them otherwise, and would reuse a result after they have changed.
var watchSources = sync.OnceFunc(func() {
	for _, dir := range []string{"cmd", "internal"} {
		_ = filepath.WalkDir(filepath.Join(testenv.Root(), dir), func(string, fs.DirEntry, error) error { return nil })
	}
})
