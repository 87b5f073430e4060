"""A random model that is being built, and the table of the functions that add an operator to it."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..model import Array, Graph, Operator, Shape, Tensor

QUANTIZED = ("int8", "uint8", "int16")
MICRO, LITERT = "TFLite Micro", "LiteRT"


class Case:
    """`kind` is the type of the main input of each operator."""

    def __init__(self, seed: str, kind: str, reference: str) -> None:
        self.seed, self.kind, self.reference = seed, kind, reference
        self.dice = random.Random(seed)
        self.numbers = np.random.default_rng(self.dice.getrandbits(64))
        self.graph = Graph()
        # The operators' first results so far. The next operator takes the last of them.
        self.results: list[Tensor] = []
        # For each of these tensors, the reference gets another that means the same.
        self.twins: dict[Tensor, Tensor] = {}
        # What the reference runs first, to make some of those.
        self.preludes: list[Operator] = []
        # Floats are equal to the bit unless an operator raises this.
        self.tolerance = 0.0

    def chance(self, probability: float) -> bool:
        return self.dice.random() < probability

    def between(self, least: int, most: int) -> int:
        return self.dice.randint(least, most)

    def factor(self, least: float, most: float) -> float:
        return math.exp(self.dice.uniform(math.log(least), math.log(most)))

    def rounds(self) -> None:
        """Says that the floats may differ in their last bits."""
        self.tolerance = 1e-5

    def shape(self, least_rank: int = 1, most_rank: int = 4) -> list[int]:
        rank = self.between(least_rank, most_rank)
        return [self.between(1, [40, 12, 7, 5, 3][min(rank, 5) - 1]) for _ in range(rank)]

    def axis(self, axis: int, rank: int) -> int:
        """The axis, or the same counted from the end."""
        return axis - rank if self.chance(0.3) else axis

    def tensor(self, shape: Shape, scale: float | None = None, kind: str = "") -> Tensor:
        """If its type is quantised it has about `scale`, and any zero point."""
        kind = kind or self.kind
        if kind not in QUANTIZED:
            return Tensor(kind, shape)
        scale = scale or self.factor(0.004, 0.2) / (256 if kind == "int16" else 1)
        # Powers of two make ties, which show how a result is rounded.
        scale = 2.0 ** round(math.log2(scale)) if self.chance(0.2) else scale
        zero = self.dice.choice([-128, 0, self.between(-128, 127), self.between(-20, 20)])
        zero = {"int8": zero, "uint8": zero + 128, "int16": 0}[kind]
        return Tensor(kind, shape, [float(np.float32(scale))], zero)

    def values(self, kind: str, shape: Shape) -> Array:
        if kind == "bool":
            return np.array(self.numbers.random(shape) < self.dice.choice([0.1, 0.5, 0.9]))
        values: Array
        if kind.startswith("float"):
            values = self.numbers.normal(0, self.dice.choice([0.3, 1, 4]), shape)
            return np.array(np.round(values * 2) / 2 if self.chance(0.2) else values, kind)
        ends = [-8, 7] if kind == "int4" else [np.iinfo(kind).min, np.iinfo(kind).max]
        ends = [max(ends[0], -40_000), min(ends[1], 40_000)]
        if self.chance(0.3):
            ends = sorted(self.between(*ends) for _ in range(2))
        values = self.numbers.integers(ends[0], ends[1] + 1, shape)
        values = np.where(self.numbers.random(shape) < 0.05, self.dice.choice(ends), values)
        return np.array(values, "int8" if kind == "int4" else kind)

    def input(self, tensor: Tensor, draw: Callable[[], Any] | None = None) -> Tensor:
        plain = draw or (lambda: self.values(tensor.kind, tensor.shape))
        tensor.draw = lambda: np.array(plain(), tensor.kind)
        self.graph.inputs.append(tensor)
        return tensor

    def constant(self, tensor: Tensor) -> Tensor:
        return replace(tensor, data=self.values(tensor.kind, tensor.shape))

    def either(self, tensor: Tensor, draw: Callable[[], Any] | None = None) -> Tensor:
        """An input or a constant."""
        if self.chance(0.6):
            return self.input(tensor, draw)
        return replace(tensor, data=np.array(draw())) if draw else self.constant(tensor)

    def ints(self, values: Any, kind: str = "int32") -> Tensor:
        data = np.array(values, kind)
        return Tensor(kind, data.shape, data=data)

    def like(self, tensor: Tensor, shape: Shape | None = None) -> Tensor:
        """Another tensor of the same type and scale."""
        shape = tensor.shape if shape is None else shape
        return Tensor(tensor.kind, [int(size) for size in shape], tensor.scales, tensor.zero)

    def main(self, least_rank: int = 1, most_rank: int = 4) -> Tensor:
        """The main input of the next operator: the last result, or else a new input."""
        if not self.results:
            return self.input(self.tensor(self.shape(least_rank, most_rank)))
        last = self.results[-1]
        if least_rank <= len(last.shape) <= most_rank:
            return last
        shape = [1] * least_rank + list(last.shape)
        shape = [
            math.prod(shape[: len(shape) - least_rank + 1]),
            *shape[len(shape) - least_rank + 1 :],
        ]
        return self.add("RESHAPE", [last, self.ints(shape)], self.like(last, shape))

    def long(self, least_rank: int, most_rank: int, depth: int = 200) -> Tensor:
        """As `main`, but often long enough to show whether a multiplier's last bit is right."""
        if self.results or self.kind not in QUANTIZED or self.chance(0.6):
            return self.main(least_rank, most_rank)
        return self.input(self.tensor([40_000 // depth, depth]))

    def image(self) -> Tensor:
        if self.results:
            return self.main(4, 4)
        sizes = [self.between(1, 14), self.between(1, 14), self.dice.choice([1, 2, 3, 4, 6, 8, 17])]
        return self.input(self.tensor([self.dice.choice([1, 1, 1, 2]), *sizes]))

    def narrowed(self, shape: Shape) -> list[int]:
        """A shape that broadcasts to `shape`."""
        if self.chance(0.5):
            return list(shape)
        return [1 if self.chance(0.4) else size for size in shape[self.between(0, len(shape)) :]]

    def add(
        self,
        name: str,
        inputs: Sequence[Tensor | None],
        result: Tensor | Sequence[Tensor],
        table: str = "",
        **options: Any,
    ) -> Tensor:
        """Appends an operator, and gives its first result."""
        outputs = [result] if isinstance(result, Tensor) else result
        self.graph.operators.append(Operator(name, inputs, outputs, table, options))
        self.graph.outputs = list(outputs)
        self.results += outputs[:1]
        return outputs[0] if outputs else Tensor("", [])

    def for_reference(self) -> Graph:
        def swapped(operator: Operator) -> Operator:
            inputs = [tensor and self.twins.get(tensor, tensor) for tensor in operator.inputs]
            return replace(operator, inputs=inputs)

        return replace(self.graph, operators=[*self.preludes, *map(swapped, self.graph.operators)])


# Each adds the operator of the given name to a case.
Builder = Callable[[Case, str], object]
BUILDERS: dict[str, Builder] = {}


def builds(*names: str) -> Callable[[Builder], Builder]:
    def register(builder: Builder) -> Builder:
        BUILDERS.update(dict.fromkeys(names, builder))
        return builder

    return register
