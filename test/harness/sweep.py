"""Sends every module in some folders of `.mlir` files through the pass, to find crashes.

Files are split at `// -----`. A module counts if the stock `mlir-opt` accepts it. The pass must
then succeed, and `mlir-opt` verifies what it made; only `expand=full` may refuse, for `max-ops`.
"""

import argparse
import itertools
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

from . import chunks, toolchain

_SEPARATOR = re.compile(r"^// -----.*\n?", re.MULTILINE)
_LENIENT = "--allow-unregistered-dialect"
_BUFFERIZE = (
    "--one-shot-bufferize="
    "bufferize-function-boundaries allow-return-allocs-from-loops allow-unknown-ops"
)
_BATCH_SIZE = 64
_OPTIONS = [
    "",
    "strategy=defrag expand=full max-ops=20000 poison",
    "values=all arena=argument poison",
]


def accepted(path: Path, flags: list[str]) -> tuple[list[str], int]:
    """The modules of a file that stock `mlir-opt flags` accepts, and the number that it holds."""
    modules = _SEPARATOR.split(path.read_text(errors="replace"))
    # A rejected module leaves an empty place in the output.
    command = [toolchain.OPT, _LENIENT, *flags, "--split-input-file", "--mlir-disable-threading"]
    result = subprocess.run(
        command, input=chunks.SEPARATOR.join(modules), capture_output=True, text=True, check=False
    )
    return [text for text in result.stdout.split(chunks.SEPARATOR) if text.strip()], len(modules)


def main() -> int:
    """The exit status."""
    parser = argparse.ArgumentParser(prog="python3 -m harness.sweep", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument(
        "--bufferize", action="store_true", help="bufferize first, so that tensor code allocates"
    )
    arguments = parser.parse_args()
    flags = [_BUFFERIZE] * arguments.bufferize

    counts: Counter[str] = Counter()
    names, modules = [], []
    for path in sorted(path for folder in arguments.folders for path in folder.rglob("*.mlir")):
        texts, total = accepted(path, flags)
        counts.update({"files": 1, "modules": total, "modules accepted": len(texts)})
        names += [f"{path}, accepted module {index}" for index in range(len(texts))]
        modules += texts

    failed = set()
    for options, start in itertools.product(_OPTIONS, range(0, len(modules), _BATCH_SIZE)):
        batch = modules[start : start + _BATCH_SIZE]
        results = chunks.rewrite(batch, [_LENIENT, f"--cbm-static-alloc={options} report=-"])
        for name, result in zip(names[start:], results, strict=False):
            if "expand=full" in options and result.exceeds_max_ops():
                counts["refusals for max-ops"] += 1
            elif result.error:
                failed.add(name)
                print(f"{name}, '{options}': {result.error}", flush=True)
            elif not options:
                counts["buffers planned"] += len(result.report["buffers"])
                counts["allocations left"] += len(result.report["skipped"])

    for what, count in counts.items():
        print(f"{count:7} {what}")
    print(f"{len(modules) - len(failed)} passed, {len(failed)} failed")
    return 1 if failed or not modules else 0


if __name__ == "__main__":
    sys.exit(main())
