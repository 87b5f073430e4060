"""Convolutions, pools and matrix products."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..model import Shape, Tensor
from .case import MICRO, Case, builds

SAME, VALID = 0, 1


def weights(case: Case, shape: Shape, axis: int, may_pack: bool = True) -> Tensor:
    """Weights for the case's type, whose channels lie along `axis`."""
    is_hybrid = case.kind == "float32" and case.chance(0.15)
    if case.kind == "float32" and not is_hybrid:
        return case.constant(case.tensor(shape))
    if case.kind == "uint8":
        return case.constant(case.tensor(shape, case.factor(0.001, 0.02)))
    kind = "int4" if may_pack and case.chance(0.2) else "int8"
    scale = case.factor(0.001, 0.02)
    scales = [scale * case.factor(0.3, 3) for _ in range(shape[axis] if case.chance(0.6) else 1)]
    made = case.constant(Tensor(kind, shape, scales, 0, axis))
    assert made.data is not None
    if is_hybrid:
        case.rounds()
        spread = np.reshape(scales, [-1 if dim == axis else 1 for dim in range(len(shape))])
        case.twins[made] = Tensor("float32", shape, data=made.data * spread)
    elif kind == "int4" and case.kind == "int16":
        case.twins[made] = replace(made, kind="int8")
    return made


def bias(case: Case, x: Tensor, w: Tensor, kind: str = "") -> Tensor:
    shape = [w.shape[w.axis]]
    if case.kind == "float32":
        return case.constant(case.tensor(shape))
    kind = kind or ("int64" if case.kind == "int16" else "int32")
    made = case.constant(Tensor(kind, shape, [x.scale * scale for scale in w.scales]))
    if kind == "int64" and made.data is not None:
        made.data = made.data * case.dice.choice([1, 100, 100_000])
    return made


def sums(case: Case, x: Tensor, w: Tensor, terms: int, shape: Shape) -> Tensor:
    """A result that its sums about fill, or now and then far overfill."""
    spread = (8 if w.kind == "int4" else 140) * math.sqrt(terms) * case.factor(0.3, 3)
    return case.tensor(
        shape, x.scale * w.scale * (case.factor(0.3, 2) if case.chance(0.08) else spread)
    )


def window(case: Case, x: Tensor, dilates: bool) -> tuple[list[int], list[int], dict[str, Any]]:
    """A window's size, the rows and columns of its result, and its options."""
    padding = case.dice.choice([SAME, VALID])
    taps, stops, options = [], [], {"padding": padding}
    for size, letter in zip(x.shape[1:3], "HW", strict=True):
        stride = case.dice.choice([1, 1, 1, 2, 2, 3])
        dilation = case.dice.choice([1, 1, 1, 2, 3]) if dilates else 1
        most = (size - 1) // dilation + 1 if padding == VALID else 5
        taps.append(min(case.dice.choice([1, 2, 3, 3, 4, 5, size]), most))
        stops.append(
            (size + stride - (1 if padding == SAME else (taps[-1] - 1) * dilation + 1)) // stride
        )
        options[f"stride{letter}"] = stride
        options |= {f"dilation{letter}Factor": dilation} if dilates else {}
    return taps, stops, options | {"fusedActivationFunction": case.between(0, 3)}


def optional_bias(case: Case, x: Tensor, w: Tensor, options: dict[str, Any]) -> list[Tensor]:
    """16-bit inputs may be summed in 32 bits."""
    is_narrow = case.kind == "int16" and case.chance(0.3)
    options["quantizedBiasType"] = 2 if is_narrow else 0
    is_absent = case.reference == MICRO and case.chance(0.2)
    return [] if is_absent else [bias(case, x, w, "int32" if is_narrow else "")]


