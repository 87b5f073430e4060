"""Prints a model of so many layers that it is cut into several functions."""

import random

from kernels.layers import Model

if __name__ == "__main__":
    model = Model(random.Random(1))
    x, y = model.input([3], 8), model.input([3], 8)
    for _ in range(1500):
        x, y = y, model.map([x, y], [], 8, ["%r = arith.addi %a, %b : i8"])
    model.outputs.append(y)
    print(model.text())
