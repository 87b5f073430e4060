"""Sends many modules through one `mlir-opt` process, and tells their results apart."""

import json
import re
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from . import execute, toolchain
from .report import Report

SEPARATOR = "// -----\n"
_REPORT = re.compile(r"^\{.*?(?=^\{|\Z)", re.MULTILINE | re.DOTALL)
_ERROR = re.compile(r"^.*error: .*", re.MULTILINE)


@dataclass(frozen=True)
class Result:
    """What became of one module: its text and any report, or else an error."""

    text: str = ""
    report: Report = field(default_factory=dict)
    error: str = ""
    crashed: bool = False
    # Those of all the modules that shared its process.
    remarks: str = ""

    def exceeds_max_ops(self) -> bool:
        """Whether the pass refused to expand the module."""
        return not self.crashed and "max-ops" in self.error


def rewrite(modules: Sequence[str], flags: Sequence[str], seconds: int = 120) -> list[Result]:
    """Each module after `mlir-opt` with the plugin. Reports are taken from `report=-`.

    A process that takes more than `seconds` of CPU time counts as crashed.
    """
    if not modules:
        return []
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "out.mlir"
        command = [*toolchain.OPT_WITH_PLUGIN, *flags, *execute.PRINT_FLAGS, f"-o={output}"]
        process = subprocess.run(
            [
                "prlimit",
                f"--cpu={seconds}",
                *command,
                "--split-input-file",
                "--mlir-disable-threading",
            ],
            input=SEPARATOR.join(modules),
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
        texts = output.read_text(errors="replace").split(SEPARATOR) if output.exists() else []

    if process.returncode == 0:
        reports = [json.loads(text) for text in _REPORT.findall(process.stdout)]
        pairs = zip(texts, reports or [{}] * len(modules), strict=True)
        return [Result(text, report, remarks=process.stderr) for text, report in pairs]
    if len(modules) == 1:
        errors = "\n".join(_ERROR.findall(process.stderr)) or process.stderr[-2000:]
        return [
            Result(
                error=f"exit status {process.returncode}: {errors}", crashed=process.returncode != 1
            )
        ]
    # One failure loses the whole output, so find it by halving.
    middle = len(modules) // 2
    return rewrite(modules[:middle], flags, seconds) + rewrite(modules[middle:], flags, seconds)
