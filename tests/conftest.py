"""Fixtures for the tests that run the built command."""
import os
import pathlib
import subprocess

import pytest

ROOT = pathlib.Path(__file__).resolve().parent.parent
BUILD = pathlib.Path(os.environ.get("DISKETTE_BUILD", ROOT / "build")).resolve()
CORPUS = pathlib.Path(os.environ.get("DISKETTE_CORPUS", ROOT.parent / "shared" / "corpus"))


def pytest_addoption(parser):
    parser.addoption("--brief", action="store_true",
                     help="only the first case of each test; no long ones, and none on the corpus")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--brief"):
        firsts = {}
        for item in items:
            if "corpus" not in item.fixturenames and not item.get_closest_marker("long"):
                firsts.setdefault((item.path, item.originalname), item)
        config.hook.pytest_deselected(items=[i for i in items if i not in firsts.values()])
        items[:] = firsts.values()


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """Every test runs in its own folder, with the built command on the PATH."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{BUILD}:{BUILD}/tests:{os.environ['PATH']}:/usr/sbin")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / ".config"))
    monkeypatch.setenv("TZ", "UTC")


@pytest.fixture
def diskette():
    """Runs the command and checks its exit status. Output is text unless text=False."""
    def run(*args, status=0, text=True, **options):
        done = subprocess.run(["diskette", *map(str, args)], capture_output=True, text=text,
                              timeout=120, **options)
        allowed = status if isinstance(status, tuple) else (status,)
        assert done.returncode in allowed, (args, done.returncode, done.stderr)
        return done
    return run


@pytest.fixture
def corpus():
    if not CORPUS.is_dir():
        pytest.skip("no corpus: set DISKETTE_CORPUS")
    return CORPUS


@pytest.fixture
def build():
    return BUILD


@pytest.fixture
def root():
    return ROOT
