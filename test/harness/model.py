"""Usage: %check-model FILE EXPECTED PEAK

Checks one network of the corpus: a public `@model`, and a `@main` that prints its result.
"""

import re
import sys
from pathlib import Path

from . import chunks, execute, report

_MAIN = re.compile(r"^  func\.func @main\(.*?^  }\n", re.MULTILINE | re.DOTALL)


def check(source: str, expected: str, peak: int) -> list[str]:
    """A message for each failure."""
    modes = ["", "poison strategy=defrag"]
    programs = [chunks.rewrite([source], [f"--cbm-static-alloc={mode}"])[0] for mode in modes]
    alone = chunks.rewrite([_MAIN.sub("", source)], ["--cbm-static-alloc=report=-"])[0]
    if errors := [result.error for result in (*programs, alone) if result.error]:
        return errors

    texts = [result.text for result in (*chunks.rewrite([source], []), *programs)]
    original, *outcomes = execute.run(texts)
    wanted = execute.Outcome(expected, original.leaked_sizes)
    failures = [problem for outcome in outcomes if (problem := outcome.difference_from(wanted))]

    claims = [f"arena_bytes <= {peak}", "arena_bytes == max_live_bytes", "moves == 0"]
    failures += report.false_claims(alone.report, [*claims, "len(skipped) == 1"])
    if alone.text.count("memref.alloc(") != 1:
        failures.append("without @main, the result is not the one buffer left on the heap")
    return failures


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    model, output = (Path(path).read_text() for path in sys.argv[1:3])
    sys.exit("\n".join(check(model, output, int(sys.argv[3]))) or None)
