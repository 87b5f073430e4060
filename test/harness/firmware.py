"""Runs models from `cbm compile` and from the stock lowering, and compares their bits.

firmware.py MODEL [--runs N] [--sizes N,...] [FLAG OF CBM COMPILE]...
"""

import argparse
import ctypes
import math
import random
import re
import struct
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from . import toolchain

# Upstream's passes alone, with every buffer from malloc.
BUFFERIZE = (
    "func.func(tosa-infer-shapes,tosa-to-scf,tosa-to-linalg-named,tosa-to-linalg,"
    "tosa-to-arith{include-apply-rescale=true},tosa-to-tensor),"
    "convert-elementwise-to-linalg,canonicalize,"
    "one-shot-bufferize{bufferize-function-boundaries allow-return-allocs-from-loops "
    "function-boundary-type-conversion=identity-layout-map},canonicalize,cse,canonicalize,"
    "buffer-deallocation-pipeline,func.func(llvm-request-c-wrappers)"
)
FORMATS = {"f32": "f", "f64": "d", "i1": "?", "i8": "b", "ui8": "B", "i16": "h", "i32": "i"}
FORMATS |= {"i64": "q", "f16": "e", "bf16": "H"}
# What the user of --stream-input writes. It notes the last piece's end, or -1 after a wrong piece.
READER = """
const m_input#_t *given#;
ptrdiff_t read#, pieces#;
void m_read_input#(size_t first, size_t count, m_input#_t *to) {
  memcpy(to, given# + first, count * sizeof *to);
  read# = read# == (ptrdiff_t)first ? (ptrdiff_t)(first + count) : -1;
  ++pieces#;
}
"""
LIBC = ctypes.CDLL(None)


