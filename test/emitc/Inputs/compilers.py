"""The ways in which the tests build C. Every warning is an error, and so is undefined behaviour."""

import subprocess
from pathlib import Path

from harness import toolchain

CLANG = toolchain.tool("clang")
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
# Traps need no runtime library, which Debian packages apart from clang.
_UNDEFINED = ["-fsanitize=undefined,float-cast-overflow", "-fsanitize-undefined-trap-on-error"]

BUILDS = {
    "gcc": ["gcc", "-std=c99", "-O2"],
    "clang": [CLANG, "-std=c99", "-O2"],
    "g++": ["gcc", "-x", "c++", "-std=c++11", "-Os"],
    "clang++": [CLANG, "-x", "c++", "-std=c++17", "-O0"],
    "gcc-sanitized": ["gcc", "-std=c99", "-O1", "-fsanitize=address", *_UNDEFINED],
    "clang-sanitized": [CLANG, "-std=c99", "-O0", *_UNDEFINED],
    # What a compiler other than those two sees. The C library's headers need the macro.
    "plain": ["gcc", "-std=c99", "-O1", "-include", str(Path(__file__).with_name("not_gnu.h"))],
    # Left to itself, GCC would contract floats here, on any processor that can.
    "gcc-native": ["gcc", "-std=gnu11", "-O3", "-march=native"],
}


def run(*command: str | Path, given: bytes = b"") -> bytes:
    """What the command prints. If it fails, so does the test."""
    done = subprocess.run(command, input=given, capture_output=True, check=False)
    if done.returncode:
        said = done.stderr.decode(errors="replace")[:4000]
        raise SystemExit(f"{' '.join(map(str, command))}: status {done.returncode}\n{said}")
    return done.stdout


def translate(emitc: bytes) -> bytes:
    """The C of a module that has been through `--cbm-to-emitc`."""
    return run(toolchain.tool("mlir-translate"), "--mlir-to-cpp", given=emitc)


def build(way: str, source: Path, output: Path, *others: str | Path) -> Path:
    """Compiles `source` strictly, and links it with the flags and objects `others`."""
    compiler, *flags = BUILDS[way]
    run(compiler, *others, *flags, *STRICT, source, *["-lm"] * ("-c" not in others), "-o", output)
    return output


def build_for_16_bits(source: Path, output: Path, *others: str | Path) -> Path:
    """The same for a chip whose `int` has 16 bits.

    Clang applies that chip's rules of C, and inserts its checks. The LLVM IR that comes of it
    states the width of every operation, so it can then run on this machine.
    """
    chip = ["--target=msp430", "-ffreestanding", "-std=c99", "-O0", "-S", "-emit-llvm", "-o", "-"]
    # This machine's addresses do wrap in 16 bits.
    checks = [*_UNDEFINED, "-fno-sanitize=pointer-overflow"]
    lines = run(CLANG, *chip, *STRICT, *checks, source).splitlines()
    code = b"\n".join(line for line in lines if not line.startswith(b"target "))
    run(CLANG, *others, "-w", "-fPIC", "-x", "ir", "-", "-o", output, given=code)
    return output
