"""Describes a model, and writes it as a .tflite file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import flatbuffers
import numpy as np
import numpy.typing as npt
from tflite_micro.tensorflow.lite.micro.python import schema_py_generated as schema

__all__ = ["Array", "Graph", "Operator", "Shape", "Tensor", "schema", "side_by_side", "write"]

Array = npt.NDArray[Any]
Shape = Sequence[int]


@dataclass(eq=False)
class Tensor:
    """`kind` is a type's name in NumPy, or int4 or resource."""

    kind: str
    shape: Shape
    scales: Sequence[float] = ()
    zero: int = 0
    axis: int = 0
    data: Array | None = None
    is_variable: bool = False
    name: str = ""
    # The shape, with -1 for each size that may change.
    signature: Shape | None = None
    # Gives an input its values for one run.
    draw: Callable[[], Array] | None = None

    @property
    def scale(self) -> float:
        return self.scales[0] if self.scales else 1.0


@dataclass
class Operator:
    """`options` are the fields of `table`, such as Conv2D. A Graph stands for its index."""

    name: str
    inputs: Sequence[Tensor | None]
    outputs: Sequence[Tensor]
    table: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    # A custom operator has these bytes as its options.
    custom: bytes | None = None


@dataclass(eq=False)
class Graph:
    inputs: list[Tensor] = field(default_factory=list)
    outputs: list[Tensor] = field(default_factory=list)
    operators: list[Operator] = field(default_factory=list)
    # Its name as a signature, if it is one.
    signature: str = ""


def side_by_side(graphs: Sequence[Graph]) -> Graph:
    """One graph that does the work of all."""
    return Graph(
        [tensor for graph in graphs for tensor in graph.inputs],
        [tensor for graph in graphs for tensor in graph.outputs],
        [operator for graph in graphs for operator in graph.operators],
    )


def _bytes_of(tensor: Tensor) -> Array:
    assert tensor.data is not None
    if tensor.kind != "int4":
        return np.frombuffer(tensor.data.astype(tensor.kind).tobytes(), np.uint8)
    halves = np.append(tensor.data.ravel(), [0] * (tensor.data.size % 2)).astype(np.int64) & 15
    return (halves[::2] | halves[1::2] << 4).astype(np.uint8)


class _Writer:
    def __init__(self, graphs: Sequence[Graph]) -> None:
        self.graphs = list(graphs)
        self.codes: dict[tuple[str, bool], int] = {}
        self.model = schema.ModelT()
        self.model.version, self.model.buffers = 3, [schema.BufferT()]

    def tensor(self, tensor: Tensor, number: int) -> Any:
        made = schema.TensorT()
        made.name, made.isVariable = tensor.name or f"t{number}", tensor.is_variable
        made.type = getattr(schema.TensorType, tensor.kind.upper())
        made.shape = [int(size) for size in tensor.shape]
        made.shapeSignature = tensor.signature and list(tensor.signature)
        if tensor.scales:
            made.quantization = schema.QuantizationParametersT()
            made.quantization.scale = np.array(tensor.scales, np.float32)
            made.quantization.zeroPoint = np.full(len(tensor.scales), tensor.zero, np.int64)
            made.quantization.quantizedDimension = tensor.axis
        if tensor.data is not None:
            made.buffer = len(self.model.buffers)
            self.model.buffers.append(schema.BufferT())
            self.model.buffers[-1].data = _bytes_of(tensor)
        return made

    def operator(self, operator: Operator, index: Callable[[Tensor | None], int]) -> Any:
        made = schema.OperatorT()
        code = (operator.name, operator.custom is not None)
        made.opcodeIndex = self.codes.setdefault(code, len(self.codes))
        made.inputs = [index(tensor) for tensor in operator.inputs]
        made.outputs = [index(tensor) for tensor in operator.outputs]
        made.customOptions = operator.custom and list(operator.custom) or None
        if operator.table:
            made.builtinOptionsType = getattr(schema.BuiltinOptions, f"{operator.table}Options")
            made.builtinOptions = getattr(schema, f"{operator.table}OptionsT")()
            for key, value in operator.options.items():
                assert hasattr(made.builtinOptions, key), f"{operator.table} has no {key}"
                if isinstance(value, Graph):
                    self.graphs += [] if value in self.graphs else [value]
                    value = self.graphs.index(value)
                setattr(made.builtinOptions, key, value)
        return made

    def graph(self, graph: Graph) -> Any:
        numbers: dict[Tensor, int] = {}

        def index(tensor: Tensor | None) -> int:
            return -1 if tensor is None else numbers.setdefault(tensor, len(numbers))

        made = schema.SubGraphT()
        made.inputs = [index(tensor) for tensor in graph.inputs]
        made.operators = [self.operator(operator, index) for operator in graph.operators]
        made.outputs = [index(tensor) for tensor in graph.outputs]
        made.tensors = [self.tensor(tensor, number) for tensor, number in numbers.items()]
        return made

    def write(self) -> bytes:
        model = self.model
        # The list grows as operators name further graphs.
        model.subgraphs = [self.graph(graph) for graph in self.graphs]
        model.operatorCodes, model.signatureDefs = [], []
        for name, is_custom in self.codes:
            code = schema.OperatorCodeT()
            code.builtinCode = getattr(schema.BuiltinOperator, "CUSTOM" if is_custom else name)
            code.deprecatedBuiltinCode = min(code.builtinCode, 127)
            code.customCode = name if is_custom else None
            model.operatorCodes.append(code)
        for number, graph in enumerate(self.graphs):
            if graph.signature:
                signature = schema.SignatureDefT()
                signature.signatureKey, signature.subgraphIndex = graph.signature, number
                model.signatureDefs.append(signature)
        builder = flatbuffers.Builder()
        builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
        return bytes(builder.Output())


def write(*graphs: Graph) -> bytes:
    """The file of these graphs, and of those that they run."""
    return _Writer(graphs).write()
