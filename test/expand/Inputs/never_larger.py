"""Usage: never_larger.py FIRST_SEED COUNT [OPTION...]

Random programs made of little but what expansion gains by. The default may at most double one,
which must then print the same. Its arena must be no larger than that of `expand=full
strategy=defrag`, or else become so when that is given as the `capacity`.
"""

import random
import sys
from collections.abc import Callable

from harness import chunks, execute

SIZES = (16, 16, 48, 160)
TINY_GROWTH = 64


class Writer:
    """Writes one program. A buffer is read only where every path has written it."""

    def __init__(self, seed: int) -> None:
        """Starts an empty function."""
        self.random = random.Random(seed)
        self.lines: list[str] = []
        self.types: dict[str, str] = {}
        self.buffers: list[str] = []
        self.written: set[str] = set()
        self.inductions: list[str] = []
        self.nests_left = self.random.randint(1, 4)

    def define(self, text: str) -> str:
        """Writes an operation with one result, and returns its name."""
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {text}")
        return name

    def constant(self, value: int) -> str:
        """An index."""
        return self.define(f"arith.constant {value} : index")

    def allocate(self, kind: str = "") -> str:
        """A new buffer, not yet written."""
        kind = kind or f"memref<{self.random.choice(SIZES)}xi8>"
        name = self.define(f"memref.alloc() : {kind}")
        self.types[name] = kind
        self.buffers.append(name)
        return name

    def access(self, buffer: str = "") -> str:
        """Reads or writes a buffer."""
        buffer = buffer or self.random.choice(self.buffers)
        place = f"{buffer}[%zero] : {self.types[buffer]}"
        if buffer in self.written and self.random.random() < 0.7:
            value = self.define(f"memref.load {place}")
            if self.random.random() < 0.9:
                self.lines.append(f"vector.print {value} : i8")
        else:
            value = self.define(f"arith.constant {len(self.lines) % 100} : i8")
            fill = f"linalg.fill ins({value} : i8) outs({buffer} : {self.types[buffer]})"
            overwrites = self.random.random() < 0.3
            self.lines.append(fill if overwrites else f"memref.store {value}, {place}")
            self.written.add(buffer)
        return buffer

    def temporary(self) -> None:
        """A buffer that is live for one operation."""
        self.access(self.allocate())
        self.buffers.pop()

    def pick(self, kind: str) -> str:
        """A written buffer of a type, old or new."""
        old = [name for name in self.buffers if name in self.written and self.types[name] == kind]
        if old and self.random.random() < 0.7:
            return self.random.choice(old)
        return self.access(self.allocate(kind))

    def statements(self, most: int) -> None:
        """Some statements."""
        for _ in range(self.random.randint(1, most)):
            choices: list[Callable[[], object]] = [self.access] * 4
            choices += [self.allocate, self.temporary, self.temporary]
            choices += [self.branch, self.loop] * 2 * (self.nests_left > 0)
            self.random.choice(choices)()

    def region(self, kinds: list[str], arguments: list[str]) -> set[str]:
        """A region's body, up to its yield. Returns the buffers that are written after it."""
        buffers, written = list(self.buffers), set(self.written)
        self.buffers += arguments
        self.written.update(arguments)
        self.statements(3)
        values = [self.pick(kind) for kind in kinds]
        self.lines.append(f"scf.yield {', '.join(values)} {':' * bool(kinds)} {', '.join(kinds)}")
        self.buffers, self.written, after = buffers, written, self.written
        return after

    def open(self) -> tuple[list[str], list[str], str]:
        """The types, the names and the definition of the results of an operation with regions."""
        self.nests_left -= 1
        kinds = ["memref<16xi8>"] * self.random.choice((0, 0, 1, 1, 2, 3))
        names = [f"%r{len(self.lines)}_{self.nests_left}_{i}" for i in range(len(kinds))]
        self.types.update(zip(names, kinds, strict=True))
        return kinds, names, f"{', '.join(names)} = " * bool(names)

    def close(self, results: list[str]) -> None:
        """Ends an operation with regions."""
        self.lines.append("}")
        self.buffers += results
        self.written.update(results)

    def condition(self, subject: str) -> str:
        """A test of an index, after a little arithmetic."""
        choose, number = self.random.choice, self.random.randint
        for _ in range(choose((0, 1, 1, 1, 2, 3))):
            name = choose(
                ("andi", "andi", "remui", "remsi", "addi", "subi", "muli", "divui", "mod")
            )
            if name == "mod":
                shifted = f"(i * {number(-2, 3)} + {number(-3, 3)}) mod {number(2, 4)}"
                subject = self.define(f"affine.apply affine_map<()[i] -> ({shifted})>()[{subject}]")
            else:
                other = self.constant(number(1, 7))
                subject = self.define(f"arith.{name} {subject}, {other} : index")
        predicate = choose(("eq", "eq", "eq", "ne", "ult", "slt", "sge", "ugt"))
        other = self.constant(choose((0, 0, 0, 1, 2, 8, 22)))
        return self.define(f"arith.cmpi {predicate}, {subject}, {other} : index")

    def branch(self) -> None:
        """A branch on the path, on an induction variable, or on a constant."""
        subject = self.random.choice(["%path"] * 4 + ["%zero"] + self.inductions * 5)
        condition = self.condition(subject)
        if self.inductions and self.random.random() < 0.3:
            other = self.condition(self.random.choice(self.inductions))
            both = self.random.choice(("andi", "ori"))
            condition = self.define(f"arith.{both} {condition}, {other} : i1")
        kinds, results, head = self.open()
        self.lines.append(f"{head}scf.if {condition} -> ({', '.join(kinds)}) {{")
        written = self.region(kinds, [])
        self.lines.append("} else {")
        self.written = written & self.region(kinds, [])
        self.close(results)

    def loop(self) -> None:
        """A loop with a constant bound, or with an outer induction variable for one."""
        trips = self.constant(self.random.choice((0, 1, 2, 2, 3, 4, 5, 9, 23)))
        trips = self.random.choice([trips, trips, *self.inductions])
        kinds, results, head = self.open()
        induction = f"%i{len(self.lines)}"
        arguments = [f"{name}.in" for name in results]
        self.types.update(zip(arguments, kinds, strict=True))
        inits = ", ".join(f"{a} = {self.pick(k)}" for a, k in zip(arguments, kinds, strict=True))
        carried = f"iter_args({inits}) -> ({', '.join(kinds)})" * bool(kinds)
        self.lines.append(f"{head}scf.for {induction} = %zero to {trips} step %one {carried} {{")
        self.inductions.append(induction)
        self.region(kinds, arguments)
        self.inductions.pop()
        self.close(results)


