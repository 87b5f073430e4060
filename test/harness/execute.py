"""Runs many programs for the price of one lowering and one JIT.

A program is a module with a `@main`, as `mlir-opt` prints it with `PRINT_FLAGS`. The programs
of a batch get distinct symbol names and are joined into one module, whose `@main` runs each. If
they state the width of an index, it must be the same.
"""

import re
import subprocess
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from . import toolchain

# Without aliases, a program's text is all inside its module.
PRINT_FLAGS = ["--mlir-print-local-scope"]

_SYMBOL = re.compile(r"@[\w$.]+")
_DECLARATION = re.compile(
    r"^  (?:func\.func private|llvm\.func) (@[\w$.]+)\(.*(?<!\{)\n", re.MULTILINE
)
_MAIN = re.compile(r"func\.func @main\((.*)")
_ARENA = re.compile(r"memref<(\d+)xi8([^>]*)> \{[^}]*cbm\.alignment = (\d+)")
_INDEX_WIDTH = re.compile(r"module attributes .*\bindex = (\d+)")
_END_MARKER = re.compile(r"\n#leaked(.*)\n")


@dataclass(frozen=True)
class Outcome:
    """What one program did."""

    output: str = ""
    leaked_sizes: tuple[int, ...] = ()
    error: str = ""

    def difference_from(self, original: "Outcome") -> str:
        """Why this is no valid outcome of a rewritten `original`; empty if it is one."""
        if self.error:
            return self.error
        if self.output != original.output:
            return f"printed {self.output.split()}, not {original.output.split()}"
        if leaks := Counter(self.leaked_sizes) - Counter(original.leaked_sizes):
            return f"leaks blocks of {sorted(leaks.elements())} bytes that were freed before"
        return ""


def _call_of_main(program: str, suffix: str) -> str:
    """Calls `@main`, with the arenas that `arena=argument` makes it ask for."""
    signature = _MAIN.search(program)
    arenas = _ARENA.findall(signature[1]) if signature else []
    before, names, types, after = [], [], [], []
    for index, (size, space, alignment) in enumerate(arenas):
        name, plain = f"%arena{index}{suffix}", f"memref<{size}xi8>"
        names.append(name)
        types.append(f"memref<{size}xi8{space}>")
        before.append(f"{name}.heap = memref.alloc() {{alignment = {alignment}}} : {plain}")
        before.append(f"{name} = memref.memory_space_cast {name}.heap : {plain} to {types[-1]}")
        after.append(f"memref.dealloc {name}.heap : {plain}")
    call = f"call @main{suffix}({', '.join(names)}) {{no_inline}} : ({', '.join(types)}) -> ()"
    begin, end = (f"call @test{edge}() : () -> ()" for edge in ("Begin", "End"))
    return "\n".join([begin, *before, call, *after, end])


def _link(programs: Sequence[str]) -> str:
    externals = {name: f"func.func private {name}()\n" for name in ("@testBegin", "@testEnd")}
    bodies, calls = [], []
    for index, program in enumerate(programs):
        suffix = f".{index}"
        declared = {match[1]: match[0] for match in _DECLARATION.finditer(program)}
        externals.update(declared)
        body = _DECLARATION.sub("", program).strip().partition("\n")[2].removesuffix("}")
        bodies.append(_with_suffix(body, suffix, set(declared)))
        calls.append(_call_of_main(program, suffix))
    return "\n".join([*externals.values(), *bodies, "func.func @main() {", *calls, "return\n}"])


def _with_suffix(text: str, suffix: str, externals: set[str]) -> str:
    return _SYMBOL.sub(lambda name: name[0] if name[0] in externals else name[0] + suffix, text)


def _with_index_width(lowering: str, bits: str) -> str:
    """The conversion of vectors has no such option, so these programs may print no index."""
    option = f"index-bitwidth={bits}"
    lowering = lowering.replace("finalize-memref-to-llvm{", f"finalize-memref-to-llvm{{{option} ")
    return re.sub(r"convert-(arith|index|cf|func|ub)-to-llvm", rf"\g<0>{{{option}}}", lowering)


def _run_until_failure(programs: Sequence[str], optimised: bool) -> tuple[list[Outcome], str]:
    """The outcomes of the programs that finished, and what stopped the next one."""
    code = _link(programs).encode()
    tasks = b"async." in code
    lowering = toolchain.lowering(checked_heap=True, tasks=tasks)
    if narrow := _INDEX_WIDTH.match(programs[0]):
        lowering = _with_index_width(lowering, narrow[1])
    lower = [
        toolchain.OPT,
        lowering,
        "--mlir-disable-threading",
        "--verify-each=false",
        "--emit-bytecode",
    ]
    steps = [lower, [toolchain.tool("mlir-translate"), "--mlir-to-llvmir"]]
    # Even at level 0, it is `opt` that splits coroutines.
    if optimised or tasks:
        steps.append(toolchain.optimiser(2 if optimised else 0))
    for command in steps:
        step = subprocess.run(command, input=code, capture_output=True, check=False)
        if step.returncode:
            return [], f"does not lower: {step.stderr.decode(errors='replace')[:2000]}"
        code = step.stdout
    ran = subprocess.run(toolchain.quick_runner(), input=code, capture_output=True, check=False)
    parts = _END_MARKER.split(ran.stdout.decode(errors="replace"))
    finished = [
        Outcome(output, tuple(map(int, sizes.split())))
        for output, sizes in zip(parts[0::2], parts[1::2], strict=False)
    ]
    return finished, f"exit status {ran.returncode}: {ran.stderr.decode(errors='replace')[:2000]}"


def run(programs: Sequence[str], *, optimised: bool = False) -> list[Outcome]:
    """The outcome of each program, after `opt -O2` if `optimised`. Equal programs run once."""
    outcomes: dict[str, Outcome] = {}
    batches = [list(dict.fromkeys(programs))]
    while batches:
        batch = batches.pop()
        if not batch:
            continue
        finished, error = _run_until_failure(batch, optimised)
        outcomes.update(zip(batch, finished, strict=False))
        if len(batch) == 1 and not finished:
            outcomes[batch[0]] = Outcome(error=error)
            continue
        # A program is only blamed when it fails alone.
        rest = batch[len(finished) :]
        split = 1 if finished else len(rest) // 2
        batches += [rest[split:], rest[:split]]
    return [outcomes[program] for program in programs]
