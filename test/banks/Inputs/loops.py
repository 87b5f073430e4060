"""Usage: loops.py FIRST_SEED COUNT

Random parallel loops, with banks that are just large enough for one division of their buffers. Each
program must fit, and print the same.
"""

import random
import sys

from harness import chunks, execute

BANKS = ("fast", "slow")


class Writer:
    """Writes one program, and adds up what a random division of its buffers takes."""

    def __init__(self, seed: int) -> None:
        """Starts an empty module."""
        self.random = random.Random(seed)
        self.functions: list[str] = []
        self.names = 0

    def body(self, depth: int) -> tuple[list[str], dict[str, int]]:
        """Buffers that are all live across some loops, and the bytes that each bank needs."""
        before, after, needs = [], [], dict.fromkeys(BANKS, 0)
        for _ in range(self.random.randint(1, 3)):
            self.names += 1
            name, length = f"%b{self.names}", self.random.choice((2, 4, 8, 16))
            bank, kind = self.random.choice(BANKS), f"memref<{length}xindex>"
            pin = f'{{cbm.bank = "{bank}"}}' * (self.random.random() < 0.25)
            needs[bank] += 8 * length
            before += [
                f"{name} = memref.alloc() {pin} : {kind}",
                f"{name}.in = arith.constant {self.names} : index",
                f"linalg.fill ins({name}.in : index) outs({name} : {kind})",
            ]
            after += [
                f"{name}.out = affine.load {name}[1] : {kind}",
                f"vector.print {name}.out : index",
            ]
        loops = [self.loop(depth + 1) for _ in range(self.loop_count(depth))]
        for bank in BANKS:
            needs[bank] += max((inner[bank] for _, inner in loops), default=0)
        return [*before, *(line for lines, _ in loops for line in lines), *after], needs

    def loop_count(self, depth: int) -> int:
        """How many loops a body has."""
        return self.random.choice([(1, 1, 2), (0, 0, 0, 1), (0,)][depth])

    def loop(self, depth: int) -> tuple[list[str], dict[str, int]]:
        """A parallel loop, whose body may be a call."""
        lines, needs = self.body(depth)
        trips, name = self.random.randint(2, 3), f"f{self.names}_{depth}"
        if self.random.random() < 0.3:
            self.functions += [f"func.func private @{name}() {{", *lines, "return }"]
            lines = [f"func.call @{name}() : () -> ()"]
        lines = [f"scf.forall (%{name}) in ({trips}) {{", *lines, "}"]
        return lines, {bank: trips * size for bank, size in needs.items()}


def program(seed: int) -> tuple[str, str]:
    """A module, and its banks."""
    writer = Writer(seed)
    lines, needs = writer.body(0)
    text = "\n".join([*writer.functions, "func.func @main() {", *lines, "return }"])
    return text, ",".join(f"{bank}:{size}" for bank, size in needs.items())


def main(seeds: range) -> list[str]:
    """A message for each failure."""
    failures, texts, fitted = [], [], []
    programs = [program(seed) for seed in seeds]
    originals = chunks.rewrite([text for text, _ in programs], [])
    for seed, (text, banks), original in zip(seeds, programs, originals, strict=True):
        (result,) = chunks.rewrite([text], [f"--cbm-static-alloc=strict poison banks={banks}"])
        if result.error:
            failures.append(f"seed {seed}, banks={banks}: {result.error.splitlines()[0]}")
        else:
            fitted.append(seed)
            texts += [original.text, result.text]
    outcomes = execute.run(texts)
    for seed, before, after in zip(fitted, outcomes[::2], outcomes[1::2], strict=True):
        if problem := before.error or after.difference_from(before):
            failures.append(f"seed {seed}: {problem}")
    return failures


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    sys.exit("\n".join(main(range(first, first + count))) or None)
