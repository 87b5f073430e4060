"""Tiled loops that write all of a buffer, or have one flaw that keeps some of the old contents."""

from dataclasses import dataclass

from . import access
from .scope import Handle, Scope

_FLAWS = ["", "", "", "", "first", "end", "gap", "clip", "load"]


@dataclass(frozen=True)
class _Tile:
    """The place of a tile along one dimension. Near the end, `size` is less than `width`."""

    offset: str
    size: str
    width: int


def _open_loop(scope: Scope, length: int, flaw: str) -> _Tile:
    """Opens a loop over the tiles of one dimension."""
    step, counter = scope.random.randint(1, min(length, 4)), scope.name()
    first, end = int(flaw == "first"), length - (flaw == "end") * scope.random.randint(1, step)
    width = max(step - (flaw == "gap"), 1)
    kind, offset = scope.random.randrange(4), counter
    if kind == 0:
        scope.emit(f"affine.for {counter} = {first} to {end} step {step} {{")
    elif kind == 1 and flaw != "load":
        scope.emit(f"affine.parallel ({counter}) = ({first}) to ({end}) step ({step}) {{")
    elif kind == 2:
        bounds = "{} to {} step {}".format(*map(scope.constant, (first, -(-end // step), 1)))
        scope.emit(f"scf.for {counter} = {bounds} {{")
        offset = scope.value(f"arith.muli {counter}, {scope.constant(step)} : index")
    else:
        bounds = "{} to {} step {}".format(*map(scope.constant, (first, end, step)))
        scope.emit(f"scf.for {counter} = {bounds} {{")

    limit = length - (flaw == "clip")
    if scope.chance(0.5):
        size = scope.value(f"affine.min affine_map<(i) -> ({limit} - i, {width})>({offset})")
    else:
        full = scope.value(f"arith.addi {offset}, {scope.constant(width)} : index")
        stop = scope.value(f"arith.minsi {full}, {scope.constant(limit)} : index")
        size = scope.value(f"arith.subi {stop}, {offset} : index")
    return _Tile(offset, size, width)


def _store_each(scope: Scope, value: str, target: str, type_: str, spans: list[str]) -> None:
    counters = [scope.name() for _ in spans]
    for counter, span in scope.random.sample(list(zip(counters, spans, strict=True)), len(spans)):
        scope.emit(f"scf.for {counter} = {span} step {scope.constant(1)} {{")
    scope.emit(f"memref.store {value}, {target}[{', '.join(counters)}] : {type_}")
    scope.emit("}" * len(spans))


def write_tiles(scope: Scope, handle: Handle) -> None:
    """Writes a static buffer with no layout, as it is or as two rows."""
    shape, name, type_ = handle.shape, handle.name, str(handle.shape)
    lengths, element = [shape.length], shape.element
    if shape.length % 2 == 0 and scope.chance(0.5):
        lengths = [2, shape.length // 2]
        type_ = shape.with_dimensions(f"2x{lengths[1]}x")
        name = scope.value(
            f"memref.expand_shape {name} [[0, 1]] output_shape {lengths} : {shape} into {type_}"
        )
    flaws = scope.random.sample([scope.random.choice(_FLAWS), ""][: len(lengths)], len(lengths))
    reads = "load" in flaws
    value = access.random_element(scope, element)
    tiles = [
        _open_loop(scope, length, "load" if reads else flaw)
        for length, flaw in zip(lengths, flaws, strict=True)
    ]
    offsets = ", ".join(tile.offset for tile in tiles)

    def show() -> None:
        old = scope.value(f"memref.load {name}[{offsets}] : {type_}")
        access.print_element(scope, old, element)

    is_early = scope.chance(0.6)
    if reads and is_early:
        show()
    kind = scope.random.randrange(4)
    if kind == 0 and len(tiles) == 1 and element in ("i8", "i16", "i32", "i64", "f64"):
        vector = f"vector<{tiles[0].width}x{element}>"
        lanes = scope.value(f"vector.broadcast {value} : {element} to {vector}")
        scope.emit(f"vector.transfer_write {lanes}, {name}[{offsets}] : {vector}, {type_}")
    elif kind == 1:
        ends = [scope.value(f"arith.addi {tile.offset}, {tile.size} : index") for tile in tiles]
        spans = [f"{tile.offset} to {end}" for tile, end in zip(tiles, ends, strict=True)]
        _store_each(scope, value, name, type_, spans)
    else:
        sizes, ones = ", ".join(tile.size for tile in tiles), [1] * len(tiles)
        layout = f", strided<{[*lengths[1:], 1]}, offset: ?>"
        part = shape.with_dimensions("?x" * len(tiles), layout)
        view = scope.value(f"memref.subview {name}[{offsets}] [{sizes}] {ones} : {type_} to {part}")
        if kind == 2:
            spans = [f"{scope.constant(0)} to {tile.size}" for tile in tiles]
            _store_each(scope, value, view, part, spans)
        else:
            scope.emit(f"linalg.fill ins({value} : {element}) outs({view} : {part})")
    if reads and not is_early:
        show()
    scope.emit("}" * len(tiles))
