package cpu

var nmosSet = [256]instruction{
	0x09: {ora, imm, 2}, 0x05: {ora, zp, 3}, 0x15: {ora, zpX, 4}, 0x0D: {ora, abs, 4},
	0x1D: {ora, absX, 4}, 0x19: {ora, absY, 4}, 0x01: {ora, indX, 6}, 0x11: {ora, indY, 5},
	0x29: {and, imm, 2}, 0x25: {and, zp, 3}, 0x35: {and, zpX, 4}, 0x2D: {and, abs, 4},
	0x3D: {and, absX, 4}, 0x39: {and, absY, 4}, 0x21: {and, indX, 6}, 0x31: {and, indY, 5},
	0x49: {eor, imm, 2}, 0x45: {eor, zp, 3}, 0x55: {eor, zpX, 4}, 0x4D: {eor, abs, 4},
	0x5D: {eor, absX, 4}, 0x59: {eor, absY, 4}, 0x41: {eor, indX, 6}, 0x51: {eor, indY, 5},
	0x69: {adc, imm, 2}, 0x65: {adc, zp, 3}, 0x75: {adc, zpX, 4}, 0x6D: {adc, abs, 4},
	0x7D: {adc, absX, 4}, 0x79: {adc, absY, 4}, 0x61: {adc, indX, 6}, 0x71: {adc, indY, 5},
	0x85: {sta, zp, 3}, 0x95: {sta, zpX, 4}, 0x8D: {sta, abs, 4}, 0x9D: {sta, absXW, 5},
	0x99: {sta, absYW, 5}, 0x81: {sta, indX, 6}, 0x91: {sta, indYW, 6},
	0xA9: {lda, imm, 2}, 0xA5: {lda, zp, 3}, 0xB5: {lda, zpX, 4}, 0xAD: {lda, abs, 4},
	0xBD: {lda, absX, 4}, 0xB9: {lda, absY, 4}, 0xA1: {lda, indX, 6}, 0xB1: {lda, indY, 5},
	0xC9: {cmp, imm, 2}, 0xC5: {cmp, zp, 3}, 0xD5: {cmp, zpX, 4}, 0xCD: {cmp, abs, 4},
	0xDD: {cmp, absX, 4}, 0xD9: {cmp, absY, 4}, 0xC1: {cmp, indX, 6}, 0xD1: {cmp, indY, 5},
	0xE9: {sbc, imm, 2}, 0xE5: {sbc, zp, 3}, 0xF5: {sbc, zpX, 4}, 0xED: {sbc, abs, 4},
	0xFD: {sbc, absX, 4}, 0xF9: {sbc, absY, 4}, 0xE1: {sbc, indX, 6}, 0xF1: {sbc, indY, 5},

	0x06: {asl, zp, 5}, 0x16: {asl, zpX, 6}, 0x0E: {asl, abs, 6}, 0x1E: {asl, absXW, 7}, 0x0A: {asl, imp, 2},
	0x26: {rol, zp, 5}, 0x36: {rol, zpX, 6}, 0x2E: {rol, abs, 6}, 0x3E: {rol, absXW, 7}, 0x2A: {rol, imp, 2},
	0x46: {lsr, zp, 5}, 0x56: {lsr, zpX, 6}, 0x4E: {lsr, abs, 6}, 0x5E: {lsr, absXW, 7}, 0x4A: {lsr, imp, 2},
	0x66: {ror, zp, 5}, 0x76: {ror, zpX, 6}, 0x6E: {ror, abs, 6}, 0x7E: {ror, absXW, 7}, 0x6A: {ror, imp, 2},
	0xC6: {dec, zp, 5}, 0xD6: {dec, zpX, 6}, 0xCE: {dec, abs, 6}, 0xDE: {dec, absXW, 7},
	0xE6: {inc, zp, 5}, 0xF6: {inc, zpX, 6}, 0xEE: {inc, abs, 6}, 0xFE: {inc, absXW, 7},

	0xA2: {ldx, imm, 2}, 0xA6: {ldx, zp, 3}, 0xB6: {ldx, zpY, 4}, 0xAE: {ldx, abs, 4}, 0xBE: {ldx, absY, 4},
	0xA0: {ldy, imm, 2}, 0xA4: {ldy, zp, 3}, 0xB4: {ldy, zpX, 4}, 0xAC: {ldy, abs, 4}, 0xBC: {ldy, absX, 4},
	0x86: {stx, zp, 3}, 0x96: {stx, zpY, 4}, 0x8E: {stx, abs, 4},
	0x84: {sty, zp, 3}, 0x94: {sty, zpX, 4}, 0x8C: {sty, abs, 4},
	0xE0: {cpx, imm, 2}, 0xE4: {cpx, zp, 3}, 0xEC: {cpx, abs, 4},
	0xC0: {cpy, imm, 2}, 0xC4: {cpy, zp, 3}, 0xCC: {cpy, abs, 4},
	0x24: {bit, zp, 3}, 0x2C: {bit, abs, 4},

	0x10: {bpl, imm, 2}, 0x30: {bmi, imm, 2}, 0x50: {bvc, imm, 2}, 0x70: {bvs, imm, 2},
	0x90: {bcc, imm, 2}, 0xB0: {bcs, imm, 2}, 0xD0: {bne, imm, 2}, 0xF0: {beq, imm, 2},
	0x4C: {jmp, abs, 3}, 0x6C: {jmp, ind, 5}, 0x20: {jsr, abs, 6}, 0x60: {rts, imp, 6},
	0x00: {brk, imm, 7}, 0x40: {rti, imp, 6}, 0xEA: {nop, imp, 2},
	0x08: {php, imp, 3}, 0x28: {plp, imp, 4}, 0x48: {pha, imp, 3}, 0x68: {pla, imp, 4},
	0x18: {clc, imp, 2}, 0x58: {cli, imp, 2}, 0xB8: {clv, imp, 2}, 0xD8: {cld, imp, 2},
	0x38: {sec, imp, 2}, 0x78: {sei, imp, 2}, 0xF8: {sed, imp, 2},
	0xCA: {dex, imp, 2}, 0x88: {dey, imp, 2}, 0xE8: {inx, imp, 2}, 0xC8: {iny, imp, 2},
	0xAA: {tax, imp, 2}, 0xA8: {tay, imp, 2}, 0xBA: {tsx, imp, 2},
	0x8A: {txa, imp, 2}, 0x98: {tya, imp, 2}, 0x9A: {txs, imp, 2},
}

