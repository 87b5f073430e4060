"""Statements that make, use and free buffers, without control flow."""

from collections.abc import Callable
from dataclasses import replace

from . import access
from .scope import Handle, Scalar, Scope, Shape, roots_of

_LENGTHS = [1, 2, 2, 3, 4, 4, 4, 6, 6, 9, 16, 25]
_INTEGERS = ["i8", "i16", "i32", "i64"]


def random_shape(scope: Scope) -> Shape:
    """A static shape."""
    choice = scope.random.choice
    return Shape(choice(scope.module.elements), choice(_LENGTHS), choice(scope.module.spaces))


def _dynamic_size(scope: Scope, least: int) -> tuple[str, list[str]]:
    """A size of at least `least`, and the attributes that its allocation needs."""
    kinds = ["size that folds"] * 2 + ["bounded size"] * 3 + ["stated bound", "unbounded size"]
    kind, most = scope.kind(*kinds), least + scope.random.randint(1, 4)
    low, high = scope.constant(least), scope.constant(most)
    if kind == "size that folds":
        one = scope.constant(1)
        return scope.value(f"arith.addi {scope.constant(least - 1)}, {one} : index"), []
    if kind != "bounded size":
        stated = [f"cbm.max_shape = array<i64: {most}>"] * (kind == "stated bound")
        return scope.opaque(scope.random.randint(least, most)), stated

    def unknown() -> str:
        return scope.opaque(least + scope.random.randrange(7))

    forms: list[Callable[[], str]] = [
        lambda: f"arith.addi {scope.below(most - least + 1)}, {low} : index",
        lambda: f"arith.select {scope.condition()}, {low}, {high} : index",
        lambda: f"arith.minui {unknown()}, {high} : index",
        lambda: f"affine.min affine_map<(d0) -> (d0, {most})>({unknown()})",
    ]
    return scope.value(scope.random.choice(forms)()), []


def allocate(scope: Scope, shape: Shape, *, may_use_stack: bool = False) -> Handle:
    """An unwritten buffer that casts to `shape`. The scope owns it, unless it is on the stack."""
    shape = replace(shape, strided=False)
    roots, operation = scope.new_roots(), "memref.alloc"
    if may_use_stack and scope.chance(0.12):
        operation = scope.kind("memref.alloca")
        scope.module.stack_roots |= roots
    attributes = []
    if scope.chance(0.15):
        scope.kind("alignment attribute")
        attributes.append(f"alignment = {scope.random.choice([16, 32, 64])}")

    size = ""
    if shape.dynamic:
        length = shape.length + scope.random.randrange(3)
        if scope.chance(0.4):
            shape = replace(shape, length=length, dynamic=False)
        else:
            size, stated = _dynamic_size(scope, length)
            attributes += stated
    aligned = f"{{{', '.join(attributes)}}} " if attributes else ""

    if not shape.dynamic and shape.length == 1 and scope.chance(0.5):
        scope.kind("rank 0")
        type_ = shape.with_dimensions("")
        name = scope.value(f"{operation}() {aligned}: {type_}")
        name = scope.value(f"memref.expand_shape {name} [] output_shape [1] : {type_} into {shape}")
    elif not shape.dynamic and shape.length % 2 == 0 and scope.chance(0.15):
        scope.kind("memref.collapse_shape")
        type_ = shape.with_dimensions(f"2x{shape.length // 2}x")
        name = scope.value(f"{operation}() {aligned}: {type_}")
        name = scope.value(f"memref.collapse_shape {name} [[0, 1]] : {type_} into {shape}")
    else:
        name = scope.value(f"{operation}({size}) {aligned}: {shape}")

    handle = Handle(name, shape, roots)
    if operation == "memref.alloc":
        scope.owned.append(handle)
    return handle


def fresh(scope: Scope, shape: Shape, *, may_use_stack: bool = False) -> Handle:
    """A written buffer that casts to `shape`."""
    handle = allocate(scope, shape, may_use_stack=may_use_stack)
    access.write_all(scope, handle)
    scope.ready.append(handle)
    return handle


def pick(scope: Scope) -> Handle:
    """A written buffer."""
    return scope.random.choice(scope.ready) if scope.ready else fresh(scope, random_shape(scope))


def pick_as(scope: Scope, shape: Shape, among: list[Handle] | None = None) -> Handle:
    """A written buffer as a `shape`: one of `among` if any fits, or else a fresh one."""
    fitting = [h for h in (scope.ready if among is None else among) if h.shape.casts_to(shape)]
    return access.cast(
        scope, scope.random.choice(fitting) if fitting else fresh(scope, shape), shape
    )


