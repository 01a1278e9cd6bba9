"""The limits on files and archives. Each bomb repeats one packed piece, so it is quick to make."""
import gzip
import lzma
import os
import pathlib
import struct
import tarfile
import zlib

import pytest

from large_inputs import EMPTY_IMD, tar_header

MIB = 1 << 20
slow = pytest.mark.skipif(not os.environ.get("DISKETTE_SLOW"),
                          reason="takes seconds: set DISKETTE_SLOW")


def sparse_file(path, size):
    pathlib.Path(path).touch()
    os.truncate(path, size)
    return path


def zip_bomb(mib):
    packer = zlib.compressobj(wbits=-15)
    packed = (packer.compress(bytes(MIB)) + packer.flush(zlib.Z_FULL_FLUSH)) * mib + packer.flush()
    fields = struct.pack("<5H3I2H", 20, 0, 8, 0, 33, 0, len(packed), mib * MIB, 5, 0)
    member = b"PK\3\4" + fields + b"a.img" + packed
    listing = b"PK\1\2\x14\0" + fields + bytes(14) + b"a.img"
    return member + listing + struct.pack("<4s4H2IH", b"PK\5\6", 0, 0, 1, 1, len(listing),
                                          len(member), 0)


def test_a_file(refusal):
    assert "limit of 2048 MiB" in refusal("ls", sparse_file("a.img", 2048 * MIB + 1))


def test_the_streams_of_a_set_together(refusal):
    for head in range(2):
        sparse_file(f"track00.{head}.raw", 1025 * MIB)
    assert "streams come to more than the limit of 2048 MiB" in refusal("ls", ".")


def test_the_count_of_streams_in_a_set(refusal):
    archive = gzip.compress(tar_header("track00.0.raw") * 513)
    assert "limit of 512 streams" in refusal("ls", "a.tgz", content=archive)


@pytest.mark.parametrize("name, make", [
    ("a.img.gz", lambda: gzip.compress(bytes(MIB)) * 2000),
    ("a.img.xz", lambda: lzma.compress(bytes(MIB), preset=0) * 2000),
    ("a.zip", lambda: zip_bomb(2000)),
], ids=["gz", "xz", "zip"])
@pytest.mark.long
def test_a_bomb(refusal, name, make):
    assert "unpacks to more than the limit of 256 MiB" in refusal("ls", name, content=make())


def test_all_that_an_archive_unpacks_to(refusal):
    archive = gzip.compress(tar_header("notes.txt", 2000 * MIB)) + gzip.compress(bytes(MIB)) * 2000
    assert "limit of 256 times its size" in refusal("ls", "a.tgz", content=archive)


def test_archives_in_archives(capped, refusal):
    packed = EMPTY_IMD
    for _ in range(4):
        packed = tar_header("inner.imd" if packed == EMPTY_IMD else "inner.tar", len(packed)) + \
            packed + bytes(-len(packed) % 512 + 1024)
    assert "imd" in capped("info", "four.tar", content=packed).stdout
    packed = tar_header("inner.tar", len(packed)) + packed + bytes(1024)
    assert "limit of 4 deep" in refusal("ls", "five.tar", content=packed)


@slow
def test_the_count_of_members(refusal):
    archive = gzip.compress(tar_header("a") * 4096) * 257
    assert "limit of 1048576 files" in refusal("ls", "a.tgz", content=archive)


@slow
def test_the_names_of_members(refusal):
    archive = gzip.compress(tar_header("n" * 500000)) * 3000
    assert "names come to more than the limit of 64 MiB" in refusal("ls", "a.tgz", content=archive)


@slow
def test_long_headers_count_as_unpacked(refusal):
    comment = b"1000000 comment=".ljust(999999, b"x") + b"\n"
    folder = (tar_header("pax", len(comment), tarfile.XHDTYPE) + comment +
              bytes(-len(comment) % 512) + tar_header("folder", kind=tarfile.DIRTYPE))
    assert "limit of 256 times" in refusal("ls", "a.tgz", content=gzip.compress(folder) * 2000)
