"""Damaged exchange disks: what check finds and repairs, and what can still be had from them."""
import pathlib

import pytest
from exchange_disk import Disk, header, label, records
from image_files import imd_tracks
from volumes import get, numbered, put, said

LINES = records("ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX")
A = header("A", "01001", "01003", "01004")
B = header("B", "01004", "01006", "01007")
FILES = {"A": b"".join(LINES[:3]), "B": b"".join(LINES[3:])}

# The label after A's, what check says, and whether the disk may still be written.
DEFECTS = {
    "overlap": (header("B", "01003", "01006", "01007"), "B: its extent overlaps that of A", False),
    "backwards": (header("B", "01006", "01004", "01007"), "B: its extent ends before", False),
    "off the disk": (header("B", "01004", "77001", "01007"), "is not on cylinders 1 to 76", False),
    "on cylinder 0": (header("B", "00020", "01006", "01007"), "is not on cylinders 1 to", False),
    "not a number": (header("B", "01O04", "01006", "01007"), "B: its extent", False),
    "data before": (header("B", "01004", "01006", "01002"), "B: its end of data is not", False),
    "data after": (header("B", "01004", "01006", "01009"), "B: its end of data is not", False),
    "sector size": (header("B", "01004", "01006", "01007", more={34: "1"}), "sector size", False),
    "block length": (header("B", "01004", "01006", "01007", "  8O0"), "its block length", True),
    "name twice": (header("A", "01004", "01006", "01007"), "A: two data sets have this", True),
    "blank name": (header("", "01004", "01006", "01007"), "its name is blank", True),
}


def disk_of(*headers):
    return Disk(*headers).write("01001", *LINES)


def tracks_of(path):
    return imd_tracks(pathlib.Path(path).read_bytes())


@pytest.mark.parametrize("defect", DEFECTS)
def test_check_names_the_defect_and_repair_does_not_guess(diskette, defect):
    second, finding, writable = DEFECTS[defect]
    disk = disk_of(A, second)
    assert finding in said(diskette("check", disk.save(), status=3))
    diskette("check", "disk.imd", "--repair", status=3)
    assert pathlib.Path("disk.imd").read_bytes() == disk.image()
    assert diskette("cat", "disk.imd", "A", text=False, status=(0, 3)).stdout == FILES["A"]
    put(diskette, "disk.imd", {"NEW": b"new"}, status=(0, 3) if writable else 1)


def test_a_volume_whose_records_are_out_of_order_is_not_written(diskette):
    disk_of(A, B).write("00007", label({1: "VOL1IBMIRD", 74: "R"})).save()
    assert "not in sector order" in said(diskette("check", "disk.imd", status=3))
    put(diskette, "disk.imd", {"NEW": b"new"}, status=1)


@pytest.mark.parametrize("labels, finding, deleted", [
    ([header("A", "01001", "01003", "01009"), B], "A: its end of data is not inside", []),
    ([A, B, B], "B: its label stands twice", [header("B", "01004", "01006", "01007", kind="DDR1")]),
], ids=["end of data", "copy"])
def test_repair_mends_what_is_certain_and_keeps_a_copy(diskette, labels, finding, deleted):
    assert finding in said(diskette("check", disk_of(*labels).save(), status=3))
    diskette("check", "disk.imd", "--repair", status=3)
    mended = disk_of(A, B).write("00010", *deleted, deleted=True)
    assert tracks_of("disk.imd") == imd_tracks(mended.image())
    assert pathlib.Path("disk.imd.orig").read_bytes() == disk_of(*labels).image()
    diskette("check", "disk.imd")


def test_a_lost_label_costs_only_its_data_set(diskette):
    disk_of(None, B).save()
    assert get(diskette, "disk.imd", status=3) == {"B": FILES["B"]}
    assert "sector 8 (no-data) holds a label" in said(diskette("check", "disk.imd", status=3))
    put(diskette, "disk.imd", {"NEW": b"new"}, status=1)


def test_a_label_with_a_crc_error_can_be_salvaged(diskette):
    disk_of(A).write("00009", B, bad=True).save()
    diskette("cat", "disk.imd", "B", status=1)
    assert get(diskette, "disk.imd", "--salvage", status=3) == FILES


def test_without_a_volume_label_the_data_sets_still_open(diskette):
    assert get(diskette, disk_of(A, B).write("00007", None).save()) == FILES


def test_salvage_gives_every_byte_there_is(diskette):
    disk_of(A, B).write("01001", LINES[0], None, bad=True).save()
    diskette("cat", "disk.imd", "A", status=1)
    assert get(diskette, "disk.imd", "A", "--salvage", status=3) == {
        "A": LINES[0] + bytes(80) + LINES[2]}
    findings = said(diskette("check", "disk.imd", status=3))
    assert "A: bytes 80 to 159: cylinder 1 head 0 sector 2: no-data" in findings


def test_without_an_end_of_data_salvage_gives_the_extent(diskette):
    disk_of(A, header("B", "01004", "01006", "?????")).save()
    diskette("cat", "disk.imd", "B", status=1)
    assert get(diskette, "disk.imd", "--salvage", status=3) == FILES


def test_deleted_data_sets_are_spared_until_their_room_is_needed(diskette):
    diskette("rm", disk_of(A, B).save(), "A")
    deleted = header("A", "01001", "01003", "01004", kind="DDR1")
    assert tracks_of("disk.imd") == imd_tracks(
        disk_of(A, B).write("00008", deleted, deleted=True).image())
    put(diskette, "disk.imd", {"LARGE": numbered((1898 - 6) * 128)})
    assert get(diskette, "disk.imd", "--deleted") == {"A": FILES["A"]}
    put(diskette, "disk.imd", {"LAST": b"last"})
    assert "overwritten" in said(diskette("ls", "disk.imd", "-l", "--deleted"))
    assert get(diskette, "disk.imd", "--deleted", status=3)["A"][80:] == FILES["A"][80:]
