"""Images inside archives and compressed files."""
import bz2
import gzip
import io
import json
import lzma
import os
import pathlib
import shutil
import struct
import subprocess
import tarfile
import zipfile

import pytest

from image_files import KRYOFLUX_HZ, imd, intervals, kryoflux, plain_disk

IMPLODED = 6
DISK, OTHER = plain_disk(2), plain_disk(2, seed=1)
STREAMS = {f"set/track{cylinder:02}.0.raw": kryoflux([intervals(track, 1e9 / KRYOFLUX_HZ)])
           for (cylinder, _), track in reversed(DISK.items())}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return out.getvalue()


def tarred(files):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo("./" + name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return out.getvalue()


def lha(files):
    out = b""
    for name, data in files.items():
        crc = 0
        for byte in data:
            crc ^= byte
            for _ in range(8):
                crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
        path = name.replace("/", "\\").encode()
        header = struct.pack("<5s3I2B", b"-lh0-", len(data), len(data), 0x210000, 0x20, 0)
        header += bytes([len(path)]) + path + struct.pack("<H", crc)
        out += bytes([len(header), sum(header) & 0xFF]) + header + data
    return out + b"\0"


def seven_zipped(files):
    if not shutil.which("7z"):
        pytest.skip("7z is not installed")
    for name, data in files.items():
        pathlib.Path("tree", name).parent.mkdir(parents=True, exist_ok=True)
        pathlib.Path("tree", name).write_bytes(data)
    packed = pathlib.Path("packed.7z").absolute()
    subprocess.run(["7z", "a", packed, "."], cwd="tree", check=True, capture_output=True)
    return packed.read_bytes()


@pytest.mark.parametrize("pack", [zipped, tarred, lambda files: gzip.compress(tarred(files)), lha,
                                  seven_zipped], ids=["zip", "tar", "tgz", "lha", "7z"])
def test_members_by_name(holds, refusal, pack):
    pathlib.Path("disks").write_bytes(pack({"A.IMD": imd(DISK), "more/b.imd": imd(OTHER)}))
    holds("disks/A.IMD", DISK)
    holds("disks/a.imd", DISK)
    holds("disks/more/b.imd", OTHER)
    holds("disks/more", OTHER)
    assert "2 images; add a slash and the name of one: A.IMD, more/b.imd" in refusal("disks")
    assert "holds no C.IMD" in refusal("disks/C.IMD")
    assert "neither a folder nor an archive" in refusal("disks/A.IMD/X")


@pytest.mark.parametrize("compress", [gzip.compress, lzma.compress, bz2.compress])
def test_compressed_files(diskette, holds, refusal, compress):
    file = compress(imd(DISK))
    holds(file, DISK)
    diskette("convert", "-", "piped.imd", input=file, text=False)
    holds("piped.imd", DISK)
    assert "damaged or cut short" in refusal(file[:-40])


def test_a_raw_image_that_starts_like_a_tar_file(diskette):
    for start in [b"", tarred({"FILE": b"text"})]:
        image = start.ljust(256256, b"\0")
        pathlib.Path("disk.img.gz").write_bytes(gzip.compress(image))
        assert diskette("convert", "-f", "ibm-3740", "disk.img.gz", "-", "--to", "raw",
                        text=False).stdout == image


def test_the_only_image_among_other_files(holds):
    holds(zipped({"README.TXT": "text", "label.jpg": bytes(99999), "PIP.COM": bytes(7000),
                  "__MACOSX/._disk.imd": "fork", "disk.imd": imd(DISK)}), DISK)


def test_names_outside_ascii_in_any_locale(holds, monkeypatch):
    monkeypatch.setenv("LC_ALL", "C")
    pathlib.Path("disks.zip").write_bytes(zipped({"büro.imd": imd(DISK), "b.imd": imd(OTHER)}))
    holds("disks.zip/büro.imd", DISK)


def test_nested_archives(holds, refusal):
    inner = zipped({"a.imd.gz": gzip.compress(imd(DISK)), "b.imd": imd(OTHER)})
    pathlib.Path("outer.tar").write_bytes(tarred({"inner.zip": inner}))
    holds("outer.tar/inner.zip/a.imd.gz", DISK)
    file = imd(DISK)
    for _ in range(5):
        file = zipped({"again.zip": file})
    assert "limit of 4 deep" in refusal(file)


def test_a_set_of_streams_is_one_image(holds):
    pathlib.Path("set.zip").write_bytes(zipped({**STREAMS, "set/decoded.imd": imd(OTHER)}))
    holds("set.zip", DISK)
    holds("set.zip/set/track01.0.raw", DISK)
    holds("set.zip/set/decoded.imd", OTHER)


def test_files_that_are_streams_only_by_name(holds):
    files = {"disk01.0.raw": imd(DISK), "disk02.0.raw": imd(OTHER)}
    pathlib.Path("disks.zip").write_bytes(zipped(files))
    for name, data in files.items():
        pathlib.Path(name).write_bytes(data)
    holds("disks.zip/disk02.0.raw", OTHER)
    holds("disk02.0.raw", OTHER)


def test_a_folder_needs_exactly_one_set(refusal):
    os.mkdir("folder")
    assert "no KryoFlux streams" in refusal("folder")
    for name in ["a00.0.raw", "a01.0.raw", "b00.0.raw"]:
        pathlib.Path("folder", name).write_bytes(STREAMS["set/track00.0.raw"])
    assert "a00.0.raw, b00.0.raw" in refusal("folder")


def test_a_member_with_a_wrong_crc_is_refused(refusal):
    file = zipped({"disk.imd": imd(DISK)}, zipfile.ZIP_STORED)
    assert "damaged" in refusal(file[:500] + b"rot" + file[503:])


def test_an_old_zip_method_is_not_called_damage(refusal):
    file = bytearray(zipped({"disk.imd": imd(DISK)}))
    file[8] = file[file.rindex(b"PK\1\2") + 10] = IMPLODED
    assert "unpack it first" in refusal(bytes(file))


def test_a_member_too_large_is_refused_unread(refusal):
    member = tarfile.TarInfo("disk.img")
    member.size = 1 << 40
    assert "limit" in refusal(gzip.compress(member.tobuf(tarfile.GNU_FORMAT) + bytes(9999)))


def test_an_image_in_an_archive_is_never_written(diskette):
    diskette("format", "disk.imd", "-f", "ibm-3740")
    file = zipped({"disk.imd": pathlib.Path("disk.imd").read_bytes()})
    pathlib.Path("disks.zip").write_bytes(file)
    pathlib.Path("A.TXT").write_text("text")
    assert "read-only" in diskette("put", "disks.zip/disk.imd", "A.TXT", status=1).stderr
    assert pathlib.Path("disks.zip").read_bytes() == file


def test_a_walk_finds_each_image_once(diskette):
    os.makedirs("tree/deep/set")
    for name, data in STREAMS.items():
        pathlib.Path("tree/deep", name).write_bytes(data)
    first, second = STREAMS.items()
    pathlib.Path("tree/b.zip").write_bytes(zipped(dict([first, ("x.imd", imd(OTHER)), second])))
    pathlib.Path("tree/a.imd").write_bytes(imd(DISK))
    pathlib.Path("tree/c.imd.gz").write_bytes(gzip.compress(imd(DISK))[:-99])
    pathlib.Path("tree/notes.txt").write_text("text")
    os.symlink("..", "tree/deep/loop")
    os.mkfifo("tree/pipe.imd")
    done = diskette("info", "--json", "tree", status=(1, 3))
    found = [json.loads(line) for line in done.stdout.splitlines()]
    assert sorted(image["image"] for image in found if image.get("container")) == [
        "tree/a.imd", "tree/b.zip/set/track00.0.raw", "tree/b.zip/x.imd",
        "tree/deep/set/track00.0.raw"]
    assert "tree/c.imd.gz: the archive is damaged" in done.stdout + done.stderr
