"""Compiles XDP programs with and without cbm, runs both, and fails on any harm."""

import argparse
import random
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from harness import toolchain

from ebpf import clang, generate, kernel, same_code

NO_LIMIT = "-bpf-stack-size=65536"
# Each way to pack that takes risks, whether or not it pays.
RISKY = [
    ["-cbm-pack=all"],
    ["-cbm-force=slots"],
    ["-cbm-force=fields"],
    ["-cbm-force=fields", "-cbm-force-recomputed", "-cbm-poison"],
    ["-cbm-force=variables", "-cbm-poison"],
]
# The risks: more work than the verifier will do, and a forced frame that is larger.
RISKS = re.compile("is too complex|BPF program is too large|combined stack size")
# By default, the verifier's work may grow by no more than this.
MOST_WORK = 1.05
# The short ones make helpers fail.
PACKETS = [
    kernel.PACKET,
    *(random.Random(size).randbytes(size) for size in (20, 90, 250, 401, 600)),
]


class Mismatch(Exception):
    """cbm made a program worse."""


@dataclass(frozen=True)
class Comparison:
    """Sums over one program's functions, without cbm and with its defaults."""

    frames: tuple[int, int]
    work: tuple[int, int]


def _build(llc: list[str], bitcode: Path, output: Path) -> dict[str, int]:
    """Generates code, and gives each function's frame."""
    remarks = ["-pass-remarks-analysis=prologepilog", "-pass-remarks=cbm"]
    command = [*llc, "-filetype=obj", *remarks, str(bitcode), "-o", str(output)]
    log = subprocess.run(command, stderr=subprocess.PIPE, text=True)
    if log.returncode:
        raise Mismatch(log.stderr)
    found = re.findall(r"(\d+) stack bytes in function '(.*)'", log.stderr)
    frames = {name: int(size) for size, name in found}
    stated = re.findall(r"frame of '(.*)' goes from \d+ to (\d+)", log.stderr)
    if any(frames[name] != int(size) for name, size in stated):
        raise Mismatch(f"the remarks state {stated}, but the frames are {frames}")
    # As when the checker rejects a plan.
    if not stated and any(flag in llc for flag in ("-cbm-force=fields", "-cbm-force=variables")):
        ir = subprocess.check_output([toolchain.tool("llvm-dis"), bitcode, "-o", "-"], text=True)
        if " alloca " in ir:
            raise Mismatch(f"{llc} rewrites nothing")
    return frames


def _check_risky(bitcode: Path, output: Path, expected: list[int], may_fail: bool) -> None:
    for flags in RISKY:
        _build([*clang.LLC, NO_LIMIT, *flags], bitcode, output)
        try:
            results = kernel.run(output, PACKETS).results
        except kernel.Refused as error:
            if may_fail and RISKS.search(str(error)):
                continue
            raise Mismatch(f"with {flags}: {error}") from error
        if results != expected:
            raise Mismatch(f"with {flags} it returns {results}, not {expected}")


def compare(source: Path, scratch: Path, generated: bool, risky: bool) -> Comparison:
    """Checks one program. If it does not load without cbm, this raises `kernel.Refused`."""
    bitcode, stock, packed = scratch / "stock.bc", scratch / "stock.o", scratch / "packed.o"
    subprocess.run([*clang.STOCK, "-emit-llvm", "-c", source, "-o", bitcode], check=True)
    before = _build([toolchain.tool("llc"), NO_LIMIT], bitcode, stock)
    expected = kernel.run(stock, PACKETS)

    after = _build(clang.LLC, bitcode, packed)
    if any(after[name] > size for name, size in before.items()):
        raise Mismatch(f"a frame grows, from {before} to {after}")
    # The kernel takes a frame of just 512 bytes, but the back end does not.
    if max(before.values()) < 512 and (changed := same_code.difference(stock, packed)):
        raise Mismatch(f"it fits as it is, but {changed}")
    try:
        outcome = kernel.run(packed, PACKETS)
    except kernel.Refused as error:
        raise Mismatch(f"it loads only without cbm: {error}") from error
    if outcome.results != expected.results:
        raise Mismatch(f"it returns {outcome.results}, not {expected.results}")
    if any(new > old * MOST_WORK for old, new in zip(expected.work, outcome.work, strict=True)):
        raise Mismatch(f"the verifier's work goes from {expected.work} to {outcome.work}")

    if risky:
        _check_risky(bitcode, packed, expected.results, may_fail=generated)
    frames = sum(before.values()), sum(after.values())
    return Comparison(frames, (sum(expected.work), sum(outcome.work)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", type=Path, nargs="*", help="C files")
    parser.add_argument("--count", type=int, default=0, help="random programs to try as well")
    parser.add_argument("--seed", type=int, default=0, help="the first one's seed")
    parser.add_argument("--default-only", action="store_true", help="try no risky way to pack")
    parser.add_argument(
        "--overreach", action="store_true", help="generate loose indices; implies --default-only"
    )
    arguments = parser.parse_args()
    risky = not (arguments.default_only or arguments.overreach)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        sources: list[Path] = list(arguments.sources)
        for seed in range(arguments.seed, arguments.seed + arguments.count):
            sources.append(scratch / f"seed{seed}.c")
            sources[-1].write_text(generate.program(seed, arguments.overreach))
        agreed = []
        for source in sources:
            generated = source not in arguments.sources
            try:
                agreed.append(compare(source, scratch, generated, risky))
            except Mismatch as error:
                sys.exit(f"{source.name}: {error}")
            except kernel.Refused as error:
                print(f"{source.name} is refused without cbm:", *str(error).split("\n")[1:2])
                if not generated:
                    sys.exit(str(error))
    if 2 * len(agreed) <= len(sources):
        sys.exit("too few programs load without cbm to compare")
    before, after = (sum(one.frames[side] for one in agreed) for side in (0, 1))
    most = max(one.work[1] / one.work[0] for one in agreed)
    print(f"{len(agreed)} of {len(sources)} agree; frames go from {before} to {after} bytes")
    print(f"the verifier's work is at most {most:.3f} times what it was")


if __name__ == "__main__":
    main()
