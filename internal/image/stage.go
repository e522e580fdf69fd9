package image

import (
	"errors"
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
)

var (
	errStale         = errors.New("the volume has been opened afresh since")
	errNoTransaction = errors.New("write outside a transaction")
)

// refusal turns the reason for being read-only into the error of a write.
func refusal(why error) error {
	if why == nil {
		return nil
	}
	return reason{fmt.Sprintf("read-only: %v", why), blockdev.ErrWriteProtected}
}

// A stage is the overlay of one volume. Every write to an image passes through
// one, so this is where those that must not happen are refused.
type stage struct {
	*blockdev.Overlay
	of    *Volume
	dirty bool
}

func (s *stage) ReadBlocks(first int, p []byte) error {
	if s.of.disk.stale() {
		return errStale
	}
	return s.Overlay.ReadBlocks(first, p)
}

func (s *stage) WriteBlocks(first int, p []byte) error {
	img := s.of.disk.img
	switch why := s.of.knownReadOnly(); {
	case s.of.disk.stale():
		return errStale
	case why != nil:
		return refusal(why)
	case img.depth == 0:
		return errNoTransaction
	}
	if !s.dirty {
		s.dirty, img.dirty = true, append(img.dirty, s)
	}
	return s.Overlay.WriteBlocks(first, p)
}
