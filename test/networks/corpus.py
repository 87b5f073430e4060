"""Usage: python3 -m networks.corpus FILE BYTES

Checks that a network on tensors, in TOSA or linalg, shrinks to an arena of at most BYTES. If the
file is bufferized and has a `@main`, that must print the same afterwards, and does not count.
"""

import re
import sys
from pathlib import Path

from harness import chunks, execute, report

from .compare import BUFFERIZE

_FROM_TOSA = (
    "--pass-pipeline=builtin.module(func.func(tosa-to-linalg-named,tosa-to-linalg,"
    "tosa-to-arith{include-apply-rescale=true},tosa-to-tensor),canonicalize)"
)
_CALLER = re.compile(r"^  func\.func @main\(\) \{.*?^  }\n", re.MULTILINE | re.DOTALL)


def _rewritten(text: str, flags: list[str]) -> chunks.Result:
    [result] = chunks.rewrite([text], flags)
    if result.error:
        sys.exit(result.error)
    return result


def check(source: str, most: int) -> list[str]:
    """A message for each failure."""
    failures = []
    if _CALLER.search(source):
        after = _rewritten(source, ["--cbm-shrink", "--cbm-static-alloc=poison"])
        original, shrunk = execute.run([_rewritten(source, []).text, after.text])
        failures += [original.error, shrunk.difference_from(original)]
        source = _CALLER.sub("", source)
    else:
        source = _rewritten(_rewritten(source, [_FROM_TOSA]).text, BUFFERIZE).text
    plan = _rewritten(source, ["--cbm-shrink", "--cbm-static-alloc=report=- summary"]).report
    failures += report.false_claims(plan, [f"arena_bytes <= {most}", "len(skipped) <= 1"])
    return [failure for failure in failures if failure]


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit("\n".join(check(Path(sys.argv[1]).read_text(), int(sys.argv[2]))) or None)
