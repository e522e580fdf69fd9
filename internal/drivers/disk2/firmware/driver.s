; A ProDOS driver for the Disk II: it steps the head, finds address fields, and
; reads, writes and formats 16-sector tracks in the 6-and-2 code.
;
; It runs from RAM at $D000 on any 6502, and takes the usual parameters at
; $42-$47. It returns with the carry clear, or set and an error code in A.
;
; One extension serves DOS 3.3. With bit 7 of the command set, the block number
; is 16 * track + DOS sector, and only that sector's 256 bytes are moved.
;
; The controller knows nothing but time: a nibble passes the head every 32
; cycles. So all that can be done beforehand or afterwards is. What is to be
; written is first laid out whole in memory, and one short loop sends it.

        .org $D000

; The call.
command = $42
unit    = $43           ; DSSS0000: drive and slot
buffer  = $44
block   = $46

ERR_COMMAND   = $01
ERR_IO        = $27
ERR_PROTECTED = $2B

; Page zero that ProDOS leaves to its disk driver.
cursor  = $3A           ; into the stream
page    = $3C           ; the 256 bytes of the caller's buffer in hand
index   = $3E
scratch = $3F

; The card's switches, indexed by 16 * slot. Any access throws one.
PHASE_OFF = $C080       ; + 2 * phase
PHASE_ON  = $C081
MOTOR_OFF = $C088
MOTOR_ON  = $C089
DRIVE_1   = $C08A
DRIVE_2   = $C08B
SHIFT     = $C08C       ; read the latch, or shift it out to the disk
LOAD      = $C08D       ; sense write protection, or load the latch
READ_MODE = $C08E
WRITE_MODE = $C08F

; A sector as 342 values of six bits.
TWOS    = 86            ; values that hold the low two bits of three bytes each
sixes   = $D700         ; the high six bits of each byte
twos    = $D800
value   = $D900         ; by nibble: its value, or $80 if it has none

; Nibbles to write, ended by a zero. Every nibble has bit 7 set on the disk, so
; here a clear bit 7 can mean "after two zero bits", which makes self-sync.
stream  = $DA00         ; a whole track takes it to $F900
SYNC    = $7F

GAP_2   = 5             ; self-sync nibbles before a data field
GAP_3   = 12            ; and after it: few, so that a fast drive has room
UNKNOWN = $FF           ; as a head position

; A taken branch costs one more cycle if it crosses a page.
.macro  same_page first
        .assert >first = >*, error, "a timed loop crosses a page"
.endmacro

; Waits for the next nibble. It stays in the latch for 8 cycles, and this looks
; every 7, so code between two of these may take 26 cycles at most.
.macro  next load
:       load SHIFT,x
        bpl :-
        same_page (*-5)
.endmacro

        jmp driver

; Whoever installs the driver may set these.
tracks: .byte 35        ; $D003
volume: .byte 254       ; $D004: for the next format

; ---------------------------------------------------------------------------
; The timed code comes first, to keep within one page. X is 16 * slot.

; Writes the stream, a nibble every 32 cycles. The comments count cycles.
send:   lda LOAD,x
        lda #$FF
        sta WRITE_MODE,x
        cmp SHIFT,x             ; 4
        ldy #0                  ; 2
        lda #>stream            ; 2
        sta cursor+1            ; 3
        sty cursor              ; 3
        jmp @next               ; 3
@next:  lda (cursor),y          ; 5
        beq @done               ; 2
        bmi @store              ; 3, or 11 by way of the next three lines
        ora #$80
        pha
        pla
@store: sta LOAD,x              ; 5
        cmp SHIFT,x             ; 4
        iny                     ; 2
        bne @idle               ; 11 from here to @next, either way
        inc a:cursor+1
        bne @next
@idle:  bit scratch
        nop
        jmp @next
@done:  same_page @next
        lda READ_MODE,x
        lda SHIFT,x
        clc
        rts

; Returns as the address field of the wanted sector ends, or with the carry set
; once patience, in units of 256 nibbles, has run out.
find_address:
@seek:  iny
        bne @look
        dec patience
        beq fail
@look:  next lda
@d5:    cmp #$D5
        bne @seek
        next lda
        cmp #$AA
        bne @d5
        next lda
        cmp #$96
        bne @d5
        ldy #3
        lda #0
@pair:  sta index               ; the checksum so far
        next lda                ; 4-and-4: the odd bits, then the even
        sec
        rol a
        sta scratch
        next lda
        and scratch
        sta found,y
        eor index
        dey
        bpl @pair
        tay
        bne @seek
        lda found_track
        cmp track
        bne @seek
        lda found_sector
        cmp sector
        bne @seek
        clc
        rts

fail:   sec
        rts

; Reads the data field that follows into twos and sixes. Each value on the disk
; is XORed with the one before, and the last one alone is the checksum.
read_field:
        ldy #80                 ; nibbles within which it must start
@seek:  dey
        beq fail
        next lda
@d5:    cmp #$D5
        bne @seek
        next lda
        cmp #$AA
        bne @d5
        next lda
        cmp #$AD
        bne fail
        lda #<-TWOS
        sta index
        lda #0
