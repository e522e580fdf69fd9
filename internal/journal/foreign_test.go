package journal

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/a2mount/a2mount/internal/journal/hosttest"
)

func wantChange(t testing.TB, f *File, want bool) {
	t.Helper()
	if changed, err := f.Refresh(); changed != want || err != nil {
		t.Fatalf("Refresh = %t, %v; want %t", changed, err, want)
	}
}

const foreignSize = 800 << 10

// intrusions are what people do to an image, whether or not it has a journal.
var intrusions = map[string]func(m *hosttest.Machine){
	"rebuilt":                func(m *hosttest.Machine) { m.Put(imagePath, noise(7, foreignSize)) },
	"rebuilt smaller":        func(m *hosttest.Machine) { m.Put(imagePath, noise(7, 143360)) },
	"rebuilt blank":          func(m *hosttest.Machine) { m.Put(imagePath, make([]byte, foreignSize)) },
	"rewritten in place":     func(m *hosttest.Machine) { m.Overwrite(imagePath, noise(7, foreignSize), 0) },
	"a byte that we wrote":   func(m *hosttest.Machine) { m.Overwrite(imagePath, []byte("??"), 1100) },
	"a byte beside ours":     func(m *hosttest.Machine) { m.Overwrite(imagePath, []byte("??"), 30000) },
	"a byte far from ours":   func(m *hosttest.Machine) { m.Overwrite(imagePath, []byte("??"), foreignSize-9) },
	"extended":               func(m *hosttest.Machine) { m.Overwrite(imagePath, []byte("??"), foreignSize) },
	"our first write undone": func(m *hosttest.Machine) { m.Overwrite(imagePath, noise(1, 1536)[1024:], 1024) },
	"older copy, cp -p": func(m *hosttest.Machine) {
		m.Overwrite(imagePath, patched(noise(1, foreignSize), []byte("older"), 5000), 0)
		m.SetModified(imagePath, m.Now().Add(-24*time.Hour).UnixNano())
	},
}

// midway returns a writer that has committed two changes and begun a third.
func midway(t *testing.T) (*hosttest.Machine, *File) {
	m := machineWith(noise(1, foreignSize))
	f := open(t, imagePath, Options{Host: m})
	commit(t, f, noise(2, 512), 1024)
	commit(t, f, noise(3, 512), 4096)
	leaveUnfinished(t, f, noise(4, 3000), 8192)
	return m, f
}

func TestJournalIsNotReplayedOverAnotherImage(t *testing.T) {
	for name, intrude := range intrusions {
		t.Run(name, func(t *testing.T) {
			m, _ := midway(t)
			for i := range 12 {
				crashed := m.Kill()
				if i > 0 {
					crashed = m.LosePower(seeded(i))
				}
				intrude(crashed)
				theirs := crashed.Bytes(imagePath)
				reader := open(t, imagePath, Options{Host: crashed, ReadOnly: true})
				f := open(t, imagePath, Options{Host: crashed})
				// Undoing our first write can happen to give a state that a crash leaves too.
				if name == "our first write undone" && i > 0 {
					continue
				}
				wantContents(t, reader, theirs)
				wantNote(t, reader, "changed by another program")
				wantBytes(t, crashed.Bytes(imagePath), theirs)
				wantNote(t, f, "set aside as "+imagePath+".stale-journal1")
				if paths := crashed.Paths(); !slices.Equal(paths, []string{imagePath, imagePath + ".stale-journal1"}) {
					t.Fatalf("files are %q", paths)
				}
			}
		})
	}
}

func TestRestoredCopyIsKept(t *testing.T) {
	before := noise(1, foreignSize)
	for _, backup := range [][]byte{before, patched(before, noise(2, 512), 1024)} {
		m, _ := midway(t)
		for _, crashed := range []*hosttest.Machine{m.Kill(), m.LosePower(seeded(1))} {
			crashed.Overwrite(imagePath, backup, 0)
			wantContents(t, open(t, imagePath, Options{Host: crashed}), backup)
		}
	}
}

func TestImageAndJournalCopiedTogether(t *testing.T) {
	m, f := midway(t)
	elsewhere := hosttest.New()
	elsewhere.Sleep(48 * time.Hour)
	for _, path := range m.Paths() {
		elsewhere.Put(path, m.Bytes(path))
	}
	must(t, f.Rollback())
	wantContents(t, open(t, imagePath, Options{Host: elsewhere}), m.Bytes(imagePath))
}

func TestLaterChangeToALargeImage(t *testing.T) {
	m := machineWith(make([]byte, surveySize+pieceSize))
	leaveUnfinished(t, open(t, imagePath, Options{Host: m}), noise(1, 512), 0)
	m = m.Kill()
	m.Sleep(time.Minute)
	m.Overwrite(imagePath, []byte("??"), surveySize)
	wantNote(t, open(t, imagePath, Options{Host: m}), "set aside")
}

