"""Usage: transfers.py FIRST_SEED COUNT

Random programs whose DMA transfers cross branches and loops. Upstream lowers no DMA, so each
becomes a copy at its wait, the latest that it may happen. Planning must not change the output.
"""

import random
import re
import sys

from harness import chunks, execute

SOURCE, TARGET, TAG = "memref<4xi32>", "memref<4xi32, 1>", "memref<2xi32>"
QUEUE = f"memref<2x{SOURCE}>"
SUPPORT = f"""
memref.global "private" @queue : {QUEUE} = uninitialized
func.func private @start(%source: {SOURCE}, %channel: index) {{
  %queue = memref.get_global @queue : {QUEUE}
  memref.store %source, %queue[%channel] : {QUEUE}
  return
}}
func.func private @wait(%channel: index) {{
  %queue = memref.get_global @queue : {QUEUE}
  %source = memref.load %queue[%channel] : {QUEUE}
  %x = affine.load %source[3] : {SOURCE}
  vector.print %x : i32
  return
}}
"""
START = re.compile(r"memref\.dma_start (%\w+)\[.*, %\w+\[(%\w+)\] : .*")
WAIT = re.compile(r"memref\.dma_wait %\w+\[(%\w+)\].*")


class Writer:
    """Writes the body of `@f`. Each of the tag's two channels has a source of its own."""

    def __init__(self, seed: int) -> None:
        """Starts with no transfer under way."""
        self.random = random.Random(seed)
        self.lines: list[str] = []
        self.busy = [False, False]

    def define(self, text: str) -> str:
        """Writes an operation with one result, and returns its name."""
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {text}")
        return name

    def fill(self, buffer: str) -> None:
        """Overwrites a buffer with a number that no other line has."""
        number = self.define(f"arith.constant {len(self.lines)} : i32")
        self.lines.append(f"linalg.fill ins({number} : i32) outs({buffer} : {SOURCE})")

    def rival(self) -> None:
        """Uses a buffer that takes the bytes of any that seems dead."""
        buffer = self.define(f"memref.alloc() : {SOURCE}")
        self.fill(buffer)
        element = self.define(f"memref.load {buffer}[%c0] : {SOURCE}")
        self.lines.append(f"vector.print {element} : i32")

    def start(self, source: str, channel: str) -> None:
        """Starts a transfer."""
        self.lines.append(
            f"memref.dma_start {source}[%c0], %target[%c0], %c4, %tag[{channel}]"
            f" : {SOURCE}, {TARGET}, {TAG}"
        )

    def wait(self, channel: str) -> None:
        """Waits for one."""
        self.rival()
        self.lines.append(f"memref.dma_wait %tag[{channel}], %c4 : {TAG}")

    def toggle(self, channel: int, depth: int = 0) -> None:
        """Waits for a channel that is busy, or starts one that is not; maybe in two branches."""
        was_busy = self.busy[channel]
        if depth < 2 and self.random.random() < 0.3:
            self.lines.append(f"scf.if %p{depth} {{")
            for end in ("} else {", "}"):
                self.busy[channel] = was_busy
                self.toggle(channel, depth + 1)
                self.lines.append(end)
        elif was_busy:
            self.wait(f"%c{channel}")
        else:
            if self.random.random() < 0.2:
                self.fill(f"%source{channel}")
            self.start(f"%source{channel}", f"%c{channel}")
        self.busy[channel] = not was_busy

    def repeat(self) -> None:
        """A loop that leaves each channel as it was."""
        channel, trips = self.random.randrange(2), self.random.choice(("%c0", "%c2", "%n"))
        self.lines.append(f"scf.for %i = %c0 to {trips} step %c1 {{")
        self.toggle(channel)
        self.toggle(channel)
        self.lines.append("}")

    def pipeline(self) -> None:
        """Double buffering, with the last wait after the loop or in it."""
        self.drain()
        trips, has_epilogue = self.random.randint(1, 4), self.random.random() < 0.5
        self.start("%source0", "%c0")
        self.lines.append(f"scf.for %i = %c0 to %c{trips} step %c1 {{")
        following = self.define("arith.addi %i, %c1 : index")
        now, later = (self.define(f"arith.remui {i}, %c2 : index") for i in ("%i", following))
        more = self.define(f"arith.cmpi ult, {following}, %c{trips} : index")
        self.lines.append("scf.execute_region {" if has_epilogue else f"scf.if {more} {{")
        self.start("%source1", later)
        self.lines.append("scf.yield }")
        self.wait(now)
        self.lines.append("}")
        if has_epilogue:
            self.wait(f"%c{trips % 2}")

    def drain(self) -> None:
        """Waits for all that is under way."""
        for channel in self.random.sample((0, 1), 2):
            if self.busy[channel]:
                self.toggle(channel)


