"""Tabulates `cbm compile` on networks: memory, agreement and speed.

Each network is compared with the stock lowering, which uses malloc, and each int8 .tflite file
with TFLite Micro's interpreter. Those files need the PyPI packages tosa-converter-for-tflite and
tflite-micro. It fails if any output differs in a bit.
"""

import argparse
import importlib
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from . import toolchain
from .firmware import Compiled, Stock, run

COLUMNS = ["Model", "RAM", "M4 stack", "M4 code", "Different answers", "cbm, ms", "malloc / cbm"]
COLUMNS += ["TFLite Micro / cbm"]


class Interpreter:
    """TFLite Micro, on a model whose ports are all int8."""

    def __init__(self, model: Path, like: Compiled) -> None:
        self.numpy = importlib.import_module("numpy")
        runtime = importlib.import_module("tflite_micro.python.tflite_micro.runtime")
        self.interpreter = runtime.Interpreter.from_file(str(model), arena_size=1 << 24)
        self.like = like

    def invoke(self, _: Sequence[bytes]) -> None:
        """Leaves the inputs alone: setting them from Python would count against the interpreter."""
        self.interpreter.invoke()

    def __call__(self, inputs: Sequence[bytes]) -> list[bytes]:
        for index, (port, data) in enumerate(zip(self.like.inputs, inputs, strict=True)):
            self.interpreter.set_input(self.numpy.frombuffer(data, "i1").reshape(port.shape), index)
        self.interpreter.invoke()
        return [self.interpreter.get_output(n).tobytes() for n in range(len(self.like.outputs))]


def least_seconds(
    works: Sequence[Callable[[Sequence[bytes]], None]], inputs: Sequence[bytes]
) -> list[float]:
    """The least CPU time of a call of each. They take turns, to meet the same machine."""
    best = [float("inf")] * len(works)
    for _ in range(20):
        for index, work in enumerate(works):
            start, calls = time.process_time(), 0
            while (spent := time.process_time() - start) < 0.005:
                work(inputs)
                calls += 1
            best[index] = min(best[index], spent / calls)
    return best


def measure(model: Path, folder: Path, runs: int, flags: Sequence[str]) -> list[str]:
    compiled = Compiled(model, folder, flags)
    if model.suffix == ".tflite":
        run("tosa-converter-for-tflite", model, "--text", "-o", folder / "tosa.mlir")
    mlir = (folder / "tosa.mlir" if model.suffix == ".tflite" else model).read_text()
    # The stock build gets the batch of 1 too, wherever TOSA lets its text say so.
    if "tosa." in mlir:
        mlir = mlir.replace("tensor<?x", "tensor<1x").replace("dense<[-1, ", "dense<[1, ")
    peers: list[Stock | Interpreter] = [Stock(mlir, folder, compiled)]
    ports = compiled.inputs + compiled.outputs
    if model.suffix == ".tflite" and all(port.element == "i8" for port in ports):
        peers.append(Interpreter(model, compiled))

    dice, answers = random.Random(0), set()
    for number in range(runs):
        inputs = [port.random(dice) for port in compiled.inputs]
        ours = compiled(inputs)
        answers.add(tuple(ours))
        for peer in peers:
            if peer(inputs) != ours:
                raise SystemExit(f"{model}: run {number} differs from {type(peer).__name__}")
    own, *others = least_seconds([form.invoke for form in [compiled, *peers]], inputs)
    ratios = [f"{seconds / own:.1f}" for seconds in others] + [""] * (2 - len(others))

    cbm = toolchain.RELEASE / "cbm"
    arm = run(cbm, "compile", model, "-o", folder / "arm", "--target=cortex-m4", *flags)
    sizes = re.findall(r"RAM +(\S+).*Stack +(\S+).*\((\S+) of code", arm, re.DOTALL)[0]
    return [model.name, *sizes, str(len(answers)), f"{own * 1e3:.3f}", *ratios]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("models", type=Path, nargs="+", help=".tflite and .mlir files")
    parser.add_argument("--runs", type=int, default=100, help="random inputs for each model")
    args, flags = parser.parse_known_args()
    print(f"| {' | '.join(COLUMNS)} |\n|---{'|--:' * (len(COLUMNS) - 1)}|")
    failures = 0
    for model in args.models:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                cells = measure(model, Path(scratch), args.runs, flags)
            except subprocess.CalledProcessError as error:
                print(f"{model}: {Path(error.cmd[0]).name} failed", file=sys.stderr)
                failures += 1
                continue
        print(f"| {' | '.join(cells)} |", flush=True)
    sys.exit(failures > 0)


if __name__ == "__main__":
    main()
