"""Compiles each model, and checks the `model` of its report against what is known in other ways.

    consistent.py FOLDER MODEL... [-- FLAG...]

The planner's own figures, the object's sizes and a second compilation with --no-shrink are the
references. Prints one line for each model.
"""

import itertools
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def compiled(model: str, folder: str, flags: list[str]) -> Json:
    """The report of one compilation."""
    command = ["cbm", "compile", model, "--name", "m", "-o", folder, *flags]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    report: Json = json.loads((Path(folder) / "m.json").read_text())
    return report


def meet(a: list[int], b: list[int]) -> bool:
    """Whether two half-open ranges overlap."""
    return a[0] < b[1] and b[0] < a[1]


def addresses(tensor: Json) -> list[int]:
    """The range of its bytes."""
    return [tensor["offset"], tensor["offset"] + tensor["bytes"]]


def check(report: Json) -> None:
    """Fails unless the layers' account of the arena agrees with the planner's."""
    model = report["model"]
    layers, tensors = model["layers"], model["tensors"]
    for a, b in itertools.combinations(tensors, 2):
        if meet(a["steps"], b["steps"]) and meet(addresses(a), addresses(b)):
            low, high = sorted((a, b), key=lambda tensor: tensor["offset"])
            assert "grows_until" in low or low["offset"] == high["offset"], (low, high)
            assert "shrinks_from" in high or "shrinks_from" in low, (low, high)
    for tensor in tensors:
        assert addresses(tensor)[1] <= report["arena_bytes"], tensor
        held, whole = tensor.get("rows", (1, 1))
        assert held > 0, tensor
        assert whole > 0, tensor
    assert any(tensor["label"].endswith("output 0") for tensor in tensors)

    most = max(layer["ram_bytes"] for layer in layers)
    assert layers[model["peak"]["layer"]]["ram_bytes"] == most
    assert most <= report["arena_bytes"], most
    # The planner counts all of a pool as live, and rounds each buffer up to its alignment.
    if not any("grows_until" in tensor for tensor in tensors):
        slack = sum(each["alignment"] - 1 for each in report["buffers"])
        assert abs(most - report["max_live_bytes"]) <= slack, (most, report["max_live_bytes"])
    assert sum(layer["state_bytes"] for layer in layers) <= model["state_bytes"]


def main() -> None:
    """Checks each model, shrunk and not."""
    folder, *rest = sys.argv[1:]
    cut = rest.index("--") if "--" in rest else len(rest)
    flags = rest[cut + 1 :]
    for path in rest[:cut]:
        shrunk = compiled(path, folder, flags)
        whole = compiled(path, folder, [*flags, "--no-shrink"])
        check(shrunk)
        check(whole)
        model = shrunk["model"]
        assert model["no_shrink_bytes"] == whole["model"]["ram_bytes"]
        assert not whole["model"]["cascades"]
        macs = sum(layer["macs"] or 0 for layer in model["layers"])
        placed = sum(layer["constant_bytes"] for layer in model["layers"])
        share = 100 * placed // max(model["object"]["constant_bytes"], 1)
        print(
            f"{Path(path).name}: {len(model['layers'])} layers, {macs} MACs,",
            f"{model['whole_bytes']} bytes whole, {share}% of the constants placed",
        )


if __name__ == "__main__":
    main()
