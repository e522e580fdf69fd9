package integration

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

func lacksFUSE() string {
	if runtime.GOOS == "darwin" {
		if _, err := os.Stat("/Library/Filesystems/macfuse.fs"); err != nil {
			return "needs macFUSE"
		}
		return ""
	}
	if unix.Access("/dev/fuse", unix.R_OK|unix.W_OK) != nil {
		return "needs access to /dev/fuse"
	}
	if _, err := exec.LookPath("fusermount3"); err != nil && os.Geteuid() != 0 {
		return "needs the program fusermount3"
	}
	return ""
}

// status is an element of what status --json prints.
type status struct {
	Image         string `json:"image"`
	Dir           string `json:"dir"`
	PID           int    `json:"pid"`
	Log           string `json:"log"`
	Engine        string `json:"engine"`
	BlocksRead    int    `json:"blocks_read"`
	BlocksWritten int    `json:"blocks_written"`
	CPUCycles     int64  `json:"cpu_cycles"`
}

// A server is the process behind a mount.
type server struct {
	status
	process  *os.Process
	watchdog *time.Timer
}

// mount runs "a2mount ARGS mnt", and returns what that says.
func (h *host) mount(args string) string {
	h.Helper()
	return h.mountOn(args, "mnt")
}

func (h *host) mountOn(args, dir string) string {
	h.Helper()
	said := h.says("a2mount " + args + " " + dir)
	h.watch(dir)
	return said
}

// mountNew makes an image with "a2mount new ARGS" and mounts it.
func (h *host) mountNew(image, args string) {
	h.Helper()
	h.sh("a2mount new " + image + " " + args)
	h.mount(image)
}

// watch kills the server of dir after the timeout, which ends every call that
// waits for it. It asks that mount alone; a2mount status would visit every test's.
func (h *host) watch(dir string) {
	h.Helper()
	s := &server{}
	text, err := h.getxattr(dir, "user.a2mount.status")
	h.must(err)
	h.must(json.Unmarshal([]byte(text), &s.status))
	s.process, err = os.FindProcess(s.PID)
	h.must(err)
	s.watchdog = time.AfterFunc(timeout, func() { _ = s.process.Kill() })
	h.forget(dir)
	h.servers[dir] = s
}

func (h *host) forget(dir string) {
	if s := h.servers[dir]; s != nil {
		s.watchdog.Stop()
		delete(h.servers, dir)
	}
}

// unmount ends the mount on mnt, and returns what that says.
func (h *host) unmount() string {
	h.Helper()
	said := h.says("a2mount unmount mnt")
	h.forget("mnt")
	return said
}

// kill is kill -9 of the server of mnt. It returns once the kernel knows.
func (h *host) kill() {
	h.Helper()
	h.must(h.servers["mnt"].process.Kill())
	h.eventually("the server to die", func() bool { return unix.Statfs(h.path("mnt"), &unix.Statfs_t{}) != nil })
}

// log is that of the mount on mnt.
func (h *host) log() string {
	h.Helper()
	text, err := os.ReadFile(h.servers["mnt"].Log)
	h.must(err)
	return string(text)
}

// isMounted is true of a dead mount too.
func (h *host) isMounted(dir string) bool {
	var top, here unix.Stat_t
	err := errors.Join(unix.Stat(h.dir, &top), unix.Lstat(h.path(dir), &here))
	return !errors.Is(err, os.ErrNotExist) && (err != nil || top.Dev != here.Dev)
}

// mountPoints are the only places where a test may mount.
func (h *host) mountPoints() []string {
	paths, _ := filepath.Glob(h.path("mnt*"))
	for i := range paths {
		paths[i] = filepath.Base(paths[i])
	}
	return paths
}

// abortAll cuts the mounts off from their servers, which frees a script that hangs.
func (h *host) abortAll() {
	for _, dir := range h.mountPoints() {
		_ = unix.Unmount(h.path(dir), unix.MNT_FORCE) // without root, that is left to the watchdog
	}
}

func (h *host) unmountAll() {
	for _, dir := range h.mountPoints() {
		command := "a2mount unmount " + dir
		if h.isMounted(dir) {
			if p := h.start(command); p.wait() != 0 {
				h.Errorf("%s: %s", command, &p.stderr)
				if s := h.servers[dir]; s != nil {
					_ = s.process.Kill()
				}
				h.eventually("a dead mount to go", func() bool { return !h.isMounted(dir) || h.start(command).wait() == 0 })
			}
		}
		h.forget(dir)
	}
}
