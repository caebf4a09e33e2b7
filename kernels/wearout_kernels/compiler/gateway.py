"""A kernel's two entries. Neither depends on the release of Numba, NumPy or Python.

From C, each array is its address and then its lengths. The result is the kernel's, or FAILED if it raised.

From Python, the one argument is a tuple. The entry checks each array through the buffer protocol, lets go of the GIL
and takes the entry from C. It calls only CPython's stable ABI. Doing that in Python, with ctypes, would take several
times as long as solving a scenario.
"""

from collections.abc import Sequence

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..runtime.arrays import Array, Signature
from ..runtime.loader import ERRORS, FROM_C, FROM_PYTHON
from .intrinsics import contiguous
from .lowering import REAL, WHOLE, Native

FAILED = -(2**63)

_BYTE, _INT, _WORD, _DOUBLE = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()
_ADDRESS, _NOTHING = _BYTE.as_pointer(), ir.VoidType()
_SCALARS = {float: _DOUBLE, int: _WORD}

# Py_buffer, the places of the members that are read, and the flags of a request for one.
_BUFFER = ir.LiteralStructType(
    [_ADDRESS, _ADDRESS, _WORD, _WORD, _INT, _INT, _ADDRESS, _WORD.as_pointer(), *[_ADDRESS] * 3]
)
_DATA, _ITEM_SIZE, _DIMENSIONS, _FORMAT, _SHAPE = 0, 3, 5, 6, 7
_WRITABLE, _WITH_FORMAT, _C_CONTIGUOUS = 0x1, 0x4, 0x38


def numba_types(signature: Signature) -> tuple[Native, ...]:
    kinds = []
    for argument in signature:
        if isinstance(argument, Array):
            item = WHOLE if argument.integer else REAL
            kinds.append(types.Array(item, argument.dimensions, "C", readonly=not argument.written))
        else:
            kinds.append({float: REAL, int: WHOLE}[argument])
    return tuple(kinds)


def c_type(signature: Signature) -> Native:
    """Of the entry from C."""
    parameters = []
    for argument in signature:
        if isinstance(argument, Array):
            parameters += [_ADDRESS, *[_WORD] * argument.dimensions]
        else:
            parameters.append(_SCALARS[argument])
    return ir.FunctionType(_WORD, parameters)


def _add_entry_from_c(context: Native, module: Native, entry: Native, signature: Signature) -> Native:
    function = ir.Function(module, c_type(signature), FROM_C)
    function.attributes.add("noinline")
    builder, parameters = ir.IRBuilder(function.append_basic_block()), iter(function.args)
    kinds, result_kind = entry.signature.args, entry.signature.return_type

    # An assembly's block comes first. Only its type matters.
    values = [context.get_constant_null(kind) for kind in kinds[: len(kinds) - len(signature)]]
    for argument, kind in zip(signature, numba_types(signature), strict=True):
        value = next(parameters)
        if isinstance(argument, Array):
            value = contiguous(context, builder, kind, value, [next(parameters) for _ in range(argument.dimensions)])
        values.append(value)

    callee = context.declare_function(module, entry.fndesc)
    status, result = context.call_conv.call_function(builder, callee, result_kind, kinds, values)
    if result_kind == types.none:
        result = _WORD(0)
    else:
        result = context.cast(builder, result, result_kind, WHOLE)
    builder.ret(builder.select(status.is_error, _WORD(FAILED), result))
    return function


