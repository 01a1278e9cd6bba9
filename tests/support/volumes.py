"""What the tests of the file systems share: known bytes, and 8-inch disks with bad sectors."""
import pathlib
import tempfile

from image_files import Sector, Track, imd

SECTOR = 128
TRACK = 26
SINGLE_DENSITY = 77 * TRACK * SECTOR


def numbered(size, tag="x"):
    """Bytes in which every 128-byte record says which it is."""
    records = (f"{tag}:{n}:".encode().ljust(SECTOR, b"+") for n in range(size // SECTOR + 1))
    return b"".join(records)[:size]


def put(diskette, image, files, *options, **expected):
    """Copies in a dictionary of names and bytes."""
    folder = pathlib.Path(tempfile.mkdtemp(dir="."))
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return diskette("put", image, *(folder / name for name in files), *options, **expected)


def files_in(folder):
    return {str(path.relative_to(folder)): path.read_bytes()
            for path in pathlib.Path(folder).rglob("*") if path.is_file()}


def get(diskette, image, *options, **expected):
    """Copies out every file, as a dictionary of paths and bytes."""
    folder = tempfile.mkdtemp(dir=".")
    diskette("get", image, "-C", folder, *options, **expected)
    return files_in(folder)


def said(done):
    return done.stdout + done.stderr


def write_imd(path, raw, crc_errors=(), unreadable=()):
    """A single-density IMD file. Bad sectors are numbered from the start of `raw`."""
    def sector(n):
        data = None if n in unreadable else raw[n * SECTOR:(n + 1) * SECTOR]
        return Sector((n // TRACK, 0, n % TRACK + 1, 0), data, bad=n in crc_errors)

    disk = {(cylinder, 0): Track(True, [sector(cylinder * TRACK + n) for n in range(TRACK)])
            for cylinder in range(len(raw) // (TRACK * SECTOR))}
    pathlib.Path(path).write_bytes(imd(disk))
    return path
