"""Layers that work out their indices, as TOSA's resize and reverse do once they are lowered."""

import math
from dataclasses import replace

from .builder import Builder, Tensor, dims, listed
from .layers import combine


class _Body:
    """The body of a generic, whose loop counters are %i0, %i1 and so on."""

    def __init__(self, b: Builder, rank: int, kind: str = "index") -> None:
        self.b, self.kind = b, kind
        self.lines = [f"%i{axis} = linalg.index {axis} : index" for axis in range(rank)]
        self.counters = [f"%i{axis}" for axis in range(rank)]

    def value(self, operation: str) -> str:
        self.lines.append(f"{(name := self.b.name())} = {operation}")
        return name

    def cast(self, value: str, source: str, target: str) -> str:
        if source == target:
            return value
        return self.value(f"arith.index_cast {value} : {source} to {target}")

    def chain(self, value: str, **steps: int) -> str:
        """Applies each named operation of `arith` in turn, with a constant as second operand."""
        for operation, number in steps.items():
            constant = self.b.scalar(number, self.kind)
            value = self.value(f"arith.{operation} {value}, {constant} : {self.kind}")
        return value

    def load(self, x: Tensor, position: list[str]) -> str:
        return self.value(f"tensor.extract {x.name}[{listed(position)}] : {x.type}")

    def finish(self, model: Tensor, result: str) -> Tensor:
        body = "\n".join([*self.lines, f"linalg.yield {result} : {model.element}"])
        return self.b.generics(model.rank, [], [(self.b.empty(model), dims(model.rank))], body)[0]


def resize(b: Builder, x: Tensor) -> Tensor:
    """By any ratio, from the nearest element or from two neighbours, clamped at the edges."""
    ratios = [(1, 2), (2, 3), (1, 1)]
    if math.prod(x.shape) < 1500:
        ratios += [(2, 1), (2, 1), (3, 1), (3, 2), (7, 5)]
    ratio = {axis: b.rng.choice(ratios) for axis in x.spatial}
    if b.rng.random() < 0.25:
        # The same in an indexing map, whose last index must be the operand's.
        sizes = {a: -(-(x.shape[a] - 1) * up // down) + 1 for a, (up, down) in ratio.items()}
        at = dims(x.rank)
        for axis, size in sizes.items():
            at[axis] = f"(d{axis} * {x.shape[axis] - 1}) floordiv {max(size - 1, 1)}"
        return b.rearranged(x, at, replace(x, shape=x.resized(sizes)))

    body = _Body(b, x.rank, b.rng.choice(["index", "i32"]))
    taps = [list(body.counters) for _ in range(b.rng.choice([1, 2]))]
    for axis, (up, down) in ratio.items():
        counter = body.cast(body.counters[axis], "index", body.kind)
        shift = b.rng.choice([0, down - up, -3 * up])
        source = body.chain(counter, muli=2 * down, addi=shift, divsi=2 * up)
        for offset, tap in enumerate(taps):
            clamped = body.chain(source, addi=offset, maxsi=0, minsi=x.shape[axis] - 1)
            tap[axis] = body.cast(clamped, body.kind, "index")
    result, *others = (body.load(x, tap) for tap in taps)
    for other in others:
        result = body.value(f"arith.sub{x.element[0]} {result}, {other} : {x.element}")
    sizes = {axis: max(x.shape[axis] * up // down, 1) for axis, (up, down) in ratio.items()}
    return body.finish(replace(x, shape=x.resized(sizes)), result)


def _rows(b: Builder, x: Tensor, axis: int, first: int, count: int) -> Tensor:
    offsets, shape = [first * (a == axis) for a in range(x.rank)], x.resized({axis: count})
    operation = f"tensor.extract_slice {x.name}{offsets} {list(shape)} {[1] * x.rank}"
    return b.like(replace(x, shape=shape), f"{operation} : {x.type} to")


def _reversed(b: Builder, x: Tensor, axis: int) -> Tensor:
    if x.shape[axis] == 1:
        return x
    body = _Body(b, x.rank)
    position = list(body.counters)
    position[axis] = body.chain(position[axis], muli=-1, addi=x.shape[axis] - 1)
    return body.finish(x, body.load(x, position))


def mirror_pad(b: Builder, x: Tensor) -> Tensor:
    """Each border is a reversed slice, with or without the edge itself."""
    skip = b.rng.choice([0, 1])
    for axis in (axis for axis in x.spatial if x.shape[axis] > 4):
        low, high = (b.rng.choice([1, 1, 2, 3]) for _ in range(2))
        before = _reversed(b, _rows(b, x, axis, skip, low), axis)
        after = _reversed(b, _rows(b, x, axis, x.shape[axis] - skip - high, high), axis)
        x = b.joined([before, x, after], axis)
    return x


def shuffle(b: Builder, x: Tensor) -> Tensor:
    """Along one axis, the index comes from two counters or from the data. A condition guards it."""
    axis, other = b.rng.randrange(1, x.rank), b.rng.randrange(x.rank)
    body = _Body(b, x.rank)
    position, own = list(body.counters), body.load(x, body.counters)
    if b.rng.random() < 0.5:
        near = body.chain(position[other], remui=3, subi=1)
        position[axis] = body.value(f"arith.addi {position[axis]}, {near} : index")
    else:
        compare = "arith.cmpf ogt" if x.element == "f32" else "arith.cmpi sgt"
        positive = body.value(f"{compare}, {own}, {b.scalar(0, x.element)} : {x.element}")
        far = body.chain(position[axis], addi=3)
        position[axis] = body.value(f"arith.select {positive}, {far}, %i{other} : index")
    size = b.scalar(x.shape[axis], "index")
    inside = body.value(f"arith.cmpi ult, {position[axis]}, {size} : index")
    result = body.value(f"scf.if {inside} -> {x.element} {{")
    body.lines.append(f"scf.yield {body.load(x, position)} : {x.element}")
    body.lines.append(f"}} else {{\nscf.yield {own} : {x.element}\n}}")
    return b.pointwise([body.finish(x, result), x], combine("add", x))
