"""Layers that take one tensor of f32 or i8, of any layout, and give another."""

import itertools
import math
from dataclasses import replace

from .builder import Builder, Tensor, dims, listed

_WIDEN = "%x = arith.extsi %a0 : i8 to i32\n"
_MULTIPLY_ADD = {
    "f32": "%p = arith.mulf %a0, %a1 : f32\n%r = arith.addf %a2, %p : f32",
    "i8": _WIDEN + "%y = arith.extsi %a1 : i8 to i32\n"
    "%p = arith.muli %x, %y : i32\n%r = arith.addi %a2, %p : i32",
}
# By the number of spatial axes, and whether channels come last.
_NAMED_CONVOLUTIONS = {
    (1, False): "conv_1d_ncw_fcw",
    (2, False): "conv_2d_nchw_fchw",
    (2, True): "conv_2d_nhwc_fhwc",
    (3, False): "conv_3d_ncdhw_fcdhw",
}


def _accumulator(b: Builder, x: Tensor, shape: tuple[int, ...]) -> Tensor:
    model = replace(x, shape=shape, element="f32" if x.element == "f32" else "i32")
    if b.rng.random() < 0.5:
        return b.filled(model)
    bias = b.weights([shape[x.channel]], model.element)
    return b.rearranged(bias, [f"d{x.channel_axis}"], model)


def _rescaled(b: Builder, x: Tensor) -> Tensor:
    """Wraps rather than clamps, so that every bit of the sum stays visible."""
    if x.element != "i32":
        return x
    body = (
        f"%s = arith.shrsi %a0, {b.scalar(7, 'i32')} : i32\n"
        "%t = arith.xori %s, %a0 : i32\n%r = arith.trunci %t : i32 to i8"
    )
    return b.pointwise([x], body, "i8")


def _kernel(b: Builder, shape: list[int], element: str, terms: int) -> Tensor:
    scale = terms**-0.5
    if element != "f32" or b.rng.random() < 0.7:
        return b.weights(shape, element, scale)
    wide = b.pointwise([b.weights(shape, "i8")], "%r = arith.sitofp %a0 : i8 to f32", "f32")
    return b.pointwise([wide], f"%r = arith.mulf %a0, {b.scalar(scale / 74, 'f32')} : f32")


def pad(b: Builder, x: Tensor, low: dict[int, int], high: dict[int, int]) -> Tensor:
    if not any([*low.values(), *high.values()]):
        return x
    lows, highs = ([side.get(axis, 0) for axis in range(x.rank)] for side in (low, high))
    value = b.scalar(b.rng.choice([0, 0, -3]), x.element)
    arguments = listed([f"%a{axis}: index" for axis in range(x.rank)])
    return b.like(
        replace(x, shape=tuple(map(sum, zip(lows, x.shape, highs, strict=True)))),
        f"tensor.pad {x.name} low{lows} high{highs} {{\n^bb0({arguments}):\n"
        f"tensor.yield {value} : {x.element}\n}} : {x.type} to",
    )


