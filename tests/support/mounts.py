"""Real mounts for tests, which always end with the folder unmounted and the process gone."""
import os
import pathlib
import shutil
import subprocess
import tempfile
import time

from volumes import files_in

PATIENCE = 60
FORMATS = ["ibm-3740", "persci-1070", "lomas-dos-sssd", "ibm-exchange"]


def why_no_fuse():
    """The reason why nothing can be mounted here, or None."""
    try:
        os.close(os.open("/dev/fuse", os.O_RDWR))
    except OSError as error:
        return f"/dev/fuse cannot be used: {error.strerror}"
    return None if shutil.which("fusermount3") else "/dev/fuse cannot be used without fusermount3"


def mounted_folders():
    with open("/proc/self/mounts", "rb") as table:
        rows = [line.split() for line in table]
    return [os.fsdecode(row[1].decode("unicode_escape").encode("latin-1"))
            for row in rows if row[2] == b"fuse.diskette"]


def is_mounted(folder):
    return os.path.abspath(folder) in mounted_folders()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.002)


def detach(folder):
    subprocess.run(["fusermount3", "-uzq", folder], check=False)


def files_of(image, *options):
    """What `get` finds on an image, by path."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["diskette", "get", image, "-C", folder, *options], check=True,
                       stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        return files_in(folder)


def faulty(build, **settings):
    """An environment in which fault_preload.c acts on `settings`."""
    return {**os.environ, **{f"FAULT_{name.upper()}": str(settings[name]) for name in settings},
            "LD_PRELOAD": str(pathlib.Path(build) / "tests/fault_preload.so"),
            "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"}


class Mount:
    """A mount in the foreground, so that its exit status and its messages can be checked."""

    def __init__(self, image, folder, *options, env=None):
        self.image = pathlib.Path(image)
        self.folder = pathlib.Path(os.path.abspath(folder))
        self.folder.mkdir(exist_ok=True)
        self._log = tempfile.TemporaryFile()
        self.process = subprocess.Popen(
            ["diskette", "mount", "--foreground", image, folder, *options], stderr=self._log,
            env=env)
        wait_until(lambda: is_mounted(self.folder) or self.process.poll() is not None)
        assert is_mounted(self.folder), self.messages()
        os.stat(self.folder)

    def __truediv__(self, name):
        return self.folder / name

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def names(self):
        return sorted(os.listdir(self.folder))

    def messages(self):
        return os.pread(self._log.fileno(), 1 << 20, 0).decode()

    def wait(self, status=0):
        assert self.process.wait(PATIENCE) == status, self.messages()

    def unmount(self):
        subprocess.run(["diskette", "unmount", "--quiet", self.folder], check=True)
        self.wait()

    def close(self):
        if self.process.poll() is None:
            self.process.terminate()
        try:
            self.process.wait(PATIENCE)
        finally:
            self.process.kill()
            if is_mounted(self.folder):
                detach(self.folder)
        messages = self.messages()
        self._log.close()
        assert "Sanitizer" not in messages and "runtime error" not in messages, messages
