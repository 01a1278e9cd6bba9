"""Z80 programs of our own, on each board."""
import pathlib
import random
import subprocess

import pytest

PROGRAMS = pathlib.Path(__file__).parent / "programs"
FM_BOARDS = ["ccs", "am6110", "ldp72", "disk-jockey"]
MFM_BOARDS = ["ccs", "ldp72"]


def assemble(source, **symbols):
    pathlib.Path("program.asm").write_text(source)
    defined = [word for name in symbols for word in ("--equ", f"{name}={symbols[name]}")]
    subprocess.run(["pasmo", "-I", PROGRAMS, *defined, "program.asm", "program.bin"], check=True)
    return "program.bin"


def rig(board, *arguments):
    return subprocess.run(["rig", "--board", board, *arguments], stdin=subprocess.DEVNULL,
                          stdout=subprocess.PIPE, text=True, check=True).stdout


def run(board, main, disk, mfm=0):
    """What the program printed: a dot if all went well. Its memory is left in memory.bin."""
    source = f' include "common.asm"\n include "{board}.asm"\nmain:\n{main}\n ret\n'
    return rig(board, "--program", assemble(source, MFM=mfm), "--memory", "memory.bin", disk)


def transfer(routine, track, sector, address):
    return f" ld de,{track << 8 | sector}\n ld hl,{address}\n call {routine}\n"


def write(track, sector, data):
    lines = "".join(f" db {byte}\n" for byte in data)
    return transfer("write", track, sector, "data") + f" ret\ndata:\n{lines}"


@pytest.mark.parametrize("board, name, mfm", [
    ("ccs", "ccs-8-ss-fm-128", 0), ("ccs", "blank-mfm-256", 1), ("am6110", "am6110", 0),
    ("ldp72", "ldp72-cpm86", 0), ("ldp72", "blank-mfm-256", 1), ("disk-jockey", "disk-jockey", 0)])
def test_a_board_formats_what_diskette_does_cell_for_cell(board, name, mfm):
    assert run(board, " call format", f"new:{name}", mfm) == "."


def test_the_rig_notices_another_format(capfd):
    with pytest.raises(subprocess.CalledProcessError):
        run("am6110", " call format", "new:blank-fm-256")
    assert "cylinder 0 head 0 differs" in capfd.readouterr().err


@pytest.mark.parametrize("name, image, boards, mfm", [
    ("blank-fm-128", "disk.hfe", FM_BOARDS, 0), ("blank-mfm-256", "disk.imd", MFM_BOARDS, 1)])
def test_each_board_reads_what_every_other_wrote(diskette, name, image, boards, mfm):
    size = 128 << mfm
    places = dict(zip(boards, [(76, 26), (0, 1), (40, 13), (40, 12)]))
    data = {board: random.Random(board).randbytes(size) for board in boards}
    diskette("format", image, "--format", name)
    for board in boards:
        assert run(board, write(*places[board], data[board]), image, mfm) == ".", board

    reads = "".join(transfer("read", *places[writer], 0xC000 + size * i)
                    for i, writer in enumerate(boards))
    for board in boards:
        assert run(board, reads, f"ro:{image}", mfm) == ".", board
        memory = pathlib.Path("memory.bin").read_bytes()
        assert memory[0xC000:].startswith(b"".join(data.values())), board

    expected = bytearray(b"\xe5" * (77 * 26 * size))
    for board, (track, sector) in places.items():
        start = (26 * track + sector - 1) * size
        expected[start:start + size] = data[board]
    diskette("convert", image, "disk.img")
    assert pathlib.Path("disk.img").read_bytes() == expected


@pytest.mark.parametrize("board, name", zip(FM_BOARDS, [
    "ccs-8-ss-mfm-1024", "am6110", "ldp72-cpm86", "disk-jockey"]))
def test_a_board_boots(diskette, board, name):
    boots_itself = board == "am6110"
    sector = assemble(' include "boot_sector.asm"\n', ORIGIN=0 if boots_itself else 0x80)
    diskette("format", "disk.imd", "--format", name, "--system", sector)
    if boots_itself:
        assert rig(board, "ro:disk.imd") == "BOOTED"
    else:
        assert run(board, transfer("read", 0, 1, 0x80) + " jp 80h", "ro:disk.imd") == "BOOTED"
