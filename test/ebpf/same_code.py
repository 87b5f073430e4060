"""Fails unless two eBPF objects have the same instructions, but for their stack offsets.

No offset may be deeper in the second.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

from harness import toolchain

# In a load or a store, or in the second half of `r1 = r10; r1 += -8`.
_OFFSET = re.compile(r"(r10 - |r\d \+= -)0x([0-9a-f]+)(\) = )?")


def _without_offset(found: re.Match[str]) -> str:
    """A store keeps its place in an 8-byte slot, which decides whether the verifier follows it."""
    return f"{found[1]}{int(found[2], 16) % 8}) = " if found[3] else found[1]


def _instructions(path: Path) -> list[str]:
    command = [toolchain.tool("llvm-objdump"), "-dr", "--no-show-raw-insn", str(path)]
    text = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return text.splitlines()[2:]


def _alike(old: str, new: str) -> bool:
    if _OFFSET.sub(_without_offset, old) != _OFFSET.sub(_without_offset, new):
        return False
    depths = zip(_OFFSET.finditer(old), _OFFSET.finditer(new), strict=True)
    return all(int(after[2], 16) <= int(before[2], 16) for before, after in depths)


def difference(first: Path, second: Path) -> str | None:
    """The first place where they differ."""
    left, right = [*_instructions(first), "the end"], [*_instructions(second), "the end"]
    pairs = zip(left, right, strict=False)
    return next((f"'{a.strip()}' became '{b.strip()}'" for a, b in pairs if not _alike(a, b)), None)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("objects", type=Path, nargs=2)
    sys.exit(difference(*parser.parse_args().objects))
