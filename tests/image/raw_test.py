"""Raw images that are shorter or longer than their format."""
from pathlib import Path

import pytest

from cpm_disk import STANDARD, Disk, entry
from volumes import SECTOR, TRACK, get, numbered, put

FILES = {"NEAR": numbered(1024, "near"), "FAR": numbered(1024, "far")}


@pytest.fixture
def whole():
    disk = Disk(entry("NEAR", [2]), entry("FAR", [100]))
    return disk.write(2, FILES["NEAR"]).write(100, FILES["FAR"])


def save(data):
    Path("d.img").write_bytes(data)
    return "d.img"


def test_a_file_past_the_end_is_damage_that_no_write_may_hide(diskette, whole):
    image = save(whole.raw[:10 * TRACK * SECTOR])
    assert get(diskette, image, *STANDARD, status=3) == {"NEAR": FILES["NEAR"]}
    assert "not in the image" in diskette("check", image, *STANDARD, status=3).stderr
    assert "ends before FAR" in put(diskette, image, {"NEW": b"x"}, *STANDARD, status=1).stderr


def test_a_file_of_fill_bytes_lengthens_a_short_image(diskette):
    image = save(Disk().raw[:3 * TRACK * SECTOR])
    files = {"FILL": b"\xe5" * 8192}
    put(diskette, image, files, *STANDARD)
    assert get(diskette, image, *STANDARD) == files


def test_a_merge_takes_what_a_short_image_lacks_from_the_other(diskette, whole):
    short = save(whole.raw[:10 * TRACK * SECTOR])
    diskette("convert", short, whole.save(), "merged.img", *STANDARD)
    assert Path("merged.img").read_bytes() == whole.raw


@pytest.mark.parametrize("size, status", [(128, 0), (50000, 3)])
def test_convert_tells_of_bytes_after_the_last_track(diskette, whole, size, status):
    done = diskette("convert", save(whole.raw + numbered(size)), "d.imd", *STANDARD, status=status)
    assert f"{size} bytes of the raw image lie outside its tracks" in done.stderr


def test_convert_keeps_the_part_of_a_sector_that_is_there(diskette, whole):
    size = whole.raw.index(b"far:0:") + 100
    diskette("convert", save(whole.raw[:size]), "copy.img", *STANDARD, status=3)
    assert Path("copy.img").read_bytes()[:size] == whole.raw[:size]


def test_a_new_system_does_not_hide_that_a_file_is_cut_off(diskette, whole):
    image = save(whole.raw[:10 * TRACK * SECTOR])
    Path("system").write_bytes(numbered(1024))
    done = diskette("boot", image, "--install", "system", *STANDARD, status=1)
    assert "ends before FAR" in done.stderr


def test_a_block_out_of_range_is_not_taken_for_a_cut(diskette):
    image = save(Disk(entry("WILD", [250])).raw[:3 * TRACK * SECTOR])
    assert "ends before" not in diskette("check", image, "--repair", *STANDARD, status=3).stderr
