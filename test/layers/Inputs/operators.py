"""Writes a small .tflite file, two of whose layers have the same name: operators.py FILE."""

import sys
from pathlib import Path

import numpy as np
from tflite.model import Graph, Operator, Tensor, write


def result(name: str, *shape: int) -> Tensor:
    return Tensor("int8", shape, [0.5], name=name)


def weighted(
    kind: str, table: str, options: dict[str, int], x: Tensor, y: Tensor, *shape: int
) -> Operator:
    values = np.random.default_rng(0).integers(-127, 128, shape)
    weights = Tensor("int8", shape, [0.01], data=values)
    bias = Tensor("int32", shape[:1], [0.005], data=np.arange(shape[0]))
    return Operator(kind, [x, weights, bias], [y], table, options)


def main() -> None:
    x = result("image", 1, 32, 32, 2)
    wide, narrow = result("net/same", 1, 32, 32, 16), result("net/same", 1, 32, 32, 2)
    flat, y = result("net/flat;net/fused", 1, 2048), result("net/<b>scores</b>", 1, 10)
    steps = {"strideH": 1, "strideW": 1}
    operators = [
        weighted("CONV_2D", "Conv2D", steps, x, wide, 16, 3, 3, 2),
        weighted("CONV_2D", "Conv2D", steps, wide, narrow, 2, 3, 3, 16),
        Operator("RESHAPE", [narrow, Tensor("int32", [2], data=np.array([1, 2048]))], [flat]),
        weighted("FULLY_CONNECTED", "FullyConnected", {}, flat, y, 10, 2048),
    ]
    Path(sys.argv[1]).write_bytes(write(Graph([x], [y], operators)))


if __name__ == "__main__":
    main()