@two:   next ldy
        eor value,y
        bmi fail
        ldy index
        sta twos+TWOS-256,y
        inc index
        bne @two
@six:   next ldy
        eor value,y
        bmi fail
        ldy index
        sta sixes,y
        inc index
        bne @six
        next ldy
        cmp value,y
        bne fail
        same_page @seek
        clc
        rts

; ---------------------------------------------------------------------------
; The commands.

driver: cld
        jsr prepare
        jsr start_motor
        jsr dispatch
        php
        pha
        ldx slot
        lda MOTOR_OFF,x         ; The card runs it on for a second.
        lda tracks              ; Status returns the blocks in X and Y.
        ldy #0
        sty scratch
        .repeat 3
        asl a
        rol scratch
        .endrepeat
        tax
        ldy scratch
        pla
        plp
        rts

dispatch:
        lda command
        and #$7F
        cmp #1
        beq transfer
        cmp #4
        bcs @bad
        tay
        lda LOAD,x              ; The others ask whether the disk can be written.
        lda READ_MODE,x
        asl a
        lda SHIFT,x
        lda #ERR_PROTECTED
        bcs @out
        tya
        beq @out
        cmp #2
        beq transfer
        jmp format
@bad:   lda #ERR_COMMAND
@out:   rts

; Reads or writes a block, or a DOS sector.
transfer:
        lda buffer
        sta page
        lda buffer+1
        sta page+1
        lda block+1
        sta scratch
        lda block
        bit command
        bmi @split
        asl a                   ; A block is two sectors.
        rol scratch
        bcc @split
@range: jmp io_error
@split: tay
        .repeat 4
        lsr scratch
        ror a
        .endrepeat
        ldx scratch
        bne @range
        cmp tracks
        bcs @range
        sta track
        tya
        and #$0F
        sta logical
        jsr seek
        ldy logical
        lda dos_skew,y
        bit command
        bmi move_sector
        lda prodos_skew,y
        jsr move_sector
        bcs io_error
        inc page+1
        ldy logical
        lda prodos_skew+1,y

; Moves physical sector A to or from page.
move_sector:
        sta sector
        lda #75                 ; three turns of the disk
        sta patience
        lda command
        lsr a
        bcc @write
        ldx slot
@read:  jsr find_address
        bcs io_error
        jsr read_field
        bcc @good
        dec patience            ; Try again when it next comes round.
        bne @read
        beq io_error
@good:  jsr join
        jmp success

@write: jsr split
        jsr rewind
        jsr emit_data
        jsr emit_end
        ldx slot
        jsr find_address
        bcs io_error
        ldy #4                  ; Let the address field's epilogue go by.
@pause: dey
        bne @pause
        jsr send
success:
        lda #0
        clc
        rts

io_error:
        lda #ERR_IO
        sec
        rts

; Writes each track in one pass. The run of self-sync that comes first is long
; enough to wipe what the sectors will not cover; they then overwrite most of it.
format: lda #0
        tay
@clear: sta sixes,y
        sta twos,y
        iny
        bne @clear
        sta track
@track: jsr seek
        jsr rewind
        ldx #7
@wipe:  ldy #0
        jsr emit_sync
        dex
        bne @wipe
        stx sector
@sector:
        jsr emit_address
        jsr emit_data
        ldy #GAP_3
        jsr emit_sync
        inc sector
        lda sector
        cmp #16
        bne @sector
        jsr emit_end
        ldx slot
        jsr send
        inc track
        lda track
        cmp tracks
        bne @track
        beq success

; ---------------------------------------------------------------------------
; The 6-and-2 code. Byte n keeps its low two bits, swapped, in twos + n mod 86.

; Parts the bytes at page into sixes and twos.
split:  ldx #TWOS-1
        lda #0
@clear: sta twos,x
        dex
        bpl @clear
        ldy #255                ; Backwards, so that the first bytes end up lowest.
        ldx #255 .mod TWOS
@byte:  lda (page),y
        lsr a
        rol twos,x
        lsr a
        rol twos,x
        sta sixes,y
        dex
        bpl @same
        ldx #TWOS-1
@same:  dey
        cpy #255
        bne @byte
        rts

; Undoes split, in less time than a sector takes to pass: ProDOS wants the next
; sector but one.
join:   ldy #0
@lap:   ldx #0
@byte:  lda sixes,y
        lsr twos,x
        rol a
        lsr twos,x
        rol a
        sta (page),y
        iny
        beq @done
        inx
        cpx #TWOS
        bne @byte
        beq @lap
@done:  rts

; ---------------------------------------------------------------------------
; Laying out the stream.

rewind: lda #<stream
        sta cursor
        lda #>stream
        sta cursor+1
        rts

emit_address:
        lda #$96
        jsr emit_prologue
        lda volume
        jsr emit_44
        lda track
        jsr emit_44
        lda sector
        jsr emit_44
        lda volume
        eor track
        eor sector
        jsr emit_44
        jmp emit_epilogue

emit_data:
        ldy #GAP_2
        jsr emit_sync
        lda #$AD
        jsr emit_prologue
        ldy #0
        sty scratch
