"""A life's cumulative hazard, hazard and time in service at arrays of ages, by its own kernel."""

from functools import cache
from math import prod

import numpy as np

from wearout_kernels.lifetimes import closed_forms, quadrature
from wearout_kernels.runtime.block import LANES, VECTOR, work_size
from wearout_kernels.runtime.entry import kernel_of, packed
from wearout_kernels.runtime.parts import Assembly, Part, assemble
from wearout_kernels.search import readings

from ..core.arrays import Floats, Numbers
from ..core.notices import compiling
from ..tabulation.law import PLAIN, Law
from ..tabulation.table import Table, end_to_end

_NO_ATOMS, _NO_TABLES = np.empty((1, 1, 1)), np.empty(0)


@cache
def assembly_of(lifetime: Part, *, is_numerical: bool) -> Assembly:
    if is_numerical:
        return assemble(readings.PART, lifetime, quadrature.PART)
    return assemble(readings.PART, lifetime, closed_forms.PART)


def assembly_for(law: Law, shape: Numbers) -> Assembly:
    return assembly_of(law.part, is_numerical=bool(np.any(law.needs_quadrature(shape))))


def _flat(values: Numbers, shape: tuple[int, ...]) -> Floats:
    if np.shape(values) != shape:
        values = np.broadcast_to(values, shape)
    return np.ascontiguousarray(values, dtype=float).ravel()


def read(law: Law, count: int, worn: Numbers, shape: Numbers, log_scale: Numbers) -> Floats:
    """The first `count` readings, along a first axis, at these times past the threshold. All three broadcast."""
    whole = lives = np.broadcast(worn, shape, log_scale).shape
    if whole and whole[-1] >= VECTOR and np.ndim(shape) <= 1 and np.ndim(log_scale) <= 1:
        lives = whole[-1:]  # each is then loaded once for all its ages
    values: dict[str, Numbers] = dict(PLAIN)
    for name, value in (("shape", shape), ("log_scale", log_scale)):
        if np.ndim(value):
            value = _flat(value, lives)
        else:
            value = float(value)
        values[name] = value

    assembly, tables = assembly_for(law, shape), _NO_TABLES
    if isinstance(law, Table):
        tables = end_to_end([law.packed])
    ages = _flat(worn, whole)
    out, work = np.empty((count, len(ages))), np.zeros(work_size(assembly, LANES, 1))
    inputs = packed([values[name] for name in assembly.inputs], prod(lives))
    kernel = kernel_of(assembly).load(compiling(f"formulas on a {law.name} life"))
    if len(ages):
        kernel(*inputs, _NO_ATOMS, _NO_ATOMS, tables, ages, out, work, LANES, 1, 0)
    return out.reshape(count, *whole)
