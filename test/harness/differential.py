"""Runs random programs before and after the passes, under the strategies and expansion modes."""

import argparse
import os
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial

from . import chunks, execute, generator, promises
from .compare_all import MODES

# A seed's remainder picks its further options.
_OPTIONS = [
    "",
    "arena=stack",
    "values=all",
    "budget=0",
    "arena=argument",
    "threads=2",
    "alignment=16",
    "values=all packed arena=stack",
    "banks=fast:64,slow:1000000",
    "budget=0 arena=argument threads=3 banks=fast:32,middle:96,slow:1000000",
]
# Batches take turns among these. Their number shares no factor with that of the options.
_FIRST_MODES = [
    ("auto", "auto"),
    ("defrag", "none"),
    ("pack", "auto"),
    ("defrag", "full"),
    ("auto", "none"),
    ("defrag", "auto"),
    ("tree-scan", "none"),
]
_BATCH_SIZE = 40
_MAX_OPS = 200_000


@dataclass
class Tally:
    """What some seeds showed."""

    failures: dict[int, list[str]] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    kinds: Counter[str] = field(default_factory=Counter)

    def fail(self, seed: int, message: str) -> None:
        """Records a failure."""
        self.failures.setdefault(seed, []).append(message)


def originals_of(programs: Sequence[generator.Program]) -> list[str]:
    """The programs as the pass is to see them."""
    texts = {}
    for flag in sorted({program.preparation for program in programs}):
        group = [program for program in programs if program.preparation == flag]
        results = chunks.rewrite([program.text for program in group], [flag] if flag else [])
        for program, result in zip(group, results, strict=True):
            if result.error:
                raise RuntimeError(f"the generator wrote\n{program.text}\n{result.error}")
            texts[program] = result.text
    return [texts[program] for program in programs]


def _options(seed: int, strategy: str, expand: str) -> str:
    further = _OPTIONS[seed % len(_OPTIONS)]
    return f"strategy={strategy} expand={expand} poison max-ops={_MAX_OPS} {further}".strip()


def _modes(seed: int, count: int) -> list[tuple[str, str]]:
    """The modes of a seed's batch. The first is the one that is optimised."""
    turn = seed % len(_OPTIONS) + seed // (_BATCH_SIZE * len(_OPTIONS))
    first = _FIRST_MODES[turn % len(_FIRST_MODES)]
    start = MODES.index(first)
    return (MODES[start:] + MODES[:start])[:count]


def _passes(seed: int, allocate: str) -> list[str]:
    """Three batches in four are shrunk before the allocator, and get kernels after it."""
    turn = seed % len(_OPTIONS) + seed // (_BATCH_SIZE * len(_OPTIONS))
    return ["--cbm-shrink", allocate, "--cbm-noalias"] if turn % 4 else [allocate]


def _test(scale: int, mode_count: int, seeds: Sequence[int]) -> Tally:
    """Tests seeds that have the same options and modes."""
    tally = Tally()
    programs = [generator.generate(seed, scale) for seed in seeds]
    originals = originals_of(programs)
    modes = _modes(seeds[0], mode_count)
    results = {
        mode: chunks.rewrite(
            originals, _passes(seeds[0], f"--cbm-static-alloc={_options(seeds[0], *mode)} report=-")
        )
        for mode in modes
    }
    texts = originals + [r.text for mode in modes[1:] for r in results[mode] if r.text]
    plain = dict(zip(texts, execute.run(texts), strict=True))
    texts = [result.text for result in results[modes[0]] if result.text]
    optimised = dict(zip(texts, execute.run(texts, optimised=True), strict=True))

    for index, (seed, program) in enumerate(zip(seeds, programs, strict=True)):
        tally.kinds.update(program.kinds)
        expected = plain[originals[index]]
        if expected.error:
            tally.fail(seed, f"the original program: {expected.error}")
            continue
        for mode in modes:
            result, outcomes = results[mode][index], optimised if mode == modes[0] else plain
            name = _options(seed, *mode) + ", optimised" * (outcomes is optimised)
            if mode[1] == "full" and result.exceeds_max_ops():
                tally.counts["rewrites refused for max-ops"] += 1
                continue
            outcome = outcomes.get(result.text, execute.Outcome(error=result.error))
            is_shrunk = "cbm.nest" in result.text
            if is_shrunk and expected.leaked_sizes:
                # A window that stays on the heap leaks in the place of its map.
                outcome = replace(outcome, leaked_sizes=())
            if problem := outcome.difference_from(expected):
                tally.fail(seed, f"{name}: {problem}")
                continue
            report = result.report | {"strategy": mode[0], "expand": mode[1]}
            broken = list(promises.broken(report, result.text))
            if mode == ("auto", "auto"):
                heap = promises.may_stay_on_heap(program.kinds, originals[index])
                broken += promises.broken_by_default(report, heap=heap)
            for promise in broken:
                tally.fail(seed, f"{name}: {promise}")
            tally.counts["rewrites that print the same"] += 1
            tally.counts["rewrites that went through opt -O2"] += outcomes is optimised
            tally.counts["rewrites that were shrunk"] += is_shrunk
            tally.counts["rewrites that have kernels"] += "@__cbm_kernel_" in result.text
            tally.counts["rewrites that move buffers"] += report["moves"] > 0
            tally.counts["rewrites that leave no allocation"] += not report["skipped"]
    return tally


def _batches(seeds: range) -> Iterator[range]:
    """Batches do not depend on where `seeds` starts, so a seed can be tried again alone."""
    span = _BATCH_SIZE * len(_OPTIONS)
    for start in range(seeds.start // span * span, seeds.stop, span):
        part = range(max(start, seeds.start), min(start + span, seeds.stop))
        for remainder in range(len(_OPTIONS)):
            if batch := part[remainder :: len(_OPTIONS)]:
                yield batch


def main() -> int:
    """The exit status."""
    parser = argparse.ArgumentParser(prog="python3 -m harness.differential", description=__doc__)
    parser.add_argument("--count", type=int, default=100, help="programs to run (default: 100)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: 0)")
    parser.add_argument("--scale", type=int, default=1, help="makes programs longer (default: 1)")
    parser.add_argument(
        "--modes",
        type=int,
        default=len(MODES),
        choices=range(1, len(MODES) + 1),
        metavar="N",
        help="rewrite each program in N modes, of which one is optimised (default: all 15)",
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes to use")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one program, and stop")
    arguments = parser.parse_args()
    if arguments.show is not None:
        print(originals_of([generator.generate(arguments.show, arguments.scale)])[0], end="")
        return 0

    total, done = Tally(), 0
    batches = list(_batches(range(arguments.first, arguments.first + arguments.count)))
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for batch, tally in zip(
            batches,
            pool.map(partial(_test, arguments.scale, arguments.modes), batches),
            strict=True,
        ):
            for seed, messages in tally.failures.items():
                print(*(f"seed {seed}: {message}" for message in messages), sep="\n", flush=True)
            total.failures |= tally.failures
            total.counts += tally.counts
            total.kinds += tally.kinds
            done += len(batch)
            print(f"{done} of {arguments.count} programs", file=sys.stderr)

    for kind, count in sorted(total.kinds.items()):
        print(f"{count:7} programs with {kind}")
    for what, count in sorted(total.counts.items()):
        print(f"{count:7} {what}")
    print(f"{done - len(total.failures)} passed, {len(total.failures)} failed")
    return 1 if total.failures else 0


if __name__ == "__main__":
    sys.exit(main())
