"""Loaders and a stand-in for CP/M, written for the tests.

Code is hexadecimal, with `name:` for a label, `@name` for its address, `~name` for the distance to
it, and `;` before a comment.
"""
import struct


def assemble(origin, source, size=128, **names):
    words = [word for line in source.splitlines() for word in line.split(";")[0].split()]
    for final in (False, True):
        code = b""
        for word in words:
            here = origin + len(code)
            if word.endswith(":"):
                names[word[:-1]] = here
            elif word[0] in "@~":
                target = names[word[1:]] if final else here
                code += (struct.pack("<H", target) if word[0] == "@"
                         else struct.pack("b", target - here - 1))
            else:
                code += bytes.fromhex(word)
    assert len(code) <= size
    return code.ljust(size, b"\0")


def dpb(spt, bsh, exm, dsm, drm, al0, cks, off):
    return struct.pack("<HBBBHHBBHH", spt, bsh, (1 << bsh) - 1, exm, dsm, drm, al0, 0, cks, off)


def lay_out(size, pieces):
    """Filled with a count, so that no record looks blank."""
    area = bytearray(0x80 + i % 0x20 for i in range(size))
    for offset, piece in pieces.items():
        area[offset:offset + len(piece)] = piece
    return bytes(area)


def jump(address):
    return b"\xC3" + struct.pack("<H", address)


def cpm(ccp, version=0x22, sign_on=b"", command=b"", bios_size=0x180):
    """Only the landmarks of a CCP, a BDOS and a BIOS. Every BIOS entry halts."""
    old = version == 0x14
    bdos = ccp + 0x800
    bios = bdos + (0xD00 if old else 0xE00)
    start, clear = (0x355, 0x351) if old else (0x35C, 0x358)
    head = jump(ccp + start) + jump(ccp + clear) + bytes([0x7F, len(command)]) + command + b"\0"
    if old:
        marks = {6: jump(bdos + 0x41) + struct.pack("<3H", bdos + 0x60, bdos + 0x6C, bdos + 0x72),
                 0x3A: bytes([26, 63, 3, 7, 242, 0xC0, 2]), 0x94: b"BDOS ERR"}
    else:
        marks = {6: jump(bdos + 0x11) + struct.pack("<2H", bdos + 0x99, bdos + 0xA5),
                 0x5F: struct.pack("<H", bdos + 0x400), 0xBA: b"Bdos Err",
                 0x400: bytes([0x3E, version])}
    table = b"".join(jump(bios + 0x40 + entry) for entry in range(15 if old else 17))
    return (lay_out(0x800, {0: head})
            + lay_out(bios - bdos, {0: bytes([2, version, 0, 0, 0x12, 0x34]), **marks})
            + lay_out(bios_size, {0: table, 0x40: b"\x76" * 17,
                                  0x60: dpb(26, 3, 0, 242, 63, 0xC0, 16, 2),
                                  0x70: dpb(64, 4, 0, 299, 127, 0xC0, 32, 2),
                                  0x80: b"\r\n" + sign_on + b"\r\n\0"}))


def ccs_loader(ccp, end):
    """For the CCS 2422, on any format: a track ends where the FD1793 finds no next sector."""
    return assemble(0x80, """
               21 @before  11 @limits          ; HL: where; D: the page to stop at; E: the sector
               3A 4A00  E6 BF  47              ; B: CUNIT, in single density
        next:  7B D3 32  DB 33
               78 F6 80 D3 34  3E 88 D3 30     ; Read Sector, with auto-wait
        byte:  DB 33  4F  DB 34  1F  38 ~done
               23 71  18 ~byte
        done:  DB 30  CB 67  20 ~step          ; Record Not Found
               E6 0C  20 ~next
               1C  7C BA  38 ~next
               C3 @bios
        step:  3A 4A00  47  D3 34  3E 58 D3 30 ; Step In, in the data tracks' density
        wait:  DB 34  1F  30 ~wait
               DB 30  1E 01  18 ~next
        """, before=ccp - 1, limits=end & 0xFF00 | 2, bios=ccp + 0x1600)


def am6110_loader(source, base=0x7C, **names):
    """`source` may call `order`, which sends B, D, E and C to R0 to R3 and waits."""
    return assemble(0, f"""
               31 0001
               {source}
        order: 78 D3 {base:02X}  7A D3 {base + 1:02X}  7B D3 {base + 2:02X}  79 D3 {base + 3:02X}
        busy:  DB {base + 3:02X}  B7  F2 @busy
               E6 7F  C8
               76
        """, **names)


def am6110_cpm_loader(ccp, base=0x7C):
    return am6110_loader("""
        01 0110  11 0200  CD @order            ; SETPAR: retries, track 0, sector 2
        01 6E00  11 @ccp  CD @order            ; READ 47 sectors
        C3 @bios
        """, base, ccp=ccp, bios=ccp + 0x1600)


def disk_jockey_loader():
    """Sectors 2 to 26, odd ones first, then 21 sectors of track 1, to 2900h."""
    return assemble(0x80, """
               21 8029  11 030C  01 0001  CD @run
               21 0029  11 020D  01 0001  CD @run
               0E 01  CD 0CE0                  ; TRKSET
               21 8035  11 0115  01 8000  CD @run
               C3 003E
        run:   C5 D5 E5  44 4D  CD 12E0        ; DMA; D sectors from E, BC bytes apart
               E1 D1 D5 E5  4B  CD 0FE0        ; SECTOR
               CD 15E0  A7  C2 00E0            ; READ
               E1 D1 C1  09  7B 80 3C 5F
               15  C2 @run
               C9
        """)


def cpm86_loader(control, data, status, command):
    """A header for 5,120 bytes of code at segment 0400h, and a disk driver's port accesses."""
    header = struct.pack("<B4H", 1, 0x140, 0x400, 0x140, 0).ljust(128, b"\0")
    driver = bytes([0xE4, status, 0xA8, 0x80, 0x74, 0xFA, 0xE6, command, 0xE6, control,
                    0xE4, data, 0xE4, command, 0xC3])
    return header + lay_out(0x1400, {0: b"\xE9\xFD\x11", 0x1240: driver,
                                     0x1300: b"\r\nCP/M-86 Version 1.0\r\n\0"})
