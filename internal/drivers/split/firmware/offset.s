; An offset driver: it shows a run of a disk's blocks as a disk of its own.
;
; It is called exactly like the driver beneath it, by ProDOS's convention or
; either of the SmartPort's. It finds the block number of the call, refuses one
; that lies outside the run, adds the run's first block to it, and jumps to the
; driver beneath, which returns to the caller. So the caller's block number is
; left changed, as it is by the driver of Apple's Pascal Technical Note 16.
;
; Only reads and writes pass. A status or a format would concern the whole disk.

; A ProDOS call has its parameters in zero page.
COMMAND = $42
BLOCK   = $46

; A SmartPort call has a command byte and a pointer to its list after the JSR.
; In the list, a count and a unit and a buffer come before the block number.
EXTENDED       = $40            ; in the command: pointers have four bytes
BLOCK_IN_LIST  = 4
BLOCK_IN_XLIST = 6

READ    = 1
WRITE   = 2

BAD_COMMAND = $01
BAD_BLOCK   = $2D

STACK   = $0100

; Zero page that neither ProDOS nor any card's firmware uses.
number  = $06                   ; points to the block number
caller  = $08                   ; points to the last byte of the JSR

        .org $1000
        jmp start

; The installer fills these in.
first:   .dword 0               ; the first block of the run
last:    .dword 0               ; its last, counted from the first
beneath: .word 0                ; the entry of the driver beneath
width:   .byte 0                ; bytes in a block number: 2 ProDOS, 3 SmartPort, 4 extended

start:  cld
        lda width
        cmp #2
        bne smartport

        lda #<BLOCK
        sta number
        lda #>BLOCK
        sta number+1
        lda COMMAND
        jmp vet

smartport:
        tsx
        lda STACK+1,x
        sta caller
        lda STACK+2,x
        sta caller+1
        ldx width
        lda skip_list-3,x
        ldy #2
        clc
        adc (caller),y          ; the list's address, plus the way into it
        sta number
        iny
        lda #0
        adc (caller),y
        sta number+1
        ldy #1
        lda (caller),y
        and #<~EXTENDED

; A is the command.
vet:    cmp #READ
        beq compare
        cmp #WRITE
        beq compare
        lda #BAD_COMMAND
        bne refuse

; Taking the block number from last borrows if it is outside the run. INY and
; DEX leave the carry alone.
compare:
        ldy #0
        ldx width
        sec
@byte:  lda last,y
        sbc (number),y
        iny
        dex
        bne @byte
        bcs add
        lda #BAD_BLOCK
        bne refuse

add:    ldy #0
        ldx width
        clc
@byte:  lda (number),y
        adc first,y
        sta (number),y
        iny
        dex
        bne @byte
        jmp (beneath)

; A is the error. A SmartPort's caller goes on after its inline parameters.
refuse: tay
        ldx width
        lda skip_inline-2,x
        tsx
        clc
        adc STACK+1,x
        sta STACK+1,x
        bcc @done
        inc STACK+2,x
@done:  tya
        sec
        rts

; By width.
skip_inline: .byte 0, 3, 5
skip_list:   .byte BLOCK_IN_LIST, BLOCK_IN_XLIST
