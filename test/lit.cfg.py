"""The lit configuration of every suite."""

import os
import shlex
import sys
from typing import Any

import lit.formats

# lit runs this file with `config` among its globals.
config: Any = globals()["config"]

TEST_ROOT = os.path.dirname(os.path.abspath(__file__))
sys.path.insert(0, TEST_ROOT)

from harness import toolchain  # noqa: E402

config.name = "cbm"
config.test_format = lit.formats.ShTest(execute_external=False)
config.suffixes = [".mlir", ".test"]
config.excludes = ["Inputs", "downstream", "harness"]
config.test_source_root = TEST_ROOT
config.test_exec_root = str(toolchain.SCRATCH)

config.environment.update(
    PATH=os.pathsep.join(
        [str(toolchain.PREFIX / "bin"), str(toolchain.RELEASE), os.environ["PATH"]]
    ),
    HOME=os.path.expanduser("~"),
    MLIR_PREFIX=str(toolchain.PREFIX),
    CBM_PLUGIN=str(toolchain.PLUGIN),
)


def module(name: str) -> str:
    """The command that runs a Python module under test/."""
    # Set for each command, since lit's own `diff` overwrites the variable.
    return shlex.join(["env", f"PYTHONPATH={TEST_ROOT}", sys.executable, "-m", name])


def harness(name: str) -> str:
    """The command that runs one module of the harness."""
    return module(f"harness.{name}")


# lit substitutes in order, so a name comes before any name that is a prefix of it.
config.substitutions += [
    # The stock mlir-opt with the plugin.
    ("%cbm-opt", shlex.join(toolchain.OPT_WITH_PLUGIN)),
    ("%libcbm", shlex.quote(str(toolchain.PLUGIN))),
    ("%bin", shlex.quote(str(toolchain.RELEASE))),
    ("%root", shlex.quote(str(toolchain.ROOT))),
    ("%mlir-prefix", shlex.quote(str(toolchain.PREFIX))),
    ("%python", shlex.quote(sys.executable)),
    # A Python that has the reference interpreters.
    (
        "%reference",
        shlex.join(
            ["env", f"PYTHONPATH={TEST_ROOT}", str(toolchain.ROOT / "target/python/bin/python")]
        ),
    ),
    # Lower to the LLVM dialect, and run under mlir-runner.
    ("%lower", shlex.join([toolchain.OPT, toolchain.lowering(checked_heap=False)])),
    ("%jit", shlex.join(toolchain.runner())),
    # Each of the rest is a program with a --help or a docstring.
    ("%compare-all", harness("compare_all")),
    ("%compare", harness("compare")),
    ("%selftest", harness("selftest")),
    ("%random-programs", harness("differential")),
    ("%check-model", harness("model")),
    ("%large", harness("large")),
    ("%report", harness("report")),
    ("%census", harness("census")),
    ("%later-passes", harness("later")),
    ("%random-networks", module("networks.compare")),
    ("%check-network", module("networks.corpus")),
]

if corpus := os.environ.get("CBM_CORPUS"):
    if not os.path.isdir(corpus):
        globals()["lit_config"].fatal(f"CBM_CORPUS is not a folder: {corpus}")
    config.available_features.add("corpus")
    config.environment["CBM_CORPUS"] = os.path.abspath(corpus)
    config.substitutions.append(("%corpus", shlex.quote(os.path.abspath(corpus))))
else:
    globals()["lit_config"].note("CBM_CORPUS is not set: the tests on the corpus are skipped")
