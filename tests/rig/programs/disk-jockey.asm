; Disk Jockey I. At 2 MHz a byte passes in 64 cycles.

DATA    equ 0e300h
MARK    equ DATA + 1
STATUS  equ DATA + 2
HEAD    equ DATA + 3
SELECT  equ 80h

PLACE   equ 3000h       ; the track under the head
WANTED  equ 3001h       ; an ID field, from its mark to its CRC
FIELD   equ 3100h - SIZE - 3
REGISTERS equ 2000h     ; this far above each byte of IMAGE: 1 for a mark, else 0

IMAGE_SIZE equ 5209
IMAGE   equ 8000h - IMAGE_SIZE
CRC_ROOM equ 2
        include "track.asm"

start:  ld a,SELECT
        ld (STATUS),a
        ld a,(HEAD)
        xor a
        ld (PLACE),a
home:   ld a,(STATUS)
        and 08h
        ret nz
        call step
        jr home

; A is 4 for a step in, or 0.
step:   or SELECT + 10h
        ld (STATUS),a
        xor 10h
        ld (STATUS),a
        ret

seek:   ld hl,PLACE
        ld a,d
        cp (hl)
        ret z
        ld a,0
        dec (hl)
        jr c,seek1
        inc (hl)
        inc (hl)
        ld a,4
seek1:  call step
        jr seek

; The CRC of B bytes at HL, in DE. HL ends after them.
crc:    ld de,0ffffh
crc1:   ld a,(hl)
        inc hl
        xor d
        ld d,a
        ld c,8
crc2:   sla e
        rl d
        jr nc,crc3
        ld a,d
        xor 10h
        ld d,a
        ld a,e
        xor 21h
        ld e,a
crc3:   dec c
        jr nz,crc2
        djnz crc1
        ret

seal:   call crc
        ld (hl),d
        inc hl
        ld (hl),e
        ret

; Returns as the wanted ID field ends, with DE at the data register.
find:   call seek
        ld ix,WANTED
        ld (ix + 0),0feh
        ld (ix + 1),d
        ld (ix + 2),0
        ld (ix + 3),e
        ld (ix + 4),0
        ld hl,WANTED
        ld b,5
        call seal
        ld de,DATA
find1:  ld hl,WANTED
        ld b,7
        ld a,(MARK)
find2:  cp (hl)
        jr nz,find1
        inc l
        dec b
        ret z
        ld a,(de)
        jp find2

read:   push hl
        call find
        ld hl,FIELD
        ld a,(MARK)
        jr read2
read1:  ld a,(de)
read2:  ld (hl),a
        inc l
        jp nz,read1
        ld hl,FIELD
        ld b,SIZE + 3
        call crc
        ld a,d
        or e
        jp nz,fail
        pop de
        ld hl,FIELD + 1
        ld bc,SIZE
        ldir
        ret

write:  push de
        ld de,FIELD + 1
        ld bc,SIZE
        ldir
        ld hl,FIELD
        ld (hl),0fbh
        ld b,SIZE + 1
        call seal
        pop de
        call find
        ld b,10
write1: ld a,(de)
        djnz write1
        ld hl,FIELD
        ld b,6
        xor a
write2: ld (de),a
        djnz write2
        ld a,(hl)
        ld (MARK),a
        inc l
write3: ld a,(hl)
        ld (de),a
        inc l
        jp nz,write3
        xor a
        ld (de),a
        ret

; Flags the mark of every sector, the first at HL, and gives its field of B bytes a CRC.
fields: ld c,SECTORS
field1: push bc
        push hl
        call seal
        pop hl
        ld de,REGISTERS
        add hl,de
        ld (hl),1
        ld de,STRIDE - REGISTERS
        add hl,de
        pop bc
        dec c
        jr nz,field1
        ret

format: call build
        ld a,1
        ld (INDEX_MARK + REGISTERS),a
        ld hl,ID_MARK + TO_DATA
        ld b,SIZE + 1
        call fields
form1:  ld a,(PLACE)
        call number
        ld hl,ID_MARK
        ld b,5
        call fields
; The track's first byte has begun by the time the index is seen, so it is written last.
        ld hl,IMAGE + 1
        ld bc,IMAGE + 1 + REGISTERS
        ld de,STATUS
form2:  ld a,(de)
        and 10h
        jp z,form2
        ld e,0
form3:  ld a,(hl)
        ld (de),a
        inc hl
        inc bc
        ld a,(bc)
        ld e,a
        bit 7,h
        jp z,form3
        ld a,(PLACE)
        inc a
        cp TRACKS
        ret z
        ld d,a
        call seek
        jr form1
