"""Writes small models that are unusual in one way each: samples.py FOLDER."""

import sys
from pathlib import Path

import numpy as np
from flatbuffers import flexbuffers

from .model import Graph, Operator, Shape, Tensor, write


def floats(shape: Shape, name: str = "") -> Tensor:
    return Tensor("float32", shape, name=name)


def batched(*sizes: int, name: str = "") -> Tensor:
    return Tensor("float32", [1, *sizes], name=name, signature=[-1, *sizes])


def ints(*values: int) -> Tensor:
    return Tensor("int32", [len(values)], data=np.array(values))


def weights(*shape: int) -> Tensor:
    return Tensor("float32", shape, data=np.random.default_rng(0).normal(size=shape))


def chain(x: Tensor, *steps: tuple[str, Tensor]) -> Graph:
    """Operators that each take the result before, and have no options."""
    tensors = [x, *(result for _, result in steps)]
    pairs = zip(steps, tensors, strict=False)
    return Graph([x], tensors[-1:], [Operator(name, [a], [b]) for (name, b), a in pairs])


def classifier() -> Graph:
    """It works its own batch out to flatten a map, as a model from Keras does."""
    x, maps, flat, y = batched(5, 4, 2, name="image"), batched(5, 4, 3), batched(60), batched(7)
    sizes, batch, shape = (Tensor("int32", shape) for shape in ([4], [], [2]))
    sixty, steps = Tensor("int32", [], data=np.array(60)), {"strideH": 1, "strideW": 1}
    first = [sizes, ints(0), ints(1), ints(1)]
    operators = [
        Operator("CONV_2D", [x, weights(3, 3, 3, 2), weights(3)], [maps], "Conv2D", steps),
        Operator("SHAPE", [maps], [sizes], "Shape", {"outType": 2}),
        Operator("STRIDED_SLICE", first, [batch], "StridedSlice", {"shrinkAxisMask": 1}),
        Operator("PACK", [batch, sixty], [shape], "Pack", {"valuesCount": 2}),
        Operator("RESHAPE", [maps, shape], [flat]),
        Operator("FULLY_CONNECTED", [flat, weights(7, 60), weights(7)], [y], "FullyConnected"),
    ]
    return Graph([x], [y, maps], operators)


def reversed_batch() -> Graph:
    x, y = batched(3), batched(3)
    return Graph([x], [y], [Operator("REVERSE_V2", [x, ints(0)], [y])])


def custom() -> Graph:
    """Two layers of one custom operator, with builtin ones around them."""
    x, y = Tensor("uint8", [2, 3], [0.5], 7), floats([2, 3])
    half, first, second = Tensor("uint8", [1, 3], [0.5], 7), floats([1, 3]), floats([2, 3])
    options = bytes(flexbuffers.Dumps({"gain": 2.5, "lower limit": -300, "label": "x"}))
    operators = [
        Operator("SLICE", [x, ints(1, 0), ints(1, 3)], [half]),
        Operator("My/Filter", [half], [first], custom=options),
        Operator("My/Filter", [x, None, first], [second], custom=b""),
        Operator("NEG", [second], [y]),
    ]
    return Graph([x], [y], operators)


def unsupported() -> Graph:
    wide, narrow = Tensor("float64", [4], name="wide"), floats([4], "narrow")
    first = chain(floats([4]), ("SIGN", floats([4], "a;b")), ("SIGN", floats([4])), ("CAST", wide))
    first.operators += [Operator("SIN", [wide], [narrow])]
    return Graph(first.inputs, [narrow], first.operators)


def recursive() -> Graph:
    graph = Graph([Tensor("bool", [1])], [Tensor("bool", [1], name="again")])
    options = {"thenSubgraphIndex": graph, "elseSubgraphIndex": graph}
    graph.operators = [Operator("IF", graph.inputs * 2, graph.outputs, "If", options)]
    return graph


def with_options(name: str, table: str, **options: int) -> Graph:
    x, y = floats([1, 4, 4, 1]), floats([1, 4, 4, 1], "layer")
    options = {"strideH": 1, "strideW": 1} | options
    return Graph([x], [y], [Operator(name, [x, weights(1, 3, 3, 1)], [y], table, options)])


def accelerated() -> Graph:
    graph = chain(floats([4]), ("ethos-u", floats([4])))
    graph.operators[0].custom = b""
    return graph


def samples() -> dict[str, Graph]:
    return {
        "classifier": classifier(),
        "reversed-batch": reversed_batch(),
        "custom": custom(),
        "unsupported": unsupported(),
        "only-converter": chain(floats([4]), ("SIGN", floats([4], "sign"))),
        "recursive": recursive(),
        "huge": chain(floats([1 << 20, 1 << 20], "vast"), ("ABS", floats([1]))),
        "huge-margin": with_options("CONV_2D", "Conv2D", dilationHFactor=1 << 30),
        "fused-tanh": with_options("CONV_2D", "Conv2D", fusedActivationFunction=4),
        "misfit": chain(floats([4]), ("ABS", floats([5], "longer"))),
        "accelerated": accelerated(),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, graph in samples().items():
        (folder / f"{name}.tflite").write_bytes(write(graph))
