package journal

import (
	"cmp"
	"errors"
	"fmt"
	"syscall"
	"time"

	"github.com/a2mount/a2mount/internal/journal/host"
)

const (
	lockWait = 2 * time.Second
	lockPoll = 10 * time.Millisecond
)

// A BusyError says that another writer has the image.
type BusyError struct {
	PID int // 0 if unknown
}

func (e *BusyError) Error() string {
	if e.PID == 0 {
		return "in use by another program"
	}
	return fmt.Sprintf("in use by process %d", e.PID)
}

// acquire opens whatever is now at the path and, for a writer, locks it.
// Readers take no lock, so that they never hold up a writer.
func (f *File) acquire() (host.File, error) {
	if f.ReadOnly {
		return f.Host.OpenImage(f.path, false)
	}
	for deadline := time.Now().Add(lockWait); ; time.Sleep(lockPoll) {
		// Each try opens the path anew: the holder may be about to replace the file.
		image, err := f.tryLock()
		if !isAny(err, syscall.EWOULDBLOCK, syscall.EBUSY) {
			return image, err
		}
		if time.Now().After(deadline) {
			return nil, &BusyError{f.holder()}
		}
	}
}

func (f *File) tryLock() (host.File, error) {
	image, err := f.Host.OpenImage(f.path, true)
	if err != nil {
		return nil, err
	}
	if err = image.Lock(); err == nil {
		var current bool
		// If it was replaced just now, any journal is its successor's.
		if current, err = isAt(image, f.path, f.Host.Stat); current {
			return image, nil
		}
	}
	_ = image.Close() // nothing was written
	return nil, cmp.Or(err, error(syscall.EWOULDBLOCK))
}

func (f *File) holder() int {
	image, err := f.Host.OpenImage(f.path, false)
	if err != nil {
		return 0
	}
	defer func() { _ = image.Close() }()
	return image.Holder()
}

// Unlock turns a writer that has written nothing into a reader, which keeps
// nobody from the image.
func (f *File) Unlock() error {
	if f.Dirty() {
		return errors.New("cannot unlock an image that has been written")
	}
	image, err := f.Host.OpenImage(f.path, false)
	if err != nil {
		return err
	}
	_ = f.closeImage() // nothing was written
	f.image, f.ReadOnly = image, true
	return nil
}
