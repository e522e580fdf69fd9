package cpu

// An instruction's cycles are counted before it runs, so Cycles is right for
// an access in its last cycle, which is where loads and stores have theirs.

func (c *CPU) write(addr uint16, v byte) {
	if bus := c.writers[addr>>8]; bus != nil {
		bus.Write(addr, v)
	} else {
		c.Mem[addr] = v
	}
}

// readEarly reads so many cycles before the instruction's last.
func (c *CPU) readEarly(addr uint16, early uint64) byte {
	bus := c.readers[addr>>8]
	if bus == nil {
		return c.Mem[addr]
	}
	c.Cycles -= early
	v := bus.Read(addr)
	c.Cycles += early
	return v
}

// readToModify makes the first two accesses of a read-modify-write
// instruction. While it works, the 6502 writes the old value back and the
// 65C02 reads it again.
func (c *CPU) readToModify(addr uint16) byte {
	v := c.readEarly(addr, 2)
	if bus := c.readers[addr>>8]; bus != nil {
		c.Cycles--
		if c.cmos {
			bus.Read(addr)
		} else {
			bus.Write(addr, v)
		}
		c.Cycles++
	}
	return v
}

// fixPage spends the cycle in which an index carries into the high byte. The
// processor reads the uncarried address meanwhile, except that the 65C02
// keeps off it if it is wrong.
func (c *CPU) fixPage(in instruction, base, addr uint16) {
	if in.mode == absX || in.mode == absY || in.mode == indY {
		c.Cycles++
	}
	idle := base&0xFF00 | addr&0xFF
	switch {
	case c.cmos && idle != addr:
	case in.op.modifies():
		c.readEarly(idle, 3)
	default:
		c.readEarly(idle, 1)
	}
}

// pointer reads a word of page zero, which wraps around within that page.
func (c *CPU) pointer(at byte) uint16 { return uint16(c.Mem[at]) | uint16(c.Mem[at+1])<<8 }

func (c *CPU) push(v byte) {
	c.Mem[0x100+uint16(c.S)] = v
	c.S--
}

func (c *CPU) pull() byte {
	c.S++
	return c.Mem[0x100+uint16(c.S)]
}

func (c *CPU) pushWord(v uint16) {
	c.push(byte(v >> 8))
	c.push(byte(v))
}

func (c *CPU) pullWord() uint16 {
	low := c.pull()
	return uint16(low) | uint16(c.pull())<<8
}

// branch returns where a taken branch goes, and counts what that costs.
func (c *CPU) branch(from uint16, offset byte) uint16 {
	to := from + uint16(int8(offset))
	c.Cycles++
	if from^to > 0xFF {
		c.Cycles++
	}
	return to
}
