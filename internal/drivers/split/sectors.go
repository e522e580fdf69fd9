package split

import "github.com/a2mount/a2mount/internal/blockdev"

// Halves says which halves of each block hold a DOS 3.3 volume's sectors.
type Halves struct{ first, step int }

// The layouts.
var (
	Both       = Halves{0, 1} // UniDOS, AmDOS and DOS.MASTER
	FirstHalf  = Halves{0, 2} // OzDOS's drive 2
	SecondHalf = Halves{1, 2} // OzDOS's drive 1
)

// Sectors presents halves of the blocks of dev as a disk of sectors.
func Sectors(dev blockdev.Device, h Halves) (blockdev.Device, error) {
	status, err := dev.Status()
	if err != nil {
		return nil, err
	}
	block := make([]byte, status.BlockSize)
	status.BlockSize /= 2
	status.Blocks = status.Blocks * 2 / h.step
	return &sectors{dev, h, status, block}, nil
}

type sectors struct {
	dev    blockdev.Device
	halves Halves
	status blockdev.Status
	block  []byte
}

func (s *sectors) Status() (blockdev.Status, error) { return s.status, nil }

func (s *sectors) ReadBlocks(first int, p []byte) error {
	return s.each(first, p, func(_ int, half, sector []byte) error {
		copy(sector, half)
		return nil
	})
}

func (s *sectors) WriteBlocks(first int, p []byte) error {
	return s.each(first, p, func(block int, half, sector []byte) error {
		copy(half, sector)
		return s.dev.WriteBlocks(block, s.block)
	})
}

// each reads the block of each sector of p into s.block, and calls do with the
// half that is the sector's.
func (s *sectors) each(first int, p []byte, do func(block int, half, sector []byte) error) error {
	if err := s.status.CheckRange(first, len(p)); err != nil {
		return err
	}
	size := s.status.BlockSize
	for n := s.halves.first + first*s.halves.step; len(p) > 0; n, p = n+s.halves.step, p[size:] {
		if err := s.dev.ReadBlocks(n/2, s.block); err != nil {
			return err
		}
		if err := do(n/2, s.block[n%2*size:][:size], p[:size]); err != nil {
			return err
		}
	}
	return nil
}

func (s *sectors) Format() error { return erase(s) }
