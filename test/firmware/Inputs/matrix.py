"""Compiles two models for each target, links them with the GNU toolchain, and runs them.

    matrix.py FOLDER [TARGET]...

`types` does each common operation on each element type. `stack` calls no library function, so it
may use no more stack than its header states. Every board must give the host's results.
"""

import math
import re
import struct
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
# What libgcc and libm may add to a stated stack.
LIBRARY_STACK = 320
MAY_NEED = re.compile(
    r"mem(cpy|set)|__\w+|(ceil|copysign|erf|exp|floor|fma|fmax|fmin|fmod|log|pow|rint|round|sqrt"
    r"|tanh|trunc)f?"
)


@dataclass
class Board:
    """How code for a target is linked and run."""

    gcc: list[str]
    qemu: list[str]
    flash: int = 0
    ram: int = 0x2000_0000


def arm(cpu: str, abi: str, machine: str) -> Board:
    gcc = ["arm-none-eabi-gcc", "-mthumb", f"-mcpu={cpu}", f"-mfloat-abi={abi}"]
    board = Board(gcc, ["qemu-system-arm", "-M", machine])
    if machine == "mps2-an505":
        board.flash, board.ram = 0x1000_0000, 0x3800_0000
    return board


def riscv(arch: str, abi: str) -> Board:
    gcc = ["riscv64-unknown-elf-gcc", f"-march={arch}", f"-mabi={abi}", "--specs=picolibc.specs"]
    qemu = ["qemu-system-riscv32", "-M", "virt", "-bios", "none"]
    return Board(gcc, qemu, 0x8000_0000, 0x8100_0000)


ABIS = {"": "hard", "-softfp": "softfp", "-soft": "soft"}
BOARDS = {
    "cortex-m0": arm("cortex-m0", "soft", "microbit"),
    "cortex-m3": arm("cortex-m3", "soft", "mps2-an385"),
    "cortex-m23": arm("cortex-m23", "soft", "mps2-an505"),
    **{
        core + suffix: arm(core, abi, f"mps2-an{image}")
        for core, image in {"cortex-m4": 386, "cortex-m7": 500, "cortex-m33": 505}.items()
        for suffix, abi in ABIS.items()
    },
    # Neither GCC 12 nor QEMU 7 knows the M85, whose code the M55 runs.
    **{
        core + suffix: arm("cortex-m55", ABIS[suffix], "mps3-an547")
        for core in ("cortex-m55", "cortex-m85")
        for suffix in ("", "-softfp")
    },
    "rv32": riscv("rv32imac", "ilp32"),
    "rv32f": riscv("rv32imafc", "ilp32f"),
}

FLOATS = {"f16": 16, "bf16": 16, "f32": 32, "f64": 64}
INTEGERS = {"i8": 8, "i16": 16, "i32": 32, "i64": 64}
# Each type has three inputs. The last suits any conversion, division and shift.
VALUES = {
    "f": [
        [1.5, -0.0, math.nan, -2.5, 3e-6, math.inf, 1001.3, 0.1],
        [0.3, 7.0, 1.0, math.nan, -2e-7, 4.0, 0.017, -0.7],
        [0.5, 1.0, 2.5, 3.3, 17.9, 100.1, 126.0, 0.01],
    ],
    "i": [[3, -100, 127, 0, -1, 55, -77, 18], [9, 41, -128, 0, -1, 2, -3, 101], [*range(1, 8), 3]],
}
LENGTH = 8


@dataclass
class Result:
    """Operations on %a, %b and %c that end in %r."""

    text: str
    element: str
    # Whether every C library gives the same bits.
    exact: bool = True


def float_results(t: str) -> Iterator[Result]:
    for op in [
        "addf",
        "subf",
        "mulf",
        "divf",
        "remf",
        "maximumf",
        "minimumf",
        "maxnumf",
        "minnumf",
    ]:
        yield Result(f"%r = arith.{op} %a, %b : {t}", t)
    for op in ["absf", "ceil", "floor", "round", "roundeven", "sqrt", "trunc"]:
        yield Result(f"%r = math.{op} %a : {t}", t)
    yield Result(f"%r = math.copysign %a, %c : {t}", t)
    yield Result(f"%r = math.isfinite %a : {t}", "i1")
    yield Result(f"%r = arith.cmpf olt, %a, %b : {t}", "i1")
    yield Result(
        f"%r.0 = arith.constant 0.0 : {t} %r.6 = arith.constant 6.0 : {t} "
        f"%r.low = arith.minimumf %a, %r.6 : {t} %r = arith.maximumf %r.low, %r.0 : {t}",
        t,
    )
    yield Result(
        f"%r.1 = math.exp %a : {t} %r.2 = math.log %c : {t} %r.3 = math.erf %r.2 : {t} "
        f"%r.4 = math.powf %r.1, %r.3 : {t} %r.5 = math.tanh %r.4 : {t} "
        f"%r = math.fma %r.5, %a, %b : {t}",
        t,
        exact=False,
    )
    for other, bits in FLOATS.items():
        if bits != FLOATS[t]:
            op = "extf" if bits > FLOATS[t] else "truncf"
            yield Result(f"%r = arith.{op} %a : {t} to {other}", other)
    for op, other in [("fptosi", "i8"), ("fptoui", "i32"), ("fptosi", "i64"), ("fptoui", "i64")]:
        yield Result(f"%r = arith.{op} %c : {t} to {other}", other)


