package integration

import (
	"bytes"
	"io"
	"os"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

func (h *host) put(file *os.File, text string) {
	h.Helper()
	_, err := file.WriteString(text)
	h.must(err)
}

func (h *host) sees(file *os.File, want string) {
	h.Helper()
	got, err := io.ReadAll(io.NewSectionReader(file, 0, 1<<30))
	if err != nil || string(got) != want {
		h.Errorf("%s reads %.40q (error: %v), want %.40q", file.Name(), got, err, want)
	}
}

func TestSeveralHandlesShareOneFile(t *testing.T) {
	h := newHost(t)
	h.mountNew("d.po", "")
	h.write("mnt/FILE", []byte("0123456789"))
	first, second := h.open("mnt/FILE", os.O_RDWR), h.open("mnt/file", os.O_WRONLY|os.O_APPEND)
	reader := h.open("mnt/FILE", os.O_RDONLY)
	h.put(first, "ab")
	h.put(second, "xy")
	h.must(second.Close())
	h.put(first, "cd")
	h.holds("mnt/FILE", []byte("abcd456789xy"))
	h.sees(reader, "abcd456789xy")
	h.must(first.Close())
	h.stores("d.po", "FILE", "06/0000", []byte("abcd456789xy"))
}

func TestUnlinkWhileOpen(t *testing.T) {
	h := newHost(t)
	h.mountNew("d.po", "")
	empty := h.free("mnt")
	h.write("mnt/FILE", noise(1, 20000))
	reader, writer := h.open("mnt/FILE", os.O_RDONLY), h.open("mnt/FILE", os.O_WRONLY|os.O_APPEND)
	h.must(os.Remove(h.path("mnt/FILE")))
	if got := h.free("mnt"); got != empty {
		t.Errorf("%d bytes are free, want %d", got, empty)
	}
	h.write("mnt/FILE", noise(2, 20000)) // into the same blocks
	h.put(writer, "more")
	h.must(writer.Close())
	h.sees(reader, string(noise(1, 20000))+"more")
	h.must(reader.Close())
	h.agrees("d.po", 0, tree{"FILE": digest(noise(2, 20000))})
}

func TestHandlesFollowARename(t *testing.T) {
	h := newHost(t)
	h.mountNew("d.po", "")
	h.sh("mkdir mnt/SUB; printf old > mnt/SUB/TARGET")
	reader, writer := h.open("mnt/SUB/TARGET", os.O_RDONLY), h.open("mnt/NEW", os.O_WRONLY|os.O_CREATE)
	h.put(writer, "before, ")
	h.must(os.Rename(h.path("mnt/NEW"), h.path("mnt/SUB/TARGET")))
	h.put(writer, "after")
	h.must(writer.Close())
	h.sees(reader, "old")
	h.agrees("d.po", 0, tree{"SUB/TARGET": digest([]byte("before, after"))})
}

func TestFailedWriteIsReportedByCloseToo(t *testing.T) {
	h := newHost(t)
	h.mountNew("d.po", "")
	h.write("mnt/OLD", []byte("old"))
	for name, commit := range map[string]func(*os.File) error{
		"OLD":    nil,
		"NEW":    nil,
		"SYNCED": (*os.File).Sync,
		"DUPED": func(file *os.File) error {
			fd, err := unix.Dup(int(file.Fd()))
			h.must(err)
			return unix.Close(fd)
		},
	} {
		file := h.open("mnt/"+name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC)
		h.put(file, "first")
		if commit != nil {
			h.must(commit(file))
		}
		_, err := file.Write(noise(1, 200<<10))
		h.wantErrno("write to "+name, err, syscall.ENOSPC)
		h.wantErrno("close of "+name, file.Close(), syscall.ENOSPC)
	}
	want := model{"OLD": []byte("old"), "SYNCED": []byte("first"), "DUPED": []byte("first")}.tree()
	h.same("the mount", want, h.tree("mnt"))
	h.agrees("d.po", 0, want)
}

func TestOpenFilesCannotCountOnTheSameSpace(t *testing.T) {
	h := newHost(t)
	h.mountNew("d.po", "")
	first, second := h.open("mnt/FIRST", os.O_WRONLY|os.O_CREATE), h.open("mnt/SECOND", os.O_WRONLY|os.O_CREATE)
	h.put(first, string(noise(1, 100<<10)))
	_, err := second.Write(noise(2, 100<<10))
	h.wantErrno("the second write", err, syscall.ENOSPC)
	h.must(first.Close())
}

func TestMappedFile(t *testing.T) {
	h := newHost(t)
	h.mountNew("d.po", "")
	want := noise(1, 10000)
	h.write("mnt/FILE", want)
	file := h.open("mnt/FILE", os.O_RDWR)
	mapped, err := unix.Mmap(int(file.Fd()), 0, len(want), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	h.must(err)
	copy(mapped[5000:], "patched")
	copy(want[5000:], "patched")
	h.must(unix.Munmap(mapped))
	h.must(file.Close())
	h.stores("d.po", "FILE", "06/0000", want)
}

func TestReadsAcross128K(t *testing.T) {
	h := newHost(t)
	data := noise(1, 3<<20+77)
	h.write("BIG", data)
	h.sh("a2mount new d.hdv --size 4M")
	for _, args := range []string{"d.hdv", "-r d.hdv"} {
		h.mount(args)
		h.sh("test -e mnt/BIG || cp BIG mnt")
		file := h.open("mnt/BIG", os.O_RDONLY)
		// Backwards, so that the kernel cannot answer from what it read ahead.
		for at := 3 << 20; at > 0; at -= 128 << 10 {
			got := make([]byte, 100)
			if _, err := file.ReadAt(got, int64(at-50)); err != nil || !bytes.Equal(got, data[at-50:at+50]) {
				t.Fatalf("%s: wrong bytes around %d (error: %v)", args, at, err)
			}
		}
		h.must(file.Close())
		h.sh("cmp BIG mnt/BIG")
		h.unmount()
	}
}