def run(*command: str | Path, given: str | None = None) -> str:
    """What the command prints."""
    return subprocess.run(
        command, input=given, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


@dataclass
class Port:
    """An input or an output, as the header states it."""

    element: str
    shape: list[int]

    def size(self) -> int:
        return math.prod(self.shape) * struct.calcsize(FORMATS[self.element])

    def random(self, dice: random.Random) -> bytes:
        count, code = math.prod(self.shape), FORMATS[self.element]
        values: list[float]
        if code in "efd":
            scale = dice.choice([0.1, 1.0, 10.0])
            values = [dice.uniform(-scale, scale) for _ in range(count)]
        else:
            # Noise over the whole range averages out, and a network then always gives one answer.
            least, most = {"b": (-128, 127), "B": (0, 255), "?": (0, 1)}.get(code, (0, 70))
            ends = sorted(dice.randint(least, most) for _ in range(2))
            values = dice.choices(range(ends[0], ends[1] + 1), k=count)
        return struct.pack(f"{count}{code}", *values)


class Compiled:
    """A model from `cbm compile`. `sizes` are its inputs' dynamic ones."""

    def __init__(
        self, model: Path, folder: Path, flags: Sequence[str] = (), sizes: Sequence[int] = ()
    ) -> None:
        cbm = toolchain.RELEASE / "cbm"
        self.summary = run(cbm, "compile", model, "--name=m", "-o", folder, *flags)
        self.macros = dict(re.findall(r"#define M_(\w+) (.*)", (folder / "m.h").read_text()))
        self.streamed = "--stream-input" in flags
        link: list[str | Path] = ["cc", "-shared", folder / "m.o", "-lm"]
        if self.streamed:
            readers = [READER.replace("#", str(n)) for n in range(int(self.macros["INPUTS"]))]
            includes = '#include "m.h"\n#include <string.h>\n'
            (folder / "readers.c").write_text(includes + "".join(readers))
            link += ["-fPIC", folder / "readers.c"]
        run(*link, "-o", folder / "compiled.so")
        self.library = ctypes.CDLL(str(folder / "compiled.so"))
        self.sizes = [ctypes.c_size_t(size) for size in sizes]
        self.inputs, self.outputs = self._ports("INPUT"), self._ports("OUTPUT")
        given = iter(sizes)
        for port in self.inputs:
            port.shape = [size if size >= 0 else next(given) for size in port.shape]
        held = range(0 if self.streamed else len(self.inputs))
        self.places = [self._call(f"m_input{index}") for index in held]

    def _ports(self, kind: str) -> list[Port]:
        def port(key: str) -> Port:
            sizes = re.findall(r"-?\d+", self.macros.get(f"{key}_SHAPE", ""))
            return Port(self.macros[f"{key}_TYPE"].strip('"'), [int(size) for size in sizes])

        return [port(f"{kind}{index}") for index in range(int(self.macros[f"{kind}S"]))]

    def _call(self, name: str) -> int:
        function = self.library[name]
        function.restype = ctypes.c_size_t
        return int(function())

    def _variable(self, name: str) -> ctypes.c_ssize_t:
        return ctypes.c_ssize_t.in_dll(self.library, name)

    def invoke(self, inputs: Sequence[bytes]) -> None:
        assert len(inputs) == len(self.inputs)
        for index, data in enumerate(inputs):
            if self.streamed:
                ctypes.c_char_p.in_dll(self.library, f"given{index}").value = data
                self._variable(f"read{index}").value = self._variable(f"pieces{index}").value = 0
            else:
                ctypes.memmove(self.places[index], data, len(data))
        status = self.library.m_run(*self.sizes)
        assert not self.sizes or status == 0, "the sizes were refused"
        for index, port in enumerate(self.inputs if self.streamed else []):
            read = self._variable(f"read{index}").value
            assert read == math.prod(port.shape), f"input {index} was not read once and in order"

    def pieces(self) -> list[int]:
        """How many calls the last run made for each streamed input."""
        return [self._variable(f"pieces{index}").value for index in range(len(self.inputs))]

    def __call__(self, inputs: Sequence[bytes]) -> list[bytes]:
        self.invoke(inputs)
        results = []
        for index, port in enumerate(self.outputs):
            name = f"m_output{index}"
            shape = [
                size if size >= 0 else self._call(f"{name}_dim{dim}")
                for dim, size in enumerate(port.shape)
            ]
            results.append(ctypes.string_at(self._call(name), Port(port.element, shape).size()))
        return results


class Stock:
    """The same model from upstream's passes and `clang -O2`. `like` gives the ports."""

    def __init__(self, mlir: str, folder: Path, like: Compiled) -> None:
        if "tosa.transpose_conv2d" in mlir:
            mlir = run(toolchain.OPT, "--tosa-optional-decompositions", given=mlir)
        text = run(toolchain.OPT, f"--pass-pipeline=builtin.module({BUFFERIZE})", given=mlir)
        # The runtime library's copy is slow, which is no fault of malloc's.
        copy = r"memref\.copy (%\S+), (%\S+) : (.*) to (.*)"
        text = re.sub(copy, r"linalg.copy ins(\1 : \3) outs(\2 : \4)", text)
        text = run(toolchain.OPT, toolchain.lowering(checked_heap=False), given=text)
        text = run(toolchain.tool("mlir-translate"), "--mlir-to-llvmir", given=text)
        flags = ["-w", "-O2", "-shared", "-fPIC", "-Wl,-Bsymbolic", "-x", "ir", "-", "-lm"]
        run(toolchain.tool("clang"), *flags, "-o", folder / "stock.so", given=text)
        entries = re.findall(r"@(_mlir_ciface_(?!dealloc_helper)\w+)\(", text)
        entry = "_mlir_ciface_main" if "_mlir_ciface_main" in entries else entries[0]
        self.function = ctypes.CDLL(str(folder / "stock.so"))[entry]
        self.like = like
        self.buffers = [ctypes.create_string_buffer(port.size()) for port in like.inputs]
        # A descriptor is two pointers, an offset, the sizes and the strides.
        self.descriptors = []
        for port, buffer in zip(like.inputs, self.buffers, strict=True):
            strides = [math.prod(port.shape[dim + 1 :]) for dim in range(len(port.shape))]
            words = [ctypes.addressof(buffer)] * 2 + [0, *port.shape, *strides]
            self.descriptors.append((ctypes.c_int64 * len(words))(*words))
        self.starts = [0]
        for port in like.outputs:
            self.starts.append(self.starts[-1] + 3 + 2 * len(port.shape))
        self.results = (ctypes.c_int64 * self.starts.pop())()

    def invoke(self, inputs: Sequence[bytes]) -> None:
        for address in {self.results[start] for start in self.starts}:
            LIBC.free(ctypes.c_void_p(address))
        for buffer, data in zip(self.buffers, inputs, strict=True):
            ctypes.memmove(buffer, data, len(data))
        self.function(self.results, *self.descriptors)

    def __call__(self, inputs: Sequence[bytes]) -> list[bytes]:
        self.invoke(inputs)
        results = []
        for start, port in zip(self.starts, self.like.outputs, strict=True):
            shape = self.results[start + 3 : start + 3 + len(port.shape)]
            size = Port(port.element, shape).size()
            results.append(ctypes.string_at(self.results[start + 1], size))
        return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("model", type=Path)
    parser.add_argument("--runs", type=int, default=8)
    parser.add_argument("--sizes", default="", help="the dynamic sizes of the inputs")
    args, flags = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as scratch:
        sizes = [int(size) for size in args.sizes.split(",") if size]
        compiled = Compiled(args.model, Path(scratch), flags, sizes)
        stock = Stock(args.model.read_text(), Path(scratch), compiled)
        dice, answers = random.Random(0), set()
        for number in range(args.runs):
            inputs = [port.random(dice) for port in compiled.inputs]
            ours, theirs = compiled(inputs), stock(inputs)
            wrong = [index for index, result in enumerate(ours) if result != theirs[index]]
            if wrong:
                raise SystemExit(f"{args.model}: in run {number}, outputs {wrong} differ")
            answers.add(tuple(ours))
    if len(answers) == 1:
        raise SystemExit(f"{args.model}: every input gave one answer, which shows little")
    print(compiled.summary, end="")
    if compiled.streamed:
        print("Pieces", *compiled.pieces())


if __name__ == "__main__":
    main()
