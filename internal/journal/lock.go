package journal

import (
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
		last := time.Now().After(deadline)
		// Each try opens the path anew: the holder may be about to replace the file.
		image, err := f.Host.OpenImage(f.path, true)
		if errors.Is(err, syscall.EBUSY) { // a device in use; a reader can still ask who has it
			image, err = f.Host.OpenImage(f.path, false)
		} else if err == nil {
			if err = image.Lock(); err == nil {
				return image, nil
			}
			if !errors.Is(err, syscall.EWOULDBLOCK) {
				return nil, errors.Join(err, image.Close())
			}
			err = nil
		}
		if err != nil {
			return nil, err
		}
		busy := &BusyError{}
		if last {
			busy.PID = image.Holder()
		}
		_ = image.Close() // nothing was written
		if last {
			return nil, busy
		}
	}
}
