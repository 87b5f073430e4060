"""Prints what two small networks take on each board. Counts are exact, so a test can hold them."""

import random
import tempfile
from pathlib import Path

from run.board import BOARDS, run

from kernels.layers import Model, Tensor


class Trained(Model):
    """Layers as training leaves them: square windows, ReLUs and nothing odd."""

    side = stride = 1

    def is_odd(self, chance: float) -> bool:
        """Never."""
        return chance > 1

    def zero_point(self, bits: int) -> int:
        """The least value."""
        return -(1 << (bits - 1))

    def window_shape(self) -> tuple[list[int], list[int], list[int], bool]:
        """The one that was last asked for."""
        return [self.side] * 2, [self.stride] * 2, [1, 1], True

    def conv(self, x: Tensor, side: int, stride: int, filters: int | None) -> Tensor:
        """Depthwise, without a number of filters."""
        self.side, self.stride = side, stride
        return self.convolution(x, 1, filters) if filters else self.convolution(x, x.shape[2], 1)


def separable(model: Trained) -> Tensor:
    """Depthwise and pointwise layers in turn, as in a MobileNet."""
    x = model.conv(model.input([32, 32, 3], 8), 3, 2, 8)
    for stride, filters in [(1, 16), (2, 32), (1, 30)]:
        x = model.conv(model.conv(x, 3, stride, None), 1, 1, filters)
    return model.convolution(x, 1, 10, is_whole=True)


def residual(model: Trained) -> Tensor:
    """A block with a skip, a pool, and two fully connected layers."""
    skip = model.conv(model.input([16, 16, 1], 8), 3, 1, 16)
    x = model.add(model.conv(model.conv(skip, 3, 1, 16), 3, 1, 16), skip)
    model.side = model.stride = 2
    x = model.convolution(model.pool(x, is_max=True), 1, 64, is_whole=True)
    return model.convolution(x, 1, 10, is_whole=True)


def main() -> None:
    """One line for each network and board."""
    with tempfile.TemporaryDirectory() as folder:
        for network in (separable, residual):
            model, path = Trained(random.Random(1)), Path(folder, "model.mlir")
            model.outputs.append(network(model))
            path.write_text(model.text())
            for target in BOARDS:
                report = run(path, [], f"--target={target}").report
                print(
                    network.__name__,
                    target,
                    report["instructions"],
                    "instructions,",
                    report["ram"],
                    "bytes",
                )


if __name__ == "__main__":
    main()
