"""Prints a function of a given shape and size: `large.py SHAPE SIZE`."""

import sys
from collections.abc import Iterator


def chain(size: int) -> Iterator[str]:
    """A loop whose bound is at the end of a long chain of additions."""
    yield "%v0 = arith.constant 1 : index"
    yield "%zero = arith.constant 0 : index"
    yield from (f"%v{i + 1} = arith.addi %v{i}, %zero : index" for i in range(size))
    yield f"scf.for %i = %zero to %v{size} step %v0 {{ vector.print %i : index }}"


def row(size: int) -> Iterator[str]:
    """Diamonds of blocks, one after another."""
    for i in range(size):
        yield f"cf.cond_br %flag, ^side{i}, ^join{i}"
        yield f"^side{i}: vector.print %flag : i1 cf.br ^join{i}"
        yield f"^join{i}:"


def nest(size: int) -> Iterator[str]:
    """Diamonds of blocks, one inside another, whose joins pass a value on."""
    for i in range(size):
        yield f"%c{i} = arith.constant {i} : index"
        yield f"cf.cond_br %flag, ^inner{i}, ^join{i}(%c{i} : index)"
        yield f"^inner{i}:"
    yield f"%v{size} = arith.constant -1 : index"
    for i in reversed(range(size)):
        yield f"cf.br ^join{i}(%v{i + 1} : index)"
        yield f"^join{i}(%v{i}: index):"
    yield "vector.print %v0 : index"


if __name__ == "__main__":
    body = {"chain": chain, "row": row, "nest": nest}[sys.argv[1]](int(sys.argv[2]))
    print("func.func @f(%flag: i1) {", *body, "return", "}", sep="\n")
