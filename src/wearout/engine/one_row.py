"""One scenario of scalars, taken straight to its kernel.

Sorting rows into batches, groups and tasks takes ten times as long as solving one. This asks the same policy, family
and kernel, so the answer is the same to the bit. Whatever it does not cover, or finds wrong, it leaves to the batches.
"""

from collections.abc import Callable
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from wearout_kernels.runtime.block import LANES, work_size
from wearout_kernels.runtime.entry import NO_COLUMNS, kernel_of
from wearout_kernels.runtime.parts import Part
from wearout_kernels.search import AT_ZERO, COST_RATE, OPTIMUM, OUT_OF_RANGE, OUTCOME, SOLVE, lockstep

from ..core.arrays import Floats
from ..core.notices import compiling
from ..core.rules import Values
from ..core.solution import AT_WARRANTY_END, OneSolution, Solution
from ..families.base import Family
from ..lifetimes import LIFETIMES, Parametric
from ..lifetimes.knowledge import Knowledge
from ..policies.base import Policy
from ..policies.cycle import Cycle
from . import extras
from .atoms import KNOWN
from .calls import NOTHING, assembly_of
from .solvers.kernels import ANSWER_ROWS

_BUILT_IN_LIVES = frozenset(LIFETIMES.values())  # and not a user's subclass, which could be changed
_SCALARS = {float, str}
_BEFORE_THE_ANSWERS = (*NO_COLUMNS, *KNOWN, NOTHING, NOTHING)  # the kernel's arguments that never differ


class _Terms(NamedTuple):
    """What a policy gives, whatever the life."""

    family: Family
    inputs: Values
    cycle: Cycle


class _Launcher(NamedTuple):
    kernel: Callable[..., int]
    in_order: Callable[[Values], tuple[float, ...]]  # picks its inputs
    work_size: int
    idle_work: list[Floats]  # which needs no clearing, any more than between two blocks of a sweep


_launchers: dict[tuple[tuple[Part, ...], type[Family]], _Launcher] = {}


def _terms(policy: Policy) -> _Terms | None:
    """They are kept with the policy, as a life's knowledge is with the life, since a loop seldom changes both."""
    if extras.requests((), policy.given):
        return None
    for applies, family in policy.families():
        if applies:
            terms = _Terms(family, family.inputs, policy._cycle)
            vars(policy)["_derived"] = terms
            return terms
    return None


def _knowledge(life: Parametric) -> Knowledge | None:
    if not _SCALARS.issuperset(map(type, life.given.values())) or life.threshold:
        return None
    knowledge = vars(life)["_derived"] = Knowledge.known(life.placed_at(life.given))
    return knowledge


def _launcher(family: Family, life: Knowledge, policy: str) -> _Launcher | None:
    if family.counted(life) is not life:
        return None
    for applies, route in family.routes(life):
        if applies and route.has_one_minimum:
            key = route.parts, type(family)
            if launcher := _launchers.get(key):
                return launcher
            assembly = assembly_of(lockstep.PART, route.parts, family)
            kernel = kernel_of(assembly).load(compiling(policy))
            _launchers[key] = _Launcher(kernel, itemgetter(*assembly.inputs), work_size(assembly, LANES, 1), [])
            return _launchers[key]
    return None


def _solved(terms: _Terms, life: Knowledge, launcher: _Launcher) -> OneSolution | None:
    fixed, out = np.array(launcher.in_order({**life.values, **terms.inputs}), float), np.empty((ANSWER_ROWS, 1))
    try:
        work = launcher.idle_work.pop()
    except IndexError:  # at the first call, or while other threads have the rest
        work = np.zeros(launcher.work_size)
    launcher.kernel(fixed, *_BEFORE_THE_ANSWERS, out, work, LANES, 1, SOLVE)
    launcher.idle_work.append(work)
    optimum, status = out.item(OPTIMUM), int(out.item(OUTCOME))
    if status == OUT_OF_RANGE:
        return None
    if status == AT_ZERO and terms.cycle.has_warranty_first:
        status = AT_WARRANTY_END
    return Solution._of_one(optimum, float(terms.cycle.age_at(optimum)), out.item(COST_RATE), status)


def solve(policy: Any, life: Any) -> OneSolution | None:
    """For a built-in life and a cost rate with one minimum, where nothing is asked but the optimum."""
    if type(life) not in _BUILT_IN_LIVES or not (isinstance(policy, Policy) and policy.is_built_in):
        return None
    if not (policy._derived or _SCALARS.issuperset(map(type, policy.given.values()))):
        return None
    if not (knowledge := life._derived or _knowledge(life)):
        return None
    for rule in policy._rules_with(knowledge):
        if rule.holds is not True:
            return None
    if (terms := policy._derived or _terms(policy)) and (launcher := _launcher(terms.family, knowledge, policy.name)):
        return _solved(terms, knowledge, launcher)
    return None
