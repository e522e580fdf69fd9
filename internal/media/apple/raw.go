package apple

import (
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/a2mount/a2mount/internal/media"
)

// Raw is a disk's sectors with nothing around them, as a file or a block
// device. It has no signature, so it should be tried last.
var Raw = media.Container{
	Extensions: []string{".po", ".do", ".dsk", ".hdv", ".img", ".d13", ".iso"},
	Open:       openRaw,
	Create:     createRaw,
}

func openRaw(s media.Store, ext string) (media.Medium, error) {
	shape, ok := shapeOf(s.Size())
	if usual := floppy(minTracks, 16); s.Size()/blockBytes*blockBytes == usual.Bytes() {
		shape, ok = usual, true // Old transfer programs padded files, and some copiers signed them.
	}
	if tracks := s.Size() / (13 * sectorBytes); ext == ".d13" && tracks <= maxTracks {
		if d13 := floppy(int(tracks), 13); tracks >= minTracks && d13.Bytes() == s.Size() {
			shape, ok = d13, true
		}
	}
	if !ok {
		return nil, fmt.Errorf("%d bytes are not a whole number of blocks: %w", s.Size(), media.ErrFormat)
	}
	f := &flat{store: s, info: media.Info{Container: "raw", Shape: shape}}
	if shape.PerTrack != 13 && (ext == ".do" || ext == ".dsk" && shape.Drive == media.Disk2) {
		f.order = media.DOSOrder
	}
	return f, nil
}

func createRaw(s media.Store, ext string, shape media.Shape) (media.Medium, error) {
	if err := checkShape(shape); err != nil {
		return nil, err
	}
	switch {
	case ext == ".d13" && shape.PerTrack != 13:
		return nil, errors.New("a .d13 image holds only a 13-sector disk")
	case ext != ".d13" && shape.PerTrack == 13 && (ext != ".dsk" || shape != floppy(minTracks, 13)):
		return nil, fmt.Errorf("a %s image cannot hold this 13-sector disk; use .d13, .nib or .woz", ext)
	case ext == ".do" && shape.Drive != media.Disk2:
		return nil, errors.New("a .do image holds only a 5.25-inch disk; use .po")
	}
	if err := grow(s, shape.Bytes()); err != nil {
		return nil, err
	}
	return openRaw(s, ext)
}

// A flat is the sectors that lie in a store from start on. No access through
// it reaches what the container keeps before and after them.
type flat struct {
	store media.Store
	start int64
	info  media.Info
	order media.Order
}

func (f *flat) Info() media.Info   { return f.info }
func (f *flat) Order() media.Order { return f.order }
func (f *flat) Flush() error       { return nil }

func (f *flat) ReadAt(p []byte, off int64) (int, error) {
	return io.NewSectionReader(f.store, f.start, f.info.Bytes()).ReadAt(p, off)
}

func (f *flat) WriteAt(p []byte, off int64) (int, error) {
	if off < 0 || off > f.info.Bytes()-int64(len(p)) {
		return 0, fmt.Errorf("%d bytes at %d are outside the disk: %w", len(p), off, fs.ErrInvalid)
	}
	return f.store.WriteAt(p, f.start+off)
}
