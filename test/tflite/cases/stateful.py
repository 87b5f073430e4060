"""Recurrent layers, variables, loops and branches."""

from collections.abc import Callable
from dataclasses import replace

from ..model import Graph, Shape, Tensor
from .case import Case, builds
from .weighted import bias

TANH = 4


def matrix(case: Case, shape: Shape, scale: float, kind: str = "int8") -> Tensor:
    """Weights with one scale. Floats are about as large as the integers stand for."""
    made = case.constant(Tensor(kind, shape, [scale]))
    assert made.data is not None
    return made if case.kind != "float32" else Tensor("float32", shape, data=made.data * scale)


@builds("UNIDIRECTIONAL_SEQUENCE_LSTM")
def lstm(case: Case, name: str) -> None:
    case.rounds()
    x, units, is_time_major = case.main(3, 3), case.between(1, 12), case.chance(0.5)
    state = [x.shape[1 if is_time_major else 0], units]
    hidden = replace(
        case.tensor(state, 2.0 ** (-15 if case.kind == "int16" else -7)), is_variable=True
    )
    cell = Tensor(
        "int16",
        state,
        [2.0 ** -case.between(9, 15) * case.dice.choice([1, 1, 1.2])],
        is_variable=True,
    )
    cell = replace(hidden) if case.kind == "float32" else cell
    fresh = [matrix(case, [units, x.shape[2]], case.factor(0.0005, 0.005)) for _ in range(4)]
    recalled = [matrix(case, [units, units], case.factor(0.002, 0.01)) for _ in range(4)]
    biases = [bias(case, x, w) for w in fresh]
    inputs = [x, *fresh, *recalled, *[None] * 3, *biases, None, None, hidden, cell, *[None] * 4]
    options = {"cellClip": case.dice.choice([0.0, 0.7, 10.0]), "timeMajor": is_time_major}
    y = case.like(hidden, [*x.shape[:2], units])
    case.add(name, inputs, y, "UnidirectionalSequenceLSTM", fusedActivationFunction=TANH, **options)


@builds("SVDF")
def svdf(case: Case, name: str) -> None:
    case.rounds()
    x, units, rank, length = case.long(2, 2, 4), *(case.between(1, most) for most in (8, 3, 4))
    kind, filters = case.dice.choice(["int8", "int16"]), units * rank
    levels = 256 if kind == "int16" else 1
    features = matrix(case, [filters, x.shape[1]], 0.01)
    times = matrix(case, [filters, length], 0.01 / levels, kind)
    scale = x.scale * features.scale * case.factor(100, 1000) / levels
    memory = case.tensor([x.shape[0], filters * length], scale, times.kind)
    # A larger product could overflow the sums.
    if times.data is not None and times.kind == "int16":
        times.data //= 8
    offsets = bias(case, memory, replace(times, shape=[units]))
    y = case.tensor([x.shape[0], units], memory.scale * times.scale * 100 * levels**2 / levels**0.4)
    inputs = [x, features, times, offsets, replace(memory, is_variable=True)]
    case.add(name, inputs, y, "SVDF", rank=rank, fusedActivationFunction=case.between(0, 3))


def subgraph(case: Case, inputs: list[Tensor], build: Callable[..., list[Tensor]]) -> Graph:
    """The graph that `build` makes from tensors like `inputs`."""
    outer, results = case.graph, case.results
    inner = case.graph = Graph([case.like(tensor) for tensor in inputs])
    case.results = []
    inner.outputs = build(*inner.inputs)
    case.graph, case.results = outer, results
    return inner


def mixed(case: Case, x: Tensor, y: Tensor) -> Tensor:
    """Something like `x` that depends on both."""
    if x.kind == "bool":
        return case.add("NOT_EQUAL", [x, y], case.like(x))
    if x.kind == "int64":
        return case.add("MAXIMUM", [x, y], case.like(x))
    name = case.dice.choice(["ADD", "SUB"])
    return case.add(name, [x, y], case.like(x), name.title())


def handle(case: Case, name: str) -> Tensor:
    return case.add(
        "VAR_HANDLE", [], Tensor("resource", []), "VarHandle", container="", sharedName=name
    )


@builds("VAR_HANDLE", "READ_VARIABLE", "ASSIGN_VARIABLE", "CALL_ONCE")
def variable(case: Case, name: str) -> None:
    x = case.main()
    shared_name = f"{case.seed} {len(case.results)}"

    def initialise() -> list[Tensor]:
        value = case.constant(case.like(x))
        if case.chance(0.4):
            value = mixed(case, value, case.constant(case.like(x)))
        case.add("ASSIGN_VARIABLE", [handle(case, shared_name), value], [])
        return []

    if name == "CALL_ONCE" or case.chance(0.5):
        case.add("CALL_ONCE", [], [], "CallOnce", initSubgraphIndex=subgraph(case, [], initialise))
    own = handle(case, shared_name)
    before = case.add("READ_VARIABLE", [own], case.like(x))
    case.add("ASSIGN_VARIABLE", [own, mixed(case, before, x)], [])
    after = case.add("READ_VARIABLE", [own], case.like(x))
    # The first value is used after it has been replaced.
    case.graph.outputs = [mixed(case, before, after), before]


@builds("IF")
def branch(case: Case, name: str) -> None:
    x = case.main()
    inputs = [x, case.either(case.like(x))]
    then = subgraph(case, inputs, lambda a, b: [mixed(case, a, b), b])
    otherwise = subgraph(
        case, inputs, lambda a, b: [case.constant(case.like(a)), mixed(case, b, a)]
    )
    condition = case.input(Tensor("bool", [1]), lambda: [case.chance(0.5)])
    results = [case.like(x), case.like(x)]
    case.add(
        name,
        [condition, *inputs],
        results,
        "If",
        thenSubgraphIndex=then,
        elseSubgraphIndex=otherwise,
    )


@builds("WHILE")
def loop(case: Case, name: str) -> None:
    x = case.main()
    trips = case.either(Tensor("int32", [1]), lambda: [case.between(0, 4)])
    inputs = [x, case.either(case.like(x)), case.ints([0]), trips]

    def test(a: Tensor, b: Tensor, count: Tensor, most: Tensor) -> list[Tensor]:
        return [case.add("LESS", [count, most], Tensor("bool", [1]))]

    def body(a: Tensor, b: Tensor, count: Tensor, most: Tensor) -> list[Tensor]:
        pair = case.dice.choice([[mixed(case, a, b), b], [b, a], [mixed(case, b, a), a]])
        return [*pair, case.add("ADD", [count, case.ints([1])], case.like(count), "Add"), most]

    graphs = {
        "condSubgraphIndex": subgraph(case, inputs, test),
        "bodySubgraphIndex": subgraph(case, inputs, body),
    }
    case.add(name, inputs, [case.like(tensor) for tensor in inputs], "While", **graphs)
