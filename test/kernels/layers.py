"""Writes random integer layers as linalg on tensors, with the extremes that real models avoid."""

import math
import random
from dataclasses import dataclass, field

INT32 = 2**31


@dataclass
class Tensor:
    """A value of the model."""

    name: str
    shape: list[int]
    bits: int

    @property
    def type(self) -> str:
        """As MLIR writes it."""
        return f"tensor<{''.join(f'{size}x' for size in self.shape)}i{self.bits}>"


@dataclass
class Model:
    """A function that is being written."""

    dice: random.Random
    lines: list[str] = field(default_factory=list)
    inputs: list[Tensor] = field(default_factory=list)
    outputs: list[Tensor] = field(default_factory=list)

    def text(self) -> str:
        """The whole function."""
        arguments = ", ".join(f"{own.name}: {own.type}" for own in self.inputs)
        types = ", ".join(own.type for own in self.outputs)
        end = f"return {', '.join(own.name for own in self.outputs)} : {types}"
        return "\n".join([f"func.func @main({arguments}) -> ({types}) {{", *self.lines, end, "}\n"])

    def input(self, shape: list[int], bits: int) -> Tensor:
        """Another argument."""
        self.inputs.append(Tensor(f"%x{len(self.inputs)}", shape, bits))
        return self.inputs[-1]

    def op(self, text: str, shape: list[int], bits: int) -> Tensor:
        """An operation whose text ends in the result's type."""
        result = Tensor(f"%t{len(self.lines)}", shape, bits)
        self.lines.append(f"{result.name} = {text} {result.type}")
        return result

    def scalar(self, value: int, bits: int) -> str:
        """A constant for a body."""
        self.lines.append(f"%c{len(self.lines)} = arith.constant {value} : i{bits}")
        return f"%c{len(self.lines) - 1}"

    def constant(self, values: list[int], shape: list[int], bits: int) -> Tensor:
        """A constant tensor."""
        data = b"".join(value.to_bytes(bits // 8, "little", signed=True) for value in values)
        return self.op(f'arith.constant dense<"0x{data.hex()}"> :', shape, bits)

    def generic(
        self, operands: list[tuple[Tensor, str]], loops: str, reductions: int, body: list[str]
    ) -> Tensor:
        """The last operand is the output. The body takes %a, %b and so on, and yields %r."""
        *ins, out = (own for own, _ in operands)
        maps = ", ".join(f"affine_map<({loops}) -> ({index})>" for _, index in operands)
        kinds = ['"parallel"'] * (loops.count(",") + 1 - reductions) + ['"reduction"'] * reductions
        names = ", ".join(
            f"%{name}: i{own.bits}" for name, own in zip("abcdef", [*ins, out], strict=False)
        )
        text = (
            f"linalg.generic {{indexing_maps = [{maps}], iterator_types = [{', '.join(kinds)}]}} "
            f"ins({', '.join(own.name for own in ins)} : {', '.join(own.type for own in ins)}) "
            f"outs({out.name} : {out.type}) {{ ^bb0({names}): {' '.join(body)} "
            f"linalg.yield %r : i{out.bits} }} ->"
        )
        return self.op(text, out.shape, out.bits)

    def map(
        self, whole: list[Tensor], by_channel: list[Tensor], bits: int, body: list[str]
    ) -> Tensor:
        """An elementwise operation, whose channels are its last dimensions."""
        shape = whole[0].shape if whole else by_channel.pop().shape
        loops = [f"d{dim}" for dim in range(len(shape))]
        out = self.op("tensor.empty() :", shape, bits)
        operands = [
            (own, ", ".join(loops[-len(own.shape) :])) for own in [*whole, *by_channel, out]
        ]
        return self.generic(operands, ", ".join(loops), 0, body)

    def pad(self, x: Tensor, sides: list[int], value: int) -> Tensor:
        """`sides` are the top, left, bottom and right."""
        if not any(sides):
            return x
        top, left, bottom, right = sides
        text = (
            f"tensor.pad {x.name} low[{top}, {left}, 0] high[{bottom}, {right}, 0] "
            f"{{ ^bb0(%i: index, %j: index, %k: index): "
            f"tensor.yield {self.scalar(value, x.bits)} : i{x.bits} }} : {x.type} to"
        )
        return self.op(
            text, [x.shape[0] + top + bottom, x.shape[1] + left + right, x.shape[2]], x.bits
        )

    def zero_point(self, bits: int) -> int:
        """Often the least value, as after a ReLU."""
        return (
            self.dice.choice([-128, -128, 0, 127, self.dice.randint(-128, 127)]) if bits == 8 else 0
        )

    def narrow(self, bits: int) -> list[str]:
        """From %scaled to %r: a zero point, a clamp and a truncation."""
        zero, least, most = self.zero_point(bits), -(2 ** (bits - 1)), 2 ** (bits - 1) - 1
        if self.is_odd(0.6):
            least = self.dice.choice([least, zero, self.dice.randint(least, 0)])
            most = self.dice.choice([most, self.dice.randint(least, most)])
        return [
            f"%moved = arith.addi %scaled, {self.scalar(zero, 32)} : i32",
            f"%above = arith.maxsi %moved, {self.scalar(least, 32)} : i32",
            f"%below = arith.minsi %above, {self.scalar(most, 32)} : i32",
            f"%r = arith.trunci %below : i32 to i{bits}",
        ]

    def rescale(self, sums: Tensor, channels: list[int], spread: float, bits: int) -> Tensor:
        """Brings sums of about `spread` back to `bits`, with a few channels at wild scales."""
        dice, count = self.dice, math.prod(channels)
        usual = 31 + max(1, round(math.log2(spread)) - bits + 2)
        oddness, is_uniform = dice.choice([0, 0, 0, 0, 0.1]), self.is_odd(0.3)
        scales = [
            (dice.choice([0, INT32 - 1, 12345]), dice.choice([30, 31, 32, 62]))
            if self.is_odd(oddness)
            # A power of two makes many ties.
            else (
                dice.choice([INT32 // 2, INT32 - 1, dice.randrange(INT32 // 2, INT32)]),
                usual + dice.randint(0, 2),
            )
            for _ in range(1 if is_uniform else count)
        ] * (count if is_uniform else 1)
        multipliers = self.constant([own[0] for own in scales], channels, 32)
        shifts = self.constant([own[1] for own in scales], channels, 8)
        body = [apply_scale("%scaled", "%a, %b, %c", not self.is_odd(0.25)), *self.narrow(bits)]
        return self.map([sums], [multipliers, shifts], bits, body)

    def window_shape(self) -> tuple[list[int], list[int], list[int], bool]:
        """Its sizes, strides and dilations, and whether the input is padded."""
        dice = self.dice
        sizes = dice.choice([[1, 1], [3, 3], [3, 3], [dice.randint(1, 5), dice.randint(1, 9)]])
        strides = [dice.choice([1, 1, 2, 3]) for _ in sizes]
        dilations = [dice.choice([1, 1, 1, 2]) for _ in sizes]
        return sizes, strides, dilations, dice.random() < 0.5

    def is_odd(self, chance: float) -> bool:
        """Whether to do something that a trained model seldom does."""
        return self.dice.random() < chance

    def window(self, x: Tensor, padding: int) -> tuple[Tensor, list[int], list[int], str]:
        """A padded input, the sizes of a window and of the output, and the window's indices."""
        sizes, strides, dilations, wants_padding = self.window_shape()
        spans = [(size - 1) * gap + 1 for size, gap in zip(sizes, dilations, strict=True)]
        is_same = wants_padding or any(
            span > size for span, size in zip(spans, x.shape, strict=False)
        )
        sides = [(span - 1) // 2 for span in spans] + [span // 2 for span in spans]
        x = self.pad(x, sides if is_same else [0] * 4, padding)
        out = [(x.shape[dim] - spans[dim]) // strides[dim] + 1 for dim in (0, 1)]
        return (
            x,
            sizes,
            out,
            f"y * {strides[0]} + i * {dilations[0]}, x * {strides[1]} + j * {dilations[1]}",
        )

    def weights(self, count: int, taps: int) -> list[int]:
        """Some filters are all zero, and some so large that their sums leave 24 bits."""
        dice = self.dice
        least, dead = -128 if self.is_odd(0.3) else -127, dice.choice([0, 0, 0.6])
        values = []
        for _ in range(count):
            is_dead, is_extreme = self.is_odd(dead), self.is_odd(0.05)
            values += [
                0 if is_dead else 127 if is_extreme else dice.randint(least, 127)
                for _ in range(taps)
            ]
        return values

    def convolution(self, x: Tensor, groups: int, each: int, *, is_whole: bool = False) -> Tensor:
        """`each` filters for each group of channels. A whole one is fully connected."""
        dice, zero = self.dice, self.zero_point(x.bits)
        if is_whole:
            sizes, out, indices = x.shape[:2], [1, 1], "y + i, x + j"
        else:
            x, sizes, out, indices = self.window(x, zero)
        depth = x.shape[2] // groups
        taps, channels = math.prod(sizes) * depth, [groups, each]
        weights = self.constant(self.weights(groups * each, taps), [*channels, *sizes, depth], 8)
        spread = 40 * 2 ** (x.bits - 2) * math.sqrt(taps)
        is_wild = self.is_odd(0.15)
        biases = [
            dice.choice([-INT32, INT32 - 1, INT32 // 2])
            if is_wild and dice.random() < 0.3
            else round(dice.gauss(0, spread))
            for _ in range(groups * each)
        ]
        shaped = [self.constant(biases, channels, 32), Tensor("", [*out, *channels], 32)]
        start = self.map([], shaped, 32, [f"%r = arith.addi %a, {self.scalar(0, 32)} : i32"])
        body = [
            f"%wide = arith.extsi %a : i{x.bits} to i32",
            f"%input = arith.subi %wide, {self.scalar(zero, 32)} : i32",
            "%weight = arith.extsi %b : i8 to i32",
            "%product = arith.muli %input, %weight : i32",
            "%r = arith.addi %c, %product : i32",
        ]
        operands = [
            (x, f"{indices}, g * {depth} + k"),
            (weights, "g, f, i, j, k"),
            (start, "y, x, g, f"),
        ]
        sums = self.generic(operands, "y, x, g, f, i, j, k", 3, body)
        made = self.rescale(sums, channels, spread, x.bits)
        text = f"tensor.collapse_shape {made.name} [[0], [1], [2, 3]] : {made.type} into"
        return self.op(text, [*out, groups * each], x.bits)

    def pool(self, x: Tensor, *, is_max: bool) -> Tensor:
        """A maximum, or a sum that is then rescaled."""
        least = -(2 ** (x.bits - 1))
        x, sizes, out, indices = self.window(x, least if is_max else 0)
        bits, shape = x.bits if is_max else 32, [*out, x.shape[2]]
        first = self.dice.choice([least, 3]) if is_max else self.dice.randint(-99, 99)
        start = self.constant([first], shape, bits)
        body = [f"%wide = arith.extsi %a : i{x.bits} to i32", "%r = arith.addi %c, %wide : i32"]
        operands = [
            (x, f"{indices}, k"),
            (self.op("tensor.empty() :", sizes, 8), "i, j"),
            (start, "y, x, k"),
        ]
        made = self.generic(
            operands, "y, x, k, i, j", 2, [f"%r = arith.maxsi %a, %c : i{bits}"] if is_max else body
        )
        return (
            made
            if is_max
            else self.rescale(made, shape[2:], 2**x.bits * math.prod(sizes) / 4, x.bits)
        )

    def add(self, x: Tensor, y: Tensor) -> Tensor:
        """A sum or a difference, as TFLite scales it."""
        dice, body, left = self.dice, [], 20 if x.bits == 8 else 15

        def scale(result: str, value: str, shift: int) -> str:
            multiplier = self.scalar(
                dice.choice([INT32 // 2, dice.randrange(INT32 // 2, INT32)]), 32
            )
            return apply_scale(result, f"{value}, {multiplier}, {self.scalar(shift, 8)}", True)

        for name in "ab":
            body += [
                f"%{name}1 = arith.extsi %{name} : i{x.bits} to i32",
                f"%{name}2 = arith.subi %{name}1, {self.scalar(self.zero_point(x.bits), 32)} : i32",
                f"%{name}3 = arith.shli %{name}2, {self.scalar(left, 32)} : i32",
                scale(f"%{name}4", f"%{name}3", dice.randint(32, 34)),
            ]
        body += [f"%both = arith.{dice.choice(['addi', 'subi'])} %a4, %b4 : i32"]
        body += [scale("%scaled", "%both", 28 + left), *self.narrow(x.bits)]
        return self.map([x, y], [], x.bits, body)

    def layer(self, x: Tensor) -> Tensor:
        """Any layer."""
        dice, channels = self.dice, x.shape[2]
        count = dice.choice([dice.randint(1, 9), dice.randint(1, 24), 8, 16])
        match dice.choice(
            ["dense"] * 4 + ["depthwise"] * 3 + ["grouped", "whole", "max", "sum", "add"]
        ):
            case "dense":
                return self.convolution(x, 1, count)
            case "depthwise":
                return self.convolution(
                    x, channels, dice.choice([1, 1, 1, 2, 3]) if channels < 20 else 1
                )
            case "grouped":
                return self.convolution(x, math.gcd(channels, 6), dice.randint(1, 6))
            case "whole":
                return self.convolution(x, 1, count, is_whole=True)
            case "add":
                return self.add(x, self.input(x.shape, x.bits))
            case kind:
                return self.pool(x, is_max=kind == "max")


def apply_scale(result: str, operands: str, twice: bool) -> str:
    """A rescale in a body."""
    mode = "DOUBLE_ROUND" if twice else "SINGLE_ROUND"
    return (
        f"{result} = tosa.apply_scale {operands} {{rounding_mode = {mode}}} : (i32, i32, i8) -> i32"
    )


def random_model(seed: int) -> Model:
    """Odd seeds give one chain, which is cut into steps. Even ones give layers side by side."""
    dice = random.Random(seed)
    model = Model(dice)
    for _ in range(1 if seed % 2 else 6):
        sizes = (
            [dice.randint(8, 30), dice.randint(1, 14)]
            if seed % 2
            else [dice.randint(1, 7), dice.randint(1, 11)]
        )
        channels = dice.choice(
            [1, 3, dice.randint(1, 20), 16, 32] + [dice.randint(40, 300)] * (1 - seed % 2)
        )
        x = model.input([*sizes, channels], dice.choice([8, 8, 8, 16]))
        for _ in range(dice.randint(3, 6) if seed % 2 else 1):
            x = model.layer(x)
        model.outputs.append(x)
    return model
