package host

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"
)

// OS is the real System.
type OS struct{}

var errKind = errors.New("not a file or a block device")

func access(write bool) int {
	if write {
		return os.O_RDWR
	}
	return os.O_RDONLY
}

// OpenImage implements System.
func (s OS) OpenImage(path string, write bool) (File, error) {
	info, err := s.Stat(path)
	flag := access(write)
	switch {
	case err != nil:
		return nil, err
	case info.Mode.IsDir():
		return nil, &fs.PathError{Op: "open", Path: path, Err: unix.EISDIR}
	case !info.Mode.IsRegular() && !info.IsDevice():
		return nil, &fs.PathError{Op: "open", Path: path, Err: errKind}
	case info.IsDevice() && write:
		flag |= exclusive
	}
	return open(path, flag)
}

// Open implements System.
func (OS) Open(path string, write bool) (File, error) {
	// O_NONBLOCK, or a FIFO put there after the caller looked would hang us.
	return open(path, access(write)|unix.O_NOFOLLOW|unix.O_NONBLOCK)
}

// Create implements System.
func (OS) Create(path string, owner int) (File, error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	if owner != 0 && os.Geteuid() == 0 {
		_ = f.Chown(owner, -1) // some file systems have no owners
	}
	return file{f, int(f.Fd())}, nil
}

func open(path string, flag int) (File, error) {
	f, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return nil, err
	}
	return file{f, int(f.Fd())}, nil
}

// Stat implements System.
func (OS) Stat(path string) (Info, error) {
	return describe(path, func(st *unix.Stat_t) error { return unix.Stat(path, st) })
}

// Lstat implements System.
func (OS) Lstat(path string) (Info, error) {
	return describe(path, func(st *unix.Stat_t) error { return unix.Lstat(path, st) })
}

func describe(path string, stat func(*unix.Stat_t) error) (Info, error) {
	var st unix.Stat_t
	err := stat(&st)
	for errors.Is(err, unix.EINTR) {
		err = stat(&st)
	}
	if err != nil {
		return Info{}, &fs.PathError{Op: "stat", Path: path, Err: err}
	}
	mode := fs.FileMode(st.Mode).Perm()
	switch st.Mode & unix.S_IFMT {
	case unix.S_IFREG:
	case unix.S_IFBLK:
		mode |= fs.ModeDevice
	case unix.S_IFDIR:
		mode |= fs.ModeDir
	default:
		mode |= fs.ModeIrregular
	}
	return Info{
		ID:   ID{uint64(st.Dev), st.Ino}, //nolint:unconvert // Dev is narrower on macOS
		Mode: mode, Owner: int(st.Uid), Group: int(st.Gid), Size: st.Size,
		Modified: st.Mtim.Nano(), Changed: st.Ctim.Nano(),
	}, nil
}

// Resolve implements System.
func (OS) Resolve(path string) (string, error) { return filepath.EvalSymlinks(path) }

// Rename implements System.
func (OS) Rename(from, to string) error { return os.Rename(from, to) }

// Remove implements System.
func (OS) Remove(path string) error { return os.Remove(path) }

// MakeDir implements System.
func (s OS) MakeDir(path string) error {
	if _, err := s.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	parent := filepath.Dir(path)
	if err := s.MakeDir(parent); err != nil {
		return err
	}
	if err := os.Mkdir(path, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return s.SyncDir(parent)
}

// SyncDir implements System.
func (OS) SyncDir(path string) error {
	dir, err := os.Open(path)
	if errors.Is(err, fs.ErrPermission) { // a drop box, which can be written but not opened
		syncAll()
		return nil
	}
	if err != nil {
		return err
	}
	if err = dir.Sync(); errors.Is(err, unix.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		err = nil // shared folders of virtual machines, among others
	}
	return errors.Join(err, dir.Close())
}

// Now implements System.
func (OS) Now() time.Time { return time.Now() }

// Boot implements System.
func (OS) Boot() string { return boot() }

type file struct {
	*os.File
	fd int
}

func (f file) Stat() (Info, error) {
	info, err := describe(f.Name(), func(st *unix.Stat_t) error { return unix.Fstat(f.fd, st) })
	if err == nil && info.IsDevice() {
		info.Size, err = f.deviceSize()
	}
	return info, err
}

func (f file) Hole(off, n int64) bool {
	data, err := unix.Seek(f.fd, off, unix.SEEK_DATA)
	return errors.Is(err, unix.ENXIO) || err == nil && data >= off+n
}

func (f file) Lock() error {
	return os.NewSyscallError("flock", unix.Flock(f.fd, unix.LOCK_EX|unix.LOCK_NB))
}
