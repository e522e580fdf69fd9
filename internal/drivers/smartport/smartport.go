// Package smartport is the driver for 3.5-inch disks, hard disks and cards.
//
// It owns the SmartPort's chain of units with its commands and error codes,
// the ProDOS entry to the same chain, and the emulated cards through which
// 6502 firmware reaches a unit. Of this module it imports blockdev, media, gcr
// and rom.
package smartport

import (
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/media"
)

const (
	blockSize = 512
	maxUnits  = 0x7E
)

// A Command is the byte that follows the JSR to a SmartPort.
type Command byte

// The commands. Open and Close, 6 and 7, are for character devices.
const (
	Status     Command = 0
	ReadBlock  Command = 1
	WriteBlock Command = 2
	Format     Command = 3
	Control    Command = 4
	Init       Command = 5
	Read       Command = 8
	Write      Command = 9
	// Extended, added to a command, widens its block numbers from 24 bits to 32.
	Extended Command = 0x40
)

// The control codes.
const (
	ControlReset = 0
	ControlEject = 4
)

// A Call is a command and its parameter list.
type Call struct {
	Command Command
	Unit    int  // counted from 1; 0 is the controller
	Code    byte // for Status and Control
	Block   int
	// Data is the buffer or the status list. Read and Write take its length
	// for their byte count, which must make whole blocks.
	Data []byte
}

// A Port is a SmartPort controller and its chain of units.
type Port struct{ units []*unit }

// New returns a controller with one unit for each medium, numbered from 1. A
// nil medium makes an empty 3.5-inch drive. A chain ends after 126 units.
func New(units ...media.Medium) *Port {
	p := &Port{}
	for _, m := range units[:min(len(units), maxUnits)] {
		p.units = append(p.units, newUnit(m))
	}
	return p
}

func (p *Port) unit(n int) (*unit, error) {
	if n < 1 || n > len(p.units) {
		return nil, blockdev.ErrBadUnit
	}
	return p.units[n-1], nil
}

// Insert puts a disk into a 3.5-inch drive, in place of any that is there.
func (p *Port) Insert(unit int, m media.Medium) error {
	u, err := p.unit(unit)
	if err != nil {
		return err
	}
	if u.kind != Disk35 {
		return fmt.Errorf("unit %d has a fixed disk: %w", unit, blockdev.ErrBadRequest)
	}
	u.disk, u.switched = diskOf(m), true
	return nil
}

// Do carries out a call and returns how many bytes of Data it moved. Every
// error wraps a blockdev.Code.
func (p *Port) Do(c Call) (int, error) {
	command, extended := c.Command&^Extended, c.Command&Extended != 0
	switch {
	case command > Init && command != Read && command != Write:
		return 0, blockdev.ErrBadCommand
	case c.Unit == 0 && command == Status:
		return p.status(c.Code, c.Data)
	case c.Unit == 0 && command == Init:
		for _, u := range p.units {
			u.switched = false
		}
		return 0, nil
	case command == Init:
		return 0, blockdev.ErrBadUnit
	}
	u, err := p.unit(c.Unit)
	if err != nil {
		return 0, err
	}
	switch command {
	case Status:
		return u.status(c.Code, extended, c.Data)
	case Control:
		return 0, u.control(c.Code)
	}
	if err := u.ready(extended); err != nil {
		return 0, err
	}
	switch {
	case command == Format:
		return 0, u.disk.Format()
	case !extended && c.Block >= 1<<24:
		return 0, blockdev.ErrBadBlock
	case command <= WriteBlock && len(c.Data) != blockSize:
		return 0, blockdev.ErrBadCount
	case command == ReadBlock || command == Read:
		err = u.disk.ReadBlocks(c.Block, c.Data)
	default:
		err = u.disk.WriteBlocks(c.Block, c.Data)
	}
	if err != nil {
		return 0, err
	}
	return len(c.Data), nil
}
