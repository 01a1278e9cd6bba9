"""Images that a release made must open in every later one. Mend the code, never these files."""
import hashlib
import json
import pathlib
import shutil

import pytest

from volumes import get, put

IMAGES = sorted(pathlib.Path(__file__).parent.glob("*/*.imd"))
each_image = pytest.mark.parametrize("image", IMAGES, ids=lambda p: f"{p.parent.name}/{p.stem}")


def expected(image):
    return json.loads(image.with_suffix(".json").read_text())


def options(image):
    """None, but for a disk that was kept with its definition."""
    definition = image.with_suffix(".diskdefs")
    return ["--diskdefs", definition, "-f", expected(image)["format"]] * definition.exists()


def known_part(found, wanted):
    """A later release may add keys."""
    if not isinstance(wanted, dict):
        return found
    return {key: known_part(found[key], wanted[key]) for key in wanted if key in found}


def test_every_file_system_has_an_image():
    assert {expected(image)["filesystem"] for image in IMAGES} >= {
        "cpm", "persci", "exchange", "fat"}


@each_image
def test_it_holds_what_it_did(diskette, image):
    wanted = expected(image)
    info = json.loads(diskette("info", "--json", image, *options(image)).stdout)
    assert (info["filesystem"], info["doubt"]) == (wanted["filesystem"], None)
    assert known_part(info["volume"]["details"], wanted["details"]) == wanted["details"]
    for kind, flags in ("files", []), ("deleted", ["--deleted"]):
        lines = diskette("ls", "--json", image, *flags, *options(image)).stdout.splitlines()
        rows = {row["name"]: row for row in map(json.loads, lines)}
        assert rows.keys() == wanted[kind].keys()
        assert known_part(rows, wanted[kind]) == wanted[kind]
    diskette("check", image, *options(image))


@each_image
def test_it_can_be_written_to(diskette, image):
    copy = shutil.copyfile(image, "copy.imd")
    put(diskette, copy, {"LATER": bytes(range(256))}, *options(image))
    files = get(diskette, copy, *options(image))
    assert files.pop("LATER") == bytes(range(256))
    assert {name: hashlib.sha256(data).hexdigest() for name, data in files.items()} == {
        name: row["sha256"] for name, row in expected(image)["files"].items()}
