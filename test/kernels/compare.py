"""Runs random layers on emulated boards, and compares them with upstream's lowering on the host.

The host has no kernels, and upstream lowers its rescales, so the two share no arithmetic.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import toolchain
from run.board import BOARDS, Array, RunError, run

from kernels.layers import Model, random_model


def inputs_for(model: Model, seed: int) -> list[Array]:
    """For each input a batch: noise, noise of the two extremes, and each extreme alone."""
    noise = np.random.default_rng(seed)
    batches = []
    for own in model.inputs:
        kind = np.iinfo(f"int{own.bits}")
        ends = [[kind.min, kind.max], [kind.min], [kind.max]]
        batch = [noise.integers(kind.min, kind.max, own.shape, endpoint=True)]
        batch += [noise.choice(values, own.shape) for values in ends]
        batches.append(np.array(batch, kind.dtype))
    return batches


def compare(seed: int, targets: list[str], flags: list[str], folder: Path) -> tuple[int, list[str]]:
    """How many kernels ran, and what went wrong."""
    model, path, plain = random_model(seed), folder / "model.mlir", folder / "plain.mlir"
    path.write_text(model.text())
    lowering = (
        "--pass-pipeline=builtin.module(func.func(tosa-to-arith{include-apply-rescale=true}))"
    )
    subprocess.run([toolchain.OPT, lowering, path, "-o", plain], check=True)
    inputs, count = inputs_for(model, seed), len(model.outputs)
    reference = run(plain, inputs, *["--no-shrink"] * (seed % 4 != 3), outputs=count)
    expected = reference.outputs
    # With much room every layer is sealed, and by default chains are cut. What the plain path
    # fits in must do too, and has layers take their leaner forms.
    room = [["--ram=4M"], [], ["--ram=4M"], [f"--ram={reference.report['ram']}"]][seed % 4]
    kernels, faults = 0, []
    for target in targets:
        try:
            result = run(path, inputs, f"--target={target}", *room, *flags, outputs=count)
        except RunError as error:
            faults.append(f"seed {seed} on {target}: {error}")
            continue
        kernels += len(re.findall(r'__cbm_kernel_\d{1,4}"', json.dumps(result.report)))
        faults += [
            f"seed {seed} on {target}: output {index} differs"
            for index, (seen, right) in enumerate(zip(result.outputs, expected, strict=True))
            if not np.array_equal(seen, right)
        ]
    return kernels, faults


def main() -> None:
    """Prints each fault, and then the totals."""
    parser = argparse.ArgumentParser(
        description=__doc__, epilog="Other flags go to cbm run.", allow_abbrev=False
    )
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=10)
    parser.add_argument("--target", default=",".join([*BOARDS, "cortex-m3"]))
    parser.add_argument("--show", action="store_true", help="print the first model and stop")
    options, flags = parser.parse_known_args()
    if options.show:
        print(random_model(options.first).text())
        return
    kernels = wrong = 0
    for seed in range(options.first, options.first + options.count):
        with tempfile.TemporaryDirectory() as folder:
            ran, faults = compare(seed, options.target.split(","), flags, Path(folder))
        kernels, wrong = kernels + ran, wrong + len(faults)
        print(*faults, sep="\n", end="\n" * bool(faults), flush=True)
    print(f"{options.count} models, {kernels} kernels, {wrong} faults")
    sys.exit(wrong > 0 or kernels == 0)


if __name__ == "__main__":
    main()
