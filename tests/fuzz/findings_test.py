"""What the fuzz targets have found, each made again from its cause."""
import cpm_disk
import persci_disk
from volumes import get, put


def test_persci_refuses_to_rewrite_one_of_two_files_of_one_name(diskette):
    image = persci_disk.Disk().add("A", 10).add("A", 20).save()
    before = get(diskette, image)
    assert "rename one first" in put(diskette, image, {"A": bytes(999)}, "--force", status=1).stderr
    assert get(diskette, image) == before
    diskette("mv", image, "A%~2", "B")
    put(diskette, image, {"A": bytes(999)}, "--force")
    assert get(diskette, image) == {"A": bytes(999), "B": before["A%~2"]}


def test_persci_refuses_a_change_that_would_hide_the_next_free_sector(diskette):
    disk = persci_disk.Disk().add("A", 300)
    disk.raw[:128] = (bytes(40) + disk.address(3) + bytes(10) + disk.address(5)).ljust(128, b"\0")
    image = disk.save()
    assert "could not be told" in put(diskette, image, {"B": bytes(200)}, status=1).stderr
    put(diskette, image, {"B": bytes(100)})
    assert get(diskette, image) == {"A": disk.files["A"], "B": bytes(100)}


def test_an_erased_cpm_file_is_not_taken_for_more_directory(diskette):
    image = cpm_disk.Disk().save()
    put(diskette, image, {"COPY.DIR": cpm_disk.entry("OLD.COM", [9])}, *cpm_disk.STANDARD)
    diskette("rm", image, "COPY.DIR", *cpm_disk.STANDARD)
    put(diskette, image, {"NEW": b"new"}, *cpm_disk.STANDARD)
    assert get(diskette, image, *cpm_disk.STANDARD) == {"NEW": b"new"}


def test_a_track_line_cannot_reshape_the_track_of_the_directory(diskette):
    done = diskette("format", "new.img", *cpm_disk.define(track="2 0 FM 15 256"), status=1)
    assert "the directory's track" in done.stderr
