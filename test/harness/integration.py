"""Runs upstream's CPU integration tests with our pass inserted after bufferization.

Each test runs under lit by its own RUN lines, with a stand-in for `mlir-opt` first on the path. The
stand-in spells out the pipeline that it is given. If that lowers memrefs to LLVM, it puts our pass
after the last bufferization and before the lowering begins. A test that fails is run again without
our pass, and counts against us only if it then passes.
"""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from . import report, toolchain

_OTHER_MACHINES = re.compile(r"GPU|AMX|Arm|X86Vector|CUDA|ROCM|SYCL|python", re.IGNORECASE)
_BUFFERIZES = re.compile(r"bufferiz|buffer-dealloc|sparse-buffer-rewrite")
_LOWERS = re.compile(r"-to-llvm|convert-scf-to-cf|convert-to-llvm|expand-strided-metadata")
_LOWERS_MEMREFS = re.compile(r"finalize-memref-to-llvm|(?<![\w-])convert-to-llvm")
# Some tests lower only the dialects that they use themselves.
_LOWER_OUR_CODE = [
    "convert-scf-to-cf",
    "convert-cf-to-llvm",
    "convert-arith-to-llvm",
    "reconcile-unrealized-casts",
]
_LIBRARIES = ["c_runner_utils", "runner_utils", "async_runtime", "apfloat_wrappers"]


def split_pipeline(pipeline: str) -> list[str]:
    """The top-level passes of `builtin.module(...)`."""
    passes, depth = [""], 0
    for letter in pipeline.partition("(")[2].rpartition(")")[0]:
        depth += (letter in "({") - (letter in ")}")
        if letter == "," and depth == 0:
            passes.append("")
        else:
            passes[-1] += letter
    return [name.strip() for name in passes]


def with_our_pass(passes: list[str], ours: str) -> list[str]:
    """`passes`, with `ours` between bufferization and lowering."""
    names = [re.sub(r"\{[^}]*\}", "", name) for name in passes]
    last = next(i for i, name in enumerate(names) if _LOWERS_MEMREFS.search(name))
    start = max((i + 1 for i in range(last) if _BUFFERIZES.search(names[i])), default=0)
    place = next(i for i in range(start, last + 1) if _LOWERS.search(names[i]))
    return [*passes[:place], ours, *passes[place:], *_LOWER_OUR_CODE]


def stand_in(arguments: list[str]) -> int:
    """Does what `mlir-opt` would, with our pass. Each report is a file of `$CBM_REPORTS`."""
    folder = Path(os.environ["CBM_REPORTS"])
    known = {"pass-pipeline", *(folder.parent / "passes").read_text().split()}
    flags = [a for a in arguments if a.startswith("-") and a.lstrip("-").split("=")[0] in known]
    dump = [toolchain.OPT, *flags, "--dump-pass-pipeline", os.devnull]
    dumped = subprocess.run(dump, capture_output=True, text=True, check=False).stderr
    found = re.search(r"^builtin\.module\(.*?^\)", dumped, re.MULTILINE | re.DOTALL)
    if not found or not _LOWERS_MEMREFS.search(found[0]):
        return subprocess.run([toolchain.OPT, *arguments], check=False).returncode
    handle, path = tempfile.mkstemp(suffix=".json", dir=folder)
    os.close(handle)
    ours = f"cbm-static-alloc{{{os.environ['CBM_OPTIONS']} report={path}}}"
    pipeline = ",".join(with_our_pass(split_pipeline(found[0]), ours))
    others = [argument for argument in arguments if argument not in flags]
    command = [*toolchain.OPT_WITH_PLUGIN, *others, f"--pass-pipeline=builtin.module({pipeline})"]
    # Remarks would fail a test that checks its diagnostics.
    return subprocess.run(
        [*command, "--mlir-diagnostic-verbosity-level=errors"], check=False
    ).returncode


