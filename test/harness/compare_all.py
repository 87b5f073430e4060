"""`%compare` under every strategy and expansion mode, with `poison` on."""

import argparse
import sys
import tempfile
from pathlib import Path

from . import report
from .compare import compare, rewrite

STRATEGIES = ("auto", "trivial", "tree-scan", "defrag", "pack")
EXPANSIONS = ("auto", "full", "none")


def main() -> list[str]:
    """A message for each failure."""
    parser = argparse.ArgumentParser(prog="%compare-all", description=__doc__)
    parser.add_argument("file")
    parser.add_argument("options", nargs="*", help="further options of --cbm-static-alloc")
    parser.add_argument(
        "--expect",
        action="append",
        default=[],
        metavar="CLAIM",
        help="a claim about every report, as for %%report; it may use `strategy` and `expand`",
    )
    arguments = parser.parse_args()

    failures, rewritten = [], {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "report.json"
        for strategy in STRATEGIES:
            for expand in EXPANSIONS:
                name = " ".join([f"strategy={strategy} expand={expand} poison", *arguments.options])
                flag = f"--cbm-static-alloc={name} report={path}"
                rewritten[name] = rewrite(arguments.file, [flag])
                plan = report.load(path) | {"strategy": strategy, "expand": expand}
                failures += [f"{name}: {m}" for m in report.false_claims(plan, arguments.expect)]
    return compare(arguments.file, rewritten) + failures


if __name__ == "__main__":
    sys.exit("\n".join(main()) or None)
