"""What `cbm run` measures on a board, and what it notices there."""

import os
import shutil
import tempfile
import unittest
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from .board import Result, RunError, run

TANH = Path(__file__).with_name("Inputs") / "tanh.mlir"
INTEGERS = TANH.with_name("integers.mlir")
VALUES = [np.linspace(-2, end, size, dtype=np.float32) for end, size in ((1, 8), (2, 8), (3, 20))]
TARGETS = ["cortex-m0", "cortex-m3", "cortex-m23", "cortex-m4", "cortex-m4-soft", "cortex-m7"]
TARGETS += ["cortex-m33", "cortex-m33-softfp", "cortex-m55", "cortex-m85", "rv32", "rv32f"]


@contextmanager
def only(*programs: str) -> Iterator[Path]:
    """Leaves just these programs on the path, in the folder that it gives."""
    with tempfile.TemporaryDirectory() as folder:
        for program in programs:
            Path(folder, program).symlink_to(shutil.which(program) or program)
        with mock.patch.dict(os.environ, PATH=folder):
            yield Path(folder)


def with_own_tanhf(target: str, macro: str) -> Result:
    """Runs tanh.mlir twice, with the function of tanhf.c that `macro` chooses."""
    compiler = {"host": "cc", "rv32": "riscv64-unknown-elf-gcc -march=rv32imc -mabi=ilp32"}.get(
        target, f"arm-none-eabi-gcc -mthumb -mcpu={target.removesuffix('-soft')}"
    )
    flags = ["--target", target, f"--link={TANH.with_name('tanhf.c')}"]
    twice = [np.stack([values] * 2) for values in VALUES]
    return run(TANH, twice, *flags, f"--cc={compiler} -D{macro}", outputs=3)


class Linking(unittest.TestCase):
    def test_every_board_runs_floats_with_its_c_library(self) -> None:
        for target in TARGETS:
            with self.subTest(target):
                result = run(TANH, VALUES, "--target", target, outputs=3)
                for output, values in zip(result.outputs, VALUES, strict=True):
                    assert_allclose(output, np.tanh(values), rtol=1e-6)

    def test_integers_need_nothing_but_qemu(self) -> None:
        dice = np.random.default_rng(0)
        a, b = dice.integers(-(2**63), 2**63, (2, 8, 64)) >> dice.integers(0, 64, (2, 8, 64))
        b[b.astype(np.int32) == 0] = 7
        a[0, :3], b[0, :3] = (0, -1, 2**63 - 1), (1, -1, 1)
        with only("qemu-system-arm", "qemu-system-riscv32"):
            expected = run(INTEGERS, [a, b]).outputs[0]
            assert_array_equal(expected[..., 0], a * b)
            for target in "cortex-m0", "cortex-m4", "rv32":
                result = run(INTEGERS, [a, b], "--target", target, "--stream-input")
                self.assertEqual(result.report["library"], "stand-in")
                assert_array_equal(result.outputs[0], expected, target)

    def test_c_source_runs_in_the_place_of_the_object(self) -> None:
        for target in "host", "cortex-m4", "rv32":
            result = run(TANH, VALUES, "--emit=c", "--target", target, outputs=3)
            assert_allclose(result.outputs[2], np.tanh(VALUES[2]), rtol=1e-6)
        self.assertIn("tanhf", [layer["name"] for layer in result.report["layers"]])
        with self.assertRaisesRegex(RunError, r"false cannot compile .*tanh\.c"):
            run(TANH, VALUES, "--emit=c", "--cc=false", outputs=3)

    def test_what_is_missing_is_named_with_its_package(self) -> None:
        with only(), self.assertRaisesRegex(RunError, "needs QEMU.*apt install qemu-system-misc"):
            run(TANH, [], "--target=rv32")
        message = "calls tanhf.*apt install gcc-arm-none-eabi libnewlib-arm-none-eabi"
        with only("qemu-system-arm"), self.assertRaisesRegex(RunError, message):
            run(TANH, [], "--target=cortex-m4", outputs=3)


class Measures(unittest.TestCase):
    def test_counts_are_exact_and_layers_that_share_a_kernel_stay_apart(self) -> None:
        for target, length in ("cortex-m4-soft", 504), ("rv32", 202):
            report = with_own_tanhf(target, "SPIN").report
            layers = {layer["name"]: layer for layer in report["layers"]}
            for name, calls in ("first", 8), ("second", 8), ("third", 20):
                self.assertEqual(layers[name]["functions"]["tanhf"], calls * length)
            self.assertEqual(*(layers[it]["functions"].keys() for it in ("first", "second")))
            total = sum(layer["instructions"] for layer in layers.values())
            self.assertEqual(report["instructions"], total)

    def test_cycles_follow_the_stated_rules(self) -> None:
        # The other function is one `bx lr`, which takes 3 cycles.
        spinning, idle = (with_own_tanhf("cortex-m4-soft", it).report for it in ("SPIN", "IDLE"))
        self.assertEqual(spinning["cycles"] - idle["cycles"], 36 * (3 + 998 + 5 - 3))

    def test_the_stack_includes_library_functions(self) -> None:
        report = with_own_tanhf("cortex-m0", "DEEP").report
        self.assertIn(report["stack_used"] - report["stack"], range(1000, 1017))


class Faults(unittest.TestCase):
    def test_each_is_explained(self) -> None:
        cases = [
            ("cortex-m0", "UNALIGNED", r"at tanhf\+0x\w+, the model made an unaligned access"),
            ("cortex-m23", "UNALIGNED", "unaligned access"),
            ("cortex-m3", "TRAP", "the model trapped"),
            ("host", "TRAP", "the model trapped"),
            ("cortex-m3", "STRAY", "wrote outside its own RAM"),
            ("cortex-m3", "NEEDY", "calls nowhere, which nothing defines"),
            ("host", "NEEDY", "calls nowhere, which nothing defines"),
        ]
        for target, macro, message in cases:
            with (
                self.subTest(target=target, macro=macro),
                self.assertRaisesRegex(RunError, message),
            ):
                with_own_tanhf(target, macro)

    def test_a_larger_core_allows_unaligned_access(self) -> None:
        assert_array_equal(with_own_tanhf("cortex-m3", "UNALIGNED").outputs[0], 0)


if __name__ == "__main__":
    unittest.main()
