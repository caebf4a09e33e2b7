"""Every kernel that some scenario can need, found by routing a row of each kind."""

from itertools import product

from wearout_kernels.learning import counts, likelihood
from wearout_kernels.lifetimes import tabulated
from wearout_kernels.runtime.entry import kernel_of
from wearout_kernels.runtime.kernel import Kernel
from wearout_kernels.runtime.parts import Assembly
from wearout_kernels.sampler import events
from wearout_kernels.search import curves
from wearout_kernels.tape import run

from ..core.rules import Values
from ..formulas.calls import assembly_of
from ..lifetimes import SHAPED
from ..policies import POLICIES
from ..tabulation.renewal import assembly_of as counting_assembly
from .columns import InputTable
from .rows import Terms, Usage, batches
from .solvers import LEAST_WORK_SHARING, solver_for
from .solvers.base import Question
from .solvers.kernels import Grid
from .work import work_in_lockstep

_COMMON: Values = {
    **{"cost_planned": 1.0, "cost_unplanned": 5.0, "cost_repair": 1.0, "warranty": 0.1, "prob_overrun": 0.5},
    **{"repair_warranty": 0.1, "extensions": 1.0, "extension_length": 0.1, "cost_extension": 0.1},
    **{"age_at_switch": 0.05, "replacements": 1.0},
    **{"age_retained": 0.5, "cost_overhaul": 0.1, "overhauls": 2.0, "failure_limit": 2.0},
    **{"cost_inspection": 1.0, "cost_hour_failed": 1.0},
}
LIVES: list[Values] = [
    *({"lifetime": name, "shape": shape, "scale": 1.0} for name in SHAPED for shape in (0.5, 2.0)),
    {"shape": 2.0, "scale": 1.0, "threshold": 0.1},
    {"prior_a": 2.0, "prior_b": 2.0, "shape_min": 2.0, "shape_max": 3.0},
]
_VARIANTS: list[Values] = [
    {},
    {"discount_rate": 0.1},
    {"repair_growth": 0.1},
    {"prob_critical": 0.5, "criterion": "one-cycle"},
    {"prob_critical": 0.5, "criterion": "long-run"},
    {"prob_critical": 1.0, "criterion": "long-run"},
    {"critical_u": 2.0, "critical_v": 2.0, "criterion": "long-run"},
]


def inputs_for(policy: str) -> Values:
    """Return valid inputs for a built-in policy, but for any chance of a critical failure and its criterion."""
    return {name: value for name, value in _COMMON.items() if name in POLICIES[policy].inputs}


def assemblies() -> set[Assembly]:
    found: set[Assembly | None] = {assembly_of(tabulated.PART, is_numerical=False)}
    found.update(map(counting_assembly, (tabulated.PART, *(kind.part for kind in SHAPED.values()))))
    for policy, life, variant in product(POLICIES, LIVES, _VARIANTS):
        cells = InputTable({"policy": [policy], **inputs_for(policy), **life, **variant}).cells(slice(0, 1))
        for batch, _ in batches(cells, slice(0, 1), Terms(), Usage(), lambda _: None):
            for group in batch.groups:
                found.add(solver_for(group, Question.OPTIMUM).assembly(group))
                if not group.route.parts:  # a formula, which only reads the life
                    continue
                found.add(Grid.surface_assembly(group))
                if work_in_lockstep(group) > LEAST_WORK_SHARING or not group.route.has_one_minimum:
                    found.add(Grid.assembly(group))
    return {assembly for assembly in found if assembly is not None}


def kernels() -> list[Kernel]:
    return [*map(kernel_of, assemblies()), curves.KERNEL, run.KERNEL, counts.KERNEL, likelihood.KERNEL, events.KERNEL]
