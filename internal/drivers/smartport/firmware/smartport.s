; SmartPort firmware for the card in card.go.
;
; The card only moves a block between a drive and its own buffer. Everything
; else that makes a SmartPort is done here: both calling conventions, checking
; of parameters, the status lists, and copying to and from memory.
;
; The binary is the page at $Cn00 followed by the code at $C800. It runs in
; any slot, on any 6502, and leaves page zero as it found it.

; The card's registers, to be indexed by 16 times the slot.
DATA_IN     = $C080         ; read: the next byte of the card's buffer
DATA_OUT    = $C081         ; write: the same; apart, as an indexed store reads first
SELECT      = $C082         ; write: a unit
UNITS       = $C082         ; read: how many there are
ORDER       = $C083         ; write: one of the orders below
RESULT      = $C083         ; read: its error code, or 0
BLOCK       = $C084         ; write: the block number, 4 bytes
SIZE        = $C084         ; read: the unit's number of blocks, 4 bytes
SENSE       = $C088         ; read: the bits below

REWIND      = 0             ; every order also goes to the start of the buffer
LOAD        = 1
STORE       = 2
PREPARE     = 3
EJECT       = 4
ACKNOWLEDGE = 5             ; forget that the disk was switched

SWITCHED    = $01           ; these three are placed as in the status byte
PROTECTED   = $04
ONLINE      = $10
REMOVABLE   = $80

BAD_COMMAND     = $01
BAD_PARAM_COUNT = $04
BAD_UNIT        = $11
BAD_CODE        = $21
BAD_PARAMETER   = $22
NO_DEVICE       = $28
WRITE_PROTECTED = $2B
BAD_COUNT       = $2C
BAD_BLOCK       = $2D
DISK_SWITCHED   = $2E
OFFLINE         = $2F

; Page zero. A SmartPort's parameters are unpacked to where ProDOS puts its own.
WORK        = $40
WORK_LEN    = 16
reply       = $40           ; 2 bytes, returned in X and Y
command     = $42
unit        = $43
buffer      = $44           ; 2 bytes
block       = $46           ; 4 bytes
code        = block         ; of Status and Control
list        = $4A           ; 2 bytes
count       = $4C           ; 2 bytes
slot16      = $4E
extended    = $4F           ; $40 in an extended call, so that BIT sets V

; The stack during a call, indexed by S.
SAVED_Y     = $0101 + WORK_LEN
SAVED_X     = SAVED_Y + 1
SAVED_A     = SAVED_Y + 2
OUR_PAGE    = SAVED_Y + 4   ; high byte of the return address into $Cn00
CALLER      = SAVED_Y + 5

MSLOT       = $07F8         ; tells interrupt handlers whose ROM is at $C800
RELEASE     = $CFFF         ; makes other cards give up $C800
MIRROR_SLOT = 2

; ---------------------------------------------------------------------------
            .org $C500      ; nothing here depends on the 5

            ldx #$20        ; the operands are the ID bytes of a block device
            ldx #$00
            ldx #$03
            ldx #$00        ; and this one says SmartPort
            beq startup

prodos_entry:
            sec
            bcs enter
            clc             ; the SmartPort entry is always 3 bytes on
enter:      bit RELEASE
            jsr dispatch    ; not JMP: the return address tells the slot
            rts

startup:    bit RELEASE
            jsr boot

            .res $C5FB - *
            .byte $80       ; takes extended calls
            .word 0         ; ask Status for the size
            .byte $BF       ; removable, 4 volumes; format, write, read, status
            .byte <prodos_entry

; ---------------------------------------------------------------------------
            .org $C800

; Loads block 0 of the first unit at $0800 and runs it, or returns to whoever
; called $Cn00.
boot:       pla
            pla
            jsr set_slot
            stx unit
            lda #0
            sta buffer
            sta block
            sta block+1
            lda #>$0800
            sta buffer+1
            lda #1
            sta command
            jsr prodos
            cmp #1
            bcs @failed
            jmp $0801
@failed:    rts

; Both entries come here, ProDOS's with carry set. The routines below keep
; slot16 in X and return an error code or 0 in A.
dispatch:   pha             ; room for the results
            pha
            pha
            ldx #WORK_LEN-1
@save:      lda WORK,x
            pha
            dex
            bpl @save
            cld
            tsx
            lda OUR_PAGE,x
            bcs @prodos
            ldy CALLER,x
            sty list
            ldy CALLER+1,x
            sty list+1
            jsr set_slot
            jsr smartport
            tay
            tsx             ; return past the inline parameters
            lda #3
            bit extended
            bvc @skip
            lda #5
@skip:      clc
            adc CALLER,x
            sta CALLER,x
            bcc @skipped
            inc CALLER+1,x
@skipped:   tya
            jmp @leave
@prodos:    jsr set_slot
            jsr prodos
