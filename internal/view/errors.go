package view

import (
	"errors"
	"fmt"
	"syscall"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/hostform"
	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/volume"
)

// A refusal is an errno with the reason that an errno cannot give.
type refusal struct {
	errno  syscall.Errno
	reason string
}

func (r *refusal) Error() string { return r.reason }
func (r *refusal) Unwrap() error { return r.errno }

// Refuse returns an error that is errno to a system call, and says why.
func Refuse(errno syscall.Errno, format string, args ...any) error {
	return &refusal{errno, fmt.Sprintf(format, args...)}
}

// ErrToScratch refuses to rename a file of the disk to a scratch name.
var ErrToScratch = Refuse(syscall.EPERM, "that is a scratch name, which would not reach the disk")

var (
	errCollection   = Refuse(syscall.EROFS, "a collection is only read")
	errFixed        = Refuse(syscall.EPERM, "not a file on a disk, so it cannot be changed")
	errVolumeList   = Refuse(syscall.EPERM, "the top of this image holds only its volumes; use one of those folders")
	errStale        = Refuse(syscall.ESTALE, "another program changed the image meanwhile")
	errLocked       = Refuse(syscall.EPERM, "the file is locked; unlock it with chmod u+w")
	errLockedDirect = Refuse(syscall.EPERM, "the file is locked on the disk; --force overrides that")
	errBuffers      = Refuse(syscall.ENOSPC, "open and scratch files would pass the limit of %d MiB", maxBuffered>>20)
)

// A SpaceError says by how much a file does not fit.
type SpaceError struct{ Need, Free int64 }

func (e *SpaceError) Error() string {
	return fmt.Sprintf("disk full: needs %d bytes, and %d are free", e.Need, e.Free)
}

func (e *SpaceError) Unwrap() error { return volume.ErrNoSpace }

var errnos = []struct {
	err   error
	errno syscall.Errno
}{
	{volume.ErrNoSpace, syscall.ENOSPC},
	{volume.ErrDirFull, syscall.ENOSPC},
	{volume.ErrTooBig, syscall.EFBIG},
	{volume.ErrName, syscall.EINVAL},
	{volume.ErrNameTooLong, syscall.ENAMETOOLONG},
	{volume.ErrType, syscall.EINVAL},
	{volume.ErrNotEmpty, syscall.ENOTEMPTY},
	{volume.ErrUnsupported, syscall.EPERM},
	{hostform.ErrInput, syscall.EINVAL},
	{image.ErrChanged, syscall.ESTALE},
	{blockdev.ErrWriteProtected, syscall.EROFS},
	// Of the host's own errors only these describe the file in the mount too.
	{syscall.ENOSPC, syscall.ENOSPC},
	{syscall.EDQUOT, syscall.EDQUOT},
}

// Errno gives the number that a system call should return for err.
func Errno(err error) syscall.Errno {
	if err == nil {
		return 0
	}
	if errno, ok := err.(syscall.Errno); ok { //nolint:errorlint // A wrapped one is the host's, not ours.
		return errno
	}
	if r, ok := errors.AsType[*refusal](err); ok {
		return r.errno
	}
	for _, e := range errnos {
		if errors.Is(err, e.err) {
			return e.errno
		}
	}
	return syscall.EIO
}

// fixed is the part of a node that refuses every change.
type fixed struct{ id uint64 }

func (f fixed) ID() uint64                              { return f.id }
func (fixed) Change(Change) error                       { return errFixed }
func (fixed) Space() Space                              { return Space{} }
func (fixed) Create(string, int) (Entry, Handle, error) { return Entry{}, nil, errFixed }
func (fixed) Mkdir(string) (Entry, error)               { return Entry{}, errFixed }
func (fixed) Remove(string) error                       { return errFixed }
func (fixed) Rename(string, Folder, string, bool) error { return errFixed }
