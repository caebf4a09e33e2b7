"""What a tape calls: a life's own kernel, or through Python one of SciPy's functions or an untraced formula."""

import ctypes
from collections.abc import Callable
from functools import cache, partial
from math import nan
from typing import Any

import numpy as np

from wearout_kernels.lifetimes import closed_forms, quadrature
from wearout_kernels.runtime.block import LANES, work_size
from wearout_kernels.runtime.entry import kernel_of
from wearout_kernels.runtime.instructions import CALL_WORDS
from wearout_kernels.runtime.parts import Assembly, Part, assemble
from wearout_kernels.search import readings
from wearout_kernels.tape.interpreter import LANES_WORD

from ..core.arrays import Floats, Integers, Numbers
from ..core.errors import InputError
from ..core.failures import failure_of
from ..core.notices import compiling
from ..lifetimes.numbered import NumberedLives
from ..tabulation.law import PLAIN, Law
from ..tabulation.table import Table, end_to_end
from .graph import Kind
from .lives import COUNTED
from .renewals import RenewalTables
from .tapes import Call

_NO_ATOMS, _NO_TABLES = np.empty((1, 1, 1)), np.empty(0)
_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64)


@cache
def assembly_of(lifetime: Part, *, is_numerical: bool) -> Assembly:
    """Return the parts of the kernel that reads a kind of life."""
    if is_numerical:
        return assemble(readings.PART, lifetime, quadrature.PART)
    return assemble(readings.PART, lifetime, closed_forms.PART)


def assembly_for(law: Law, shape: Numbers) -> Assembly:
    return assembly_of(law.part, is_numerical=bool(np.any(law.needs_quadrature(shape))))


class Calls:
    """The table of a tape's calls, for one set of registers. It keeps alive whatever the table's addresses point to.

    An error cannot pass through the kernel, so a call that raises one abandons the tape and leaves it in `failure`.
    """

    def __init__(self, calls: list[Call], registers: Floats, law: Law | None, shape: Numbers) -> None:
        self.table: Integers = np.zeros((len(calls), 1 + CALL_WORDS), dtype=np.int64)
        self.failures: list[BaseException] = []
        self._kept: list[Any] = []
        self._counted = [pair for pair in zip(calls, self.table, strict=True) if pair[0].node.detail is COUNTED]
        self._renewals = RenewalTables(shape) if self._counted else None
        for call, row in zip(calls, self.table, strict=True):
            if call.node.operation is Kind.RENEWALS:
                self._to_python(row, partial(self._number_tables, call, registers))
            elif call.node.operation is Kind.READINGS:
                own_shape = call.node.arguments[1]
                self._to_a_life(
                    call, row, registers, own_shape.detail if own_shape.operation is Kind.CONSTANT else shape
                )
            elif call.node.operation is Kind.OPAQUE:
                self._to_python(row, _one_by_one(call, registers, law))
            else:
                self._to_python(row, _all_at_once(call, registers))

    def _number_tables(self, call: Call, registers: Floats, count: int) -> None:
        """Write the number of each lane's table of renewals. If the tables have moved, their readers are told."""
        assert self._renewals
        packed = self._renewals.packed
        registers[call.result, :count] = self._renewals.numbers(
            call.node.detail, registers[list(call.arguments), :count].T
        )
        if self._renewals.packed is not packed:
            for reader, row in self._counted:
                self._to_a_life(reader, row, registers, 1.0)

    def _to_python(self, row: Integers, function: Callable[[int], object]) -> None:
        failures = self.failures

        def guarded() -> int:
            try:
                function(row.item(LANES_WORD))
            except BaseException as error:
                failures.append(error)
                return 1
            return 0

        self._kept.append(_CALLBACK(guarded))
        row[0] = ctypes.cast(self._kept[-1], ctypes.c_void_p).value or 0

    def _to_a_life(self, call: Call, row: Integers, registers: Floats, shape: Numbers) -> None:
        law, (worn, pair) = call.node.detail, call.arguments
        assembly = assembly_for(law, shape)
        kernel = kernel_of(assembly)
        read = kernel.load(compiling(f"formulas on a {law.name} life"))
        fixed = np.array([PLAIN.get(name, 0.0) for name in assembly.inputs])
        tables, varying = end_to_end([law.packed]) if isinstance(law, Table) else _NO_TABLES, "shape"
        if isinstance(law, NumberedLives):
            tables, varying = law.packed, "life_number"
        if self._renewals and law is COUNTED:
            tables, varying = self._renewals.packed, "life_number"
        slots = np.array([assembly.inputs.index(varying), assembly.inputs.index("log_scale")], dtype=np.int64)
        before = fixed, slots, registers[pair : pair + 2], _NO_ATOMS, _NO_ATOMS, tables
        after = registers[call.result : call.result + call.readings], np.zeros(work_size(assembly, LANES, 1))
        if not kernel.address:  # the kernels are plain Python
            self._to_python(row, lambda count: read(*before, registers[worn, :count], *after, LANES, 1, 0))
            return
        arrays = *before, registers[worn], *after
        row[:] = kernel.address, *(word for array in arrays for word in (array.ctypes.data, *array.shape)), LANES, 1, 0
        self._kept.append(arrays)


def _all_at_once(call: Call, registers: Floats) -> Callable[[int], None]:
    function: Any = call.node.operation
    arguments, result = [registers[each] for each in call.arguments], registers[call.result]
    active = registers[call.active]

    def run(count: int) -> None:
        lanes = active[:count].nonzero()  # SciPy's functions go wrong with NumPy's `where`
        try:
            result[lanes] = function(*[each[lanes] for each in arguments])
        except Exception as error:
            raise failure_of(function.__name__, error) from error

    return run


def _one_by_one(call: Call, registers: Floats, law: Law | None) -> Callable[[int], None]:
    """Return the call of an untraced function. Far out, Python may raise where NumPy would give NaN."""
    function, places, has_worked = call.node.detail, list(call.arguments), False

    def run(count: int) -> None:
        nonlocal has_worked
        for lane in np.flatnonzero(registers[call.active, :count]):
            try:
                registers[call.result, lane] = function(law, *registers[places, lane])
                has_worked = True
            except Exception as error:
                is_far_out = isinstance(error, ArithmeticError) or (has_worked and isinstance(error, ValueError))
                if isinstance(error, InputError) or not is_far_out:
                    raise failure_of(function.title, error) from error
                registers[call.result, lane] = nan

    return run
