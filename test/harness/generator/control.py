"""Branches and loops, structured or not."""

from . import buffers
from .joins import Join, Values
from .scope import Scalar, Scope, roots_of


def _arm(scope: Scope, join: Join, *, allows_blocks: bool = False) -> Values:
    arm = scope.child(allows_blocks=allows_blocks)
    arm.statements(0, 3)
    return join.leave(arm)


def _jump(label: str, operands: str) -> str:
    return f"{label}({operands})" if operands else label


def _region_op(
    scope: Scope, join: Join, openers: list[str], *, allows_blocks: bool = False
) -> None:
    """An operation whose regions all yield `join`. Each opener leads up to one region's `{`."""
    first_line, sent = len(scope.function.lines), []
    for opener in openers:
        scope.emit(f"{opener} {{")
        values = _arm(scope, join, allows_blocks=allows_blocks)
        scope.emit(f"scf.yield {values.operands()} }}")
        sent += values.handles
    results = join.name(scope, roots_of(sent))
    scope.function.lines[first_line] = results.results() + scope.function.lines[first_line]
    join.receive(scope, results)


def _diamond(scope: Scope, join: Join) -> None:
    labels, exit_label, sent = [scope.name("^bb"), scope.name("^bb")], scope.name("^bb"), []
    scope.emit(f"cf.cond_br {scope.condition()}, {labels[0]}, {labels[1]}")
    for label in labels:
        scope.emit(f"{label}:")
        values = _arm(scope, join, allows_blocks=True)
        scope.emit(f"cf.br {_jump(exit_label, values.operands())}")
        sent += values.handles
    results = join.name(scope, roots_of(sent))
    scope.emit(f"{_jump(exit_label, ', '.join(results.arguments()))}:")
    join.receive(scope, results)


def _critical_edges(scope: Scope, join: Join) -> None:
    """Both edges of one branch go to the same block, with different buffers."""
    join = Join(join.shapes, join.scalar_types, owning=False)
    sides, label = [join.send(scope, scope.ready) for _ in range(2)], scope.name("^bb")
    jumps = ", ".join(_jump(label, side.operands()) for side in sides)
    scope.emit(f"cf.cond_br {scope.condition()}, {jumps}")
    results = join.name(scope, roots_of(sides[0].handles + sides[1].handles))
    scope.emit(f"{_jump(label, ', '.join(results.arguments()))}:")
    join.receive(scope, results)


def _early_return(scope: Scope) -> None:
    """One path in four leaves the function here, with buffers that others still read."""
    leave, stay = scope.name("^bb"), scope.name("^bb")
    rare = scope.value(f"arith.andi {scope.condition()}, {scope.condition()} : i1")
    scope.emit(f"cf.cond_br {rare}, {leave}, {stay}")
    scope.emit(f"{leave}:")
    arm = scope.child()
    arm.owned = list(scope.owned)
    buffers.read_some(arm, 0.3)
    arm.close()
    scope.emit("return")
    scope.emit(f"{stay}:")


def branch(scope: Scope) -> None:
    """A branch, if the function's tree has room for it."""
    if scope.function.forks < scope.copies:
        buffers.select(scope)
        return
    scope.function.forks -= scope.copies
    kinds = ["scf.if", "scf.if", "scf.if without else"]
    kinds += ["scf.index_switch"] * (scope.copies == 1)
    # The deallocation pipeline crashes on some functions of several blocks.
    if scope.allows_blocks and scope.module.freeing != "pipeline":
        kinds += ["cf diamond", "cf critical edges"] + ["early return"] * scope.may_return
    kind, join = scope.kind(*kinds), Join.random(scope, [0, 1, 1, 1, 2])
    arrow = f"-> {join.types()}"
    if kind == "scf.if":
        _region_op(scope, join, [f"scf.if {scope.condition()} {arrow}", "else"])
    elif kind == "scf.if without else":
        _region_op(scope, Join([], [], owning=False), [f"scf.if {scope.condition()}"])
    elif kind == "scf.index_switch":
        arrow = f"-> {join.types()[1:-1]}" if join.types() != "()" else ""
        _region_op(
            scope, join, [f"scf.index_switch {scope.below(3)} {arrow} case 0", "case 2", "default"]
        )
    elif kind == "early return":
        _early_return(scope)
    elif kind == "cf diamond":
        _diamond(scope, join)
    else:
        _critical_edges(scope, join)


def region(scope: Scope) -> None:
    """A region that runs once."""
    join = Join.random(scope, [0, 1, 2])
    opener = f"{scope.kind('scf.execute_region')} -> {join.types()}"
    _region_op(scope, join, [opener], allows_blocks=True)


