#!/usr/bin/env python3
"""Packs a `cbm` command that holds its own MLIR into a wheel: wheel.py CBM FOLDER

pip puts the command in the environment's bin, the CMake package in its lib, and the manual and the
examples in its share. The wheel has no Python in it, and so serves every version.
"""

import base64
import hashlib
import os
import platform
import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PREFIX = Path(os.environ.get("MLIR_PREFIX") or "/usr/lib/llvm-22")
# What a manylinux wheel may take from the machine, of all that LLVM could ask for.
EVERYWHERE = re.compile(r"ld-linux.*|lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+|z)\.so\.\d")


def output_of(*command: str | Path) -> str:
    """What the command prints."""
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def platform_tag(command: Path) -> str:
    """Names the oldest C library that runs `command`. Fails if that needs any rarer library."""
    headers = output_of(PREFIX / "bin/llvm-objdump", "--private-headers", command)
    needed = re.findall(r"NEEDED +(\S+)", headers)
    if rare := [name for name in needed if not EVERYWHERE.fullmatch(name)]:
        sys.exit(f"cbm: {command} needs {', '.join(rare)}, which a wheel cannot count on")
    minor = max(map(int, re.findall(r"GLIBC_2\.(\d+)", headers)))
    return f"manylinux_2_{minor}_{platform.machine()}"


def shared_files(version: str) -> dict[str, bytes]:
    """What goes under the environment's prefix, besides the command."""
    files = {}
    for path in sorted((ROOT / "cmake").iterdir()):
        text = path.read_text().replace("@VERSION@", version).replace("@MLIR_PREFIX@", "")
        files[f"lib/cmake/CBM/{path.name.removesuffix('.in')}"] = text.encode()
    manual = [ROOT / "README.md", ROOT / "LICENSE", *(ROOT / "docs").rglob("*")]
    for path in sorted([*manual, *(ROOT / "examples").rglob("*")]):
        if path.is_file() and "__pycache__" not in path.parts:
            files[f"share/doc/cbm/{path.relative_to(ROOT)}"] = path.read_bytes()
    return files


def write(wheel: Path, files: dict[str, bytes], record: str) -> None:
    """Writes `files`, and the list of their hashes as `record`."""
    lines = []
    for name, data in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
        lines.append(f"{name},sha256={digest},{len(data)}\n")
    draft = wheel.with_suffix(".draft")
    with zipfile.ZipFile(draft, "w") as archive:
        for name, data in (files | {record: "".join([*lines, f"{record},,\n"]).encode()}).items():
            # Its date is a fixed one, so that equal files give an equal wheel.
            entry = zipfile.ZipInfo(name)
            is_program = data.startswith((b"\x7fELF", b"#!"))
            entry.external_attr = (0o100755 if is_program else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    draft.replace(wheel)


def main() -> None:
    """Builds the wheel, and prints its path."""
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    command, folder = map(Path, sys.argv[1:])
    version = output_of(command, "--version").split()[-1]
    tag, name = f"py3-none-{platform_tag(command)}", f"cbm-{version}"
    with tempfile.TemporaryDirectory() as scratch:
        output_of(PREFIX / "bin/llvm-strip", command, "-o", f"{scratch}/cbm")
        files = {f"{name}.data/scripts/cbm": Path(scratch, "cbm").read_bytes()}
    files |= {f"{name}.data/data/{path}": data for path, data in shared_files(version).items()}
    metadata = (
        f"Metadata-Version: 2.1\nName: cbm\nVersion: {version}\n"
        "Summary: Compiles neural networks for microcontrollers, with no heap\n"
        "License: Apache-2.0 WITH LLVM-exception\nDescription-Content-Type: text/markdown\n\n"
    )
    files[f"{name}.dist-info/METADATA"] = metadata.encode() + (ROOT / "README.md").read_bytes()
    files[f"{name}.dist-info/LICENSE"] = (ROOT / "LICENSE").read_bytes()
    files[f"{name}.dist-info/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: cbm\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    )

    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.glob("cbm-*.whl"):
        old.unlink()
    wheel = folder / f"{name}-{tag}.whl"
    write(wheel, files, f"{name}.dist-info/RECORD")
    print(f"cbm: wrote {wheel}, {wheel.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
