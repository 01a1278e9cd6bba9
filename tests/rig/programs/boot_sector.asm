; A boot sector that shows that it was started at ORIGIN.

        org ORIGIN
        ld hl,text
        ld bc,6 * 256 + 20h
        otir
        halt
        ds 122 - ($ - ORIGIN)
text:   db "BOOTED"
