"""Running the command under caps on memory and CPU time."""
import pathlib
import resource

import pytest

MEMORY_MIB = 1024
CPU_SECONDS = 10


@pytest.fixture
def capped(diskette, build):
    """Like `diskette`, but first writes `content` to the file that its second argument names."""
    sanitized = b"__asan_init" in (build / "diskette").read_bytes()

    def cap():
        # ASan reserves terabytes, and takes several times as long.
        resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS * (5 if sanitized else 1),) * 2)
        if not sanitized:
            resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_MIB << 20,) * 2)

    def run(*args, content=None, **options):
        if content is not None:
            pathlib.Path(args[1]).write_bytes(content)
        return diskette(*args, preexec_fn=cap, **options)
    return run


@pytest.fixture
def refusal(capped):
    """What the command says as it fails."""
    return lambda *args, **options: capped(*args, status=1, **options).stderr
