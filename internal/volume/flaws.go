package volume

import (
	"errors"
	"maps"
	"slices"
	"syscall"

	"github.com/a2mount/a2mount/internal/blockdev"
)

// IsFlaw reports whether a read failed on a bad sector of the disk. Any other
// failure, such as one of the host, casts doubt on the whole device.
func IsFlaw(status blockdev.Status, err error) bool {
	if !status.Flawed || !errors.Is(err, blockdev.ErrIO) {
		return false
	}
	_, host := errors.AsType[syscall.Errno](err)
	return !host
}

// Failed records that the walk could not read block n, for NoteFlaws to report.
func (l *Ledger) Failed(n int, err error) { l.failures[n] = err }

// NoteFlaws finds the blocks of dev that cannot be read, reports the files
// that own one, and keeps them from being allocated. Block 0 of dev is block
// base of the ledger. Call it after the walk and before Settle.
func (l *Ledger) NoteFlaws(dev blockdev.Device, base int) error {
	status, err := dev.Status()
	if err != nil {
		return err
	}
	if status.Flawed {
		// Unlike blockdev.Flaws this heeds blank blocks, which no file may have.
		block := make([]byte, status.BlockSize)
		for n := range min(status.Blocks, len(l.blocks)-base) {
			if err := dev.ReadBlocks(n, block); err != nil {
				l.Failed(base+n, err)
			}
		}
	}
	for _, n := range slices.Sorted(maps.Keys(l.failures)) {
		l.noteFlaw(status, n, l.failures[n])
	}
	return nil
}

func (l *Ledger) noteFlaw(status blockdev.Status, n int, err error) {
	b := &l.blocks[n]
	b.flawed = !errors.Is(err, blockdev.ErrBlank)
	switch owner := l.paths[b.owner]; {
	case !IsFlaw(status, err):
		l.Report(Damage, owner, n, "the device failed: %v", err)
	case owner != "":
		l.Report(Unreadable, owner, n, "cannot be read: %v", err)
	case b.flawed && !errors.Is(err, blockdev.ErrFenced):
		l.Report(Oddity, noFile, n, "cannot be read, and will not be used")
	}
}
