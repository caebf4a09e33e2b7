"""Calling a kernel from code that Numba compiles for a user."""

from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..runtime.arrays import Array
from ..runtime.entry import kernel_named
from ..runtime.kernel import IS_PLAIN_PYTHON, Announce, Kernel
from . import gateway
from .lowering import WHOLE, Native


def _address_of(name: str) -> int:
    kernel = kernel_named(name)
    kernel.load(lambda: None)
    return kernel.address


def _entry(context: Native, builder: Native, kernel: Kernel) -> Native:
    """The address is asked of Python at the first call. Were it a constant, the user's code could not be cached."""
    slot = ir.GlobalVariable(builder.module, cgutils.voidptr_t, builder.module.get_unique_name("wearout.entry"))
    slot.linkage, slot.initializer = "internal", cgutils.voidptr_t(None)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(slot))):
        python = context.get_python_api(builder)
        held = python.gil_ensure()
        ask = python.unserialize(python.serialize_object(partial(_address_of, kernel.name)))
        address = python.call_function_objargs(ask, [])
        with builder.if_then(cgutils.is_not_null(builder, address)):
            builder.store(python.long_as_voidptr(address), slot)
        python.decref(address)
        python.decref(ask)
        python.gil_release(held)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, address)):
            context.call_conv.return_exc(builder)
    return builder.bitcast(builder.load(slot), gateway.c_type(kernel.signature).as_pointer())


def for_numba(kernel: Kernel, announce: Announce) -> Callable[[tuple[Any, ...]], int]:
    """A built-in kernel as a function of the tuple of its arguments. It returns a negative number if it failed."""
    loaded = kernel.load(announce)
    if IS_PLAIN_PYTHON:
        return lambda arguments: loaded(*arguments)

    def generate(context: Native, builder: Native, signature: Native, given: Native) -> Native:
        values = []
        items = cgutils.unpack_tuple(builder, given[0])
        for argument, kind, value in zip(kernel.signature, signature.args[0], items, strict=True):
            if isinstance(argument, Array):
                array = context.make_array(kind)(context, builder, value)
                values += [builder.bitcast(array.data, cgutils.voidptr_t), *cgutils.unpack_tuple(builder, array.shape)]
            else:
                values.append(value)
        return builder.call(_entry(context, builder, kernel), values)

    @intrinsic
    def call(_: Native, arguments: Native) -> Native:
        return WHOLE(types.Tuple(gateway.numba_types(kernel.signature))), generate

    return call