class _Window:
    """A window that moves over the spatial axes of a tensor, which it pads."""

    def __init__(self, b: Builder, x: Tensor, same: bool) -> None:
        rng, axes = b.rng, x.spatial
        self.sizes = [rng.choice([1, 2, 3, 3, 5] if len(axes) < 3 else [1, 2, 3]) for _ in axes]
        self.strides = [1 if same or x.shape[a] < 6 else rng.choice([1, 1, 2, 2, 3]) for a in axes]
        self.dilations = [rng.choice([1, 1, 1, 2, 3]) for _ in axes]
        low, high, out = {}, {}, {}
        self.at = dims(x.rank)
        for index, axis in enumerate(axes):
            stride, dilation = self.strides[index], self.dilations[index]
            reach = (self.sizes[index] - 1) * dilation
            total = reach if same or x.shape[axis] <= reach + 2 else rng.randint(0, reach)
            low[axis] = rng.choice([total // 2, rng.randint(0, total)])
            high[axis] = total - low[axis]
            out[axis] = (x.shape[axis] + total - reach - 1) // stride + 1
            self.at[axis] = f"d{axis} * {stride} + d{x.rank + index} * {dilation}"
        self.input = pad(b, x, low, high)
        self.shape = x.resized(out)
        self.loops = dims(x.rank + len(axes))[x.rank :]


def convolution(b: Builder, x: Tensor, same: bool = False, features: int = 0) -> Tensor:
    window, channel = _Window(b, x, same), x.channel_axis
    features = features or b.rng.choice([1, 2, 3, 4, 8])
    out = _accumulator(b, x, replace(x, shape=window.shape).resized({channel: features}))
    last, inner = channel == x.rank - 1, f"d{x.rank + len(x.spatial)}"
    place = len(x.spatial) if last else 0
    shape = [features, *window.sizes[:place], x.shape[channel], *window.sizes[place:]]
    kernel = _kernel(b, shape, x.element, math.prod(shape[1:]))
    name = _NAMED_CONVOLUTIONS.get((len(x.spatial), last))
    if name and channel in (1, x.rank - 1) and b.rng.random() < 0.6:
        kind = f"tensor<{len(x.spatial)}xi64>"
        steps = f"strides = dense<{window.strides}> : {kind}"
        gaps = f"dilations = dense<{window.dilations}> : {kind}"
        return _rescaled(b, b.named(f"{name} {{{steps}, {gaps}}}", [window.input, kernel], out))
    window.at[channel] = inner
    taps = [f"d{channel}", *window.loops[:place], inner, *window.loops[place:]]
    ins = [(window.input, window.at), (kernel, taps)]
    loops = x.rank + len(x.spatial) + 1
    return _rescaled(b, b.generic(loops, ins, (out, dims(x.rank)), _MULTIPLY_ADD[x.element]))


def depthwise(b: Builder, x: Tensor, same: bool = False) -> Tensor:
    window = _Window(b, x, same)
    kernel = _kernel(b, [*window.sizes, x.shape[x.channel]], x.element, math.prod(window.sizes))
    ins = [(window.input, window.at), (kernel, [*window.loops, f"d{x.channel_axis}"])]
    out = (_accumulator(b, x, window.shape), dims(x.rank))
    return _rescaled(b, b.generic(x.rank + len(x.spatial), ins, out, _MULTIPLY_ADD[x.element]))


def pooling(b: Builder, x: Tensor, same: bool = False) -> Tensor:
    window = _Window(b, x, same)
    unread = b.empty(Tensor("", tuple(window.sizes), x.element))
    out = b.filled(replace(x, shape=window.shape), -100)
    combine = b.rng.choice(["maximumf", "addf"] if x.element == "f32" else ["maxsi", "addi"])
    ins = [(window.input, window.at), (unread, window.loops)]
    body = f"%r = arith.{combine} %a2, %a0 : {x.element}"
    return b.generic(x.rank + len(x.spatial), ins, (out, dims(x.rank)), body)


def total(b: Builder, x: Tensor, axes: list[int], body: str = "", start: float = 0) -> Tensor:
    """Reduces `axes` to one element each. The loops stay in the tensor's order."""
    out = b.filled(replace(x, shape=x.resized(dict.fromkeys(axes, 1))), start)
    at = ["0" if axis in axes else f"d{axis}" for axis in range(x.rank)]
    body = body or combine("add", x)
    return b.generic(x.rank, [(x, dims(x.rank))], (out, at), body)


def combine(operation: str, x: Tensor) -> str:
    return f"%r = arith.{operation}{x.element[0]} %a0, %a1 : {x.element}"


def activation(b: Builder, x: Tensor) -> Tensor:
    if x.element == "i8":
        wide = b.pointwise([x], _WIDEN + "%r = arith.muli %x, %x : i32", "i32")
        return b.pointwise([_rescaled(b, wide), x], combine("add", x))
    slope = b.scalar(0.3, "f32")
    leaky = f"%s = arith.mulf %a0, {slope} : f32\n%r = arith.maximumf %a0, %s : f32"
    return b.pointwise([x], leaky)


def positional(b: Builder, x: Tensor) -> Tensor:
    convert = (
        "arith.sitofp %w : i32 to f32" if x.element == "f32" else "arith.trunci %w : i32 to i8"
    )
    return b.pointwise(
        [x],
        f"%i = linalg.index {b.rng.randrange(x.rank)} : index\n"
        f"%w = arith.index_cast %i : index to i32\n%c = {convert}\n"
        + combine("sub", x).replace("%a1", "%c"),
    )


def centred(b: Builder, x: Tensor) -> Tensor:
    """As in a normalisation, or in squeeze-and-excitation: a sum is used by all of its terms."""
    axes = b.rng.choice([[x.channel_axis], x.spatial, [b.rng.randrange(x.rank)]])
    sums = total(b, x, axes)
    if x.element == "f32":
        count = b.scalar(math.prod(x.shape[axis] for axis in axes) + 1, "f32")
        sums = b.pointwise([sums], f"%r = arith.divf %a0, {count} : f32")
    return b.pointwise([x, sums], combine("sub", x))


def softmax(b: Builder, x: Tensor) -> Tensor:
    """Shaped like a quantised one, with steps that work on one number for each long row."""
    x = dense(b, x, b.rng.choice([16, 24])) if math.prod(x.shape[:-1]) < 400 else x
    last = [x.rank - 1]
    larger = f"%r = arith.{'maximumf' if x.element == 'f32' else 'maxsi'} %a0, %a1 : {x.element}"
    x = activation(b, b.pointwise([x, total(b, x, last, larger, -100)], combine("sub", x)))
    sums = activation(b, total(b, x, last))
    return b.pointwise([b.pointwise([x, sums], combine("add", x)), sums], combine("sub", x))


def argmax(b: Builder, x: Tensor) -> Tensor:
    """An operation with two results, and a gather through the second."""
    axis = b.rng.randrange(1, x.rank)
    shape = x.resized({axis: 1})
    at = ["0" if a == axis else f"d{a}" for a in range(x.rank)]
    best = b.filled(replace(x, shape=shape), -128)
    where = b.filled(replace(x, shape=shape, element="index"))
    greater = "arith.cmpf ogt" if x.element == "f32" else "arith.cmpi sgt"
    body = (
        f"%i = linalg.index {axis} : index\n%c = {greater}, %a0, %a1 : {x.element}\n"
        f"%m = arith.select %c, %a0, %a1 : {x.element}\n%w = arith.select %c, %i, %a2 : index\n"
        f"linalg.yield %m, %w : {x.element}, index"
    )
    best, where = b.generics(x.rank, [(x, dims(x.rank))], [(best, at), (where, at)], body)
    zero = b.scalar(0, "index")
    position = listed(["%a1" if a == axis else zero for a in range(x.rank)])
    gather = f"%g = tensor.extract {x.name}[{position}] : {x.type}\n"
    return b.pointwise([x, where], gather + combine("add", x).replace("%a1", "%g"))


def reverse(b: Builder, x: Tensor) -> Tensor:
    at, axis = dims(x.rank), b.rng.randrange(1, x.rank)
    at[axis] = f"{x.shape[axis] - 1} - d{axis}"
    return b.rearranged(x, at, x)


def transpose(b: Builder, x: Tensor) -> Tensor:
    order = [0, *b.rng.sample(range(1, x.rank), x.rank - 1)]
    shape, channel = tuple(x.shape[axis] for axis in order), order.index(x.channel_axis)
    out = b.empty(replace(x, shape=shape, channel=channel))
    operation = f"linalg.transpose ins({x.name} : {x.type}) outs({out.name} : {out.type})"
    return replace(out, name=b.value(f"{operation} permutation = {order}"))


def crop(b: Builder, x: Tensor) -> Tensor:
    offsets = [b.rng.randint(0, size // 4) for size in x.shape]
    strides = [b.rng.choice([1, 1, 2]) if size > 6 else 1 for size in x.shape]
    room = zip(x.shape, offsets, strides, strict=True)
    sizes = [(size - offset - 1) // stride + 1 for size, offset, stride in room]
    operation = f"tensor.extract_slice {x.name}{offsets} {sizes} {strides} : {x.type} to"
    return b.like(replace(x, shape=tuple(sizes)), operation)


def upsample(b: Builder, x: Tensor) -> Tensor:
    factor = b.rng.choice([2, 2, 3]) if math.prod(x.shape) < 600 else 1
    parts = [[size, factor] if a in x.spatial else [size] for a, size in enumerate(x.shape)]
    counter = itertools.count()
    groups = [[next(counter) for _ in part] for part in parts]
    model = Tensor("", tuple(itertools.chain(*parts)), x.element)
    return b.collapsed(b.rearranged(x, [f"d{g[0]}" for g in groups], model), groups, x.channel)


def product(b: Builder, left: Tensor, right: Tensor) -> Tensor:
    out = _accumulator(b, replace(left, channel=-1), (*left.shape[:-1], right.shape[-1]))
    return _rescaled(b, b.named("matmul" if left.rank == 2 else "batch_matmul", [left, right], out))


def swapped(b: Builder, x: Tensor) -> Tensor:
    at = dims(x.rank)
    shape = (*x.shape[:-2], x.shape[-1], x.shape[-2])
    return b.rearranged(x, [*at[:-2], at[-1], at[-2]], replace(x, shape=shape))


def dense(b: Builder, x: Tensor, features: int = 0, whole: bool = False) -> Tensor:
    """A matrix product over the last axis, or over all but the batch."""
    split = 1 if whole else x.rank - 1
    rows = b.collapsed(x, [list(range(split)), list(range(split, x.rank))]) if x.rank > 2 else x
    features, inner = features or b.rng.choice([2, 4, 8, 20]), rows.shape[1]
    if b.rng.random() < 0.5:
        kernel = swapped(b, _kernel(b, [features, inner], x.element, inner))
    else:
        kernel = _kernel(b, [inner, features], x.element, inner)
    out = product(b, rows, kernel)
    if split == 1:
        return out
    shaped = b.expanded(out, [list(range(split)), [split]], (*x.shape[:-1], features))
    return replace(shaped, channel=x.channel)


def attention(b: Builder, x: Tensor) -> Tensor:
    tokens = math.prod(x.shape[:-1])
    if tokens > 64:
        return dense(b, x)
    heads, width = b.rng.choice([1, 2, 3]), b.rng.choice([2, 4])
    rows = b.collapsed(x, [list(range(x.rank - 1)), [x.rank - 1]])

    def projection() -> Tensor:
        split = b.expanded(dense(b, rows, heads * width), [[0], [1, 2]], (tokens, heads, width))
        return b.rearranged(split, ["d1", "d0", "d2"], replace(split, shape=(heads, tokens, width)))

    query, key, value = projection(), projection(), projection()
    scores = product(b, query, swapped(b, key))
    if x.element == "f32":
        peak = total(b, scores, [2], "%r = arith.maximumf %a0, %a1 : f32", -1e30)
        scores = b.pointwise([scores, peak], combine("sub", x))
        scores = b.pointwise([scores], "%r = math.exp %a0 : f32")
        scores = b.pointwise([scores, total(b, scores, [2])], combine("div", x))
    mixed = product(b, scores, value)
    joined = b.rearranged(mixed, ["d1", "d0", "d2"], replace(mixed, shape=(tokens, heads, width)))
    groups = [list(range(x.rank - 1)), [x.rank - 1]]
    out = b.expanded(b.collapsed(joined, [[0], [1, 2]]), groups, (*x.shape[:-1], heads * width))
    return replace(out, channel=x.channel)
