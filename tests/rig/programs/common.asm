; The frame of every program. It is followed by one board's driver, which gives
;   start          gets drive 0 ready, on track 0
;   format         formats 77 tracks of 26 sectors
;   read, write    move sector E of track D to or from HL
; and goes to `fail` on any error. MFM is 0 for 128-byte sectors in FM, or 1 for 256 in MFM.

SIZE    equ 128 + 128 * MFM
TRACKS  equ 77
SECTORS equ 26
CONSOLE equ 20h

        org 100h
        ld sp,1000h
        call start
        call main
        ld a,'.'
        jr stop
fail:   ld a,'?'
stop:   out (CONSOLE),a
        halt
