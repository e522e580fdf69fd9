package integration

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/a2mount/a2mount/internal/testenv"
)

// timeout bounds each command, and the life of each mount.
const timeout = 5 * time.Minute

// A host is a user's machine for one test: a working folder, a state folder,
// and a shell with a2mount on its PATH.
type host struct {
	*testing.T
	dir     string
	env     []string
	user    *syscall.Credential // who runs commands, if not we
	servers map[string]*server  // by mount point
}

func newHost(t *testing.T) *host {
	t.Helper()
	watchSources()
	if why := lacksFUSE(); why != "" {
		testenv.Lack(t, why)
	}
	h := &host{T: t, servers: map[string]*server{}}
	var err error
	h.dir, err = filepath.EvalSymlinks(t.TempDir())
	h.must(err)
	h.env = append(os.Environ(),
		"XDG_STATE_HOME="+h.path("state"),
		"GORACE=atexit_sleep_ms=0 log_path="+h.path("race"),
		"LC_ALL=C",
	)
	t.Cleanup(h.reportFaults)
	t.Cleanup(h.unmountAll)
	return h
}

func (h *host) path(name string) string { return filepath.Join(h.dir, name) }

func (h *host) must(err error) {
	h.Helper()
	if err != nil {
		h.Fatal(err)
	}
}

func (h *host) wantErrno(what string, err error, want syscall.Errno) {
	h.Helper()
	if !errors.Is(err, want) {
		h.Errorf("%s: got %v, want %q", what, err, want)
	}
}

func (h *host) contains(text string, wants ...string) {
	h.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			h.Errorf("want %q in:\n%s", want, text)
		}
	}
}

// reportFaults fails the test for a race or a panic that no command noticed.
func (h *host) reportFaults() {
	races, _ := filepath.Glob(h.path("race.*"))
	for _, file := range races {
		text, _ := os.ReadFile(file)
		h.Errorf("%s", text)
	}
	logs, _ := filepath.Glob(h.path("state/a2mount/mounts/*.log"))
	for _, file := range logs {
		text, _ := os.ReadFile(file)
		if bytes.Contains(text, []byte("goroutine ")) {
			h.Errorf("a mount panicked:\n%s", text)
		} else if h.Failed() {
			h.Logf("the log ends:\n%s", text[max(0, len(text)-1000):])
		}
	}
}

// spawning keeps children from inheriting the files that we have open for a moment.
var spawning sync.RWMutex

// A process is a running script.
type process struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

// start runs a script in the working folder. It stops at the first failure.
func (h *host) start(script string) *process {
	h.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	h.Cleanup(cancel)
	p := &process{Cmd: exec.CommandContext(ctx, "sh", "-ec", script)}
	p.Dir, p.Env, p.Stdout, p.Stderr = h.dir, h.env, &p.stdout, &p.stderr
	p.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Credential: h.user}
	p.Cancel = func() error {
		h.abortAll()
		return syscall.Kill(-p.Process.Pid, syscall.SIGKILL)
	}
	p.WaitDelay = 10 * time.Second
	spawning.Lock()
	defer spawning.Unlock()
	h.must(p.Start())
	return p
}

// wait returns the exit status, or -1 for a script that was killed or left its output open.
func (p *process) wait() int {
	if errors.Is(p.Wait(), exec.ErrWaitDelay) {
		return -1
	}
	return p.ProcessState.ExitCode()
}

func (h *host) succeed(script string) *process {
	h.Helper()
	p := h.start(script)
	if status := p.wait(); status != 0 {
		h.Fatalf("%s\nexit status %d: %s%s", script, status, &p.stdout, &p.stderr)
	}
	return p
}

// sh runs a script that must succeed, and returns its output.
func (h *host) sh(script string) string {
	h.Helper()
	return strings.TrimSpace(h.succeed(script).stdout.String())
}

// says is sh for standard error.
func (h *host) says(script string) string {
	h.Helper()
	return h.succeed(script).stderr.String()
}

// prints compares a script's output with want, word for word.
func (h *host) prints(script, want string) {
	h.Helper()
	if got := strings.Join(strings.Fields(h.sh(script)), " "); got != want {
		h.Errorf("%s\n got: %q\nwant: %q", script, got, want)
	}
}

// fails runs a script that must fail for the reason errno.
func (h *host) fails(script string, errno syscall.Errno) {
	h.Helper()
	p := h.start(script)
	if status := p.wait(); status <= 0 || !strings.Contains(strings.ToLower(p.stderr.String()), strings.ToLower(errno.Error())) {
		h.Errorf("%s\nexit status %d, want %q: %s", script, status, errno, &p.stderr)
	}
}

// refuses runs a command of ours that must give status 1 and one line with these words.
func (h *host) refuses(command string, words ...string) {
	h.Helper()
	p := h.start(command)
	if status := p.wait(); status != 1 || strings.Count(p.stderr.String(), "\n") != 1 {
		h.Errorf("%s\nexit status %d, want 1 and one line: %s", command, status, &p.stderr)
	}
	h.contains(p.stderr.String(), words...)
}

// eventually waits for something that has no promised time.
func (h *host) eventually(what string, done func() bool) {
	h.Helper()
	for start := time.Now(); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Since(start) > time.Minute {
			h.Fatalf("gave up waiting for %s", what)
		}
	}
}
