; A resident disk handler for the Atari, and the serial I/O beneath it.
;
; It is called like the XL operating system's: DINITV once, then DSKINV with
; the unit, command, buffer and sector in the device control block and the
; sector's length in DSCTLN. SIOV takes a control block that is filled in
; completely. The status comes back in Y and DSTATS, with N set on failure.
;
; It polls POKEY with interrupts masked, so it needs nothing else of an
; operating system, and it measures time by counting its own loops.

; The device control block.
DDEVIC  = $0300                 ; bus ID of the first device of its kind
DUNIT   = $0301
DCOMND  = $0302
DSTATS  = $0303                 ; direction on the way in, status on the way out
DBUF    = $0304
DTIMLO  = $0306                 ; seconds that the command may take
DBYT    = $0308                 ; length of the data frame
DAUX    = $030A

CFRAME  = $023A                 ; the command frame, without its checksum
DSKTIM  = $0246                 ; seconds that a format may take
DSCTLN  = $02D5
DVSTAT  = $02EA                 ; the drive's four bytes of status

; Zero page, all within what the operating system keeps for SIO.
result  = $30
sum     = $31
ptr     = $32                   ; the next byte of a frame
limit   = $34                   ; the byte after its last
tries   = $36
entry_s = $37                   ; the stack pointer to which a failure unwinds
ticks   = $38                   ; time left to wait; two bytes
dir     = $3A

; POKEY shifts the bytes, and a pin of the PIA is the command line.
AUDF3   = $D204
AUDF4   = $D206
AUDCTL  = $D208
SEROUT  = $D20D
SERIN   = $D20D
IRQEN   = $D20E                 ; clearing a bit also forgets its event
IRQST   = $D20E                 ; a bit is 0 once its event has happened
SKCTL   = $D20F
PBCTL   = $D303

IN_READY     = $20              ; in IRQEN and IRQST
OUT_NEEDED   = $10
OUT_DONE     = $08
SK_SEND      = $23              ; clocked by channel 4
SK_RECEIVE   = $13              ; clocked by the start bit
CLOCK_34     = $28              ; channels 3 and 4 as one counter at 1.79 MHz
COMMAND_LOW  = $34
COMMAND_HIGH = $3C

; A bit lasts 2 * (DIVISOR + 7) cycles. An 810 needs 40, or 19,200 bit/s; our
; drive follows the computer's clock, and each cycle spent waiting is emulated.
DIVISOR = 0

DISK_ID     = $31
FORMAT      = $21
FORMAT_ENH  = $22
PUT         = $50
STATUS      = $53
PUT_VERIFY  = $57

RECEIVE = $40                   ; directions
SEND    = $80

ACK      = $41
COMPLETE = $43
ERROR    = $45

SUCCESS      = $01
TIMEOUT      = $8A
NAK          = $8B
BAD_CHECKSUM = $8F
DEVICE_ERROR = $90

MAX_TRIES = 4
ACK_TICKS = 16                  ; a tick is 1.6 ms, and a drive has 16 ms to answer

        .org $E450
DINITV: jmp init
DSKINV: jmp handler
CIOV:   .byte 0, 0, 0           ; no part of a disk handler
SIOV:   jmp sio

init:   lda #160
        sta DSKTIM
        lda #<128
        sta DSCTLN
        lda #>128
        sta DSCTLN+1
        rts

; The handler fills in what follows from the command, and calls SIO.
.proc handler
        lda #DISK_ID
        sta DDEVIC
        lda #7
        sta DTIMLO
        lda DSCTLN
        sta DBYT
        lda DSCTLN+1
        sta DBYT+1
        lda #RECEIVE
        sta DSTATS
        lda DCOMND
        cmp #STATUS
        beq status
        cmp #FORMAT
        beq format
        cmp #FORMAT_ENH
        beq format
        cmp #PUT
        beq put
        cmp #PUT_VERIFY
        bne other
put:    lda #SEND
        sta DSTATS
other:  jmp SIOV

status: lda #<DVSTAT
        sta DBUF
        lda #>DVSTAT
        sta DBUF+1
        lda #4
        sta DBYT
        lda #0
        sta DBYT+1
        jsr SIOV
        bmi done
        lda DVSTAT+2            ; the drive knows best how slowly it formats
        sta DSKTIM
done:   ldy DSTATS
        rts

; A drive that finds bad sectors answers ERROR, and still sends their numbers.
format: lda DSKTIM
        sta DTIMLO
        jsr SIOV
        bpl list
        cpy #DEVICE_ERROR
        bne done
list:   jsr point_at_buffer
scan:   ldy #1
        lda (ptr),y
        dey
        and (ptr),y
        cmp #$FF                ; $FFFF ends the list
        beq count
        jsr advance
        beq count
        jsr advance
        bne scan
count:  sec
        lda ptr
        sbc DBUF
        sta DBYT
        lda ptr+1
        sbc DBUF+1
        sta DBYT+1
        jmp done
.endproc

