package journal

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/a2mount/a2mount/internal/journal/hosttest"
	"github.com/a2mount/a2mount/internal/testenv"
)

// onDisk puts an image on the real file system, with a state folder of its own.
func onDisk(t testing.TB, name string, data []byte) string {
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	return testenv.TempFile(t, name, data)
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func wantFiles(t testing.TB, dir string, want int) {
	t.Helper()
	if entries, _ := os.ReadDir(dir); len(entries) != want {
		t.Fatalf("%s holds %v, want %d files", dir, entries, want)
	}
}

// killed leaves an image as a writer does that dies in the middle of a change.
func killed(t testing.TB, path string) {
	f := open(t, path, Options{})
	leaveUnfinished(t, f, noise(9, 2000), 100)
	must(t, f.release())
}

func TestAgainstAModel(t *testing.T) {
	testenv.Seed(t, 60)
	rapid.Check(t, func(rt *rapid.T) {
		committed := noise(1, rapid.IntRange(0, 150000).Draw(rt, "size"))
		m, staged := machineWith(committed), committed
		f := open(t, imagePath, Options{Host: m})
		rt.Repeat(map[string]func(*rapid.T){
			"write": func(rt *rapid.T) {
				off := rapid.IntRange(0, 200000).Draw(rt, "off")
				p := noise(off, rapid.IntRange(1, 3000).Draw(rt, "n"))
				write(t, f, p, int64(off))
				staged = patched(staged, p, off)
			},
			"read": func(rt *rapid.T) {
				off := rapid.IntRange(0, len(staged)).Draw(rt, "off")
				p := noise(0, 1500)
				n, err := f.ReadAt(p, int64(off))
				wantBytes(t, p[:n], staged[off:min(off+len(p), len(staged))])
				if errors.Is(err, io.EOF) != (n < len(p)) {
					rt.Fatalf("read %d bytes: %v", n, err)
				}
			},
			"commit":   func(*rapid.T) { must(t, f.Commit()); committed = staged },
			"rollback": func(*rapid.T) { must(t, f.Rollback()); staged = committed },
			"sync":     func(*rapid.T) { must(t, f.Sync()) },
			"":         func(*rapid.T) { wantContents(t, f, staged); wantBytes(t, m.Bytes(imagePath), committed) },
		})
	})
}

func TestJournalExistsOnlyUntilSync(t *testing.T) {
	path := onDisk(t, "a.po", noise(1, 4096))
	must(t, os.Link(path, path+".link"))
	f := open(t, path, Options{})
	must(t, f.Commit())
	wantFiles(t, filepath.Dir(path), 2)

	commit(t, f, []byte("new"), 10)
	wantBytes(t, readFile(t, path+".link"), patched(noise(1, 4096), []byte("new"), 10))
	if info, err := os.Stat(path + Suffix); err != nil || info.Mode() != 0o600 || !f.Dirty() {
		t.Fatalf("journal: %v, %v; dirty: %t", info, err, f.Dirty())
	}
	wantChange(t, f, false)
	must(t, f.Sync())
	if wantFiles(t, filepath.Dir(path), 2); f.Dirty() {
		t.Error("dirty after Sync")
	}
}

func TestLargeTransactionSpillsAndRollsBack(t *testing.T) {
	before := noise(1, 2<<20)
	path := onDisk(t, "a.po", before)
	f := open(t, path, Options{})
	write(t, f, noise(2, 3<<20), 64)
	write(t, f, noise(3, 2<<20), 0)
	wantContents(t, f, patched(patched(before, noise(2, 3<<20), 64), noise(3, 2<<20), 0))
	if held := cap(f.pending.data); held > 2*spillSize {
		t.Errorf("%d bytes held in memory", held)
	}
	if err := f.Sync(); !errors.Is(err, errOpen) {
		t.Errorf("Sync said %v", err)
	}
	must(t, f.Rollback())
	wantBytes(t, readFile(t, path), before)
	wantFiles(t, filepath.Dir(path), 1)
	wantChange(t, f, false)
}

func TestReaderRecoversInMemoryAndWriterInPlace(t *testing.T) {
	before := noise(1, 1000)
	path := onDisk(t, "a.po", before)
	link := filepath.Join(t.TempDir(), "link.po")
	must(t, os.Symlink(path, link))
	killed(t, link)
	torn, journal := readFile(t, path), readFile(t, path+Suffix)

	reader := open(t, path, Options{ReadOnly: true})
	wantContents(t, reader, before)
	if _, err := reader.WriteAt([]byte{1}, 0); !errors.Is(err, syscall.EROFS) {
		t.Errorf("WriteAt said %v", err)
	}
	must(t, reader.Rollback())
	wantContents(t, reader, before)
	wantBytes(t, readFile(t, path), torn)
	wantBytes(t, readFile(t, path+Suffix), journal)

	wantNote(t, open(t, path, Options{}), "recovered")
	wantBytes(t, readFile(t, path), before)
	wantFiles(t, filepath.Dir(path), 1)
	wantFiles(t, os.Getenv("XDG_STATE_HOME"), 0)
}

func TestJournalInTheStateFolder(t *testing.T) {
	before := noise(1, 4096)
	path := onDisk(t, strings.Repeat("n", 250), before)
	killed(t, path)
	state, err := StateDir()
	must(t, err)
	wantFiles(t, state, 1)
	wantContents(t, open(t, path, Options{}), before)
	wantFiles(t, state, 0)
}

func TestUnwritableFolder(t *testing.T) {
	before := noise(1, 4096)
	m := machineWith(before)
	m.Fault = func(op hosttest.Op) error {
		if op == (hosttest.Op{Name: "create", Path: journalPath}) {
			return syscall.EACCES
		}
		return nil
	}
	trial := newTrial(m)
	commit(t, open(t, imagePath, Options{Host: m}), noise(2, 2000), 0)
	trial.Done()
	must(t, trial.Crash(seeded(1), 4))
}

func TestOtherFilesInTheJournalsPlaceAreLeftAlone(t *testing.T) {
	letter := []byte("Dear reader, this is not a journal.")
	plant := map[string]func(at, victim string) error{
		"file":          func(at, _ string) error { return os.WriteFile(at, letter, 0o644) },
		"symbolic link": func(at, victim string) error { return os.Symlink(victim, at) },
		"dangling link": func(at, victim string) error { return os.Symlink(victim+".none", at) },
		"hard link":     func(at, victim string) error { return os.Link(victim, at) },
		"folder":        func(at, _ string) error { return os.Mkdir(at, 0o755) },
		"pipe":          func(at, _ string) error { return syscall.Mkfifo(at, 0o644) },
	}
	for name, plant := range plant {
		t.Run(name, func(t *testing.T) {
			before := noise(1, 4096)
			path, victim := onDisk(t, "a.po", before), testenv.TempFile(t, "victim", letter)
			must(t, plant(path+Suffix, victim))
			planted, _ := os.Lstat(path + Suffix)
			killed(t, path)
			f := open(t, path, Options{})
			wantContents(t, f, before)
			if now, _ := os.Lstat(path + Suffix); !os.SameFile(now, planted) || now.Size() != planted.Size() {
				t.Error("the file was touched")
			}
			wantBytes(t, readFile(t, victim), letter)
			wantFiles(t, filepath.Dir(victim), 1)
			if notes := f.Notes(); !strings.HasPrefix(notes[0], "ignoring") {
				t.Errorf("notes are %q", notes)
			}
		})
	}
}

func TestStrangersJournalIsIgnored(t *testing.T) {
	m, _ := midway(t)
	m = m.Kill()
	journal, torn := m.Bytes(journalPath), m.Bytes(imagePath)
	must(t, m.Remove(journalPath))
	planted, err := m.Create(journalPath, os.Geteuid()+1)
	must(t, err)
	_, err = planted.WriteAt(journal, 0)
	must(t, err)
	f := open(t, imagePath, Options{Host: m})
	wantNote(t, f, "ignoring")
	wantContents(t, f, torn)
}

func TestNewerJournalIsLeftForANewerProgram(t *testing.T) {
	path := onDisk(t, "a.po", noise(1, 4096))
	killed(t, path)
	journal := patched(readFile(t, path+Suffix), []byte{version + 1}, len(magic))
	must(t, os.WriteFile(path+Suffix, journal, 0o600))
	if _, err := Open(path, Options{}); !errors.Is(err, errNewer) {
		t.Errorf("Open said %v", err)
	}
	wantNote(t, open(t, path, Options{ReadOnly: true}), "newer")
	wantBytes(t, readFile(t, path+Suffix), journal)
}

func TestSecondWriter(t *testing.T) {
	path := onDisk(t, "a.po", noise(1, 4096))
	first := open(t, path, Options{})
	open(t, path, Options{ReadOnly: true})

	_, err := Open(path, Options{})
	var busy *BusyError
	if !errors.As(err, &busy) || runtime.GOOS == "linux" && busy.PID != os.Getpid() {
		t.Fatalf("Open said %v", err)
	}

	closed := make(chan error)
	time.AfterFunc(50*time.Millisecond, func() { closed <- first.Close() })
	open(t, path, Options{})
	must(t, <-closed)
}

func TestUnlockMakesAReader(t *testing.T) {
	before := noise(1, 4096)
	path := onDisk(t, "a.po", before)
	first := open(t, path, Options{})
	must(t, first.Unlock())
	wantContents(t, first, before)
	if _, err := first.WriteAt([]byte{1}, 0); !errors.Is(err, syscall.EROFS) {
		t.Errorf("WriteAt said %v", err)
	}
	second := open(t, path, Options{})
	if commit(t, second, []byte{1}, 0); second.Unlock() == nil {
		t.Error("a writer gave up its lock before its checkpoint")
	}
}

func TestFollowsARenameOver(t *testing.T) {
	before := noise(1, 4096)
	path := onDisk(t, "a.po", before)
	f := open(t, path, Options{})
	leaveUnfinished(t, f, noise(2, 2000), 0)
	must(t, os.Rename(path, path+".bak"))
	if err := f.Commit(); !errors.Is(err, ErrChanged) {
		t.Fatalf("Commit said %v", err)
	}
	wantBytes(t, readFile(t, path+".bak"), before)
	if _, err := f.Refresh(); !errors.Is(err, fs.ErrNotExist) {
		t.Fatalf("Refresh said %v", err)
	}

	must(t, os.WriteFile(path, noise(3, 4096), 0o644))
	wantChange(t, f, true)
	open(t, path+".bak", Options{}) // its lock was given up
	commit(t, f, []byte("later"), 0)
	must(t, f.Close())
	wantBytes(t, readFile(t, path), patched(noise(3, 4096), []byte("later"), 0))
	wantFiles(t, filepath.Dir(path), 2)
}

func TestRewriteThatKeepsSizeAndTime(t *testing.T) {
	path := onDisk(t, "a.po", noise(1, 4096))
	f := open(t, path, Options{})
	commit(t, f, []byte("ours"), 0)
	info, err := os.Stat(path)
	must(t, err)
	must(t, os.WriteFile(path, noise(2, 4096), 0o644))
	must(t, os.Chtimes(path, info.ModTime(), info.ModTime()))
	wantChange(t, f, true)
	wantContents(t, f, noise(2, 4096))
}

func TestOpenRefusesWhatIsNoImage(t *testing.T) {
	dir := t.TempDir()
	must(t, syscall.Mkfifo(filepath.Join(dir, "pipe"), 0o644))
	for _, name := range []string{"", "pipe", "missing"} {
		if _, err := Open(filepath.Join(dir, name), Options{ReadOnly: true}); err == nil {
			t.Errorf("opened %q", name)
		}
	}
}

func TestDeviceDoesNotGrow(t *testing.T) {
	m := hosttest.New()
	m.PutDevice(imagePath, make([]byte, 1024))
	if _, err := open(t, imagePath, Options{Host: m}).WriteAt([]byte("xx"), 1023); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("WriteAt said %v", err)
	}
}

func TestAnEarlySurveyIsUsedOnlyIfItStillHolds(t *testing.T) {
	for _, replaced := range []bool{false, true} {
		path, data := filepath.Join(t.TempDir(), "disk"), noise(1, 4*pieceSize)
		must(t, os.WriteFile(path, data, 0o644))
		f := open(t, path, Options{WillWrite: true})
		if replaced {
			data = noise(2, 4*pieceSize)
			must(t, os.WriteFile(path+".new", data, 0o644))
			must(t, os.Rename(path+".new", path))
			wantChange(t, f, true)
		}
		commit(t, f, []byte("x"), 0)
		h, err := readHistory(f.log.file)
		must(t, err)
		if got, want := h.seen[3], checksum(data[3*pieceSize:]); got != want {
			t.Errorf("replaced: %v; the journal has the checksum %08x, want %08x", replaced, got, want)
		}
		must(t, f.Close())
	}
}
