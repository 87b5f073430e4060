"""Compiles random networks streamed, and whole with the input in the arena. The bits must agree.

streamed_networks.py FIRST COUNT
"""

import random
import sys
import tempfile
from pathlib import Path

from harness.firmware import Compiled
from networks.generate import network


def is_cut(seed: int, folder: Path) -> bool:
    """Whether the input came in several pieces."""
    model = folder / "m.mlir"
    model.write_text(network(seed).partition("func.func @main")[0])
    whole = Compiled(model, folder / "whole", ["--entry=network", "--no-shrink"])
    streamed = Compiled(model, folder / "streamed", ["--entry=network", "--stream-input"])
    dice = random.Random(seed)
    for _ in range(2):
        inputs = [port.random(dice) for port in whole.inputs]
        if streamed(inputs) != whole(inputs):
            sys.exit(f"seed {seed}: the outputs differ")
    return max(streamed.pieces()) > 1


def main() -> None:
    first, count = map(int, sys.argv[1:])
    cut = 0
    for seed in range(first, first + count):
        with tempfile.TemporaryDirectory() as scratch:
            cut += is_cut(seed, Path(scratch))
    print(f"{cut} of {count} inputs came in pieces")


if __name__ == "__main__":
    main()
