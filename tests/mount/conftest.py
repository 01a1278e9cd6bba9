"""Fixtures for the tests of a real mount."""
import contextlib
import subprocess

import pytest

import mounts


@pytest.fixture
def fuse(tmp_path, monkeypatch):
    """Skips the test where nothing can be mounted, and takes away what it leaves mounted."""
    if reason := mounts.why_no_fuse():
        pytest.skip(reason)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    yield
    for folder in mounts.mounted_folders():
        if folder.startswith(f"{tmp_path}/"):
            mounts.detach(folder)


@pytest.fixture
def mount(fuse):
    with contextlib.ExitStack() as stack:
        def start(image, *options, folder="mnt", env=None):
            return stack.enter_context(mounts.Mount(image, folder, *options, env=env))
        yield start


@pytest.fixture
def blank(diskette, tmp_path):
    """Makes an image, and puts `files` on it."""
    def make(format="ibm-3740", name="disk.imd", files=None):
        diskette("format", name, "--format", format)
        for leaf, content in (files or {}).items():
            (tmp_path / leaf).write_bytes(content)
            diskette("put", name, leaf)
            (tmp_path / leaf).unlink()
        return tmp_path / name
    return make


@pytest.fixture
def disk(request, blank, mount):
    """An empty mounted disk: CP/M, unless the test gives a format."""
    return mount(blank(getattr(request, "param", "ibm-3740")))


@pytest.fixture
def sh():
    """Runs a shell command, which must give `status`, and no complaint if that is 0."""
    def run(command, status=0):
        done = subprocess.run(["bash", "-ec", command], capture_output=True, text=True,
                              stdin=subprocess.DEVNULL, timeout=mounts.PATIENCE)
        assert done.returncode == status and (status or not done.stderr), done
        return done
    return run
