"""Solvers for a known Weibull life that a user's own `@njit` code can call.

age_replacement(shape, scale, cost_planned, cost_unplanned)
minimal_repair(shape, scale, cost_planned, cost_repair)

Each returns (optimum, cost_rate), with an infinite optimum for "never", and raises ValueError on bad
input. Each is compiled when it is first named.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numba import njit

from wearout_kernels.compiler.embedding import for_numba
from wearout_kernels.runtime.block import LANES, work_size
from wearout_kernels.runtime.entry import kernel_of
from wearout_kernels.search import COST_RATE, OPTIMUM, OUT_OF_RANGE, OUTCOME, SOLVE

from .core.declared import with_parameters
from .core.inputs import INPUTS, LEAST_SHAPE, MOST_SHAPE
from .core.notices import compiling
from .engine.calls import kernel_calls
from .engine.solvers.kernels import ANSWER_ROWS, Lockstep
from .engine.verbs import single
from .lifetimes import Weibull
from .policies import AgeReplacement, MinimalRepair
from .policies.base import Policy

__all__ = ["age_replacement", "minimal_repair"]  # noqa: F822

Solver = Callable[[float, float, float, float], tuple[float, float]]

# The policy, the input for a failure's cost, the kernel's name for the planned cost, and the example's answer.
_SOLVERS: dict[str, tuple[type[Policy], str, str, str]] = {
    "age_replacement": (AgeReplacement, "cost_unplanned", "cost_planned", "51.1"),
    "minimal_repair": (MinimalRepair, "cost_repair", "outlay", "44.7"),
}
_DOCSTRING = """The best age under a known Weibull life, for Python or for your own `@njit` code.

Parameters
----------
{parameters}

Returns
-------
optimum, cost_rate : float
    The optimum is infinite if it is best never to replace.

Examples
--------
>>> import wearout as wo
>>> print(f"{{wo.jit.{name}(2.0, 100.0, 1.0, 5.0)[0]:.1f}}")
{answer}
"""


@cache
def _solver(name: str) -> Solver:
    kind, failure_input, planned_input, answer = _SOLVERS[name]
    (group,) = single(kind.unchecked({"cost_planned": 1.0, failure_input: 1.0}), Weibull(2.0, 1.0)).groups
    (call,) = kernel_calls(Lockstep.assembly(group), group)
    assembly, (atoms, mixture) = call.assembly, call.table
    template, size = np.array(call.values()), work_size(assembly, LANES, 1)
    kernel = for_numba(kernel_of(assembly), compiling(kind.name))
    places = tuple(map(assembly.place, ("shape", "log_scale", planned_input, failure_input)))
    declared = [INPUTS[name] for name in ("scale", "cost_planned", failure_input)]
    lows, highs = (LEAST_SHAPE, *(kind.low for kind in declared)), (MOST_SHAPE, *(kind.high for kind in declared))
    rules = (
        f"shape must be from {LEAST_SHAPE} to {MOST_SHAPE:g}, but is",
        *(f"{kind.name} must be {kind.requirement}, but is" for kind in declared),
    )

    def solve(shape: float, scale: float, cost_planned: float, cost_of_failure: float) -> tuple[float, float]:
        fixed, out = template.copy(), np.empty((ANSWER_ROWS, 1))
        for k, value in enumerate((float(shape), float(scale), float(cost_planned), float(cost_of_failure))):
            if not lows[k] <= value <= highs[k]:
                raise ValueError(rules[k], value)
            if k == 1:
                fixed[places[k]] = np.log(value)
            else:
                fixed[places[k]] = value
        slots, varying, nothing = np.empty(0, np.int64), np.empty((0, 1)), np.empty(0)
        if kernel((fixed, slots, varying, atoms, mixture, nothing, nothing, out, np.zeros(size), LANES, 1, SOLVE)) < 0:
            raise RuntimeError("the kernel raised an error")
        if out[OUTCOME, 0] == OUT_OF_RANGE:
            raise ValueError("the optimum or its cost rate is beyond the range of floating point")
        return out[OPTIMUM, 0], out[COST_RATE, 0]

    parameters = ("shape", "scale", "cost_planned", failure_input)
    solve.__doc__ = with_parameters(_DOCSTRING, parameters, parameters, arrays=False)
    solve.__doc__ = solve.__doc__ and solve.__doc__.format(name=name, answer=answer)
    return njit(nogil=True)(solve)


def __getattr__(name: str) -> Solver:
    if name not in _SOLVERS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _solver(name)
