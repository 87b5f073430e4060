"""`%compare` under every strategy and expansion mode, with `poison` on."""

import argparse
import itertools
import sys
import tempfile
from pathlib import Path

from . import promises, report
from .compare import compare, rewrite

# Each pair of a strategy and an expansion mode.
MODES = list(
    itertools.product(("auto", "trivial", "tree-scan", "defrag", "pack"), ("auto", "full", "none"))
)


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
    parser.add_argument(
        "--default",
        action="append",
        default=[],
        metavar="CLAIM",
        help="a claim about the report of `strategy=auto expand=auto` alone",
    )
    parser.add_argument("--optimised", action="store_true", help="also run after `opt -O2`")
    arguments = parser.parse_args()

    failures, rewritten = [], {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "report.json"
        for strategy, expand in MODES:
            name = " ".join([f"strategy={strategy} expand={expand} poison", *arguments.options])
            rewritten[name] = rewrite(arguments.file, [f"--cbm-static-alloc={name} report={path}"])
            plan = report.load(path) | {"strategy": strategy, "expand": expand}
            claims = arguments.expect + arguments.default * (strategy == expand == "auto")
            problems = [*report.false_claims(plan, claims), *promises.broken(plan, rewritten[name])]
            failures += [f"{name}: {problem}" for problem in problems]
    return compare(arguments.file, rewritten, optimised=arguments.optimised) + failures


if __name__ == "__main__":
    sys.exit("\n".join(main()) or None)
