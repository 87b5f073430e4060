"""Writes that leave nothing of a buffer as it was, and writes that only look as if they did."""

from collections.abc import Callable

from . import access, buffers, tiles
from .scope import Handle, Scope, Shape


def _fill(scope: Scope, handle: Handle) -> None:
    element = access.random_element(scope, handle.shape.element)
    scope.emit(f"linalg.fill ins({element} : {handle.shape.element}) outs({handle})")


def _fill_through_cast(scope: Scope, handle: Handle) -> None:
    _fill(scope, access.cast(scope, handle, handle.shape.erased()))


def _fill_part(scope: Scope, handle: Handle) -> None:
    shape = handle.shape
    part = Shape(shape.element, shape.length - 1, shape.space, strided=True)
    source = access.cast(
        scope, handle, Shape(shape.element, shape.length, shape.space, strided=True)
    )
    view = f"memref.subview {source.name}[0] [{part.length}] [1] : {source.shape} to {part}"
    _fill(scope, Handle(scope.value(view), part, handle.roots))


def _fill_sometimes(scope: Scope, handle: Handle) -> None:
    scope.emit(f"scf.if {scope.condition()} {{")
    _fill(scope, handle)
    scope.emit("}")


def _generic(scope: Scope, handle: Handle) -> None:
    """Writes either a new element or the old one again."""
    element, old = handle.shape.element, scope.name()
    new = scope.random.choice([old, access.random_element(scope, element)])
    traits = 'indexing_maps = [affine_map<(i) -> (i)>], iterator_types = ["parallel"]'
    scope.emit(f"linalg.generic {{{traits}}} outs({handle}) {{")
    scope.emit(f"^bb0({old}: {element}): linalg.yield {new} : {element} }}")


def _nest(scope: Scope, handle: Handle) -> None:
    """A loop of stores, which may miss an element or look at the old contents."""
    shape, index = handle.shape, scope.name()
    flaw = scope.random.choice(["", "", "", "first", "end", "step", "load", "alias"])
    first, end, step = int(flaw == "first"), shape.length - (flaw == "end"), 1 + (flaw == "step")
    alias = handle
    if flaw == "alias":
        other = buffers.pick_as(scope, shape).name
        choice = f"arith.select {scope.condition()}, {handle.name}, {other} : {shape}"
        alias = Handle(scope.value(choice), shape, handle.roots)
    dialect = scope.module.dialect
    if dialect == "affine":
        scope.emit(f"affine.for {index} = {first} to {end} step {step} {{")
    else:
        bounds = "{} to {} step {}".format(*map(scope.constant, (first, end, step)))
        scope.emit(f"scf.for {index} = {bounds} {{")

    def show() -> None:
        value = scope.value(f"{dialect}.load {alias.name}[{index}] : {shape}")
        access.print_element(scope, value, shape.element)

    if flaw in ("load", "alias"):
        show()
    element = access.random_element(scope, shape.element)
    scope.emit(f"{dialect}.store {element}, {handle.name}[{index}] : {shape}")
    if scope.chance(0.3):
        show()
    scope.emit("}")


def _vector(scope: Scope, handle: Handle) -> None:
    shape = handle.shape
    if shape.element not in ("i8", "i16", "i32", "i64", "f64"):
        _fill(scope, handle)
        return
    type_ = f"vector<{shape.length - scope.chance(0.3)}x{shape.element}>"
    element = access.random_element(scope, shape.element)
    value = scope.value(f"vector.broadcast {element} : {shape.element} to {type_}")
    scope.emit(f"vector.store {value}, {handle.name}[{scope.constant(0)}] : {shape}, {type_}")


def _up_to_size(scope: Scope, handle: Handle) -> None:
    """A loop of stores to a dynamic buffer, which may stop short."""
    zero, one, index = scope.constant(0), scope.constant(1), scope.name()
    size = scope.value(f"memref.dim {handle.name}, {zero} : {handle.shape}")
    short = (f"arith.subi {size}, {one}", f"arith.minui {size}, {scope.constant(2)}")
    if scope.chance(0.4):
        size = scope.value(f"{scope.random.choice(short)} : index")
    element = access.random_element(scope, handle.shape.element)
    scope.emit(f"scf.for {index} = {zero} to {size} step {one} {{")
    scope.emit(f"memref.store {element}, {handle.name}[{index}] : {handle.shape}")
    scope.emit("}")


_WRITERS: dict[str, Callable[[Scope, Handle], None]] = {
    "overwrite by any writer": access.write_all,
    "overwrite by a fill": _fill,
    "overwrite through a cast": _fill_through_cast,
    "overwrite of a part": _fill_part,
    "overwrite under a condition": _fill_sometimes,
    "overwrite by linalg.generic": _generic,
    "overwrite by a loop": _nest,
    "overwrite by a vector": _vector,
    "overwrite by tiles": tiles.write_tiles,
}


def overwrite(scope: Scope) -> None:
    """Writes a buffer again, after another has had the chance to take its bytes."""
    plain = [
        handle
        for handle in scope.ready
        if handle.shape.length > 1 and not handle.shape.dynamic and not handle.shape.strided
    ]
    if plain and scope.chance(0.7):
        handle = scope.random.choice(plain)
    else:
        element = scope.random.choice(scope.module.elements)
        length = scope.random.randint(2, 9)
        handle = buffers.fresh(scope, Shape(element, length, dynamic=scope.chance(0.25)))
    rival = buffers.fresh(scope, handle.shape)
    access.read(scope, rival)
    scope.forget(rival.roots)
    if handle.shape.dynamic:
        scope.kind("overwrite of a dynamic buffer")
        scope.random.choice((_fill, _up_to_size))(scope, handle)
    else:
        _WRITERS[scope.kind(*_WRITERS, "overwrite by a loop", "overwrite by tiles")](scope, handle)
    access.read(scope, handle)
