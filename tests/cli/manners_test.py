"""The command line itself, and info on collections."""
import json
import pathlib
import re
import subprocess
import zipfile

import pytest

Path = pathlib.Path


@pytest.mark.parametrize("args, hint, status", [
    (["covnert"], "'convert'", 2), (["ls", "--jsno", "x"], "'--json'", 2),
    (["format", "x.imd", "-f", "ibm3740"], "ibm-3740", 1), (["ls"], "IMAGE", 2),
    (["ls", "x", "--format"], "needs a value", 2), (["ls", "--repair", "x"], "--repair", 2),
    ([], "--help", 2), (["ls", "absent.imd"], "absent.imd", 1)])
def test_mistakes_get_a_hint(diskette, args, hint, status):
    done = diskette(*args, status=status)
    assert hint in done.stderr and not done.stdout


def test_version(diskette):
    assert re.fullmatch(r"diskette \d+\.\d+\.\d+\n", diskette("--version").stdout)


def test_options_may_stand_anywhere(diskette):
    diskette("-f", "ibm-3740", "format", "-q", "--", "-d.img")
    assert diskette("--format=ibm-3740", "ls", "./-d.img", "-l").stdout == ""


def test_standard_streams(diskette):
    disk = diskette("format", "-", "--to", "imd", "-f", "persci-1070", text=False).stdout
    info = json.loads(diskette("info", "--json", "-", input=disk, text=False).stdout)
    assert (info["container"], info["filesystem"]) == ("imd", "persci")


def test_output_that_cannot_be_written_is_a_failure():
    with open("/dev/full", "w") as full:
        assert subprocess.run(["diskette", "formats"], stdout=full).returncode == 1


def test_info_searches_a_collection_in_order_and_goes_on_past_a_bad_file(diskette):
    Path("disks/sub").mkdir(parents=True)
    diskette("format", "one.imd", "-f", "ibm-3740")
    for number in range(70):
        Path(f"disks/{number:02}.imd").write_bytes(Path("one.imd").read_bytes())
    Path("disks/05.imd").write_bytes(b"IMD 1.18: cut short")
    Path("disks/index.dat").write_text("not a disk")
    with zipfile.ZipFile("disks/sub/more.zip", "w") as archive:
        archive.write("one.imd", "A.IMD")
        archive.write("one.imd", "B.IMD")
    done = diskette("info", "--json", "disks", status=1)
    found = [json.loads(line) for line in done.stdout.splitlines()]
    assert [f["image"] for f in found] == [f"disks/{n:02}.imd" for n in range(70)] + [
        "disks/sub/more.zip/A.IMD", "disks/sub/more.zip/B.IMD"]
    assert found.pop(5)["error"] and "05.imd" in done.stderr
    assert all(f["format"] == "ibm-3740" and f["sectors"]["good"] == 2002 for f in found)
    assert len(diskette("info", "disks/sub", "one.imd").stdout.splitlines()) == 3


def test_a_definition_can_be_saved_and_passed_back(diskette):
    diskette("format", "d.imd", "-f", "ccs-8-ds-mfm-512")
    diskette("put", "d.imd", "-", "--as", "A", input="x" * 40000)
    definition = diskette("info", "--definition", "d.imd").stdout
    Path("mine").write_text(definition.replace("ccs-8-ds-mfm-512", "mine"))
    assert diskette("cat", "--diskdefs", "mine", "-f", "mine", "d.imd", "A").stdout == "x" * 40000
