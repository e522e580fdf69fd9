package smartport

import (
	"errors"
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/gcr"
	"github.com/a2mount/a2mount/internal/media"
)

// A disk is the blocks of a medium.
type disk struct {
	medium    media.Flat
	recording *media.Decoded // the same, if it is a recording
	status    blockdev.Status
}

func newDisk(m media.Flat) *disk {
	info := m.Info()
	return &disk{medium: m, status: blockdev.Status{
		BlockSize:      blockSize,
		Blocks:         info.Sectors * info.SectorSize / blockSize,
		WriteProtected: info.WriteProtected,
	}}
}

func (d *disk) Status() (blockdev.Status, error) { return d.status, nil }

func (d *disk) ReadBlocks(first int, p []byte) error {
	if err := d.status.CheckRange(first, len(p)); err != nil {
		return err
	}
	// A ReaderAt may report the end of the file along with its last bytes.
	if n, err := d.medium.ReadAt(p, int64(first)*blockSize); n < len(p) {
		return ioError(fmt.Sprintf("reading block %d", first+n/blockSize), err)
	}
	return nil
}

func (d *disk) WriteBlocks(first int, p []byte) error {
	if err := d.status.CheckRange(first, len(p)); err != nil {
		return err
	}
	if d.status.WriteProtected {
		return blockdev.ErrWriteProtected
	}
	if n, err := d.medium.WriteAt(p, int64(first)*blockSize); err != nil {
		return ioError(fmt.Sprintf("writing block %d", first+n/blockSize), err)
	}
	return nil
}

// Format lays down the tracks of a recording. To any other medium it writes
// nothing: like a hard disk, that has every block ready for use.
func (d *disk) Format() error {
	if d.status.WriteProtected {
		return blockdev.ErrWriteProtected
	}
	if d.recording != nil {
		if err := d.recording.Format(0); err != nil {
			return ioError("formatting", err)
		}
	}
	return nil
}

// ioError gives a medium's error its code, and keeps the cause.
func ioError(doing string, cause error) error {
	var code error = blockdev.ErrIO
	if errors.Is(cause, gcr.ErrBlank) {
		code = blockdev.ErrBlank
	}
	return fmt.Errorf("%s: %w: %w", doing, cause, code)
}
