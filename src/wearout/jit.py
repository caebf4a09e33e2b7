"""Solvers for a known Weibull life that a user's own `@njit` code can call.

age_replacement(shape, scale, cost_planned, cost_unplanned)
minimal_repair(shape, scale, cost_planned, cost_repair)

Each returns (optimum, cost_rate), with an infinite optimum for "never", and raises ValueError on bad
input. Each is compiled when it is first named.
"""

from functools import cache
from typing import Any

import numpy as np
from numba import njit

from wearout_kernels import models
from wearout_kernels.block import LANES, work_size
from wearout_kernels.search import OUT_OF_RANGE

from .engine.verbs import single
from .inputs import INPUTS, LEAST_SHAPE, MOST_SHAPE
from .lifetimes import Weibull
from .notices import compiling
from .policies import AgeReplacement, MinimalRepair, Policy

__all__ = ["age_replacement", "minimal_repair"]  # noqa: F822

# The policy, the input for a failure's cost, and the kernel's name for the planned cost.
_SOLVERS: dict[str, tuple[type[Policy], str, str]] = {
    "age_replacement": (AgeReplacement, "cost_unplanned", "cost_planned"),
    "minimal_repair": (MinimalRepair, "cost_repair", "outlay"),
}


@cache
def _solver(kind: type[Policy], failure_input: str, planned_input: str) -> Any:
    job = next(single(kind(**{"cost_planned": 1.0, failure_input: 1.0}), Weibull(2.0, 1.0)).jobs())
    parts, (atoms, mixture), template = job.parts("solve"), job.table, np.array(job.values(job.parts("solve")))
    kernel, size = models.kernel(parts, compiling(kind.name)), work_size(parts, LANES, 1)
    places = tuple(models.inputs(parts).index(name) for name in ("shape", "log_scale", planned_input, failure_input))
    declared = [INPUTS[name] for name in ("scale", "cost_planned", failure_input)]
    lows, highs = (LEAST_SHAPE, *(kind.low for kind in declared)), (MOST_SHAPE, *(kind.high for kind in declared))
    rules = (
        f"shape must be from {LEAST_SHAPE} to {MOST_SHAPE:g}, but is",
        *(f"{kind.name} must be {kind.requirement}, but is" for kind in declared),
    )

    def solve(shape: float, scale: float, cost_planned: float, cost_of_failure: float) -> tuple[float, float]:
        fixed, out = template.copy(), np.empty((3, 1))
        for k, value in enumerate((float(shape), float(scale), float(cost_planned), float(cost_of_failure))):
            if not lows[k] <= value <= highs[k]:
                raise ValueError(rules[k], value)
            fixed[places[k]] = np.log(value) if k == 1 else value
        kernel(
            fixed, np.empty(0, np.int64), np.empty((0, 1)), atoms, mixture, np.empty(0), out, np.zeros(size), LANES, 1
        )
        if out[2, 0] == OUT_OF_RANGE:
            raise ValueError("the optimum or its cost rate is beyond the range of floating point")
        return out[0, 0], out[1, 0]

    return njit(nogil=True)(solve)


def __getattr__(name: str) -> Any:
    if name not in _SOLVERS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _solver(*_SOLVERS[name])
