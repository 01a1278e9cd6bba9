"""The benchmark's section on whole collections."""
import json
import os
import pathlib
import random

from measure import DISKETTE, peak_mib, run, time_once

KINDS = [("ibm-3740", "imd"), ("ibm-3740", "img"), ("ccs-8-ds-mfm-1024", "imd"),
         ("persci-1070", "imd"), ("lomas-dos-dsdd", "imd")]
IN_A_FOLDER = 100


def make_disks() -> list[str]:
    for number in range(20):
        pathlib.Path(f"FILE{number}.BIN").write_bytes(random.Random(number).randbytes(8192))
    disks = [f"{name}.{extension}" for name, extension in KINDS]
    for disk, (name, _) in zip(disks, KINDS):
        run([DISKETTE, "format", disk, "--format", name])
        run([DISKETTE, "put", disk, *map(str, pathlib.Path().glob("*.BIN"))])
    return disks


def collection() -> None:
    """Time and peak memory of info on ever more images."""
    disks, made = make_disks(), 0
    command = [DISKETTE, "info", "--json", "all"]
    for count in (100, 1000, 10000):
        for number in range(made, count):
            disk = disks[number % len(disks)]
            os.makedirs(f"all/{number // IN_A_FOLDER}", exist_ok=True)
            os.link(disk, f"all/{number // IN_A_FOLDER}/{number}-{disk}")
        made = count
        if sum(bool(json.loads(line)["filesystem"]) for line in run(command).splitlines()) != count:
            raise SystemExit("bench: info did not open every image")
        timing = time_once(command)
        print(f"  {count:6} images {timing.wall:6.1f} s, "
              f"{timing.cpu / timing.wall:.1f} cores busy, {peak_mib(command):.1f} MiB")
