package view

import (
	"bytes"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/a2mount/a2mount/internal/image"
)

var tooMuch = []byte(strings.Repeat("x", 150<<10))

func TestAFailedWriteLeavesTheLastCommit(t *testing.T) {
	f := prodos(t, Options{})
	f.write("OLD", "old")
	for _, name := range []string{"OLD", "NEW"} {
		for _, flags := range []int{os.O_TRUNC, os.O_APPEND} {
			h := f.handle(name, os.O_WRONLY|flags)
			f.ok(h.Flush()) // as a shell's redirection does
			f.ok(h.WriteAt([]byte("start"), 0))
			f.fails(h.WriteAt(tooMuch, 5), syscall.ENOSPC)
			f.fails(h.WriteAt([]byte("more"), 5), syscall.ENOSPC)
			f.fails(h.Flush(), syscall.ENOSPC)
			f.fails(h.Close(), syscall.ENOSPC)
			f.lists("", "OLD")
			f.holds("OLD", "old")
			f.onDisk().lists("", "OLD#060000")
		}
	}
	if f.buffered != 0 || len(f.drafts) != 0 {
		t.Errorf("%d bytes in %d drafts are still held", f.buffered, len(f.drafts))
	}
}

func TestCommitKeepsANewFile(t *testing.T) {
	f := prodos(t, Options{})
	h := f.handle("NEW", os.O_WRONLY)
	f.ok(h.WriteAt([]byte("kept"), 0))
	f.ok(h.Commit())
	f.fails(h.WriteAt(tooMuch, 4), syscall.ENOSPC)
	f.fails(h.Close(), syscall.ENOSPC)
	f.onDisk().holds("NEW", "kept")
}

func TestOnlyTruncationByOpenWaitsForClose(t *testing.T) {
	f := prodos(t, Options{})
	f.ok(f.handle("TOUCHED", os.O_WRONLY).Flush())
	f.onDisk().holds("TOUCHED", "")

	f.write("FILE", "content")
	h := f.handle("FILE", os.O_WRONLY|os.O_TRUNC)
	f.ok(h.Flush())
	f.onDisk().holds("FILE", "content")
	f.ok(h.Close())
	f.onDisk().holds("FILE", "")
}

func TestAFileMayReuseItsOwnBlocks(t *testing.T) {
	f := prodos(t, Options{})
	f.write("BIG", strings.Repeat("a", 100<<10))
	f.write("BIG", strings.Repeat("b", 100<<10))
	f.write(".BIG.123456", strings.Repeat("c", 100<<10))
	f.ok(f.rename(".BIG.123456", "BIG"))
	f.onDisk().holds("BIG", strings.Repeat("c", 100<<10))
}

func TestOpenFilesCannotBothBePromisedTheRoom(t *testing.T) {
	f := prodos(t, Options{})
	first, second := f.handle("A", os.O_WRONLY), f.handle("B", os.O_WRONLY)
	f.ok(first.WriteAt(tooMuch[:100<<10], 0))
	f.fails(second.WriteAt(tooMuch[:100<<10], 0), syscall.ENOSPC)
	f.ok(first.Close())
}

func TestASparseFileMayBeLargerThanItsVolume(t *testing.T) {
	f := prodos(t, Options{})
	h := f.handle("SPARSE", os.O_WRONLY)
	f.ok(h.WriteAt([]byte("end"), 1<<20))
	f.ok(h.Close())
	f.holds("SPARSE", strings.Repeat("\x00", 1<<20)+"end")
	f.fails(f.handle("A.SYSTEM", os.O_WRONLY).Truncate(1<<20), syscall.ENOSPC)
	f.fails(f.handle("HUGE", os.O_WRONLY).Truncate(1<<40), syscall.EFBIG)
	f.fails(f.handle("HUGE~", os.O_WRONLY).Truncate(1<<40), syscall.ENOSPC)
}