def _prepare(source: Path, work: Path) -> None:
    """Writes the stand-in and a lit configuration."""
    (work / "passes").write_text("\n".join(toolchain.pass_names()))
    (work / "bin").mkdir()
    script = work / "bin" / "mlir-opt"
    command = shlex.join([sys.executable, "-m", __spec__.name, "--stand-in"])
    harness = shlex.quote(str(toolchain.ROOT / "test"))
    script.write_text(f'#!/bin/sh\nPYTHONPATH={harness} exec {command} "$@"\n')
    script.chmod(0o755)
    libraries = toolchain.PREFIX / "lib"
    substitutions = [(f"%mlir_{name}", f"{libraries}/libmlir_{name}.so") for name in _LIBRARIES]
    substitutions += [("%mlir_src_dir", str(source)), ("%mlir_lib_dir", str(libraries))]
    substitutions += [("%mlir_native_utils_lib_dir", str(libraries)), ("%lli", "lli")]
    substitutions += [("%shlibext", ".so")]
    (work / "lit.cfg.py").write_text(
        "import os, lit.formats\n"
        "config.name, config.suffixes = 'upstream', ['.mlir']\n"
        "config.test_format = lit.formats.ShTest(execute_external=False)\n"
        "config.environment.update(os.environ)\n"
        f"config.substitutions += {substitutions!r}\n"
    )


def _passes(test: Path, environment: dict[str, str]) -> bool:
    command = [toolchain.tool("lit"), "-q", "-j1", str(test)]
    limited = ["prlimit", "--cpu=120", *command]
    return not subprocess.run(limited, env=environment, capture_output=True, check=False).returncode


def main() -> int:
    """The exit status."""
    parser = argparse.ArgumentParser(prog="python3 -m harness.integration", description=__doc__)
    parser.add_argument("source", type=Path, help="the `mlir` folder of LLVM's source")
    parser.add_argument("--only", default="", help="a regular expression for the tests' paths")
    parser.add_argument("--options", default="poison", help="our pass's (default: poison)")
    arguments = parser.parse_args()
    root = arguments.source.absolute() / "test" / "Integration"
    names = [str(path.relative_to(root)) for path in sorted(root.rglob("*.mlir"))]
    names = [n for n in names if re.search(arguments.only, n) and not _OTHER_MACHINES.search(n)]

    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        _prepare(arguments.source.absolute(), work)
        stock = os.environ | {"PATH": f"{toolchain.PREFIX / 'bin'}:{os.environ['PATH']}"}
        for index, name in enumerate(names):
            test, reports = work / name, work / f"reports{index}"
            if not test.exists():
                skip = shutil.ignore_patterns("lit.local.cfg")
                shutil.copytree((root / name).parent, test.parent, ignore=skip, dirs_exist_ok=True)
            reports.mkdir()
            ours = {"PATH": f"{work / 'bin'}:{stock['PATH']}", "CBM_OPTIONS": arguments.options}
            if _passes(test, stock | ours | {"CBM_REPORTS": str(reports)}):
                plans = [report.load(path) for path in reports.iterdir() if path.stat().st_size]
                verdict = "passed" if plans else "lower no memref"
            else:
                plans, verdict = [], "failed" if _passes(test, stock) else "fail without us"
            found = {
                "pipelines": len(plans),
                "planned": sum(len(plan["buffers"]) for plan in plans),
                "left": sum(len(plan["skipped"]) for plan in plans),
            }
            counts.update(found | {verdict: 1})
            print(f"{name}: {verdict}, {found['planned']} planned", flush=True)

    print("{pipelines} pipelines, {planned} buffers planned, {left} left".format_map(counts))
    for reason in ("lower no memref", "fail without us"):
        print(f"{counts[reason]} tests {reason}")
    print("{passed} passed, {failed} failed".format_map(counts))
    return 1 if counts["failed"] or not counts["passed"] else 0


if __name__ == "__main__":
    sys.exit(stand_in(sys.argv[2:]) if sys.argv[1:2] == ["--stand-in"] else main())
