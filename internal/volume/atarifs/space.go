package atarifs

import (
	"errors"
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

// A Bitmap is the disk's own record of its free sectors.
type Bitmap interface {
	IsFree(sector int) bool
	// Mark does nothing for a sector that has no bit.
	Mark(sector int, free bool)
}

// A Space allocates sectors, keeping the ledger and the bitmap in step. The
// ledger is indexed by sector number.
type Space struct {
	Ledger *volume.Ledger

	disk   *Disk
	last   int
	bitmap Bitmap
	usable func(sector int) bool
}

// NewSpace returns the space of sectors 1 to last, ready for a walk.
func (d *Disk) NewSpace(last int) *Space {
	last = min(last, d.Sectors)
	return &Space{Ledger: volume.NewLedger(last+1, place), disk: d, last: last}
}

// ClaimSystem records the sectors of the boot record or a bitmap.
func (s *Space) ClaimSystem(path string, sectors ...int) error {
	for _, n := range sectors {
		if err := s.Ledger.ClaimDirectory(n, path); err != nil {
			return err
		}
	}
	return nil
}

// Follow reads sector n during a walk. The ledger reports a failure.
func (s *Space) Follow(sector []byte, n int) error {
	err := s.disk.Read(sector, n)
	if err != nil {
		s.Ledger.Failed(n, errors.Unwrap(err))
	}
	return err
}

// Settle ends the walk. usable says which sectors may ever be given to a
// file, and customary which of those formatters leave marked used.
func (s *Space) Settle(bitmap Bitmap, usable, customary func(sector int) bool) error {
	s.bitmap, s.usable = bitmap, usable
	if err := s.Ledger.NoteFlaws(s.disk.dev, 1); err != nil {
		return err
	}
	s.Ledger.Settle(bitmap.IsFree, func(n int) bool {
		return n == 0 || !usable(n) || customary(n) && !bitmap.IsFree(n)
	})
	return nil
}

// Bytes is the room that this many sectors take.
func (s *Space) Bytes(sectors int) int64 { return int64(sectors) * int64(s.disk.SectorSize) }

// Growth says how many more sectors would be taken if count replaced old.
func (s *Space) Growth(old []int, count int) int {
	for _, n := range old {
		if s.usable(n) && !s.Ledger.Flawed(n) {
			count--
		}
	}
	return count
}

// Replace gives back old and allocates count sectors. The first stays the
// same where it can, because boot loaders find their file by that number.
func (s *Space) Replace(old []int, count int) ([]int, error) {
	if s.Growth(old, count) > s.Ledger.Free() {
		return nil, volume.ErrNoSpace
	}
	s.Release(old)
	var kept []int
	if len(old) > 0 && s.Ledger.Take(old[0]) {
		kept = old[:1]
	}
	sectors, err := s.Ledger.Allocate(count - len(kept))
	if err != nil {
		return nil, err
	}
	sectors = slices.Insert(sectors, 0, kept...)
	for _, n := range sectors {
		s.bitmap.Mark(n, false)
	}
	return sectors, nil
}

// Allocate takes the lowest count free sectors.
func (s *Space) Allocate(count int) ([]int, error) { return s.Replace(nil, count) }

// AllocateRun takes the lowest count free sectors that are neighbours.
func (s *Space) AllocateRun(count int) ([]int, error) {
	for n, length := 1, 0; n <= s.last; n++ {
		if length++; s.Ledger.Use(n) != volume.Free {
			length = 0
		}
		if length == count {
			sectors := Run(n-count+1, count)
			for _, n := range sectors {
				s.Ledger.Take(n)
				s.bitmap.Mark(n, false)
			}
			return sectors, nil
		}
	}
	return nil, fmt.Errorf("no %d free sectors lie in a row: %w", count, volume.ErrNoSpace)
}

// Release gives back sectors.
func (s *Space) Release(sectors []int) {
	for _, n := range sectors {
		s.bitmap.Mark(n, s.Ledger.Release(n))
		if !s.usable(n) {
			s.Ledger.Withhold(n)
		}
	}
}

// Repair is the ledger's, with this bitmap and this disk.
func (s *Space) Repair(mend func() error, open func(blockdev.Device) (volume.Volume, error)) ([]volume.Finding, error) {
	return s.Ledger.Repair(func(n int) { s.bitmap.Mark(n, false) }, mend, func() (volume.Volume, error) { return open(s.disk.dev) })
}
