"""Runs each upstream pass after ours, on random programs, and compares with that pass alone.

A pass *miscompiles our output* if a program is right after the pass alone and wrong after ours and
then the pass. The run fails if one does so without our having told the user.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Sequence

from . import chunks, differential, execute, generator, toolchain
from .generator import nests

_OURS = "--cbm-static-alloc=poison strategy={}"
# Passes that do little or nothing without options.
_VARIANTS = [
    "affine-data-copy-generate{generate-dma=false fast-mem-space=0}",
    "affine-loop-fusion{maximal}",
    "affine-loop-tile{tile-size=2}",
    "affine-loop-unroll-jam{unroll-jam-factor=2}",
    "affine-super-vectorize{virtual-vector-size=4}",
    "scf-parallel-loop-tiling{parallel-loop-tile-sizes=2,2}",
]
_PROBES = 2


def _after(name: str, anchor: str, modules: Sequence[str]) -> list[str]:
    """Each module after a pass; empty if the pass refuses it."""
    flag = f"--pass-pipeline=builtin.module({anchor.format(name)})"
    return [result.text for result in chunks.rewrite(modules, [flag])]


def _wrong(texts: Sequence[str], expected: Sequence[execute.Outcome]) -> list[bool]:
    outcomes = execute.run(texts)
    return [a.error != "" or a.output != b.output for a, b in zip(outcomes, expected, strict=True)]


class Trial:
    """Some programs, before and after our pass."""

    def __init__(self, seeds: Sequence[int]) -> None:
        """Each seed gives a program of loop nests, and one of all kinds unless that has tasks."""
        programs = {
            f"nests {s}": generator.Program(nests.generate(s), "", frozenset()) for s in seeds
        }
        general = {f"general {seed}": generator.generate(seed) for seed in seeds}
        programs |= {name: p for name, p in general.items() if "async task" not in p.kinds}
        self.names = list(programs)
        self.originals = differential.originals_of(list(programs.values()))
        self.expected = execute.run(self.originals)
        self.planned = [
            chunks.rewrite([text], [_OURS.format("defrag" if index % 2 else "auto")])[0]
            for index, text in enumerate(self.originals)
        ]

    def judge(self, name: str) -> tuple[str, list[str]]:
        """What a pass does to our output, and the programs that it gets wrong without a warning."""
        ours = [result.text for result in self.planned]
        anchor = next((a for a in ("{}", "func.func({})") if any(_after(name, a, ours[:1]))), "")
        if not anchor:
            return "refuse our output", []
        after = _after(name, anchor, ours)
        changed = [i for i, text in enumerate(after) if text and text != ours[i]]
        if not changed:
            return "leave it as it is", []
        if all(outcome.error for outcome in execute.run([after[i] for i in changed[:_PROBES]])):
            return "make code that the harness cannot run", []

        flags = _wrong([after[i] for i in changed], [self.expected[i] for i in changed])
        suspects = [i for i, wrong in zip(changed, flags, strict=True) if wrong]
        alone = _after(name, anchor, [self.originals[i] for i in suspects])
        suspects, alone = (
            [i for i, text in zip(suspects, alone, strict=True) if text],
            [text for text in alone if text],
        )
        flags = _wrong(alone, [self.expected[i] for i in suspects])
        guilty = [i for i, wrong in zip(suspects, flags, strict=True) if not wrong]
        if not guilty:
            return "change it and keep it right", []
        flag = "--" + name.partition("{")[0]
        return "miscompile it", [
            self.names[i] for i in guilty if flag not in self.planned[i].remarks
        ]


def main() -> int:
    """The exit status."""
    parser = argparse.ArgumentParser(prog="python3 -m harness.later", description=__doc__)
    parser.add_argument("passes", nargs="*", help="as in a pipeline (default: all)")
    parser.add_argument("--count", type=int, default=20, help="seeds to use (default: 20)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: 0)")
    arguments = parser.parse_args()

    trial = Trial(range(arguments.first, arguments.first + arguments.count))
    verdicts: Counter[str] = Counter()
    failed = 0
    every = [name for name in toolchain.pass_names() if not name.startswith("test-")]
    for name in arguments.passes or every + _VARIANTS:
        verdict, unwarned = trial.judge(name)
        verdicts[verdict] += 1
        failed += bool(unwarned)
        print(f"{name}: {verdict}" + f", with no warning: {unwarned}" * bool(unwarned), flush=True)
    for verdict, count in sorted(verdicts.items()):
        print(f"{count:7} passes {verdict}")
    print(f"{verdicts.total() - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
