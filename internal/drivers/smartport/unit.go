package smartport

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/media"
)

// A unit is one drive of the chain.
type unit struct {
	kind     Type
	disk     blockdev.Device // nil while the drive is empty
	switched bool
}

func newUnit(m media.Medium) *unit {
	if m == nil {
		return &unit{kind: Disk35}
	}
	u := &unit{kind: HardDisk, disk: diskOf(m)}
	switch m.Info().Sectors {
	case 800, 1600, 2880:
		u.kind = Disk35
	}
	return u
}

// diskOf returns the blocks of a medium, or nil if no drive here can take it.
func diskOf(m media.Medium) blockdev.Device {
	if m, ok := m.(media.Flat); ok {
		info := m.Info()
		return &flat{m, blockdev.Status{
			BlockSize:      blockSize,
			Blocks:         info.Sectors * info.SectorSize / blockSize,
			WriteProtected: info.WriteProtected,
		}}
	}
	return nil
}

// ready vets a call that would touch the disk. Only extended calls hear that
// the disk was switched, since older programs do not know the error.
func (u *unit) ready(extended bool) error {
	switch {
	case u.disk == nil:
		return blockdev.ErrOffline
	case extended && u.switched:
		u.switched = false
		return blockdev.ErrDiskSwitched
	}
	return nil
}

func (u *unit) control(code byte) error {
	switch {
	case code == ControlReset:
		u.switched = false
	case code == ControlEject && u.kind == Disk35:
		u.disk = nil
	default:
		return blockdev.ErrBadCode
	}
	return nil
}

// flat is a disk stored as its blocks, end to end.
type flat struct {
	medium media.Flat
	status blockdev.Status
}

func (f *flat) Status() (blockdev.Status, error) { return f.status, nil }

func (f *flat) ReadBlocks(first int, p []byte) error {
	if err := f.status.CheckRange(first, len(p)); err != nil {
		return err
	}
	// A ReaderAt may report the end of the file along with its last bytes.
	if n, err := f.medium.ReadAt(p, int64(first)*blockSize); n < len(p) {
		return fmt.Errorf("reading block %d: %w: %w", first+n/blockSize, err, blockdev.ErrIO)
	}
	return nil
}

func (f *flat) WriteBlocks(first int, p []byte) error {
	if err := f.status.CheckRange(first, len(p)); err != nil {
		return err
	}
	if f.status.WriteProtected {
		return blockdev.ErrWriteProtected
	}
	if n, err := f.medium.WriteAt(p, int64(first)*blockSize); err != nil {
		return fmt.Errorf("writing block %d: %w: %w", first+n/blockSize, err, blockdev.ErrIO)
	}
	return nil
}

// Format writes nothing: like a hard disk, a Flat has every block ready for use.
func (f *flat) Format() error {
	if f.status.WriteProtected {
		return blockdev.ErrWriteProtected
	}
	return nil
}
