"""What must hold of every rewrite, beyond equal output."""

from collections.abc import Iterator, Set

from .report import Report

# The kinds of code that may leave an allocation as it is.
_UNPLANNABLE = {
    "dynamic size",
    "external function that keeps the pointer",
    "address taken",
    "indirect call",
    "memref.realloc",
    "public function",
    "scf.forall",
    "scf.parallel",
    "stored in a buffer",
    "stored in a global",
    "unbounded recursion",
}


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
    if exact and arena > bound + _padding_at_calls(plan):
        yield f"an arena of {arena} bytes, with MaxLive {bound} and nothing pinned"
    if "memref.alloc(" in text and not plan["skipped"]:
        yield "leaves a memref.alloc that `skipped` does not list"


def broken_by_default(default: Report, paper: Report | None, kinds: Set[str]) -> Iterator[str]:
    """The same for the default mode, beside `strategy=defrag expand=full` if that finished."""
    # The deallocation pipeline may delete a function's only call, which makes it an entry point.
    left = [
        entry for entry in default["skipped"] if "an entry point returns" not in entry["reason"]
    ]
    if left and not kinds & _UNPLANNABLE:
        yield f"the default leaves {left}"
    if paper and not paper["skipped"] and default["arena_bytes"] > paper["arena_bytes"]:
        yield f"the default arena is {default['arena_bytes']}, the paper's {paper['arena_bytes']}"