def integer_results(t: str) -> Iterator[Result]:
    for op in ["muli", "divsi", "remui", "floordivsi", "shli", "shrsi", "maxsi"]:
        yield Result(f"%r = arith.{op} %a, %c : {t}", t)
    for op in ["ctlz", "ctpop"]:
        yield Result(f"%r = math.{op} %a : {t}", t)
    yield Result(f"%r.low, %r = arith.mulsi_extended %a, %b : {t}", t)
    for other in FLOATS if INTEGERS[t] >= 32 else ():
        yield Result(
            f"%r.half = arith.sitofp %a : {t} to {other} "
            f"%r.rest = arith.uitofp %b : {t} to {other} "
            f"%r = arith.subf %r.half, %r.rest : {other}",
            other,
        )


def other_results(t: str) -> Iterator[Result]:
    yield Result(f"%r = arith.xori %a, %b : {t}", t)


RESULTS = {t: list(float_results(t)) for t in FLOATS}
RESULTS |= {t: list(integer_results(t)) for t in INTEGERS}
RESULTS["i1"] = list(other_results("i1"))


def tensor(element: str) -> str:
    return f"tensor<{LENGTH}x{element}>"


def layer(name: str, inputs: dict[str, str], body: str, outputs: list[str]) -> str:
    """An elementwise layer. `inputs` has the element of each tensor, which `body` calls %inN."""
    maps = ", ".join(["affine_map<(i) -> (i)>"] * (len(inputs) + len(outputs)))
    empty = {f"{name}.empty{n}": element for n, element in enumerate(outputs)}
    arguments = [f"%in{n}: {element}" for n, element in enumerate([*inputs.values(), *outputs])]

    def operands(given: dict[str, str]) -> str:
        return f"{', '.join(given)} : {', '.join(map(tensor, given.values()))}"

    return f"""
  {" ".join(f"{key} = tensor.empty() : {tensor(element)}" for key, element in empty.items())}
  {name}:{len(outputs)} = linalg.generic
      {{indexing_maps = [{maps}], iterator_types = ["parallel"]}}
      ins({operands(inputs)}) outs({operands(empty)}) {{
  ^bb0({", ".join(arguments)}):
    {body}
    linalg.yield {", ".join(f"%r{n}" for n in range(len(outputs)))} : {", ".join(outputs)}
  }} -> ({", ".join(map(tensor, outputs))})"""


def function(inputs: dict[str, str], body: str, outputs: dict[str, str]) -> str:
    arguments = ", ".join(f"{name}: {tensor(element)}" for name, element in inputs.items())
    types = ", ".join(map(tensor, outputs.values()))
    end = f"return {', '.join(outputs)} : {types}"
    return f"func.func @main({arguments}) -> ({types}) {{{body}\n  {end}\n}}\n"


def types_model() -> str:
    inputs: dict[str, str] = {}
    outputs: dict[str, str] = {}
    body = ""
    for t, results in RESULTS.items():
        own = {f"%{t}.{n}": t for n in range(3)}
        text = "\n    ".join(re.sub(r"%r\b", f"%r{n}", r.text) for n, r in enumerate(results))
        text = re.sub(r"%([abc])\b", lambda name: f"%in{'abc'.index(name[1])}", text)
        body += layer(f"%{t}", own, text, [result.element for result in results])
        inputs |= own
        outputs |= {f"%{t}#{n}": result.element for n, result in enumerate(results)}
    return function(inputs, body, outputs)


def stack_model() -> str:
    """A layer with more operands than registers, and a loop that is like strlen."""
    inputs = {f"%x{n}": "i8" for n in range(14)}
    sums = " ".join(f"%s{n + 1} = arith.addi %s{n}, %in{n + 1} : i8" for n in range(13))
    body = layer("%sum", inputs, sums.replace("%s0", "%in0").replace("%s13", "%r0"), ["i8"])
    body += f"""
  %zero = arith.constant 0 : index
  %one = arith.constant 1 : index
  %pad = arith.constant 0 : i8
  %length = scf.while (%i = %zero) : (index) -> index {{
    %token = tensor.extract %x0[%i] : {tensor("i8")}
    %more = arith.cmpi ne, %token, %pad : i8
    scf.condition(%more) %i : index
  }} do {{
  ^bb0(%i: index):
    %next = arith.addi %i, %one : index
    scf.yield %next : index
  }}
  %byte = arith.index_cast %length : index to i8
  %both = tensor.insert %byte into %sum[%zero] : {tensor("i8")}"""
    return function(inputs, body, {"%both": "i8"})


