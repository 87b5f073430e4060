"""Where the tools are, and how a program is lowered and run."""

import functools
import os
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RELEASE = ROOT / "target" / "release"
SCRATCH = ROOT / "target" / "lit"
PREFIX = Path(os.environ.get("MLIR_PREFIX") or "/usr/lib/llvm-22")
PLUGIN = Path(os.environ.get("CBM_PLUGIN") or RELEASE / "libcbm.so").absolute()


def tool(name: str) -> str:
    """The path of one of MLIR's or LLVM's programs."""
    return str(PREFIX / "bin" / name)


OPT = tool("mlir-opt")
OPT_WITH_PLUGIN = [OPT, f"--load-pass-plugin={PLUGIN}"]


def lowering(*, checked_heap: bool, tasks: bool = False) -> str:
    """The flag that lowers to the LLVM dialect.

    `checked_heap` allocates through runtime.c, and `tasks` lowers the async dialect too.
    """
    passes = [
        *["async-to-async-runtime", "convert-async-to-llvm"] * tasks,
        "convert-bufferization-to-memref",
        "expand-realloc",
        "convert-linalg-to-loops",
        "expand-strided-metadata",
        "lower-affine",
        "convert-scf-to-cf",
        "convert-complex-to-llvm",
        "convert-vector-to-llvm",
        f"finalize-memref-to-llvm{{use-generic-functions={str(checked_heap).lower()}}}",
        "convert-math-to-llvm",
        "convert-arith-to-llvm",
        "convert-index-to-llvm",
        "convert-cf-to-llvm",
        "convert-func-to-llvm",
        "convert-ub-to-llvm",
        "reconcile-unrealized-casts",
    ]
    return f"--pass-pipeline=builtin.module({','.join(passes)})"


def pass_names() -> list[str]:
    """The passes and pipelines of the stock `mlir-opt`."""
    usage = subprocess.run([OPT, "--help"], capture_output=True, text=True, check=True).stdout
    return re.findall(r"^ {6}--([\w-]+) ", usage.partition("Compiler passes to run")[2], re.M)


@functools.cache
def optimiser(level: int) -> list[str]:
    """The command that optimises LLVM IR for this machine."""
    ask = [tool("llvm-config"), "--host-target"]
    triple = subprocess.run(ask, capture_output=True, text=True, check=True).stdout.strip()
    return [tool("opt"), f"-O{level}", f"-mtriple={triple}"]


def _library(name: str) -> Path:
    """One of the harness's C files as a shared library, compiled when it is missing or stale."""
    source = Path(__file__).with_name(f"{name}.c")
    library = SCRATCH / f"libcbm_test_{name}.so"
    if not library.exists() or library.stat().st_mtime < source.stat().st_mtime:
        SCRATCH.mkdir(parents=True, exist_ok=True)
        # Renamed into place, since another run may be loading it.
        partial = library.with_suffix(f".{os.getpid()}")
        subprocess.run(
            ["cc", "-O1", "-shared", "-fPIC", "-pthread", source, "-o", partial], check=True
        )
        partial.replace(library)
    return library


def runtime() -> Path:
    """runtime.c as a shared library."""
    return _library("runtime")


def _libraries() -> list[Path]:
    utilities = ("libmlir_c_runner_utils.so", "libmlir_runner_utils.so")
    return [*(PREFIX / "lib" / name for name in utilities), runtime()]


def runner() -> list[str]:
    """The command that runs `@main` of a lowered module."""
    libraries = ",".join(map(str, _libraries()))
    return [tool("mlir-runner"), "-entry-point-result=void", f"-shared-libs={libraries}"]


def quick_runner() -> list[str]:
    """The command that runs LLVM IR. Its code generator is several times faster than `runner`'s."""
    libraries = [*_libraries(), _library("tasks")]
    return [tool("lli"), "-O0", "--jit-kind=mcjit", *(f"--dlopen={path}" for path in libraries)]
