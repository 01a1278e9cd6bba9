"""Damaged PerSci disks: what check finds and repairs, and what can still be had from them."""
import pathlib

import pytest
from persci_disk import PERSCI, Disk
from volumes import SECTOR, TRACK, get, numbered, put, said, write_imd


def three():
    return Disk().add("A", 1000).add("B", 1000).add("C", 1000)


def without_next_free():
    disk = three()
    disk.raw[13:15] = b"\xff\xff"
    return disk


# The disk, what check says, and whether it may still be written.
DEFECTS = {
    "overlap": (three().add("D", 300, start=22), "C and D overlap in 2 sectors from track 1 "
                "sector 23", False),
    "start on track 0": (three().patch(1, 14, b"\0\5"), "B: its start is not on tracks", False),
    "start in sector 27": (three().patch(1, 14, b"\1\x1b"), "B: its start is not on", False),
    "end before start": (three().patch(1, 16, b"\1\2"), "B: its allocation ends before", False),
    "end off the disk": (three().patch(2, 16, b"\x50\1"), "C: its allocation ends", False),
    "data past the end": (three().patch(1, 18, b"\2\1"), "B: its end of data is not", False),
    "offset of 128": (three().patch(1, 20, b"\x80"), "B: its end of data is not", False),
    "label and overlap": (three().patch(1, 16, b"\1\x14").label(9), "next free sector is", False),
    "no next free": (without_next_free(), "next free sector cannot be found", False),
    "name twice": (three().add("B", 10), "B: two files have this name", True),
    "name not text": (three().add("D\7", 10), "D%07: its name has bytes that are not", True),
}


@pytest.mark.parametrize("defect", DEFECTS)
def test_check_names_the_defect_and_repair_does_not_guess(diskette, defect):
    disk, finding, writable = DEFECTS[defect]
    assert finding in said(diskette("check", disk.save(), status=3))
    diskette("check", "disk.img", "--repair", status=3)
    assert pathlib.Path("disk.img").read_bytes() == disk.raw
    assert diskette("cat", "disk.img", "A", text=False, status=(0, 3)).stdout == disk.files["A"]
    put(diskette, "disk.img", {"NEW": b"new"}, status=(0, 3) if writable else 1)


@pytest.mark.parametrize("broken, finding, mended", [
    (three().label(9), "next free sector is 01-10, but files lie up to 01-25", three()),
    (three().add("B", 1000, start=8), "B: its entry stands twice",
     three().add("B", 1000, start=8, mark=0xFF)),
])
def test_repair_mends_what_is_certain_and_keeps_a_copy(diskette, broken, finding, mended):
    assert finding in said(diskette("check", broken.save(), status=3))
    put(diskette, "disk.img", {"NEW": b"new"}, status=1)
    diskette("check", "disk.img", "--repair", status=3)
    assert pathlib.Path("disk.img").read_bytes() == mended.raw
    assert pathlib.Path("disk.img.orig").read_bytes() == broken.raw
    diskette("check", "disk.img")


def twelve():
    disk = Disk()
    for number in range(12):
        disk.add(f"F{number}", 200)
    return disk


def test_a_lost_index_sector_costs_only_its_four_files(diskette):
    disk = twelve()
    write_imd("disk.imd", disk.raw, unreadable=[2])
    assert get(diskette, "disk.imd", status=3) == {
        f"F{number}": disk.files[f"F{number}"] for number in [0, 1, 2, 3, 8, 9, 10, 11]}
    assert "track 0 sector 3 of the index is bad" in said(diskette("check", "disk.imd", status=3))
    put(diskette, "disk.imd", {"NEW": b"new"}, status=1)


def test_entries_in_a_sector_with_a_crc_error_can_be_salvaged(diskette):
    write_imd("disk.imd", twelve().raw, crc_errors=[2])
    diskette("cat", "disk.imd", "F5", status=1)
    assert get(diskette, "disk.imd", "--salvage", status=3) == twelve().files


def test_a_lost_label_costs_no_file(diskette):
    write_imd("disk.imd", three().raw, unreadable=[0])
    assert get(diskette, "disk.imd", status=3) == three().files
    assert "the label, is bad" in said(diskette("check", "disk.imd", status=3))


def test_salvage_gives_every_byte_there_is(diskette):
    data = three().files["B"]
    write_imd("disk.imd", three().raw, crc_errors=[TRACK + 8], unreadable=[TRACK + 10])
    diskette("cat", "disk.imd", "B", status=1)
    assert get(diskette, "disk.imd", "B", "--salvage", status=3) == {
        "B": data[:256] + bytes(SECTOR) + data[384:]}
    findings = said(diskette("check", "disk.imd", status=3))
    assert "B: bytes 256 to 383: cylinder 1 head 0 sector 11: no-data" in findings


@pytest.mark.parametrize("first_byte, size", [(16, 1000), (18, 1024)])
def test_salvage_uses_whichever_end_is_left(diskette, first_byte, size):
    disk = three().patch(1, first_byte, b"\xff\xff")
    diskette("cat", disk.save(), "B", status=1)
    assert get(diskette, "disk.img", "B", "--salvage", status=3) == {
        "B": disk.files["B"].ljust(size, b"\xe5")}


def test_no_file_is_placed_on_a_bad_sector(diskette):
    write_imd("disk.imd", Disk().raw, crc_errors=[TRACK + 100])
    assert "in a row" in put(diskette, "disk.imd", {"A": bytes(1876 * SECTOR)}, status=1).stderr
    files = {"A": numbered(1875 * SECTOR), "B": numbered(100 * SECTOR, "B")}
    put(diskette, "disk.imd", files, status=(0, 3))
    assert get(diskette, "disk.imd") == files


def test_deleted_files_come_back_and_overwritten_ones_say_so(diskette):
    disk = Disk().add("WHOLE   TXT", 500, mark=0xFF).add("UNDER", 500, mark=0x00)
    disk.add("OVER", 100, start=5).save()
    listing = diskette("ls", "disk.img", "-l", "--deleted", *PERSCI).stdout.splitlines()
    assert {("_HOLE.TXT" in line, "overwritten" in line) for line in listing} == {
        (True, False), (False, True)}
    files = get(diskette, "disk.img", "--deleted", status=3)
    assert files["_HOLE.TXT"] == disk.files["WHOLE   TXT"]
    assert files["_NDER"][256:] == disk.files["UNDER"][256:]
