"""Runs programs as C after `--cbm-static-alloc`. They must print what they did before.

A program's `@main` prints. The random ones are those of the harness's generator that have only
what C has a form for.
"""

import argparse
import itertools
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import compilers
from harness import chunks, differential, execute, generator, toolchain

OPTIONS = [
    "",
    "strategy=defrag expand=none poison",
    "arena=stack",
    "values=all packed strategy=defrag expand=none",
    "banks=fast:64,slow:1000000 threads=2",
]
# The other functions of the harness's runtime take LLVM's form of a memref.
DECLARATION = re.compile(r"func\.func private @(?!opaque\b)[^\n]*[^{]\n|llvm\.")
NO_C = re.compile(r"vector<|complex<|async\.|memref<\*|xmemref<|<memref<|call_indirect")
OPAQUE = b"long long opaque(long long value) { return value; }"


def random_programs(first: int) -> Iterator[tuple[int, generator.Program]]:
    for seed in itertools.count(first):
        program = generator.generate(seed)
        if not DECLARATION.search(program.text) and not NO_C.search(program.text):
            yield seed, program


def output_of(text: str, options: str, ways: list[str], folder: Path) -> Iterator[str]:
    """What the program prints, as built in each way."""
    passes = [f"--cbm-static-alloc={options}", "--cbm-to-emitc"]
    emitc = compilers.run(*toolchain.OPT_WITH_PLUGIN, *passes, given=text.encode())
    (folder / "program.c").write_bytes(compilers.translate(emitc))
    for way in ways:
        program = compilers.build(way, folder / "program.c", folder / "run", folder / "opaque.o")
        # Some programs never free.
        yield compilers.run("env", "ASAN_OPTIONS=detect_leaks=0", program).decode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="are built in every way")
    parser.add_argument("--count", type=int, default=0, help="random programs, each in one way")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    args = parser.parse_args()

    ways = list(compilers.BUILDS)
    chosen = list(itertools.islice(random_programs(args.first), args.count))
    texts = differential.originals_of([program for _, program in chosen])
    texts += [result.text for result in chunks.rewrite([f.read_text() for f in args.files], [])]
    plans = [
        (f"seed {seed}", OPTIONS[seed % len(OPTIONS)], [ways[seed % len(ways)]])
        for seed, _ in chosen
    ]
    plans += [(str(file), "", ways) for file in args.files]

    failures = 0
    with tempfile.TemporaryDirectory() as scratch:
        compilers.run("gcc", "-c", "-x", "c", "-", "-o", f"{scratch}/opaque.o", given=OPAQUE)
        for (name, options, some), text, right in zip(
            plans, texts, execute.run(texts), strict=True
        ):
            try:
                if right.error or not right.output:
                    raise SystemExit(f"the original printed nothing: {right.error}")
                for output in output_of(text, options, some, Path(scratch)):
                    if output != right.output:
                        raise SystemExit(f"printed {output.split()}, not {right.output.split()}")
            except SystemExit as problem:
                print(f"{name}: {problem}")
                failures += 1
    print(f"{len(texts) - failures} passed, {failures} failed")
    sys.exit(failures > 0)


if __name__ == "__main__":
    main()
