package image

import (
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/ram"
)

// RAM returns a RAM disk that takes so many bytes of memory and holds an empty
// ProDOS volume. A size of 0 gives ProDOS's own /RAM.
func RAM(bytes int64, opts Options) (*Image, error) {
	img, err := newImage("RAM disk", opts)
	if err != nil {
		return nil, err
	}
	blocks, err := ram.Blocks(bytes)
	if err != nil {
		return nil, err
	}
	memory, err := ram.New(blocks)
	if err != nil {
		return nil, err
	}
	drive, err := img.ramDrive(memory)
	if err != nil {
		return nil, err
	}
	undo := &undoLog{Device: drive.blocks, memory: memory, old: map[int][]byte{}}
	drive.blocks = undo
	img.load = func() (*disk, error) {
		d := &disk{img: img, drive: drive}
		d.layout = d.survey(nil)
		return d, d.settle()
	}
	return img.start(undo)
}

// An undoLog does for a RAM disk what the journal does for a file.
type undoLog struct {
	inMemory
	blockdev.Device
	memory *ram.Disk      // beneath the driver, so that undoing needs no firmware
	old    map[int][]byte // blocks as they were before this transaction
}

func (u *undoLog) WriteBlocks(first int, p []byte) error {
	before := make([]byte, len(p))
	if err := u.memory.ReadBlocks(first, before); err != nil {
		return err
	}
	n := first
	for block := range slices.Chunk(before, blockSize) {
		if u.old[n] == nil {
			u.old[n] = block
		}
		n++
	}
	return u.Device.WriteBlocks(first, p)
}

func (u *undoLog) Commit() error {
	u.old = map[int][]byte{}
	return nil
}

func (u *undoLog) Rollback() error {
	for n, block := range u.old {
		if err := u.memory.WriteBlocks(n, block); err != nil {
			return err
		}
	}
	return u.Commit()
}
