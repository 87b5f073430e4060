"""Operators that only move elements, and the resizes."""

import math
from typing import Any

import numpy as np

from ..model import Tensor
from .case import LITERT, MICRO, Case, builds


def changed(shape: Any, axis: int, *sizes: int) -> list[int]:
    """The shape with `sizes` in place of one dimension."""
    return [*shape[:axis], *sizes, *shape[axis + 1 :]]


def any_axis(case: Case, rank: int) -> tuple[int, int]:
    """An axis, and how the file says it."""
    axis = case.between(0, rank - 1)
    return axis, case.axis(axis, rank)


@builds("RESHAPE")
def reshape(case: Case, name: str) -> None:
    x = case.main()
    shape, rest = [], math.prod(x.shape)
    for _ in range(case.between(0, 3)):
        shape.append(case.dice.choice([n for n in range(1, min(rest, 30) + 1) if rest % n == 0]))
        rest //= shape[-1]
    y, given = case.like(x, [*shape, rest]), [*shape, case.dice.choice([rest, -1])]
    case.add(name, [x, case.ints(given)][: case.between(1, 2)], y, "Reshape", newShape=given)


@builds("SQUEEZE")
def squeeze(case: Case, name: str) -> None:
    x = case.input(case.tensor([1 if case.chance(0.4) else size for size in case.shape()]))
    axes = [dim for dim, size in enumerate(x.shape) if size == 1 and case.chance(0.6)]
    y = case.like(x, np.zeros(x.shape).squeeze(tuple(axes) or None).shape)
    case.add(name, [x], y, "Squeeze", squeezeDims=[case.axis(at, len(x.shape)) for at in axes])


@builds("EXPAND_DIMS")
def expand_dims(case: Case, name: str) -> None:
    x = case.main(1, 3)
    axis, given = any_axis(case, len(x.shape) + 1)
    case.add(name, [x, case.ints([given])], case.like(x, [*x.shape[:axis], 1, *x.shape[axis:]]))


@builds("TRANSPOSE")
def transpose(case: Case, name: str) -> None:
    x = case.main(1, 5)
    order = case.numbers.permutation(len(x.shape))
    case.add(name, [x, case.ints(order)], case.like(x, [x.shape[dim] for dim in order]))


@builds("REVERSE_V2")
def reverse(case: Case, name: str) -> None:
    x = case.main()
    # The interpreters take only axes that are next to each other.
    first = case.between(0, len(x.shape) - 1)
    axes = range(first, case.between(first, len(x.shape) - 1) + 1)
    case.add(name, [x, case.ints([case.axis(at, len(x.shape)) for at in axes])], case.like(x))


@builds("DEPTH_TO_SPACE", "SPACE_TO_DEPTH")
def depth_and_space(case: Case, name: str) -> None:
    (batch, rows, columns, depth), size = case.shape(4, 4), case.between(1, 3)
    shapes = [[batch, rows, columns, depth * size**2], [batch, rows * size, columns * size, depth]]
    first, second = shapes[:: 1 if name == "DEPTH_TO_SPACE" else -1]
    x = case.input(case.tensor(first))
    case.add(name, [x], case.like(x, second), name.title().replace("_", ""), blockSize=size)


