"""Programs of loop nests that feed each other, which is what upstream's loop passes act on."""

import random
from collections.abc import Callable
from dataclasses import dataclass, field

from .scope import Function, Module, Scope

_SIDE = 4
_GRID = f"memref<{_SIDE}x{_SIDE}xi32>"
_ROW = f"memref<{_SIDE}xi32>"
_SHOW = f"""func.func private @show(%grid: {_GRID}) attributes {{no_inline}} {{
%c0 = arith.constant 0 : index
%c1 = arith.constant 1 : index
%n = arith.constant {_SIDE} : index
scf.for %i = %c0 to %n step %c1 {{ scf.for %j = %c0 to %n step %c1 {{
%x = memref.load %grid[%i, %j] : {_GRID}
vector.print %x : i32
}} }}
return
}}"""


@dataclass
class _Chain:
    """A function, and the written grids that a later stage may read."""

    scope: Scope
    grids: list[str] = field(default_factory=list)

    def loop(self) -> str:
        """Opens an affine loop over one side, and returns its index."""
        index = self.scope.name()
        self.scope.emit(f"affine.for {index} = 0 to {_SIDE} {{")
        return index

    def source(self) -> str:
        """A grid, most often the newest."""
        return self.grids[-1] if self.scope.chance(0.6) else self.scope.random.choice(self.grids)

    def mix(self, left: str, right: str) -> str:
        """An `i32` that shows a change in either of two."""
        scope = self.scope
        factor = scope.constant(scope.random.randrange(3, 99, 2), "i32")
        return scope.value(
            f"arith.addi {scope.value(f'arith.muli {left}, {factor} : i32')}, {right} : i32"
        )

    def element(self, row: str, column: str, dialect: str = "affine") -> str:
        """Computes from the indices, and from earlier grids if there are any."""
        scope = self.scope
        value = self.mix(
            *(scope.value(f"arith.index_cast {i} : index to i32") for i in (row, column))
        )
        for _ in range(scope.random.randint(1, 2) * bool(self.grids)):
            place = f"{column}, {row}" if scope.chance(0.3) else f"{row}, {column}"
            value = self.mix(
                value, scope.value(f"{dialect}.load {self.source()}[{place}] : {_GRID}")
            )
        return value


def _pointwise(chain: _Chain, grid: str) -> None:
    row, column = chain.loop(), chain.loop()
    chain.scope.emit(
        f"affine.store {chain.element(row, column)}, {grid}[{row}, {column}] : {_GRID} }} }}"
    )


def _through_rows(chain: _Chain, grid: str) -> None:
    """Each row passes through buffers that the loop allocates."""
    scope, row, older = chain.scope, chain.loop(), ""
    for _ in range(scope.random.randint(1, 3)):
        newer, column = scope.value(f"memref.alloc() : {_ROW}"), chain.loop()
        if older:
            value = scope.value(f"affine.load {older}[{_SIDE - 1} - {column}] : {_ROW}")
            value = chain.mix(value, value)
        elif scope.chance(0.3):
            value = scope.constant(scope.random.randrange(99), "i32")
        else:
            value = chain.element(row, column)
        scope.emit(f"affine.store {value}, {newer}[{column}] : {_ROW} }}")
        older, type_ = newer, _ROW
    if scope.chance(0.4):
        type_ = "memref<?xi32>"
        older = scope.value(f"memref.cast {older} : {_ROW} to {type_}")
    column = chain.loop()
    value = scope.value(f"affine.load {older}[{column}] : {type_}")
    scope.emit(f"affine.store {value}, {grid}[{row}, {column}] : {_GRID} }} }}")


def _parallel(chain: _Chain, grid: str) -> None:
    scope = chain.scope
    row, column = scope.name(), scope.name()
    zero, one, side = (f"({c}, {c})" for c in map(scope.constant, (0, 1, _SIDE)))
    scope.emit(f"scf.parallel ({row}, {column}) = {zero} to {side} step {one} {{")
    value = chain.element(row, column, "memref")
    scope.emit(f"memref.store {value}, {grid}[{row}, {column}] : {_GRID} }}")


def _linalg(chain: _Chain, grid: str) -> None:
    scope = chain.scope
    scope.emit(f"linalg.fill ins({scope.constant(1, 'i32')} : i32) outs({grid} : {_GRID})")
    sources = f"ins({chain.source()}, {chain.source()} : {_GRID}, {_GRID})"
    scope.emit(
        f"{scope.random.choice(['linalg.matmul', 'linalg.add'])} {sources} outs({grid} : {_GRID})"
    )


def generate(seed: int) -> str:
    """The program of a seed."""
    source = random.Random(seed)
    module = Module(source, "none", ["i32"], [""], "affine", statement=Scope.settle)
    chain = _Chain(Scope(module, Function()))
    stages: list[Callable[[_Chain, str], None]] = source.choice(
        [[_pointwise], [_pointwise, _through_rows], [_parallel], [_pointwise, _parallel, _linalg]]
    )
    for _ in range(source.randint(3, 7)):
        grid = chain.scope.value(f"memref.alloc() : {_GRID}")
        (source.choice(stages) if chain.grids else stages[0])(chain, grid)
        chain.grids = [*chain.grids[-2:], grid]
        if chain.scope.chance(0.2):
            chain.scope.emit(f"func.call @show({chain.source()}) : ({_GRID}) -> ()")
    chain.scope.emit(f"func.call @show({chain.grids[-1]}) : ({_GRID}) -> ()")
    chain.scope.emit("return")
    return "\n".join([_SHOW, chain.scope.function.text("@main()"), ""])
