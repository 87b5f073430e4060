"""Writes a small, runnable MLIR program for each seed.

The programs are free of undefined behaviour by construction: a handle is offered for reading only
while every buffer that it may point to is written and not freed, and a copy's two sides never
overlap. `scope` keeps those books; each other module writes one family of statements.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass

from . import (
    access,
    assumptions,
    buffers,
    calls,
    chains,
    concurrency,
    control,
    escapes,
    overwrites,
    views,
)
from .scope import Function, Module, Scope

Statement = Callable[[Scope], None]

_PLAIN: dict[Statement, float] = {
    buffers.make: 5,
    buffers.read: 5,
    buffers.write: 2,
    buffers.fragment: 1.5,
    buffers.select: 1.5,
    buffers.exchange: 0.4,
    buffers.compute: 1,
    buffers.empty: 0.2,
    buffers.reallocate: 0.1,
    views.view: 3,
    overwrites.overwrite: 1.5,
    chains.chain: 1.2,
    assumptions.pure_call: 0.4,
    assumptions.aligned_access: 0.5,
    assumptions.poison_element: 0.2,
    escapes.compare_addresses: 0.2,
    Scope.settle: 0.5,
}
# The deallocation pipeline does not see or follow these uses, and would free too early.
_ESCAPING: dict[Statement, float] = {
    escapes.take_address: 0.3,
    escapes.give_away: 0.3,
    escapes.store_in_memory: 0.4,
    assumptions.allocator_call: 0.2,
    assumptions.poison_pointer: 0.3,
    concurrency.reduce_buffers: 0.15,
    concurrency.task: 0.3,
}
_NESTING: dict[Statement, float] = {
    control.branch: 5,
    control.loop: 5,
    control.region: 0.5,
    concurrency.parallel: 1.5,
    calls.call: 3.5,
    calls.recursion: 0.4,
}


@dataclass(frozen=True)
class Program:
    """A module whose `@main` prints."""

    text: str
    # The flag of `mlir-opt` that it must go through first, if any.
    preparation: str
    kinds: frozenset[str]


def _statement(scope: Scope) -> None:
    module = scope.module
    choices = _PLAIN | (_ESCAPING if module.freeing != "pipeline" else {})
    choices |= _NESTING if module.nesting_budget else {}
    (statement,) = scope.random.choices(list(choices), list(choices.values()))
    module.nesting_budget -= statement in _NESTING
    statement(scope)


def generate(seed: int, scale: int = 1) -> Program:
    """The program of a seed. Its length and its depth grow with `scale`."""
    source = random.Random(seed)
    freeing = source.choice(["manual", "manual", "manual", "none", "none", "pipeline"])
    module = Module(
        random=source,
        freeing=freeing,
        elements=source.choices([*access.ELEMENTS, "i8", "i32"], k=source.randint(1, 2)),
        # MLIR does not lower a dealloc outside the default memory space.
        spaces=["", "", ", 1"] if freeing == "none" and source.random() < 0.3 else [""],
        dialect="affine" if seed % 3 == 0 else "memref",
        statement=_statement,
        nesting_budget=source.randint(1, 3) * scale,
    )
    module.kinds |= {f"freeing: {module.freeing}", f"accesses: {module.dialect}"}
    module.kinds |= {f"element {element}" for element in module.elements}

    entry = Scope(module, Function(), may_return=True)
    entry.statements(4 * scale, 7 * scale)
    buffers.read_some(entry, 0.7)
    entry.close()
    entry.emit("return")
    visibility = source.choice(["public", "private"])
    passed = source.choice(["", "", '["tune-cpu", "generic"]', '"nounwind"'])
    attributes = f"attributes {{passthrough = [{passed}]}}" * bool(passed)
    module.symbols["@entry"] = entry.function.text(
        f"{visibility} @entry(%path: index) {attributes}"
    )

    # With a path and its complement, most conditions go both ways.
    main = Scope(module, Function())
    for bits in (source.getrandbits(48) for _ in range(3)):
        for path in (bits, ~bits):
            main.emit(f"func.call @entry({main.constant(path)}) {{no_inline}} : (index) -> ()")
    main.emit("return")
    text = "\n".join([*module.symbols.values(), main.function.text("@main()"), ""])
    preparation = "--buffer-deallocation-pipeline" * (module.freeing == "pipeline")
    if "async task" in module.kinds and main.chance(0.5):
        main.kind("coroutine")
        preparation = "--async-to-async-runtime"
    return Program(text, preparation, frozenset(module.kinds))