func TestOpenFilesOutliveTheirNames(t *testing.T) {
	f := prodos(t, Options{})
	for _, name := range []string{"GONE", "TARGET", "TYPED.TARGET"} {
		f.write(name, name)
	}
	gone, target, typed := f.handle("GONE", os.O_RDWR), f.handle("TARGET", os.O_RDONLY), f.handle("TYPED.TARGET", os.O_RDONLY)
	saving := f.handle("TARGET~", os.O_WRONLY)
	f.ok(saving.WriteAt([]byte("new"), 0))
	f.write("OTHER#040000", "other")

	f.ok(f.remove("GONE"))
	f.ok(f.rename("TARGET~", "TARGET"))
	f.ok(f.rename("OTHER", "TYPED.TARGET"))
	f.ok(gone.WriteAt([]byte("!"), 4))
	f.ok(saving.WriteAt([]byte("er"), 3))
	f.reads(gone, "GONE!")
	f.reads(target, "TARGET")
	f.reads(typed, "TYPED.TARGET")
	for _, h := range []Handle{gone, target, typed, saving} {
		f.ok(h.Close())
	}
	f.onDisk().holds("TARGET", "newer")
	f.lists("", "TARGET", "TYPED.TARGET")
	if f.release(0); f.buffered != 0 {
		t.Errorf("%d bytes are still held", f.buffered)
	}
}

func TestAFileFoundBeforeARenameOverItOpens(t *testing.T) {
	f := prodos(t, Options{})
	for _, temp := range []string{"FILE~", "TYPED#040000"} {
		f.write("FILE", "old")
		found := f.node("FILE").(File)
		f.write(temp, "newer")
		f.ok(f.rename(temp, "FILE"))
		h, err := found.Open("FILE", os.O_RDONLY)
		f.ok(err)
		f.reads(h, "old")
	}
	found := f.node("FILE").(File)
	f.ok(f.remove("FILE"))
	_, err := found.Open("FILE", os.O_RDONLY)
	f.fails(err, syscall.ESTALE)
}

func TestWritersOfAConvertedFileLoseNoLine(t *testing.T) {
	f := prodos(t, Options{Convert: true})
	first := f.handle("P.bas", os.O_WRONLY|os.O_APPEND)
	for i, line := range []string{"10 print 1\n", "20 print 2\n", "30 print 3\n"} {
		h := first
		if i == 1 {
			h = f.handle("P.bas", os.O_WRONLY|os.O_APPEND)
		}
		f.ok(h.WriteAt([]byte(line), 0))
		f.ok(h.Flush())
	}
	f.holds("P.bas", "10 PRINT 1\n20 PRINT 2\n30 PRINT 3\n")

	updater := f.handle("A.TXT", os.O_RDWR)
	f.ok(updater.WriteAt([]byte("a\r\n"), 0))
	f.ok(updater.Commit())
	f.ok(updater.WriteAt([]byte("b\r\n"), f.stat("A.TXT").Size))
	f.ok(updater.Close())
	f.holds("A.TXT", "a\nb\n")
}

func TestPatchingKeepsSectorsPastTheLength(t *testing.T) {
	f := dos(t, Options{Raw: true})
	hidden := strings.Repeat("h", 512-7)
	f.write("GAME", "\x00\x20\x03\x00abc"+hidden)
	f.reopen(Options{})
	_, err := f.create("GAME#fc0801", os.O_WRONLY)
	f.fails(err, syscall.EPERM)
	h := f.handle("GAME", os.O_WRONLY)
	f.ok(h.WriteAt([]byte("X"), 1))
	f.ok(h.Close())
	f.reopen(Options{Raw: true})
	f.holds("GAME", "\x00\x20\x03\x00aXc"+hidden)

	f.write("WRAPPED", appleSingle("code"))
	f.onDisk().holds("WRAPPED#060803", "code")
}

