"""Includes point one way, as docs/architecture.md says."""
import re

LAYERS = ["include", "base", "media", "codec", "engine", "controller", "volume", "formats", "fuse",
          "cli"]


def test_no_file_includes_from_a_layer_above_it(root):
    seen = 0
    for folder in ("src", "formats", "fuse", "cli"):
        for file in (root / folder).rglob("*.[ch]"):
            own = file.relative_to(root / "src" if folder == "src" else root).parts[0]
            for layer in re.findall(r'^#include "(\w+)/', file.read_text(), re.MULTILINE):
                assert LAYERS.index(layer) <= LAYERS.index(own), f"{file} includes from {layer}"
                seen += 1
    assert seen
