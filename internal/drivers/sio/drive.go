package sio

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/media"
)

// The first byte of a drive's status. The low three bits tell of the last command.
const (
	badCommandFrame = 1 << 0
	badDataFrame    = 1 << 1
	putFailed       = 1 << 2
	writeProtected  = 1 << 3
	motorOn         = 1 << 4
	doubleDensity   = 1 << 5
	enhancedDensity = 1 << 7
)

// The second is the floppy controller's status register, inverted.
const (
	fdcCRCError     = 1 << 3
	fdcWriteProtect = 1 << 6
)

// formatSeconds is the third: how long a format may take.
const formatSeconds = 0xE0

var (
	errDataFrame = fmt.Errorf("the drive got a garbled data frame: %w", blockdev.ErrIO)
	errDensity   = fmt.Errorf("an image cannot change its density or size: %w", blockdev.ErrBadParameter)
	errVerify    = errors.New("the sector reads back differently")
)

// A drive is the far end of the serial bus. A command takes up to three steps:
// accept, then receive if it has a data frame, then execute.
type drive struct {
	disk      media.Sectored
	config    configBlock
	protected bool

	command Command
	sector  int
	data    []byte // of the data frame in either direction; part of buffer
	buffer  [maxSector]byte
	scratch [maxSector]byte

	flags, fdc byte // what went wrong in the last command, for GetStatus
	// fault says the same in full, which the bus has no way to carry. It wraps a blockdev.Code.
	fault error
}

func newDrive(disk media.Sectored) *drive {
	info := disk.Info()
	return &drive{
		disk:      disk,
		config:    newConfigBlock(info.SectorSize, info.Sectors),
		protected: info.WriteProtected || info.ReadOnly != nil,
	}
}

// A bus is drives 1 to 4, nil where there is none.
type bus [maxDrives]*drive

func (b *bus) drive(unit int) *drive {
	if unit < 1 || unit > len(b) {
		return nil
	}
	return b[unit-1]
}

// addressee is the drive that will answer f. None answers a garbled frame,
// since it may have been meant for another.
func (b *bus) addressee(f *commandFrame) *drive {
	if !f.intact() {
		return nil
	}
	return b.drive(f.unit())
}

// accept answers a command frame with ACK or NAK.
func (d *drive) accept(f *commandFrame) byte {
	d.command, d.sector, d.fault = f.command(), f.aux(), nil
	if d.command != GetStatus {
		d.flags, d.fdc = 0, 0
	}
	switch d.command {
	case GetSector, PutSector, PutVerify:
		if d.sector < 1 || d.sector > d.config.sectors() {
			return d.refuse(badCommandFrame, blockdev.ErrBadBlock)
		}
		d.data = d.buffer[:d.disk.SectorLen(d.sector)]
	case GetStatus:
		d.data = d.buffer[:statusLen]
	case GetConfig, PutConfig:
		d.data = d.buffer[:len(d.config)]
	case Format, FormatEnhanced:
		d.data = d.buffer[:d.config.sectorSize()]
	default:
		return d.refuse(badCommandFrame, blockdev.ErrBadCommand)
	}
	return ack
}

// receive answers a data frame with ACK or NAK.
func (d *drive) receive(data []byte, sum byte) byte {
	if len(data) != len(d.data) || checksum(data) != sum {
		return d.refuse(badDataFrame, errDataFrame)
	}
	copy(d.data, data)
	return ack
}

func (d *drive) refuse(flag byte, why error) byte {
	d.flags, d.fault = flag, why
	return nak
}

// execute does the command and answers COMPLETE or ERROR. Either is followed
// by a data frame unless the command brought one.
func (d *drive) execute() (answer byte, data []byte, sum byte) {
	answer = complete
	if d.fault = d.perform(); d.fault != nil {
		answer = failed
		if d.command.puts() || d.command.formats() {
			d.flags |= putFailed
		}
	}
	if d.command.sends() {
		return answer, nil, 0
	}
	return answer, d.data, checksum(d.data)
}

func (d *drive) perform() error {
	if d.command.formats() {
		clear(d.data)
		le.PutUint16(d.data, endOfList)
	}
	if d.protected && (d.command.puts() || d.command.formats()) {
		d.fdc = fdcWriteProtect
		return blockdev.ErrWriteProtected
	}
	switch d.command {
	case GetSector:
		return d.ioError(d.disk.ReadSector(d.sector, d.data))
	case PutSector, PutVerify:
		err := d.disk.WriteSector(d.sector, d.data)
		if err == nil && d.command == PutVerify {
			err = d.verify(d.sector, d.data)
		}
		return d.ioError(err)
	case GetStatus:
		d.status()
	case GetConfig:
		copy(d.data, d.config[:])
	case PutConfig:
		if c := (*configBlock)(d.data); c.sectorSize() != d.config.sectorSize() || c.sectors() != d.config.sectors() {
			return errDensity
		}
	case Format, FormatEnhanced:
		if d.command == FormatEnhanced && !d.config.enhanced() {
			return errDensity
		}
		return d.ioError(d.format())
	}
	return nil
}

// ioError makes a failure of the medium the drive's own.
func (d *drive) ioError(err error) error {
	if err == nil {
		return nil
	}
	d.fdc = fdcCRCError
	return fmt.Errorf("%w: %w", err, blockdev.ErrIO)
}

func (d *drive) verify(n int, want []byte) error {
	got := d.scratch[:len(want)]
	if err := d.disk.ReadSector(n, got); err != nil {
		return err
	}
	if !bytes.Equal(got, want) {
		return errVerify
	}
	return nil
}

func (d *drive) status() {
	flags := d.flags | motorOn
	if d.protected {
		flags |= writeProtected
	}
	if d.config.sectorSize() > 128 {
		flags |= doubleDensity
	}
	if d.config.enhanced() {
		flags |= enhancedDensity
	}
	copy(d.data, []byte{flags, ^d.fdc, formatSeconds, 0})
}

// format clears every sector, and lists in the data frame as many as will fit
// of those that do not read back.
func (d *drive) format() error {
	var firstBad error
	zeros, list := make([]byte, d.config.sectorSize()), d.data
	for n := 1; n <= d.config.sectors(); n++ {
		blank := zeros[:d.disk.SectorLen(n)]
		if err := d.disk.WriteSector(n, blank); err != nil {
			return err
		}
		err := d.verify(n, blank)
		if err != nil && firstBad == nil {
			firstBad = fmt.Errorf("sector %d is bad: %w", n, err)
		}
		if err != nil && len(list) > 2 {
			le.PutUint16(list, uint16(n))
			list = list[2:]
			le.PutUint16(list, endOfList)
		}
	}
	return firstBad
}
