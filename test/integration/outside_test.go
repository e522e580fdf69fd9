package integration

import (
	"os"
	"syscall"
	"testing"
	"time"
)

// promised is how soon another program's change must show.
const promised = 2 * time.Second

var outsideChanges = map[string]string{
	"in place":         "dd if=next.po of=d.po conv=notrunc",
	"by copying":       "cp next.po d.po",
	"by rename":        "mv next.po d.po",
	"by a fresh build": "rm d.po; cp next.po d.po",
}

// makeEditions makes d.po and next.po, whose files of the same name differ.
func (h *host) makeEditions() {
	h.sh(`mkdir -p a/SUB b/SUB
		echo old > a/SAME; echo old > a/GROWS; echo old > a/GONE; echo old > a/SUB/DEEP
		echo new > b/SAME; echo much longer > b/GROWS; echo new > b/ADDED; echo new > b/SUB/DEEP
		touch -t 198609151230 a/* b/* a/SUB/* b/SUB/*
		a2mount new d.po; a2mount put d.po a/* /; a2mount new next.po; a2mount put next.po b/* /`)
}

func TestAnotherProgramChangesTheImage(t *testing.T) {
	t.Parallel()
	// One wait serves them all.
	type trial struct {
		*host
		name     string
		writable bool
	}
	var trials []trial
	for name, change := range outsideChanges {
		for _, flag := range []string{"", "-r "} {
			h := newHost(t)
			h.makeEditions()
			h.mount(flag + "d.po")
			h.same("before", h.tree("a"), h.tree("mnt"))
			if flag == "" {
				h.sh("echo ours > mnt/OURS") // so that there is a journal
			}
			h.sh("test ! -e mnt/ADDED; " + change)
			trials = append(trials, trial{h, flag + name, flag == ""})
		}
	}
	time.Sleep(promised)
	for _, h := range trials {
		h.same(h.name, h.tree("b"), h.tree("mnt"))
		if h.writable {
			h.sh("echo later | tee -a b/SAME b/LATER mnt/SAME mnt/LATER")
		}
		h.unmount()
		h.agrees("d.po", 0, h.tree("b"))
	}
}

func TestOpenFileDoesNotOverwriteAnotherProgram(t *testing.T) {
	for name, change := range outsideChanges {
		t.Run(name, func(t *testing.T) {
			h := newHost(t)
			h.makeEditions()
			next := h.read("next.po")
			h.mount("d.po")
			// The script starts first, or it would inherit the files and commit them.
			h.must(syscall.Mkfifo(h.path("go"), 0o600))
			other := h.start("read line < go; " + change)
			old, added := h.open("mnt/SAME", os.O_WRONLY), h.open("mnt/MINE", os.O_WRONLY|os.O_CREATE)
			idle := h.open("mnt/GROWS", os.O_WRONLY)
			h.put(old, "stale")
			h.put(added, "stale")
			h.write("go", []byte("\n"))
			if other.wait() != 0 {
				t.Fatal(&other.stderr)
			}
			h.wantErrno("closing an old file", old.Close(), syscall.ESTALE)
			h.wantErrno("closing a new file", added.Close(), syscall.ESTALE)
			_, err := idle.WriteString("stale")
			h.wantErrno("a later write", err, syscall.ESTALE)
			h.wantErrno("its close", idle.Close(), syscall.ESTALE)
			h.same("the mount", h.tree("b"), h.tree("mnt"))
			h.unmount()
			h.holds("d.po", next)
		})
	}
}

func TestMountOutlastsAHalfBuiltImage(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.makeEditions()
	h.mount("d.po")
	inside := h.start("cd mnt/SUB; : > '" + h.dir + "'/entered; until test -e '" + h.dir + "'/rebuilt; do ls > /dev/null 2>&1 || true; sleep 0.1; done; cat DEEP")
	h.eventually("a shell in the folder", func() bool { return h.start("test -e entered").wait() == 0 })
	h.sh(": > d.po")
	h.fails("cp a/SAME mnt/NEW", syscall.EIO)
	h.holds("d.po", nil)
	h.sh("cp next.po d.po")
	time.Sleep(promised)
	h.write("rebuilt", nil)
	if inside.wait() != 0 || inside.stdout.String() != "new\n" {
		t.Errorf("the shell in the folder reads %q: %s", &inside.stdout, &inside.stderr)
	}
	h.same("the mount", h.tree("b"), h.tree("mnt"))
}