@builds("BATCH_TO_SPACE_ND", "SPACE_TO_BATCH_ND")
def batch_and_space(case: Case, name: str) -> None:
    batch, *sizes, depth = case.shape(3, 4)
    blocks = [case.between(1, 3) for _ in sizes]
    whole = [size * block for size, block in zip(sizes, blocks, strict=True)]
    margins = [[case.between(0, (size - 1) // 2) for _ in "ab"] for size in whole]
    space = [size - sum(margin) for size, margin in zip(whole, margins, strict=True)]
    shapes = [[batch * math.prod(blocks), *sizes, depth], [batch, *space, depth]]
    first, second = shapes[:: 1 if name == "BATCH_TO_SPACE_ND" else -1]
    x = case.input(case.tensor(first))
    if name == "SPACE_TO_BATCH_ND" and np.any(margins):
        case.reference = LITERT  # TFLite Micro pads with a value that it never set.
    case.add(name, [x, case.ints(blocks), case.ints(margins)], case.like(x, second))


@builds("BROADCAST_TO")
def broadcast_to(case: Case, name: str) -> None:
    shape = case.shape(1, 5)
    x = case.input(case.tensor(case.narrowed(shape)))
    given = case.ints(shape, case.dice.choice(["int32", "int64"]))
    case.add(name, [x, given], case.like(x, shape))


@builds("BROADCAST_ARGS")
def broadcast_args(case: Case, name: str) -> None:
    shape = case.shape()
    shapes = [case.narrowed(shape) or [1] for _ in "ab"]
    inputs = [case.either(Tensor(case.kind, [len(s)]), s.copy) for s in shapes]
    case.add(name, inputs, Tensor(case.kind, [max(map(len, shapes))]))


@builds("FILL")
def fill(case: Case, name: str) -> None:
    value, shape = case.either(case.tensor([])), case.shape()
    value.zero = 0 if case.kind == "int16" else value.zero
    given = case.ints(shape, case.dice.choice(["int32", "int64"]))
    case.add(name, [given, value], case.like(value, shape))


@builds("TILE")
def tile(case: Case, name: str) -> None:
    x = case.main()
    times = [case.between(1, 3) for _ in x.shape]
    case.add(name, [x, case.ints(times)], case.like(x, list(np.multiply(x.shape, times))))


@builds("SHAPE")
def shape_of(case: Case, name: str) -> None:
    x = case.main()
    case.add(name, [x], Tensor("int32", [len(x.shape)]), "Shape", outType=2)


@builds("PAD", "PADV2", "MIRROR_PAD")
def pad(case: Case, name: str) -> None:
    x, mode = case.main(), case.between(0, 1)
    widest = [min(size - 1 + mode, 2) if name == "MIRROR_PAD" else 2 for size in x.shape]
    margins = [[case.between(0, most) * case.chance(0.7) for _ in "ab"] for most in widest]
    y = case.like(x, list(np.sum(margins, axis=1) + x.shape))
    if name == "MIRROR_PAD":
        given = case.ints(margins, case.dice.choice(["int32", "int64"]))
        case.add(name, [x, given], y, "MirrorPad", mode=mode)
    else:
        filler = [case.either(case.like(x, [1]))] if name == "PADV2" else []
        case.add(name, [x, case.ints(margins), *filler], y)


@builds("CONCATENATION")
def concatenation(case: Case, name: str) -> None:
    x = case.main()
    axis, given = any_axis(case, len(x.shape))
    parts = [x]
    for _ in range(case.between(0, 3)):
        shape = changed(x.shape, axis, case.between(1, 4))
        part = (
            case.tensor(shape) if case.kind == "uint8" and case.chance(0.5) else case.like(x, shape)
        )
        parts.insert(case.between(0, len(parts)), case.either(part))
    y = case.like(x, changed(x.shape, axis, sum(part.shape[axis] for part in parts)))
    case.add(name, parts, y, "Concatenation", axis=given)


@builds("PACK")
def pack(case: Case, name: str) -> None:
    x = case.main(0, 3)
    axis, given = any_axis(case, len(x.shape) + 1)
    parts = [x, *(case.either(case.like(x)) for _ in range(case.between(0, 2)))]
    y = case.like(x, [*x.shape[:axis], len(parts), *x.shape[axis:]])
    case.add(name, parts, y, "Pack", axis=given, valuesCount=len(parts))


@builds("UNPACK")
def unpack(case: Case, name: str) -> None:
    x = case.main(2, 4)
    axis, given = any_axis(case, len(x.shape))
    parts = [case.like(x, changed(x.shape, axis)) for _ in range(x.shape[axis])]
    case.add(name, [x], parts, "Unpack", axis=given, num=len(parts))


@builds("SPLIT", "SPLIT_V")
def split(case: Case, name: str) -> None:
    x = case.main()
    axis, given = any_axis(case, len(x.shape))
    size = x.shape[axis]
    count = case.dice.choice([n for n in range(1, 5) if size % n == 0])
    cuts = sorted(case.dice.sample(range(1, size), count - 1))
    lengths = [size // count] * count if name == "SPLIT" else list(np.diff([0, *cuts, size]))
    parts = [case.like(x, changed(x.shape, axis, length)) for length in lengths]
    if name == "SPLIT":
        case.add(name, [case.ints(given), x], parts, "Split", numSplits=count)
    else:
        lengths[case.between(0, count - 1)] |= -1 if case.chance(0.3) else 0
        case.add(name, [x, case.ints(lengths), case.ints(given)], parts, "SplitV", numSplits=count)


@builds("SLICE")
def slice_of(case: Case, name: str) -> None:
    x, kind = case.main(1, 5), case.dice.choice(["int32", "int64"])
    sizes = [case.between(1, size) for size in x.shape]
    room = np.subtract(x.shape, sizes)
    starts = case.either(Tensor(kind, [len(sizes)]), lambda: case.numbers.integers(0, room + 1))
    to_end = np.equal(starts.data, room) if starts.data is not None else False
    given = np.where(to_end & (case.numbers.random(len(sizes)) < 0.5), -1, sizes)
    case.add(name, [x, starts, case.ints(given, kind)], case.like(x, sizes))


@builds("DYNAMIC_UPDATE_SLICE")
def update_slice(case: Case, name: str) -> None:
    x, kind = case.main(), case.dice.choice(["int32", "int64"])
    block = case.either(case.like(x, [case.between(1, size) for size in x.shape]))
    starts = case.either(Tensor(kind, [len(x.shape)]), lambda: case.numbers.integers(-2, x.shape))
    case.add(name, [x, block, starts], case.like(x))


@builds("STRIDED_SLICE")
def strided_slice(case: Case, name: str) -> None:
    x = case.main()
    index: list[Any] = []
    for size in x.shape:
        item: Any = slice(0, 0)
        while not range(size)[item]:
            start, end = (case.dice.choice([None, case.between(-size - 1, size + 1)]) for _ in "ab")
            item = slice(start, end, case.dice.choice([1, 1, 1, 2, 3, -1, -2]))
        index.append(case.between(-size, size - 1) if case.chance(0.15) else item)
    if not case.results and case.chance(0.25):
        case.reference = LITERT
        first = case.between(0, len(index) - 1)
        # LiteRT gets the shape wrong with both at once, or if the ellipsis stands for nothing.
        if case.chance(0.5):
            index[first : case.between(first + 1, len(index))] = [...]
        else:
            index.insert(first, None)
    y = case.like(x, np.zeros(x.shape)[tuple(index)].shape)
    spans = [slice(i, i + 1, 1) if isinstance(i, int) else i for i in index]
    spans = [span if isinstance(span, slice) else slice(0, 0, 1) for span in spans]
    lists = [[getattr(span, part) or 0 for span in spans] for part in ("start", "stop", "step")]
    flags = {
        "beginMask": [span.start is None for span in spans],
        "endMask": [span.stop is None for span in spans],
        "ellipsisMask": [item is ... for item in index],
        "newAxisMask": [item is None for item in index],
        "shrinkAxisMask": [isinstance(item, int) for item in index],
    }
    masks = {key: sum(flag << at for at, flag in enumerate(bits)) for key, bits in flags.items()}
    case.add(name, [x, *map(case.ints, lists)], y, "StridedSlice", **masks)


def index_kind(case: Case) -> str:
    return "int64" if case.reference != MICRO and case.chance(0.3) else "int32"


@builds("GATHER")
def gather(case: Case, name: str) -> None:
    x = case.main()
    axis, given = any_axis(case, len(x.shape))
    shared = case.between(0, axis) if case.chance(0.4) else 0
    own = [case.between(1, 4) for _ in range(case.between(0, 2 if len(x.shape) < 4 else 1))]
    shape = [*x.shape[:shared], *own]
    indices = Tensor(index_kind(case), shape)
    indices = case.either(indices, lambda: case.numbers.integers(0, x.shape[axis], shape))
    y = case.like(x, changed(x.shape, axis, *own))
    shared = case.axis(shared, len(shape)) if own else shared
    case.add(name, [x, indices], y, "Gather", axis=given, batchDims=shared)


@builds("GATHER_ND")
def gather_nd(case: Case, name: str) -> None:
    x = case.main()
    length = case.between(1, len(x.shape))
    shape = [*(case.between(1, 4) for _ in range(case.between(0, 2))), length]
    indices = Tensor(index_kind(case), shape)
    indices = case.either(indices, lambda: case.numbers.integers(0, x.shape[:length], shape))
    case.add(name, [x, indices], case.like(x, [*shape[:-1], *x.shape[length:]]))


@builds("EMBEDDING_LOOKUP")
def embedding_lookup(case: Case, name: str) -> None:
    table, count = case.constant(case.tensor(case.shape(2, 4))), case.between(1, 6)
    table.zero = 0
    indices = case.input(
        Tensor("int32", [count]), lambda: case.numbers.integers(0, table.shape[0], count)
    )
    shape = [count, *table.shape[1:]]
    case.add(
        name,
        [indices, table],
        Tensor("float32", shape) if case.chance(0.5) else case.like(table, shape),
    )


@builds("RESIZE_NEAREST_NEIGHBOR", "RESIZE_BILINEAR")
def resize(case: Case, name: str) -> None:
    x = case.image()
    sizes = [case.dice.choice([2 * size, case.between(1, 30)]) for size in x.shape[1:3]]
    aligns = case.chance(0.3)
    is_centred = case.chance(0.5) and not (aligns and name == "RESIZE_BILINEAR")
    y, table = case.like(x, [x.shape[0], *sizes, x.shape[3]]), name.title().replace("_", "")
    case.add(
        name, [x, case.ints(sizes)], y, table, alignCorners=aligns, halfPixelCenters=is_centred
    )
