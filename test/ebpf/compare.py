"""Compiles XDP programs with and without the plugin, runs both, and fails on any difference."""

import argparse
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import toolchain

from ebpf import clang, generate, kernel

# The plugin as users run it, then each rewrite that it can choose, whether or not it pays.
VARIANTS = [
    [],
    ["-cbm-force=fields"],
    ["-cbm-force=fields", "-cbm-force-recomputed", "-cbm-poison"],
    ["-cbm-force=variables", "-cbm-poison"],
]
NO_LIMIT = "-bpf-stack-size=65536"
# The short ones make helpers fail.
PACKETS = [
    kernel.PACKET,
    *(random.Random(size).randbytes(size) for size in (20, 90, 250, 401, 600)),
]


class Mismatch(Exception):
    """The plugin made a program worse."""


def _build(bitcode: Path, output: Path) -> dict[str, int]:
    """Generates code, with no limit on the stack, and gives each function's frame."""
    flags = ["-filetype=obj", "-pass-remarks-analysis=prologepilog", NO_LIMIT]
    command = [toolchain.tool("llc"), *flags, str(bitcode), "-o", str(output)]
    log = subprocess.run(command, stderr=subprocess.PIPE, text=True)
    if log.returncode:
        raise Mismatch(log.stderr)
    frames = re.findall(r"(\d+) stack bytes in function '(.*)'", log.stderr)
    return {name: int(size) for size, name in frames}


def _pack(stock: Path, packed: Path, flags: list[str]) -> None:
    """A forced rewrite that does not happen, as when the checker rejects its plan, is a fault."""
    remarks = ["-pass-remarks-missed=cbm"] if flags else []
    command = [*clang.OPT, "-passes=cbm-stack", NO_LIMIT, *remarks, *flags, str(stock)]
    log = subprocess.run([*command, "-o", str(packed)], stderr=subprocess.PIPE, text=True)
    if log.returncode or log.stderr:
        raise Mismatch(f"with {flags}: {log.stderr}")


def compare(source: Path, scratch: Path) -> tuple[int, int]:
    """Checks one program, and gives its frames' sum without the plugin and with it."""
    stock, packed, output = scratch / "stock.bc", scratch / "packed.bc", scratch / "program.o"
    subprocess.run([*clang.STOCK, "-emit-llvm", "-c", source, "-o", stock], check=True)
    before = _build(stock, output)
    expected = kernel.run(output, PACKETS)
    chosen: dict[str, int] = {}
    for flags in VARIANTS:
        _pack(stock, packed, flags)
        frames = _build(packed, output)
        if not flags:
            chosen = frames
            if any(frames[name] > size for name, size in before.items()):
                raise Mismatch(f"a frame grows, from {before} to {frames}")
        try:
            results = kernel.run(output, PACKETS)
        except kernel.Refused as error:
            raise Mismatch(f"with {flags}: {error}") from error
        if results != expected:
            raise Mismatch(f"with {flags} it returns {results}, not {expected}")
    return sum(before.values()), sum(chosen.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", type=Path, nargs="*", help="C files")
    parser.add_argument("--count", type=int, default=0, help="random programs to try as well")
    parser.add_argument("--seed", type=int, default=0, help="the first one's seed")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        sources: list[Path] = arguments.sources
        for seed in range(arguments.seed, arguments.seed + arguments.count):
            sources.append(scratch / f"seed{seed}.c")
            sources[-1].write_text(generate.program(seed))
        frames = []
        for source in sources:
            try:
                frames.append(compare(source, scratch))
            except Mismatch as error:
                sys.exit(f"{source.name}: {error}")
            except kernel.Refused as error:
                print(f"{source.name} is refused without the plugin:", *str(error).split("\n")[-2:])
    if 2 * len(frames) <= len(sources):
        sys.exit("too few programs load without the plugin to compare")
    before, after = map(sum, zip(*frames, strict=True))
    print(f"{len(frames)} of {len(sources)} agree; frames go from {before} to {after} bytes")


if __name__ == "__main__":
    main()
