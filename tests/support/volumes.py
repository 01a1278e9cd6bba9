"""What the tests of the file systems share: known bytes, and 8-inch disks with bad sectors."""
import pathlib
import tempfile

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
    out = bytearray(b"IMD 1.18: 01/01/2000 00:00:00\r\n\x1a")
    for cylinder in range(len(raw) // (TRACK * SECTOR)):
        out += bytes([0, cylinder, 0, TRACK, 0, *range(1, TRACK + 1)])
        for n in range(cylinder * TRACK, (cylinder + 1) * TRACK):
            kind = b"\5" if n in crc_errors else b"\1"
            out += b"\0" if n in unreadable else kind + raw[n * SECTOR:(n + 1) * SECTOR]
    pathlib.Path(path).write_bytes(out)
    return path
