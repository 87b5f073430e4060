"""The program being written, and what may be used at one point of it."""

import itertools
import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

# Sets of allocations: two handles can overlap only if their roots intersect.
Roots = frozenset[int]


@dataclass(frozen=True)
class Shape:
    """The type of a memref of rank 1. A `dynamic` one has at least `length` elements."""

    element: str
    length: int
    space: str = ""
    dynamic: bool = False
    strided: bool = False

    def __str__(self) -> str:
        layout = ", strided<[?], offset: ?>" if self.strided else ""
        return self.with_dimensions("?x" if self.dynamic else f"{self.length}x", layout)

    def with_dimensions(self, dimensions: str, layout: str = "") -> str:
        """The type of the same elements in another arrangement."""
        return f"memref<{dimensions}{self.element}{layout}{self.space}>"

    def erased(self) -> "Shape":
        """The type that hides the size and the layout."""
        return replace(self, dynamic=True, strided=True)

    def casts_to(self, other: "Shape") -> bool:
        """Whether a handle of this shape may stand for one of `other`."""
        if (self.element, self.space) != (other.element, other.space):
            return False
        if (self.strided and not other.strided) or (self.dynamic and not other.dynamic):
            return False
        return self.length >= other.length if other.dynamic else self.length == other.length


@dataclass(frozen=True)
class Handle:
    """An SSA value of memref type."""

    name: str
    shape: Shape
    roots: Roots

    def __str__(self) -> str:
        return f"{self.name} : {self.shape}"


@dataclass(frozen=True)
class Scalar:
    """An SSA value of integer type."""

    name: str
    type: str


@dataclass
class Module:
    """What the functions of a program share."""

    random: random.Random
    # "manual": the program frees its buffers; "none": it never does; "pipeline": a pass will.
    freeing: str
    elements: list[str]
    spaces: list[str]
    # The dialect of the loads and stores that have constant indices.
    dialect: str
    statement: Callable[["Scope"], None]
    symbols: dict[str, str] = field(default_factory=dict)
    kinds: set[str] = field(default_factory=set)
    stack_roots: set[int] = field(default_factory=set)
    # Statements that nest are drawn while this lasts, which keeps the program small.
    nesting_budget: int = 0
    ids: "itertools.count[int]" = field(default_factory=itertools.count)
    kept_slots: "itertools.count[int]" = field(default_factory=itertools.count)


@dataclass
class Function:
    """The text of one function."""

    lines: list[str] = field(default_factory=list)
    constants: dict[str, str] = field(default_factory=dict)
    # The binary logarithm of the paths that its tree may still gain.
    forks: int = 2

    def text(self, header: str) -> str:
        """The whole function, after `func.func`."""
        constants = [f"{name} = arith.constant {text}" for text, name in self.constants.items()]
        return "\n".join([f"func.func {header} {{", *constants, *self.lines, "}"])


@dataclass
class Scope:
    """A region, or a run of blocks with one entry and one exit."""

    module: Module
    function: Function
    # An index that is unknown at compile time, and decides the branches.
    path: str = "%path"
    # Handles whose every element has been written, and allocations not written yet.
    ready: list[Handle] = field(default_factory=list)
    blank: list[Handle] = field(default_factory=list)
    scalars: list[Scalar] = field(default_factory=list)
    # What this scope must free, and what it must do before it frees anything.
    owned: list[Handle] = field(default_factory=list)
    pending: list[Callable[[], None]] = field(default_factory=list)
    allows_blocks: bool = True
    may_return: bool = False
    # The innermost loop's induction variable, and how many copies of this scope unrolling makes.
    induction: str = ""
    copies: int = 1
    # Roots from here up were made in this scope.
    first_root: int = 0

    @property
    def random(self) -> random.Random:
        """The program's one source of choices."""
        return self.module.random

    def chance(self, probability: float) -> bool:
        """True with that probability."""
        return self.random.random() < probability

    def kind(self, *kinds: str) -> str:
        """Picks one of some kinds of code, and records that the program has it."""
        kind = self.random.choice(kinds)
        self.module.kinds.add(kind)
        return kind

    def name(self, prefix: str = "%v") -> str:
        """A name that the program does not use yet."""
        return f"{prefix}{next(self.module.ids)}"

    def new_roots(self) -> Roots:
        """The roots of a buffer that overlaps no other."""
        return frozenset([next(self.module.ids)])

    def emit(self, line: str) -> None:
        """Appends a line to the function."""
        self.function.lines.append(line)

    def value(self, operation: str) -> str:
        """Appends an operation with one result, and returns its name."""
        name = self.name()
        self.emit(f"{name} = {operation}")
        return name

    def constant(self, value: int, type_: str = "index") -> str:
        """A constant of the function's entry block."""
        return self.function.constants.setdefault(f"{value} : {type_}", self.name("%c"))

    def opaque(self, value: int) -> str:
        """An index of which no pass can know even a bound."""
        self.declare("@opaque(index) -> index")
        return self.value(f"func.call @opaque({self.constant(value)}) : (index) -> index")

    def declare(self, signature: str) -> None:
        """Declares an external function of runtime.c."""
        self.module.symbols[signature.partition("(")[0]] = f"func.func private {signature}"

    def below(self, limit: int) -> str:
        """An index in `range(limit)` that is known only at run time."""
        shift = self.constant(self.random.randrange(24))
        bits = self.value(f"arith.shrui {self.path}, {shift} : index")
        return self.value(f"arith.remui {bits}, {self.constant(limit)} : index")

    def condition(self) -> str:
        """An `i1` that is known only at run time, or else once the loop is unrolled."""
        if self.induction and self.chance(0.3):
            return self.value(f"arith.cmpi eq, {self.induction}, {self.constant(1)} : index")
        mask = self.constant(1 << self.random.randrange(24))
        bit = self.value(f"arith.andi {self.path}, {mask} : index")
        return self.value(f"arith.cmpi eq, {bit}, {mask} : index")

    def child(self, *, allows_blocks: bool = False) -> "Scope":
        """A nested scope, which may use this one's values but frees none of its buffers."""
        return replace(
            self,
            ready=list(self.ready),
            blank=list(self.blank),
            scalars=list(self.scalars),
            owned=[],
            pending=[],
            allows_blocks=allows_blocks,
            may_return=False,
            first_root=next(self.module.ids),
        )

    def statements(self, least: int, most: int) -> None:
        """Appends some random statements."""
        for _ in range(self.random.randint(least, most)):
            self.module.statement(self)

    def settle(self) -> None:
        """Runs the pending actions."""
        while self.pending:
            self.pending.pop()()

    def forget(self, roots: Roots) -> None:
        """Gives up every handle that may overlap `roots`."""
        self.ready = [handle for handle in self.ready if not handle.roots & roots]
        self.blank = [handle for handle in self.blank if not handle.roots & roots]

    def free(self, handle: Handle) -> None:
        """Ends the life of an owned buffer."""
        self.settle()
        self.owned.remove(handle)
        self.forget(handle.roots)
        if self.module.freeing == "manual":
            self.emit(f"memref.dealloc {handle}")

    def close(self, leaving: Sequence[Handle] = ()) -> None:
        """Frees what the scope owns, except what the handles that leave it may point to."""
        self.settle()
        kept = roots_of(leaving)
        for handle in [handle for handle in self.owned if not handle.roots & kept]:
            self.free(handle)


def roots_of(handles: Iterable[Handle]) -> Roots:
    """All that some handles may point to."""
    return frozenset().union(*(handle.roots for handle in handles))
