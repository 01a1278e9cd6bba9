"""The trials of soak.py, at a small size."""
import subprocess
import sys

import pytest


@pytest.fixture
def soak(root):
    def run(*arguments):
        done = subprocess.run([sys.executable, "-B", root / "tests/mount/soak.py", *arguments],
                              capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        if "skipped" in done.stdout:
            pytest.skip(done.stdout.strip())
        return done.stdout
    return run


@pytest.mark.long
def test_a_fault_in_each_call_of_a_save(soak):
    assert "nothing lost" in soak("faults", "--quick")


def test_a_full_host_disk(soak):
    assert "nothing lost" in soak("full", "--quick")


def test_kills_of_a_busy_mount(soak):
    assert "8 kills" in soak("kills", "--kills", "8")


def test_eight_processes_against_a_model(soak):
    assert "nothing lost" in soak("crowd", "--seconds", "0.05")
