"""The machine's forms of the functions in `runtime.instructions`, and of a block's two primitives."""

from collections.abc import Callable
from functools import reduce

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..runtime import block, instructions
from .linker import BLOCK, MEMBERS, POINTER
from .lowering import REAL, WHOLE, Native, natively

_DOUBLE, _WORD = ir.DoubleType(), ir.IntType(64)
_DOUBLE_BYTES, _CACHE_LINE_BYTES = 8, 64


def _instruction(function: Callable[..., object], signature: Native, emit: Callable[..., Native]) -> None:
    natively(function, lambda *_: signature, lambda _, builder, __, arguments: emit(builder, *arguments))


def _fused(builder: Native, *operands: Native) -> Native:
    kind = ir.FunctionType(_DOUBLE, [_DOUBLE] * 3)
    return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [_DOUBLE], kind), operands)


def _through_empty_assembly(builder: Native, number: Native) -> Native:
    return builder.asm(ir.FunctionType(_WORD, [_WORD]), "", "=r,0", [number], False)


def contiguous(context: Native, builder: Native, kind: Native, data: Native, shape: list[Native]) -> Native:
    """Numba's record of an array of 8-byte items in C's order, which borrows its data."""
    strides = [_WORD(_DOUBLE_BYTES)]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    data = builder.bitcast(data, array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=_DOUBLE_BYTES, meminfo=None)
    return array._getvalue()


def _stack_array(context: Native, builder: Native, signature: Native, shape: Native) -> Native:
    data = builder.alloca(_DOUBLE, size=reduce(builder.mul, shape))
    data.align = _CACHE_LINE_BYTES
    return contiguous(context, builder, signature.return_type, data, list(shape))


def _pack(context: Native, builder: Native, _: Native, arguments: Native) -> Native:
    return cgutils.make_anonymous_struct(builder, arguments[1:], context.get_value_type(BLOCK))


def _offset(context: Native, builder: Native, signature: Native, arguments: Native) -> Native:
    kind, (origin, count) = signature.args[0], arguments
    if kind == POINTER:
        pointer = origin
    else:
        pointer = context.make_array(kind)(context, builder, origin).data
    return builder.gep(pointer, [count], inbounds=True)


def _call_out(context: Native, builder: Native, signature: Native, arguments: Native) -> Native:
    (calls, row), length = arguments, 1 + instructions.CALL_WORDS
    data = context.make_array(signature.args[0])(context, builder, calls).data
    first = builder.gep(data, [builder.mul(row, _WORD(length))])
    location, *words = (builder.load(builder.gep(first, [_WORD(place)])) for place in range(length))
    return builder.call(builder.inttoptr(location, ir.FunctionType(_WORD, [_WORD] * len(words)).as_pointer()), words)


_instruction(instructions.select, REAL(types.boolean, REAL, REAL), ir.IRBuilder.select)
_instruction(instructions.fma, REAL(REAL, REAL, REAL), _fused)
_instruction(instructions.bits, WHOLE(REAL), lambda builder, value: builder.bitcast(value, _WORD))
_instruction(instructions.from_bits, REAL(WHOLE), lambda builder, pattern: builder.bitcast(pattern, _DOUBLE))
_instruction(instructions.shift_right, WHOLE(WHOLE, WHOLE), ir.IRBuilder.lshr)
_instruction(instructions.opaque, WHOLE(WHOLE), _through_empty_assembly)
natively(instructions.on_stack, lambda *shape: types.Array(REAL, len(shape), "C")(*[WHOLE] * len(shape)), _stack_array)
natively(block.make_block, lambda *_: BLOCK(BLOCK, *MEMBERS.values()), _pack)
natively(block.address, lambda origin, _: POINTER(origin, WHOLE), _offset)
natively(instructions.call_out, lambda calls, _: WHOLE(calls, WHOLE), _call_out)
