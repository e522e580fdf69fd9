// Package host is what the journal asks of the operating system, behind an
// interface so that tests can fail, drop, reorder and tear each operation.
//
// It imports nothing of this module.
package host

import (
	"io"
	"io/fs"
	"time"
)

// A System is a machine: its files and its clock.
type System interface {
	// OpenImage opens a regular file or a block device. It fails with
	// EBUSY if write is set and the device is in use.
	OpenImage(path string, write bool) (File, error)
	// Open opens an existing file without following a symbolic link.
	Open(path string, write bool) (File, error)
	// Create makes a new file that only its owner can read. That is the
	// given user where the caller may give files away, else the caller.
	Create(path string, owner int) (File, error)

	Stat(path string) (Info, error)
	Lstat(path string) (Info, error)
	// Resolve follows the symbolic links in path.
	Resolve(path string) (string, error)
	Rename(from, to string) error
	Remove(path string) error
	// MakeDir makes a private folder, and its parents, durably.
	MakeDir(path string) error
	// SyncDir makes the names in a folder durable.
	SyncDir(path string) error

	Now() time.Time
	// Boot differs after each start of the machine. It is "" if unknown.
	Boot() string
}

// A File is an open file.
type File interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	// Stat gives the size of a device too, which System.Stat does not.
	Stat() (Info, error)
	// Hole reports whether n bytes at off are known to be zero without reading them.
	Hole(off, n int64) bool
	Truncate(size int64) error
	Sync() error
	// Lock takes the writer's lock until Close, or fails with EWOULDBLOCK.
	Lock() error
	// Holder is the process that has the lock, or 0 if that cannot be told.
	Holder() int
}

// An ID tells one file from another, whatever their names.
type ID struct{ Device, Inode uint64 }

// Info describes a file. Every change to the file should change it.
type Info struct {
	ID
	Mode              fs.FileMode
	Owner, Group      int
	Size              int64
	Modified, Changed int64 // mtime and ctime, in nanoseconds since 1970
}

// IsDevice reports whether the file is a block device.
func (i Info) IsDevice() bool { return i.Mode.Type() == fs.ModeDevice }