def program(seed: int) -> str:
    """A module whose last allocation fits only where a source was, if that has died."""
    writer = Writer(seed)
    writer.fill("%source0")
    writer.fill("%source1")
    for _ in range(writer.random.randint(1, 6)):
        if writer.random.random() < 0.7:
            writer.toggle(writer.random.randrange(2))
        else:
            writer.random.choice((writer.repeat, writer.pipeline))()
    writer.drain()
    return "\n".join(
        [
            f"func.func @f(%p0: i1, %p1: i1, %n: index, %target: {TARGET}, %tag: {TAG}) {{",
            *(f"%c{number} = arith.constant {number} : index" for number in range(5)),
            *(f"%source{channel} = memref.alloc() : {SOURCE}" for channel in (0, 1)),
            *writer.lines,
            "%last = memref.alloc() : memref<64xi32>",
            "%x = memref.load %last[%c0] : memref<64xi32>",
            "return }",
        ]
    )


def runnable(text: str) -> str:
    """The module, with a `@main` that takes every path."""
    text = START.sub(rf"func.call @start(\1, \2) : ({SOURCE}, index) -> ()", text)
    text = WAIT.sub(r"func.call @wait(\1) : (index) -> ()", text)
    calls = "\n".join(
        f"func.call @f(%{p}, %{q}, %n, %target, %tag) : (i1, i1, index, {TARGET}, {TAG}) -> ()"
        for p in ("true", "false")
        for q in ("true", "false")
    )
    main = f"""func.func @main() {{
        %true = arith.constant true %false = arith.constant false %n = arith.constant 3 : index
        %target = memref.alloca() : {TARGET} %tag = memref.alloca() : {TAG}
        {calls} return }}"""
    return text.replace("func.func @f(", f"{SUPPORT}{main}\nfunc.func @f(", 1)


def run(texts: list[str]) -> list[execute.Outcome]:
    """The harness runs modules as `mlir-opt` prints them."""
    printed = chunks.rewrite([runnable(text) for text in texts], [])
    return execute.run([each.text or each.error for each in printed])


def main(seeds: range) -> list[str]:
    """A message for each failure."""
    programs = [program(seed) for seed in seeds]
    results = chunks.rewrite(programs, ["--cbm-static-alloc=strict poison expand=none report=-"])
    if failures := [f"seed {s}: {r.error}" for s, r in zip(seeds, results, strict=True) if r.error]:
        return failures
    before, after = run(programs), run([result.text for result in results])
    for seed, expected, outcome in zip(seeds, before, after, strict=True):
        if problem := expected.error or outcome.difference_from(expected):
            failures.append(f"seed {seed}: {problem}")
    paired = sum(result.report["arena_bytes"] == 256 for result in results)
    print(f"{paired} of {len(seeds)} programs keep no source")
    return failures if 2 * paired > len(seeds) else [*failures, "too few transfers were paired"]


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    sys.exit("\n".join(main(range(first, first + count))) or None)
