"""Random models: of one operator, and of a few."""

import math
import re
from collections.abc import Iterator

from harness import toolchain

from . import elementwise, moves, stateful, weighted
from .case import BUILDERS, LITERT, MICRO, Case

__all__ = [
    "LITERT",
    "MICRO",
    "Case",
    "claims",
    "elementwise",
    "moves",
    "network",
    "single",
    "stateful",
    "weighted",
]

# These give a result of their input's type, take any values, and have no step at which a float's
# last bit would matter. The common ones are there more than once.
CHAINED = [
    *3 * ["CONV_2D", "DEPTHWISE_CONV_2D", "ADD"],
    *["FULLY_CONNECTED", "TRANSPOSE_CONV", "MAX_POOL_2D", "AVERAGE_POOL_2D", "MEAN", "SOFTMAX"],
    *["SUB", "MUL", "MAXIMUM", "RELU", "LEAKY_RELU", "PRELU", "LOGISTIC", "TANH", "PAD", "RESHAPE"],
    *["TRANSPOSE", "CONCATENATION", "SPLIT", "STRIDED_SLICE", "RESIZE_NEAREST_NEIGHBOR", "WHILE"],
    *["BATCH_MATMUL", "UNIDIRECTIONAL_SEQUENCE_LSTM", "READ_VARIABLE", "IF", "SLICE", "REVERSE_V2"],
]
MOST_ELEMENTS = 20_000


def claims() -> Iterator[tuple[str, str, str]]:
    """Each operator and type in the manual's table, with the interpreter that it must equal."""
    manual = (toolchain.ROOT / "docs/operators.md").read_text()
    for name, *columns in re.findall(r"^\| `(\w+)` \|(.*?)\|(.*?)\|", manual, re.MULTILINE):
        for reference, column in zip((MICRO, LITERT), columns, strict=True):
            yield from ((name, kind, reference) for kind in re.findall(r"\w+", column))


def single(name: str, kind: str, reference: str, seed: int) -> Case:
    case = Case(f"{name} {kind} {seed}", kind, reference)
    BUILDERS[name](case, name)
    return case


def network(seed: int) -> Case:
    """A chain of operators, some of which also take an earlier result."""
    case = Case(f"network {seed}", ["int8", "int8", "int16", "float32"][seed % 4], MICRO)
    sizes = [case.between(6, 24), case.between(4, 16), case.between(1, 8)]
    case.results.append(case.input(case.tensor([1, *sizes])))
    for _ in range(case.between(2, 7)):
        name = case.dice.choice(CHAINED)
        BUILDERS[name](case, name)
        if math.prod(case.results[-1].shape) > MOST_ELEMENTS:
            break
    if len(case.results) > 2 and case.chance(0.3):
        earlier = case.dice.choice(case.results[1:])
        if earlier.kind == case.kind and earlier not in case.graph.outputs:
            case.graph.outputs.append(earlier)
    case.tolerance *= 30
    return case
