"""Runs a .tflite file in three ways: in TFLite Micro, in LiteRT, and compiled by cbm."""

import ctypes
import re
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from harness import toolchain
from run import board
from tflite_micro.python.tflite_micro import runtime

from .model import Array, schema

# Each call is one run, and state lasts from one to the next.
Runner = Callable[[Sequence[Array]], list[Array]]
# The inputs or the outputs of each of several runs.
Runs = list[list[Array]]


def micro(file: bytes) -> Runner:
    interpreter = runtime.Interpreter.from_bytes(file, arena_size=(8 << 20) + 4 * len(file))
    outputs = schema.Model.GetRootAs(file).Subgraphs(0).OutputsLength()

    def run(inputs: Sequence[Array]) -> list[Array]:
        for index, values in enumerate(inputs):
            interpreter.set_input(values, index)
        interpreter.invoke()
        return [np.array(interpreter.get_output(index)) for index in range(outputs)]

    return run


def litert(file: bytes) -> Runner:
    """With its reference kernels, and with the shapes that the inputs have."""
    from ai_edge_litert.interpreter import Interpreter, OpResolverType

    kernels = OpResolverType.BUILTIN_REF
    interpreter = Interpreter(model_content=file, experimental_op_resolver_type=kernels)

    def run(inputs: Sequence[Array]) -> list[Array]:
        ports = list(zip(interpreter.get_input_details(), inputs, strict=True))
        for port, values in ports:
            if list(port["shape"]) != list(values.shape):
                interpreter.resize_tensor_input(port["index"], values.shape)
        interpreter.allocate_tensors()
        for port, values in ports:
            interpreter.set_tensor(port["index"], values)
        interpreter.invoke()
        return [interpreter.get_tensor(port["index"]) for port in interpreter.get_output_details()]

    return run


class Compiled:
    """A model from `cbm compile`, for the host. `sources` are C files to link with it."""

    def __init__(
        self, model: Path, folder: Path, flags: Sequence[str] = (), sources: Sequence[Path] = ()
    ) -> None:
        command: list[str | Path] = [toolchain.RELEASE / "cbm", "compile", model, "--name=m"]
        done = subprocess.run([*command, "-o", folder, *flags], capture_output=True, text=True)
        self.said = done.stderr
        if done.returncode or "unchecked" in self.said:
            raise RuntimeError(self.said)
        library = folder / "m.so"
        link = ["-shared", "-fPIC", "-I", folder, folder / "m.o", *sources, "-lm", "-o", library]
        subprocess.run(["cc", *map(str, link)], check=True)
        self.library = ctypes.CDLL(str(library))
        self.macros = dict(re.findall(r"#define M_(\w+) (.*)", (folder / "m.h").read_text()))

    def _call(self, name: str) -> int:
        function = self.library[f"m_{name}"]
        function.restype = ctypes.c_size_t
        return int(function())

    def shape(self, port: str) -> list[int]:
        """With -1 for a size that is known only at run time."""
        sizes = self.macros.get(f"{port.upper()}_SHAPE", "")
        return [int(size) for size in re.findall(r"-?\d+", sizes)]

    def kind(self, port: str) -> str:
        name = self.macros[f"{port.upper()}_TYPE"].strip('"')
        return "bool" if name == "i1" else name.replace("i", "int").replace("f", "float")

    def _output(self, port: str) -> Array:
        sizes = enumerate(self.shape(port))
        shape = [size if size >= 0 else self._call(f"{port}_dim{dim}") for dim, size in sizes]
        result = np.empty(shape, self.kind(port))
        ctypes.memmove(result.ctypes.data, self._call(port), result.nbytes)
        return result

    def __call__(self, inputs: Sequence[Array]) -> list[Array]:
        sizes = []
        for index, values in enumerate(inputs):
            port = f"input{index}"
            assert values.dtype == self.kind(port), f"{port} is of {self.kind(port)}"
            ctypes.memmove(self._call(port), values.tobytes(), values.nbytes)
            stated = zip(values.shape, self.shape(port), strict=True)
            sizes += [ctypes.c_size_t(size) for size, own in stated if own < 0]
        self.library.m_run(*sizes)
        return [self._output(f"output{index}") for index in range(int(self.macros["OUTPUTS"]))]


def on_board(model: Path, flags: Sequence[str], inputs: Runs, outputs: int) -> Runs:
    """Consecutive runs on the emulated board that `flags` name with --target."""
    batches = [np.stack(each) for each in zip(*inputs, strict=True)]
    try:
        results = board.run(model, batches, *flags, outputs=outputs).outputs
    except board.RunError as error:
        raise RuntimeError(error) from None
    return [[np.array(result[number]) for result in results] for number in range(len(inputs))]


def difference(ours: Array, theirs: Array, tolerance: float) -> str:
    """Empty if they agree. Floats may differ by `tolerance` times the largest of them, or of 1."""
    if (ours.dtype, ours.shape) != (theirs.dtype, theirs.shape):
        return f"{ours.dtype}{list(ours.shape)} is not {theirs.dtype}{list(theirs.shape)}"
    agrees = ours == theirs
    if ours.dtype.kind == "f":
        size = np.abs(theirs[np.abs(theirs) < 1e30]).max(initial=1)
        agrees = np.isclose(ours, theirs, rtol=tolerance, atol=tolerance * size, equal_nan=True)
    if agrees.all():
        return ""
    at = tuple(np.argwhere(~np.atleast_1d(agrees))[0].tolist())
    mine, right = np.atleast_1d(ours)[at], np.atleast_1d(theirs)[at]
    return f"{(~agrees).sum()} of {agrees.size} differ; at {at}, {mine} is not {right}"
