"""Usage: sizes.py FIRST_SEED COUNT

Random sizes, made of the arithmetic, loops and tests that bounds are worked out from. Each
program prints the size of each allocation, which must never exceed its slot.
"""

import random
import sys

from harness import chunks, execute

ARITHMETIC = (
    *("addi", "subi", "subi", "muli", "minsi", "minsi", "minui", "minui"),
    *("maxsi", "maxui", "andi", "ori", "xori"),
)
DIVISIONS = ("divui", "divsi", "remui", "remsi", "floordivsi", "ceildivsi", "shrui", "shrsi")
PREDICATES = ("eq", "ne", "slt", "sle", "sgt", "sge", "ult", "ule", "ugt", "uge")
INPUTS = (-1000, -9, -1, 0, 1, 2, 7, 8, 33, 1000)
LARGEST = 1 << 20


class Writer:
    """Writes the body of `@f(%x, %y)`."""

    def __init__(self, seed: int) -> None:
        """Starts with the arguments, of which nothing is known."""
        self.random = random.Random(seed)
        self.lines: list[str] = []
        self.values = ["%x", "%y"]
        self.sites = 0

    def define(self, text: str) -> str:
        """Writes an operation with one result, and returns its name."""
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {text}")
        return name

    def constant(self, least: int = -12, most: int = 40) -> str:
        """An index."""
        return self.define(f"arith.constant {self.random.randint(least, most)} : index")

    def pick(self) -> str:
        """A constant, or a value that is likely to be recent."""
        if self.random.random() < 0.3:
            return self.constant()
        return self.random.choice(self.values[-4:] + self.values)

    def test(self) -> str:
        """A comparison, or two."""
        predicate = self.random.choice(PREDICATES)
        result = self.define(f"arith.cmpi {predicate}, {self.pick()}, {self.pick()} : index")
        if self.random.random() < 0.2:
            both = self.random.choice(("andi", "ori"))
            return self.define(f"arith.{both} {result}, {self.test()} : i1")
        return result

    def expression(self) -> str:
        """An affine expression of the symbols `a` and `b`."""
        number = self.random.randint
        linear = f"a * {number(-2, 2)} + b * {number(-1, 1)} + {number(-9, 20)}"
        division = self.random.choice(("", "", "mod", "floordiv", "ceildiv"))
        return f"({linear}) {division} {number(1, 9)}" if division else linear

    def value(self) -> str:
        """A new integer."""
        choose, left, right = self.random.choice, self.pick(), self.pick()
        kind = self.random.randrange(8)
        if kind < 3:
            return self.define(f"arith.{choose(ARITHMETIC)} {left}, {right} : index")
        if kind == 3:
            return self.define(f"arith.{choose(DIVISIONS)} {left}, {self.constant(1, 9)} : index")
        if kind == 4:
            return self.define(f"arith.select {self.test()}, {left}, {right} : index")
        if kind == 5:
            narrow = self.define(f"arith.index_cast {left} : index to i8")
            return self.define(f"arith.index_cast{choose(('', 'ui'))} {narrow} : i8 to index")
        name = choose(("apply", "min", "min", "max"))
        results = ", ".join(self.expression() for _ in range(1 if name == "apply" else 2))
        return self.define(f"affine.{name} affine_map<()[a, b] -> ({results})>()[{left}, {right}]")

    def allocate(self, size: str) -> None:
        """Prints a number for the allocation and its size, unless that is absurd."""
        # The test is made on a copy, so that it bounds nothing.
        copy = self.define(f"func.call @opaque({size}) : (index) -> index")
        sane = self.define(f"arith.cmpi ult, {copy}, %largest : index")
        self.lines.append(f"scf.if {sane} {{")
        buffer = self.define(f'memref.alloc({size}) : memref<?xi8> loc("{self.sites}")')
        number = self.constant(self.sites, self.sites)
        self.lines += [f"vector.print {value} : index" for value in (number, size)]
        self.lines += [f"memref.dealloc {buffer} : memref<?xi8>", "}"]
        self.sites += 1

    def region(self, depth: int, arguments: list[str]) -> None:
        """A body that yields one integer."""
        outer = list(self.values)
        self.values += arguments
        self.statements(depth + 1, self.random.randint(1, 4))
        result = self.random.choice(self.values[-3:])
        if arguments and self.random.random() < 0.5:
            result = self.define(f"arith.addi {arguments[-1]}, {self.pick()} : index")
        self.lines += [f"scf.yield {result} : index", "}"]
        self.values = outer

    def branch(self, depth: int) -> str:
        """An `scf.if`."""
        result = self.define(f"scf.if {self.test()} -> index {{")
        self.region(depth, [])
        self.lines[-1] = "} else {"
        self.region(depth, [])
        return result

    def loop(self, depth: int) -> str:
        """An `scf.for` of a few trips, or none."""
        first = self.pick()
        limit = self.define(f"arith.addi {first}, {self.constant(0, 9)} : index")
        end = self.define(f"arith.minsi {self.pick()}, {limit} : index")
        counter, carried = f"%i{len(self.lines)}", f"%c{len(self.lines)}"
        result = self.define(
            f"scf.for {counter} = {first} to {end} step {self.constant(1, 4)} "
            f"iter_args({carried} = {self.pick()}) -> index {{"
        )
        self.region(depth, [counter, carried])
        return result

    def statements(self, depth: int, count: int) -> None:
        """Some values, each the size of an allocation."""
        for _ in range(count):
            if depth < 2 and self.random.random() < 0.25:
                self.values.append(self.random.choice((self.branch, self.loop))(depth))
            else:
                self.values.append(self.value())
            self.allocate(self.random.choice(self.values[-2:]))