// cmosChanges are the opcodes that the 65C02 adds or times differently.
var cmosChanges = map[byte]instruction{
	0x12: {ora, indZP, 5}, 0x32: {and, indZP, 5}, 0x52: {eor, indZP, 5}, 0x72: {adc, indZP, 5},
	0x92: {sta, indZP, 5}, 0xB2: {lda, indZP, 5}, 0xD2: {cmp, indZP, 5}, 0xF2: {sbc, indZP, 5},
	0x1E: {asl, absX, 6}, 0x3E: {rol, absX, 6}, 0x5E: {lsr, absX, 6}, 0x7E: {ror, absX, 6},
	0x89: {bit, imm, 2}, 0x34: {bit, zpX, 4}, 0x3C: {bit, absX, 4},
	0x64: {stz, zp, 3}, 0x74: {stz, zpX, 4}, 0x9C: {stz, abs, 4}, 0x9E: {stz, absXW, 5},
	0x04: {tsb, zp, 5}, 0x0C: {tsb, abs, 6}, 0x14: {trb, zp, 5}, 0x1C: {trb, abs, 6},
	0x5A: {phy, imp, 3}, 0x7A: {ply, imp, 4}, 0xDA: {phx, imp, 3}, 0xFA: {plx, imp, 4},
	0x80: {bra, imm, 2}, 0x6C: {jmp, ind, 6}, 0x7C: {jmp, indAbsX, 6},
	0x1A: {inc, imp, 2}, 0x3A: {dec, imp, 2}, 0xCB: {wai, imp, 3}, 0xDB: {halt, imp, 3},

	0x44: {nop, zp, 3}, 0x54: {nop, zpX, 4}, 0xD4: {nop, zpX, 4}, 0xF4: {nop, zpX, 4},
	0x5C: {nop, abs, 8}, 0xDC: {nop, abs, 4}, 0xFC: {nop, abs, 4},
}

var cmosSet = func() [256]instruction {
	set := nmosSet
	for row := 0; row < 0x100; row += 0x10 {
		if set[row+0x2].op == halt {
			set[row+0x2] = instruction{nop, imm, 2}
		}
		set[row+0x3], set[row+0xB] = instruction{nop, imp, 1}, instruction{nop, imp, 1}
		set[row+0x7], set[row+0xF] = instruction{rmb, zp, 5}, instruction{bbr, zpRel, 5}
		if row >= 0x80 {
			set[row+0x7].op, set[row+0xF].op = smb, bbs
		}
	}
	for opcode, in := range cmosChanges {
		set[opcode] = in
	}
	return set
}()
