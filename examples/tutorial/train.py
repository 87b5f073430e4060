"""Makes the tutorial's network, stripes.tflite, and its test images, images.npy.

The network tells which way the stripes in a noisy 32x32 image run. Its convolutions keep their
random first weights, and only the last layer is fitted, by least squares. It needs the packages in
test/requirements.txt.
"""

import importlib
from pathlib import Path
from typing import Any

import numpy as np

Array = np.typing.NDArray[Any]

HERE = Path(__file__).parent
DICE = np.random.default_rng(1)
# An image's values lie between -1 and 1.
IMAGE_SCALE = 1 / 127

flatbuffers = importlib.import_module("flatbuffers")
schema = importlib.import_module("ai_edge_litert.schema_py_generated")


def images(count: int) -> Array:
    """Image i has stripes that are horizontal, vertical, falling or rising, as i % 4 says."""
    y, x = np.mgrid[:32, :32]
    across = np.stack([y, x, (x - y) / 2**0.5, (x + y) / 2**0.5])[np.arange(count) % 4]
    period, phase = DICE.uniform(5, 10, (count, 1, 1)), DICE.uniform(0, 7, (count, 1, 1))
    sharpness, noise = DICE.uniform(1, 5, (count, 1, 1)), DICE.uniform(0, 0.3, (count, 1, 1))
    clean = 0.5 * np.tanh(sharpness * np.sin(2 * np.pi * across / period + phase))
    return np.asarray(np.clip(clean + DICE.normal(0, noise, clean.shape), -1, 1)[..., None])


def convolve(maps: Array, filters: Array, stride: int) -> Array:
    """A 3x3 convolution without padding, and its ReLU."""
    windows = np.lib.stride_tricks.sliding_window_view(maps, (3, 3), (1, 2))[:, ::stride, ::stride]
    return np.asarray(np.einsum("nyxcij,fijc->nyxf", windows, filters, optimize=True).clip(0))


def table(kind: str, **fields: Any) -> Any:
    """One of the tables of a .tflite file."""
    made = getattr(schema, f"{kind}T")()
    vars(made).update(fields)
    return made


class Graph:
    """A chain of quantised layers."""

    def __init__(self) -> None:
        self.tensors: list[Any] = []
        self.operators: list[Any] = []
        self.codes: list[Any] = []
        self.buffers = [table("Buffer")]
        self.last = self.tensor("image", [1, 32, 32, 1], [IMAGE_SCALE], 0)

    def tensor(self, name: str, shape: Any, scales: Any, zero: int) -> int:
        """Adds an int8 tensor, and returns its number."""
        steps = table("QuantizationParameters", scale=list(scales), zeroPoint=[zero] * len(scales))
        kind = schema.TensorType.INT8
        self.tensors.append(table("Tensor", name=name, shape=shape, type=kind, quantization=steps))
        return len(self.tensors) - 1

    def constant(self, name: str, values: Array, scales: Array, bits: int) -> int:
        """Adds `values`, rounded to integers."""
        index = self.tensor(name, values.shape, scales, 0)
        self.tensors[index].type = getattr(schema.TensorType, f"INT{bits}")
        self.tensors[index].buffer = len(self.buffers)
        data = np.round(values.T / scales).T.astype(f"<i{bits // 8}").tobytes()
        self.buffers.append(table("Buffer", data=np.frombuffer(data, np.uint8)))
        return index

    def weights(self, name: str, weights: Array, bias: Array, scales: Array) -> list[int]:
        """Adds the weights and the bias of the next layer."""
        summed = scales * self.tensors[self.last].quantization.scale[0]
        kernel = self.constant(f"{name}/weights", weights, scales, 8)
        return [kernel, self.constant(f"{name}/bias", bias, summed, 32)]

    def layer(self, operator: str, options: Any, output: int, constants: list[int]) -> None:
        """Adds a layer that reads the last one."""
        code = getattr(schema.BuiltinOperator, operator)
        self.codes.append(table("OperatorCode", builtinCode=code, deprecatedBuiltinCode=code))
        kind = getattr(schema.BuiltinOptions, type(options).__name__.removesuffix("T"))
        layer = table("Operator", inputs=[self.last, *constants], outputs=[output])
        layer.opcodeIndex = len(self.codes) - 1
        layer.builtinOptionsType, layer.builtinOptions = kind, options
        self.operators.append(layer)
        self.last = output

    def to_bytes(self) -> bytes:
        """The .tflite file."""
        graph = table("SubGraph", name="main", tensors=self.tensors, operators=self.operators)
        graph.inputs, graph.outputs = [0], [self.last]
        model = table("Model", version=3, subgraphs=[graph], buffers=self.buffers)
        model.operatorCodes = self.codes
        builder = flatbuffers.Builder()
        builder.Finish(model.Pack(builder), b"TFL3")
        return bytes(builder.Output())


def main() -> None:
    """Writes both files beside this one."""
    graph, maps, valid = Graph(), images(800), schema.Padding.VALID
    for name, channels, stride in ("edges", 16, 1), ("lines", 16, 2), ("textures", 32, 2):
        filters = DICE.normal(0, 0.3, (channels, 3, 3, maps.shape[3]))
        filters -= filters.mean((1, 2), keepdims=True)
        maps = convolve(maps, filters, stride)
        constants = graph.weights(
            name, filters, np.zeros(channels), abs(filters).max((1, 2, 3)) / 127
        )
        options = table("Conv2DOptions", padding=valid, strideH=stride, strideW=stride)
        options.fusedActivationFunction = schema.ActivationFunctionType.RELU
        output = graph.tensor(name, [1, *maps.shape[1:]], [maps.max() / 255], -128)
        graph.layer("CONV_2D", options, output, constants)

    options = table("Pool2DOptions", padding=valid, strideH=1, strideW=1)
    options.filterHeight, options.filterWidth = maps.shape[1:3]
    output = graph.tensor("average", [1, 1, 1, maps.shape[3]], [maps.max() / 255], -128)
    graph.layer("AVERAGE_POOL_2D", options, output, [])

    features = np.column_stack([maps.mean((1, 2)), np.ones(len(maps))])
    wanted = 8 * np.eye(4)[np.arange(len(maps)) % 4] - 2
    fit = np.linalg.lstsq(features, wanted)[0].T
    scale = np.array([abs(fit[:, :-1]).max() / 127])
    constants = graph.weights("scores", fit[:, :-1], fit[:, -1], scale)
    output = graph.tensor("scores", [1, 4], [0.1], 0)
    graph.layer("FULLY_CONNECTED", table("FullyConnectedOptions"), output, constants)
    output = graph.tensor("probabilities", [1, 4], [1 / 256], -128)
    graph.layer("SOFTMAX", table("SoftmaxOptions", beta=1.0), output, [])

    (HERE / "stripes.tflite").write_bytes(graph.to_bytes())
    np.save(HERE / "images.npy", np.round(images(20) / IMAGE_SCALE).astype(np.int8))


if __name__ == "__main__":
    main()
