"""The `sh` blocks of the README and the task page are run as they stand, in order."""
import json
import os
import pathlib
import re
import shutil
import subprocess

import pytest

Path = pathlib.Path


def run_blocks(page):
    script = "".join(re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL))
    done = subprocess.run(["bash", "-euo", "pipefail", "-c", script], capture_output=True,
                          text=True, timeout=120)
    if os.path.ismount("disk"):
        subprocess.run(["diskette", "unmount", "disk"])
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_readme(root):
    if not os.access("/dev/fuse", os.R_OK | os.W_OK):
        pytest.skip("no /dev/fuse")
    assert re.search(r"\b12 .*HELLO.TXT", run_blocks(root / "README.md"))


@pytest.mark.long
def test_tasks(root, diskette):
    system = bytes(range(256)) * 26
    Path("own.bin").write_bytes(system)
    diskette("format", "master.imd", "-f", "ibm-3740", "--system", "own.bin")
    diskette("put", "master.imd", "-", "--as", "PIP.COM", input="not a program")
    Path("collection").mkdir()
    for name in ("capture.scp", "first.scp", "second.scp", "collection/a.hfe"):
        diskette("convert", "master.imd", name, *(["--revs", "1"] if "scp" in name else []))
    shutil.copy("master.imd", "collection/b c.imd")
    Path("hello.asm").write_text("\tret\n")

    printed = run_blocks(root / "docs/tasks.md")

    assert Path("rescued/PIP.COM").read_text() == "not a program"
    assert diskette("cat", "DSKA0000.hfe", "HELLO.ASM", text=False).stdout.startswith(b"\tret\r\n")
    assert Path("system.bin").read_bytes() == system
    assert sorted(json.loads(printed.splitlines()[-1])) == [
        "collection/a.hfe: PIP.COM", "collection/b c.imd: PIP.COM"]


def test_links_between_pages_lead_somewhere(root):
    for page in [root / "README.md", *root.glob("docs/*.md")]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), (page.name, target)
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            slugs = [re.sub(r"[^\w\- ]", "", h).lower().replace(" ", "-") for h in headings]
            assert not anchor or anchor in slugs, (page.name, anchor)
