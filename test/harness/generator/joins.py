"""The values that cross a join: the results of a branch or a call, or what a loop carries."""

from collections.abc import Sequence
from dataclasses import dataclass

from . import access, buffers
from .scope import Handle, Roots, Scalar, Scope, Shape, roots_of


@dataclass(frozen=True)
class Values:
    """Some handles, then some scalars."""

    handles: list[Handle]
    scalars: list[Scalar]

    def names(self) -> list[str]:
        """Their SSA names."""
        return [handle.name for handle in self.handles] + [value.name for value in self.scalars]

    def types(self) -> list[str]:
        """Their types."""
        return [str(handle.shape) for handle in self.handles] + [s.type for s in self.scalars]

    def operands(self) -> str:
        """As the operands of a terminator."""
        return f"{', '.join(self.names())} : {', '.join(self.types())}" if self.names() else ""

    def arguments(self) -> list[str]:
        """As the arguments of a block."""
        return [f"{name}: {type_}" for name, type_ in zip(self.names(), self.types(), strict=True)]

    def results(self) -> str:
        """As the left side of an operation."""
        return f"{', '.join(self.names())} = " if self.names() else ""


@dataclass(frozen=True)
class Join:
    """The types that cross. If it is `owning`, the far side must free the buffers."""

    shapes: list[Shape]
    scalar_types: list[str]
    owning: bool

    @staticmethod
    def random(scope: Scope, counts: Sequence[int]) -> "Join":
        """A join of one of `counts` buffers, all of one shape so that they can trade places."""
        shapes = [buffers.common_shape(scope)] * scope.random.choice(counts)
        return Join(shapes, ["i32"] * scope.chance(0.3), owning=scope.chance(0.5))

    def types(self) -> str:
        """The types, in parentheses."""
        return f"({', '.join([*map(str, self.shapes), *self.scalar_types])})"

    def send(self, scope: Scope, among: list[Handle]) -> Values:
        """Chooses the values that cross. An owning join takes buffers of `among` from the scope."""
        handles = []
        for shape in self.shapes:
            if self.owning:
                spare = [h for h in among if h in scope.owned and h.shape.casts_to(shape)]
                reuse = spare and scope.chance(0.6)
                handle = scope.random.choice(spare) if reuse else buffers.fresh(scope, shape)
                scope.owned.remove(handle)
                handles.append(access.cast(scope, handle, shape))
            else:
                handles.append(buffers.pick_as(scope, shape, among if scope.chance(0.8) else []))
        return Values(handles, [buffers.scalar(scope, type_) for type_ in self.scalar_types])

    def give(self, scope: Scope) -> Values:
        """The operands of a loop or a call, after which the scope goes on."""
        if not self.owning:
            return self.send(scope, scope.ready)
        values = self.send(scope, [])
        scope.forget(roots_of(values.handles))
        return values

    def leave(self, scope: Scope, outer_roots: Roots | None = None) -> Values:
        """Ends a nested scope. Of older buffers, only those of `outer_roots` may be sent on."""

        def may_leave(root: int) -> bool:
            if root >= scope.first_root:
                return root not in scope.module.stack_roots
            return outer_roots is None or root in outer_roots

        among = [handle for handle in scope.ready if all(map(may_leave, handle.roots))]
        if self.owning:
            # A buffer that shares its roots with another has no one owner to take it from.
            among = [handle for handle in among if len(handle.roots) == 1]
        values = self.send(scope, among)
        buffers.read_some(scope, 0.3)
        scope.close(values.handles)
        return values

    def name(self, scope: Scope, roots: Roots) -> Values:
        """New names for the far side. Borrowed buffers may point to any of `roots`."""
        shared = roots | scope.new_roots()
        return Values(
            [
                Handle(scope.name(), s, scope.new_roots() if self.owning else shared)
                for s in self.shapes
            ],
            [Scalar(scope.name(), type_) for type_ in self.scalar_types],
        )

    def receive(self, scope: Scope, values: Values) -> None:
        """Lets the far side use the values."""
        scope.ready += values.handles
        scope.scalars += values.scalars
        if self.owning:
            scope.owned += values.handles
