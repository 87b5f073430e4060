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


def _after(name: str, anchor: str, modules: Sequence[str]) -> list[str]:
    """Each module after a pass; empty if the pass refuses it."""
    flag = f"--pass-pipeline=builtin.module({anchor.format(name)})"
    # Some of upstream's passes never finish on some programs.
    return [result.text for result in chunks.rewrite(modules, [flag], 1 + len(modules) // 10)]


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
        # Many passes only fold, and so give the same texts.
        self.outcomes: dict[str, execute.Outcome] = {}
        self.expected = self.run(self.originals)
        self.planned = [
            chunks.rewrite([text], [_OURS.format("defrag" if index % 2 else "auto")])[0]
            for index, text in enumerate(self.originals)
        ]

    def run(self, texts: Sequence[str]) -> list[execute.Outcome]:
        """The outcome of each program."""
        new = [text for text in texts if text not in self.outcomes]
        self.outcomes.update(zip(new, execute.run(new), strict=True))
        return [self.outcomes[text] for text in texts]

    def wrong(self, versions: dict[int, str]) -> list[int]:
        """The programs, by number, whose given version does not print what it should."""
        return [
            index
            for index, outcome in zip(versions, self.run(list(versions.values())), strict=True)
            if outcome.error or outcome.output != self.expected[index].output
        ]

    def judge(self, name: str) -> tuple[str, list[str]]:
        """What a pass does to our output, and the programs that it gets wrong without a warning."""
        ours = [result.text for result in self.planned]
        probes = [ours[0], ours[-1]]
        anchor = next((a for a in ("{}", "func.func({})") if any(_after(name, a, probes))), "")
        if not anchor:
            return "refuse our output", []
        after = enumerate(_after(name, anchor, ours))
        changed = {index: text for index, text in after if text and text != ours[index]}
        if not changed:
            return "leave it as it is", []
        index = next(iter(changed))
        if self.run([changed[index]])[0].error:
            (alone,) = _after(name, anchor, [self.originals[index]])
            if not alone or self.wrong({index: alone}):
                return "make code that the harness cannot run, alone too", []

        suspects = self.wrong(changed)
        texts = _after(name, anchor, [self.originals[index] for index in suspects])
        accepted = {index: text for index, text in zip(suspects, texts, strict=True) if text}
        guilty = sorted(accepted.keys() - set(self.wrong(accepted)))
        if not guilty:
            return "change it and keep it right", []
        flag = "--" + name.partition("{")[0]
        unwarned = [self.names[i] for i in guilty if flag not in self.planned[i].remarks]
        return "miscompile it", unwarned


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
