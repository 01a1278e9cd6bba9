"""Image files built and taken apart from their specifications, with none of the product's code.

A disk is a dict from (cylinder, head) to Track.
"""
import binascii
import dataclasses
import io
import random
import struct
import zlib


@dataclasses.dataclass
class Sector:
    id: tuple
    data: bytes = None
    deleted: bool = False
    bad: bool = False


@dataclasses.dataclass
class Track:
    fm: bool
    sectors: list
    mini: bool = False  # 5.25-inch rate and speed

    @property
    def length(self):
        return (6250 if self.mini else 10416) // (2 if self.fm else 1)

    @property
    def cell_ns(self):
        return 1000 * (2 if self.fm else 1) * (2 if self.mini else 1)


def plain_track(cylinder, head=0, fm=True, count=26, code=0, seed=0, mini=False):
    dice = random.Random(f"{seed} {cylinder} {head}")
    return Track(fm, [Sector((cylinder, head, number, code), dice.randbytes(128 << code))
                      for number in range(1, count + 1)], mini)


def plain_disk(cylinders, **options):
    return {(cylinder, 0): plain_track(cylinder, **options) for cylinder in range(cylinders)}


def damaged_disk(seed):
    """Two cylinders with every kind of damage that all sector containers can hold."""
    dice = random.Random(seed)
    disk = {}
    for place in [(0, 0), (0, 1), (1, 0), (1, 1)]:
        track = plain_track(*place, fm=dice.random() < 0.5, count=8, code=dice.randrange(2),
                            seed=seed, mini=bool(seed % 2))
        dice.shuffle(track.sectors)
        first, second, third, fourth = dice.sample(track.sectors, 4)
        second.deleted = True
        if place == (seed % 2, 1):
            first.bad, third.data = True, None
        fourth.data = b"\xe5\x00" * (len(fourth.data) // 2)
        if place == (1, 1):
            for sector in track.sectors:
                sector.id = (9, 0, sector.id[2] - 1, sector.id[3])
        disk[place] = track
    return disk


def raw(disk):
    return b"".join(sector.data for place in sorted(disk)
                    for sector in sorted(disk[place].sectors, key=lambda sector: sector.id[2]))


def imd(disk, header=b"IMD 1.18: 01/02/2003 04:05:06\r\n"):
    out = bytearray(header + b"\x1a")
    for (cylinder, head), track in disk.items():
        cylinders, heads, numbers, codes = (bytes(s.id[i] for s in track.sectors) for i in range(4))
        maps = [0x80 * bool(set(cylinders) - {cylinder}),
                0x40 * bool(set(heads) - {head})]
        mixed = len(set(codes)) > 1
        out += bytes([(0 if track.fm else 3) + 2 * track.mini, cylinder, head | sum(maps),
                      len(numbers), 0xFF if mixed else max(codes, default=0)])
        out += numbers + cylinders * bool(maps[0]) + heads * bool(maps[1])
        out += b"".join(struct.pack("<H", 128 << code) for code in codes) * mixed
        for sector in track.sectors:
            if sector.data is None:
                out.append(0)
                continue
            uniform = len(set(sector.data)) == 1
            out.append(1 + uniform + 2 * sector.deleted + 4 * sector.bad)
            out += sector.data[:1] if uniform else sector.data
    return bytes(out)


def imd_tracks(file):
    """The bytes after the comment."""
    return file[file.index(b"\x1a") + 1:]


def imd_records(file):
    """From each place that has sectors to its mode and its sectors."""
    read, tracks = io.BytesIO(imd_tracks(file)).read, {}
    while header := read(5):
        mode, cylinder, flags, count, code = header
        numbers = read(count)
        cylinders = read(count) if flags & 0x80 else [cylinder] * count
        heads = read(count) if flags & 0x40 else [flags & 1] * count
        sectors = [Sector((*place, code)) for place in zip(cylinders, heads, numbers)]
        for sector in sectors:
            kind = read(1)[0] - 1
            if kind >= 0:
                sector.data = read(1) * (128 << code) if kind & 1 else read(128 << code)
                sector.deleted, sector.bad = bool(kind & 2), bool(kind & 4)
        if sectors:
            tracks[cylinder, flags & 1] = (mode, sectors)
    return tracks


def field(fm, mark, body, bad=False):
    """(byte, is a mark with missing clocks) from the zeros before a field to its CRC."""
    head = bytes([mark]) if fm else bytes([0xA1] * 3 + [mark])
    crc = binascii.crc_hqx(head + body, 0xFFFF) ^ bad
    return ([(0, False)] * (6 if fm else 12) + [(byte, fm or byte == 0xA1) for byte in head] +
            [(byte, False) for byte in body + struct.pack(">H", crc)])


def track_bytes(track):
    gap = [(0xFF if track.fm else 0x4E, False)]
    out = gap * 40
    for sector in track.sectors:
        out += field(track.fm, 0xFE, bytes(sector.id)) + gap * (11 if track.fm else 22)
        if sector.data is None:
            out += gap * (128 << sector.id[3])
        else:
            out += field(track.fm, 0xF8 if sector.deleted else 0xFB, sector.data, sector.bad)
        out += gap * 24
    assert len(out) <= track.length
    return out + gap * (track.length - len(out))


def spread(byte):
    return int("0".join(f"{byte:08b}"), 2)


def cells(track, content=None):
    """A string of 0 and 1. `content` stands in for track_bytes."""
    words, previous = [], 0
    for byte, is_mark in content or track_bytes(track):
        clock = (0xC7 if is_mark else 0xFF) if track.fm else ~(byte | byte >> 1 | previous << 7)
        word = spread(clock & 0xFF) << 1 | spread(byte)
        words.append(f"{0x4489 if is_mark and not track.fm else word:016b}")
        previous = byte & 1
    return "".join(words)


def intervals(track, tick_ns, turn_by=0, content=None):
    ring = cells(track, content)
    ring = ring[turn_by:] + ring[:turn_by]
    runs = [len(run) + 1 for run in ring.split("1")]
    runs[0] += runs.pop() - 1
    return [round(run * track.cell_ns / tick_ns) for run in runs]


def scp(slots, flags=1, sides=0, resolution=0, last=None):
    """`slots` gives each track's revolutions, as lists of words."""
    table, body = [0] * 168, b""
    for slot, turns in slots.items():
        table[slot] = 0x2B0 + len(body)
        entries, words = b"", b""
        for turn in turns:
            duration = sum(word or 0x10000 for word in turn)
            entries += struct.pack("<3I", duration, len(turn), 4 + 12 * len(turns) + len(words))
            words += struct.pack(f">{len(turn)}H", *turn)
        body += b"TRK" + bytes([slot]) + entries + words
    rest = struct.pack("<168I", *table) + body
    return struct.pack("<3s9BI", b"SCP", 0, 0x80, len(turns), min(slots),
                       max(slots) if last is None else last, flags, 0, sides, resolution,
                       sum(rest) & 0xFFFFFFFF) + rest


def scp_turns(file, slot):
    """(duration, words) of each revolution."""
    start, = struct.unpack_from("<I", file, 16 + 4 * slot)
    entries = struct.iter_unpack("<3I", file[start + 4:start + 4 + 12 * file[5]])
    return [(duration, list(struct.unpack_from(f">{count}H", file, start + offset)))
            for duration, count, offset in entries]


KRYOFLUX_HZ = 24027428.5714285


def kryoflux(turns, hz=KRYOFLUX_HZ, indexed=True):
    """As the device sends it: flux before the first index, padding, and each index told late."""
    def block(kind, body):
        return struct.pack("<BBH", 0x0D, kind, len(body)) + body

    def code(ticks):
        high, low = divmod(ticks % 0x10000, 256)
        return b"\x0b" * (ticks >> 16) + bytes(
            [0x0C, high, low] if high > 7 else [high, low] if high or low < 0x0E else [low])

    out = block(4, f"name=test, sck={hz}, ick={hz / 8}\0".encode())
    position, time, late = 0, 0, b""
    for turn in [[100] * 50, *turns, [100] * 50]:
        flux = b"".join(map(code, turn[:9])) + b"\x08\x09\x0d\x0a\x0d\x0d"
        rest = b"".join(map(code, turn[9:]))
        out += flux + late + block(1, struct.pack("<2I", position + len(flux), 0)) + rest
        position += len(flux) + len(rest)
        time += sum(turn)
        late = block(2, struct.pack("<3I", position, 0, time // 8)) * indexed
    return out + block(3, struct.pack("<2I", position, 0)) + b"\x0d" * 7


def pack_bits(bits):
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def hfe(cylinders, kbps=500, signature=b"HXCPICFE"):
    """`cylinders` holds the bytes of each side, top bit first. The encoding bytes are unset."""
    mirror = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
    table, body = b"", b""
    for sides in cylinders:
        size = max(map(len, sides))
        table += struct.pack("<2H", 2 + len(body) // 512, 2 * size)
        for at in range(0, size, 256):
            for side in (sides + [b""])[:2]:
                body += side[at:at + 256].translate(mirror).ljust(256, b"\0")
    header = signature + struct.pack("<4B2H2BH", 0, len(cylinders), len(cylinders[0]), 0xFF, kbps,
                                     0, 0xFF, 1, 1)
    return header.ljust(512, b"\xff") + table.ljust(512, b"\xff") + body


def mfi(tracks, signature=b"MAMEFLOPPYIMAGE"):
    """One side; `tracks` holds each one's words."""
    table, body = b"", b""
    for words in tracks:
        packed = zlib.compress(struct.pack(f"<{len(words)}I", *words), 1)
        table += struct.pack("<4I", 32 + 16 * len(tracks) + len(body), len(packed),
                             4 * len(words), 0)
        body += packed
    return struct.pack("<16s4I", signature, len(tracks), 1, 0, 0) + table + body


def dmk(disk, doubled=True):
    size = 128 + (6250 if disk[0, 0].mini else 10416)
    heads = 1 + max(head for _, head in disk)
    out = struct.pack("<BBHB11x", 0, len(disk) // heads, size,
                      (0x10 if heads == 1 else 0) | (0 if doubled else 0x80))
    for _, track in sorted(disk.items()):
        step = 2 if track.fm and doubled else 1
        stream = track_bytes(track)
        marks = [at for at, (byte, _) in enumerate(stream)
                 if byte == 0xFE and stream[at if track.fm else at - 1][1]]
        table = b"".join(struct.pack("<H", 128 + at * step | (not track.fm) << 15) for at in marks)
        body = bytes(byte for byte, _ in stream for _ in range(step))
        out += (table.ljust(128, b"\0") + body).ljust(size, b"\xff")
    return out


def edsk(disk, extended=True):
    """A sector's data may be longer or shorter than its ID says."""
    blocks = []
    for (cylinder, head), track in sorted(disk.items()):
        block = b"Track-Info\r\n\0\0\0\0" + bytes(
            [cylinder, head, 2 - track.mini, 2 - track.fm, track.sectors[0].id[3],
             len(track.sectors), 0x4E, 0xE5])
        for sector in track.sectors:
            absent = sector.data is None
            block += bytes([*sector.id, 0x20 * sector.bad | absent,
                            0x20 * sector.bad | 0x40 * sector.deleted | absent])
            block += struct.pack("<H", len(sector.data or b"") * extended)
        block += bytes(-len(block) % 256) + b"".join(s.data or b"" for s in track.sectors)
        blocks.append(block + bytes(-len(block) % 256))
    heads = 1 + max(head for _, head in disk)
    title = b"EXTENDED CPC DSK File\r\nDisk-Info\r\n" if extended else b"MV - CPCEMU Disk-File\r\n"
    header = struct.pack("<48sBBH", title, len(disk) // heads, heads,
                         len(blocks[0]) * (not extended))
    header += bytes(len(block) // 256 for block in blocks) * extended
    return header.ljust(256, b"\0") + b"".join(blocks)