def program(seed: int) -> str:
    """A module whose `@main` runs a random function along eight paths, maybe in parallel."""
    writer = Writer(seed)
    for _ in range(3):
        writer.allocate()
    writer.statements(6)
    writer.statements(6)
    if seed % 4 == 1:
        writer.lines = ["scf.forall (%instance) in (2) {", *writer.lines, "}"]
    return "\n".join(
        [
            "func.func private @f(%path: index) {",
            "%zero = arith.constant 0 : index",
            "%one = arith.constant 1 : index",
            *writer.lines,
            "return }",
            "func.func @main() { affine.for %path = 0 to 8 {",
            "func.call @f(%path) : (index) -> ()",
            "vector.print %path : index",
            "} return }",
        ]
    )


def operations(text: str) -> int:
    """How many a module has. Its printed form leaves out the yields of nothing."""
    lines = [line.strip() for line in text.splitlines()]
    regions = sum(line.endswith("{") and ("scf." in line or "affine." in line) for line in lines)
    regions += lines.count("} else {")
    written = [line for line in lines if line and line[0] not in "}^"]
    return len(written) + regions - sum(line.startswith("scf.yield") for line in written)


def main(seeds: range, options: str) -> list[str]:
    """A message for each failure."""
    # Every fourth program is in blocks, with its constant loops unrolled first.
    programs = [program(seed) for seed in seeds]
    structured = chunks.rewrite(programs, [])
    flat = chunks.rewrite(programs, ["--cbm-unroll", "--convert-scf-to-cf"])
    originals = [
        (b if seed % 4 == 3 else a).text for seed, a, b in zip(seeds, structured, flat, strict=True)
    ]
    modes = ("poison", "poison expand=none", "expand=full strategy=defrag max-ops=20000", "dry-run")
    default, plain, paper, dry_runs = (
        chunks.rewrite(originals, [f"--cbm-static-alloc=report=- {mode} {options}"])
        for mode in modes
    )
    failures, expanded = [], []
    for seed, original, ours, unexpanded, full, dry in zip(
        seeds, originals, default, plain, paper, dry_runs, strict=True
    ):
        if error := ours.error or unexpanded.error or full.error * (not full.exceeds_max_ops()):
            failures.append(f"seed {seed}: {error}")
            continue
        arena = ours.report["arena_bytes"]
        if not full.error and arena > full.report["arena_bytes"]:
            capacity = full.report["arena_bytes"]
            flag = f"--cbm-static-alloc=poison capacity={capacity} {options}"
            (asked,) = chunks.rewrite([original], [flag])
            if asked.error:
                failures.append(f"seed {seed}: {asked.error}")
            else:
                expanded.append((seed, original, asked.text))
        size, grown = operations(original), operations(dry.text)
        if grown > size + max(size, TINY_GROWTH):
            failures.append(f"seed {seed}: {size} operations became {grown}")
        if ours.text != unexpanded.text:
            expanded.append((seed, original, ours.text))
            if arena >= unexpanded.report["arena_bytes"]:
                failures.append(f"seed {seed}: expanded for no gain")

    outcomes = execute.run([text for _, *texts in expanded for text in texts])
    for (seed, *_), before, after in zip(expanded, outcomes[::2], outcomes[1::2], strict=True):
        if problem := before.error or after.difference_from(before):
            failures.append(f"seed {seed}: {problem}")
    print(f"{len(expanded)} of {len(seeds)} programs were expanded")
    return failures if expanded else [*failures, "nothing was expanded"]


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    sys.exit("\n".join(main(range(first, first + count), " ".join(sys.argv[3:]))) or None)
