"""Runs random programs before and after the pass, under every strategy and expansion mode."""

import argparse
import os
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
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
    "",
    "alignment=16",
    "values=all packed arena=stack",
    "",
    "budget=0 arena=argument",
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


def _originals(programs: Sequence[generator.Program]) -> list[str]:
    """The programs as the pass is to see them."""
    texts = {}
    for flags in ([], ["--buffer-deallocation-pipeline"]):
        group = [program for program in programs if program.wants_pipeline == bool(flags)]
        results = chunks.rewrite([program.text for program in group], flags)
        for program, result in zip(group, results, strict=True):
            if result.error:
                raise RuntimeError(f"the generator wrote\n{program.text}\n{result.error}")
            texts[program] = result.text
    return [texts[program] for program in programs]


def _options(seed: int, strategy: str, expand: str) -> str:
    further = _OPTIONS[seed % len(_OPTIONS)]
    return f"strategy={strategy} expand={expand} poison max-ops={_MAX_OPS} {further}".strip()


def _test(scale: int, seeds: Sequence[int]) -> Tally:
    """Tests seeds that have the same options."""
    tally = Tally()
    programs = [generator.generate(seed, scale) for seed in seeds]
    originals = _originals(programs)
    results = {
        mode: chunks.rewrite(
            originals, [f"--cbm-static-alloc={_options(seeds[0], *mode)} report=-"]
        )
        for mode in MODES
    }
    texts = originals + [r.text for rewritten in results.values() for r in rewritten if r.text]
    outcomes = dict(zip(texts, execute.run(texts), strict=True))
    tally.counts["distinct modules run"] = len(outcomes)

    for index, (seed, program) in enumerate(zip(seeds, programs, strict=True)):
        tally.kinds.update(program.kinds)
        expected = outcomes[originals[index]]
        if expected.error:
            tally.fail(seed, f"the original program: {expected.error}")
            continue
        reports = {}
        for mode in MODES:
            result = results[mode][index]
            if mode[1] == "full" and result.exceeds_max_ops():
                tally.counts["rewrites refused for max-ops"] += 1
            elif problem := result.error or outcomes[result.text].difference_from(expected):
                tally.fail(seed, f"{_options(seed, *mode)}: {problem}")
            else:
                reports[mode] = result.report | {"strategy": mode[0], "expand": mode[1]}
                for promise in promises.broken(reports[mode], result.text):
                    tally.fail(seed, f"{_options(seed, *mode)}: {promise}")
                tally.counts["rewrites that print the same"] += 1
                tally.counts["rewrites that move buffers"] += result.report["moves"] > 0
                tally.counts["rewrites that leave no allocation"] += not result.report["skipped"]
        if default := reports.get(("auto", "auto")):
            paper = reports.get(("defrag", "full"))
            heap = promises.may_stay_on_heap(program.kinds, originals[index])
            for promise in promises.broken_by_default(default, paper, heap=heap):
                tally.fail(seed, f"{_options(seed, 'auto', 'auto')}: {promise}")
    return tally


def _batches(seeds: range) -> Iterator[range]:
    span = _BATCH_SIZE * len(_OPTIONS)
    for start in range(0, len(seeds), span):
        for remainder in range(len(_OPTIONS)):
            if batch := seeds[start + remainder : start + span : len(_OPTIONS)]:
                yield batch


def main() -> int:
    """The exit status."""
    parser = argparse.ArgumentParser(prog="python3 -m harness.differential", description=__doc__)
    parser.add_argument("--count", type=int, default=100, help="programs to run (default: 100)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: 0)")
    parser.add_argument("--scale", type=int, default=1, help="makes programs longer (default: 1)")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes to use")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one program, and stop")
    arguments = parser.parse_args()
    if arguments.show is not None:
        print(_originals([generator.generate(arguments.show, arguments.scale)])[0], end="")
        return 0

    total, done = Tally(), 0
    batches = list(_batches(range(arguments.first, arguments.first + arguments.count)))
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for batch, tally in zip(
            batches, pool.map(partial(_test, arguments.scale), batches), strict=True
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
