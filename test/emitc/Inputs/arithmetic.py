"""Runs each operation of arith, index and math as C, on the operands at the edges of its types.

The results must be those of upstream's lowering to LLVM. Where MLIR defines no result, the C must
still pass the sanitizers.
"""

import argparse
import ctypes
import itertools
import math
import random
import struct
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import compilers
from harness import toolchain

INTEGERS = ["i1", "i8", "i16", "i24", "i32", "i48", "i64", "index"]
REALS = {"f16": "e", "bf16": "f", "f32": "f", "f64": "d"}
WRAPPING = "addi subi muli andi ori xori maxsi minsi maxui minui"
INTEGER_TESTS = "eq ne slt sle sgt sge ult ule ugt uge"
REAL_TESTS = "oeq one olt ole ogt oge ord ueq une ult ule ugt uge uno"
REAL_PAIRS = "addf subf mulf divf remf maximumf minimumf"
LIBM = (
    "absf acos acosh asin asinh atan atanh cbrt ceil cos cosh erf erfc exp exp2 expm1 floor log "
    "log2 log10 log1p round roundeven rsqrt sin sinh sqrt tan tanh trunc"
)
LOWERING = (
    "--pass-pipeline=builtin.module(convert-math-to-funcs{min-width-of-fpowi-exponent=64},"
    "convert-math-to-llvm,convert-math-to-libm,convert-scf-to-cf,convert-arith-to-llvm,"
    "convert-to-llvm,reconcile-unrealized-casts)"
)


def width(kind: str) -> int:
    return 64 if kind == "index" else int(kind.lstrip("bfi"))


def number(bits: int, kind: str) -> float:
    """What the bits mean, with integers as signed."""
    if kind not in REALS:
        return bits - (bits >> width(kind) - 1 << width(kind))
    code = REALS[kind]
    raw = (bits << 16 if kind == "bf16" else bits).to_bytes(struct.calcsize(code), "little")
    return float(struct.unpack(f"<{code}", raw)[0])


