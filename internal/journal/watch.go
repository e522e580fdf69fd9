package journal

import (
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/a2mount/a2mount/internal/journal/host"
)

// A sighting is what is needed to notice that another program wrote the image.
type sighting struct {
	host.Info
	// File times move in ticks, so a write in the same tick as the last one
	// leaves no trace in Info. Until that tick is over, some content is compared too.
	mark   mark
	synced bool // the image is known to be durable
}

// A mark is the checksum of a stretch of the image.
type mark struct {
	off    int64
	length int
	sum    uint32
}

func markOf(p []byte, off int64) mark { return mark{off, len(p), checksum(p)} }

// firstMark takes in a 5.25-inch disk, and the directory of a larger one.
const firstMark = 256 << 10

// sameTick reports whether a write now could leave the file's times as they are.
func sameTick(info host.Info, now time.Time) bool {
	tick := 20 * time.Millisecond
	if info.Modified%int64(time.Second) == 0 {
		tick = 2 * time.Second // FAT; HFS+ has one
	}
	return now.Sub(time.Unix(0, max(info.Modified, info.Changed))).Abs() <= tick
}

// sight takes the image as it now is.
func (f *File) sight() error {
	now := f.Host.Now()
	info, err := f.image.Stat()
	if err != nil {
		return err
	}
	f.seen, f.size = sighting{Info: info}, info.Size
	if sameTick(info, now) {
		data := f.scratch(int(min(info.Size, firstMark)))
		if err := readPadded(f.image, data, 0, info.Size); err != nil && !errors.Is(err, ErrChanged) {
			return err
		}
		f.seen.mark = markOf(data, 0)
	}
	return nil
}

// sightOwn takes the image as our own writes have just left it.
func (f *File) sightOwn(m mark) error {
	info, err := f.image.Stat()
	if err == nil {
		f.seen = sighting{Info: info, mark: m}
	}
	return err
}

// verify fails with ErrChanged unless the path still leads to the image as we left it.
func (f *File) verify() error {
	if f.stale {
		return ErrChanged
	}
	info, err := f.Host.Stat(f.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if info.IsDevice() {
		info.Size = f.seen.Size
	}
	f.stale = info != f.seen.Info
	if m := f.seen.mark; !f.stale && m.length > 0 {
		last := !sameTick(info, f.Host.Now())
		data := f.scratch(m.length)
		if err := readPadded(f.image, data, m.off, info.Size); err != nil {
			return err
		}
		if f.stale = checksum(data) != m.sum; last {
			f.seen.mark = mark{}
		}
	}
	if f.stale {
		return ErrChanged
	}
	return nil
}

// Refresh looks whether another program has changed or replaced the image, and
// if so goes on with what is there now. It usually costs one stat. It keeps
// reporting a change until it succeeds, which it cannot inside a transaction.
func (f *File) Refresh() (changed bool, err error) {
	if err := f.mend(); err != nil {
		return true, err
	}
	if f.view.outdated(f.Host) {
		f.stale = true
	}
	if err := f.verify(); !errors.Is(err, ErrChanged) {
		return false, err
	}
	if f.stale = true; f.inTransaction() {
		return true, ErrChanged
	}
	// The journal describes what is gone, and must never be replayed.
	if err := f.checkpoint(); err != nil {
		return true, err
	}
	if err := f.follow(); err != nil {
		return true, err
	}
	told := len(f.notes)
	if err := f.load(); err != nil {
		return true, err
	}
	if f.Log != nil {
		for _, line := range f.notes[told:] {
			f.Log.WithField("image", f.path).Warn(line)
		}
	}
	return true, nil
}

// follow moves to the file that is now at the path, if that is another.
func (f *File) follow() error {
	there, err := f.Host.Stat(f.path)
	if err != nil {
		return fmt.Errorf("image is gone: %w", err)
	}
	ours, err := f.image.Stat()
	if err == nil && ours.ID == there.ID {
		return nil
	}
	image, err := f.acquire()
	if err != nil {
		return err
	}
	_ = f.closeImage() // it was synced
	f.image = image
	return nil
}