def pack(element: str, values: list[float]) -> bytes:
    if element == "bf16":
        return b"".join(struct.pack("<f", value)[2:] for value in values)
    if element in FLOATS:
        return struct.pack(f"<{LENGTH}{ {'f16': 'e', 'f32': 'f', 'f64': 'd'}[element] }", *values)
    if element == "i1":
        return bytes(int(value) & 1 for value in values)
    size = INTEGERS[element] // 8
    # The first two inputs fill the whole width.
    spread = 1 if min(values) > 0 else (1 << 8 * size - 8) | 1
    return b"".join((int(v) * spread % 256**size).to_bytes(size, "little") for v in values)


def ports_header() -> str:
    """What matrix.c writes to each input, and which outputs it prints."""

    def put(model: str, index: int, data: bytes) -> str:
        return f'PUT({model}_input{index}, "{"".join(f"{BACKSLASH}x{b:02x}" for b in data)}")'

    given = [pack(t, values) for t in RESULTS for values in VALUES["f" if t in FLOATS else "i"]]
    lines = [put("types", index, data) for index, data in enumerate(given)]
    lines += [put("stack", index, pack("i8", VALUES["i"][index % 3])) for index in range(14)]
    lines += ["RUN(types_run)", "RUN(stack_run)"]
    lines += [f"GET(types_output{index})" for index in range(sum(map(len, RESULTS.values())))]
    return "\n".join([*lines, "GET(stack_output0)", ""])


BACKSLASH = "\\"


def run(*command: str | Path) -> str:
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=300, check=False
    )
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))}\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def elements(text: str, element: str) -> list[int | str]:
    """The bits of each, but "NaN" for any NaN, whose sign and payload vary with the processor."""
    data = bytes.fromhex(text)
    size = len(data) // LENGTH
    bits = [int.from_bytes(data[at : at + size], "little") for at in range(0, len(data), size)]
    if element not in FLOATS:
        return list(bits)
    infinity = int.from_bytes(pack(element, [math.inf] * LENGTH)[:size], "little")
    return ["NaN" if value % (1 << 8 * size - 1) > infinity else value for value in bits]


def results_on(target: str, folder: Path) -> dict[str, list[int | str]]:
    """Fails if a model needs a function or more stack than it may."""
    out = folder / target
    allowed = {}
    for model in ("types", "stack"):
        summary = run("cbm", "compile", folder / f"{model}.mlir", "-o", out, "--target", target)
        needs = re.findall(r"^Needs (.*)", summary, re.M)[0].replace("nothing", "").split()
        if odd := [name for name in needs if model == "stack" or not MAY_NEED.fullmatch(name)]:
            sys.exit(f"{target}: {model} needs {odd}")
        stated = re.findall(r"_STACK_BYTES (\d+)", (out / f"{model}.h").read_text())[0]
        allowed[model] = int(stated) + (LIBRARY_STACK if needs else 0)

    program = out / "program"
    link: list[str | Path] = ["-O1", "-Wl,--fatal-warnings", "-I", folder, "-I", out, "-o", program]
    link += [HERE / "matrix.c", out / "types.o", out / "stack.o", "-lm"]
    if board := BOARDS.get(target):
        places = f"-Wl,--defsym=flash={board.flash},--defsym=ram={board.ram}"
        run(*board.gcc, "-ffreestanding", "-nostartfiles", places, "-T", HERE / "matrix.ld", *link)
        quiet = ["-nodefaults", "-nic", "none", "-display", "none", "-semihosting"]
        printed = run(*board.qemu, *quiet, "-kernel", program)
    else:
        run("cc", "-Wl,-z,now", *link)
        printed = run(program)

    lines = dict(re.findall(r"^(\w+) (\w+)$", printed, re.M))
    for model, most in allowed.items():
        used = int.from_bytes(bytes.fromhex(lines[f"{model}_run"]), "little")
        if not 0 < used <= most:
            sys.exit(f"{target}: {model} used {used} bytes of stack, and may use {most}")
    results = enumerate(result for results in RESULTS.values() for result in results)
    return {"the sum and the length": elements(lines["stack_output0"], "i8")} | {
        result.text: elements(lines[f"types_output{index}"], result.element)
        for index, result in results
        if result.exact
    }


def all_targets(folder: Path) -> list[str]:
    """As cbm lists them, so that a new one cannot go untested."""
    command = ["cbm", "compile", str(folder / "stack.mlir"), "-o", str(folder), "--target=?"]
    refusal = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    return refusal.split("there are host, ")[1].strip().split(", ")


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "types.mlir").write_text(types_model())
    (folder / "stack.mlir").write_text(stack_model())
    (folder / "ports.inc").write_text(ports_header())
    expected = results_on("host", folder)
    for target in sys.argv[2:] or all_targets(folder):
        if target not in BOARDS:
            sys.exit(f"{target} has no board")
        for what, found in results_on(target, folder).items():
            if found != expected[what]:
                sys.exit(f"{target}: {what}\ngave {found}\nnot  {expected[what]}")
        print(f"{target} agrees on {len(expected)} results")


if __name__ == "__main__":
    main()
