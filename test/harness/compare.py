"""Usage: %compare FILE [--optimised] FLAG...

Runs `@main` before and after `mlir-opt FLAG...`, and prints its output. Fails if the outputs
differ, if `free` gets an address that is not a heap block, or if a block that was freed now leaks.
With `--optimised`, the rewritten program also runs after `opt -O2`.
"""

import subprocess
import sys
from collections.abc import Sequence

from . import execute, toolchain


def rewrite(path: str, flags: Sequence[str]) -> str:
    """The program in a file after `mlir-opt` with the plugin and `flags`."""
    command = [*toolchain.OPT_WITH_PLUGIN, path, *flags, *execute.PRINT_FLAGS]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode:
        sys.exit(f"{' '.join(flags)}: exit status {result.returncode}\n{result.stderr}")
    return result.stdout


def compare(path: str, rewritten: dict[str, str], *, optimised: bool = False) -> list[str]:
    """Prints the original's output, and returns a message for each named rewrite that is wrong."""
    original, *outcomes = execute.run([rewrite(path, []), *rewritten.values()])
    if original.error or not original.output:
        return [f"the original program: {original.error or 'prints nothing to compare'}"]
    print(original.output, end="")
    names = list(rewritten)
    if optimised:
        names += [f"{name}, optimised" for name in rewritten]
        outcomes += execute.run(list(rewritten.values()), optimised=True)
    return [
        f"{name}: {difference}"
        for name, outcome in zip(names, outcomes, strict=True)
        if (difference := outcome.difference_from(original))
    ]


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    after = rewrite(sys.argv[1], [flag for flag in sys.argv[2:] if flag != "--optimised"])
    failures = compare(sys.argv[1], {"after": after}, optimised="--optimised" in sys.argv)
    sys.exit("\n".join(failures) or None)
