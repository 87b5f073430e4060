"""How `cbm run` reads arrays, and what it writes."""

import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
from harness import toolchain
from numpy.testing import assert_array_equal

from .board import Array, RunError, run

TALLY = Path(__file__).with_name("Inputs") / "tally.mlir"
DYNAMIC = TALLY.with_name("dynamic.mlir")
STRIPES = toolchain.ROOT / "examples/tutorial/stripes.tflite"
ROWS = np.arange(12, dtype=np.int32).reshape(4, 3)
GAINS = np.arange(16, dtype=np.float32).reshape(4, 2, 2)
SUMS = 100 + ROWS.cumsum(axis=0, dtype=np.int32)


def same(ours: Array, expected: Array) -> None:
    """Equal in shape, type and values."""
    assert_array_equal(ours, expected, strict=True)


class Batches(unittest.TestCase):
    def test_one_input_gives_outputs_of_the_models_own_shapes(self) -> None:
        for row in ROWS[:1], ROWS[0]:
            total, halved = run(TALLY, [row, GAINS[1]], outputs=2).outputs
            same(total, SUMS[:1])
            same(halved, GAINS[1] / 2)

    def test_a_batch_takes_the_place_of_a_first_size_of_1_or_gets_an_axis(self) -> None:
        same(run(TALLY, [ROWS, GAINS], outputs=2).outputs[0], SUMS)
        same(run(TALLY, [ROWS[:, None], GAINS], outputs=2).outputs[0], SUMS[:, None])

    def test_state_carries_on_however_the_model_is_called(self) -> None:
        for target in "host", "cortex-m4":
            for flags in ["--reentrant"], ["--shared-arena"], ["--stream-input", "--reentrant"]:
                with self.subTest(target=target, flags=flags):
                    result = run(TALLY, [ROWS, GAINS], "--target", target, *flags, outputs=2)
                    same(result.outputs[0], SUMS)
                    same(result.outputs[1], GAINS / 2)
                    self.assertEqual(result.report["runs"], 4)

    def test_reset_starts_each_run_afresh(self) -> None:
        same(run(TALLY, [ROWS, GAINS], "--reset", outputs=2).outputs[0], 100 + ROWS)

    def test_dynamic_sizes_come_from_the_array(self) -> None:
        pairs = np.arange(12, dtype=np.int16).reshape(2, 3, 2)
        for target, given in ("host", pairs[0]), ("host", pairs[0, :0]), ("rv32", pairs):
            same(run(DYNAMIC, [given], "--max-shape=4x2", "--target", target).outputs[0], 2 * given)
        with self.assertRaisesRegex(RunError, r"\(6, 2\), but the model takes \(at most 4, 2\)"):
            run(DYNAMIC, [pairs.reshape(6, 2)], "--max-shape=4x2")


class Elements(unittest.TestCase):
    def test_any_width_byte_order_and_layout_will_do(self) -> None:
        given = [np.asfortranarray(ROWS.astype(">i8")), np.asfortranarray(GAINS.astype(">f8"))]
        total, halved = run(TALLY, given, outputs=2).outputs
        same(total, SUMS)
        same(halved, GAINS / 2)

    def test_real_values_are_quantised_and_dequantised_when_asked(self) -> None:
        steps = np.load(STRIPES.with_name("images.npy"))[:4]
        real = (steps + np.random.default_rng(0).uniform(-0.4, 0.4, steps.shape)) / 127
        steps[:, :4], real[:, :4] = -128, -50.0
        expected = (run(STRIPES, [steps]).outputs[0] + np.float32(128)) / 256
        same(run(STRIPES, [real], "--quantize", "--dequantize").outputs[0], expected)
        with self.assertRaisesRegex(RunError, "float64, but the model takes int8.*--quantize"):
            run(STRIPES, [real])


class Mistakes(unittest.TestCase):
    def test_arrays_that_do_not_suit_the_model(self) -> None:
        cases: list[tuple[list[Array], int, str]] = [
            ([ROWS.T, GAINS], 2, r"x0.npy: .* \(3, 4\), but .* \(1, 3\), or \(N, 3\) for N runs"),
            ([ROWS, GAINS[:2]], 2, "x1.npy holds a batch of 2, but .*x0.npy one of 4"),
            ([ROWS[:0], GAINS[:0]], 2, "the batch is empty"),
            (
                [ROWS.astype(np.int64) << 31, GAINS],
                2,
                "holds 2147483648, but the model takes int32",
            ),
            ([ROWS / 2, GAINS], 2, "holds float64, but the model takes int32"),
            ([ROWS], 2, r"has 2, not 1\n  input 0: i32 \(1, 3\)\n  input 1: f32 \(2, 2\)"),
            ([ROWS, GAINS], 1, "give -o once for each output"),
            ([ROWS.astype(complex), GAINS], 2, "neither booleans, integers nor floats"),
        ]
        for inputs, outputs, message in cases:
            with self.subTest(message), self.assertRaisesRegex(RunError, message):
                run(TALLY, inputs, outputs=outputs)

    def test_a_bad_file_or_folder_leaves_no_output(self) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            np.save(folder / "x.npy", ROWS)
            np.save(folder / "gains.npy", GAINS)
            good = (folder / "x.npy").read_bytes()
            cases = [
                (b"", "z.npy", "x.npy: this is no .npy file"),
                (b"PK\3\4", "z.npy", "numpy.savez"),
                (good[:40], "z.npy", "cut short in its header"),
                (good[:-1], "z.npy", "takes 48 bytes, but the file holds 47"),
                (good.replace(b"(4, 3)", b"(4,-3)"), "z.npy", "header is malformed"),
                (good, "y.npy", "y.npy is named for two results"),
                (good, "nowhere/z.npy", "cannot write nowhere/z.npy"),
            ]
            for data, second, message in cases:
                (folder / "x.npy").write_bytes(data)
                words = f"-i x.npy -i gains.npy -o y.npy -o {second}".split()
                command = [str(toolchain.RELEASE / "cbm"), "run", str(TALLY), *words]
                done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
                self.assertEqual(done.returncode, 1)
                self.assertIn(message, done.stderr)
                self.assertEqual({path.name for path in folder.iterdir()}, {"x.npy", "gains.npy"})


if __name__ == "__main__":
    unittest.main()
