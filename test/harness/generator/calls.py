"""Functions, and calls of them."""

from . import access, buffers
from .joins import Join
from .scope import Function, Scope, roots_of


def _define(scope: Scope, name: str, visibility: str, taken: Join, given: Join) -> None:
    body = Scope(scope.module, Function(forks=1))
    # Borrowed arguments may alias each other, so they share their roots.
    arguments = taken.name(body, frozenset())
    taken.receive(body, arguments)
    body.statements(1, 3)
    body.emit(f"return {given.leave(body).operands()}")
    parameters = ", ".join([*arguments.arguments(), "%path: index"])
    header = f"{visibility} {name}({parameters}) -> {given.types()}"
    scope.module.symbols[name] = body.function.text(header)


def call(scope: Scope) -> None:
    """Defines a function that returns its arguments or fresh buffers, and calls it."""
    name, given = scope.name("@f"), Join.random(scope, [0, 1, 1, 1, 2])
    shape = given.shapes[0] if given.shapes else buffers.common_shape(scope)
    taken = Join([shape] * scope.random.randrange(3), [], owning=scope.chance(0.25))
    kind = scope.kind(*["private function"] * 6, "public function", "indirect call")
    _define(scope, name, "" if kind == "public function" else "private", taken, given)

    for _ in range(scope.random.randint(1, 2)):
        arguments = taken.give(scope)
        operands = ", ".join([*arguments.names(), scope.path])
        type_ = f"({', '.join([*arguments.types(), 'index'])}) -> {given.types()}"
        callee = f"func.call {name}"
        if kind == "indirect call":
            callee = f"func.call_indirect {scope.value(f'func.constant {name} : {type_}')}"
        results = given.name(scope, roots_of(arguments.handles))
        scope.emit(f"{results.results()}{callee}({operands}) : {type_}")
        given.receive(scope, results)


def recursion(scope: Scope) -> None:
    """Calls a function that keeps a buffer live across a call of itself."""
    name, body = scope.name("@r"), Scope(scope.module, Function())
    handle = buffers.fresh(body, buffers.random_shape(body))
    more = body.value(f"arith.cmpi ne, %depth, {body.constant(0)} : index")
    body.emit(f"scf.if {more} {{")
    depth = body.value(f"arith.subi %depth, {body.constant(1)} : index")
    path = body.value(f"arith.shrui %path, {body.constant(3)} : index")
    body.emit(f"func.call {name}({depth}, {path}) : (index, index) -> () }}")
    access.read(body, handle)
    body.close()
    body.emit("return")
    scope.module.symbols[name] = body.function.text(f"private {name}(%depth: index, %path: index)")

    bounded = scope.kind("recursion with fuel", "unbounded recursion") == "recursion with fuel"
    fuel = "{cbm.fuel = 3} " if bounded else ""
    scope.emit(f"func.call {name}({scope.below(3)}, {scope.path}) {fuel}: (index, index) -> ()")
