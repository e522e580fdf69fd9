// Package media is the disk in the drive: what an image file holds once its
// container is taken off.
//
// It owns the interfaces between containers and drivers, and the stores that
// live in memory. The containers are in media/apple and media/atari. Of this
// module it imports only gcr.
//
// A medium knows nothing of transactions. After a failed write the caller
// rolls the store back and opens the medium afresh.
package media

import (
	"errors"
	"io"
)

// ErrFormat says that a store does not hold the container that was asked.
var ErrFormat = errors.New("not this container")

// A Store is the bytes of an image file. Writing past the end makes it grow.
type Store interface {
	io.ReaderAt
	io.WriterAt
	Size() int64
}

// ReadStart fills p from the start of s, and leaves what lies past its end alone.
func ReadStart(s Store, p []byte) error {
	if _, err := s.ReadAt(p, 0); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

// A Container is a format of image file.
type Container struct {
	// Extensions are those of its files, in lower case and with the dot.
	Extensions []string
	// Open fails with ErrFormat if s is some other container, and with the
	// cause if it is this one but broken. ext only breaks ties.
	Open func(s Store, ext string) (Medium, error)
	// Create fills the empty store s with a disk for a driver to format, or
	// says why it cannot hold that shape. It is nil if the container is only read.
	Create func(s Store, ext string, shape Shape) (Medium, error)
}

// A Drive is a kind of disk drive, and so decides the driver.
type Drive int

// The drives.
const (
	Disk2     Drive = iota // 5.25-inch Apple
	SmartPort              // 3.5-inch disks, hard disks and cards
	SIO                    // Atari
)

// A Shape is the geometry of a disk.
type Shape struct {
	Drive      Drive
	SectorSize int // 256 for Disk2, 512 for SmartPort
	Sectors    int
	PerTrack   int // 13 or 16 for Disk2, else 0
}

// Bytes is the capacity, with every sector at its full size.
func (s Shape) Bytes() int64 { return int64(s.Sectors) * int64(s.SectorSize) }

// A Medium is a disk. It is also a Flat, a Recording or a Sectored.
type Medium interface {
	Info() Info
	// Flush brings the store up to date, checksums too, after writes.
	Flush() error
}

// Info describes a medium.
type Info struct {
	Container string // short and in lower case: "raw", "2mg", "woz2", "atr"
	Shape
	// WriteProtected is the container's flag. Drivers honour it; the medium
	// itself does not, so that it can be overridden.
	WriteProtected bool
	// ReadOnly says why this kind of image is never written, or is nil.
	ReadOnly error
	// Damage is a fault of the container that leaves it readable, or nil.
	Damage error
	// Missing counts the sectors at the end of an Atari disk that the file
	// lacks although its header promises them. They read as zeros.
	Missing int
	// VolumeNumber is the Disk II volume number that a container records
	// apart from any address fields, or 0.
	VolumeNumber int
}

// An Order is the order of the 16 sectors of each track in a Flat.
type Order int

// The orders.
const (
	ProDOSOrder Order = iota
	DOSOrder
)

// A Flat is an Apple disk stored as its sectors, end to end. Drivers take it
// to be in ProDOS order (13-sector disks: in physical order), so one stored in
// DOS order is wrapped by Reorder first.
type Flat interface {
	Medium
	io.ReaderAt
	io.WriterAt
	// Order is what the container or its extension claims. It may be wrong.
	Order() Order
}

// A Sectored is an Atari disk. Sectors count from 1.
type Sectored interface {
	Medium
	// SectorLen is the length of sector n: boot sectors may be short.
	SectorLen(n int) int
	ReadSector(n int, p []byte) error
	WriteSector(n int, p []byte) error
	// Flawed reports whether some sectors may be missing or bad.
	Flawed() bool
}
