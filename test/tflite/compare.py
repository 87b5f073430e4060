"""Compares compiled random models with the interpreters, for each claim of docs/operators.md.

Many cases go side by side into one model, since a compilation costs far more than a run.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from . import cases, run
from .model import Array, side_by_side, write

RUNS = 4


@dataclass
class Trial:
    """A case, with the inputs and the reference's outputs of consecutive runs."""

    case: cases.Case
    inputs: list[list[Array]]
    outputs: list[list[Array]]


def trial(case: cases.Case) -> Trial:
    inputs = [[x.draw() for x in case.graph.inputs if x.draw] for _ in range(RUNS)]
    try:
        start = run.micro if case.reference == cases.MICRO else run.litert
        reference = start(write(case.for_reference()))
        return Trial(case, inputs, [reference(each) for each in inputs])
    except (RuntimeError, ValueError) as error:
        raise RuntimeError(f"{case.seed}: {case.reference} refuses it: {error}") from None


def faults(trials: Sequence[Trial], flags: Sequence[str], keep: Path | None) -> Iterator[str]:
    file = write(side_by_side([each.case.graph for each in trials]))
    if keep:
        keep.write_bytes(file)
    with tempfile.TemporaryDirectory() as scratch:
        model = Path(scratch) / "cases.tflite"
        model.write_bytes(file)
        try:
            compiled = run.Compiled(model, Path(scratch), flags)
        except RuntimeError as error:
            if len(trials) == 1:
                yield f"{trials[0].case.seed}: {error}"
                return
            halves = [trials[: len(trials) // 2], trials[len(trials) // 2 :]]
            found = [fault for half in halves for fault in faults(half, flags, None)]
            yield from found or [f"{trials[0].case.seed} and the next {len(trials) - 1}: {error}"]
            return
    wrong: dict[str, str] = {}
    for number in range(RUNS):
        ours = iter(compiled([values for each in trials for values in each.inputs[number]]))
        for each in trials:
            for index, theirs in enumerate(each.outputs[number]):
                if text := run.difference(next(ours), theirs, each.case.tolerance):
                    wrong.setdefault(each.case.seed, f"in run {number}, output {index}: {text}")
    yield from (f"{seed}: {text}" for seed, text in wrong.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--each", type=int, default=1, help="the cases for each claim")
    parser.add_argument("--networks", type=int, default=0, help="the cases of several operators")
    parser.add_argument("--only", nargs="+", default=[], help="these operators, types or both")
    parser.add_argument("--together", type=int, default=40, help="the cases in one model")
    parser.add_argument("--keep", type=Path, help="write the last model here")
    args, flags = parser.parse_known_args()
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
            for fault in faults([trial(case) for case in batch], flags, args.keep):
                failures += 1
                print(fault.strip(), flush=True)
    print(f"{count - failures} of {count} cases agree")
    sys.exit(1 if failures or not count else 0)


if __name__ == "__main__":
    main()
