; A ProDOS driver for a disk in bank-switched memory; emulate.go has the banks.
;
; From the number of blocks it tells whether it is /RAM, /RAM8 or a card. Like
; those, it lays down an empty volume when it formats, and builds each block of
; that in the caller's buffer.

WINDOW      = $4000         ; shows one bank: 16K, or 32 blocks
BANK        = $C070         ; write: which bank, 2 bytes
SIZE        = $C072         ; read: the number of blocks, 2 bytes

BAD_COMMAND = $01
IO_ERROR    = $27
BAD_BLOCK   = $2D

KEY_BLOCK   = 2             ; of the volume directory

; ProDOS sets $42-$47, and leaves $3A-$3F to its drivers.
from        = $3A           ; 2 bytes
to          = $3C           ; 2 bytes
counted     = $3E           ; 2 bytes: the block that the next bit of the bitmap is for
command     = $42
buffer      = $44           ; 2 bytes
block       = $46           ; 2 bytes

            .org $F000

            cld             ; ProDOS knows a driver by this first byte
            ldx #CARD       ; X is the layout from here on
            lda SIZE+1
            bne @chosen
            lda SIZE
@try:       dex
            bmi @card
            cmp sizes,x
            bne @try
            beq @chosen
@card:      ldx #CARD

@chosen:    ldy command
            beq status
            cpy #3
            beq format
            lda #BAD_COMMAND
            bcs @failed
            lda block
            cmp SIZE
            lda block+1
            sbc SIZE+1
            lda range_errors,x
            bcs @failed
            dey
            bne @write
            jsr read
            jmp succeed
@write:     jsr write
            jmp succeed
@failed:    rts

status:     ldx SIZE
            ldy SIZE+1
succeed:    lda #0
            clc
            rts

; The layouts.    /RAM      /RAM8     a card
sizes:        .byte 127,      18
CARD        = * - sizes
bitmaps:      .byte 3,        3,        6         ; the directory ends just before
reserved:     .byte 4,        0,        0         ; used blocks after the bitmap
absent:       .byte %11110011, %00000011, 0       ; bit n: block n has no memory
range_errors: .byte IO_ERROR, IO_ERROR, BAD_BLOCK
name_lengths: .byte 3,        4,        4
name_ends:    .byte 0,        '8',      '5'

; ---------------------------------------------------------------------------

format:     lda SIZE        ; a bitmap block covers 4096 blocks
            cmp #1
            lda SIZE+1
            sbc #0
            lsr
            lsr
            lsr
            lsr
            sec
            adc bitmaps,x
            sta bitmap_end
            adc reserved,x
            sta first_free

            lda #0
            sta counted
            sta counted+1
            sta block+1
            lda #KEY_BLOCK
            sta block
@next:      lda block
            cmp bitmaps,x
            bcs @bitmap
            jsr make_directory
            jmp @store
@bitmap:    jsr make_bitmap
@store:     jsr write
            inc block
            lda block
            cmp bitmap_end
            bcc @next
            jmp succeed

bitmap_end: .byte 0
first_free: .byte 0

make_directory:
            jsr clear
            ldy #2          ; the link to the next block
            lda block
            clc
            adc #1
            cmp bitmaps,x
            bcs @back
            sta (buffer),y
@back:      lda block
            cmp #KEY_BLOCK
            beq @header
            sbc #1          ; the link to the one before
            ldy #0
            sta (buffer),y
            rts

.macro field offset
            ldy #offset
            sta (buffer),y
.endmacro

@header:    lda name_lengths,x
            ora #$F0        ; the storage type of a volume header
            field $04
.repeat 3, i
            lda #.strat("RAM", i)
            field $05+i
.endrepeat
            lda name_ends,x
            field $08
            lda #$C3        ; access
            field $22
            lda #$27        ; bytes in an entry
            field $23
            lda #$0D        ; entries in a block
            field $24
            lda bitmaps,x
            field $27
            lda SIZE
            field $29
            lda SIZE+1
            field $2A
            rts

make_bitmap:
            jsr to_buffer
            jsr @page
@page:      lda #1          ; marks the byte as full when it is shifted out
            sta from
@bit:       jsr is_free
            rol from
            bcc @bit
            lda from
            sta (to),y
            iny
            bne @page
            inc to+1
            rts

; Sets carry if the block counted is free, and counts on.
is_free:    lda counted
            cmp first_free
            lda counted+1
            sbc #0
            bcc @count
            lda SIZE        ; with carry clear this leaves it set if SIZE > counted
            clc
            sbc counted
            lda SIZE+1
            sbc counted+1
@count:     inc counted
            bne @done
            inc counted+1
@done:      rts

; ---------------------------------------------------------------------------

read:       jsr locate
            bcs clear
            sta from+1
            sty from
            jsr to_buffer
            beq copy        ; always

write:      jsr locate
            bcs done        ; the data is dropped, as /RAM does
            sta to+1
            sty to
            lda buffer
            sta from
            lda buffer+1
            sta from+1

copy:       jsr @page
@page:      lda (from),y
            sta (to),y
            iny
            bne @page
            inc from+1
            inc to+1
done:       rts

clear:      jsr to_buffer
            tya
            jsr @page
@page:      sta (to),y
            iny
            bne @page
            inc to+1
            rts

; Points to at the buffer and returns with Y = 0.
to_buffer:  lda buffer
            sta to
            lda buffer+1
            sta to+1
            ldy #0
            rts

; Switches in the bank that holds the block, and returns its page in A with
; Y = 0. Sets carry instead if the block has no memory.
locate:     lda block+1
            bne @present
            ldy block
            cpy #8
            bcs @present
            lda absent,x
@shift:     lsr
            dey
            bpl @shift
            bcs @done

@present:   lda block+1     ; the bank is block / 32
            sta from
            lda block
.repeat 5
            lsr from
            ror
.endrepeat
            sta BANK
            lda from
            sta BANK+1
            lda block
            and #31
            asl
            adc #>WINDOW
            ldy #0
@done:      rts
