"""IBM diskettes, built from the label layouts in IBM's manual GA21-9182."""
import pathlib

from image_files import Sector, Track, imd

EBCDIC = "cp037"
EXCHANGE = ("--format", "ibm-exchange")


def label(columns, code=EBCDIC):
    """`columns` has the text that starts at each, counted from 1."""
    text = [" "] * 80
    for column, value in columns.items():
        text[column - 1:column - 1 + len(value)] = value
    return "".join(text).encode(code).ljust(128, b"\0")


def header(name, begin, end, data_end, length="  080", kind="HDR1", code=EBCDIC, more=None):
    return label({1: kind, 6: name, 23: length, 29: begin, 35: end, 75: data_end, **(more or {})},
                 code)


def records(*lines, length=80, code=EBCDIC):
    return [line.ljust(length).encode(code) for line in lines]


class Disk:
    """Starts as IBM shipped a disk. Addresses are CCHSS."""

    def __init__(self, *headers, heads=1, count=26, code=0, fm=True):
        self.tracks = {(cylinder, head): blank_track(cylinder, head, count, code, fm)
                       for cylinder in range(77) for head in range(heads)}
        self.tracks[0, 0] = blank_track(0, 0, 26, 0, True)
        self.write("00001", *[label({})] * 4, label({1: "ERMAP"}), label({}),
                   label({1: "VOL1IBMIRD", 80: "W"}), header("DATA", "01001", "73026", "01001"))
        for number in range(9, 27):
            unused = header(f"DATA{number:02}", "74001", "73026", "74001", kind="DDR1")
            self.write(f"000{number:02}", unused, deleted=True)
        self.write("00008", *headers)

    def sectors_from(self, address):
        first = (int(address[:2]), int(address[2]), int(address[3:]))
        return (sector for place, track in self.tracks.items() for sector in track.sectors
                if (*place, sector.id[2]) >= first)

    def sector(self, address):
        return next(self.sectors_from(address))

    def write(self, address, *contents, deleted=False, bad=False):
        """A sector for each of `contents`; None for one with no data field."""
        for data, sector in zip(contents, self.sectors_from(address)):
            sector.data = data and data.ljust(128 << sector.id[3], b"\0")
            sector.deleted, sector.bad = deleted, bad
        return self

    def image(self):
        return imd(self.tracks)

    def save(self, path="disk.imd"):
        pathlib.Path(path).write_bytes(self.image())
        return path


def blank_track(cylinder, head, count, code, fm):
    fill = b"\xe5" * (128 << code)
    return Track(fm, [Sector((cylinder, head, n + 1, code), fill) for n in range(count)])