func TestAFolderOutlivesARebuildOfTheImage(t *testing.T) {
	f := prodos(t, Options{})
	empty, err := os.ReadFile(f.path)
	f.ok(err)
	f.mkdir("DIR")
	f.write("DIR/FILE", "x")
	f.ok(f.Sync())
	good, err := os.ReadFile(f.path)
	f.ok(err)
	dir := f.node("DIR").(Folder)
	for _, meanwhile := range [][]byte{nil, empty} {
		for _, content := range [][]byte{meanwhile, good} {
			f.ok(os.WriteFile(f.path+".new", content, 0o644))
			f.ok(os.Rename(f.path+".new", f.path))
			_, err := dir.Lookup("FILE")
			if _, statErr := dir.Stat(); (err == nil) != bytes.Equal(content, good) || (statErr == nil) != (err == nil) {
				t.Fatalf("with an image of %d bytes: %v, %v", len(content), err, statErr)
			}
		}
	}
}

func TestLocks(t *testing.T) {
	f := prodos(t, Options{})
	h := f.handle("LOCKED", os.O_WRONLY)
	f.ok(f.node("LOCKED").Change(Change{Locked: new(true)}))
	f.ok(h.WriteAt([]byte("written by its maker"), 0))
	f.ok(h.Close())
	f.write("OTHER", "")

	f.fails(f.tryWrite("LOCKED", ""), syscall.EACCES)
	f.fails(f.remove("LOCKED"), syscall.EPERM)
	f.fails(f.rename("LOCKED", "MOVED"), syscall.EPERM)
	f.fails(f.rename("OTHER", "LOCKED"), syscall.EPERM)
	f.fails(f.node("LOCKED").Change(Change{Type: new(byte(4))}), syscall.EPERM)
	f.onDisk().holds("LOCKED", "written by its maker")
	f.ok(f.node("LOCKED").Change(Change{Locked: new(false)}))
	f.ok(f.remove("LOCKED"))
	f.ok(f.node("OTHER").Change(Change{Locked: new(true)}))
	f.fails(f.tryWrite("OTHER#060000r", ""), syscall.EPERM)
}

func TestAnotherProgramsChangeWins(t *testing.T) {
	f := prodos(t, Options{})
	f.mkdir("DIR")
	f.write("DIR/FILE", "our version")
	dir := f.node("DIR").(Folder)
	writer, fresh, reader := f.handle("DIR/FILE", os.O_WRONLY), f.handle("NEW", os.O_WRONLY), f.handle("DIR/FILE", os.O_RDONLY)
	f.ok(writer.WriteAt([]byte("late"), 0))
	f.write("NOTES~", "scratch")

	f.patch("our version", "its version")
	f.fails(writer.Close(), syscall.ESTALE)
	f.fails(fresh.Close(), syscall.ESTALE)
	f.reads(reader, "its version")
	f.lists("", "DIR", "NOTES~")
	_, err := dir.Mkdir("LATER")
	f.ok(err)
	f.onDisk().lists("DIR", "FILE#060000", "LATER")
}

func TestDeviceIsPatchedWholeOrNotAtAll(t *testing.T) {
	f := newFixture(t, "disk.po", image.NewOptions{}, Options{Device: true})
	disk := f.node("disk.img").(File)
	_, err := disk.Open("", os.O_WRONLY|os.O_TRUNC)
	f.fails(err, syscall.EPERM)
	for _, fits := range []bool{false, true} {
		h, err := disk.Open("", os.O_WRONLY)
		f.ok(err)
		f.ok(h.WriteAt([]byte("across"), 510))
		if fits {
			f.ok(h.Close())
		} else {
			f.fails(h.WriteAt([]byte("past"), 143360-2), syscall.ENOSPC)
			f.fails(h.Close(), syscall.ENOSPC)
		}
		data, err := os.ReadFile(f.path)
		if f.ok(err); (string(data[510:516]) == "across") != fits {
			t.Errorf("fits: %v, but the image has %q", fits, data[510:516])
		}
	}
}
