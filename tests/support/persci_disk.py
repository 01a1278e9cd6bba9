"""PerSci disks, built byte by byte from section 3.4.2 of the manual and docs/persci.md."""
import itertools
import pathlib

from volumes import SECTOR, SINGLE_DENSITY, TRACK, numbered

READINGS = ["-".join(words) for words in itertools.product(
    ["ts", "st", "le0", "be0", "le1", "be1"], ["after", "last"], ["address", "countle", "countbe"])]
PERSCI = ("--format", "persci-1070")


class Disk:
    """Sectors are counted from 0, which is track 1 sector 1."""

    def __init__(self, reading="ts-after-address", unused=0x00):
        self.form, self.end, self.data_end = reading.split("-")
        self.raw = bytearray(b"\xe5" * SINGLE_DENSITY)
        self.raw[SECTOR:TRACK * SECTOR] = bytes([unused]) * (100 * 32)
        self.files = {}
        self.slots = self.top = 0
        self.label(0)

    def address(self, sector):
        track, within = divmod(sector, TRACK)
        if self.form in ("ts", "st"):
            return bytes([track + 1, within + 1])[::1 if self.form == "ts" else -1]
        return word(sector + (TRACK if self.form[2] == "0" else 0), self.form[:2])

    def label(self, next_free):
        self.raw[:SECTOR] = (b"SCRATCH DSK \x09" + self.address(next_free) + bytes(5)
                             + b"770215").ljust(SECTOR, b"\0")
        return self

    def add(self, name, size, sectors=None, start=None, dates=b"770430      ", mark=None):
        """`name` is the entry's twelve bytes. With `mark`, the file is deleted."""
        start = self.top if start is None else start
        sectors = sectors or max(1, -(-size // SECTOR))
        whole, rest = divmod(size, SECTOR)
        data_end = (self.address(start + whole) if self.data_end == "address"
                    else word(whole, self.data_end[-2:]))
        entry = bytearray(name.ljust(12).encode("latin-1") + b"\0" + self.address(start)
                          + self.address(start + sectors - (self.end == "last"))
                          + data_end + bytes([rest]) + dates)
        entry[0] = entry[0] if mark is None else mark
        self.patch(self.slots, 1, entry)
        self.files[name] = numbered(size, name)
        at = (TRACK + start) * SECTOR
        self.raw[at:at + size] = self.files[name]
        self.slots += 1
        self.top = max(self.top, start + sectors)
        return self.label(self.top)

    def patch(self, slot, first_byte, data):
        """The bytes of an entry are numbered from 1, as in the manual."""
        at = SECTOR + 32 * slot + first_byte - 1
        self.raw[at:at + len(data)] = data
        return self

    def save(self, path="disk.img"):
        pathlib.Path(path).write_bytes(self.raw)
        return path


def word(number, order):
    return number.to_bytes(2, "little" if order == "le" else "big")


def sample(*args, mark=0xFF):
    """The disk of the manual's Query listing."""
    return (Disk(*args).add("FMF11   OBJ3", 4050).add("TEXTED", 3072, 25, dates=b"770503      ")
            .add("GONE", 10000, mark=mark))


SAMPLE_FILES = {"FMF11.OBJ:3": sample().files["FMF11   OBJ3"], "TEXTED": sample().files["TEXTED"]}
SAMPLE_LISTING = """SCRATCH.DSK 06-07 09 770215
FMF11.OBJ:3 01-01 0032 0031 082 770430
TEXTED 02-07 0025 0024 000 770503
"""
