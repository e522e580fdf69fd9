// Package cpu is an NMOS 6502 or a WDC 65C02 with 64K of memory.
//
// It owns the instruction set, interrupts and the count of cycles. It knows
// nothing of disks and imports nothing of this module.
package cpu

import "fmt"

// A Model is a kind of processor.
type Model int

// The models.
const (
	NMOS Model = iota // the 6502 of the Apple II Plus and the Atari
	CMOS              // the 65C02, with the bit instructions, WAI and STP
)

// The bits of the status register.
const (
	Carry = 1 << iota
	Zero
	IRQDisable
	Decimal
	breakFlag // exists only in copies on the stack
	alwaysSet
	Overflow
	Negative
)

const (
	nmiVector = 0xFFFA
	irqVector = 0xFFFE
)

// A Bus is hardware that answers for some pages in place of memory. During a
// call, the CPU's Cycles counts the cycle of that very access. It also sees
// the idle accesses of indexed and read-modify-write instructions, since soft
// switches act on them.
type Bus interface {
	Read(addr uint16) byte
	Write(addr uint16, v byte)
}

// A CPU is a processor and its memory. Instructions, vectors, page zero and
// the stack always come from Mem; other data may be on a Bus.
type CPU struct {
	PC            uint16
	A, X, Y, S, P byte
	Cycles        uint64

	until   uint64 // the cycle at which Run returns
	signals byte
	cmos    bool
	set     *[256]instruction
	readers [256]Bus // by page; nil is Mem
	writers [256]Bus
	breaks  [1 << 16]bool

	Mem [1 << 16]byte
}

// What may keep the next instruction from running.
const (
	irqLine = 1 << iota
	nmiEdge
	waiting
)

// New returns a processor with memory full of zeros and interrupts disabled.
func New(model Model) *CPU {
	c := &CPU{S: 0xFF, P: alwaysSet | IRQDisable, set: &nmosSet}
	if model == CMOS {
		c.cmos, c.set = true, &cmosSet
	}
	return c
}

// Map gives bus the pages that hold first through last.
func (c *CPU) Map(first, last uint16, bus Bus) {
	for page := first >> 8; page <= last>>8; page++ {
		c.readers[page], c.writers[page] = bus, bus
	}
}

// Protect makes ROM of the pages that hold first through last.
func (c *CPU) Protect(first, last uint16) {
	for page := first >> 8; page <= last>>8; page++ {
		c.readers[page], c.writers[page] = nil, Unconnected{}
	}
}

// Unconnected is a Bus that reads as zeros and ignores writes.
type Unconnected struct{}

func (Unconnected) Read(uint16) byte   { return 0 }
func (Unconnected) Write(uint16, byte) {}

// Break sets or clears a breakpoint: Run returns when PC arrives at addr.
func (c *CPU) Break(addr uint16, set bool) { c.breaks[addr] = set }

// Stop makes Run return after the present instruction. It is for a Bus to call.
func (c *CPU) Stop() { c.until = 0 }

// IRQ asserts or releases the interrupt request line.
func (c *CPU) IRQ(asserted bool) {
	c.signals &^= irqLine
	if asserted {
		c.signals |= irqLine
	}
}

// NMI causes one non-maskable interrupt before the next instruction.
func (c *CPU) NMI() { c.signals |= nmiEdge }

// Step runs one instruction, or enters one interrupt.
func (c *CPU) Step() error { return c.Run(c.Cycles + 1) }

// Return does what RTS does, for a caller that stands in for a subroutine.
func (c *CPU) Return() { c.PC = c.pullWord() + 1 }

// Call does what JSR does: a later RTS resumes at next.
func (c *CPU) Call(entry, next uint16) {
	c.pushWord(next - 1)
	c.PC = entry
}

// Word reads a little-endian word of Mem.
func (c *CPU) Word(addr uint16) uint16 { return uint16(c.Mem[addr]) | uint16(c.Mem[addr+1])<<8 }

// SetWord stores a little-endian word in Mem.
func (c *CPU) SetWord(addr, v uint16) { c.Mem[addr], c.Mem[addr+1] = byte(v), byte(v>>8) }

// A HaltError is an instruction that the processor does not get past: an
// undocumented opcode of the 6502, or the 65C02's STP. The 65C02 has no
// undocumented opcodes, since its data sheet makes the spare ones NOPs.
type HaltError struct {
	Opcode  byte
	Address uint16
}

func (e *HaltError) Error() string {
	return fmt.Sprintf("opcode $%02X at $%04X halts the processor", e.Opcode, e.Address)
}

// signal attends to the interrupt lines, and reports whether that took the
// place of an instruction.
func (c *CPU) signal() bool {
	if c.signals == waiting {
		c.Cycles = c.until
		return true
	}
	c.signals &^= waiting // even a masked IRQ ends a WAI
	switch {
	case c.signals&nmiEdge != 0:
		c.signals &^= nmiEdge
		c.interrupt(nmiVector, 0)
	case c.P&IRQDisable == 0:
		c.interrupt(irqVector, 0)
	default:
		return false
	}
	c.Cycles += 7
	return true
}

func (c *CPU) interrupt(vector uint16, flag byte) {
	c.pushWord(c.PC)
	c.push(c.P&^breakFlag | alwaysSet | flag)
	c.P |= IRQDisable
	if c.cmos {
		c.P &^= Decimal
	}
	c.PC = c.Word(vector)
}
