; Am95/6110.

R0      equ 7ch
R3      equ 7fh

; Waits for the end of the self-test or a command, and sets Z if R4 has no other bit.
wait:   ld b,0
        djnz $
        in a,(R3)
        add a,a
        jr nc,wait
        ret

start:  call wait
        ld hl,1
        ld b,1
        jr give

format: ld b,4
; Gives command B for unit or page 0, with H in R1 and L in R2.
give:   xor a
        out (R0),a
        ld a,h
        out (R0 + 1),a
        ld a,l
        out (R0 + 2),a
        ld a,b
        out (R3),a
        call wait
        ret z
        jp fail

read:   ld c,40h
        jr move
write:  ld c,80h
move:   ex de,hl
        ld b,1
        call give
        ex de,hl
        ld b,c
        jr give
