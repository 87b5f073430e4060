"""Parallel loops and tasks. They are lowered to one thread, so their output has one order."""

from . import access, buffers
from .scope import Handle, Scope, Shape


def _own_or_shared(body: Scope, shared: Handle) -> None:
    """Reads a new buffer or `shared` through one name, and frees it if it is the new one."""
    is_new, either = body.condition(), Handle(body.name(), shared.shape, body.new_roots())
    body.emit(f"{either.name} = scf.if {is_new} -> {shared.shape} {{")
    side = body.child()
    own = buffers.fresh(side, shared.shape)
    side.close([own])
    body.emit(f"scf.yield {own} }} else {{ scf.yield {shared} }}")
    access.read(body, either)
    if body.module.freeing == "manual":
        body.emit(f"scf.if {is_new} {{ memref.dealloc {either} }}")


def _instance(scope: Scope, index: str, shared: Handle | None) -> Scope:
    """Writes the body of a parallel loop. Instances write no outer buffer, so they cannot race."""
    body = scope.child()
    body.ready, body.blank, body.copies = [], [], 2 * scope.copies
    body.path = body.value(f"arith.shrui {scope.path}, {index} : index")
    body.statements(1, 2)
    if shared:
        _own_or_shared(body, shared)
    buffers.read_some(body, 1)
    return body


def parallel(scope: Scope) -> None:
    """A parallel loop that allocates."""
    kinds = ["scf.parallel", "scf.forall", "reduction"]
    kind = scope.kind(*kinds, *["affine.parallel"] * (scope.module.freeing != "pipeline"))
    index, trips = scope.name(), scope.random.randint(2, 3)
    zero, one, end = scope.constant(0), scope.constant(1), scope.constant(trips)
    if kind != "affine.parallel" and scope.chance(0.25):
        scope.kind("parallel loop of unbounded length")
        end = scope.opaque(trips)
    head, total = f"scf.parallel ({index}) = ({zero}) to ({end}) step ({one})", scope.name()
    heads = {
        "scf.forall": f"scf.forall ({index}) in ({end})",
        "affine.parallel": f"affine.parallel ({index}) = (0) to ({trips})",
        "reduction": f"{total} = {head} init ({scope.constant(0, 'i32')}) -> i32",
    }
    shared = None
    if scope.chance(0.3):
        scope.kind("instance that may free an outer buffer")
        shared = buffers.fresh(scope, buffers.random_shape(scope))
    scope.emit(f"{heads.get(kind, head)} {{")
    body = _instance(scope, index, shared)
    if kind != "reduction":
        body.close()
        scope.emit("}")
        return
    cell = buffers.fresh(body, Shape("i32", 2))
    part = body.value(f"memref.load {cell.name}[{one}] : {cell.shape}")
    body.close()
    mask = scope.constant(-1, "i32")
    if scope.chance(0.5):
        scope.kind("reducer that uses a value of the body")
        mask = body.value(f"arith.shrui {mask}, {body.value('arith.constant 4 : i32')} : i32")
    left, right = scope.name(), scope.name()
    scope.emit(f"scf.reduce({part} : i32) {{ ^bb0({left}: i32, {right}: i32):")
    both = scope.value(f"arith.addi {left}, {right} : i32")
    scope.emit(f"scf.reduce.return {scope.value(f'arith.andi {both}, {mask} : i32')} : i32 }} }}")
    access.print_element(scope, total, "i32")


def reduce_buffers(scope: Scope) -> None:
    """A reduction over buffers, whose reducer reads and frees the one that it drops."""
    scope.kind("reduction of buffers")
    shape = buffers.random_shape(scope)
    start, total = buffers.fresh(scope, shape), scope.name()
    scope.owned.remove(start)
    scope.forget(start.roots)
    zero, one, two = map(scope.constant, range(3))
    head = f"scf.parallel ({scope.name()}) = ({zero}) to ({two}) step ({one})"
    scope.emit(f"{total} = {head} init ({start.name}) -> {shape} {{")
    body = scope.child()
    part = buffers.fresh(body, shape)
    left, right = (Handle(scope.name(), shape, scope.new_roots()) for _ in range(2))
    scope.emit(f"scf.reduce({part}) {{ ^bb0({left}, {right}):")
    body.owned = [left]
    value = body.value(f"memref.load {left.name}[{zero}] : {shape}")
    access.print_element(body, value, shape.element)
    body.close()
    scope.emit(f"scf.reduce.return {right} }} }}")
    scope.ready.append(Handle(total, shape, scope.new_roots()))
    # Freeing the result would show that the initial value may meet a heap buffer.
    if scope.chance(0.3):
        scope.owned.append(scope.ready[-1])


def task(scope: Scope) -> None:
    """Starts a task that reads a buffer and makes one of its own. tasks.c runs it at the await."""
    scope.kind("async task")
    shared, token = buffers.fresh(scope, buffers.random_shape(scope)), scope.name()
    scope.ready.remove(shared)
    scope.emit(f"{token} = async.execute {{")
    body = scope.child()
    body.ready = []
    own = buffers.fresh(body, buffers.random_shape(body))
    for handle in (shared, own):
        access.read(body, handle)
    body.close()
    scope.emit("async.yield }")
    scope.pending.append(lambda: scope.emit(f"async.await {token} : !async.token"))
