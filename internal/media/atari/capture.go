package atari

import (
	"errors"

	"github.com/a2mount/a2mount/internal/media"
)

// A capture is a disk decoded into memory from a container that is never written.
type capture struct {
	disk
	sectors map[int][]byte // those in neither map are all zeros
	faults  map[int]error
}

var _ media.Sectored = (*capture)(nil)

var errMissing = errors.New("the sector is missing from the image")

func newCapture(container string, shape media.Shape, readOnly error) *capture {
	info := media.Info{Container: container, Shape: shape, ReadOnly: readOnly}
	return &capture{disk: disk{info}, sectors: map[int][]byte{}, faults: map[int]error{}}
}

// ReadSector implements media.Sectored.
func (c *capture) ReadSector(n int, p []byte) error {
	if err := c.check(n, p); err != nil {
		return err
	}
	clear(p[copy(p, c.sectors[n]):])
	return c.faults[n]
}

// WriteSector implements media.Sectored.
func (c *capture) WriteSector(int, []byte) error { return c.info.ReadOnly }

// Flawed implements media.Sectored.
func (c *capture) Flawed() bool { return len(c.faults) > 0 }

// Flush implements media.Medium.
func (c *capture) Flush() error { return nil }
