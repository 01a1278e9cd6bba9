"""The limits of the file systems."""
import os
import pathlib

import cpm_disk
from cpm_disk import entry
from large_inputs import CLUSTER, FOLDER, fat_disk, one_folder, slot


def test_the_count_of_files(capped, refusal):
    options, image = one_folder(slot(f"F{n}") for n in range(16383))
    assert len(capped("ls", "a.img", *options, content=image).stdout.split()) >= 16383
    capped("check", "a.img", *options, status=(0, 3))
    options, image = one_folder(slot(f"F{n}") for n in range(16384))
    assert "more than 16384 files" in refusal("ls", "a.img", *options, content=image)


def test_the_room_in_fat_folders(refusal):
    options, image = one_folder([], clusters=256)
    assert "more than 65536 entries" in refusal("ls", "a.img", *options, content=image)


def test_fat_files_that_each_claim_the_whole_disk(refusal):
    options, image = one_folder(slot(f"F{n}", 100, 3 << 20) for n in range(16000))
    assert "limit of 1024 MiB" in refusal("check", "a.img", *options, content=image)


def test_the_depth_of_fat_folders(capped):
    def folder(cluster):
        return (slot(".", cluster, flags=FOLDER) + slot("..", cluster - 1, flags=FOLDER) +
                slot("DEEPERIN", cluster + 1, flags=FOLDER)).ljust(CLUSTER, b"\0")
    options, image = fat_disk([0xFFF] * 40, b"".join(map(folder, range(2, 42))))
    done = capped("ls", "a.img", *options, content=image, status=3)
    assert "a folder's path has at most 208 bytes" in done.stderr


def test_cpm_files_that_all_claim_the_same_blocks(refusal):
    options = cpm_disk.define(seclen=1024, sectrk=16, tracks=64, blocksize=16384, maxdir=8192,
                              boottrk=0, skew=0)
    image = b"".join(entry(f"F{n}", range(16, 32), 128, extent=15) for n in range(8192))
    assert "limit of 1024 MiB" in refusal("check", "a.img", *options, content=image)


def test_the_zeros_of_missing_cpm_extents(capped):
    disk = cpm_disk.Disk(*(entry(f"F{n}", [n + 2], extent=500) for n in range(64)))
    done = capped("check", disk.save(), *cpm_disk.STANDARD, status=3)
    assert "its parts are joined up" in done.stdout + done.stderr


def test_a_file_to_put(refusal):
    pathlib.Path("large").touch()
    os.truncate("large", 4 << 30)
    assert "more than 32 MiB" in refusal("put", cpm_disk.Disk().save(), "large", *cpm_disk.STANDARD)


def test_a_persci_command(capped):
    capped("format", "a.img", "--format", "persci-1070")
    done = capped("persci", "a.img", input="Q " + "A" * 1000000 + "\n", status=(0, 1, 3))
    assert "at most 128 characters" in done.stdout + done.stderr
