"""Code that tells LLVM things which hold of buffers from `malloc` or on the stack."""

from . import access, buffers
from .access import WORDS
from .scope import Function, Handle, Scalar, Scope, Shape

_EFFECTS = "#llvm.memory_effects<{}>".format(
    ", ".join(
        f"{kind} = none"
        for kind in ("other", "argMem", "inaccessibleMem", "errnoMem", "targetMem0", "targetMem1")
    )
)
_TOUCHES_NOTHING = [
    "llvm.readnone",
    f"memory_effects = {_EFFECTS}",
    'passthrough = [["memory", "0"]]',
]


def _define_pure(scope: Scope, callee: str | None) -> str:
    """A function that touches no memory but its own, or only calls such a one."""
    name, body = scope.name("@pure"), Scope(scope.module, Function())
    if callee:
        result = body.value(f"func.call {callee}(%path) : (index) -> i32")
    else:
        shape = Shape("i32", scope.random.randint(2, 9))
        cell = body.value(f"memref.alloca() : {shape}")
        body.emit(
            f"linalg.fill ins({access.random_element(body, 'i32')} : i32) outs({cell} : {shape})"
        )
        result = body.value(f"memref.load {cell}[{body.below(shape.length)}] : {shape}")
    body.emit(f"return {result} : i32")
    attributes = f"{scope.random.choice(_TOUCHES_NOTHING)}, no_inline, no_unwind, will_return"
    header = f"private {name}(%path: index) -> i32 attributes {{{attributes}}}"
    scope.module.symbols[name] = body.function.text(header)
    return name


def pure_call(scope: Scope) -> None:
    """Calls a function that says it touches no memory, so that LLVM may delay the call."""
    scope.kind("function attributes")
    name = _define_pure(scope, None)
    if scope.chance(0.4):
        name = _define_pure(scope, name)
    result = scope.value(f"func.call {name}({scope.path}) : (index) -> i32")
    later = buffers.fresh(scope, Shape("i32", 2))
    scope.emit(f"scf.if {scope.condition()} {{")
    access.print_element(scope, result, "i32")
    access.read(scope, later)
    scope.emit("}")


def allocator_call(scope: Scope) -> None:
    """Calls a function that says its result aliases nothing."""
    scope.kind("noalias result")
    name, body = scope.name("@new"), Scope(scope.module, Function())
    shape = Shape("i32", scope.random.randint(1, 6))
    made = Handle(body.value(f"memref.alloc() : {shape}"), shape, scope.new_roots())
    access.write_all(body, made)
    body.emit(f"return {made}")
    header = f"private {name}(%path: index) -> ({shape} {{llvm.noalias}})"
    scope.module.symbols[name] = body.function.text(
        f"{header} attributes {{llvm.bareptr, no_inline}}"
    )
    result = scope.value(f"func.call {name}({scope.path}) : (index) -> {shape}")
    scope.ready.append(Handle(result, shape, made.roots))
    scope.owned.append(scope.ready[-1])


def _malloced(scope: Scope, shape: Shape) -> Handle:
    """A buffer with no stated alignment, beside one that would leave it misaligned."""
    buffers.fresh(scope, Shape("i8", scope.random.randrange(17, 40, 2)))
    handle = Handle(scope.value(f"memref.alloc() : {shape}"), shape, scope.new_roots())
    scope.owned.append(handle)
    return handle


def aligned_access(scope: Scope) -> None:
    """Relies on the 16 bytes of alignment that `malloc` gives."""
    words, zero = Shape("i32", 4), scope.constant(0)
    kind = scope.kind("aligned vector access", "aligned view of bytes", "aligned external call")
    if kind == "aligned view of bytes":
        raw = _malloced(scope, Shape("i8", 16))
        view = f"memref.view {raw.name}[{zero}][] : {raw.shape} to {words}"
        handle = Handle(scope.value(view), words, raw.roots)
    else:
        handle = _malloced(scope, words)
    element = access.random_element(scope, "i32")
    value = scope.value(f"vector.broadcast {element} : i32 to vector<4xi32>")
    if kind == "aligned external call":
        access.write_all(scope, handle)
        scope.declare(f"@misalignment({WORDS} {{cbm.nocapture}}) -> i32")
        call = f"func.call @misalignment({access.cast(scope, handle, WORDS).name})"
        scope.scalars.append(Scalar(scope.value(f"{call} : ({WORDS}) -> i32"), "i32"))
        access.print_element(scope, scope.scalars[-1].name, "i32")
    else:
        place = f"{handle.name}[{zero}] {{alignment = 16}} : {words}, vector<4xi32>"
        scope.emit(f"vector.store {value}, {place}")
    scope.ready.append(handle)


def poison_pointer(scope: Scope) -> None:
    """A loop that reads the last trip's buffer, and has poison for it on the first."""
    scope.kind("poison pointer")
    shape = buffers.random_shape(scope)
    none, index, older, last = (
        scope.value(f"ub.poison : {shape}"),
        *(scope.name() for _ in range(3)),
    )
    zero, one = scope.constant(0), scope.constant(1)
    trips = scope.value(f"arith.addi {scope.below(4)}, {one} : index")
    head = f"scf.for {index} = {zero} to {trips} step {one} iter_args({older} = {none})"
    scope.emit(f"{last} = {head} -> {shape} {{")
    body = scope.child()
    body.path = body.value(f"arith.shrui {scope.path}, {index} : index")
    new = buffers.fresh(body, shape)
    body.emit(f"scf.if {body.value(f'arith.cmpi ne, {index}, {zero} : index')} {{")
    access.read(body, Handle(older, shape, scope.new_roots()))
    body.emit("}")
    access.read(body, new)
    # Nothing is freed, since a free that may get poison leaves the buffers on the heap.
    body.emit(f"scf.yield {new} }}")
    scope.ready.append(Handle(last, shape, new.roots))


def poison_element(scope: Scope) -> None:
    """Stores poison beside an element that is read later."""
    scope.kind("poison element")
    handle = buffers.fresh(scope, Shape("i16", 2))
    scope.ready.remove(handle)
    poison, zero, one = scope.value("ub.poison : i16"), scope.constant(0), scope.constant(1)
    scope.emit(f"memref.store {poison}, {handle.name}[{one}] : {handle.shape}")
    load = f"memref.load {handle.name}[{zero}] : {handle.shape}"
    scope.pending.append(lambda: access.print_element(scope, scope.value(load), "i16"))
