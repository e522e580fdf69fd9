package sio

import (
	"fmt"
	"slices"

	"github.com/a2mount/a2mount/internal/blockdev"
)

// Device presents the disk in drive 1, 2, 3 or 4 as blocks. Block n is sector
// n+1. A short boot sector is padded with zeros, and only zeros can be written
// to its padding.
func (h *Handler) Device(unit int) blockdev.Device { return &device{handler: h, unit: unit} }

// A device knows its disk only by what the drive answers.
type device struct {
	handler *Handler
	unit    int
	dcb     DCB // kept here so that a call allocates nothing
	config  configBlock
	status  blockdev.Status // zero until the drive has been asked
}

func (d *device) call(c Command, sector int, buffer []byte) error {
	d.dcb = DCB{Unit: byte(d.unit), Command: c, Sector: uint16(sector), Buffer: buffer}
	err := d.handler.Call(&d.dcb)
	d.dcb.Buffer = nil
	return err
}

// Status implements blockdev.Device.
func (d *device) Status() (blockdev.Status, error) {
	if d.status.BlockSize != 0 {
		return d.status, nil
	}
	if d.unit < 1 || d.unit > maxDrives {
		return d.status, fmt.Errorf("drive %d: %w", d.unit, blockdev.ErrNoDevice)
	}
	var status [statusLen]byte
	if err := d.call(GetStatus, 0, status[:]); err != nil {
		return d.status, err
	}
	if err := d.call(GetConfig, 0, d.config[:]); err != nil {
		return d.status, err
	}
	// Only faulty firmware can make these differ, but every block would then be misplaced.
	drive := d.handler.bus.drive(d.unit)
	if drive == nil || d.config != drive.config {
		return d.status, fmt.Errorf("drive %d: the configuration block arrived garbled: %w", d.unit, blockdev.ErrIO)
	}
	d.status = blockdev.Status{
		BlockSize:      d.config.sectorSize(),
		Blocks:         d.config.sectors(),
		WriteProtected: status[0]&writeProtected != 0,
		Flawed:         drive.disk.Flawed(),
	}
	return d.status, nil
}

// ReadBlocks implements blockdev.Device.
func (d *device) ReadBlocks(first int, p []byte) error {
	if err := d.checkRange(first, p); err != nil {
		return err
	}
	for n, size := first+1, d.status.BlockSize; len(p) > 0; n, p = n+1, p[size:] {
		length := d.config.sectorLen(n)
		if err := d.call(GetSector, n, p[:length]); err != nil {
			return err
		}
		clear(p[length:size])
	}
	return nil
}

// WriteBlocks implements blockdev.Device.
func (d *device) WriteBlocks(first int, p []byte) error {
	if err := d.checkRange(first, p); err != nil {
		return err
	}
	for n, size := first+1, d.status.BlockSize; len(p) > 0; n, p = n+1, p[size:] {
		length := d.config.sectorLen(n)
		if !d.status.WriteProtected && slices.ContainsFunc(p[length:size], func(b byte) bool { return b != 0 }) {
			return fmt.Errorf("drive %d: boot sector %d holds only %d bytes: %w", d.unit, n, length, blockdev.ErrBadCount)
		}
		// The 400/800 OS has no put without verify.
		if err := d.call(PutVerify, n, p[:length]); err != nil {
			return err
		}
	}
	return nil
}

func (d *device) checkRange(first int, p []byte) error {
	status, err := d.Status()
	if err != nil {
		return err
	}
	return status.CheckRange(first, len(p))
}

// Format implements blockdev.Device. The disk keeps its density and size.
func (d *device) Format() error {
	status, err := d.Status()
	if err != nil {
		return err
	}
	badSectors := make([]byte, status.BlockSize)
	if d.config.enhanced() {
		return d.call(FormatEnhanced, 0, badSectors)
	}
	if err := d.call(PutConfig, 0, d.config[:]); err != nil {
		return err
	}
	return d.call(Format, 0, badSectors)
}
