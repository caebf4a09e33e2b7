"""Answers that are true but useless, and inputs that look like slips. Each has a stable code and a sentence."""

from collections.abc import Callable, Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from wearout_kernels.search import INTERIOR

from ..core.arrays import Floats, Numbers, Texts, Truths
from ..core.inputs import DOWNTIME_OF, INPUTS
from ..core.options import option
from ..core.solution import OneSolution
from ..core.wording import number
from ..policies.base import Policy
from ..policies.discounting import MOST_IN_A_LIFE
from .batch import Batch

_NEGLIGIBLE = 1e-3  # saving, as a share
_SHARP = 50.0  # a shape
_HORIZONS = (3.0, 10.0, 50.0)  # values of Λ short of which a local minimum is looked for
_DOWNTIMES = tuple(name for name in INPUTS if name.startswith("downtime_"))
_HOURLY_COST_OF = {downtime: f"{cost}_per_hour" for cost, downtime in DOWNTIME_OF.items()}


class Answer(NamedTuple):
    batch: Batch
    optimum: Floats
    cost: Floats
    local_minimum: Floats

    def given(self, name: str) -> Numbers:
        return self.batch.policy.given.get(name, 0.0)


def local_minima(batch: Batch, optimum: Floats) -> Floats:
    """Where repairing for ever wins only because the hazard falls in the end: the best age before that."""
    found, life = np.full(batch.size, np.nan), batch.life
    if not batch.policy._cycle.is_repairable:
        return found
    may_turn = np.logical_not(life.is_power_law or life.is_uncertain or life.hazard_never_falls())
    for spent in _HORIZONS:
        if len(rows := np.flatnonzero(may_turn & (optimum == inf) & np.isnan(found))):
            some = batch.subset(rows)
            cycle = some.policy._cycle
            with np.errstate(over="ignore"):
                bound = cycle.x_at(np.exp(some.life.placed.log_age_at(spent)))
            nearer = some.search_between(0.0, np.broadcast_to(bound, len(rows)).clip(0, 1e290))
            found[rows] = np.where(nearer.outcome == INTERIOR, cycle.age_at(nearer.optimum), np.nan)
    return found


def _saves_nothing(answer: Answer) -> Truths:
    if answer.batch.life.horizon < inf:
        return False
    never = answer.batch.price(inf)
    return (answer.optimum < inf) & (answer.cost <= never) & (answer.cost > never * (1 - _NEGLIGIBLE))


def _planned_costs_more(answer: Answer) -> Truths:
    planned, unplanned = answer.batch.policy._cycle.planned, answer.batch.policy._cycle.unplanned
    if (
        answer.batch.policy.has_formula
        or not (planned and unplanned)
        or callable(planned.cost)
        or callable(unplanned.cost)
    ):
        return False
    return planned.cost > unplanned.cost


def _seems_swapped(answer: Answer) -> Truths:
    """The shape is far beyond any met in practice, and the scale would make a usual one."""
    life = answer.batch.life
    if life.is_uncertain or not life.is_power_law:
        return False
    log_scale = life.values["log_scale"]
    return (life.values["shape"] >= _SHARP) & (np.log(0.2) <= log_scale) & (log_scale <= np.log(12.0))


def _longest_downtime(answer: Answer, names: tuple[str, ...] = _DOWNTIMES) -> Numbers:
    return np.max(np.broadcast_arrays(0.0, *map(answer.given, names)), axis=0)


def _has_free_downtime(answer: Answer) -> Truths:
    if not answer.batch.policy.is_built_in:  # which may price it in any way
        return False
    unpriced = tuple(name for name in _DOWNTIMES if _HOURLY_COST_OF.get(name) not in answer.batch.policy.given)
    return _longest_downtime(answer, unpriced) > 0


# A sentence may name the inputs, {local_minimum} and {the_limit}.
_CHECKS: dict[str, tuple[Callable[[Answer], Truths], str]] = {
    "negligible_saving": (
        _saves_nothing,
        "The saving is negligible, under 0.1%: never replacing on plan is as good, and simpler.",
    ),
    "far_tail": (
        lambda answer: ~np.isnan(answer.local_minimum),
        "That rests on the life's far tail, where its hazard falls again and no unit has been seen. Before then the "
        "cost has a minimum at age {local_minimum}: give {the_limit}, the longest that you would keep a unit.",
    ),
    "discount_rate_high": (
        lambda answer: answer.given("discount_rate") * answer.batch.life.typical_age > MOST_IN_A_LIFE,
        "A discount_rate of {discount_rate} makes a failure one life from now all but free. It is per unit of the "
        "life's time: for ages in hours, divide a yearly rate by the hours run in a year.",
    ),
    "downtime_exceeds_life": (
        lambda answer: _longest_downtime(answer) > answer.batch.life.typical_age,
        "A downtime is longer than the life itself: check that both are in the same unit.",
    ),
    "planned_cost_higher": (
        _planned_costs_more,
        "A planned replacement costs more than an unplanned one: check that the two are not swapped, and that the "
        "unplanned cost includes the part.",
    ),
    "downtime_not_priced": (
        _has_free_downtime,
        "Downtime costs nothing unless it is priced, so a longer outage lowers this cost rate. Put the lost "
        "production in each event's cost.",
    ),
    "shape_and_scale_swapped": (
        _seems_swapped,
        "With so high a shape every unit fails at almost the same age: check that the shape and the scale are not "
        "swapped. The shape is usually 0.5 to 10, and the scale is about the length of a life.",
    ),
}


# The codes for each set of cautions, by its bits.
_CODES = np.array(
    [" ".join(code for bit, code in enumerate(_CHECKS) if chosen >> bit & 1) for chosen in range(2 ** len(_CHECKS))],
    dtype=object,
)


def codes(answer: Answer) -> Texts:
    """Each row's, with spaces between them."""
    bits = np.zeros(answer.batch.size, dtype=int)
    for bit, (applies, _) in enumerate(_CHECKS.values()):
        bits += np.where(applies(answer), 1 << bit, 0)
    return _CODES[bits]


def sentences(policy: Policy, best: OneSolution) -> Iterator[tuple[str, str]]:
    """Each caution's code and its sentence."""
    shown = {name: number(value) for name, value in policy.given.items() if isinstance(value, float)}
    for code in best.cautions.split():
        _, sentence = _CHECKS[code]
        yield code, sentence.format(**shown, local_minimum=number(best.local_minimum), the_limit=option("max_age"))
