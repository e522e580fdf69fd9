package integration

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"syscall"
	"testing"
	"time"
)

func TestDemo(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.contains(h.sh("a2mount demo mnt"), "cat mnt/Hello.bas", "a2mount unmount mnt")
	h.watch("mnt")
	h.contains(string(h.read("mnt/Hello.bas")), "PRINT")
	h.sh("echo mine > mnt/Note.txt")
	h.unmount()
	h.isSound("mnt.po")
	h.mount("demo")
	h.prints("cat mnt/Note.txt", "mine")
}

// foreground mounts with -f, and returns once mnt can be used.
func (h *host) foreground(args string) *process {
	h.Helper()
	p := h.start("exec a2mount -f " + args + " mnt")
	h.eventually("the mount", func() bool { return h.isMounted("mnt") })
	h.watch("mnt")
	return p
}

// ended fails unless a mount in the foreground ends cleanly.
func (h *host) ended(p *process) {
	h.Helper()
	if status := p.wait(); status != 0 || h.isMounted("mnt") {
		h.Fatalf("exit status %d, mounted %v: %s", status, h.isMounted("mnt"), &p.stderr)
	}
}

func TestForegroundEndsCleanly(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]func(*host, *process){
		"SIGINT":  func(h *host, p *process) { h.must(p.Process.Signal(syscall.SIGINT)) },
		"SIGTERM": func(h *host, p *process) { h.must(p.Process.Signal(syscall.SIGTERM)) },
		"unmount": func(h *host, _ *process) { h.unmount() },
		"umount":  func(h *host, _ *process) { h.sh("umount mnt || fusermount3 -u mnt") },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			h.sh("a2mount new d.po")
			p := h.foreground("d.po")
			h.sh("echo x > mnt/FILE")
			h.fails("touch mnt/1ST", syscall.EINVAL)
			end(h, p)
			h.ended(p)
			h.contains(p.stderr.String(), "1ST")
			h.prints("ls d.po*", "d.po")
			h.stores("d.po", "FILE", "06/0000", []byte("x\n"))
		})
	}
}

func TestSignalEndsABusyMount(t *testing.T) {
	h := newHost(t)
	h.sh("a2mount new d.po")
	p := h.foreground("d.po")
	h.write("mnt/FILE", []byte("old"))
	h.put(h.open("mnt/FILE", os.O_WRONLY|os.O_TRUNC), "half")
	h.must(p.Process.Signal(syscall.SIGTERM))
	h.ended(p)
	h.stores("d.po", "FILE", "06/0000", []byte("old"))
}

func TestBusyUnmount(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	h.refuses("cd mnt; a2mount unmount ../mnt", "busy")
	h.refuses("exec 3> mnt/FILE; a2mount unmount mnt", "mnt", "busy")
	h.prints("echo x > mnt/FILE; cat mnt/FILE", "x")
	h.unmount()
	h.refuses("a2mount unmount mnt", "mnt", "not a mount")
}

func TestOneWriterAtATime(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	h.sh("echo x > FILE; cp FILE mnt")
	start := time.Now()
	h.refuses("a2mount d.po mnt2", "d.po", h.path("mnt"))
	if waited := time.Since(start); waited < 2*time.Second {
		t.Errorf("the second writer waited only %v", waited)
	}
	h.refuses("a2mount put d.po FILE /NEW", h.path("mnt"))
	h.prints("a2mount ls d.po", "FILE")
	h.mountOn("-r d.po", "mnt2")
	h.prints("cat mnt2/FILE", "x")
}

func TestMountAndUnmountInQuickSuccession(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new d.po")
	h.prints(`for n in 1 2 3 4 5; do a2mount d.po mnt; echo $n >> mnt/LOG; : > mnt/EMPTY$n; a2mount unmount mnt; done
		ls d.po*; a2mount get d.po LOG -; a2mount ls d.po | wc -l`, "d.po 1 2 3 4 5 6")
}

// TestStatus is not parallel, since status visits every mount.
func TestStatus(t *testing.T) {
	h := newHost(t)
	ours := func() (status, bool) {
		var list []status
		h.must(json.Unmarshal([]byte(h.sh("a2mount status --json")), &list))
		if i := slices.IndexFunc(list, func(s status) bool { return s.Dir == h.path("mnt") }); i >= 0 {
			return list[i], true
		}
		return status{}, false
	}
	h.sh("a2mount new 'my disk.po'")
	for _, engine := range []string{"native", "rom"} {
		h.mount("-vv 'my disk.po' --engine " + engine)
		h.write("mnt/FILE", noise(1, 10*512))
		s, _ := ours()
		if s.Image != h.path("my disk.po") || s.Engine != engine || s.BlocksRead == 0 || s.BlocksWritten < 10 || (s.CPUCycles > 0) != (engine == "rom") {
			t.Errorf("%+v", s)
		}
		h.contains(h.sh("a2mount status"), s.Image, s.Dir, s.Log, fmt.Sprint(s.PID))
		if engine == "rom" {
			h.contains(h.log(), "cycles")
		}
		h.sh("rm mnt/FILE")
		h.unmount()
		if s, listed := ours(); listed {
			t.Errorf("after unmount: %+v", s)
		}
	}
}
