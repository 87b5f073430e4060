"""Compiles models to an object and to C source, which must have the same header, RAM and outputs.

One program, written from the header, is linked with each. It runs the model on random inputs,
resets it, and runs it on them again. Flags that are not listed here go to `cbm compile`.
"""

import argparse
import math
import random
import re
import struct
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import compilers
from harness import toolchain

REALS = {"f32": "f", "f64": "d", "f16": "e"}
# C pads a union to its alignment, and a linker each variable.
MOST_PADDING = 64


@dataclass
class Header:
    """m.h, and the sizes that a run is given."""

    text: str
    sizes: list[int]

    def macro(self, key: str) -> str:
        found = re.search(rf"#define M_{key.upper()} (.*)", self.text)
        return found[1].strip('"') if found else ""

    def ports(self, kind: str) -> list[str]:
        return [f"{kind}{index}" for index in range(int(self.macro(f"{kind}s")))]

    def shape(self, port: str) -> list[int]:
        return [int(size) for size in re.findall(r"-?\d+", self.macro(f"{port}_shape"))]

    def counts(self) -> dict[str, int]:
        """The elements of each input."""
        given = iter(self.sizes)
        return {
            port: math.prod(size if size >= 0 else next(given) for size in self.shape(port))
            for port in self.ports("input")
        }

    def call(self, function: str, *arguments: object) -> str:
        arena = ["&arena"] * ("m_arena_t" in self.text)
        return f"m_{function}({', '.join(map(str, [*arena, *arguments]))})"


