"""Prints a program that is too long to keep as a file. Each one's `@main` prints checksums."""

import argparse
from collections.abc import Iterator

_START = """\
func.func private @opaque(index) -> index
func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c3 = arith.constant 3 : index
  %mix = arith.constant 0x1E3779B97F4A7C15 : index
  %trips = call @opaque(%c3) : (index) -> index
  scf.for %i = %c0 to %trips step %c1 {
    %path = arith.muli %i, %mix : index
    %checksum = func.call @work(%path) : (index) -> index
    vector.print %checksum : index
  }
  return
}
func.func @work(%path: index) -> index {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c3 = arith.constant 3 : index"""


def _type(step: int) -> str:
    return f"memref<{1 + step * step % 13}xindex>"


def _condition(step: int) -> str:
    return f"""\
  %mask{step} = arith.constant {1 << step % 62} : index
  %bit{step} = arith.andi %path, %mask{step} : index
  %if{step} = arith.cmpi eq, %bit{step}, %c0 : index"""


def _define(name: str, step: int, value: str) -> str:
    return f"""\
  {name} = memref.alloc() : {_type(step)}
  memref.store {value}, {name}[%c0] : {_type(step)}"""


def _load(name: str, step: int) -> str:
    return f"  {name}.x = memref.load {name}[%c0] : {_type(step)}"


def straight(count: int) -> Iterator[str]:
    """One block of `count` buffers, at four operations each."""
    yield _define("%b0", 0, "%path")
    for step in range(1, count):
        yield _load(f"%b{step - 1}", step - 1)
        yield f"  %x{step} = arith.addi %b{step - 1}.x, %c3 : index"
        yield _define(f"%b{step}", step, f"%x{step}")
    yield _load(f"%b{count - 1}", count - 1)
    yield f"  return %b{count - 1}.x : index"


def branches(count: int) -> Iterator[str]:
    """`count` branches in a row, with a loop after every fifth. Each allocates.

    A buffer made before a branch is read in one of its arms and two steps later, so that lifetimes
    of many sizes overlap.
    """
    yield "  %sum0 = arith.addi %path, %c1 : index"
    for step in range(count):
        yield _define(f"%b{step}", step, f"%sum{step}")
        yield _condition(step)
        yield f"  %r{step} = scf.if %if{step} -> index {{"
        yield _define(f"%then{step}", step + 3, "%c3")
        yield _load(f"%b{step}", step)
        yield _load(f"%then{step}", step + 3)
        yield f"  %product = arith.muli %b{step}.x, %then{step}.x : index"
        yield "  scf.yield %product : index } else {"
        yield _define(f"%else{step}", step + 7, f"%sum{step}")
        yield _load(f"%else{step}", step + 7)
        yield f"  scf.yield %else{step}.x : index }}"
        result = f"%r{step}"
        if step % 5 == 4:
            yield f"  {result}.end = scf.for %i = %c0 to %c3 step %c1"
            yield f"      iter_args(%carried = {result}) -> index {{"
            yield _define("%trip", step + 5, "%carried")
            yield _load("%trip", step + 5)
            yield "  %next = arith.addi %trip.x, %i : index"
            yield "  scf.yield %next : index }"
            result += ".end"
        old = max(step - 2, 0)
        yield f"  %old{step} = memref.load %b{old}[%c0] : {_type(old)}"
        yield f"  %sum{step + 1} = arith.addi {result}, %old{step} : index"
    yield f"  return %sum{count} : index"


def nested(count: int) -> Iterator[str]:
    """`count` branches in CF, each inside the last, with a buffer live across each condition."""
    for step in range(count):
        yield _define(f"%b{step}", step, "%path")
        yield _condition(step)
        yield f"  cf.cond_br %if{step}, ^in{step}, ^else{step}"
        yield f"^else{step}:"
        yield _load(f"%b{step}", step)
        yield f"  cf.br ^out{step}(%b{step}.x : index)"
        yield f"^in{step}:"
    yield f"  cf.br ^out{count - 1}(%c3 : index)"
    for step in reversed(range(count)):
        yield f"^out{step}(%x{step}: index):"
        yield f"  cf.br ^out{step - 1}(%x{step} : index)" if step else "  return %x0 : index"


def calls(count: int) -> Iterator[str]:
    """A chain of `count` functions, each with a buffer live across its call of the next."""
    for step in range(count):
        yield _define("%b", step, "%path")
        yield f"  %rest = call @level{step}(%path) : (index) -> index"
        yield _load("%b", step)
        yield "  %sum = arith.addi %rest, %b.x : index"
        yield "  return %sum : index }"
        yield f"func.func private @level{step}(%path: index) -> index {{"
        yield "  %c0 = arith.constant 0 : index"
    yield "  return %c0 : index"


def views(count: int) -> Iterator[str]:
    """A chain of `count` views of one buffer."""
    yield _define("%v0", 0, "%path")
    for step in range(count):
        yield f"  %v{step + 1} = memref.cast %v{step} : {_type(0)} to {_type(0)}"
    yield _load(f"%v{count}", 0)
    yield f"  return %v{count}.x : index"


if __name__ == "__main__":
    shapes = {shape.__name__: shape for shape in (straight, branches, nested, calls, views)}
    parser = argparse.ArgumentParser(prog="%large", description=__doc__)
    parser.add_argument("shape", choices=shapes)
    parser.add_argument("count", type=int)
    arguments = parser.parse_args()
    print("\n".join([_START, *shapes[arguments.shape](arguments.count), "}"]))