def program(seed: int) -> str:
    """A module whose `@main` runs a random function on many inputs."""
    writer = Writer(seed)
    writer.statements(0, 8)
    inputs = f"memref<{len(INPUTS)}xindex>"
    return "\n".join(
        [
            f"memref.global constant @inputs : {inputs} = dense<{list(INPUTS)}>",
            "func.func private @opaque(index) -> index",
            "func.func @f(%x: index, %y: index) {",
            f"%largest = arith.constant {LARGEST} : index",
            *writer.lines,
            "return }",
            f"func.func @main() {{ %all = memref.get_global @inputs : {inputs}",
            f"affine.for %i = 0 to {len(INPUTS)} {{ affine.for %j = 0 to {len(INPUTS)} {{",
            f"%x = affine.load %all[%i] : {inputs} %y = affine.load %all[%j] : {inputs}",
            "func.call @f(%x, %y) : (index, index) -> ()",
            "} } return }",
        ]
    )


def main(seeds: range) -> list[str]:
    """A message for each failure."""
    flags = ["--cbm-static-alloc=expand=none strategy=trivial report=-"]
    rewritten = zip(seeds, chunks.rewrite([program(seed) for seed in seeds], flags), strict=True)
    # A size that folds to an absurd constant is refused, whether or not its allocation runs.
    results = {seed: result for seed, result in rewritten if "overflow" not in result.error}
    if failures := [f"seed {seed}: {each.error}" for seed, each in results.items() if each.error]:
        return failures
    slots_checked = slots_reached = 0
    outcomes = execute.run([result.text for result in results.values()])
    for (seed, result), outcome in zip(results.items(), outcomes, strict=True):
        if outcome.error:
            failures.append(f"seed {seed}: {outcome.error}")
        numbers = list(map(int, outcome.output.split()))
        largest: dict[int, int] = {}
        for site, size in zip(numbers[::2], numbers[1::2], strict=True):
            largest[site] = max(size, largest.get(site, 0))
        for buffer in result.report["buffers"]:
            if (size := largest.get(int(buffer["name"]), -1)) > buffer["size"]:
                failures.append(f"seed {seed}: {size} bytes in the slot {buffer}")
            slots_checked += size >= 0
            slots_reached += size == buffer["size"]
    print(f"{slots_checked} slots were used, and {slots_reached} filled")
    return failures if slots_reached else [*failures, "no slot was filled"]


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    sys.exit("\n".join(main(range(first, first + count))) or None)
