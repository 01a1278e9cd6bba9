; CCS 2422, with auto-wait.

COMMAND equ 30h
TRACK   equ 31h
SECTOR  equ 32h
DATA    equ 33h
CONTROL equ 34h
SELECT  equ 11h + 40h * MFM

IMAGE   equ 4000h
IMAGE_SIZE equ 2a00h
CRC_ROOM equ 1
        include "track.asm"

start:  ld a,0d0h
        out (COMMAND),a
        ld a,SELECT
        out (CONTROL),a
        ld a,40h
        out (04h),a
        ld a,08h
; Runs the Type I command in A.
move:   out (COMMAND),a
        ld b,98h
; Waits for the end of a command, and fails on the status bits in B.
finish: in a,(CONTROL)
        rra
        jr nc,finish
        in a,(COMMAND)
        and b
        ret z
        jp fail

; Starts the command in B with auto-wait, and leaves BC ready for a block instruction.
begin:  ld a,SELECT + 80h
        out (CONTROL),a
        ld a,b
        out (COMMAND),a
        ld bc,8000h - 8000h * MFM + DATA
        ret

find:   ld a,e
        out (SECTOR),a
        ld a,d
        out (DATA),a
        ld a,1ch
        jr move

read:   call find
        ld b,80h
        call begin
        inir
        jr done

write:  call find
        ld b,0a0h
        call begin
        otir
done:   ld b,0fch
        jr finish

format: call build
form1:  in a,(TRACK)
        call number
        ld hl,IMAGE
        ld b,0f4h
        call begin
form2:  otir
        in a,(CONTROL)
        rra
        jr nc,form2
        call done
        in a,(TRACK)
        cp TRACKS - 1
        ret z
        ld a,58h
        call move
        jr form1
