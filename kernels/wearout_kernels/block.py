"""A block: scenarios side by side, one short array for each quantity.

`block.shape[i]` is the shape in lane i. Fields lie at fixed distances in one buffer, so LLVM can see
that they never overlap and vectorises `for i in lanes(block)` without run-time checks.

A block's type names its *parts*: the modules for a search, a policy family and a life. Each part lists
the `INPUTS` it wants loaded and the `FIELDS` it works in. `block.hazards()` compiles to the `hazards`
of the first part that has one, or to nothing, and `block.DISCOUNTS` is a constant: whether any part sets that flag.
"""

from functools import cache, cached_property, wraps
from importlib import import_module
from typing import TYPE_CHECKING, Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, overload_method, register_model

from .compiler import OPTIONS, inlined

LANES = 64
VECTOR = 4  # ranges of lanes are rounded to this, to keep them out of the scalar remainder loop

METHODS = (
    *("prepare", "slope", "value", "cover"),  # of a family
    *("describe", "hazards", "live_out", "mean_life", "age_moment", "accrue", "fail_out", "forget"),  # of a life
)

_POINTER = types.CPointer(types.float64)
# Rows of terms follow the fields, but have a pointer of their own: at a distance known only at run time
# from the same pointer, LLVM would give up on the loop rather than check for overlap.
_MEMBERS = dict.fromkeys(("data", "terms", "spare"), _POINTER) | dict.fromkeys(("first", "last", "depth"), types.intp)


class Block:
    """The static face of `BlockType`. Lanes `first` to `last` are at work; `depth` rows of `terms` follow."""

    first: int
    last: int
    depth: int

    def __getattr__(self, name: str) -> Any: ...


class BlockType(types.Type):
    def __init__(self, parts: str) -> None:
        self.parts = [import_module(f"{__package__}.{part}") for part in parts.split()]
        super().__init__(f"Block[{parts}]")

    def _declared(self, kind: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for part in self.parts for name in getattr(part, kind, ())))

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        return self._declared("INPUTS")

    @cached_property
    def fields(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.inputs, *self._declared("FIELDS"))))

    def find(self, name: str) -> Any:
        return next((getattr(part, name) for part in self.parts if hasattr(part, name)), None)


block_type = cache(BlockType)


@register_model(BlockType)
class _Layout(models.StructModel):
    def __init__(self, manager: Any, block: BlockType) -> None:
        super().__init__(manager, block, list(_MEMBERS.items()))


@infer_getattr
class _Attributes(AttributeTemplate):
    key = BlockType

    def generic_resolve(self, block: BlockType, name: str) -> Any:
        if name in block.fields:
            return _POINTER
        return types.boolean if name.isupper() else _MEMBERS.get(name)


@lower_getattr_generic(BlockType)
def _attribute(context: Any, builder: Any, block: BlockType, value: Any, name: str) -> Any:
    members = cgutils.create_struct_proxy(block)(context, builder, value=value)
    if name in block.fields:
        offset = context.get_constant(types.intp, block.fields.index(name) * LANES)
        return builder.gep(members.data, [offset], inbounds=True)
    return context.get_constant(types.boolean, bool(block.find(name))) if name.isupper() else getattr(members, name)


def _dispatch(name: str, default: Any) -> None:
    @wraps(default)  # Numba reads the method's parameters from here
    def implementation(block: BlockType, *_: Any) -> Any:
        return block.find(name) or default

    overload_method(BlockType, name, jit_options=OPTIONS, strict=False)(implementation)


_dispatch("run", lambda chain, rows, atoms, mixture, x, out: None)
_dispatch("load_atoms", lambda block, atoms: None)
for _method in METHODS:
    _dispatch(_method, lambda block: None)


if TYPE_CHECKING:

    def make_block(like: Any, data: Any, terms: Any, spare: Any, first: int, last: int, depth: int) -> Block: ...
    def address(origin: Any, count: int) -> Any: ...
    def _field_count(block: Block) -> int: ...
else:

    @intrinsic(prefer_literal=True)
    def make_block(_: Any, like: Any, data: Any, terms: Any, spare: Any, first: Any, last: Any, depth: Any) -> Any:
        """A block from its members. `like` is another block, or the names of the parts."""
        block = like if isinstance(like, BlockType) else block_type(like.literal_value)

        def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
            return cgutils.make_anonymous_struct(builder, args[1:], context.get_value_type(block))

        return block(like, *_MEMBERS.values()), generate

    @intrinsic
    def address(_: Any, origin: Any, count: Any) -> Any:
        """The address `count` doubles into an array or past a pointer. Unlike a slice, it counts no references."""

        def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
            pointer = args[0] if origin == _POINTER else context.make_array(origin)(context, builder, args[0]).data
            return builder.gep(pointer, [args[1]], inbounds=True)

        return _POINTER(origin, types.intp), generate

    @intrinsic
    def _field_count(_: Any, block: Any) -> Any:
        return types.intp(block), lambda context, *_: context.get_constant(types.intp, len(block.fields))


@inlined
def lanes(block: Block) -> range:
    return range(block.first, block.last)


@inlined
def whole_vectors(count: int) -> int:
    return (count + VECTOR - 1) // VECTOR * VECTOR


@inlined
def span(block: Block, first: int, last: int) -> Block:
    """The same block with only these lanes at work."""
    return make_block(block, block.data, block.terms, block.spare, first, last, block.depth)


@inlined
def spare(block: Block, count: int) -> Block:
    """Scratch lanes of the same layout."""
    return make_block(block, block.spare, block.terms, block.spare, 0, count, 0)


@inlined
def piece(chain: Block, start: int) -> Block:
    """The block that holds lanes `start` onward of a chain: blocks end to end, for more lanes than one has."""
    data = address(chain.data, start * (_field_count(chain) + chain.depth))
    terms = address(data, _field_count(chain) * LANES)
    return make_block(chain, data, terms, chain.spare, 0, min(LANES, chain.last - start), chain.depth)


@inlined
def field(block: Block, number: int) -> Any:
    """A field by its place in the layout; the inputs come first."""
    return address(block.data, number * LANES)


@inlined
def term_row(block: Block, number: int) -> Any:
    return address(block.terms, number * LANES)


@inlined
def fill_from_first_lane(block: Block) -> None:
    for number in range(_field_count(block) + block.depth):
        values = field(block, number)
        first = values[0]
        for i in lanes(block):
            values[i] = first


def work_size(parts: str, count: int, depth: int) -> int:
    """Doubles needed for a chain of `count` lanes, its spare block and alignment."""
    fields = len(block_type(parts).fields)
    return LANES * (fields + -(-count // LANES) * (fields + depth)) + 8


@inlined
def workspace(work: Any, count: int) -> Any:
    """The address `count` doubles past the first cache line of `work`, so that no vector straddles two."""
    return address(work, (-int(work.ctypes.data // 8) & 7) + count)
