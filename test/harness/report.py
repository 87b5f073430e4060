"""Usage: %report FILE CLAIM...

Each claim is a Python expression over the top-level fields of the JSON report, such as
`arena_bytes == max_live_bytes` or `len(skipped) == 1`.
"""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

Report = dict[str, Any]


def load(path: Path) -> Report:
    """The report in a file."""
    report: Report = json.loads(path.read_text())
    return report


def false_claims(report: Report, claims: Sequence[str]) -> list[str]:
    """A message for each claim that does not hold."""
    figures = {name: value for name, value in report.items() if isinstance(value, int)}
    return [
        f"false: {claim}\n  with {figures}\n  and skipped {report['skipped']}"
        for claim in claims
        if not eval(claim, dict(report))
    ]


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    sys.exit("\n".join(false_claims(load(Path(sys.argv[1])), sys.argv[2:])) or None)
