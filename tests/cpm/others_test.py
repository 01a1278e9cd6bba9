"""CP/M against the outside world: real disks, and cpmtools."""
import collections
import csv
import hashlib
import pathlib
import shutil
import subprocess

import pytest
from volumes import files_in, get, numbered, put


def matches(data, size, digest):
    """The list has whole records; we may have cut padding of 1A or 00 from the last."""
    cut = size - len(data)
    tails = [b"\x1a" * n + bytes(cut - n) for n in range(cut, -1, -1)] if 0 <= cut < 128 else []
    return any(hashlib.sha256(data + tail).hexdigest() == digest for tail in tails)


def test_real_disks_give_their_listed_files(diskette, corpus):
    images = collections.defaultdict(dict)
    with open(corpus / "cpm-files.tsv", newline="") as table:
        for image, user, name, size, digest in list(csv.reader(table, delimiter="\t"))[1:]:
            folder = f"user-area-{user}/" if user != "0" else ""
            name = name.replace("%", "%25").replace("/", "%2F")
            name = "%20" + name if name.startswith(".") else name
            images[image][folder + name] = int(size), digest
    wrong = {}
    for image, listed in images.items():
        files = get(diskette, corpus / image, status=(0, 1, 3))
        names = [name for name in {*listed, *files} if name not in files or name not in listed or
                 not matches(files[name], *listed[name])]
        if names:
            wrong[image] = sorted(names)
    assert images and not wrong


# Sector size, sectors on a track, block size, entries, skew, and any more lines.
SHAPES = {
    "8-bit": (128, 26, 1024, 64, 6, ""),
    "16-bit": (1024, 8, 2048, 128, 3, ""),
    "four-extents": (512, 15, 4096, 128, 4, ""),
    "half-used-map": (256, 26, 2048, 64, 9, "logicalextents 1"),
    "stamped": (512, 15, 2048, 128, 1, "os 3"),
}


@pytest.mark.skipif(not shutil.which("cpmcp"), reason="no cpmtools")
@pytest.mark.parametrize("shape", SHAPES)
def test_cpmtools_reads_what_we_write_and_the_reverse(diskette, shape):
    def tool(name, *args):
        subprocess.run([name, "-f", "shared", *args], check=True, capture_output=True)

    seclen, sectrk, blocksize, maxdir, skew, more = SHAPES[shape]
    pathlib.Path("diskdefs").write_text(
        f"diskdef shared\n seclen {seclen}\n tracks 77\n sectrk {sectrk}\n blocksize {blocksize}\n"
        f" maxdir {maxdir}\n skew {skew}\n boottrk 2\n {more}\nend\n")
    options = "--diskdefs", "diskdefs", "-f", "shared"
    tool("mkfs.cpm", *(["-t"] if shape == "stamped" else []), "disk.img")
    with open("disk.img", "ab") as image:
        image.write(b"\xe5" * (77 * sectrk * seclen - image.tell()))

    theirs = {f"T{size}.BIN": numbered(size, "t") for size in (0, 1, 16384, 70001)}
    ours = {f"o{size}.bin": numbered(size, "o") for size in (0, 127, 32768, 66000)}
    for name, data in theirs.items():
        pathlib.Path(name).write_bytes(data)
    tool("cpmcp", "disk.img", *theirs, "0:")
    assert get(diskette, "disk.img", *options) == theirs
    put(diskette, "disk.img", ours, "--user", 7, *options)
    diskette("rm", "disk.img", "T1.BIN", *options)
    pathlib.Path("out").mkdir()
    tool("cpmcp", "disk.img", "7:*.*", "out")
    assert files_in("out") == ours
    tool("fsck.cpm", "-n", "disk.img")
