"""Usage: python3 -m networks.generate SEED

Prints a network on tensors, with a `@main` that prints a digest of every bit of its results.
"""

import math
import random
import sys
from collections.abc import Callable
from dataclasses import replace

from . import layers, lookups, sources
from .builder import Builder, Tensor, dims, listed

Layer = Callable[[Builder, Tensor], Tensor]


def same_shape(b: Builder, x: Tensor, depth: int = 0) -> Tensor:
    """A few layers whose result has the type of their input."""
    choices: list[Layer] = [
        lambda b, x: layers.convolution(b, x, same=True, features=x.shape[x.channel]),
        lambda b, x: layers.depthwise(b, x, same=True),
        lambda b, x: layers.pooling(b, x, same=True),
        lambda b, x: layers.dense(b, x, x.shape[-1]),
        layers.activation,
        layers.centred,
    ]
    if depth < 1:
        choices.append(lambda b, x: residual(b, x, depth + 1))
    for layer in b.rng.choices(choices, k=b.rng.randint(1, 2)):
        x = layer(b, x)
    return x


def residual(b: Builder, x: Tensor, depth: int = 0) -> Tensor:
    sides = [same_shape(b, x, depth), x if b.rng.random() < 0.7 else same_shape(b, x, 1)]
    return b.pointwise(b.rng.sample(sides, 2), layers.combine("add", x))


def concatenation(b: Builder, x: Tensor) -> Tensor:
    """The branches are written a layer of each at a time, which is the worst order."""
    branches = [x] * b.rng.randint(2, 3)
    for _ in range(b.rng.randint(1, 2)):
        branches = [t if b.rng.random() < 0.3 else same_shape(b, t, 1) for t in branches]
    axis = b.rng.choice([x.channel_axis, x.channel_axis, b.rng.randrange(1, x.rank)])
    return b.joined(branches, axis)


def _corner(b: Builder, x: Tensor) -> str:
    return f"{x.name}[{listed([b.scalar(b.rng.randrange(size), 'index') for size in x.shape])}]"


def branch(b: Builder, x: Tensor) -> Tensor:
    probe = b.value(f"tensor.extract {_corner(b, x)} : {x.type}")
    compare = "arith.cmpf ogt" if x.element == "f32" else "arith.cmpi sgt"
    condition = b.value(f"{compare}, {probe}, {b.scalar(0, x.element)} : {x.element}")
    name = b.name()
    for opening in (f"{name} = scf.if {condition} -> {x.type}", "else"):
        with b.region(opening):
            b.lines.append(f"scf.yield {same_shape(b, x).name} : {x.type}")
    return replace(x, name=name)


def loop(b: Builder, x: Tensor) -> Tensor:
    first, end, step = (b.scalar(number, "index") for number in (0, b.rng.randint(2, 3), 1))
    name, carried = b.name(), replace(x, name=b.name())
    bounds = f"{b.name()} = {first} to {end} step {step}"
    with b.region(f"{name} = scf.for {bounds} iter_args({carried.name} = {x.name}) -> {x.type}"):
        b.lines.append(f"scf.yield {same_shape(b, carried).name} : {x.type}")
    return replace(x, name=name)


def patch(b: Builder, x: Tensor) -> Tensor:
    """A load and a store between two layers."""
    element = b.value(f"tensor.extract {_corner(b, x)} : {x.type}")
    return b.like(x, f"tensor.insert {element} into {_corner(b, x)} :")


_WEIGHTS: dict[Layer, int] = {
    layers.convolution: 10,
    layers.depthwise: 5,
    layers.pooling: 3,
    layers.activation: 4,
    layers.dense: 2,
    layers.attention: 3,
    layers.centred: 2,
    layers.positional: 1,
    layers.argmax: 1,
    layers.reverse: 1,
    layers.transpose: 2,
    layers.crop: 2,
    layers.upsample: 3,
    layers.softmax: 2,
    lookups.resize: 4,
    lookups.mirror_pad: 4,
    lookups.shuffle: 1,
    residual: 4,
    concatenation: 3,
    branch: 1,
    loop: 1,
    patch: 1,
}


def _input(rng: random.Random) -> Tensor:
    axes = rng.choice([1, 2, 2, 2, 3])
    low, high = {1: (12, 300), 2: (5, 24), 3: (4, 9)}[axes]
    shape = [rng.choice([1, 1, 1, 2]), *(rng.randint(low, high) for _ in range(axes))]
    channel = rng.choice([1, len(shape), len(shape)])
    shape.insert(channel, rng.choice([1, 2, 3, 4]))
    return Tensor("%input", tuple(shape), rng.choice(["f32", "i8"]), channel)


def _print_digest(b: Builder, x: Tensor) -> None:
    bits = "arith.bitcast %a0 : f32" if x.element == "f32" else "arith.extui %a0 : i8"
    body = (
        f"%x = {bits} to i32\n%m = arith.muli %a1, {b.scalar(1000003, 'i32')} : i32\n"
        "%r = arith.addi %m, %x : i32"
    )
    digest = b.generic(x.rank, [(x, dims(x.rank))], (b.filled(Tensor("", (), "i32")), []), body)
    b.lines.append(f"vector.print {b.value(f'tensor.extract {digest.name}[] : tensor<i32>')} : i32")


def network(seed: int, depth: int = 0, *, with_sources: bool = False) -> str:
    """With `depth`, it has that many layers that keep its shape."""
    rng = random.Random(seed)
    b, given = Builder(rng), _input(rng)
    made = [sources.source(b, given) if with_sources and rng.random() < 0.4 else given]
    for _ in range(depth):
        made.append(same_shape(b, made[-1]))
    weights = _WEIGHTS | ({sources.second_input: 3} if with_sources else {})
    for layer in rng.choices(list(weights), list(weights.values()), k=rng.randint(2, 6)):
        x = made[-1]
        made.append((layers.crop if math.prod(x.shape) > 8000 else layer)(b, x))
    # A small result leaves the peak to the layers before it.
    match rng.randrange(4):
        case 0:
            made.append(layers.total(b, made[-1], made[-1].spatial))
        case 1:
            made.append(layers.dense(b, made[-1], features=2, whole=True))
    results = [made[-1]] if rng.random() < 0.85 else [made[-1], rng.choice(made[1:-1])]
    types = listed([result.type for result in results])
    b.lines.append(f"return {listed([result.name for result in results])} : {types}")

    main = Builder(rng)
    argument = layers.activation(main, main.weights(given.shape, given.element))
    outputs = [replace(result, name=main.name()) for result in results]
    call = f"call @network({argument.name}) : ({given.type}) -> ({types})"
    main.lines.append(f"{listed([output.name for output in outputs])} = {call}")
    for output in [*outputs, argument]:
        _print_digest(main, output)
    sources.print_progress(main, list(b.readers))
    visibility = rng.choice(["private", "public"])
    signature = f"@network(%input: {given.type} {{bufferization.writable = false}}) -> ({types})"
    return "\n".join(
        [
            *b.readers.values(),
            f"func.func {visibility} {signature} {{",
            *b.lines,
            "}\nfunc.func @main() {",
            *main.lines,
            "return\n}\n",
        ]
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(network(int(sys.argv[1]), with_sources=True))