func TestAnotherCardInTheReader(t *testing.T) {
	m := hosttest.New()
	m.PutDevice(imagePath, noise(1, foreignSize))
	leaveUnfinished(t, open(t, imagePath, Options{Host: m}), noise(2, 512), 0)
	if slices.Contains(m.Paths(), journalPath) || len(m.Paths()) != 2 {
		t.Fatalf("files are %q, want a journal in the state folder", m.Paths())
	}
	m = m.LosePower(seeded(1))
	other := patched(m.Bytes(imagePath), []byte("??"), 2000)
	m.PutDevice(imagePath, other)
	f := open(t, imagePath, Options{Host: m})
	wantNote(t, f, "set aside")
	wantContents(t, f, other)
}

func TestSecondStaleJournalKeepsTheFirst(t *testing.T) {
	m, _ := midway(t)
	m = m.Kill()
	m.Put(imagePath+".stale-journal1", []byte("first"))
	intrusions["rebuilt"](m)
	wantNote(t, open(t, imagePath, Options{Host: m}), ".stale-journal2")
	wantBytes(t, m.Bytes(imagePath+".stale-journal1"), []byte("first"))
}

func TestCommitRefusesAfterAnotherProgramWrote(t *testing.T) {
	for name, intrude := range intrusions {
		for _, spilled := range []bool{false, true} {
			t.Run(name, func(t *testing.T) {
				m, f := midway(t)
				if !spilled {
					must(t, f.Commit())
				}
				write(t, f, noise(5, 512), 20000)
				intrude(m)
				theirs := m.Bytes(imagePath)
				if err := f.Commit(); !errors.Is(err, ErrChanged) {
					t.Fatalf("Commit said %v", err)
				}
				wantBytes(t, m.Bytes(imagePath), theirs)
				wantChange(t, f, true)
				wantChange(t, f, false)
				commit(t, f, []byte("later"), 77)
				must(t, f.Close())
				wantBytes(t, m.Bytes(imagePath), patched(theirs, []byte("later"), 77))
			})
		}
	}
}

func TestChangeWithinOneTickOfTheClock(t *testing.T) {
	start := func() (*hosttest.Machine, *File) {
		m := hosttest.New()
		m.Tick = 2 * time.Second
		m.Put(imagePath, noise(1, foreignSize))
		return m, open(t, imagePath, Options{Host: m})
	}
	t.Run("after open", func(t *testing.T) {
		m, f := start()
		m.Overwrite(imagePath, []byte("??"), 70000)
		m.Sleep(time.Minute)
		wantChange(t, f, true)
	})
	t.Run("after a commit", func(t *testing.T) {
		m, f := start()
		commit(t, f, noise(2, 512), 1024)
		wantChange(t, f, false)
		m.Overwrite(imagePath, noise(1, foreignSize), 0)
		wantChange(t, f, true)
	})
	t.Run("to a sector that is written again", func(t *testing.T) {
		m, f := start()
		commit(t, f, noise(2, 512), 40960)
		commit(t, f, noise(3, 512), 1024)
		m.Overwrite(imagePath, []byte("??"), 40960)
		theirs := m.Bytes(imagePath)
		write(t, f, noise(4, 512), 40960)
		if err := f.Commit(); !errors.Is(err, ErrChanged) {
			t.Fatalf("Commit said %v", err)
		}
		wantChange(t, f, true)
		wantContents(t, f, theirs)
	})
}

func TestReplacedImageKeepsItsNewWritersJournal(t *testing.T) {
	m, old := midway(t)
	intrusions["rebuilt"](m)
	commit(t, open(t, imagePath, Options{Host: m}), []byte("new"), 0)
	must(t, old.Close())
	if !slices.Contains(m.Paths(), journalPath) {
		t.Fatalf("files are %q", m.Paths())
	}
}

func TestReaderBesideALiveWriter(t *testing.T) {
	before := noise(1, 100000)
	m := machineWith(before)
	f := open(t, imagePath, Options{Host: m})
	write(t, f, noise(2, 3000), 99000)
	after := patched(before, noise(2, 3000), 99000)

	// One reader opens after each of the writer's calls.
	var readers []*File
	m.Watch = func() {
		r := open(t, imagePath, Options{Host: m, ReadOnly: true})
		if got, _ := contents(r); !slices.Equal(got, after) {
			wantBytes(t, got, before)
		}
		readers = append(readers, r)
	}
	must(t, f.Commit())
	for _, r := range readers {
		_, err := r.Refresh()
		must(t, err)
		wantContents(t, r, after)
	}
}

// A rebuild can hold the very change that was cut off before its commit record.
func TestFinishedCopyOfAnInterruptedChangeIsKept(t *testing.T) {
	m := machineWith(noise(1, foreignSize))
	f := open(t, imagePath, Options{Host: m})
	write(t, f, noise(2, 3000), 8192)
	must(t, f.spill(kindFinal))
	good := m.Bytes(imagePath)
	crashed := m.Kill()
	crashed.Sleep(time.Hour)
	crashed.Put(imagePath, good)
	must(t, open(t, imagePath, Options{Host: crashed}).Close())
	wantBytes(t, crashed.Bytes(imagePath), good)
}
