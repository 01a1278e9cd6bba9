import json
import pathlib

import pytest


@pytest.fixture
def make(diskette):
    """A new disk with these bytes on its reserved tracks."""
    def run(system, form="ibm-3740", name="disk.img", status=0):
        pathlib.Path("system.bin").write_bytes(system)
        diskette("format", name, "-f", form, "--system", "system.bin", "--force", status=status)
        return name
    return run


@pytest.fixture
def report(diskette):
    def run(*args, status=0):
        return json.loads(diskette("boot", "--json", *args, status=status).stdout)
    return run
