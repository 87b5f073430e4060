"""Parallel loops and tasks. They are lowered to one thread, so their output has one order."""

from . import access, buffers
from .scope import Handle, Scope, Shape


def _instance(scope: Scope, index: str) -> Scope:
    """Writes the body of a parallel loop. Instances share no buffer, so they cannot race."""
    body = scope.child()
    body.ready, body.blank, body.copies = [], [], 2 * scope.copies
    body.path = body.value(f"arith.shrui {scope.path}, {index} : index")
    body.statements(1, 2)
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
    scope.emit(f"{heads.get(kind, head)} {{")
    body = _instance(scope, index)
    if kind != "reduction":
        body.close()
        scope.emit("}")
        return
    cell = buffers.fresh(body, Shape("i32", 2))
    part = body.value(f"memref.load {cell.name}[{one}] : {cell.shape}")
    body.close()
    left, right = scope.name(), scope.name()
    scope.emit(f"scf.reduce({part} : i32) {{ ^bb0({left}: i32, {right}: i32):")
    scope.emit(f"scf.reduce.return {scope.value(f'arith.addi {left}, {right} : i32')} : i32 }} }}")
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
