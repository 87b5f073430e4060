"""Prints a model of so many layers that it is cut into several functions."""

import random

from kernels.counts import Trained

if __name__ == "__main__":
    model = Trained(random.Random(1))
    x = model.input([3, 3, 2], 8)
    model.side = 3
    for _ in range(600):
        x = model.pool(x, is_max=False)
    model.outputs.append(x)
    print(model.text())
