"""How CPU time and peak memory grow when an input becomes four times as large.

A factor of 4 is in line with the input, and one of 16 is quadratic. Start-up is not subtracted.
"""
import gzip
import os
import pathlib
import shutil
import struct
import subprocess
import sys
import tempfile

ROOT = pathlib.Path(__file__).resolve().parent.parent.parent
sys.path.insert(0, str(ROOT / "tests" / "support"))
import cpm_disk  # noqa: E402
import image_files  # noqa: E402
import large_inputs as large  # noqa: E402
import teledisk  # noqa: E402

DISKETTE = pathlib.Path(os.environ.get("DISKETTE_BUILD", ROOT / "build")).resolve() / "diskette"
FACTOR = 4
MOST_GROWTH = 2 * FACTOR


def alike(cylinders):
    return dict.fromkeys(large.PLACES[:2 * cylinders], image_files.plain_track(0))


def imd_tracks(count):
    tracks = (large.imd_track(place, range(255), 1) for place in large.PLACES[:count])
    return (), large.EMPTY_IMD + b"".join(tracks)


def imd_sectors(count):
    tracks = (large.imd_track(place, range(count), 1) for place in large.PLACES)
    return (), large.EMPTY_IMD + b"".join(tracks)


def td0(count):
    header = teledisk.td0(alike(1))[:12]
    return (), header + teledisk.tracks(alike(1))[:-1] * count + b"\xff"


def hfe(cylinders):
    bits = image_files.pack_bits(image_files.cells(image_files.plain_track(0, fm=False)))
    return (), image_files.hfe([[bits, bits]] * cylinders)


def damaged_turn(tick_ns):
    track = image_files.plain_track(0)
    track.sectors[3].bad = True
    return image_files.intervals(track, tick_ns)


def scp(turns):
    return (), image_files.scp({0: [damaged_turn(25)] * turns})


def kryoflux(turns):
    return (), image_files.kryoflux([damaged_turn(1e9 / image_files.KRYOFLUX_HZ)] * turns)


def mfi(tracks):
    return (), image_files.mfi([damaged_turn(1 / 1.2)] * tracks)


def archive(count):
    member = large.EMPTY_IMD.ljust(512, b"\0")
    return (), gzip.compress(b"".join(large.tar_header(f"{n}.imd", len(large.EMPTY_IMD)) + member
                                      for n in range(count)))


def cpm(count):
    """Every other file is erased."""
    options = cpm_disk.define(seclen=1024, sectrk=64, tracks=512, blocksize=4096 * (count // 2048),
                              maxdir=count, boottrk=0, skew=0, os=3)
    return options, b"".join(
        cpm_disk.entry(f"F{n}", struct.pack("<H", 16 + n // 8) * (n % 8 < 2), n % 8 < 2,
                       status=0xE5 * (n % 2))
        for n in range(count))


def fat(count):
    return large.one_folder(large.slot(f"F{n}") for n in range(count))


def definitions(count):
    body = "filesystem none\nseclen 128\ntracks 77\nsectrk 26\nend\n"
    return (), "".join(f"diskdef d{n}\n{body}" for n in range(count)).encode()


# What grows, how to make it, the smaller count, and the commands, in which @ is the input.
CASES = [
    ("IMD tracks", imd_tracks, 128, ["info @", "scan @ --json", "map @ out.svg", "diff @ @"]),
    ("IMD sectors a track", imd_sectors, 63, ["info @", "convert @ @ out.imd", "diff @ @"]),
    ("TD0 tracks", td0, 1000, ["info @"]),
    ("EDSK cylinders", lambda count: ((), image_files.edsk(alike(count))), 25, ["info @"]),
    ("DMK cylinders", lambda count: ((), image_files.dmk(alike(count))), 25, ["info @"]),
    ("HFE cylinders", hfe, 30, ["info @"]),
    ("SCP revolutions", scp, 8, ["info @"]),
    ("KryoFlux revolutions", kryoflux, 8, ["info @"]),
    ("MFI tracks", mfi, 8, ["info @"]),
    ("Archive members", archive, 1000, ["info @"]),
    ("CP/M entries", cpm, 2048, ["ls @ -l", "ls @ --deleted", "check @", "get @ -C out"]),
    ("FAT files", fat, 4000, ["ls @ -l", "check @", "get @ -C out", "diff @ @"]),
    ("Definitions", definitions, 1024, ["formats --diskdefs @"]),
]


def measure(command, options, content):
    """CPU seconds and peak MiB. time(1) stands between, since a child's peak starts from its
    parent's."""
    pathlib.Path("input").write_bytes(content)
    shutil.rmtree("out", ignore_errors=True)
    for output in pathlib.Path().glob("out.*"):
        output.unlink()
    words = command.replace("@", "input").split()
    with subprocess.Popen(["time", "-qo", "peak", "-f", "%M", DISKETTE, *words, *options],
                          stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 3):
        sys.exit(f"{command} failed")
    return usage.ru_utime + usage.ru_stime, int(pathlib.Path("peak").read_text()) / 1024


def main(wanted):
    worst = 0
    for name, make, count, commands in CASES:
        if wanted and not any(word in name for word in wanted):
            continue
        figures = []
        for size in count, FACTOR * count:
            made = make(size)
            figures.append([measure(command, *made) for command in commands])
        for command, (time, peak), (more_time, more_peak) in zip(commands, *figures):
            worst = max(worst, more_time / time, more_peak / peak)
            print(f"{name:22}{FACTOR * count:7}  {command:22}"
                  f"{more_time:6.2f} s x{more_time / time:4.1f}"
                  f"{more_peak:6.0f} MiB x{more_peak / peak:4.1f}", flush=True)
    return worst > MOST_GROWTH


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        sys.exit(main(sys.argv[1:]))
