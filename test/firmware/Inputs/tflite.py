"""Writes the parts of a .tflite file that cbm reads itself: tflite.py FILE [BYTES TO KEEP]."""

import struct
import sys
from pathlib import Path

# A table is a dict from the places of its fields. A list is a vector of tables, and a tuple a
# vector of numbers after their format.
Node = dict[int, "Node"] | list["Node"] | tuple[str, list[float]]


def append(file: bytearray, node: Node) -> int:
    """Where the node starts."""
    start = len(file)
    if isinstance(node, tuple):
        file += struct.pack(f"<I{len(node[1])}{node[0]}", len(node[1]), *node[1])
        return start
    if isinstance(node, list):
        children = node
        file += struct.pack("<I", len(node))
    else:
        children = list(node.values())
        places = range(max(node, default=-1) + 1)
        slots = [4 + 4 * list(node).index(place) if place in node else 0 for place in places]
        file += struct.pack(f"<{2 + len(slots)}H", 4 + 2 * len(slots), 4 + 4 * len(node), *slots)
        file += struct.pack("<i", len(file) - start)
        start = len(file) - 4
    file += bytes(4 * len(children))
    for index, child in enumerate(children):
        slot = start + 4 + 4 * index
        struct.pack_into("<I", file, slot, append(file, child) - slot)
    return start


def quantized(scale: float, zero_point: int) -> dict[int, Node]:
    return {4: {2: ("f", [scale]), 3: ("q", [zero_point])}}


def main() -> None:
    tensors: list[Node] = [quantized(0.00390625, -128), {}]
    tensors.append(quantized(0.5, 83) | {7: ("i", [-1, 4])})
    file = bytearray(b"\0\0\0\0TFL3")
    root = append(file, {2: [{1: ("i", [2]), 2: ("i", [0, 1]), 0: tensors}]})
    struct.pack_into("<I", file, 0, root)
    Path(sys.argv[1]).write_bytes(file[: int(sys.argv[2])] if len(sys.argv) > 2 else file)


main()
