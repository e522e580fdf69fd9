package cpu

// nzFlags holds the Negative and Zero flags of each value.
var nzFlags = func() (flags [256]byte) {
	for v := range flags {
		flags[v] = byte(v) & Negative
	}
	flags[0] = Zero
	return flags
}()

// nz sets Negative and Zero from v, and returns it.
func (c *CPU) nz(v byte) byte {
	c.P = c.P&^(Negative|Zero) | nzFlags[v]
	return v
}

// nzc is nz that also sets Carry to carry, which is 0 or 1.
func (c *CPU) nzc(v, carry byte) byte {
	c.P = c.P&^(Negative|Zero|Carry) | nzFlags[v] | carry
	return v
}

func (c *CPU) compare(register, v byte) {
	difference := 0x100 + uint(register) - uint(v)
	c.nzc(byte(difference), byte(difference>>8))
}

// test sets Zero from the bits that A and v share.
func (c *CPU) test(v byte) { c.P = c.P&^Zero | nzFlags[c.A&v]&Zero }

// overflow sets Overflow if A and v have one sign and their sum the other.
func (c *CPU) overflow(v, sum byte) { c.P = c.P&^Overflow | (c.A^sum)&(v^sum)>>1&Overflow }

func (c *CPU) addBinary(v byte) {
	sum := uint(c.A) + uint(v) + uint(c.P&Carry)
	c.overflow(v, byte(sum))
	c.A = c.nzc(byte(sum), byte(sum>>8))
}

func (c *CPU) add(v byte) {
	if c.P&Decimal == 0 {
		c.addBinary(v)
		return
	}
	binary := c.A + v + c.P&Carry
	low := uint(c.A&0x0F + v&0x0F + c.P&Carry)
	if low > 9 {
		low = 0x10 | (low+6)&0x0F
	}
	sum := uint(c.A&0xF0) + uint(v&0xF0) + low
	// The 6502 takes Negative and Overflow from the half-corrected sum, and
	// Zero from the binary one.
	c.overflow(v, byte(sum))
	c.P = c.P&^(Negative|Zero|Carry) | byte(sum)&Negative | nzFlags[binary]&Zero
	if sum >= 0xA0 {
		sum += 0x60
		c.P |= Carry
	}
	c.decimalResult(byte(sum))
}

func (c *CPU) subtract(v byte) {
	a, borrow := c.A, ^c.P&Carry
	c.addBinary(^v) // the flags are those of binary subtraction in either mode
	if c.P&Decimal == 0 {
		return
	}
	difference := c.A
	switch {
	case a&0x0F >= v&0x0F+borrow:
	case c.cmos:
		difference -= 6
	default: // the 6502's correction of the low digit does not borrow from the high
		difference = difference&0xF0 | (difference-6)&0x0F
	}
	if c.P&Carry == 0 {
		difference -= 0x60
	}
	c.decimalResult(difference)
}

// decimalResult stores v in A. The 65C02 spends a cycle to put the flags right.
func (c *CPU) decimalResult(v byte) {
	c.A = v
	if c.cmos {
		c.nz(v)
		c.Cycles++
	}
}

// modify returns what a read-modify-write instruction makes of v.
func (c *CPU) modify(op operation, opcode, v byte) byte {
	switch op {
	case asl:
		return c.nzc(v<<1, v>>7)
	case lsr:
		return c.nzc(v>>1, v&1)
	case rol:
		return c.nzc(v<<1|c.P&Carry, v>>7)
	case ror:
		return c.nzc(v>>1|c.P<<7, v&1)
	case inc:
		return c.nz(v + 1)
	case dec:
		return c.nz(v - 1)
	case trb:
		c.test(v)
		return v &^ c.A
	case tsb:
		c.test(v)
		return v | c.A
	case rmb:
		return v &^ bitOf(opcode)
	default: // smb
		return v | bitOf(opcode)
	}
}

// bitOf is the bit that RMB, SMB, BBR or BBS works on.
func bitOf(opcode byte) byte { return 1 << (opcode >> 4 & 7) }
