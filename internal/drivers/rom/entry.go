package rom

import (
	"encoding/binary"
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/cpu"
)

// A Command is one of the four that ProDOS and SmartPort number alike.
type Command byte

// The commands.
const (
	Status Command = iota
	Read
	Write
	Format
)

func (c Command) String() string {
	if c > Format {
		return fmt.Sprintf("command $%02X", byte(c))
	}
	return [...]string{"status", "read", "write", "format"}[c]
}

// A Protocol is a way of calling an Apple II driver.
type Protocol int

// The protocols.
const (
	ProDOS    Protocol = iota // parameters at $42-$47
	SmartPort                 // a command and a pointer follow the JSR
	Extended                  // SmartPort with 32-bit pointers and block numbers
)

func (p Protocol) String() string { return [...]string{"ProDOS", "SmartPort", "extended SmartPort"}[p] }

// DefaultLimit caps a call at about ten seconds of the real machine's time.
// Apple's 5.25-inch drivers take five to give up on a missing track.
const DefaultLimit = 10_000_000

// formatLimit is enough to write and verify every track of a floppy.
const formatLimit = 10 * DefaultLimit

// An Entry says how to reach one unit of an Apple II driver.
type Entry struct {
	Protocol Protocol
	Address  uint16
	Unit     byte // DSSS0000 for ProDOS, else counted from 1
}

// BlockNumber says where the driver finds the block number of a call, and how
// many bytes it has, low one first.
func (e Entry) BlockNumber() (addr uint16, width int) {
	switch e.Protocol {
	case SmartPort:
		return paramList + 4, 3
	case Extended:
		return paramList + 6, 4
	}
	return 0x46, 2
}

// CallEntry calls a driver with the buffer at BufferAt. For a SmartPort's
// Status, block is the status code. A set carry is returned as the code in A.
func (m *Machine) CallEntry(e Entry, c Command, block int) error {
	limit := uint64(DefaultLimit)
	if c == Format {
		limit = formatLimit
	}
	next := uint16(returned)
	if e.Protocol == ProDOS {
		m.Mem[0x42], m.Mem[0x43] = byte(c), e.Unit
		m.SetWord(0x44, BufferAt)
		m.SetWord(0x46, uint16(block))
	} else {
		next = m.setParameters(e, c, block)
	}
	if err := m.call(e.Address, next, limit); err != nil || m.P&cpu.Carry == 0 {
		return err
	}
	return blockdev.Code(m.A)
}

// setParameters lays out a SmartPort call, and returns the address after its JSR.
func (m *Machine) setParameters(e Entry, c Command, block int) uint16 {
	inline := []byte{byte(c), paramList & 0xFF, paramList >> 8}
	list := []byte{3, e.Unit, BufferAt & 0xFF, BufferAt >> 8}
	if c == Format {
		list[0] = 1
	}
	if e.Protocol == Extended {
		inline[0] |= 0x40
		inline, list = append(inline, 0, 0), append(list, 0, 0)
	}
	m.Load(paramList, binary.LittleEndian.AppendUint32(list, uint32(block)))
	next := returned - uint16(len(inline))
	m.Load(next, inline)
	return next
}
