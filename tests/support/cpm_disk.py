"""A standard single-density CP/M disk, built byte by byte as the Alteration Guide lays it out."""
import pathlib

from volumes import SECTOR, SINGLE_DENSITY, TRACK

SKEW = [1, 7, 13, 19, 25, 5, 11, 17, 23, 3, 9, 15, 21, 2, 8, 14, 20, 26, 6, 12, 18, 24, 4, 10, 16,
        22]
STANDARD = ("-f", "ibm-3740")
UNUSED = b"\xe5" * 32


def sector_of(record):
    """The physical sector, from the start of the disk, of a record counted from block 0."""
    return (2 + record // TRACK) * TRACK + SKEW[record % TRACK] - 1


def entry(name, blocks=(), records=None, extent=0, status=0, last_bytes=0):
    if isinstance(name, str):
        stem, _, kind = name.partition(".")
        name = (stem.ljust(8) + kind.ljust(3)).encode()
    records = 8 * len(blocks) if records is None else records
    return (bytes([status]) + name + bytes([extent % 32, last_bytes, extent // 32, records]) +
            bytes(blocks).ljust(16, b"\0"))


def define(**changes):
    """Options that name a variation on the standard format."""
    fields = dict(seclen=128, tracks=77, sectrk=26, blocksize=1024, maxdir=64, skew=6, boottrk=2)
    lines = "".join(f"  {key} {value}\n" for key, value in {**fields, **changes}.items())
    pathlib.Path("diskdefs").write_text(f"diskdef changed\n{lines}end\n")
    return "--diskdefs", "diskdefs", "-f", "changed"


class Disk:
    def __init__(self, *entries):
        self.raw = bytearray(b"\xe5" * SINGLE_DENSITY)
        self.write(0, b"".join(entries))

    @classmethod
    def load(cls, path="disk.img"):
        disk = cls()
        disk.raw[:] = pathlib.Path(path).read_bytes()
        return disk

    def write(self, block, data):
        for at in range(0, len(data), SECTOR):
            start = sector_of(8 * block + at // SECTOR) * SECTOR
            piece = data[at:at + SECTOR]
            self.raw[start:start + len(piece)] = piece
        return self

    def read(self, block, count=1):
        starts = (sector_of(record) * SECTOR for record in range(8 * block, 8 * (block + count)))
        return b"".join(self.raw[start:start + SECTOR] for start in starts)

    def entries(self, count=64):
        directory = self.read(0, count // 32)
        return [directory[at:at + 32] for at in range(0, len(directory), 32)]

    def save(self, path="disk.img"):
        pathlib.Path(path).write_bytes(self.raw)
        return path
