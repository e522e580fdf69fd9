package cpu

// An instruction is what an opcode means. Cycles leaves out what crossing a
// page, taking a branch and decimal mode add.
type instruction struct {
	op     operation
	mode   mode
	cycles byte
}

type operation byte

const (
	halt operation = iota

	// These read their operand.
	adc
	and
	bit
	cmp
	cpx
	cpy
	eor
	lda
	ldx
	ldy
	ora
	sbc

	// These read, modify and write it.
	asl
	dec
	inc
	lsr
	rmb
	rol
	ror
	smb
	trb
	tsb

	bbr
	bbs
	bcc
	bcs
	beq
	bmi
	bne
	bpl
	bra
	brk
	bvc
	bvs
	clc
	cld
	cli
	clv
	dex
	dey
	inx
	iny
	jmp
	jsr
	nop
	pha
	php
	phx
	phy
	pla
	plp
	plx
	ply
	rti
	rts
	sec
	sed
	sei
	sta
	stx
	sty
	stz
	tax
	tay
	tsx
	txa
	txs
	tya
	wai
)

func (op operation) reads() bool    { return adc <= op && op <= sbc }
func (op operation) modifies() bool { return asl <= op && op <= tsb }

type mode byte

// The modes that end in W always spend the cycle that the others spend only
// when the index crosses a page, because a write cannot be taken back.
const (
	imp mode = iota // implied, or the accumulator
	imm             // also a branch's offset
	zp
	zpX
	zpY
	zpRel // page zero and a branch's offset
	abs
	absX
	absXW
	absY
	absYW
	indX // (zp,X)
	indY // (zp),Y
	indYW
	indZP   // (zp)
	ind     // (abs)
	indAbsX // (abs,X)
)
