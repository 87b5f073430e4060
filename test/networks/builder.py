"""Writes linalg on tensors, as a front end would."""

import math
import random
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Tensor:
    """An SSA value. Axis 0 is the batch, and all but that and `channel` are spatial."""

    name: str
    shape: tuple[int, ...]
    element: str
    channel: int = -1

    @property
    def type(self) -> str:
        return f"tensor<{''.join(f'{size}x' for size in self.shape)}{self.element}>"

    @property
    def rank(self) -> int:
        return len(self.shape)

    @property
    def channel_axis(self) -> int:
        return self.channel % self.rank

    @property
    def spatial(self) -> list[int]:
        return [axis for axis in range(1, self.rank) if axis != self.channel_axis]

    def resized(self, sizes: dict[int, int]) -> tuple[int, ...]:
        return tuple(sizes.get(axis, size) for axis, size in enumerate(self.shape))


# A tensor, and its index along each axis in terms of the loops d0, d1 and so on.
Operand = tuple[Tensor, Sequence[str]]


def dims(count: int) -> list[str]:
    return [f"d{loop}" for loop in range(count)]


def listed(items: Sequence[object]) -> str:
    return ", ".join(map(str, items))


class Builder:
    """The body of one function."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.lines: list[str] = []
        # The text of each function that delivers an input, by its name.
        self.readers: dict[str, str] = {}
        self._names = 0

    def name(self) -> str:
        self._names += 1
        return f"%v{self._names}"

    def value(self, operation: str) -> str:
        self.lines.append(f"{(name := self.name())} = {operation}")
        return name

    def like(self, model: Tensor, operation: str) -> Tensor:
        """The result of an operation whose text ends just before its result's type."""
        return replace(model, name=self.value(f"{operation} {model.type}"))

    @contextmanager
    def region(self, opening: str) -> Iterator[None]:
        self.lines.append(opening + " {")
        yield
        self.lines.append("}")

    def scalar(self, number: float, element: str) -> str:
        literal = f"{number:.6e}" if element == "f32" else int(number)
        return self.value(f"arith.constant {literal} : {element}")

    def weights(self, shape: Sequence[int], element: str, scale: float = 1) -> Tensor:
        count = math.prod(shape)
        if element == "f32":
            data = struct.pack(f"<{count}f", *(self.rng.gauss(0, scale) for _ in range(count)))
        else:
            data = self.rng.randbytes(count * int(element[1:]) // 8)
        model = Tensor("", tuple(shape), element)
        return self.like(model, f'arith.constant dense<"0x{data.hex()}"> :')

    def empty(self, model: Tensor) -> Tensor:
        return self.like(model, "tensor.empty() :")

    def filled(self, model: Tensor, number: float = 0) -> Tensor:
        value, out = self.scalar(number, model.element), self.empty(model)
        return self.like(
            out, f"linalg.fill ins({value} : {out.element}) outs({out.name} : {out.type}) ->"
        )

    def named(self, operation: str, ins: Sequence[Tensor], out: Tensor) -> Tensor:
        names, types = listed([t.name for t in ins]), listed([t.type for t in ins])
        return self.like(
            out, f"linalg.{operation} ins({names} : {types}) outs({out.name} : {out.type}) ->"
        )

    def generics(
        self, loops: int, ins: Sequence[Operand], outs: Sequence[Operand], body: str
    ) -> list[Tensor]:
        """`body` has the elements as %a0, %a1 and so on, and ends with its `linalg.yield`."""
        maps = [f"affine_map<({listed(dims(loops))}) -> ({listed(at)})>" for _, at in [*ins, *outs]]
        kinds = ['"parallel"' if loop in outs[0][1] else '"reduction"' for loop in dims(loops)]
        groups = [
            f"{word}({listed([t.name for t, _ in group])} : {listed([t.type for t, _ in group])})"
            for word, group in (("ins", ins), ("outs", outs))
            if group
        ]
        arguments = [f"%a{index}: {t.element}" for index, (t, _) in enumerate([*ins, *outs])]
        results = [replace(t, name=self.name()) for t, _ in outs]
        self.lines.append(
            f"{listed([t.name for t in results])} = linalg.generic "
            f"{{indexing_maps = [{listed(maps)}], iterator_types = [{listed(kinds)}]}} "
            f"{' '.join(groups)} {{\n^bb0({listed(arguments)}):\n{body}\n}} "
            f"-> ({listed([t.type for t in results])})"
        )
        return results

    def generic(self, loops: int, ins: Sequence[Operand], out: Operand, body: str) -> Tensor:
        """With one result, which `body` calls %r."""
        return self.generics(loops, ins, [out], f"{body}\nlinalg.yield %r : {out[0].element}")[0]

    def pointwise(self, ins: Sequence[Tensor], body: str, element: str = "") -> Tensor:
        """Inputs are broadcast along the axes where they have one element."""
        out = self.empty(replace(ins[0], element=element or ins[0].element))
        operands = [
            (t, [d if t.shape[a] == out.shape[a] else "0" for a, d in enumerate(dims(t.rank))])
            for t in ins
        ]
        return self.generic(out.rank, operands, (out, dims(out.rank)), body)

    def rearranged(self, source: Tensor, at: Sequence[str], model: Tensor) -> Tensor:
        out = self.empty(model)
        body = f"linalg.yield %a0 : {out.element}"
        return self.generics(out.rank, [(source, at)], [(out, dims(out.rank))], body)[0]

    def joined(self, parts: Sequence[Tensor], axis: int) -> Tensor:
        x, start = parts[0], 0
        out = self.empty(replace(x, shape=x.resized({axis: sum(t.shape[axis] for t in parts)})))
        for part in parts:
            offsets = [start * (a == axis) for a in range(x.rank)]
            where = f"{out.name}{offsets} {list(part.shape)} {[1] * x.rank}"
            out = self.like(out, f"tensor.insert_slice {part.name} into {where} : {part.type} into")
            start += part.shape[axis]
        return out

    def collapsed(self, x: Tensor, groups: list[list[int]], channel: int = -1) -> Tensor:
        shape = tuple(math.prod(x.shape[axis] for axis in group) for group in groups)
        model = Tensor("", shape, x.element, channel)
        return self.like(model, f"tensor.collapse_shape {x.name} {groups} : {x.type} into")

    def expanded(self, x: Tensor, groups: list[list[int]], shape: tuple[int, ...]) -> Tensor:
        operation = f"tensor.expand_shape {x.name} {groups} output_shape {list(shape)}"
        return self.like(Tensor("", shape, x.element), f"{operation} : {x.type} into")