; SIO tries a command again if the line let it down. It does not if the drive
; answered ERROR, since a drive has by then made its own retries.
.proc sio
        php
        sei
        cld
        lda #CLOCK_34
        sta AUDCTL
        lda #<DIVISOR
        sta AUDF3
        lda #>DIVISOR
        sta AUDF4

        clc
        lda DDEVIC
        adc DUNIT
        sec
        sbc #1
        sta CFRAME
        lda DCOMND
        sta CFRAME+1
        lda DAUX
        sta CFRAME+2
        lda DAUX+1
        sta CFRAME+3
        lda DSTATS
        sta dir

        lda #MAX_TRIES
        sta tries
again:  jsr exchange
        cpy #SUCCESS
        beq done
        cpy #DEVICE_ERROR
        beq done
        dec tries
        bne again

done:   lda #0
        sta IRQEN
        sty DSTATS
        plp
        ldy DSTATS              ; sets N
        rts
.endproc

; Make one attempt at the command, and return its status in Y.
.proc exchange
        tsx
        stx entry_s

        lda #<CFRAME
        sta ptr
        lda #>CFRAME
        sta ptr+1
        lda #<(CFRAME+4)
        sta limit
        lda #>(CFRAME+4)
        sta limit+1
        lda #COMMAND_LOW
        sta PBCTL
        ldx #8                  ; the drive needs 750 us to notice
        jsr pause
        jsr send_frame
        ldx #7                  ; and 650 us more before the line rises
        jsr pause
        lda #COMMAND_HIGH
        sta PBCTL
        jsr expect_ack

        bit dir
        bpl await
        ldx #11                 ; a data frame comes 1 ms after the ACK
        jsr pause
        jsr point_at_buffer
        jsr send_frame
        jsr expect_ack

await:  jsr point_at_buffer     ; now, as the data follows COMPLETE without a gap
        lda DTIMLO              ; 512 ticks for each second, and some over
        asl
        bcc :+
        lda #$FF
:       sta ticks+1
        lda #$FF
        sta ticks
        jsr get_byte
        ldy #SUCCESS
        cmp #COMPLETE
        beq ended
        ldy #DEVICE_ERROR
        cmp #ERROR
        beq ended
        ldy #NAK
        rts
ended:  sty result

        bit dir
        bvc done
        jsr receive_frame
done:   ldy result
        rts
.endproc

; Leave exchange, from any depth, with the status in Y.
fail:   ldx entry_s
        txs
        rts

.proc expect_ack
        lda #SK_RECEIVE
        sta SKCTL
        lda #IN_READY
        sta IRQEN
        jsr get_prompt_byte
        ldy #NAK
        cmp #ACK
        bne fail
        rts
.endproc

; Receive the bytes from ptr up to limit, and compare their checksum.
.proc receive_frame
        ldy #0
        sty sum
next:   jsr get_prompt_byte
        sta (ptr),y
        jsr add_to_sum
        bne next
        jsr get_prompt_byte
        ldy #BAD_CHECKSUM
        cmp sum
        bne fail
        rts
.endproc

; Send the bytes from ptr up to limit, then their checksum.
.proc send_frame
        lda #SK_SEND
        sta SKCTL
        ldy #0
        sty sum
next:   lda (ptr),y
        jsr put_byte
        jsr add_to_sum
        bne next
        lda sum
        jsr put_byte
        lda #OUT_DONE           ; the last byte is still being shifted out
:       bit IRQST
        bne :-
        rts
.endproc

; Add A to the checksum, carry and all, and go on as advance does.
add_to_sum:
        clc
        adc sum
        adc #0
        sta sum

; Step ptr, and set Z if it has reached limit.
advance:
        inc ptr
        bne :+
        inc ptr+1
:       lda ptr
        cmp limit
        bne :+
        lda ptr+1
        cmp limit+1
:       rts

point_at_buffer:
        clc
        lda DBUF
        sta ptr
        adc DBYT
        sta limit
        lda DBUF+1
        sta ptr+1
        adc DBYT+1
        sta limit+1
        rts

; Send A, and wait until POKEY has room for another byte. Keeps A and Y.
.proc put_byte
        ldx #0
        stx IRQEN
        ldx #OUT_NEEDED
        stx IRQEN
        sta SEROUT
        pha
        txa
:       bit IRQST
        bne :-
        pla
        rts
.endproc

; Receive into A a byte that is due at once. Keeps Y.
get_prompt_byte:
        lda #ACK_TICKS
        sta ticks
        lda #0
        sta ticks+1

; Receive a byte into A, or fail when the ticks run out. Keeps Y.
.proc get_byte
        lda #IN_READY
        ldx #0
poll:   bit IRQST
        beq ready
        dex
        bne poll                ; 256 polls of 11 cycles make a tick
        dec ticks
        bne poll
        dec ticks+1
        ldx ticks+1
        cpx #$FF
        bne get_byte
        ldy #TIMEOUT
        jmp fail
ready:  ldx #0
        stx IRQEN
        sta IRQEN
        lda SERIN
        rts
.endproc

; Wait for X times 100 us.
.proc pause
        ldy #35
:       dey
        bne :-
        dex
        bne pause
        rts
.endproc
