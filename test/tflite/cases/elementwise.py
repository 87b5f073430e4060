"""Operators that work element by element, or along some axes."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..model import Array, Operator, Tensor
from .case import LITERT, MICRO, QUANTIZED, Case, builds


def operands(case: Case, is_alike: bool = False) -> tuple[Tensor, Tensor, list[int]]:
    """Two tensors that broadcast, and the shape that they broadcast to."""
    x = case.long(0 if case.chance(0.05) else 1, 4)
    earlier = [t for t in case.results if list(t.shape) == list(x.shape) and t.kind == x.kind]
    if earlier and not is_alike and case.chance(0.7):
        return x, case.dice.choice(earlier), list(x.shape)
    shape = case.narrowed([size if size > 1 else case.between(1, 3) for size in x.shape])
    y = case.like(x, shape) if is_alike else case.tensor(shape, x.scale * case.factor(0.2, 5))
    y = case.either(y)
    first, second = (y, x) if case.chance(0.3) else (x, y)
    return first, second, list(np.broadcast_shapes(x.shape, y.shape))


def restrict(tensor: Tensor, change: Any) -> None:
    """Passes the values of an input or a constant through `change`."""
    if tensor.data is not None:
        tensor.data = np.array(change(tensor.data), tensor.kind)
    elif draw := tensor.draw:
        tensor.draw = lambda: np.array(change(draw()), tensor.kind)


def levels(case: Case) -> int:
    return 256 if case.kind == "int16" else 1


@builds("ADD", "SUB", "MUL", "DIV")
def arithmetic(case: Case, name: str) -> None:
    x, y, shape = operands(case)
    scale = {"MUL": x.scale * y.scale * 100 * levels(case)}
    result = case.tensor(shape, scale.get(name, x.scale + y.scale) * case.factor(0.3, 3))
    activation = case.between(0, 3)
    if (name, case.kind) == ("ADD", "int32") and activation:
        case.reference = LITERT  # TFLite Micro leaves the activation out.
    if name == "DIV":
        restrict(y, lambda values: np.where(values == y.zero, y.zero ^ 1, values))
        # With a smaller multiplier, the interpreters shift a small quotient by over 31 bits.
        result.scales = [x.scale / y.scale / case.factor(65, 200)] if x.scales else []
    more = {"potScaleInt16": False} if name in ("ADD", "SUB") else {}
    case.add(name, [x, y], result, name.title(), fusedActivationFunction=activation, **more)


@builds("MAXIMUM", "MINIMUM", "FLOOR_DIV", "FLOOR_MOD", "POW", "LOGICAL_AND", "LOGICAL_OR")
def plain_pair(case: Case, name: str) -> None:
    x, y, shape = operands(case, is_alike=True)
    if name.startswith("FLOOR"):
        restrict(y, lambda values: np.where(values == 0, -3, values))
    if name == "POW":
        case.rounds()
        restrict(x, lambda values: np.abs(values) + 0.1)
    case.add(name, [x, y], case.like(x, shape))


@builds("SQUARED_DIFFERENCE")
def squared_difference(case: Case, name: str) -> None:
    x, y, shape = operands(case)
    if case.kind == "int32":
        for tensor in (x, y):
            restrict(tensor, lambda values: values // 4)
    scale = (x.scale + y.scale) ** 2 * 60 * levels(case) * case.factor(0.3, 3)
    case.add(name, [x, y], case.tensor(shape, scale))


@builds("EQUAL", "NOT_EQUAL", "LESS", "LESS_EQUAL", "GREATER", "GREATER_EQUAL")
def comparison(case: Case, name: str) -> None:
    x, y, shape = operands(case, is_alike=case.chance(0.5))
    for tensor in (x, y):
        if tensor.scales:
            # The interpreters stop at a scale of 1.
            tensor.scales = [min(tensor.scale, 0.9)]
        if case.kind != "bool" and case.chance(0.7):
            restrict(tensor, lambda values, zero=tensor.zero: values % 4 // 1 + min(zero, 124))
    case.add(name, [x, y], Tensor("bool", shape))
    if case.kind == "int16":
        # TFLite Micro scales these by memory that it never set, so it gets them as floats.
        for tensor in (x, y):
            case.twins[tensor] = Tensor("float32", tensor.shape)
            case.preludes.append(Operator("DEQUANTIZE", [tensor], [case.twins[tensor]]))


@builds("SELECT_V2")
def select(case: Case, name: str) -> None:
    x, y, shape = operands(case, is_alike=True)
    condition = case.either(Tensor("bool", case.narrowed(shape)))
    case.add(name, [condition, x, y], case.like(x, shape))


@builds("ADD_N")
def add_n(case: Case, name: str) -> None:
    x = case.main()
    terms = [x, *(case.either(case.like(x)) for _ in range(case.between(1, 4)))]
    case.add(name, terms, case.tensor(x.shape, x.scale * case.factor(1, 5)))


@builds("PRELU")
def prelu(case: Case, name: str) -> None:
    x = case.long(1, 4)
    kind = "int8" if case.kind == "int16" else case.kind
    slopes = case.either(case.tensor(case.narrowed(x.shape), case.factor(0.002, 0.02), kind))
    case.add(name, [x, slopes], case.tensor(x.shape, x.scale * case.factor(0.5, 2)))


def unary_input(case: Case) -> Tensor:
    """Often one that has every byte."""
    if case.results or case.kind not in QUANTIZED or case.chance(0.5):
        return case.main()
    x = case.input(case.tensor([32, 256] if case.kind == "int16" else [256]))
    if case.kind != "int16":
        x.draw = lambda: case.numbers.permutation(256).astype(case.kind)
    return x


@builds("RELU", "RELU6", "RELU_N1_TO_1", "RELU_0_TO_1", "ABS", "NEG", "SQUARE", "LOGICAL_NOT")
@builds("FLOOR", "CEIL", "ROUND", "HARD_SWISH", "ZEROS_LIKE")
def exact_function(case: Case, name: str) -> None:
    x = unary_input(case)
    y = case.like(x) if case.chance(0.3) else case.tensor(x.shape, x.scale * case.factor(0.3, 3))
    case.add(name, [x], y)


@builds("LEAKY_RELU")
def leaky_relu(case: Case, name: str) -> None:
    x, slope = unary_input(case), case.dice.choice([0.01, 0.1, 0.2, 0.5, 1.5, -0.3, 0.0])
    case.add(
        name, [x], case.tensor(x.shape, x.scale * case.factor(0.3, 3)), "LeakyRelu", alpha=slope
    )


@builds("SIN", "COS", "EXP", "LOG", "SQRT", "RSQRT", "ELU", "GELU")
def inexact_function(case: Case, name: str) -> None:
    x = unary_input(case)
    case.rounds()
    if name in ("LOG", "SQRT", "RSQRT"):
        restrict(x, lambda values: np.maximum(values, x.zero) if x.scales else np.abs(values))
    if name == "EXP" and x.scales:
        x.scales = [min(x.scale, 0.05)]
    options = {"table": "Gelu", "approximate": case.chance(0.5)} if name == "GELU" else {}
    case.add(name, [x], case.tensor(x.shape), **options)  # type: ignore[arg-type]


def with_range(kind: str, shape: Any, is_signed: bool) -> Tensor:
    """A result from 0 to 1, or from -1 to 1."""
    if kind == "float32":
        return Tensor(kind, shape)
    if kind == "int16":
        return Tensor(kind, shape, [2.0**-15], 0)
    zero = (0 if is_signed else -128) + (128 if kind == "uint8" else 0)
    return Tensor(kind, shape, [2.0**-7 if is_signed else 2.0**-8], zero)


@builds("LOGISTIC", "TANH")
def curve(case: Case, name: str) -> None:
    x = unary_input(case)
    case.rounds()
    case.add(name, [x], with_range(case.kind, x.shape, name == "TANH"))


@builds("SOFTMAX")
def softmax(case: Case, name: str) -> None:
    x = unary_input(case)
    case.rounds()
    y = with_range(case.kind, x.shape, is_signed=False)
    if case.kind == "int8" and not case.results and case.chance(0.3):
        y = Tensor("int16", x.shape, [2.0**-16], -32768)
    case.add(name, [x], y, "Softmax", beta=case.dice.choice([1.0, 1.0, case.factor(0.1, 10)]))


@builds("LOG_SOFTMAX")
def log_softmax(case: Case, name: str) -> None:
    x = unary_input(case)
    case.rounds()
    y = Tensor(case.kind, x.shape, [1 / 16] if x.scales else [], 127 + 128 * (case.kind == "uint8"))
    case.add(name, [x], y)


@builds("L2_NORMALIZATION")
def l2_normalization(case: Case, name: str) -> None:
    x = case.main()
    case.add(name, [x], with_range(case.kind, x.shape, is_signed=True), "L2Norm")


@builds("QUANTIZE")
def quantize(case: Case, name: str) -> None:
    x = unary_input(case)
    kinds = {
        "float32": ["int8", "int8", "int16", "uint8"],
        "int8": ["int8", "uint8", "int16", "int32"],
        "uint8": ["int8", "uint8"],
        "int16": ["int8", "int16", "int32"],
        "int32": ["int8", "int16"],
    }
    kind = case.kind if case.results else case.dice.choice(kinds[case.kind])
    if kind == "uint8" and case.kind != "int8":
        case.reference = LITERT
    if case.kind == "int32":
        x.scales, x.zero = [case.factor(1e-5, 1e-3)], case.between(-100, 100)
    y = case.tensor(x.shape, kind=kind)
    if kind == "int32":
        y.scales, y.zero = [x.scale * case.factor(0.01, 2)], case.between(-100, 100)
    elif {kind, case.kind} <= {"int8", "uint8"} and case.chance(0.3):
        y.scales, y.zero = x.scales, x.zero + 128 * ((kind == "uint8") - (case.kind == "uint8"))
    if case.kind == "float32":
        # Ties, and the floats next to them.
        def near_ties(values: Array) -> Array:
            ties = np.array((np.round(values / y.scale) + 0.5) * y.scale, np.float32)
            return np.where(values > 1, values, np.nextafter(ties, ties + case.between(-1, 1)))

        restrict(x, near_ties)
    case.add(name, [x], y)


@builds("DEQUANTIZE")
def dequantize(case: Case, name: str) -> None:
    x = case.either(case.tensor(case.shape()))
    if case.kind == "int8" and case.chance(0.2):
        case.reference, x.zero, x.axis = LITERT, 0, case.between(0, len(x.shape) - 1)
        x.scales = [case.factor(0.01, 0.1) for _ in range(x.shape[x.axis])]
    case.add(name, [x], Tensor("float32", x.shape))


@builds("CAST")
def cast(case: Case, name: str) -> None:
    x = case.input(Tensor(case.kind, case.shape()))
    in_micro = ["float32", "int8", "int16", "int32", "uint32"]
    kind = case.dice.choice([*in_micro, "uint8", "int64", "bool"])
    case.reference = case.reference if kind in in_micro else LITERT
    if case.kind == "float32":
        restrict(x, lambda values: (np.abs(values) if kind[0] == "u" else values) * 5)
    case.add(name, [x], Tensor(kind, x.shape))


@builds("MEAN", "SUM", "REDUCE_MAX", "REDUCE_MIN", "REDUCE_PROD", "REDUCE_ALL", "REDUCE_ANY")
def reduction(case: Case, name: str) -> None:
    x, keeps = case.main(), case.chance(0.5)
    rank = len(x.shape)
    axes = case.dice.choices(range(rank), k=case.between(1, rank))
    axes = [1, 2] if rank == 4 and case.chance(0.4) else axes
    count = math.prod(x.shape[axis] for axis in set(axes))
    y = case.like(x, np.zeros(x.shape).sum(tuple(set(axes)), keepdims=keeps).shape)
    if name in ("MEAN", "SUM") and case.chance(0.8):
        y = case.tensor(y.shape, x.scale * case.factor(0.3, 3) * (count if name == "SUM" else 1))
    if case.reference != MICRO:
        case.rounds()
    if name == "REDUCE_PROD":
        restrict(x, lambda values: np.where(values % 8 < 1, 2, 1 - 2 * (values < 0)))
    given = case.ints([case.axis(axis, rank) for axis in axes])
    case.add(name, [x, given], y, "Reducer", keepDims=keeps)


@builds("ARG_MAX", "ARG_MIN")
def place_of_extreme(case: Case, name: str) -> None:
    x = case.main()
    axis = case.between(0, len(x.shape) - 1)
    y = Tensor("int32", [*x.shape[:axis], *x.shape[axis + 1 :]])
    if case.chance(0.3):
        y, case.reference = replace(y, kind="int64"), LITERT
    given, table = case.ints(case.axis(axis, len(x.shape))), name.title().replace("_", "")
    case.add(name, [x, given], y, table, outputType=2 if y.kind == "int32" else 4)


@builds("CUMSUM")
def cumulative_sum(case: Case, name: str) -> None:
    x = case.main()
    axis = case.ints(case.axis(case.between(0, len(x.shape) - 1), len(x.shape)))
    y = case.tensor(x.shape, x.scale * case.factor(1, 8))
    case.add(name, [x, axis], y, "Cumsum", exclusive=case.chance(0.5), reverse=case.chance(0.5))
