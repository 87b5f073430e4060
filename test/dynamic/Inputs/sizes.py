"""Usage: sizes.py FIRST_SEED COUNT

Random sizes, made of the arithmetic, loops and tests that bounds are worked out from. Each
program prints the size of each allocation, which must never exceed its slot. A third of them are
for a target whose index has 32 bits.
"""

import random
import sys

from harness import chunks, execute

ARITHMETIC = (
    *("addi", "subi", "subi", "muli", "minsi", "minsi", "minui", "minui"),
    *("maxsi", "maxui", "andi", "ori", "xori"),
)
DIVISIONS = ("divui", "divsi", "remui", "remsi", "floordivsi", "ceildivsi", "shrui", "shrsi")
IN_INDEX_DIALECT = ("add", "sub", "sub", "mul", "mins", "minu", "maxs", "maxu")
PREDICATES = ("eq", "ne", "slt", "sle", "sgt", "sge", "ult", "ule", "ugt", "uge")
INPUTS = (-1000, -9, -1, 0, 1, 2, 7, 8, 33, 1000)
LIMIT = f"%largest = arith.constant {1 << 20} : index"
PLAN = "--cbm-static-alloc=expand=none strategy=trivial report=-"


class Writer:
    """Writes the body of `@f(%x, %y)`."""

    def __init__(self, seed: int, bits: int) -> None:
        """Starts with the arguments, of which nothing is known."""
        self.random = random.Random(seed)
        self.bits = bits
        self.lines: list[str] = []
        self.values = ["%x", "%y"]
        self.sites = 0
        self.callees: list[str] = []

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

    def near(self, value: str) -> str:
        """The value, or one that is a constant away."""
        if self.random.random() < 0.5:
            return value
        return self.define(f"arith.addi {value}, {self.constant(-3, 9)} : index")

    def test(self) -> str:
        """A comparison, or two."""
        predicate = self.random.choice(PREDICATES)
        left, right = self.near(self.pick()), self.pick()
        if self.random.random() < 0.2:
            return self.define(f"index.cmp {predicate}({left}, {right})")
        result = self.define(f"arith.cmpi {predicate}, {left}, {right} : index")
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

    def extremum(self, left: str, right: str) -> str:
        """One of two indices, by their order."""
        choose = self.random.choice
        test = self.define(f"arith.cmpi {choose(PREDICATES)}, {left}, {right} : index")
        first, second = self.random.sample((left, right), 2)
        return self.define(
            choose(
                (
                    f"arith.select {test}, {first}, {second} : index",
                    f"arith.{choose(('minsi', 'minui', 'maxsi', 'maxui'))} {left}, {right} : index",
                    f"affine.min affine_map<()[a, b] -> (a, b)>()[{left}, {right}]",
                )
            )
        )

    def remainder(self, left: str) -> str:
        """What a division leaves, unless the wrong multiple is taken away."""
        divisor, division = self.constant(1, 9), self.random.choice(DIVISIONS)
        factor = divisor if self.random.random() < 0.8 else self.constant(1, 9)
        quotient = self.define(f"arith.{division} {left}, {divisor} : index")
        whole = self.define(f"arith.muli {quotient}, {factor} : index")
        return self.define(f"arith.subi {left}, {whole} : index")

    def narrow(self, left: str, right: str) -> str:
        """The end of a tile less its start, in a type where it may wrap."""
        choose = self.random.choice
        start, end, size = (
            self.define(f"arith.index_cast {each} : index to i8")
            for each in (left, right, self.constant(1, 127))
        )
        full = self.define(f"arith.addi {start}, {size} : i8")
        least = self.define(f"arith.{choose(('minsi', 'minui', 'maxsi'))} {full}, {end} : i8")
        rest = choose((least, self.define(f"arith.subi {least}, {start} : i8")))
        return self.define(f"arith.index_cast{choose(('', 'ui'))} {rest} : i8 to index")

    def wrapping(self, left: str) -> str:
        """A small number, by way of one that depends on the width of an index."""
        choose, define = self.random.choice, self.define
        if self.random.random() < 0.3:
            left = self.constant()
        word, many = choose(("i32", "i64")), self.constant(27, 30)
        wide = define(f"arith.index_cast{choose(('', 'ui'))} {left} : index to {word}")
        byte = define(f"arith.andi {left}, {self.constant(1, 255)} : index")
        large = self.constant(*[choose((1, 2, 3, 4)) * (1 << 30) + self.random.randint(-3, 9)] * 2)
        if word == "i64":
            wide = define(f"arith.shrui {wide}, {define('arith.constant 20 : i64')} : i64")
        unsigned = choose(("divui", "remui", "shrui"))
        middle = define(
            choose(
                (
                    f"arith.index_cast{choose(('', 'ui'))} {wide} : {word} to index",
                    f"index.cast{choose('su')} {wide} : {word} to index",
                    f"arith.shli {byte}, {many} : index",
                    f"{choose(('arith.muli', 'arith.addi'))} {byte}, {large} : index",
                    f"index.{choose(('mul', 'add'))} {byte}, {large}",
                    f"arith.{unsigned} {left}, {self.constant(1, 9)} : index",
                )
            )
        )
        top = define(f"arith.{choose(('shrsi', 'shrui'))} {middle}, {many} : index")
        least = define(f"arith.minsi {top}, {self.constant(0, 9)} : index")
        return choose((top, define(f"arith.subi {self.constant(9, 40)}, {least} : index")))

    def value(self) -> str:
        """A new integer."""
        choose, left, right = self.random.choice, self.pick(), self.pick()
        if self.bits < 64 and self.random.random() < 0.4:
            return self.wrapping(left)
        kind = self.random.randrange(14)
        if kind == 8:
            return self.define(f"index.{choose(IN_INDEX_DIALECT)} {left}, {right}")
        if kind == 9:
            return self.remainder(left)
        if kind == 10:
            return self.narrow(left, right)
        if kind > 10:
            return self.difference(self.extremum(self.near(left), right), left)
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

    def difference(self, left: str, right: str) -> str:
        """Mostly in that order."""
        if self.random.random() < 0.2:
            left, right = right, left
        return self.define(f"arith.subi {left}, {right} : index")

    def allocate(self, size: str) -> None:
        """Prints a number for the allocation and its size, unless that is absurd."""
        # The test is made on a copy, so that it bounds nothing.
        copy = self.define(f"func.call @opaque({size}) : (index) -> index")
        sane = self.define(f"arith.cmpi ult, {copy}, %largest : index")
        self.lines.append(f"scf.if {sane} {{")
        buffer = self.define(f'memref.alloc({size}) : memref<?xi8> loc("{self.sites}")')
        number = self.constant(self.sites, self.sites)
        for value in (number, size):
            word = self.define(f"arith.index_cast {value} : index to i32")
            self.lines.append(f"vector.print {word} : i32")
        self.sites += 1
        if self.random.random() < 0.15:
            self.allocate(self.define(f"arith.muli {size}, {self.constant(-2, 4)} : index"))
        self.lines += [f"memref.dealloc {buffer} : memref<?xi8>", "}"]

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

    def span(self) -> str:
        """Two indices, which are likely to be close."""
        low = self.pick()
        high = self.near(low)
        if self.random.random() < 0.5:
            high = self.extremum(high, self.pick())
        return f"{low}, {high}"

    def pair(self, _depth: int) -> str:
        """The difference of two results of a branch, or of one and an older value."""
        test, name = self.test(), f"%p{len(self.lines)}"
        self.lines.append(f"{name}:2 = scf.if {test} -> (index, index) {{")
        for end in ("} else {", "}"):
            self.lines += [f"scf.yield {self.span()} : index, index", end]
        return self.difference(f"{name}#1", self.random.choice((f"{name}#0", self.pick())))

    def call(self, _depth: int) -> str:
        """Two calls of a function that allocates the difference of its arguments."""
        outer = self.lines, self.values
        self.lines, self.values = [], ["%low", "%high"]
        self.values.append(self.difference("%high", "%low"))
        self.allocate(self.values[-1])
        name = f"@g{len(self.callees)}"
        self.callees.append(
            f"func.func private {name}(%low: index, %high: index) -> index {{\n"
            + "\n".join([LIMIT, *self.lines, f"return {self.values[-1]} : index }}"])
        )
        self.lines, self.values = outer
        return [
            self.define(f"func.call {name}({self.span()}) : (index, index) -> index")
            for _ in range(2)
        ][-1]

    def until(self, depth: int) -> str:
        """An `scf.while` that counts up or down until it meets a constant."""
        first, step = self.random.randint(-5, 30), self.random.choice((1, 1, -1, 2))
        last = first + step * self.random.randint(0, 12)
        start, stride, end = (self.constant(each, each) for each in (first, step, last))
        counter, outer = f"%w{len(self.lines)}", list(self.values)
        result = self.define(f"scf.while ({counter} = {start}) : (index) -> index {{")
        goes = self.define(f"arith.cmpi ne, {counter}, {end} : index")
        self.lines.append(f"scf.condition({goes}) {counter} : index }} do {{")
        self.lines.append(f"^bb0({counter}: index):")
        self.values.append(counter)
        self.statements(depth + 2, 1)
        self.lines.append(
            f"scf.yield {self.define(f'arith.addi {counter}, {stride} : index')} : index }}"
        )
        self.values = outer
        return result

    def affine_branch(self, depth: int) -> str:
        """An `affine.if` on the arguments, which are symbols everywhere."""
        constraints = ", ".join(
            f"{self.expression()} {self.random.choice(('>=', '>=', '=='))} 0"
            for _ in range(self.random.choice((1, 1, 2)))
        )
        self.lines.append(f"affine.if affine_set<()[a, b] : ({constraints})>()[%x, %y] {{")
        for end in ("} else {", "}"):
            outer, self.values = self.values, ["%x", "%y"]
            self.statements(depth + 2, 1)
            self.lines.append(end)
            self.values = outer
        return self.random.choice(self.values)

    def statements(self, depth: int, count: int) -> None:
        """Some values, each the size of an allocation."""
        for _ in range(count):
            if depth < 2 and self.random.random() < 0.35:
                kinds = (self.branch, self.loop) * 2
                others = (self.pair, self.call, self.until, self.affine_branch)
                self.values.append(self.random.choice(kinds + others)(depth))
            else:
                self.values.append(self.value())
            self.allocate(self.random.choice(self.values[-2:]))


