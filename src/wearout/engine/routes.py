"""Which kernel each row goes to.

Rows run in lockstep where the mathematics allows one minimum on each side of the kink, and on the grid
otherwise. Quadrature stands in wherever the life has no closed form for an integral.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..life import Life
from ..policies.base import Problem
from .tables import Dependence

_FAMILY_PARTS = {
    "repair": "families.repair",
    "renewing": "families.renewing families.repair",
    "replacement": "families.replacement",
    "one_cycle": "families.one_cycle",
}


class Route(NamedTuple):
    model: str  # the kernel parts of the family and the life
    on_grid: bool
    dependence: Dependence


def _cases(*conditions: Any) -> Iterator[tuple[Any, tuple[bool, ...]]]:
    """Each combination of the conditions that occurs, and the rows that have it."""
    if not any(isinstance(condition, np.ndarray) for condition in conditions):
        yield True, tuple(map(bool, conditions))
        return
    code: Any = sum(np.asarray(condition, dtype=np.uint8) << bit for bit, condition in enumerate(conditions))
    for case in range(np.min(code), np.max(code) + 1):
        if (rows := code == case).any():
            yield True if rows.all() else rows, tuple(bool(case >> bit & 1) for bit in range(len(conditions)))


def _model(problem: Problem, life_part: str, numerical: bool) -> str:
    return f"{'lives.quadrature ' * numerical}{_FAMILY_PARTS[problem.family]} lives.{life_part}"


def routes(problem: Problem, life: Life, *, ladder: bool = True) -> Iterator[tuple[Any, Route]]:
    """The rows (True for all) that take each route."""
    inputs, lifetime, uncertain = problem.inputs, life.lifetime, life.atoms is not None
    discounted = inputs.get("discount_rate", 0.0) > 0
    if problem.family == "one_cycle":
        yield True, Route(_FAMILY_PARTS["one_cycle"], True, "closed")
    elif problem.family == "replacement":
        random_p = "critical_u" in inputs
        thinned = not lifetime.is_power_law and (random_p or inputs.get("prob_critical", 1.0) < 1)
        steep = uncertain and inputs.get("downtime_planned", 0.0) > 0
        for rows, (numerical, is_steep) in _cases(discounted | thinned | (not lifetime.has_mean_formula), steep):
            yield (
                rows,
                Route(
                    _model(problem, lifetime.name, numerical), uncertain or random_p, "steep" if is_steep else "smooth"
                ),
            )
    else:
        renewing, grows = problem.family == "renewing", inputs.get("repair_growth", 0.0) > 0
        unknown_integral = not lifetime.is_power_law and (renewing or grows)
        may_turn = uncertain or grows & np.logical_not(lifetime.hazard_never_falls(life.values["shape"]))
        for rows, (numerical, on_grid) in _cases(discounted | unknown_integral, may_turn):
            if ladder and life.atoms and life.atoms.is_ladder and not (renewing or numerical):
                yield rows, Route(_model(problem, "ladder", False), False, "linear")
            else:
                yield rows, Route(_model(problem, lifetime.name, numerical), on_grid, "steep" if renewing else "linear")
