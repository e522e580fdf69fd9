package volumetest

import (
	"bytes"

	"github.com/a2mount/a2mount/internal/blockdev"
)

// Clone copies a disk.
func Clone(disk *blockdev.Memory) *blockdev.Memory {
	return &blockdev.Memory{BlockSize: disk.BlockSize, Bytes: bytes.Clone(disk.Bytes)}
}

// A Flawed device is a floppy on which some blocks can be neither read nor
// written.
type Flawed struct {
	*blockdev.Memory
	Bad []int
}

// Status implements blockdev.Device.
func (d Flawed) Status() (blockdev.Status, error) {
	status, err := d.Memory.Status()
	status.Flawed = true
	return status, err
}

// ReadBlocks implements blockdev.Device.
func (d Flawed) ReadBlocks(first int, p []byte) error {
	return d.transfer(first, p, d.Memory.ReadBlocks)
}

// WriteBlocks implements blockdev.Device.
func (d Flawed) WriteBlocks(first int, p []byte) error {
	return d.transfer(first, p, d.Memory.WriteBlocks)
}

func (d Flawed) transfer(first int, p []byte, do func(int, []byte) error) error {
	for _, n := range d.Bad {
		if first <= n && n < first+len(p)/d.BlockSize {
			return blockdev.ErrIO
		}
	}
	return do(first, p)
}

// A Spy is a device that records its calls.
type Spy struct {
	*blockdev.Memory
	Reads, Writes []Transfer
}

// A Transfer is one call of a device.
type Transfer struct{ First, Count int }

// ReadBlocks implements blockdev.Device.
func (s *Spy) ReadBlocks(first int, p []byte) error {
	s.Reads = append(s.Reads, Transfer{first, len(p) / s.BlockSize})
	return s.Memory.ReadBlocks(first, p)
}

// WriteBlocks implements blockdev.Device.
func (s *Spy) WriteBlocks(first int, p []byte) error {
	s.Writes = append(s.Writes, Transfer{first, len(p) / s.BlockSize})
	return s.Memory.WriteBlocks(first, p)
}