def samples(kind: str, many: bool) -> list[int]:
    """Bit patterns: the edges, and some at random."""
    size, dice = width(kind), random.Random(0)
    top = 1 << size - 1
    values = [0, 1, 2, 3, 7, size - 1, size, top - 1, top, top + 1, -1, -2, -7]
    if kind in REALS:
        exponent = {"f16": 5, "f64": 11}.get(kind, 8)
        unit = 1 << size - 1 - exponent
        one = ((1 << exponent - 1) - 1) * unit
        # Zero, subnormals, the largest, infinity, a NaN, ties, and the ends of the integers.
        values = [0, 1, unit, top - unit - 1, top - unit, top - unit // 2, one, one - unit]
        values += [one + unit // 2, one + unit + unit // 4]
        if many:
            values += [one + n * unit + d for n in (7, 8, 15, 16, 31, 32, 63, 64) for d in (-1, 0)]
            values += [one + dice.randrange(-26 * unit, 18 * unit) for _ in range(200)]
            # Ties of the narrower floats, and just past them.
            values += [one + (unit >> n) + d for n in (8, 11, 24) for d in (0, 1)]
        values += [value + top for value in values]
    values += [dice.getrandbits(size) for _ in range(100 if many else 4)]
    return sorted({value % (2 * top) for value in values})


@dataclass
class Case:
    """One operation, from %a, %b and %c to %r, and when its result is defined."""

    text: str
    operands: list[str]
    result: str
    defined: Callable[..., bool] = lambda *_: True
    # The truth, where upstream has no lowering.
    truth: Callable[..., bool] | None = None

    def function(self, name: str) -> str:
        """Takes and returns bits as i64."""
        names = "abc"[: len(self.operands)]
        lines = [f"func.func @{name}({', '.join(f'%{x}64: i64' for x in names)}) -> i64 {{"]
        for x, kind in zip(names, self.operands, strict=True):
            bits, last = f"i{width(kind)}", "index_cast" if kind == "index" else "bitcast"
            narrow = "bitcast" if bits == "i64" else "trunci"
            lines.append(f"%{x}0 = arith.{narrow} %{x}64 : i64 to {bits}")
            lines.append(f"%{x} = arith.{last} %{x}0 : {bits} to {kind}")
        bits = f"i{width(self.result)}"
        first = "index_cast" if self.result == "index" else "bitcast"
        lines += [self.text, f"%r0 = arith.{first} %r : {self.result} to {bits}"]
        lines.append(f"%r64 = arith.{'bitcast' if bits == 'i64' else 'extui'} %r0 : {bits} to i64")
        return "\n".join([*lines, "return %r64 : i64", "}"])


def integer_cases(kind: str) -> Iterator[Case]:
    size, pair = width(kind), [kind, kind]
    least = -(1 << size - 1)
    rules: dict[str, Callable[..., bool]] = {
        WRAPPING: lambda *_: True,
        "shli shrui shrsi": lambda _, b: 0 <= b < size,
        "divui remui ceildivui": lambda _, b: b != 0,
        "divsi remsi ceildivsi floordivsi": lambda a, b: b != 0 and (a, b) != (least, -1),
    }
    for names, rule in rules.items():
        for name in names.split():
            yield Case(f"%r = arith.{name} %a, %b : {kind}", pair, kind, rule)
            if kind == "index":
                # Upstream rounds by way of -a and a + 1, which overflow at the ends of the range.
                rounds = name in ("ceildivsi", "floordivsi")
                safe = (lambda a, b: b != 0 and abs(a) < -least - 1) if rounds else rule
                yield Case(f"%r = index.{name[:-1]} %a, %b", pair, kind, safe)
    for name in INTEGER_TESTS.split():
        yield Case(f"%r = arith.cmpi {name}, %a, %b : {kind}", pair, "i1")
        if kind == "index":
            yield Case(f"%r = index.cmp {name}(%a, %b)", pair, "i1")
    for name in ("absi", "ctlz", "cttz", "ctpop"):
        yield Case(f"%r = math.{name} %a : {kind}", [kind], kind)
    if kind == "index":
        return
    for name in ("mulsi_extended", "mului_extended"):
        yield Case(f"%low, %r = arith.{name} %a, %b : {kind}", pair, kind)
    yield Case(f"%sum, %r = arith.addui_extended %a, %b : {kind}, i1", pair, "i1")
    for name in ("arith.index_cast", "arith.index_castui", "index.casts", "index.castu"):
        yield Case(f"%r = {name} %a : {kind} to index", [kind], "index")
    if size > 1:
        yield Case(f"%r = math.ipowi %a, %b : {kind}", pair, kind, lambda a, b: a != 0 or b >= 0)
    if size < 64:
        yield Case(f"%r = arith.extsi %a : {kind} to i64", [kind], "i64")


def conversion_cases(real: str, integer: str) -> Iterator[Case]:
    top = 1 << width(integer) - 1
    for name in ("sitofp", "uitofp"):
        yield Case(f"%r = arith.{name} %a : {integer} to {real}", [integer], real)
    text = f"%a : {real} to {integer}"
    yield Case(f"%r = arith.fptosi {text}", [real], integer, lambda a: -top - 1 < a < top)
    yield Case(f"%r = arith.fptoui {text}", [real], integer, lambda a: -1 < a < 2 * top)


def real_cases(kind: str) -> Iterator[Case]:
    pair = [kind, kind]
    for name in REAL_PAIRS.split():
        yield Case(f"%r = arith.{name} %a, %b : {kind}", pair, kind)
    for name in ("maxnumf", "minnumf"):
        yield Case(f"%r = arith.{name} %a, %b : {kind}", pair, kind, lambda a, b: a != 0 or b != 0)
    for name in REAL_TESTS.split():
        yield Case(f"%r = arith.cmpf {name}, %a, %b : {kind}", pair, "i1")
    yield Case(f"%r = arith.negf %a : {kind}", [kind], kind)
    least = 2.0 ** {"f16": -14, "f64": -1022}.get(kind, -126)
    truths: dict[str, Callable[..., bool]] = {
        "isnan": math.isnan,
        "isinf": math.isinf,
        "isfinite": math.isfinite,
        "isnormal": lambda a: least <= abs(a) < math.inf,
    }
    for name, truth in truths.items():
        yield Case(f"%r = math.{name} %a : {kind}", [kind], "i1", truth=truth)
    for other in REALS:
        # The reference's runtime library rounds a double to bf16 twice.
        if width(other) > width(kind) and (kind, other) != ("bf16", "f64"):
            yield Case(f"%r = arith.truncf %a : {other} to {kind}", [other], kind)
            yield Case(f"%r = arith.extf %a : {kind} to {other}", [kind], other)
    if width(kind) == 16:
        yield Case(f"%r = math.sqrt %a : {kind}", [kind], kind)
        return
    for name in LIBM.split():
        yield Case(f"%r = math.{name} %a : {kind}", [kind], kind)
    for name in ("powf", "atan2", "copysign"):
        yield Case(f"%r = math.{name} %a, %b : {kind}", pair, kind)
    yield Case(f"%sine, %r = math.sincos %a : {kind}", [kind], kind)
    yield Case(f"%r = math.fma %a, %b, %c : {kind}", [kind] * 3, kind)
    yield Case(f"%r = math.fpowi %a, %b : {kind}, i32", [kind, "i32"], kind)


def all_cases(libm: bool) -> list[Case]:
    cases = [case for kind in INTEGERS for case in integer_cases(kind)]
    for real, integer in itertools.product(("f16", "f32", "f64"), ("i8", "i16", "i32", "i64")):
        cases += conversion_cases(real, integer)
    if libm:
        cases += [case for kind in REALS for case in real_cases(kind)]
    return cases


def compare(cases: list[Case], ours: Path, theirs: Path) -> int:
    """Prints the cases that differ, and returns how many results were compared."""
    libraries, compared, failures = [ctypes.CDLL(str(path)) for path in (ours, theirs)], 0, 0
    for index, case in enumerate(cases):
        functions = [library[f"case_{index}"] for library in libraries[: 1 if case.truth else 2]]
        for function in functions:
            function.restype = ctypes.c_uint64
            function.argtypes = [ctypes.c_uint64] * len(case.operands)
        columns = [
            [(bits, number(bits, kind)) for bits in samples(kind, len(case.operands) == 1)]
            for kind in case.operands
        ]
        for row in itertools.product(*columns):
            bits, numbers = zip(*row, strict=True)
            got = functions[0](*bits)
            if not case.defined(*numbers):
                continue
            compared += 1
            right = case.truth(*numbers) if case.truth else functions[1](*bits)
            if got != right and not all(math.isnan(number(x, case.result)) for x in (got, right)):
                print(f"{case.text}: {numbers} gave {got:#x}, not {right:#x}")
                failures += 1
                break
    if failures:
        sys.exit(f"{failures} operations differ")
    return compared


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", choices=[*compilers.BUILDS, "16-bit"])
    way = parser.parse_args().build
    cases = all_cases(libm=way != "16-bit")
    if way == "16-bit":
        # There, an index is narrower than the reference's.
        cases = [case for case in cases if "index" not in case.text]
    functions = {case.function(f"case_{index}"): case for index, case in enumerate(cases)}
    text = "\n".join(functions).encode()
    with tempfile.TemporaryDirectory() as scratch:
        source, ours, theirs = (Path(scratch) / name for name in ("c.c", "c.so", "llvm.so"))
        emitc = compilers.run(*toolchain.OPT_WITH_PLUGIN, "--cbm-to-emitc", given=text)
        source.write_bytes(compilers.translate(emitc))
        if way == "16-bit":
            compilers.build_for_16_bits(source, ours, "-shared")
        else:
            compilers.build(way, source, ours, "-shared", "-fPIC")
        text = "\n".join(text for text, case in functions.items() if not case.truth).encode()
        lowered = compilers.run(toolchain.OPT, LOWERING, given=text)
        code = compilers.run(toolchain.tool("mlir-translate"), "--mlir-to-llvmir", given=lowered)
        folder = toolchain.PREFIX / "lib"
        link = ["-lm", f"-L{folder}", f"-Wl,-rpath,{folder}", "-lmlir_float16_utils", "-o"]
        flags = ["-w", "-shared", "-fPIC", "-x", "ir", "-"]
        compilers.run(compilers.CLANG, *flags, *link, theirs, given=code)
        print(f"{len(cases)} operations agree in {compare(cases, ours, theirs)} results")


if __name__ == "__main__":
    main()
