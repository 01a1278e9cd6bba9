; Lomas LDP72, with wait states in place of DMA.

CONTROL equ 10h
DATA    equ 11h
STATUS  equ 12h
COMMAND equ 13h
DENSITY equ 40h * MFM
IDS     equ 4000h

put:    macro value
        ld b,value
        call send
        endm

send:   in a,(STATUS)
        and 0c0h
        cp 80h
        jr nz,send
        ld a,b
        out (COMMAND),a
        ret

start:  put 03h
        put 0dfh
        put 24h
        put 07h
        put 0
        jr sense

seek:   put 0fh
        put 0
        put d
sense:  call wait
        put 08h
        jr result

wait:   ld a,84h
        out (CONTROL),a
wait1:  in a,(CONTROL)
        rra
        jr nc,wait1
        ret

; Starts command C on sector E of track D, and leaves BC ready for a block instruction.
begin:  call seek
        put c
        put 0
        put d
        put 0
        put e
        put MFM
        put SECTORS
        put 7 + 7 * MFM
        put 128 + 127 * MFM
        ld bc,8000h - 8000h * MFM + DATA
        ret

read:   ld c,06h + DENSITY
        call begin
read1:  in a,(CONTROL)
        and 3
        jr z,read1
        ini
        jp nz,read1
        jr finish

write:  ld c,05h + DENSITY
        call begin
write1: in a,(CONTROL)
        and 3
        jr z,write1
        outi
        jp nz,write1
finish: ld a,10h
        out (CONTROL),a
        call wait
result: in a,(COMMAND)
        and 0c0h
        jp nz,fail
res1:   in a,(STATUS)
        and 10h
        ret z
        in a,(COMMAND)
        jr res1

format: ld d,0
form1:  call seek
        ld hl,IDS
        ld bc,SECTORS * 256 + 1
form2:  ld (hl),d
        inc hl
        ld (hl),0
        inc hl
        ld (hl),c
        inc hl
        ld (hl),MFM
        inc hl
        inc c
        djnz form2
        put 0dh + DENSITY
        put 0
        put MFM
        put SECTORS
        put 1bh + 1bh * MFM
        put 0e5h
        ld hl,IDS
        ld bc,4 * SECTORS * 256 + DATA
        call write1
        inc d
        ld a,d
        cp TRACKS
        jr nz,form1
        ret
