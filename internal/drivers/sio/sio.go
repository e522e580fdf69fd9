// Package sio is the Atari's resident disk handler and the drives that it
// talks to over the serial bus.
//
// It owns the device control block, the frames of the bus and the drive that
// answers them. The handler exists twice, in Go and as 6502 firmware, and both
// talk to the same drive. Of this module it imports blockdev, media, cpu and
// drivers/rom.
package sio

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/media"
)

// A DCB is the device control block: the parameters and results of one call.
type DCB struct {
	Unit    byte    // DUNIT: the drive, from 1
	Command Command // DCOMND
	Sector  uint16  // DAUX1 and DAUX2, from 1
	// Buffer (DBUF) is exactly as long as the command's data frame: a sector,
	// 4 bytes of status or a configuration block of 12. A format fills a
	// sector's length with the numbers of bad sectors, ended by $FFFF.
	Buffer []byte

	Status Status // DSTATS, set by the call
	// Bytes (DBYT) is set to the length of the data frame, or after a format
	// to that of the bad-sector list without its end.
	Bytes int
}

func (dcb *DCB) String() string {
	if dcb.Command == GetSector || dcb.Command.puts() {
		return fmt.Sprintf("drive %d: %v %d", dcb.Unit, dcb.Command, dcb.Sector)
	}
	return fmt.Sprintf("drive %d: %v", dcb.Unit, dcb.Command)
}

// A Handler is the resident disk handler with its drives.
type Handler struct {
	bus bus
	// dskinv makes a call and sets its results. An error is a failure of the
	// engine itself, for which there is no Status.
	dskinv func(*DCB) error
}

// New returns the native handler. The disks go in drives 1 to 4; nil leaves a
// drive out, and any after the fourth are out of reach.
func New(disks ...media.Sectored) *Handler {
	h := &Handler{}
	for i, disk := range disks[:min(len(disks), maxDrives)] {
		if disk != nil {
			h.bus[i] = newDrive(disk)
		}
	}
	h.dskinv = h.bus.dskinv
	return h
}

// Call carries out a command, as a JSR to DSKINV does. Unless the status is
// Success, the error wraps the nearest blockdev.Code and whatever the medium said.
func (h *Handler) Call(dcb *DCB) error {
	if len(dcb.Buffer) == 0 || len(dcb.Buffer) > maxSector {
		return fmt.Errorf("%v: buffer of %d bytes: %w", dcb, len(dcb.Buffer), blockdev.ErrBadCount)
	}
	d := h.bus.drive(int(dcb.Unit))
	if d != nil {
		d.fault = nil
	}
	if err := h.dskinv(dcb); err != nil {
		return fmt.Errorf("%v: %w", dcb, err)
	}
	var cause error
	switch {
	case d != nil && d.fault != nil:
		// Even if firmware claims success.
		cause = d.fault
	case dcb.Status == Success:
		return nil
	case d == nil:
		cause = blockdev.ErrNoDevice
	default:
		cause = blockdev.ErrIO
	}
	return fmt.Errorf("%v: %v: %w", dcb, dcb.Status, cause)
}

// dskinv is the handler in Go.
func (b *bus) dskinv(dcb *DCB) error {
	frame := newCommandFrame(firstDrive-1+dcb.Unit, dcb.Command, dcb.Sector)
	dcb.Status = b.exchange(&frame, dcb.Command.sends(), dcb.Buffer)
	dcb.Bytes = len(dcb.Buffer)
	if dcb.Command.formats() && (dcb.Status == Success || dcb.Status == DeviceError) {
		dcb.Bytes = 0
		for dcb.Bytes+2 <= len(dcb.Buffer) && le.Uint16(dcb.Buffer[dcb.Bytes:]) != endOfList {
			dcb.Bytes += 2
		}
	}
	return nil
}

// exchange does the work of SIOV: it sends a command frame, and then sends or
// receives buffer as a data frame.
func (b *bus) exchange(frame *commandFrame, send bool, buffer []byte) Status {
	d := b.addressee(frame)
	if d == nil {
		return Timeout
	}
	if d.accept(frame) != ack {
		return NAK
	}
	switch {
	case send != d.command.sends(), send && len(buffer) < len(d.data):
		return Timeout // each end waits for the other
	case send && d.receive(buffer, checksum(buffer)) != ack:
		return Timeout // the frame is too long, so its NAK goes unheard
	}
	answer, data, sum := d.execute()
	if !send {
		copy(buffer, data)
		switch {
		case len(buffer) > len(data):
			return Timeout
		case len(buffer) < len(data), checksum(buffer) != sum:
			return BadChecksum
		}
	}
	if answer != complete {
		return DeviceError
	}
	return Success
}
