"""Makes the images of a release: make.py FOLDER, with that release's diskette on the PATH.

They are kept for good, and never made again. Beside each goes what it holds, as JSON.
"""
import calendar
import dataclasses
import hashlib
import json
import os
import pathlib
import subprocess
import sys
import tempfile
import time

TEXT = b"A line of text.\r\nAnother.\r\n\x1a"
OWN_FORMAT = """diskdef workshop
  seclen 512
  tracks 80
  heads 2
  sectrk 9
  recording MFM 250 300
  track 0 0 FM 16 128
  sides outback
  blocksize 2048
  maxdir 128
  skewtab 0,2,4,6,8,1,3,5,7
  boottrk 2
  os 3
end
"""


@dataclasses.dataclass
class File:
    data: bytes
    date: str = "1979-06-15T12:34:56"
    attributes: dict = dataclasses.field(default_factory=dict)
    read_only: bool = False
    erased: bool = False


def banded(size):
    """Each KiB is a byte of its own, which IMD packs, and the last bytes are all different."""
    return b"".join(bytes([n % 251]) * 1024 for n in range(size // 1024)) + \
        bytes(n % 256 for n in range(size % 1024))


CPM = {
    "READ.ME": File(TEXT),
    "EMPTY": File(b""),
    "EXTENTS.BIN": File(banded(41000), attributes={"archived": "1", "f2": "1"}),
    "WHOLE.16K": File(banded(16384), read_only=True),
    "CP%2FM.SYS": File(banded(129), attributes={"system": "1"}),
    "user-area-3/READ.ME": File(b"User 3's\r\n"),
    "user-area-15/LAST.DAT": File(banded(128)),
    "GONE.TXT": File(TEXT, erased=True),
}
PERSCI = {
    "MONITOR.OBJ:A": File(banded(4200), "1977-04-30T00:00:00"),
    "MONITOR.OBJ:B": File(banded(128), attributes={"updated": "780102"}),
    "GONE.TXT": File(TEXT, erased=True),
    "EMPTY": File(b""),
    "RESERVE.1": File(TEXT, attributes={"allocation": "30"}),
    "EIGHTCHR.VER:9": File(banded(127), attributes={"created": "SPRING"}),
    "LARGE": File(banded(70 * 1024 + 1), "1999-12-31T00:00:00"),
}
EXCHANGE = {
    "PAYROLL": File(banded(26 * 128 + 128), read_only=True),
    "ODD": File(banded(77), attributes={"bypass": "1"}),
    "EMPTY": File(b""),
    "GONE": File(banded(128), erased=True),
}
FAT = {
    "README.TXT": File(TEXT, "1981-08-12T09:30:02"),
    "IO.SYS": File(banded(5200), "2030-01-02T03:04:06", {"hidden": "1", "system": "1"}, True),
    "EMPTY": File(b"", "1980-01-01T00:00:00", {"archive": "0"}),
    "OUTER/INNER/DEEP.DAT": File(banded(20 * 1024), "1999-12-31T23:59:58"),
    "GONE.TXT": File(TEXT, "1983-03-08T00:00:00", erased=True),
}
# The format, more options for `format`, and the files.
IMAGES = {
    "cpm": ("ibm-3740", "--interleave 6", CPM),
    "cpm-double": ("ccs-8-ds-mfm-1024", "--track-skew 2", CPM),
    "cpm-defined": ("workshop", "--label SHOP", CPM),
    "persci": ("persci-1070", "--label WORK.DSK --interleave 9", PERSCI),
    "persci-reading": ("persci-1070:be1-last-countle", "--label OTHER", PERSCI),
    "persci-blank": ("persci-1070", "--label BLANK --interleave 13", {}),
    "exchange": ("ibm-exchange", "--label VOL001", EXCHANGE),
    "fat": ("lomas-dos-dsdd", "--label DOS", FAT),
}


def diskette(*args):
    return subprocess.run(["diskette", *args], check=True, stdout=subprocess.PIPE, text=True).stdout


def fill(mount, files):
    for name, file in files.items():
        path = mount / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(file.data)
        os.utime(path, (calendar.timegm(time.strptime(file.date, "%Y-%m-%dT%H:%M:%S")),) * 2)
        for key, value in file.attributes.items():
            os.setxattr(path, f"user.diskette.{key}", value.encode())
        if file.read_only:
            path.chmod(0o444)
    for name in (name for name, file in files.items() if file.erased):
        (mount / name).unlink()


def listing(image, *options):
    rows = map(json.loads, diskette("ls", "--json", image, *options).splitlines())
    return {row.pop("name"): {key: row[key] for key in row if key != "image"} for row in rows}


def make(image, name, options, files, scratch):
    """Returns what the image holds, once that is seen to be what went in."""
    named = ["--format", name, "--diskdefs", scratch / "diskdefs"]
    diskette("format", image, *named, *options.split())
    diskette("mount", image, scratch / "mount", *named)
    try:
        fill(scratch / "mount", files)
    finally:
        diskette("unmount", scratch / "mount")
    if name == "workshop":
        image.with_suffix(".diskdefs").write_text(diskette("info", image, "--definition", *named))
    info, listed = json.loads(diskette("info", "--json", image, *named)), listing(image, *named)
    assert {name: row["sha256"] for name, row in listed.items()} == {
        name: hashlib.sha256(file.data).hexdigest() for name, file in files.items()
        if not file.erased}
    return {"format": name, "filesystem": info["filesystem"], "details": info["volume"]["details"],
            "files": listed, "deleted": listing(image, "--deleted", *named)}


def main(folder):
    os.environ["TZ"] = "UTC"
    folder.mkdir()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = pathlib.Path(temporary)
        (scratch / "diskdefs").write_text(OWN_FORMAT)
        (scratch / "mount").mkdir()
        for stem, recipe in IMAGES.items():
            holds = make(folder / f"{stem}.imd", *recipe, scratch)
            (folder / f"{stem}.json").write_text(json.dumps(holds, indent=1) + "\n")


if __name__ == "__main__":
    main(pathlib.Path(sys.argv[1]))
