"""Prints a small int8 network in TOSA, with seeded weights."""

import math
import random

DICE = random.Random(1)
LINES: list[str] = []
Value = tuple[str, str]


def tensor(shape: list[int], element: str) -> str:
    return f"tensor<{'x'.join(map(str, shape))}x{element}>"


def emit(text: str, kind: str) -> Value:
    name = f"%{len(LINES)}"
    LINES.append(f"  {name} = {text} -> {kind}")
    return name, kind


def constant(shape: list[int], element: str, least: int, most: int) -> Value:
    size, kind = int(element[1:]) // 8, tensor(shape, element)
    values = (DICE.randint(least, most) for _ in range(math.prod(shape)))
    data = b"".join(value.to_bytes(size, "little", signed=True) for value in values)
    return emit(f'"tosa.const"() <{{values = dense<"0x{data.hex()}"> : {kind}}}> : ()', kind)


def apply(op: str, operands: list[Value], attributes: str, kind: str) -> Value:
    names, kinds = (", ".join(column) for column in zip(*operands, strict=True))
    return emit(f"tosa.{op} {names} {{{attributes}}} : ({kinds})", kind)


def layer(op: str, x: Value, weights: list[int], pad: int, stride: int, shape: list[int]) -> Value:
    features, zero_point = shape[-1:], constant([1], "i8", -5, -5)
    operands = [x, constant(weights, "i8", -127, 127), constant(features, "i32", -999, 999)]
    attributes = (
        f"acc_type = i32, dilation = array<i64: 1, 1>, stride = array<i64: {stride}, {stride}>, "
        f"pad = array<i64: {pad}, {pad}, {pad}, {pad}>"
    )
    operands += [zero_point, constant([1], "i8", 0, 0)]
    sums = apply(op, operands, attributes, tensor(shape, "i32"))
    scales = [constant(features, "i32", 1 << 30, (1 << 31) - 1), constant(features, "i8", 38, 39)]
    attributes = (
        "input_unsigned = false, output_unsigned = false, per_channel = true, "
        "rounding_mode = DOUBLE_ROUND, scale32 = true"
    )
    operands = [sums, *scales, constant([1], "i32", 0, 0), zero_point]
    return apply("rescale", operands, attributes, tensor(shape, "i8"))


def main() -> None:
    image = ("%image", tensor([1, 17, 17, 3], "i8"))
    x = layer("conv2d", image, [16, 3, 3, 3], 1, 2, [1, 9, 9, 16])
    x = layer("depthwise_conv2d", x, [3, 3, 16, 1], 1, 1, [1, 9, 9, 16])
    x = layer("conv2d", x, [22, 1, 1, 16], 0, 1, [1, 9, 9, 22])
    x = layer("conv2d", x, [6, 3, 3, 22], 0, 3, [1, 3, 3, 6])
    body = "\n".join(LINES)
    print(f"func.func @main(%image: {image[1]}) -> {x[1]} {{\n{body}\n  return {x[0]} : {x[1]}\n}}")


main()
