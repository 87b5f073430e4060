"""Prints a model of unconnected random TOSA operations: random_tosa.py SEED COUNT.

There are COUNT each of rearranged constants, resizes and convolutions. No bilinear resize has a
negative offset, where upstream's lowering is no reference.
"""

import math
import random
import sys
from dataclasses import dataclass


@dataclass
class Tensor:
    name: str
    shape: list[int]
    element: str

    def type(self) -> str:
        return f"tensor<{''.join(f'{size}x' for size in self.shape)}{self.element}>"


def array(numbers: list[int]) -> str:
    return f"array<i64: {', '.join(map(str, numbers))}>"


class Model:
    def __init__(self, seed: int) -> None:
        self.dice = random.Random(seed)
        self.lines: list[str] = []
        self.inputs: list[Tensor] = []

    def define(self, text: str) -> str:
        self.lines.append(f"  %{len(self.lines)} = {text}")
        return f"%{len(self.lines) - 1}"

    def input(self, shape: list[int], element: str) -> Tensor:
        self.inputs.append(Tensor(f"%in{len(self.inputs)}", shape, element))
        return self.inputs[-1]

    def constant(self, shape: list[int], element: str, most: int = 100) -> Tensor:
        def values(sizes: list[int]) -> str:
            if sizes:
                return f"[{', '.join(values(sizes[1:]) for _ in range(sizes[0]))}]"
            number = self.dice.randint(-most, most)
            return {"f32": str(number / 8), "i1": str(number % 2)}.get(element, str(number))

        kind = Tensor("", shape, element).type()
        text = f'"tosa.const"() <{{values = dense<{values(shape)}> : {kind}}}> : () -> {kind}'
        return Tensor(self.define(text), shape, element)

    def op(
        self, name: str, operands: list[Tensor | list[int]], result: Tensor, attrs: str = ""
    ) -> Tensor:
        """A list of numbers stands for a constant shape."""
        names, types = [], []
        for operand in operands:
            if isinstance(operand, list):
                types.append(f"!tosa.shape<{len(operand)}>")
                values = f"dense<{operand}> : tensor<{len(operand)}xindex>"
                names.append(
                    self.define(f"tosa.const_shape {{values = {values}}} : () -> {types[-1]}")
                )
            else:
                types.append(operand.type())
                names.append(operand.name)
        signature = f"({', '.join(types)}) -> {result.type()}"
        result.name = self.define(f"tosa.{name} {', '.join(names)} {{{attrs}}} : {signature}")
        return result

    def rearrange(self, x: Tensor) -> Tensor:
        dice, y = self.dice, Tensor("", list(x.shape), x.element)
        axis = dice.randrange(len(x.shape))
        kind = dice.choice(["pad", "reverse", "transpose", "slice", "concat", "reshape", "tile"])
        if kind == "pad":
            padding = [dice.choice([0, 0, 1]) for _ in range(2 * len(x.shape))]
            y.shape = [n + sum(padding[2 * dim : 2 * dim + 2]) for dim, n in enumerate(x.shape)]
            return self.op(kind, [x, padding, self.constant([1], x.element)], y)
        if kind == "transpose":
            order = dice.sample(range(len(x.shape)), len(x.shape))
            y.shape = [x.shape[dim] for dim in order]
            return self.op(kind, [x], y, f"perms = {array(order).replace('i64', 'i32')}")
        if kind == "slice":
            y.shape[axis] = dice.randint(1, x.shape[axis])
            starts = [dice.randint(0, a - b) for a, b in zip(x.shape, y.shape, strict=True)]
            return self.op(kind, [x, starts, y.shape], y)
        if kind == "reshape":
            y.shape = [math.prod(x.shape[axis:]), *x.shape[:axis]]
            return self.op(kind, [x, y.shape], y)
        if kind == "reverse":
            return self.op(kind, [x], y, f"axis = {axis} : i32")
        y.shape[axis] *= 2
        if kind == "tile":
            return self.op(kind, [x, [1 + (dim == axis) for dim in range(len(x.shape))]], y)
        other = dice.choice([x, self.constant(x.shape, x.element)])
        return self.op(kind, [x, other], y, f"axis = {axis} : i32")

    def weights(self) -> Tensor:
        shape = [self.dice.randint(1, 4) for _ in range(self.dice.randint(1, 4))]
        x = self.constant(shape, self.dice.choice(["i8", "i16", "f32", "f32", "i1"]))
        for _ in range(self.dice.randint(1, 5)):
            x = self.rearrange(x)
        return x

    def resize(self) -> Tensor:
        dice, bilinear = self.dice, self.dice.random() < 0.4
        scale, offsets, borders, before, after = [], [], [], [], []
        for _ in range(2):
            size, factor = dice.randint(2, 5), dice.randint(1, 3)
            # As TensorFlow Lite enlarges by a whole factor, or anyhow.
            unit, step, offset, border = 2 * factor, 2, 1 - factor, factor - 1
            if bilinear or dice.random() < 0.3:
                unit, step = dice.randint(2, 7), dice.randint(1, 3)
                offset = dice.randrange(0 if bilinear else -unit, unit - 1)
                border = -((size - 1) * unit - offset) % step
                border -= step if border >= unit else 0
            scale += [unit, step]
            offsets.append(offset)
            borders.append(border)
            before.append(size)
            after.append(((size - 1) * unit - offset + border) // step + 1)
        batch, channels = dice.randint(1, 2), dice.randint(1, 3)
        x = self.input([batch, *before, channels], "i8" if bilinear else dice.choice(["i8", "f32"]))
        y = Tensor("", [batch, *after, channels], "i32" if bilinear else x.element)
        mode = "BILINEAR" if bilinear else "NEAREST_NEIGHBOR"
        return self.op("resize", [x, scale, offsets, borders], y, f"mode = {mode}")

    def convolution(self) -> Tensor:
        dice = self.dice
        given, made = dice.choice([("i8", "i32"), ("f32", "f32")])
        channels, filters, kernel = dice.choice([1, 3, 8]), dice.choice([2, 5, 16]), [3, 2]
        x = self.input([1, 4, 5, channels], given)
        operands: list[Tensor | list[int]] = [x, self.constant([filters, *kernel, channels], given)]
        operands += [self.constant([filters], made)]
        operands += [self.constant([1], given, most) for most in [9 * (given == "i8"), 0]]
        attrs, none = f"acc_type = {made}, stride = ", array([0] * 4)
        if dice.random() < 0.5:
            attrs += f"{array([1, 1])}, dilation = {array([1, 1])}, pad = {none}"
            return self.op("conv2d", operands, Tensor("", [1, 2, 4, filters], made), attrs)
        stride = dice.randint(1, 2)
        y = Tensor("", [1, 3 * stride + 3, 4 * stride + 2, filters], made)
        attrs += f"{array([stride] * 2)}, out_pad = {none}"
        return self.op("transpose_conv2d", operands, y, attrs)


def main() -> None:
    model = Model(int(sys.argv[1]))
    makers = [model.weights, model.resize, model.convolution] * int(sys.argv[2])
    results = [make() for make in makers]
    types = ", ".join(result.type() for result in results)
    arguments = ", ".join(f"{x.name}: {x.type()}" for x in model.inputs)
    print(f"func.func @main({arguments}) -> ({types}) {{", *model.lines, sep="\n")
    print(f"  return {', '.join(result.name for result in results)} : {types}\n}}")


main()
