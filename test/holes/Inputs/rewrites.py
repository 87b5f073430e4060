"""Usage: rewrites.py FIRST_SEED COUNT

Random programs that do nothing but overwrite buffers, or nearly so. Planning must not change the
output.
"""

import random
import sys

from harness import chunks, execute
from harness.generator import overwrites
from harness.generator.scope import Function, Module, Scope


def program(seed: int) -> str:
    """A module with a few writes, each to a buffer of its own."""
    elements = ["i1", "i8", "i32", "f64"]
    module = Module(random.Random(seed), "none", elements, [""], "memref", overwrites.overwrite)
    scope = Scope(module, Function())
    scope.path = scope.opaque(seed)
    for _ in range(6):
        scope.child().statements(1, 1)
    scope.emit("return")
    return "\n".join([*module.symbols.values(), scope.function.text("@main()")])


def main(seeds: range) -> list[str]:
    """A message for each failure."""
    programs = [program(seed) for seed in seeds]
    results = chunks.rewrite(programs, ["--cbm-static-alloc=poison expand=none"])
    if failures := [f"seed {s}: {r.error}" for s, r in zip(seeds, results, strict=True) if r.error]:
        return failures
    before = execute.run([printed.text for printed in chunks.rewrite(programs, [])])
    after = execute.run([result.text for result in results])
    return [
        f"seed {seed}: {problem}"
        for seed, expected, outcome in zip(seeds, before, after, strict=True)
        if (problem := expected.error or outcome.difference_from(expected))
    ]


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    sys.exit("\n".join(main(range(first, first + count))) or None)
