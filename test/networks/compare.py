"""Runs random networks before and after --cbm-shrink, and compares every bit of their results."""

import argparse
import re
import sys
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from harness import chunks, execute

from .generate import network

BUFFERIZE = [
    "--one-shot-bufferize=bufferize-function-boundaries allow-return-allocs-from-loops "
    "function-boundary-type-conversion=identity-layout-map",
    "--canonicalize",
    "--cse",
    "--canonicalize",
]
# What users run between bufferization and the pass. Each batch takes the next.
FORMS = [
    ["--cse", *BUFFERIZE],
    [*BUFFERIZE, "--buffer-deallocation-pipeline"],
    BUFFERIZE,
    ["--cse", *BUFFERIZE, "--buffer-results-to-out-params=hoist-static-allocs"],
    [*BUFFERIZE, "--inline"],
]
BATCH = 10
_STREAMED = re.compile(r"call @read\d+\(%(?!c0)")


def _texts(results: Sequence[chunks.Result]) -> list[str]:
    if errors := [result.error for result in results if result.error]:
        raise RuntimeError(errors[0])
    return [result.text for result in results]


def check(seeds: range) -> tuple[Counter[str], list[str]]:
    """What one batch exercised, and a message for each failure."""
    turn = seeds.start // BATCH
    try:
        networks = [network(seed, with_sources=True) for seed in seeds]
        given = _texts(chunks.rewrite(networks, FORMS[turn % len(FORMS)]))
        plain = chunks.rewrite(given, ["--cbm-static-alloc=report=- summary dry-run"])
        results = chunks.rewrite(given, ["--cbm-shrink"])
        shrunk = _texts(results)
        if refusal := re.search("a block here is not shrunk: .*", results[0].remarks):
            raise RuntimeError(refusal[0])
        allocate = ["--cbm-static-alloc=report=- summary poison", *["--cbm-noalias"] * (turn % 2)]
        planned = chunks.rewrite(shrunk, allocate)
        # The checked heap sees a write past a window, and the arena a wrong lifetime.
        on_heap = shrunk if turn % 3 == 1 else []
        outcomes = execute.run([*given, *_texts(planned), *on_heap])
    except RuntimeError as error:
        return Counter(), [f"seeds {seeds.start} to {seeds.stop - 1}: {error}"]

    counts: Counter[str] = Counter()
    failures = []
    for index, seed in enumerate(seeds):
        original, *rewritten = outcomes[index :: len(seeds)]
        before, after = (int(r[index].report["arena_bytes"]) for r in (plain, planned))
        if original.leaked_sizes:
            # Each tick of a cascade then leaks a small block, in place of one large block.
            rewritten = [replace(outcome, leaked_sizes=()) for outcome in rewritten]
        problems = [original.error, *(after.difference_from(original) for after in rewritten)]
        if after > before:
            problems.append(f"the arena grew from {before} to {after} bytes")
        failures += [f"seed {seed}: {problem}" for problem in problems if problem]
        counts.update(
            networks=1,
            shrunk=int(after < before),
            cascades=int("cbm.cascade" in shrunk[index]),
            streamed=int(bool(_STREAMED.search(shrunk[index]))),
            pools=int("memref.view" in shrunk[index]),
            bytes_before=before,
            bytes_after=after,
        )
    return counts, failures


def main() -> str | None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    end = args.first + args.count
    batches = [range(at, min(at + BATCH, end)) for at in range(args.first, end, BATCH)]
    counts: Counter[str] = Counter()
    failed = 0
    with ThreadPoolExecutor(args.jobs) as pool:
        for more, failures in pool.map(check, batches):
            counts.update(more)
            failed += len(failures)
            for failure in failures:
                print(failure, flush=True)
    print(", ".join(f"{name.replace('_', ' ')}: {count}" for name, count in counts.items()))
    return f"{failed} failures" if failed else None


if __name__ == "__main__":
    sys.exit(main())
