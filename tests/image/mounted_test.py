"""What a write through a real mount leaves as it was."""
import pathlib
import random
import struct

import pytest

from image_files import Track, Sector, cells, hfe, intervals, pack_bits, scp, scp_turns
from mounts import Mount, files_of, why_no_fuse

pytestmark = pytest.mark.skipif(bool(why_no_fuse()), reason=str(why_no_fuse()))

CYLINDERS, DIRECTORY = 4, 2
CONTENT = bytes(range(128))
# In the bytes of image_files.track_bytes. An FD1793 opens the gate 11 bytes after the ID field, and
# writes 6 zeros, the mark, the data, the CRC and one byte more.
FIRST_ID_END, SECTOR_PITCH = 40 + 13, 13 + 11 + 137 + 24
GATE = range(11, 11 + 6 + 1 + 128 + 2 + 1)


def blank_track(cylinder):
    return Track(True, [Sector((cylinder, 0, number, 0), b"\xe5" * 128) for number in range(1, 27)])


def write_a_file(image, *options):
    with Mount(image, "mnt", "-f", "ibm-3740", *options) as disk:
        (disk / "NEW.DAT").write_bytes(CONTENT)
        disk.unmount()


def place_in_hfe(file, offset):
    """The cylinder, the sector's number, and the byte after the end of its ID field."""
    starts = [512 * struct.unpack_from("<H", file, 512 + 4 * n)[0] for n in range(CYLINDERS)]
    cylinder = sum(start <= offset for start in starts) - 1
    block, within = divmod(offset - starts[cylinder], 512)
    assert within < 256
    slot, byte = divmod((block * 256 + within) // 2 - FIRST_ID_END, SECTOR_PITCH)
    return cylinder, slot + 1, byte


def test_hfe_changes_only_under_the_write_gate():
    before = hfe([[pack_bits(cells(blank_track(n)))] for n in range(CYLINDERS)], kbps=250)
    pathlib.Path("disk.hfe").write_bytes(before)
    write_a_file("disk.hfe")
    after = pathlib.Path("disk.hfe").read_bytes()
    assert len(after) == len(before)
    changed = [place_in_hfe(before, offset) for offset in range(len(before))
               if before[offset] != after[offset]]
    # With a skew of 6, record 0 of the directory is in sector 1, and the first of data in 20.
    assert {place[:2] for place in changed} == {(DIRECTORY, 1), (DIRECTORY, 20)}
    assert all(byte in GATE for *_, byte in changed)
    assert files_of("disk.hfe", "-f", "ibm-3740") == {"NEW.DAT": CONTENT}


def test_save_as_keeps_the_timings_of_the_other_tracks():
    dice = random.Random(1)
    turns = {2 * n: intervals(blank_track(n), 25) for n in range(CYLINDERS)}
    before = scp({slot: [[ticks + dice.getrandbits(2) - 1 for ticks in turn]]
                  for slot, turn in turns.items()})
    pathlib.Path("old.scp").write_bytes(before)
    write_a_file("old.scp", "-o", "save-as=new.scp")
    after = pathlib.Path("new.scp").read_bytes()
    assert [slot // 2 for slot in turns
            if scp_turns(before, slot) != scp_turns(after, slot)] == [DIRECTORY]
    assert pathlib.Path("old.scp").read_bytes() == before
    assert files_of("new.scp", "-f", "ibm-3740") == {"NEW.DAT": CONTENT}
