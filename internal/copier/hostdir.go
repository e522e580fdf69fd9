package copier

import (
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/a2mount/a2mount/internal/view"
)

var errOwnImage = errors.New("that is the image itself")

// A hostDir is an open folder of the host. Nothing done through it follows a
// link, so that whatever is in it already cannot lead a copy outside.
type hostDir struct {
	fd   int
	path string
}

const dirFlags = unix.O_RDONLY | unix.O_DIRECTORY | unix.O_CLOEXEC

func openHostDir(path string) (hostDir, error) {
	fd, err := unix.Open(path, dirFlags, 0)
	return hostDir{fd, path}, err
}

func (d hostDir) close() { _ = unix.Close(d.fd) }

func (d hostDir) dup() (hostDir, error) {
	fd, err := unix.Dup(d.fd)
	return hostDir{fd, d.path}, err
}

func (d hostDir) mkdir(name string) (hostDir, error) {
	if err := unix.Mkdirat(d.fd, name, 0o777); err != nil && !errors.Is(err, unix.EEXIST) {
		return hostDir{}, err
	}
	fd, err := unix.Openat(d.fd, name, dirFlags|unix.O_NOFOLLOW, 0)
	if errors.Is(err, unix.ENOTDIR) || errors.Is(err, unix.ELOOP) {
		err = errors.New("a file or a link is in the way of this folder")
	}
	return hostDir{fd, filepath.Join(d.path, name)}, err
}

// A hostFile is a file on its way out of the view.
type hostFile struct {
	name string
	stat view.Stat
	data []byte
	// stream stands in for data. Only the view's goroutine may read it.
	stream view.File
}

func (f hostFile) mode() uint32 {
	if f.stat.Access.IsLocked() {
		return 0o444
	}
	return 0o666
}

func (f hostFile) copyTo(w io.Writer) error {
	if f.stream == nil {
		_, err := w.Write(f.data)
		return err
	}
	piece := make([]byte, min(f.stat.Size+1, batchBytes))
	for off := int64(0); ; off += int64(len(piece)) {
		n, err := f.stream.ReadAt(piece, off)
		if err != nil {
			return err
		}
		if _, err := w.Write(piece[:n]); err != nil || n < len(piece) {
			return err
		}
	}
}

// write makes the file. One that exists is replaced, not written through.
func (d hostDir) write(f hostFile, isImage func(fs.FileInfo) bool) error {
	err := d.create(f.name, f)
	if !errors.Is(err, unix.EEXIST) {
		return err
	}
	if info, err := os.Stat(filepath.Join(d.path, f.name)); err == nil && isImage(info) {
		return errOwnImage
	}
	temp := ".a2mount-" + rand.Text()
	if err := d.create(temp, f); err != nil {
		return err
	}
	if err = unix.Renameat(d.fd, temp, d.fd, f.name); err != nil {
		_ = unix.Unlinkat(d.fd, temp, 0) // the rename's error is the cause
	}
	return err
}

func (d hostDir) create(name string, f hostFile) error {
	fd, err := unix.Openat(d.fd, name, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL|unix.O_CLOEXEC, f.mode())
	if err != nil {
		return err
	}
	if err := errors.Join(f.copyTo(fdWriter(fd)), unix.Close(fd)); err != nil {
		_ = unix.Unlinkat(d.fd, name, 0) // half a file is worse than none
		return err
	}
	if f.stat.Modified.IsZero() {
		return nil
	}
	t := unix.NsecToTimespec(f.stat.Modified.UnixNano())
	return unix.UtimesNanoAt(d.fd, name, []unix.Timespec{t, t}, unix.AT_SYMLINK_NOFOLLOW)
}

// An fdWriter spares the several system calls that an os.File adds to each file.
type fdWriter int

func (fd fdWriter) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		n, err := unix.Write(int(fd), rest)
		if err != nil && !errors.Is(err, unix.EINTR) {
			return len(p) - len(rest), err
		}
		rest = rest[max(n, 0):]
	}
	return len(p), nil
}