def _body(
    scope: Scope, join: Join, carried: Values, index: str, trips: int, blocks: bool
) -> Values:
    body = scope.child(allows_blocks=blocks)
    body.path = body.value(f"arith.shrui {scope.path}, {index} : index")
    body.induction, body.copies = index, scope.copies * max(trips, 1)
    join.receive(body, carried)
    body.statements(0, 3)
    return join.leave(body, roots_of(carried.handles))


def _for(
    scope: Scope, kind: str, join: Join, start: Values, carried: Values, results: Values
) -> None:
    index, trips = (
        scope.name(),
        scope.random.choice([0, 1, 2, 2, 3, 3] if scope.copies == 1 else [2]),
    )
    step = scope.random.choice([1, 1, 3])
    end = max(trips * step - scope.random.randrange(step), 0)
    zero, stride = scope.constant(0), scope.constant(step)
    if kind == "affine.for":
        head = f"affine.for {index} = 0 to {end} step {step}"
    elif kind == "scf.for":
        head = f"scf.for {index} = {zero} to {scope.constant(end)} step {stride}"
    elif kind == "scf.for up to an outer index":
        head = f"scf.for {index} = {zero} to {scope.induction} step {scope.constant(3)}"
    else:
        head, trips = f"scf.for {index} = {zero} to {scope.below(7)} step {scope.constant(1)}", 1
    if start.names():
        head += f" iter_args({_bindings(carried, start)}) -> {join.types()}"
    scope.emit(f"{results.results()}{head} {{")
    values = _body(scope, join, carried, index, trips, blocks=False)
    scope.emit(f"{'affine' if kind == 'affine.for' else 'scf'}.yield {values.operands()} }}")


def _bindings(names: Values, values: Values) -> str:
    return ", ".join(f"{a} = {b}" for a, b in zip(names.names(), values.names(), strict=True))


def _while(
    scope: Scope, kind: str, join: Join, start: Values, carried: Values, results: Values
) -> None:
    def counted(counter: str, values: Values) -> Values:
        return Values(values.handles, [*values.scalars, Scalar(counter, "index")])

    limit, index, tested = scope.below(7), scope.name(), scope.name()
    start, header = (
        counted(scope.constant(0), start),
        counted(tested, join.name(scope, frozenset())),
    )
    inside, results = counted(index, carried), counted(scope.name(), results)
    test = f"arith.cmpi ult, {tested}, {limit} : index"
    head, entry, exit_label = (scope.name("^bb") for _ in range(3))
    if kind == "scf.while":
        types = f"({', '.join(start.types())})"
        scope.emit(
            f"{results.results()}scf.while ({_bindings(header, start)}) : {types} -> {types} {{"
        )
        scope.emit(f"scf.condition({scope.value(test)}) {header.operands()} }} do {{")
    else:
        scope.emit(f"cf.br {head}({start.operands()})")
        scope.emit(f"{head}({', '.join(header.arguments())}):")
        jumps = f"{entry}({header.operands()}), {exit_label}({header.operands()})"
        scope.emit(f"cf.cond_br {scope.value(test)}, {jumps}")
    scope.emit(f"{entry}({', '.join(inside.arguments())}):")
    values = _body(scope, join, carried, index, 1, blocks=kind != "scf.while")
    values = counted(scope.value(f"arith.addi {index}, {scope.constant(1)} : index"), values)
    if kind == "scf.while":
        scope.emit(f"scf.yield {values.operands()} }}")
    else:
        scope.emit(f"cf.br {head}({values.operands()})")
        scope.emit(f"{exit_label}({', '.join(results.arguments())}):")


def loop(scope: Scope) -> None:
    """A loop whose buffers trade places, or give way to fresh ones."""
    kinds = ["scf.for", "scf.for", "scf.for with a dynamic bound", "scf.while"]
    kinds += ["scf.for up to an outer index"] * 2 * bool(scope.induction)
    # The deallocation pipeline refuses cycles, and breaks an affine.for that carries buffers.
    if scope.module.freeing != "pipeline":
        kinds += ["affine.for"] * (1 + 3 * (scope.module.dialect == "affine"))
        kinds += ["cf cycle"] * scope.allows_blocks
    kind, join = scope.kind(*kinds), Join.random(scope, [0, 1, 1, 2, 2, 3])
    start = join.give(scope)
    carried, results = (join.name(scope, roots_of(start.handles)) for _ in range(2))
    (_while if kind in ("scf.while", "cf cycle") else _for)(
        scope, kind, join, start, carried, results
    )
    join.receive(scope, results)
