; An IBM track in memory, for a driver that has defined IMAGE, IMAGE_SIZE and CRC_ROOM. Marks and
; CRCs are the FD1793's control bytes.

GAP     equ 0ffh - 0b1h * MFM
ZEROS   equ 6 + 6 * MFM
SYNCS   equ 3 * MFM
INDEX_MARK equ IMAGE + 40 + 40 * MFM + ZEROS + SYNCS
ID_MARK equ INDEX_MARK + 1 + 26 + 24 * MFM + ZEROS + SYNCS
TO_DATA equ 5 + CRC_ROOM + 11 + 11 * MFM + ZEROS + SYNCS
STRIDE  equ TO_DATA + 1 + SIZE + CRC_ROOM + 27 + 27 * MFM + ZEROS + SYNCS

; Pairs of a count and a byte.
lead:   db 40 + 40 * MFM,GAP, ZEROS,0, SYNCS,0f6h, 1,0fch, 26 + 24 * MFM,GAP, 0ffh
body:   db ZEROS,0, SYNCS,0f5h, 1,0feh, 3,0, 1,MFM, CRC_ROOM,0f7h, 11 + 11 * MFM,GAP
        db ZEROS,0, SYNCS,0f5h, 1,0fbh, 128,0e5h, 128 * MFM,0e5h, CRC_ROOM,0f7h
        db 27 + 27 * MFM,GAP, 0ffh

build:  ld hl,IMAGE
        ld de,IMAGE + 1
        ld bc,IMAGE_SIZE - 1
        ld (hl),GAP
        ldir
        ld de,IMAGE
        ld hl,lead
        call runs
        ld c,SECTORS
build1: ld hl,body
        call runs
        dec c
        jr nz,build1
        ret

runs:   ld b,(hl)
        inc b
        ret z
        inc hl
        ld a,(hl)
        inc hl
        jr runs2
runs1:  ld (de),a
        inc de
runs2:  djnz runs1
        jr runs

; Puts track number A and the sector numbers into the ID fields.
number: ld ix,ID_MARK
        ld de,STRIDE
        ld bc,SECTORS * 256 + 1
numb1:  ld (ix + 1),a
        ld (ix + 3),c
        inc c
        add ix,de
        djnz numb1
        ret
