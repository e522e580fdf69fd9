package volume

import (
	"errors"
	"fmt"
	"io/fs"
)

// Every error of a file system wraps one of these, or an error of its device.
var (
	ErrFormat      = errors.New("not this file system")
	ErrCorrupt     = errors.New("damaged volume")
	ErrNoSpace     = errors.New("disk full")
	ErrDirFull     = errors.New("directory full")
	ErrTooBig      = errors.New("file too large")
	ErrName        = errors.New("illegal name")
	ErrNameTooLong = errors.New("name too long")
	ErrType        = errors.New("no such file type on this disk")
	ErrNotEmpty    = errors.New("folder not empty")
	ErrUnsupported = errors.New("not possible on this file system")
)

// ErrRemoved is what a File gives after Remove, when its entry and its blocks
// may have gone to another.
var ErrRemoved = fmt.Errorf("the file was removed: %w", fs.ErrNotExist)

// Unsupported returns an ErrUnsupported that says only what is given here.
func Unsupported(format string, args ...any) error {
	return unsupported(fmt.Sprintf(format, args...))
}

type unsupported string

func (e unsupported) Error() string { return string(e) }
func (e unsupported) Unwrap() error { return ErrUnsupported }
