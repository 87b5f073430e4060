"""Compares published .tflite files, compiled, with their references over consecutive runs.

The reference is TFLite Micro. For a model of uint8 it is LiteRT, and for a hybrid one it is TFLite
Micro on the same model with its weights as floats.
"""

import argparse
import csv
import sys
import tempfile
from pathlib import Path
from typing import Any

import flatbuffers
import numpy as np

from . import run
from .model import Array, schema

TYPES = schema.TensorType


def reference(model: Any, file: bytes) -> run.Runner:
    graph = model.subgraphs[0]
    is_hybrid = False
    for operator in graph.operators:
        code = model.operatorCodes[operator.opcodeIndex]
        if max(code.builtinCode, code.deprecatedBuiltinCode) not in (3, 4, 9):
            continue
        x, weights = (graph.tensors[index] for index in operator.inputs[:2])
        if x.type == TYPES.UINT8:
            return run.litert(file)
        if (x.type, weights.type) == (TYPES.FLOAT32, TYPES.INT8):
            is_hybrid, buffer = True, model.buffers[weights.buffer]
            floats = buffer.data.view(np.int8) * weights.quantization.scale.item()
            buffer.data, weights.type = floats.astype(np.float32).view(np.uint8), TYPES.FLOAT32
    if not is_hybrid:
        return run.micro(file)
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
    return run.micro(bytes(builder.Output()))


def draw(numbers: np.random.Generator, kind: str, shape: list[int], number: int) -> Array:
    """To an image network all white noise looks alike, so most inputs hold each value a while."""
    count = int(np.prod(shape))
    hold = [1, 7, max(count // 40, 1), max(count // 5, 1)][number % 4]
    values: Array
    if kind == "float32":
        values = numbers.normal(0, [1, 0.2, 4, 150][number // 2 % 4], count // hold + 1)
    else:
        values = numbers.integers(np.iinfo(kind).min, np.iinfo(kind).max + 1, count // hold + 1)
    return np.repeat(values, hold)[:count].astype(kind).reshape(shape)


def only_dequantizes(model: Any) -> bool:
    """Whether no operator works on floats, but to quantise them."""
    graph = model.subgraphs[0]
    return all(
        model.operatorCodes[operator.opcodeIndex].deprecatedBuiltinCode
        == schema.BuiltinOperator.QUANTIZE
        for operator in graph.operators
        if operator.inputs is not None
        and any(i >= 0 and graph.tensors[i].type == TYPES.FLOAT32 for i in operator.inputs)
    )


def limits(path: Path) -> dict[str, int]:
    """The bytes of RAM that a SOURCES.tsv beside the file records."""
    table = path.with_name("SOURCES.tsv")
    rows = csv.DictReader(table.read_text().splitlines() if table.exists() else [], delimiter="\t")
    row = next((row for row in rows if row["file"] == path.name), {})
    return {key: int(row[key]) for key in ("cbm_ram", "tflm_arena_head") if row.get(key)}


def check(path: Path, runs: int, flags: list[str], target: str | None) -> tuple[bool, str]:
    file = path.read_bytes()
    model = schema.ModelT.InitFromPackedBuf(file)
    if any(code.customCode for code in model.operatorCodes):
        return True, "skipped, as it has a custom operator"
    with tempfile.TemporaryDirectory() as scratch:
        compiled = run.Compiled(path, Path(scratch), flags)
    tolerance = 0 if only_dequantizes(model) else 1e-4
    theirs, numbers = reference(model, file), np.random.default_rng(0)
    ports = [f"input{index}" for index in range(int(compiled.macros["INPUTS"]))]
    inputs = [
        [draw(numbers, compiled.kind(port), compiled.shape(port), number) for port in ports]
        for number in range(runs)
    ]
    if target:
        outputs = int(compiled.macros["OUTPUTS"])
        results = run.on_board(path, [f"--target={target}", *flags], inputs, outputs)
    else:
        results = list(map(compiled, inputs))
    for number, ours in enumerate(results):
        for index, pair in enumerate(zip(ours, theirs(inputs[number]), strict=True)):
            if text := run.difference(*pair, tolerance):
                return False, f"in run {number}, output {index}: {text}"
    # TFLite Micro keeps state apart from its arena's head, and so does cbm from its arena.
    arena, most = int(compiled.macros["ARENA_BYTES"]), limits(path)
    return arena <= min(
        most.values(), default=arena
    ), f"agrees, in an arena of {arena} bytes {most or ''}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("paths", nargs="+", type=Path, help="files, or folders of them")
    parser.add_argument("--runs", type=int, default=8)
    parser.add_argument("--target", help="take the outputs from this emulated board")
    args, flags = parser.parse_known_args()
    failures = 0
    for given in args.paths:
        for path in sorted(given.glob("*.tflite")) if given.is_dir() else [given]:
            try:
                is_right, text = check(path, args.runs, flags, args.target)
            except RuntimeError as error:
                is_right, text = False, str(error)
            failures += not is_right
            print(f"{'' if is_right else 'FAULT: '}{path.name}: {text}", flush=True)
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()
