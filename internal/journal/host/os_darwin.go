package host

import (
	"errors"

	"golang.org/x/sys/unix"
)

// macOS refuses to open a mounted device for writing without being asked.
const exclusive = 0

func syncAll() { _ = unix.Sync() }

func boot() string {
	id, _ := unix.Sysctl("kern.bootsessionuuid")
	return id
}

// deviceSize asks the driver, since seeking to the end of a device gives 0.
func (f file) deviceSize() (int64, error) {
	const getBlockSize, getBlockCount = 0x40046418, 0x40086419 // DKIOCGETBLOCKSIZE, DKIOCGETBLOCKCOUNT
	size, errSize := unix.IoctlGetInt(f.fd, getBlockSize)
	count, errCount := unix.IoctlGetInt(f.fd, getBlockCount)
	return int64(size) * int64(count), errors.Join(errSize, errCount)
}

// Holder cannot tell: macOS keeps no process with a lock taken by flock.
func (f file) Holder() int { return 0 }
