"""Calls `cbm run` from Python. It needs NumPy, so tests start it with `%reference`."""

import json
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from harness import toolchain

Array = np.typing.NDArray[Any]

# Between them, these have every instruction set that cbm generates code for.
BOARDS = ["cortex-m0", "cortex-m4", "cortex-m55", "rv32"]


class RunError(Exception):
    """`cbm run` failed, with this message."""


@dataclass
class Result:
    """The model's outputs, and what `--json` wrote."""

    outputs: list[Array]
    report: dict[str, Any]


def run(model: Path | str, inputs: Sequence[Array], *flags: str, outputs: int = 1) -> Result:
    """Runs a model that has so many `outputs` on an array for each input: one value, or a batch."""
    with tempfile.TemporaryDirectory() as folder:
        command = [str(toolchain.RELEASE / "cbm"), "run", str(model), "--json", "-", *flags]
        for index, array in enumerate(inputs):
            np.save(f"{folder}/x{index}.npy", array)
            command += ["--input", f"{folder}/x{index}.npy"]
        results = [f"{folder}/y{index}.npy" for index in range(outputs)]
        command += [f"--output={path}" for path in results]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RunError(done.stderr)
        return Result([np.load(path) for path in results], json.loads(done.stdout))
