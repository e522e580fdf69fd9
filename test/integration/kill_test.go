package integration

import (
	"maps"
	"math/rand/v2"
	"os"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/a2mount/a2mount/internal/testenv"
)

const journalSuffix = ".a2mount-journal"

// TestKill kills a busy mount at random moments, A2MOUNT_RUNS times for each disk.
func TestKill(t *testing.T) {
	t.Parallel()
	for i, d := range []disk{
		{name: "prodos", create: "d.po"},
		{name: "prodos diskcopy", create: "d.dc"},
		{name: "pascal", create: "d.po --fs pascal"},
		{name: "dos33", create: "d.do"},
		{name: "dos33 woz", create: "d.woz --fs dos33"},
		{name: "dos25", create: "d.atr --fs dos25 --size 130K"},
		{name: "mydos", create: "d.atr --fs mydos --size 180K"},
		{name: "sparta", create: "d.atr --fs sparta --size 180K"},
	} {
		t.Run(d.name, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			image, dir, known := h.mountDisk(d)
			r, files := rand.New(rand.NewPCG(2, uint64(i))), model{}
			kills, operations := testenv.Runs(t, 4), 0
			for range kills {
				var cutShort operation
				var done int
				files, cutShort, done = h.workUntilKilled(image, files, r)
				operations += done
				h.contains(h.mount(image), "died")
				got := h.tree(dir)
				if maps.Equal(got, cutShort.after.tree()) {
					files = cutShort.after
				}
				h.same("after a kill during "+cutShort.text, files.tree(), got)
				h.sh("a2mount check " + image)
			}
			h.unmount()
			h.agrees(image, 0, files.tree())
			h.isSound(image, known...)
			h.prints("echo "+image+"*", image) // no journal is left, or was set aside
			t.Logf("%d kills among %d operations", kills, operations)
		})
	}
}

// workUntilKilled returns the files after the last operation that succeeded,
// the operation that did not, and how many did.
func (h *host) workUntilKilled(image string, files model, r *rand.Rand) (model, operation, int) {
	h.Helper()
	var killed atomic.Bool
	process := h.servers["mnt"].process
	// Counting operations first puts the kill among them on a machine of any speed.
	before, delay := r.IntN(12), time.Duration(r.IntN(3000))*time.Microsecond
	aimed := r.IntN(2) == 0
	for done := 0; ; done++ {
		op := files.next(r, "FILE", 24<<10)
		if done == before {
			time.AfterFunc(delay, func() {
				if aimed {
					awaitChange(h.path(image + journalSuffix))
				}
				killed.Store(true)
				_ = process.Kill()
			})
		}
		if err := op.do(h.path("mnt")); err != nil {
			if !killed.Load() {
				h.Fatalf("%s: %v", op.text, err)
			}
			return files, op, done
		}
		files = op.after
	}
}

// awaitChange spins until a journal grows, as it does just before the image is
// written. Left to chance, hardly any kill comes within those microseconds.
func awaitChange(journal string) {
	size := func() int64 {
		var stat unix.Stat_t
		_ = unix.Stat(journal, &stat) // a missing one is empty
		return stat.Size
	}
	for before, start := size(), time.Now(); size() == before && time.Since(start) < 100*time.Millisecond; {
		runtime.Gosched()
	}
}

// crash leaves a dead mount of d.po, and the journal of a file that it was given.
func (h *host) crash() {
	h.Helper()
	for range 20 {
		h.mount("d.po")
		h.write("mnt/CLOSED", noise(rand.Int(), 3000))
		h.kill()
		// On a slow machine a checkpoint may come first.
		if _, err := os.Stat(h.path("d.po" + journalSuffix)); err == nil {
			return
		}
	}
	h.Fatal("no journal")
}

func TestUnmountClearsADeadMount(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new d.po")
	h.crash()
	h.contains(h.unmount(), "died")
	h.prints("ls mnt", "")
}

func TestReadOnlyMountRecoversInMemory(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new d.po")
	h.crash()
	image, journal := h.read("d.po"), h.read("d.po"+journalSuffix)
	h.mount("-r d.po")
	h.prints("wc -c < mnt/CLOSED", "3000")
	h.unmount()
	h.holds("d.po", image)
	h.holds("d.po"+journalSuffix, journal)
}

func TestStaleJournalIsSetAside(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new d.po; a2mount new built.po; echo new > FRESH; a2mount put built.po FRESH /")
	h.crash()
	h.sh("cp built.po d.po")
	h.contains(h.mount("d.po"), "d.po.stale-journal1")
	h.prints("ls mnt", "FRESH")
	h.unmount()
	h.holds("d.po", h.read("built.po"))
	h.prints("ls d.po*", "d.po d.po.stale-journal1")
}

func TestKillKeepsWhatWasCommitted(t *testing.T) {
	h := newHost(t)
	h.mountNew("d.po", "")
	h.write("mnt/OLD", []byte("old"))
	for name, sync := range map[string]bool{"OLD": false, "NEW": false, "SYNCED": true} {
		file := h.open("mnt/"+name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC)
		h.put(file, "first")
		if sync {
			h.must(file.Sync())
		}
		h.put(file, " second")
	}
	h.kill()
	h.mount("d.po")
	h.same("the files", model{"OLD": []byte("old"), "SYNCED": []byte("first")}.tree(), h.tree("mnt"))
}
