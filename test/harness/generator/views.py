"""Statements that give a buffer another name."""

from dataclasses import replace

from . import access, buffers
from .scope import Handle, Scope, Shape


def _subview(scope: Scope, handle: Handle) -> tuple[str, Shape]:
    source = access.cast(scope, handle, replace(handle.shape, strided=True))
    stride = scope.random.randint(1, 2)
    length = scope.random.randint(1, (source.shape.length + stride - 1) // stride)
    offsets = source.shape.length - (length - 1) * stride
    offset = scope.below(offsets) if scope.chance(0.4) else scope.random.randrange(offsets)
    shape = replace(source.shape, length=length, dynamic=False)
    return (
        f"memref.subview {source.name}[{offset}] [{length}] [{stride}] : {source.shape} to {shape}",
        shape,
    )


def _unranked(scope: Scope, handle: Handle) -> tuple[str, Shape]:
    unranked = handle.shape.with_dimensions("*x")
    name = scope.value(f"memref.cast {handle} to {unranked}")
    return f"memref.cast {name} : {unranked} to {handle.shape}", handle.shape


def _metadata(scope: Scope, handle: Handle) -> tuple[str, Shape]:
    parts, base, shape = scope.name(), handle.shape.with_dimensions(""), handle.shape.erased()
    scope.emit(
        f"{parts}:4 = memref.extract_strided_metadata {handle} -> {base}, index, index, index"
    )
    layout = f"offset: [{parts}#1], sizes: [{parts}#2], strides: [{parts}#3]"
    return f"memref.reinterpret_cast {parts}#0 to {layout} : {base} to {shape}", shape


def _transposed_row(scope: Scope, handle: Handle) -> tuple[str, Shape]:
    half = handle.shape.length // 2
    grid = handle.shape.with_dimensions(f"{half}x2x")
    turned = handle.shape.with_dimensions(f"2x{half}x", ", strided<[1, 2]>")
    row = handle.shape.with_dimensions(f"{half}x", ", strided<[2], offset: 1>")
    shape = replace(handle.shape, length=half, strided=True)
    name = scope.value(
        f"memref.expand_shape {handle.name} [[0, 1]] output_shape [{half}, 2]"
        f" : {handle.shape} into {grid}"
    )
    name = scope.value(f"memref.transpose {name} (i, j) -> (j, i) : {grid} to {turned}")
    name = scope.value(f"memref.subview {name}[1, 0] [1, {half}] [1, 1] : {turned} to {row}")
    return f"memref.cast {name} : {row} to {shape}", shape


def _byte_view(scope: Scope, handle: Handle) -> tuple[str, Shape]:
    shift = scope.random.randrange(handle.shape.length)
    shape = replace(handle.shape, length=handle.shape.length - shift)
    return (
        f"memref.view {handle.name}[{scope.constant(shift)}][] : {handle.shape} to {shape}",
        shape,
    )


def _other_space(_scope: Scope, handle: Handle) -> tuple[str, Shape]:
    shape = replace(handle.shape, space="" if handle.shape.space else ", 1")
    return f"memref.memory_space_cast {handle} to {shape}", shape


def _assumed(_scope: Scope, handle: Handle) -> tuple[str, Shape]:
    return f"memref.assume_alignment {handle.name}, 1 : {handle.shape}", handle.shape


def view(scope: Scope) -> None:
    """Makes a view, which often outlives the handle that it came from."""
    handle = buffers.pick(scope)
    shape = handle.shape
    makers = {
        "memref.subview": _subview,
        "memref.reinterpret_cast": _metadata,
        "unranked cast": _unranked,
        "memref.assume_alignment": _assumed,
    }
    if not shape.dynamic and not shape.strided:
        if shape.length % 2 == 0 and shape.length > 2:
            makers["memref.transpose"] = _transposed_row
        if shape.element == "i8":
            makers["memref.view"] = _byte_view
    if len(set(scope.module.spaces)) > 1:
        makers["memref.memory_space_cast"] = _other_space
    operation, result = makers[scope.kind(*makers)](scope, handle)
    if scope.chance(0.5):
        scope.ready.remove(handle)
    scope.ready.append(Handle(scope.value(operation), result, handle.roots))
