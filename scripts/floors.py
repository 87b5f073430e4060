"""Fails if a C++ file includes one that is not in its own folder or on a lower floor.

The floors are read from the picture in docs/internals/architecture.md, so the two cannot differ.
In the picture, a line that ends in `:` names a root, and each line with a `|` after it is a floor
of that root, with its folders before the `|`. A root may include the roots that it lists in
brackets.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

TOP = Path(__file__).resolve().parent.parent
PICTURE = TOP / "docs/internals/architecture.md"


@dataclass
class Root:
    """A folder that the compiler searches for includes."""

    path: Path
    below: list[Path]
    depths: dict[Path, int] = field(default_factory=dict)


def read_picture() -> list[Root]:
    """The roots, each with the depth of its folders below its top floor."""
    roots: list[Root] = []
    picture = PICTURE.read_text().split("```floors\n")[1].split("```")[0]
    for depth, line in enumerate(picture.splitlines()):
        if head := re.fullmatch(r"(\S+)(?: \(on (.*)\))?:", line):
            below = [TOP / name for name in (head[2] or "").split(", ") if name]
            roots.append(Root(TOP / head[1], below))
        elif "|" in line:
            for folder in line.split("|")[0].split():
                roots[-1].depths[roots[-1].path / folder] = depth
    return roots


def faults(root: Root, roots: list[Root]) -> Iterator[str]:
    """What breaks the rule in one root."""
    searched = [at for other in roots for at in (other.path, other.path / "include")]
    for folder in root.depths:
        if not folder.is_dir():
            yield f"{PICTURE}: there is no folder {folder}"
    for file in sorted(root.path.rglob("*")):
        if file.suffix not in (".h", ".cpp", ".def"):
            continue
        if file.parent not in root.depths:
            yield f"{file}: its folder is on no floor; add it to {PICTURE}"
            continue
        for name in re.findall(r'^#include "(.*)"', file.read_text(), re.MULTILINE):
            places = [at / name for at in (file.parent, root.path, *searched)]
            folder = next((path.parent for path in places if path.is_file()), file.parent)
            # The bridge to Rust lies below all C++.
            if folder in (file.parent, TOP / "src") or any(map(folder.is_relative_to, root.below)):
                continue
            if root.depths.get(folder, 0) <= root.depths[file.parent]:
                yield f"{file}: includes {name}, which is not on a lower floor"


def main() -> None:
    """Prints each fault."""
    roots = read_picture()
    if found := [fault for root in roots for fault in faults(root, roots)]:
        sys.exit("\n".join(found).replace(f"{TOP}/", ""))


if __name__ == "__main__":
    main()
