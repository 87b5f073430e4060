#!/usr/bin/env python3
"""Tabulates what models take on emulated boards: instructions, cycles, RAM, stack and flash.

    bench.py MODEL_OR_FOLDER... [--target T,T...] [--layers] [--json FILE] [--against FILE]
             [--jobs N] [FLAG OF cbm compile]...

Each model runs once on each board, through `cbm run`, with noise as its input. Write a flag of
`cbm compile` with an equals sign, as in --ram=32K. docs/run.md says how the figures are measured.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

BUILT = Path(__file__).resolve().parents[1] / "target/release/cbm"
TARGETS = "cortex-m0,cortex-m4,cortex-m55,rv32"
FIGURES = {"instructions": "Instructions", "cycles": "Cycles, about", "ram": "RAM"}
FIGURES |= {"stack_used": "Stack", "flash": "Flash"}

Report = dict[str, Any]


def models_in(paths: Sequence[Path]) -> Iterator[Path]:
    """A folder stands for its .tflite files, or for its .mlir files if it has none."""
    for path in paths:
        if path.is_dir():
            yield from sorted(path.glob("*.tflite")) or sorted(path.glob("*.mlir"))
        else:
            yield path


def measure(model: Path, target: str, flags: Sequence[str]) -> Report:
    """What `cbm run` reports, or else its `error`."""
    cbm = os.environ.get("CBM") or (BUILT if BUILT.exists() else "cbm")
    command = [cbm, "run", model, "--target", target, "--json", "-", *flags]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    # What comes before the error tells of progress.
    error = done.stderr.split("cbm: error: ")[-1].strip() or f"exit code {done.returncode}"
    report = {"error": error} if done.returncode else json.loads(done.stdout)
    return {"model": model.stem, "target": target, **report}


def cell(report: Report, figure: str, earlier: Report) -> str:
    """The figure, and its ratio to the earlier one if that differs."""
    now, before = report.get(figure), earlier.get(figure)
    if now is None:
        return ""
    return f"{now:,} ({now / before:.3f})" if before and before != now else f"{now:,}"


def print_table(titles: Sequence[str], rows: Sequence[Sequence[str]], labels: int) -> None:
    """A table in Markdown, whose first `labels` columns are set to the left."""
    widths = [max(3, *map(len, column)) for column in zip(titles, *rows, strict=True)]
    rule = ["-" * (width - 1) + "-:"[index >= labels] for index, width in enumerate(widths)]
    for row in (titles, rule, *rows):
        cells = zip(row, widths, strict=True)
        padded = [f"{text:{'<>'[n >= labels]}{width}}" for n, (text, width) in enumerate(cells)]
        print(f"| {' | '.join(padded)} |")


def print_layers(reports: Sequence[Report], earlier: Sequence[Report]) -> None:
    """One model's layers, with a column for each board."""
    columns: dict[str, dict[str, str]] = {}
    for report, before in zip(reports, earlier, strict=True):
        old = {layer["name"]: layer for layer in before.get("layers", [])}
        for figure, title in (("instructions", report["target"]), ("cycles", "its cycles")):
            if report.get(figure) is not None:
                columns[f"{report['target']}:{title}"] = {
                    layer["name"]: cell(layer, figure, old.get(layer["name"], {}))
                    for layer in report["layers"]
                }
    names = dict.fromkeys(name for column in columns.values() for name in column)
    rows = [[name[-56:], *(column.get(name, "") for column in columns.values())] for name in names]
    print()
    print_table([reports[0]["model"], *(key.split(":")[1] for key in columns)], rows, labels=1)


def main() -> None:
    """Prints the tables, and fails if any model did."""
    parser = argparse.ArgumentParser(
        description=__doc__, allow_abbrev=False, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("models", type=Path, nargs="+", help="files, and folders of them")
    parser.add_argument("--target", default=TARGETS, help=f"default: {TARGETS}")
    parser.add_argument("--layers", action="store_true", help="also tabulate each model by layer")
    parser.add_argument("--json", type=Path, metavar="FILE", help="save the figures")
    parser.add_argument("--against", type=Path, metavar="FILE", help="show ratios to saved ones")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="runs at once")
    args, flags = parser.parse_known_args()
    targets, models = args.target.split(","), list(models_in(args.models))
    if not models:
        sys.exit("bench.py: there is no .tflite or .mlir file there")
    saved = json.loads(args.against.read_text()) if args.against else []
    known = {(report["model"], report["target"]): report for report in saved}

    with ThreadPoolExecutor(args.jobs) as pool:
        work = [pool.submit(measure, model, on, flags) for model in models for on in targets]
    reports = [job.result() for job in work]
    earlier = [known.get((report["model"], report["target"]), {}) for report in reports]
    if args.json:
        args.json.write_text(json.dumps(reports, indent=1) + "\n")

    rows = [
        [report["model"], report["target"], *(cell(report, key, before) for key in FIGURES)]
        for report, before in zip(reports, earlier, strict=True)
    ]
    print_table(["Model", "Target", *FIGURES.values()], rows, labels=2)
    for first in range(0, len(reports) if args.layers else 0, len(targets)):
        group = slice(first, first + len(targets))
        print_layers(reports[group], earlier[group])
    failed = [report for report in reports if "instructions" not in report]
    for report in failed:
        why = report.get("error") or report["uncounted"]
        print(f"{report['model']} on {report['target']}: {why}", file=sys.stderr)
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