def program(seed: int, bits: int) -> str:
    """A module whose `@main` runs a random function on many inputs."""
    writer = Writer(seed, bits)
    writer.statements(0, 8)
    inputs = f"memref<{len(INPUTS)}xi32>"
    return "\n".join(
        [
            f"module attributes {{dlti.dl_spec = #dlti.dl_spec<index = {bits} : i32>}} {{",
            f"memref.global constant @inputs : {inputs} = dense<{list(INPUTS)}>",
            "func.func private @opaque(index) -> index",
            *writer.callees,
            "func.func @f(%x: index, %y: index) {",
            LIMIT,
            *writer.lines,
            "return }",
            f"func.func @main() {{ %all = memref.get_global @inputs : {inputs}",
            f"affine.for %i = 0 to {len(INPUTS)} {{ affine.for %j = 0 to {len(INPUTS)} {{",
            f"%a = affine.load %all[%i] : {inputs} %b = affine.load %all[%j] : {inputs}",
            "%x = arith.index_cast %a : i32 to index %y = arith.index_cast %b : i32 to index",
            "func.call @f(%x, %y) : (index, index) -> ()",
            "} } return } }",
        ]
    )


def check(seeds: range, flags: list[str], bits: int = 64) -> list[str]:
    """A message for each failure."""
    programs = [program(seed, bits) for seed in seeds]
    rewritten = zip(seeds, chunks.rewrite(programs, flags), strict=True)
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
    every = range(first, first + count)
    lowered = check(every[1::3], ["--lower-affine", "--convert-scf-to-cf", PLAN])
    narrow = check(every[2::3], [PLAN], bits=32)
    sys.exit("\n".join(check(every[::3], [PLAN]) + lowered + narrow) or None)