def common_shape(scope: Scope) -> Shape:
    """A shape for a join, which buffers of different sizes may share."""
    shape = scope.random.choice(scope.ready).shape if scope.ready else random_shape(scope)
    return replace(shape.erased(), length=min(shape.length, 2)) if scope.chance(0.4) else shape


def make(scope: Scope) -> None:
    """Allocates a buffer, to be written now or later."""
    shape = replace(random_shape(scope), dynamic=scope.chance(0.15))
    if scope.chance(0.2):
        scope.kind("allocation long before its first use")
        scope.blank.append(allocate(scope, shape, may_use_stack=True))
    else:
        fresh(scope, shape, may_use_stack=True)


def write(scope: Scope) -> None:
    """Writes all or part of a buffer."""
    if scope.blank:
        handle = scope.blank.pop()
        access.write_all(scope, handle)
        scope.ready.append(handle)
    elif scope.chance(0.5):
        access.write_all(scope, pick(scope))
    else:
        handle = pick(scope)
        access.write_one(scope, handle, scope.random.randrange(handle.shape.length))


def read(scope: Scope) -> None:
    """Reads a buffer, often for the last time through that handle."""
    handle = pick(scope)
    access.read(scope, handle)
    if scope.chance(0.6):
        scope.ready.remove(handle)
        if handle in scope.owned and scope.chance(0.4):
            scope.free(handle)


def fragment(scope: Scope) -> None:
    """Leaves a hole between two buffers, then asks for more than the hole holds."""
    scope.kind("fragmentation")
    hole = fresh(scope, random_shape(scope))
    fresh(scope, random_shape(scope))
    access.read(scope, hole)
    scope.forget(hole.roots)
    fresh(scope, replace(hole.shape, length=hole.shape.length + scope.random.randint(1, 8)))


def empty(scope: Scope) -> None:
    """Allocates a buffer of no elements."""
    scope.kind("zero elements")
    access.write_all(scope, allocate(scope, replace(random_shape(scope), length=0)))


def select(scope: Scope) -> None:
    """Chooses between two buffers at run time."""
    scope.kind("arith.select")
    shape = common_shape(scope)
    first = pick_as(scope, shape)
    second = pick_as(scope, shape, [h for h in scope.ready if h.roots != first.roots])
    name = scope.value(f"arith.select {scope.condition()}, {first.name}, {second.name} : {shape}")
    scope.ready.append(Handle(name, shape, first.roots | second.roots))


def exchange(scope: Scope) -> None:
    """Maybe swaps two new buffers, so that each dealloc may free either."""
    scope.kind("dealloc of either buffer")
    shape = common_shape(scope)
    pair = [fresh(scope, shape), fresh(scope, shape)]
    scope.owned = [handle for handle in scope.owned if handle not in pair]
    condition = scope.condition()
    names = [access.cast(scope, handle, shape).name for handle in pair]
    for first, second in (names, names[::-1]):
        name = scope.value(f"arith.select {condition}, {first}, {second} : {shape}")
        scope.ready.append(Handle(name, shape, roots_of(pair)))
        scope.owned.append(scope.ready[-1])


def reallocate(scope: Scope) -> None:
    """Grows a new buffer."""
    scope.kind("memref.realloc")
    old = fresh(scope, replace(random_shape(scope), space=""))
    scope.owned.remove(old)
    scope.forget(old.roots)
    shape = replace(old.shape, length=old.shape.length + 1)
    new = Handle(scope.value(f"memref.realloc {old} to {shape}"), shape, scope.new_roots())
    scope.owned.append(new)
    access.write_one(scope, new, old.shape.length)
    scope.ready.append(new)


def scalar(scope: Scope, type_: str | None = None) -> Scalar:
    """An integer that mixes the path into an earlier one."""
    type_ = type_ or scope.random.choice(_INTEGERS)
    earlier = [other.name for other in scope.scalars if other.type == type_]
    left = (
        scope.random.choice(earlier) if earlier else access.element_from(scope, scope.path, type_)
    )
    operation = scope.random.choice(["arith.addi", "arith.muli", "arith.xori"])
    right = scope.constant(scope.random.randrange(3, 127, 2), type_)
    return Scalar(scope.value(f"{operation} {left}, {right} : {type_}"), type_)


def compute(scope: Scope) -> None:
    """Makes a scalar that is printed later."""
    scope.scalars.append(scalar(scope))


def read_some(scope: Scope, probability: float) -> None:
    """Reads each handle and scalar with some probability, which keeps it live until here."""
    scope.settle()
    for handle in scope.random.sample(scope.ready, len(scope.ready)):
        if scope.chance(probability):
            access.read(scope, handle)
    for value in scope.scalars:
        if scope.chance(probability):
            access.print_element(scope, value.name, value.type)
