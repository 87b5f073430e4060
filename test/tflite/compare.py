"""Compares compiled random models with the interpreters, for each claim of docs/operators.md.

Many cases go side by side into one model, since a compilation costs far more than a run. Any
other flag goes to cbm.
"""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from . import cases, run
from .model import side_by_side, write

RUNS = 4


@dataclass
class Trial:
    """A case, with the inputs and the reference's outputs of consecutive runs."""

    case: cases.Case
    inputs: run.Runs
    outputs: run.Runs


def trial(case: cases.Case) -> Trial:
    inputs = [[x.draw() for x in case.graph.inputs if x.draw] for _ in range(RUNS)]
    try:
        start = run.micro if case.reference == cases.MICRO else run.litert
        reference = start(write(case.for_reference()))
        return Trial(case, inputs, [reference(each) for each in inputs])
    except (RuntimeError, ValueError) as error:
        raise RuntimeError(f"{case.seed}: {case.reference} refuses it: {error}") from None


def compiled_runs(trials: Sequence[Trial], args: argparse.Namespace) -> run.Runs:
    graph = side_by_side([each.case.graph for each in trials])
    inputs = [[x for each in trials for x in each.inputs[number]] for number in range(RUNS)]
    with tempfile.TemporaryDirectory() as scratch:
        model = args.keep or Path(scratch) / "cases.tflite"
        model.write_bytes(write(graph))
        if args.target:
            flags = [f"--target={args.target}", *args.flags]
            return run.on_board(model, flags, inputs, len(graph.outputs))
        return list(map(run.Compiled(model, Path(scratch), args.flags), inputs))


def faults(trials: Sequence[Trial], args: argparse.Namespace) -> list[str]:
    first = trials[0].case.seed
    try:
        runs = compiled_runs(trials, args)
    except RuntimeError as error:
        if len(trials) == 1:
            return [f"{first}: {error}"]
        middle = len(trials) // 2
        found = faults(trials[:middle], args) + faults(trials[middle:], args)
        return found or [f"{first} and the next {len(trials) - 1}: {error}"]
    wrong: dict[str, str] = {}
    for number, ours in enumerate(map(iter, runs)):
        for each in trials:
            for index, theirs in enumerate(each.outputs[number]):
                if text := run.difference(next(ours), theirs, each.case.tolerance):
                    wrong.setdefault(each.case.seed, f"in run {number}, output {index}: {text}")
    return [f"{seed}: {text}" for seed, text in wrong.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--each", type=int, default=1, help="the cases for each claim")
    parser.add_argument("--networks", type=int, default=0, help="the cases of several operators")
    parser.add_argument("--only", nargs="+", default=[], help="these operators, types or both")
    parser.add_argument("--together", type=int, default=40, help="the cases in one model")
    parser.add_argument("--keep", type=Path, help="write the last model here")
    parser.add_argument("--target", help="run on this emulated board, not on the host")
    args, flags = parser.parse_known_args()
    args.flags = flags
    claims = list(cases.claims())
    for place in (0, 1):
        wanted = {claim[place] for claim in claims} & set(args.only)
        claims = [claim for claim in claims if claim[place] in wanted or not wanted]
    seeds = range(args.first, args.first + args.each)
    singles = (cases.single(*claim, seed) for seed in seeds for claim in claims)
    networks = (cases.network(args.first + number) for number in range(args.networks))
    count = failures = 0
    # Only what lies near a model's peak is shrunk, so each network has a model to itself.
    for source, together in ((singles, args.together), (networks, 1)):
        while batch := list(islice(source, together)):
            count += len(batch)
            for fault in faults([trial(case) for case in batch], args):
                failures += 1
                print(fault.strip(), flush=True)
    print(f"{count - failures} of {count} cases agree")
    sys.exit(1 if failures or not count else 0)


if __name__ == "__main__":
    main()