@two:   lda twos,y
        jsr emit_value
        iny
        cpy #TWOS
        bne @two
        ldy #0
@six:   lda sixes,y
        jsr emit_value
        iny
        bne @six
        tya                     ; XORed with the last value, zero gives the checksum.
        jsr emit_value
emit_epilogue:
        lda #$DE
        jsr emit
        lda #$AA
        jsr emit
        lda #$EB
        bne emit

; Emits a prologue that ends in A.
emit_prologue:
        pha
        lda #$D5 & SYNC         ; It follows self-sync.
        jsr emit
        lda #$AA
        jsr emit
        pla
        bne emit

; Emits Y nibbles of self-sync; 0 means 256.
emit_sync:
        lda #SYNC
@more:  jsr emit
        dey
        bne @more
        rts

; Leaving write mode cuts the last nibble short, so that is a spare one.
emit_end:
        lda #$FF
        jsr emit
        lda #0
        beq emit

emit_44:
        pha
        lsr a
        ora #$AA
        jsr emit
        pla
        ora #$AA
        bne emit

; Emits the nibble for A XORed with the value before, which is in scratch.
emit_value:
        pha
        eor scratch
        tax
        pla
        sta scratch
        lda nibbles,x

; Appends A to the stream. It keeps A, X and Y.
emit:   sty index
        ldy #0
        sta (cursor),y
        ldy index
        inc cursor
        bne @done
        inc cursor+1
@done:  rts

; ---------------------------------------------------------------------------
; The drive.

; Fills the table of values on the first call. Forgets where the head is when
; the unit is not that of the last call.
prepare:
        lda unit
        and #$F0
        cmp last_unit
        beq @done
        sta last_unit
        and #$70
        sta slot
        lda #UNKNOWN
        sta head
        lda #$80
        ldy #0
@none:  sta value,y
        iny
        bne @none
        ldx #63
@each:  ldy nibbles,x
        txa
        sta value,y
        dex
        bpl @each
@done:  rts

; Selects the drive and brings it up to speed. It returns with 16 * slot in X.
start_motor:
        ldx slot
        lda READ_MODE,x
        lda DRIVE_1,x
        bit unit
        bpl @check
        lda DRIVE_2,x
@check: ldy #32                 ; The latch changes only if the disk still turns.
@turns: lda SHIFT,x
        cmp SHIFT,x
        bne @on
        dey
        bne @turns
@on:    lda MOTOR_ON,x
        tya
        bne @done
        lda #0                  ; a third of a second
        jsr wait
@done:  rts

; Moves the head to track. Four magnets in turn each pull it half a track.
seek:   lda head
        cmp #UNKNOWN
        bne @go
        lda #80                 ; From further out than it can be, run into the stop.
        sta head
        lda #0
        jsr @to
@go:    lda track
        asl a
@to:    sta goal
@step:  lda head
        cmp goal
        beq @done
        pha
        bcs @out
        inc head
        bcc @pull
@out:   dec head
@pull:  lda head
        jsr phase
        lda PHASE_ON,x
        pla
        jsr phase
        lda PHASE_OFF,x
        lda #5
        jsr wait
        lda head
        cmp goal
        bne @step
        lda #10                 ; Let it settle before letting go.
        jsr wait
        lda head
        jsr phase
        lda PHASE_OFF,x
@done:  rts

; Sets X to index the switches of the magnet at half track A.
phase:  and #3
        asl a
        ora slot
        tax
        rts

; Waits A times 1.3 ms; 0 means 256.
wait:   ldy #0
@spin:  dey
        bne @spin
        sec
        sbc #1
        bne wait
        rts

; ---------------------------------------------------------------------------

; The physical sector that holds each logical one.
dos_skew:
        .byte 0, 13, 11, 9, 7, 5, 3, 1, 14, 12, 10, 8, 6, 4, 2, 15
prodos_skew:
        .byte 0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15

; The nibble for each value.
nibbles:
        .byte $96, $97, $9A, $9B, $9D, $9E, $9F, $A6, $A7, $AB, $AC, $AD, $AE, $AF, $B2, $B3
        .byte $B4, $B5, $B6, $B7, $B9, $BA, $BB, $BC, $BD, $BE, $BF, $CB, $CD, $CE, $CF, $D3
        .byte $D6, $D7, $D9, $DA, $DB, $DC, $DD, $DE, $DF, $E5, $E6, $E7, $E9, $EA, $EB, $EC
        .byte $ED, $EE, $EF, $F2, $F3, $F4, $F5, $F6, $F7, $F9, $FA, $FB, $FC, $FD, $FE, $FF

last_unit:      .byte $FF       ; no unit has the low bits set
slot:           .byte 0         ; times 16
head:           .byte UNKNOWN   ; in half tracks
goal:           .byte 0
track:          .byte 0
logical:        .byte 0
sector:         .byte 0         ; physical
patience:       .byte 0

; The last address field, in reverse.
found:          .byte 0         ; checksum
found_sector:   .byte 0
found_track:    .byte 0
                .byte 0         ; volume

        .assert * <= sixes, error, "the driver runs into its buffers"
