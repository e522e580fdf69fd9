package cpu

// Run executes instructions until Cycles reaches until, a Bus calls Stop or PC
// arrives at a breakpoint. The only error is a *HaltError.
//
// It is one long function, with PC in a local variable, because a call for
// each instruction would cost about as much as the instruction.
func (c *CPU) Run(until uint64) error {
	pc, set := c.PC, c.set
	for c.until = until; c.Cycles < c.until; {
		if c.signals != 0 {
			if c.PC = pc; c.signal() {
				if pc = c.PC; c.breaks[pc] {
					break
				}
				continue
			}
		}
		opcode := c.Mem[pc]
		in := set[opcode]
		c.Cycles += uint64(in.cycles)
		v := c.Mem[pc+1] // the operand's first byte, and later its value

		var addr uint16
		switch in.mode {
		case imp:
			pc++
		case imm:
			pc += 2
		case zp:
			addr, pc = uint16(v), pc+2
		case zpX:
			addr, pc = uint16(v+c.X), pc+2
		case zpY:
			addr, pc = uint16(v+c.Y), pc+2
		case zpRel:
			addr, v, pc = uint16(v), c.Mem[pc+2], pc+3
		case abs:
			addr, pc = c.Word(pc+1), pc+3
		case absX, absXW:
			base := c.Word(pc + 1)
			if addr, pc = base+uint16(c.X), pc+3; in.mode == absXW || base^addr > 0xFF {
				c.fixPage(in, base, addr)
			}
		case absY, absYW:
			base := c.Word(pc + 1)
			if addr, pc = base+uint16(c.Y), pc+3; in.mode == absYW || base^addr > 0xFF {
				c.fixPage(in, base, addr)
			}
		case indX:
			addr, pc = c.pointer(v+c.X), pc+2
		case indY, indYW:
			base := c.pointer(v)
			if addr, pc = base+uint16(c.Y), pc+2; in.mode == indYW || base^addr > 0xFF {
				c.fixPage(in, base, addr)
			}
		case indZP:
			addr, pc = c.pointer(v), pc+2
		case ind:
			at := c.Word(pc + 1)
			if addr = c.Word(at); !c.cmos && at&0xFF == 0xFF { // the 6502 does not carry
				addr = addr&0xFF | uint16(c.Mem[at&0xFF00])<<8
			}
		case indAbsX:
			addr = c.Word(c.Word(pc+1) + uint16(c.X))
		}

		if in.op.reads() && in.mode != imm {
			if bus := c.readers[addr>>8]; bus != nil {
				v = bus.Read(addr)
			} else {
				v = c.Mem[addr]
			}
		}

		taken := false
		switch in.op {
		case lda:
			c.A = c.nz(v)
		case ldx:
			c.X = c.nz(v)
		case ldy:
			c.Y = c.nz(v)
		case sta:
			c.write(addr, c.A)
		case stx:
			c.write(addr, c.X)
		case sty:
			c.write(addr, c.Y)
		case stz:
			c.write(addr, 0)

		case adc:
			c.add(v)
		case sbc:
			c.subtract(v)
		case and:
			c.A = c.nz(c.A & v)
		case eor:
			c.A = c.nz(c.A ^ v)
		case ora:
			c.A = c.nz(c.A | v)
		case cmp:
			c.compare(c.A, v)
		case cpx:
			c.compare(c.X, v)
		case cpy:
			c.compare(c.Y, v)
		case bit:
			if c.test(v); in.mode != imm {
				c.P = c.P&^(Negative|Overflow) | v&(Negative|Overflow)
			}
		case asl, dec, inc, lsr, rmb, rol, ror, smb, trb, tsb:
			if in.mode == imp {
				c.A = c.modify(in.op, opcode, c.A)
			} else {
				c.write(addr, c.modify(in.op, opcode, c.readToModify(addr)))
			}

		case dex:
			c.X = c.nz(c.X - 1)
		case dey:
			c.Y = c.nz(c.Y - 1)
		case inx:
			c.X = c.nz(c.X + 1)
		case iny:
			c.Y = c.nz(c.Y + 1)
		case tax:
			c.X = c.nz(c.A)
		case tay:
			c.Y = c.nz(c.A)
		case tsx:
			c.X = c.nz(c.S)
		case txa:
			c.A = c.nz(c.X)
		case tya:
			c.A = c.nz(c.Y)
		case txs:
			c.S = c.X

		case pha:
			c.push(c.A)
		case phx:
			c.push(c.X)
		case phy:
			c.push(c.Y)
		case php:
			c.push(c.P | breakFlag | alwaysSet)
		case pla:
			c.A = c.nz(c.pull())
		case plx:
			c.X = c.nz(c.pull())
		case ply:
			c.Y = c.nz(c.pull())
		case plp:
			c.P = c.pull()&^breakFlag | alwaysSet

		case clc:
			c.P &^= Carry
		case cld:
			c.P &^= Decimal
		case cli:
			c.P &^= IRQDisable
		case clv:
			c.P &^= Overflow
		case sec:
			c.P |= Carry
		case sed:
			c.P |= Decimal
		case sei:
			c.P |= IRQDisable

		case bcc:
			taken = c.P&Carry == 0
		case bcs:
			taken = c.P&Carry != 0
		case bne:
			taken = c.P&Zero == 0
		case beq:
			taken = c.P&Zero != 0
		case bpl:
			taken = c.P&Negative == 0
		case bmi:
			taken = c.P&Negative != 0
		case bvc:
			taken = c.P&Overflow == 0
		case bvs:
			taken = c.P&Overflow != 0
		case bbr:
			taken = c.Mem[addr]&bitOf(opcode) == 0
		case bbs:
			taken = c.Mem[addr]&bitOf(opcode) != 0
		case bra:
			taken = true

		case jmp:
			pc = addr
		case jsr:
			c.pushWord(pc - 1)
			pc = addr&0xFF | uint16(c.Mem[pc-1])<<8 // fetched after the push, which may have hit it
		case rts:
			pc = c.pullWord() + 1
		case rti:
			c.P = c.pull()&^breakFlag | alwaysSet
			pc = c.pullWord()
		case brk:
			c.PC = pc
			c.interrupt(irqVector, breakFlag)
			pc = c.PC
		case wai:
			c.signals |= waiting
		case halt:
			c.PC = pc - 1
			return &HaltError{opcode, c.PC}
		}
		if taken {
			pc = c.branch(pc, v)
		}
		if c.breaks[pc] {
			break
		}
	}
	c.PC = pc
	return nil
}