@leave:     tsx
            sta SAVED_A,x
            lda reply
            sta SAVED_X,x
            lda reply+1
            sta SAVED_Y,x
            ldx #256-WORK_LEN
@restore:   pla
            sta WORK+WORK_LEN,x ; the index wraps within page zero
            inx
            bne @restore
            pla
            tay
            pla
            tax
            pla
            cmp #1          ; any code but 0 sets carry
            ora #0
            rts

; Starts a call in the slot whose page is in A.
set_slot:   sta MSLOT
            asl
            asl
            asl
            asl
            sta slot16
            tax
            lda #0
            sta reply
            sta reply+1
            sta extended
            sta count       ; one block, unless the call says otherwise
            lda #>512
            sta count+1
            rts

; Selects the unit in A, or sets carry if there is none such.
select:     sta SELECT,x
            sec
            sbc #1          ; unit 0 becomes too large
            cmp UNITS,x
            rts

; Gives the card the order in A and returns its result, with Z set if it is 0.
order:      sta ORDER,x
            lda RESULT,x
            rts

; ---------------------------------------------------------------------------
; The ProDOS entry.

prodos:     lda command
            cmp #4
            bcs bad_command
            ldy #1          ; units 1 and 2 are in our own slot
            lda unit
            and #$70
            cmp slot16
            beq @drive
            ldy #3          ; units 3 and 4 are mirrored
            cmp #MIRROR_SLOT*16
            bne @absent
@drive:     bit unit
            bpl @select
            iny
@select:    tya
            jsr select
            bcs @absent
            lda #0
            sta block+2
            sta block+3
            lda command
            beq @status
            jmp access
@absent:    lda #NO_DEVICE
            rts

@status:    lda SIZE+2,x
            ora SIZE+3,x
            beq @size
            lda #$FF        ; more blocks than ProDOS can count
@size:      tay
            ora SIZE,x
            sta reply
            tya
            ora SIZE+1,x
            sta reply+1
            jsr check_online
            bne @done
            jsr check_writable
@done:      rts

bad_command:
            lda #BAD_COMMAND
            rts

; ---------------------------------------------------------------------------
; The SmartPort entry. On arrival, list points at the last byte of the JSR.

; How many parameters each command takes. Open and Close are not for disks.
param_counts:
            .byte 3, 3, 3, 1, 3, 1, 0, 0, 4, 4
COMMANDS    = * - param_counts

smartport:  ldy #1
            lda (list),y
            and #$40
            sta extended
            eor (list),y
            sta command
            cmp #COMMANDS
            bcs bad_command
            jsr get_pointer
            bne @done
            lda buffer
            sta list
            lda buffer+1
            sta list+1

            ldy command
            lda param_counts,y
            beq bad_command
            ldy #0
            cmp (list),y
            bne @miscount
            pha
            iny
            lda (list),y
            sta unit
            pla
            cmp #1
            beq @unpacked
            jsr get_pointer
            bne @done
            jsr get_numbers

@unpacked:  ldy command
            lda unit
            beq controller
            jsr select
            bcs bad_unit
            cpy #5          ; Init is for the controller alone
            beq bad_unit
            cpy #4
            beq control
            tya
            bne @access
            jmp status
@access:    jmp access
@miscount:  lda #BAD_PARAM_COUNT
@done:      rts

bad_unit:   lda #BAD_UNIT
            rts

; Calls to unit 0, with the command in Y.
controller: tya
            beq @status
            cpy #5
            bne bad_unit
            ldy UNITS,x     ; Init resets every unit
            beq @done
@reset:     tya
            sta SELECT,x
            lda #ACKNOWLEDGE
            jsr order
            dey
            bne @reset
@done:      tya
            rts

@status:    lda code
            bne bad_code
            lda UNITS,x
            jsr put
            lda #$40        ; no interrupt
            jsr put
            lda #2          ; not made by Apple
@reserved:  jsr put
            lda #0
            cpy #8
            bne @reserved
            sty reply
            rts

control:    lda #ACKNOWLEDGE
            ldy code
            beq @order      ; reset
            cpy #4
            bne bad_code
            lda SENSE,x
            bpl bad_code    ; a fixed disk cannot be ejected
            lda #EJECT
@order:     jmp order

bad_code:   lda #BAD_CODE
            rts

; Returns the next byte of the list; Y is the offset of the last.
get:        iny
            lda (list),y
            rts

; Reads a pointer into buffer. Z is clear if it leads outside our 64K.
get_pointer:
            jsr get
            sta buffer
            jsr get
            sta buffer+1
            lda #0
            bit extended
            bvc @done
            jsr get
            iny
            ora (list),y
            beq @done
            lda #BAD_PARAMETER
@done:      rts

; Reads the rest of the list: the byte count of Read and Write, then the block
; number. A status or control code lies where that begins.
get_numbers:
            lda command
            cmp #8
            bcc @block
            jsr get
            sta count
            jsr get
            sta count+1
