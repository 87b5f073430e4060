"""Prints a model whose 16,384 weights a careless compiler would store several times."""

import random
import sys

from kernels.counts import Trained
from kernels.layers import Tensor


class Tied(Trained):
    """All its layers have the same weights."""

    def weights(self, count: int, taps: int) -> list[int]:
        """Those of a fixed seed."""
        return Trained(random.Random(0)).weights(count, taps)


def main() -> None:
    """`rows` has more rows than can be cut into equal steps. `tied` uses one matrix thrice."""
    x: Tensor
    if sys.argv[1] == "rows":
        model = Trained(random.Random(1))
        x = model.conv(model.conv(model.input([1001, 1, 64], 8), 1, 1, 128), 1, 1, 64)
    else:
        model = Tied(random.Random(1))
        x = model.input([4, 1, 128], 8)
        for _ in range(3):
            x = model.conv(x, 1, 1, 128)
    model.outputs.append(x)
    print(model.text())


if __name__ == "__main__":
    main()
