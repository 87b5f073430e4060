"""What must hold of every rewrite, beyond equal output."""

import re
from collections.abc import Iterator, Set

from .report import Report

# The kinds of code that may leave an allocation as it is.
_UNPLANNABLE = {
    "unbounded size",
    "async task",
    "parallel loop of unbounded length",
    "reduction of buffers",
    "external function that keeps the pointer",
    "address taken",
    "indirect call",
    "memref.realloc",
    "public function",
    "stored in a buffer",
    "stored in a global",
    "unbounded recursion",
}
_PARALLEL = {"affine.parallel", "reduction", "scf.forall", "scf.parallel"}
_DYNAMIC_CLONE = re.compile(r"bufferization\.clone .* to memref<\?")
_RETURNS_BUFFER = re.compile(r"func\.func private (@\w+)\(.*\) -> \(?memref")


def _padding_at_calls(plan: Report) -> int:
    """A callee's frame is one block at offset 0, so a caller may have to round its end up."""
    callers = {function["name"] for function in plan["functions"] if function["calls"]}
    widest: dict[tuple[str, int], int] = {}
    for buffer in plan["buffers"]:
        if buffer["function"] in callers:
            key = (buffer["function"], buffer["arena"])
            widest[key] = max(widest.get(key, 1), buffer["alignment"])
    return sum(alignment - 1 for alignment in widest.values())


def broken(plan: Report, text: str) -> Iterator[str]:
    """The promises that one rewrite breaks. `plan` is its report, with `strategy` and `expand`."""
    arena, bound = plan["arena_bytes"], plan["max_live_bytes"]
    if arena < bound:
        yield f"an arena of {arena} bytes, below MaxLive {bound}"
    if plan["strategy"] in ("trivial", "tree-scan", "pack") and plan["moves"]:
        yield "moves buffers"
    pinned = any(buffer["pinned"] for buffer in plan["buffers"])
    exact = (plan["strategy"], plan["expand"]) == ("defrag", "full") and not pinned
    # Each bank has a peak of its own.
    banked = len(plan["arenas"]) > len({arena["memory_space"] for arena in plan["arenas"]})
    if exact and not banked and arena > bound + _padding_at_calls(plan):
        yield f"an arena of {arena} bytes, with MaxLive {bound} and nothing pinned"
    if "memref.alloc(" in text and not plan["skipped"]:
        yield "leaves a memref.alloc that `skipped` does not list"


def may_stay_on_heap(kinds: Set[str], text: str) -> bool:
    """Whether a random program has code that may force the default to leave an allocation."""
    # The deallocation pipeline adds two such kinds: a clone of unknown size, and a private
    # function whose only call it deletes, which is then an entry point.
    uncalled = any(f"call {name}(" not in text for name in _RETURNS_BUFFER.findall(text))
    # A parallel loop that has only stack slots keeps them.
    on_stack = "memref.alloca" in kinds and kinds & _PARALLEL
    return bool(kinds & _UNPLANNABLE or uncalled or on_stack or _DYNAMIC_CLONE.search(text))


def broken_by_default(default: Report, *, heap: bool) -> Iterator[str]:
    """The promises of the default mode. With `heap`, it may leave an allocation."""
    if default["skipped"] and not heap:
        yield f"the default leaves {default['skipped']}"
