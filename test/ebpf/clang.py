"""The commands that compile C to eBPF."""

import platform
from pathlib import Path

from harness import toolchain

PLUGIN = toolchain.RELEASE / "libcbm_llvm.so"

STOCK = [
    toolchain.tool("clang"),
    *("-target", "bpf", "-O2", "-g"),
    # Debian keeps <asm/types.h> with the host's headers.
    f"-I/usr/include/{platform.machine()}-linux-gnu",
    f"-I{Path(__file__).parent / 'Inputs'}",
]
WITH_PLUGIN = [*STOCK, f"-fpass-plugin={PLUGIN}"]
OPT = [toolchain.tool("opt"), f"--load-pass-plugin={PLUGIN}"]
LLC = [str(toolchain.RELEASE / "cbm"), "llc"]
