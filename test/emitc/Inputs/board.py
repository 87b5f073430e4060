"""Runs models on an emulated board, as objects and as C source that GCC builds.

The outputs must be the same. It prints the instructions of each, as rows of a Markdown table.
Flags that are not listed here go to `cbm compile`.
"""

import argparse
import random
import statistics
import sys
import tempfile
from pathlib import Path

import compilers
import numpy as np
from harness import toolchain
from models import Header, custom_operators, random_input
from run.board import Array, RunError, run


def batch_of(header: Header, port: str, runs: int, dice: random.Random) -> Array:
    element, shape = header.macro(f"{port}_type"), header.shape(port)
    kind = element.replace("i", "int").replace("f", "float") if element != "i1" else "bool"
    data = b"".join(random_input(element, int(np.prod(shape)), dice) for _ in range(runs))
    return np.frombuffer(data, kind).reshape([runs, *shape])


def count(model: Path, flags: list[str], runs: int, folder: Path) -> tuple[int, int]:
    """The instructions of the object and of the source."""
    compilers.run(toolchain.RELEASE / "cbm", "compile", model, *flags, "-o", folder)
    header, dice = Header((folder / "m.h").read_text(), []), random.Random(0)
    if customs := list(custom_operators(header)):
        (folder / "custom.c").write_text("\n".join(['#include "m.h"', *customs]))
        flags = [*flags, f"--link={folder}/custom.c"]
    inputs = [batch_of(header, port, runs, dice) for port in header.ports("input")]
    outputs = len(header.ports("output"))
    built, source = (
        run(model, inputs, *flags, f"--emit={form}", outputs=outputs) for form in ("object", "c")
    )
    for right, ours in zip(built.outputs, source.outputs, strict=True):
        if ours.tobytes() != right.tobytes():
            sys.exit("the outputs differ")
    if built.report["instructions"] == source.report["instructions"]:
        sys.exit("the very same code has run twice")
    return built.report["instructions"], source.report["instructions"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--target", default="cortex-m4")
    parser.add_argument("--runs", type=int, default=2)
    args, flags = parser.parse_known_args()
    flags += ["--name=m", f"--target={args.target}"]
    ratios = []
    for model in args.models:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                built, source = count(model, flags, args.runs, Path(scratch))
            except (SystemExit, RunError) as problem:
                print(f"{model.name}: {problem}", flush=True)
                continue
        ratios.append(source / built)
        print(f"| {model.stem} | {built:,} | {source:,} | {ratios[-1]:.1f} |", flush=True)
    if ratios:
        print(f"{len(ratios)} agree; the median ratio is {statistics.median(ratios):.1f}")
    sys.exit(len(ratios) < len(args.models))


if __name__ == "__main__":
    main()