@builds("CONV_2D")
def conv(case: Case, name: str) -> None:
    x = case.image()
    taps, stops, options = window(case, x, dilates=True)
    groups = case.dice.choice([1, 1, *(n for n in (2, 3, 4) if x.shape[3] % n == 0)])
    shape = [groups * case.between(1, 9 // groups), *taps, x.shape[3] // groups]
    w = weights(case, shape, 0)
    y = sums(case, x, w, math.prod(shape[1:]), [x.shape[0], *stops, shape[0]])
    case.add(name, [x, w, *optional_bias(case, x, w, options)], y, "Conv2D", **options)


@builds("DEPTHWISE_CONV_2D")
def depthwise(case: Case, name: str) -> None:
    x = case.image()
    taps, stops, options = window(case, x, dilates=True)
    times = case.dice.choice([1, 1, 2, 3]) if x.shape[3] < 20 else 1
    w = weights(case, [1, *taps, x.shape[3] * times], 3)
    w.axis = 3
    y = sums(case, x, w, math.prod(taps), [x.shape[0], *stops, w.shape[3]])
    more = [] if case.reference == MICRO and case.chance(0.2) else [bias(case, x, w)]
    case.add(name, [x, w, *more], y, "DepthwiseConv2D", depthMultiplier=times, **options)


@builds("TRANSPOSE_CONV")
def transposed(case: Case, name: str) -> None:
    x, padding = case.image(), case.dice.choice([SAME, VALID])
    taps, strides = ([case.between(1, most) for _ in "HW"] for most in (5, 3))
    sizes = [
        (size - 1) * stride + (1 if padding == SAME else tap) + case.between(0, stride - 1)
        for size, stride, tap in zip(x.shape[1:3], strides, taps, strict=True)
    ]
    w = weights(case, [case.between(1, 5), *taps, x.shape[3]], 0, may_pack=False)
    y = sums(case, x, w, x.shape[3] * 2, [x.shape[0], *sizes, w.shape[0]])
    kind = "int16" if case.kind == "int16" and case.chance(0.3) else ""
    more = [bias(case, x, w, kind)] if case.chance(0.7) else []
    options = {"strideH": strides[0], "strideW": strides[1], "padding": padding}
    options["fusedActivationFunction"] = case.between(0, 3)
    case.add(name, [case.ints(y.shape), w, x, *more], y, "TransposeConv", **options)


@builds("MAX_POOL_2D", "AVERAGE_POOL_2D", "L2_POOL_2D")
def pool(case: Case, name: str) -> None:
    x = case.image()
    taps, stops, options = window(case, x, dilates=False)
    y = case.like(x, [x.shape[0], *stops, x.shape[3]])
    case.add(name, [x], y, "Pool2D", filterHeight=taps[0], filterWidth=taps[1], **options)


@builds("FULLY_CONNECTED")
def fully_connected(case: Case, name: str) -> None:
    is_long = not case.results and case.chance(0.1)
    x = case.input(case.tensor([2, case.between(500, 700)])) if is_long else case.long(1, 4, 4)
    keeps = case.chance(0.3) or x.shape[0] > 1000
    depth = math.prod(x.shape[-1 if keeps else case.between(0, len(x.shape) - 1) :])
    w = weights(case, [case.between(1, 20), depth], 0)
    if w.kind == "int4" and len(w.scales) > 1:
        case.twins.setdefault(w, replace(w, kind="int8"))
    if w.kind == case.kind and len(w.scales) < 2 and case.chance(0.15):
        w = case.input(replace(w, data=None, zero=case.tensor([]).zero))
    rows = x.shape[:-1] if keeps else [math.prod(x.shape) // depth]
    y = sums(case, x, w, depth, [*rows, w.shape[0]])
    options = {"keepNumDims": keeps, "fusedActivationFunction": case.between(0, 3)}
    offsets = next(iter(optional_bias(case, x, w, options)), None)
    case.add(name, [x, w, offsets], y, "FullyConnected", **options)


@builds("BATCH_MATMUL")
def batch_matmul(case: Case, name: str) -> None:
    x = case.long(2, 5, 4)
    swaps_x, swaps_w = case.chance(0.3) and x.shape[0] < 1000, case.chance(0.5)
    rows, depth = x.shape[-2:][:: -1 if swaps_x else 1]
    columns = case.between(1, 9)
    batch = case.narrowed([size if size > 1 else case.between(1, 3) for size in x.shape[:-2]])
    w = case.either(case.tensor([*batch, *[depth, columns][:: -1 if swaps_w else 1]]))
    shape = [*np.broadcast_shapes(x.shape[:-2], batch), rows, columns]
    y = sums(case, x, w, depth * (65536 if case.kind == "int16" else 1), shape)
    case.add(name, [x, w], y, "BatchMatMul", adjX=swaps_x, adjY=swaps_w)