def random_input(element: str, count: int, dice: random.Random) -> bytes:
    """Values from a random range, since noise over the whole range averages out."""
    if element in REALS or element == "bf16":
        scale, code = dice.choice([0.1, 1.0, 10.0]), REALS.get(element, "f")
        reals = [struct.pack(code, dice.uniform(-scale, scale)) for _ in range(count)]
        return b"".join(real[2 * (element == "bf16") :] for real in reals)
    bits = 64 if element == "index" else int(element.lstrip("sui"))
    # Wide integers tend to be indices.
    least, most = (
        (0, 1) if bits == 1 else (0, 3) if bits > 16 else (-(1 << bits - 1), 1 << bits - 1)
    )
    low, high = sorted(dice.randint(least, most) for _ in range(2))
    values = dice.choices(range(low, high + 1), k=count)
    return b"".join((v % (1 << bits)).to_bytes((bits + 7) // 8, "little") for v in values)


def custom_operators(header: Header) -> Iterator[str]:
    """For each, a function whose outputs depend on its inputs."""
    for name, parameters in re.findall(r"void m_(custom_\w+)\((.*)\);", header.text):
        yield f"void m_{name}({parameters}) {{ unsigned sum = 0;"
        for tensor in re.findall(r"\*(\w+)", parameters):
            loop = f"for (int i = 0; i < {header.macro(f'{name}_{tensor}_elements')}; ++i)"
            if tensor.startswith("input"):
                yield f"{loop} sum = sum * 3 + ({tensor}[i] > 1);"
            else:
                yield f"{loop} {tensor}[i] = (sum >> i % 16) % 8;"
        yield "}"


def program(header: Header, runs: int) -> Iterator[str]:
    """Reads the inputs of each run from the standard input, and writes its outputs."""
    yield '#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n#include "m.h"'
    reentrant = "m_arena_t" in header.text
    yield "static m_arena_t arena;" * reentrant
    yield from custom_operators(header)
    steps = []
    for port, count in header.counts().items():
        yield f"static m_{port}_t {port}[{count} + 1];"
        steps.append(f"if (fread({port}, sizeof *{port}, {count}, stdin) != {count}) abort();")
        if f"m_read_{port}(" not in header.text:
            steps.append(f"memcpy({header.call(port)}, {port}, {count} * sizeof *{port});")
            continue
        own = "void *own, " * reentrant
        yield f"void m_read_{port}({own}size_t first, size_t count, m_{port}_t *to) {{"
        yield "if (own != &arena) abort();" * reentrant
        yield f"while (count--) *to++ = {port}[first++]; }}"
    run = header.call("run", *header.sizes)
    steps.append(f"if ({run}) abort();" if header.sizes else f"{run};")
    for port in header.ports("output"):
        sizes = [
            str(size) if size >= 0 else header.call(f"{port}_dim{dim}")
            for dim, size in enumerate(header.shape(port))
        ]
        elements = " * ".join(["1", *sizes])
        steps.append(f"fwrite({header.call(port)}, sizeof(m_{port}_t), {elements}, stdout);")
    yield f"int main(void) {{ for (int turn = 0; turn < {2 * runs}; ++turn) {{"
    # Only a reentrant model needs a reset before its first run.
    yield f"if (turn == {runs} || {int(reentrant)} > turn) {header.call('reset')};"
    yield from [*steps, "} }"]


def ram_of(file: Path) -> int:
    """The bytes of an object file that can be written."""
    sizes = compilers.run(toolchain.tool("llvm-size"), "--common", file).split()[7:9]
    return sum(map(int, sizes))


def same(ours: bytes, theirs: bytes, header: Header) -> bool:
    """A NaN's sign and payload are the compiler's to choose."""
    if any(header.macro(f"{port}_type") != "f32" for port in header.ports("output")):
        return ours == theirs
    mine, right = (
        [real.hex() for (real,) in struct.iter_unpack("f", data)] for data in (ours, theirs)
    )
    return mine == right


def check(model: Path, flags: list[str], args: argparse.Namespace, folder: Path) -> str:
    """Returns a line about the model, or exits."""
    compile_model: list[str | Path] = [toolchain.RELEASE / "cbm", "compile", model, "--name=m"]
    compilers.run(*compile_model, *flags, "-o", folder / "o")
    compilers.run(*compile_model, *flags, "-o", folder / "c", "--emit", "c")
    header, source = Header((folder / "o/m.h").read_text(), args.sizes), folder / "c/m.c"
    if (folder / "c/m.h").read_text() != header.text or (folder / "c/m.o").exists():
        sys.exit("the source has another header, or an object beside it")

    dice = random.Random(0)
    inputs = 2 * b"".join(
        random_input(header.macro(f"{port}_type"), count, dice)
        for _ in range(args.runs)
        for port, count in header.counts().items()
    )
    main, run = folder / "main.o", folder / "run"
    text = "\n".join(program(header, args.runs)).encode()
    compilers.run("gcc", "-c", "-I", folder / "c", "-x", "c", "-", "-o", main, given=text)
    compilers.run("gcc", main, folder / "o/m.o", "-lm", "-o", run)
    right = compilers.run(run, given=inputs)
    if len(set(right)) < 2:
        sys.exit("every byte of the outputs is the same, which shows little")

    for way in args.builds:
        if way == "16-bit":
            compilers.build_for_16_bits(source, run, main)
        elif "sanitized" in way:
            compilers.build(way, source, run, main)
        else:
            built = compilers.build(way, source, folder / "m.o", "-c")
            if abs((ram := ram_of(built)) - ram_of(folder / "o/m.o")) > MOST_PADDING:
                sys.exit(f"{way}: the source takes {ram} bytes of RAM, unlike the object")
            compilers.run("gcc", main, built, "-lm", "-o", run)
        if not same(compilers.run(run, given=inputs), right, header):
            sys.exit(f"{way}: the outputs differ")
    return f"the same, with {header.macro('state_bytes')} bytes of state"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument(
        "--builds",
        type=lambda text: text.split(","),
        default=list(compilers.BUILDS),
        help=f"some of {','.join(compilers.BUILDS)}, which are the default, and 16-bit",
    )
    parser.add_argument(
        "--sizes",
        type=lambda text: [int(size) for size in text.split(",")],
        default=[],
        help="the dynamic sizes of the inputs",
    )
    args, flags = parser.parse_known_args()
    failures = 0
    for model in args.models:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                said = check(model, flags, args, Path(scratch))
            except SystemExit as problem:
                said, failures = str(problem), failures + 1
        print(f"{model.name}: {said}", flush=True)
    sys.exit(failures > 0)


if __name__ == "__main__":
    main()
