"""Usage: %census LIST

Fails on each of MLIR's operations that can take or give a memref, or has a region that can capture
one, and has no model in mlir-plugin/Dialects. LIST has a line for each registered operation: its
name, then `modelled` if it implements `cbm::BufferUseOpInterface`.

An operation does not say at run time which types it accepts, so that comes from the TableGen files
that MLIR installs. A registered operation that they do not describe counts as accepting a memref.
"""

import re
import subprocess
import sys
from pathlib import Path

from . import toolchain

_INCLUDE = toolchain.PREFIX / "include"
# The dialects of upstream's own tests, which `mlir-opt` may have, and of ours.
_NOT_UPSTREAM = ("test.", "test_dyn.", "test_irdl_to_cpp.", "transform.test", "toy.")

_CLASS = re.compile(
    r"^class \w+ : public ::mlir::Op<(.*)> \{$.*?getOperationName\(\) \{\s*return [^\"]*\"(.*?)\"",
    re.MULTILINE | re.DOTALL,
)
_SECTION = re.compile(r"^### `(\S+)` \(", re.MULTILINE)
_TABLE = re.compile(r"^#### (?:Operands|Results):?\n\n.*\n.*\n((?:\|.*\n)+)", re.MULTILINE)
# The summaries of the type constraints that a memref can meet. An empty one could be anything.
_ADMITS_MEMREF = re.compile(
    r"memref|shaped of|pointer.?like|ptrlike|bufferlike|mappable|variable type|any non-smt"
    r"|(^|variadic of |or )(any type|$)",
    re.IGNORECASE,
)


def _meets_memrefs(header: Path) -> dict[str, bool]:
    """The answer for each operation of a generated header."""
    classes = header.read_text().split("\nclass ")
    found = (_CLASS.match("class " + text) for text in classes)
    meets = {match[2]: "ZeroRegions" not in match[1] for match in found if match}
    source = header.with_suffix("").with_suffix(".td")
    if not meets or not source.exists():
        return {}
    command = [
        toolchain.tool("mlir-tblgen"),
        "-gen-op-doc",
        f"-I={_INCLUDE}",
        f"-I={source.parent}",
    ]
    manual = subprocess.run([*command, source], capture_output=True, text=True, check=True).stdout
    parts = _SECTION.split(manual)
    return {
        name: meets.get(name, True)
        or any(
            _ADMITS_MEMREF.search(row.split("|")[2].strip())
            for table in _TABLE.findall(text)
            for row in table.splitlines()
        )
        for name, text in zip(parts[1::2], parts[2::2], strict=True)
    }


def main(path: Path) -> int:
    """The exit status."""
    meets: dict[str, bool] = {}
    for header in sorted((_INCLUDE / "mlir").rglob("*.h.inc")):
        if b"GET_OP_CLASSES" in header.read_bytes():
            meets |= _meets_memrefs(header)
    lines = [line.split() for line in path.read_text().splitlines()]
    modelled = {words[0]: "modelled" in words for words in lines if words}
    due = [
        name for name in modelled if meets.get(name, True) and not name.startswith(_NOT_UPSTREAM)
    ]
    missing = sorted(name for name in due if not modelled[name])
    for name in missing:
        print(f"not reviewed: {name}")
    print(f"{len(modelled)} registered, {len(due)} can meet a memref, {len(missing)} not reviewed")
    return 1 if missing or not due else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
