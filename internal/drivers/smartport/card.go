package smartport

import (
	"encoding/binary"
	"errors"

	"github.com/a2mount/a2mount/internal/blockdev"
)

// The registers of our own card; firmware/smartport.s describes them.
const (
	regDataIn  = 0
	regDataOut = 1
	regUnit    = 2
	regOrder   = 3
	regBlock   = 4 // to 7
	regSense   = 8
)

// The orders that it takes, besides 0, which only rewinds the buffer.
const (
	orderLoad = 1 + iota
	orderStore
	orderPrepare
	orderEject
	orderAcknowledge
)

const senseRemovable = 0x80

// card is a plain disk controller, much like an IDE port: it has a block
// buffer and knows nothing of SmartPort calls or of the computer's memory.
type card struct {
	port     *Port
	selected *unit
	block    [4]byte
	result   byte
	buffer   [blockSize]byte
	next     uint // in buffer
}

func newCard(p *Port) *card { return &card{port: p, selected: &unit{}} }

func (c *card) Read(addr uint16) byte {
	switch reg := addr & 0x0F; reg {
	case regDataIn:
		c.next++
		return c.buffer[(c.next-1)%blockSize]
	case regUnit:
		return byte(len(c.port.units))
	case regOrder:
		return c.result
	case regBlock, regBlock + 1, regBlock + 2, regBlock + 3:
		return byte(c.sense().Blocks >> (8 * (reg - regBlock)))
	case regSense:
		d := c.sense()
		bits := byte(d.State & (Switched | WriteProtected | Online))
		if d.Type == Disk35 {
			bits |= senseRemovable
		}
		return bits
	}
	return 0
}

// sense describes the selected unit. One that cannot tell looks empty.
func (c *card) sense() DIB {
	d, err := c.selected.dib()
	if err != nil {
		return DIB{}
	}
	return d
}

func (c *card) Write(addr uint16, v byte) {
	switch reg := addr & 0x0F; reg {
	case regDataOut:
		c.buffer[c.next%blockSize] = v
		c.next++
	case regUnit:
		var err error
		if c.selected, err = c.port.unit(int(v)); err != nil {
			c.selected = &unit{}
		}
	case regOrder:
		c.result, c.next = codeOf(c.obey(v)), 0
	case regBlock, regBlock + 1, regBlock + 2, regBlock + 3:
		c.block[reg-regBlock] = v
	}
}

func (c *card) obey(order byte) error {
	u, block := c.selected, int(binary.LittleEndian.Uint32(c.block[:]))
	switch {
	case order == orderAcknowledge:
		u.switched = false
	case order == orderEject:
		u.disk = nil
	case u.disk == nil:
		return blockdev.ErrOffline
	case order == orderLoad:
		return u.disk.ReadBlocks(block, c.buffer[:])
	case order == orderStore:
		return u.disk.WriteBlocks(block, c.buffer[:])
	case order == orderPrepare:
		return u.disk.Format()
	}
	return nil
}

// codeOf is what a card can tell its firmware of an error.
func codeOf(err error) byte {
	if err == nil {
		return 0
	}
	code := blockdev.ErrIO
	errors.As(err, &code)
	return byte(code)
}
