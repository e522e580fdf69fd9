package volume

import "errors"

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
