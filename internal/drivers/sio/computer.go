package sio

import (
	_ "embed"

	"github.com/a2mount/a2mount/internal/cpu"
	"github.com/a2mount/a2mount/internal/drivers/rom"
	"github.com/a2mount/a2mount/internal/media"
)

//go:generate cl65 -t none -o firmware/handler.bin firmware/handler.s
//go:generate rm -f firmware/handler.o
//go:embed firmware/handler.bin
var ownFirmware []byte

// The operating system's vectors and variables.
const (
	dinitv = 0xE450
	dskinv = 0xE453
	siov   = 0xE459

	dsctln = 0x02D5
	dvstat = 0x02EA
	ddevic = 0x0300
	dunit  = 0x0301
	dcomnd = 0x0302
	dstats = 0x0303
	dbuf   = 0x0304
	dtimlo = 0x0306
	dbyt   = 0x0308
	daux   = 0x030A
)

// The directions that SIOV takes in DSTATS.
const (
	fromDrive = 0x40
	toDrive   = 0x80
)

// A computer is an Atari with no more hardware than a disk handler needs.
type computer struct {
	*rom.Machine
	bus  *bus
	name string // of the firmware
	// early is the 400/800 OS, whose DSKINV knows only sectors of 128 bytes
	// and takes a put without verify for a get.
	early bool
}

// newComputer connects the drives of h to firmware, which makes h's calls from then on.
func newComputer(h *Handler, config rom.Config) (*computer, error) {
	c := &computer{Machine: rom.NewMachine(cpu.NMOS, config), bus: &h.bus}
	if config.File == nil {
		c.name = "resident disk handler"
		c.LoadROM(dinitv, ownFirmware)
	} else if err := c.loadOS(config.File); err != nil {
		return nil, err
	}
	c.Map(0xD000, 0xD7FF, cpu.Unconnected{})
	c.Map(pokeyPage, piaPage, &port{cpu: c.CPU, bus: c.bus})
	h.dskinv = c.dskinv
	return c, c.Call(dinitv, rom.DefaultLimit)
}

// loadOS maps an operating system and stands in for its SIOV, which would
// need a cold start, interrupts and a display to count time by.
func (c *computer) loadOS(file []byte) error {
	if _, err := rom.Expect(file, media.SIO); err != nil {
		return err
	}
	const rts, brkVector = 0x60, 0xFFFE
	c.name, c.early = "Atari OS", len(file) < 16<<10
	// With no interrupts to serve, the vector is better kept for catching a crash.
	onCrash := c.Word(brkVector)
	c.LoadROM(uint16(len(c.Mem)-len(file)), file)
	c.SetWord(brkVector, onCrash)
	c.Mem[siov] = rts
	c.Trap(siov, c.siov)
	return nil
}

func (c *computer) siov() {
	frame := newCommandFrame(c.Mem[ddevic]+c.Mem[dunit]-1, Command(c.Mem[dcomnd]), c.Word(daux))
	buffer := c.Mem[c.Word(dbuf):]
	buffer = buffer[:min(len(buffer), int(c.Word(dbyt)))]
	c.Y = byte(c.bus.exchange(&frame, c.Mem[dstats]&toDrive != 0, buffer))
	c.Mem[dstats] = c.Y
	c.P = c.P&^(cpu.Negative|cpu.Zero) | c.Y&cpu.Negative
}

// handles reports whether DSKINV can make a call. Like any DOS, we take the
// others straight to SIOV.
func (c *computer) handles(dcb *DCB) bool {
	switch dcb.Command {
	case GetStatus:
		return len(dcb.Buffer) == statusLen
	case PutSector:
		return !c.early
	case GetSector, PutVerify, Format, FormatEnhanced:
		return !c.early || len(dcb.Buffer) == 128
	}
	return false
}

// dskinv makes a call through the firmware, with the data at rom.BufferAt.
func (c *computer) dskinv(dcb *DCB) error {
	c.Mem[dunit], c.Mem[dcomnd] = dcb.Unit, byte(dcb.Command)
	c.SetWord(daux, dcb.Sector)
	c.SetWord(dbuf, rom.BufferAt)
	c.Load(rom.BufferAt, dcb.Buffer)
	entry, reply := uint16(dskinv), rom.BufferAt
	switch {
	case !c.handles(dcb):
		entry = siov
		c.Mem[ddevic], c.Mem[dtimlo], c.Mem[dstats] = firstDrive, formatSeconds, fromDrive
		if dcb.Command.sends() {
			c.Mem[dstats] = toDrive
		}
		c.SetWord(dbyt, uint16(len(dcb.Buffer)))
	case dcb.Command == GetStatus:
		reply = dvstat
	default:
		c.SetWord(dsctln, uint16(len(dcb.Buffer)))
	}
	if err := c.Call(entry, rom.DefaultLimit); err != nil {
		return err
	}
	dcb.Status, dcb.Bytes = Status(c.Mem[dstats]), int(c.Word(dbyt))
	if !dcb.Command.sends() {
		copy(dcb.Buffer, c.Mem[reply:])
	}
	return nil
}
