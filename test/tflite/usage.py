"""Runs models that need flags or C of the user's, and checks what they compute."""

import tempfile
import unittest
from collections.abc import Sequence
from pathlib import Path

import flatbuffers
import numpy as np

from . import run, samples
from .model import Graph, Operator, schema, write

INPUTS = Path(__file__).with_name("Inputs")


class Usage(unittest.TestCase):
    def compile(
        self, model: Graph | Path, *flags: str, sources: Sequence[Path] = ()
    ) -> run.Compiled:
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        if isinstance(model, Graph):
            (folder / "model.tflite").write_bytes(write(model))
            model = folder / "model.tflite"
        return run.Compiled(model, folder, flags, sources)

    def agree(self, ours: run.Runner, theirs: run.Runner, shape: list[int], kind: str) -> None:
        x = np.random.default_rng(shape).normal(0, 40, shape).astype(kind)
        for pair in zip(ours([x]), theirs([x]), strict=True):
            self.assertEqual(run.difference(*pair, 1e-5), "")

    def test_a_batch_is_one_unless_it_is_given(self) -> None:
        graph = samples.classifier()
        compiled = self.compile(graph)
        self.assertIn("input 0 has a batch of ?, which is taken as 1", compiled.said)
        self.agree(compiled, run.micro(write(graph)), [1, 5, 4, 2], "float32")
        compiled = self.compile(graph, "--shape=image=3x5x4x2")
        self.agree(compiled, run.litert(write(graph)), [3, 5, 4, 2], "float32")

    def test_a_bounded_batch_may_have_any_size_up_to_its_bound(self) -> None:
        graph = samples.classifier()
        compiled = self.compile(graph, "--max-shape=6x5x4x2")
        for batch in (1, 4, 6):
            self.agree(compiled, run.litert(write(graph)), [batch, 5, 4, 2], "float32")

    def test_a_signature_has_its_own_graph_and_scales(self) -> None:
        path = INPUTS / "two_signatures.tflite"
        compiled = self.compile(path, "--entry=decode")
        ports = [compiled.macros[f"INPUT0_{key}"] for key in ("NAME", "SCALE", "ZERO_POINT")]
        self.assertEqual(ports, ['"decode_x"', "0.125f", "(-7)"])
        # TFLite Micro runs only the first graph.
        model, builder = schema.ModelT.InitFromPackedBuf(path.read_bytes()), flatbuffers.Builder()
        model.subgraphs.reverse()
        builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
        self.agree(compiled, run.micro(bytes(builder.Output())), [1, 8], "int8")

    def test_a_reset_gives_the_state_its_first_values(self) -> None:
        for name in ("stream_reset", "fused_lstm", "svdf"):
            path = INPUTS / f"{name}.tflite"
            compiled = self.compile(path)
            for _ in range(2):
                reference = run.micro(path.read_bytes())
                for _ in range(3):
                    self.agree(
                        compiled, reference, compiled.shape("input0"), compiled.kind("input0")
                    )
                compiled.library.m_reset()

    def test_a_window_nearly_as_large_as_its_image_takes_no_more_ram_than_the_two_maps(
        self,
    ) -> None:
        shape = [1, 6, 6, 8]
        steps = {"strideH": 1, "strideW": 1}
        for name, table, inputs, options in (
            ("CONV_2D", "Conv2D", [samples.weights(8, 5, 5, 8)], {}),
            (
                "DEPTHWISE_CONV_2D",
                "DepthwiseConv2D",
                [samples.weights(1, 5, 5, 8)],
                {"depthMultiplier": 1},
            ),
            ("AVERAGE_POOL_2D", "Pool2D", [], {"filterHeight": 5, "filterWidth": 5}),
        ):
            x, y = samples.floats(shape), samples.floats(shape)
            graph = Graph([x], [y], [Operator(name, [x, *inputs], [y], table, steps | options)])
            compiled = self.compile(graph)
            self.assertLessEqual(int(compiled.macros["ARENA_BYTES"]), 2 * 4 * np.prod(shape))
            self.agree(compiled, run.micro(write(graph)), shape, "float32")
        self.compile(graph, f"--ram={compiled.macros['ARENA_BYTES']}")

    def test_each_custom_layer_calls_its_function(self) -> None:
        compiled = self.compile(samples.custom(), sources=[INPUTS / "custom.c"])
        x = np.array([[0, 127, 128], [255, 7, 200]], np.uint8)
        np.testing.assert_array_equal(compiled([x])[0], -(x + (x[1] - 7.0) * 0.5 * 2.5 - 300))


if __name__ == "__main__":
    unittest.main()
