"""A block in machine code, and the linking of a kernel's parts.

A routine is compiled once for all kernels. In it, a field's place, a trait and a method are each a call to a symbol
that is not yet defined. A kernel defines those symbols from its assembly, and LLVM then folds them away.
"""

from collections.abc import Sequence
from functools import cache

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, signature
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from ..runtime.block import LANES
from ..runtime.parts import METHODS, Assembly
from .lowering import WHOLE, Native, lowered

POINTER = types.CPointer(types.float64)
# Rows of terms follow the fields, but have a pointer of their own: at a distance known only at run time
# from the same pointer, LLVM would give up on the loop rather than check for overlap.
MEMBERS = dict.fromkeys(("data", "terms", "spare", "tables"), POINTER) | dict.fromkeys(
    ("first", "last", "depth"), WHOLE
)
_PREFIX, _WORD = "wearout.", ir.IntType(64)

_signatures: dict[str, Native] = {}  # of the methods called so far


class _BlockType(types.Type):
    pass


BLOCK = _BlockType("Block")


@register_model(_BlockType)
class _Layout(models.StructModel):
    def __init__(self, manager: Native, block: Native) -> None:
        super().__init__(manager, block, list(MEMBERS.items()))


def _symbol(module: Native, name: str, kind: Native) -> Native:
    return cgutils.get_or_insert_function(module, kind, _PREFIX + name)


def _constant(builder: Native, name: str) -> Native:
    return builder.call(_symbol(builder.module, name, ir.FunctionType(_WORD, [])), [])


@cache
def _method(name: str) -> Native:
    class Template(AbstractTemplate):
        key = _PREFIX + name

        def generic(self, arguments: Sequence[Native], _: object) -> Native:
            if name == "run":
                result = WHOLE
            else:
                result = types.none
            return _signatures.setdefault(name, signature(result, *map(types.unliteral, arguments), recvr=BLOCK))

    @lower_builtin(Template.key, types.VarArg(types.Any))
    def call(context: Native, builder: Native, kinds: Native, arguments: Native) -> Native:
        convention = context.call_conv
        function = _symbol(builder.module, name, convention.get_function_type(kinds.return_type, kinds.args))
        status, result = convention.call_function(builder, function, kinds.return_type, kinds.args, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return types.BoundFunction(Template, BLOCK)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = _BlockType

    def generic_resolve(self, _: Native, name: str) -> Native:
        if name in METHODS:
            return _method(name)
        if name.isupper():
            return types.boolean
        if name == "field_count":
            return WHOLE
        return MEMBERS.get(name, POINTER)


@lower_getattr_generic(_BlockType)
def _attribute(context: Native, builder: Native, block: Native, value: Native, name: str) -> Native:
    members = cgutils.create_struct_proxy(block)(context, builder, value=value)
    if name in MEMBERS:
        return getattr(members, name)
    constant = _constant(builder, name)
    if name.isupper():
        return builder.trunc(constant, ir.IntType(1))
    if name == "field_count":
        return constant
    return builder.gep(members.data, [constant], inbounds=True)


def _value(assembly: Assembly, name: str) -> int:
    if name.isupper():
        return assembly.holds(name)
    if name == "field_count":
        return len(assembly.places)
    return LANES * assembly.place(name)


def link(context: Native, module: Native, assembly: Assembly) -> list[Native]:
    """Define in the module every symbol that `run` leads to, and return the libraries that it then needs.

    The assembly raises for any symbol that it lacks.
    """
    waiting, defined, libraries = ["run", "field_count"], set[str](), []
    while waiting:
        if (name := waiting.pop()) in defined:
            continue
        defined.add(name)
        if name in METHODS:
            kinds = _signatures[name]
            result = lowered(assembly.function(name), (BLOCK, *kinds.args))
            libraries.append(result.library)
            used = (symbol.name for symbol in result.library.module.functions)
            waiting += [symbol.removeprefix(_PREFIX) for symbol in used if symbol.startswith(_PREFIX)]
            provider = context.declare_function(module, result.fndesc)
            symbol = _symbol(module, name, provider.ftype)
            builder = ir.IRBuilder(symbol.append_basic_block())
            builder.ret(builder.call(provider, symbol.args))
        else:
            symbol = _symbol(module, name, ir.FunctionType(_WORD, []))
            ir.IRBuilder(symbol.append_basic_block()).ret(_WORD(int(_value(assembly, name))))
        symbol.attributes.add("alwaysinline")
    return libraries