@block:     jsr get
            sta block
            jsr get
            sta block+1
            jsr get
            sta block+2
            lda #0
            bit extended
            bvc @top
            jsr get
@top:       sta block+3
            rts

; ---------------------------------------------------------------------------
; Status of a unit.

; Appends A to the status list; Y is its length.
put:        sta (buffer),y
            iny
            rts

status:     lda code
            beq @known
            cmp #3
            bne bad_code
@known:     ldy #0
            lda SENSE,x
            and #SWITCHED|PROTECTED|ONLINE
            ora #$E8        ; a block device that can write, read and format
            jsr put
            lda #0
            bit extended
            bvs @size
            cmp SIZE+3,x
            beq @size
            lda #$FF        ; more blocks than 3 bytes can count
@size:      sta count
.repeat 3, i
            lda SIZE+i,x
            ora count
            jsr put
.endrepeat
            bvc @described
            lda SIZE+3,x
            jsr put

@described: lda code
            beq @done
            lda SENSE,x
            ldx #hard_disk-descriptions
            asl
            bcc @copy
            ldx #disk35-descriptions
@copy:      lda #DESCRIPTION_LEN
            sta count
@next:      lda descriptions,x
            jsr put
            inx
            dec count
            bne @next
            ldx slot16
@done:      sty reply
            lda #ACKNOWLEDGE
            jmp order

; What a device information block has after the size.
.macro describe name, type, subtype
            .byte .strlen(name), name
            .res 16 - .strlen(name), ' '
            .byte type, subtype
            .word $0100     ; version
.endmacro

descriptions:
hard_disk:  describe "HARD DISK", 2, $A0    ; extended calls, fixed
disk35:     describe "DISK 3.5", 1, $C0     ; extended calls, disk-switched errors
DESCRIPTION_LEN = disk35 - hard_disk

; ---------------------------------------------------------------------------
; The calls that touch the disk. Each check clears Z if it returns an error.

check_online:
            lda SENSE,x
            and #ONLINE
            eor #ONLINE
            beq @done
            lda #OFFLINE
@done:      rts

check_writable:
            lda SENSE,x
            and #PROTECTED
            beq @done
            lda #WRITE_PROTECTED
@done:      rts

; Only extended calls hear of a switched disk, and only once.
check_switched:
            lda extended
            beq @done
            lda SENSE,x
            and #SWITCHED
            beq @done
            lda #ACKNOWLEDGE
            jsr order
            lda #DISK_SWITCHED
@done:      rts

; Checks that count makes whole blocks, and that all of them are on the disk.
; It leaves their number in count.
check_range:
            lda count+1
            lsr
            ldy count
            sta count
            bcs @ragged
            tya
            beq @whole
@ragged:    lda #BAD_COUNT
            rts
@whole:     sec             ; the blocks from here to the end: low byte in Y,
            lda SIZE,x      ; and the others ORed together in list
            sbc block
            tay
            lda #0
.repeat 3, i
            sta list
            lda SIZE+1+i,x
            sbc block+1+i
            ora list
.endrepeat
            bcc @outside
            bne @inside
            cpy count
            bcc @outside
@inside:    lda #0
            rts
@outside:   lda #BAD_BLOCK
            rts

access:     jsr check_online
            bne @done
            jsr check_switched
            bne @done
            lda command
            cmp #3
            bne @transfer
            jsr check_writable
            bne @done
            lda #PREPARE
            jmp order

@transfer:  jsr check_range
            bne @done
            lda command
            cmp #2          ; WriteBlock
            beq @write
            cmp #9          ; Write
            beq @write
@read:      lda count
            beq @done
            jsr read_block
            bne @done
            jsr advance
            jmp @read
@write:     jsr check_writable
            bne @done
            lda count
            beq @done
            jsr write_block
            bne @done
            jsr advance
            jmp @write
@done:      rts

seek:
.repeat 4, i
            lda block+i
            sta BLOCK+i,x
.endrepeat
            rts

; Counts a block as moved and goes on to the next.
advance:    dec count
            inc reply+1
            inc reply+1
.repeat 3, i
            inc block+i
            bne @done
.endrepeat
            inc block+3
@done:      rts

; These two leave buffer pointing past the block.
read_block: jsr seek
            lda #LOAD
            jsr order
            bne @done
            ldy #0
            jsr @page
@page:      lda DATA_IN,x
            sta (buffer),y
            iny
            bne @page
            inc buffer+1
            tya
@done:      rts

write_block:
            jsr seek
            lda #REWIND
            jsr order
            ldy #0
            jsr @page
            jsr @page
            lda #STORE
            jmp order
@page:      lda (buffer),y
            sta DATA_OUT,x
            iny
            bne @page
            inc buffer+1
            rts

            .assert * <= RELEASE, error, "the firmware is too long"
