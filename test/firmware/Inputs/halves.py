"""Checks the conversions of f16 and bf16 on every value, and on both sides of every tie."""

import math
import struct
import sys
from pathlib import Path

from harness.firmware import Compiled

INFINITY = {"f16": 0x7C00, "bf16": 0x7F80}
SIGN = 0x8000


def value_of(half: str, bits: int) -> float:
    if half == "f16":
        return float(struct.unpack("<e", struct.pack("<H", bits))[0])
    return float(struct.unpack("<f", struct.pack("<I", bits << 16))[0])


def beside(number: float, code: str, steps: int) -> float:
    """The float that is `steps` further from zero, in the format `code`."""
    whole = {"f": "<I", "d": "<Q"}[code]
    bits = struct.unpack(whole, struct.pack(code, number))[0]
    return float(struct.unpack(code, struct.pack(whole, bits + steps))[0])


def roundings(half: str, code: str) -> list[tuple[float, int]]:
    """Numbers, each with the bits of the nearest half."""
    infinity = INFINITY[half]
    values = [value_of(half, bits) for bits in range(infinity)]
    # Infinity is rounded to as if it were the next number.
    values.append(2 * values[-1] - values[-2])
    cases = [(math.inf, infinity), (3.4e38, infinity), (1e-45, 0)]
    for bits in range(infinity):
        tie = (values[bits] + values[bits + 1]) / 2
        cases += [(values[bits], bits), (beside(tie, code, -1), bits)]
        cases += [(tie, bits + bits % 2), (beside(tie, code, 1), bits + 1)]
    return cases + [(-number, bits | SIGN) for number, bits in cases[::3]]


def convert(folder: Path, op: str, source: str, result: str, data: bytes, count: int) -> bytes:
    folder = folder / f"{source}-{result}"
    folder.mkdir(parents=True, exist_ok=True)
    given, made = f"tensor<{count}x{source}>", f"tensor<{count}x{result}>"
    (folder / "m.mlir").write_text(
        f"func.func @main(%x: {given}) -> {made} {{\n"
        f"  %y = arith.{op} %x : {given} to {made}\n  return %y : {made}\n}}\n"
    )
    compiled = Compiled(folder / "m.mlir", folder)
    assert "Needs nothing" in compiled.summary, compiled.summary
    return compiled([data])[0]


def check(half: str, folder: Path) -> None:
    every = range(1 << 16)
    wide = convert(folder, "extf", half, "f32", struct.pack("65536H", *every), len(every))
    for bits, (found,) in zip(every, struct.iter_unpack("f", wide), strict=True):
        assert repr(found) == repr(value_of(half, bits)), f"{half} {bits:#x} became {found}"
    for source, code in {"f32": "f", "f64": "d"}.items():
        numbers, nearest = zip(*roundings(half, code), strict=True)
        data = struct.pack(f"{len(numbers) + 1}{code}", *numbers, math.nan)
        narrow = convert(folder, "truncf", source, half, data, len(numbers) + 1)
        *rounded, nan = memoryview(narrow).cast("H")
        assert math.isnan(value_of(half, nan))
        for number, ours, right in zip(numbers, rounded, nearest, strict=True):
            assert ours == right, f"{source} {number!r} became {half} {ours:#x}, not {right:#x}"


if __name__ == "__main__":
    for name in INFINITY:
        check(name, Path(sys.argv[1]))