class _FromPython:
    """Emits the entry. Every way out passes `self.exit`, which releases the buffers."""

    def __init__(self, context: Native, module: Native, signature: Signature) -> None:
        self.context, self.module, self.signature = context, module, signature
        function = ir.Function(module, ir.FunctionType(_ADDRESS, [_ADDRESS]), FROM_PYTHON)
        (self.arguments,) = function.args
        self.builder, self.exit = ir.IRBuilder(function.append_basic_block()), function.append_basic_block()
        self.result = self._zeroed(_ADDRESS)
        # Releasing a buffer of zeros does nothing.
        self.buffers = {place: self._zeroed(_BUFFER) for place, kind in enumerate(signature) if isinstance(kind, Array)}

    def _zeroed(self, kind: Native) -> Native:
        slot = self.builder.alloca(kind)
        self.builder.store(kind(None), slot)
        return slot

    def _python(self, name: str, result: Native, *arguments: Native) -> Native:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        return self.builder.call(cgutils.get_or_insert_function(self.module, kind, name), arguments)

    def _leave_if_raised(self) -> None:
        with self.builder.if_then(cgutils.is_not_null(self.builder, self._python("PyErr_Occurred", _ADDRESS)), False):
            self.builder.branch(self.exit)

    def _require(self, holds: Native, error: type[Exception], message: str) -> None:
        builder = self.builder
        with builder.if_then(builder.not_(holds), likely=False):
            kind = self.module.globals.get(ERRORS[error]) or ir.GlobalVariable(self.module, _BYTE, ERRORS[error])
            text = self.context.insert_const_string(self.module, message)
            self._python("PyErr_SetString", _NOTHING, kind, text)
            builder.branch(self.exit)

    def _is_one_of(self, letter: Native, letters: Sequence[int]) -> Native:
        found = cgutils.false_bit
        for each in letters:
            found = self.builder.or_(found, self.builder.icmp_unsigned("==", letter, _BYTE(each)))
        return found

    def _array(self, place: int, array: Array, given: Native) -> list[Native]:
        builder, buffer = self.builder, self.buffers[place]
        self._python(
            "PyObject_GetBuffer", _INT, given, buffer, _INT(_C_CONTIGUOUS | _WITH_FORMAT | _WRITABLE * array.written)
        )
        self._leave_if_raised()

        def member(number: int) -> Native:
            return builder.load(cgutils.gep_inbounds(builder, buffer, 0, number))

        # The letter for the item may follow one for the machine's own order of bytes, as after unpickling.
        has_order = self._is_one_of(builder.load(member(_FORMAT)), b"@=<")
        letter = builder.load(builder.gep(member(_FORMAT), [builder.zext(has_order, _WORD)]))
        fits = self._is_one_of(letter, b"lq" if array.integer else b"d")
        fits = builder.and_(fits, builder.icmp_signed("==", member(_ITEM_SIZE), _WORD(8)))
        fits = builder.and_(fits, builder.icmp_signed("==", member(_DIMENSIONS), _INT(array.dimensions)))
        self._require(fits, TypeError, f"argument {place} of the kernel must be {array}")
        lengths = (builder.gep(member(_SHAPE), [_WORD(axis)]) for axis in range(array.dimensions))
        return [member(_DATA), *map(builder.load, lengths)]

    def _values(self) -> list[Native]:
        count = len(self.signature)
        is_complete = self.builder.icmp_signed("==", self._python("PyTuple_Size", _WORD, self.arguments), _WORD(count))
        self._require(is_complete, TypeError, f"the kernel takes {count} arguments")
        values = []
        for place, argument in enumerate(self.signature):
            given = self._python("PyTuple_GetItem", _ADDRESS, self.arguments, _WORD(place))
            if isinstance(argument, Array):
                values += self._array(place, argument, given)
            else:
                reader = {float: "PyFloat_AsDouble", int: "PyLong_AsLongLong"}[argument]
                values.append(self._python(reader, _SCALARS[argument], given))
                self._leave_if_raised()
        return values

    def emit(self, from_c: Native) -> None:
        builder, values = self.builder, self._values()
        thread = self._python("PyEval_SaveThread", _ADDRESS)
        result = builder.call(from_c, values)
        self._python("PyEval_RestoreThread", _NOTHING, thread)
        has_returned = builder.icmp_signed("!=", result, _WORD(FAILED))
        self._require(has_returned, RuntimeError, "a kernel raised an error: NUMBA_DISABLE_JIT=1 shows where")
        builder.store(self._python("PyLong_FromLongLong", _ADDRESS, result), self.result)
        builder.branch(self.exit)

        builder.position_at_end(self.exit)
        for buffer in self.buffers.values():
            self._python("PyBuffer_Release", _NOTHING, buffer)
        builder.ret(builder.load(self.result))


def add_entries(context: Native, module: Native, entry: Native, signature: Signature) -> None:
    """For `entry`, which is Numba's result for the kernel's function."""
    _FromPython(context, module, signature).emit(_add_entry_from_c(context, module, entry, signature))
