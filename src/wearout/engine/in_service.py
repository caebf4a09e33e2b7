"""The figures of an asset in service: its time left, its chances of failure, its remaining life and its future costs.

Under a belief, a unit that is replaced at its first failure has shown something of the life by reaching its age. Each
possible life is then weighted by its chance of that. A repaired unit shows nothing by its age alone.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats, Numbers, Truths, is_zero
from ..core.errors import Fault, RowsError
from ..core.interpolation import for_all_rows
from ..core.rules import Values, show
from ..families.formula import Formula
from ..lifetimes import Lifetime
from ..lifetimes.knowledge import Knowledge
from ..policies import expectations
from ..policies.base import Policy
from ..policies.position import Position, position_now
from .batch import Batch
from .groups import Group
from .marching.curves import Curves, on_the_life
from .marching.node_sets import EVERY_SHAPE, by_nodes
from .risks import chance_in
from .solvers import figures
from .solvers.base import Question

_FAR = 700.0  # the discount rate times an x that stands for infinity
_FAR_AGES = np.array([60.0, 80.0])  # in logs from the typical life, between which the far survival's power is measured
_LOST_WEIGHT = 1e-6  # as a share: what a belief's nodes may miss of the chance of reaching an age
_INTERPOLATION_ERROR = 1e-10  # in the log of the mean remaining life
_EVIDENCE, _INTERVAL = "<log survival>", "<interval>"


class InService(NamedTuple):
    """The assets of a batch, which are to be replaced at its x."""

    batch: Batch
    x: Floats
    now: Position
    is_overdue: Truths

    @classmethod
    def of(cls, batch: Batch, x: Floats) -> "InService":
        return cls(batch, x, *position_now(batch.policy._cycle, x, batch.policy.given))

    @property
    def _worked_until(self) -> Numbers:
        """The virtual age at which the unit was last known to work."""
        return self.now.worn - self.now.wait - self.now.unseen

    @property
    def is_evidence(self) -> bool:
        """Whether reaching its age says something of a life that is uncertain."""
        return self.batch.life.is_uncertain and self.batch.policy._cycle.repair is None

    def _log_survival(self, start: Numbers, end: Numbers) -> Floats:
        """Return the log of the chance of no failure between two virtual ages, for a unit that works at the first."""
        life = self.batch.life
        if not self.is_evidence:
            return life.log_survival(start, end)
        with np.errstate(invalid="ignore"):
            found = life.log_survival(0.0, end) - life.log_survival(0.0, start)
        return np.where(end > start, np.nan_to_num(found, nan=-inf), 0.0)

    def time_left(self) -> Numbers:
        return np.where(self.x == inf, inf, self.now.time_left(self.batch.policy._cycle, self.x))

    def chance_until_planned(self) -> Floats:
        """Return the chance of the policy's risk from now until the planned work."""
        cycle = self.batch.policy._cycle
        stretches = list(self.now.stretches_at_risk(cycle, self.x))
        if not self.is_evidence:
            return chance_in(self.batch.life, stretches, cycle.prob_critical, self.batch.size)
        before = [(0.0, self._worked_until)]
        with np.errstate(invalid="ignore"):
            found = self.batch.life.log_survival_over(before + stretches) - self.batch.life.log_survival_over(before)
        return np.where(stretches[0][1] > stretches[0][0], np.nan_to_num(-np.expm1(found) + 0.0, nan=1.0), 0.0)

    def chance_within(self, horizon: Numbers) -> Floats:
        """Return the chance of any failure within this time from now, if no planned work is done."""
        life, start = self.batch.life, self._worked_until
        end = np.broadcast_to(start + self.now.unseen + horizon, self.batch.size)
        if len(rows := np.flatnonzero(end > life.horizon)):
            complaint = f"horizon reaches the age {{}}, but the life is not known past age {show(life.horizon)}"
            remedy = "use a belief or a fitted lifetime"
            raise RowsError(
                {
                    row: Fault("out_of_range", "horizon", complaint.format(show(end[row])), remedy)
                    for row in rows.tolist()
                }
            )
        return -np.expm1(self._log_survival(start, end)) + 0.0

    def _evidence(self) -> Values:
        """Return the input that turns a life's chance of the present age into its weight, if the age is evidence."""
        return {_EVIDENCE: self.batch.life.log_survival(0.0, self._worked_until) + 0.0} if self.is_evidence else {}

    def mean_remaining_life(self) -> Numbers:
        """Return the mean time to the next failure, if no planned work is done. It is NaN where that is not known."""
        life = self.batch.life
        if life.horizon < inf or life.is_absent:
            return np.nan
        ages = {"worn": self._worked_until + self.now.unseen, "unseen": self.now.unseen}
        values = {name: _simplest(value) for name, value in {**life.values, **ages}.items()}
        columns = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

        def at(points: Iterable[Floats]) -> Floats:
            own = values | dict(zip(columns, points, strict=True))
            some = replace(life, values={name: own[name] for name in life.values})
            return _remaining_lives(some, own["worn"], own["unseen"], self.is_evidence, max(map(np.size, own.values())))

        with np.errstate(divide="ignore"):
            is_dear = life.is_uncertain and columns.keys() and "table" not in columns
            found = is_dear and for_all_rows(lambda points: np.log(at(points)), columns, _INTERPOLATION_ERROR)
        return np.exp(found[0]) if isinstance(found, tuple) else at(columns.values())

    def present_value(self) -> Numbers:
        """Return the mean present value of all future costs. With no discount it is infinite."""
        rate = np.broadcast_to(self.batch.policy._discount_rate, self.batch.size)
        found, rows = np.full(self.batch.size, inf), np.flatnonzero(rate > 0)
        if len(rows):
            batch, x = self.batch.take(rows), np.minimum(self.x[rows], _FAR / rate[rows])
            found[rows] = InService.of(batch, x)._discounted_costs()
        return found

    def _discounted_costs(self) -> Floats:
        batch = self.batch
        if batch.policy._cycle.repair_retains is not None:
            from .sampled_values import present_value  # slow to load

            policy, life, context = batch.policy, batch.life, batch.context
            each = (Batch(policy.take(row), life.take(row), 1, context=context) for row in range(batch.size))
            return np.array(list(map(present_value, each, self.x[:, None])))
        place = {f"<{name}>": _simplest(value) for name, value in self.now._asdict().items()}
        given = {**batch.policy.given, **place, **self._evidence(), _INTERVAL: self.x}
        formulas = batch.policy._traced(f"the present value of {batch.policy.name}", _present_value, given)
        ones = np.ones(batch.size)
        groups = list(_groups(formulas, batch))
        return figures(
            groups, Question.PRICE, lambda task: task.price(ones[task.group.rows]), ones.shape, batch.threads
        )


def _simplest(value: Numbers) -> Numbers:
    """Return a column as one number if all its rows are alike."""
    first = float(np.ravel(value)[0])
    return value if np.any(value != first) else first


def _weight(life: Lifetime, worked_until: Any, inputs: Values) -> Any:
    """Return the weight of a possible life, given that the unit has reached its age."""
    return np.exp(-life.cumulative_hazard(worked_until) - inputs[_EVIDENCE]) if _EVIDENCE in inputs else 1.0


def _present_value(policy: Policy, inputs: Values, life: Lifetime, _: Any) -> Any:
    now, rate = Position(*(inputs[f"<{name}>"] for name in Position._fields)), policy._discount_rate
    value = expectations.present_value(policy._costed_cycle(rate), life, inputs[_INTERVAL], rate, now)
    return _weight(life, now.worn - now.unseen, inputs) * value


def _groups(formulas: Iterator[tuple[Any, Formula]], batch: Batch) -> Iterator[Group]:
    for rows, formula in formulas:
        ((_, route),) = formula.routes(batch.life)
        yield from Group(slice(None), batch.size, formula, batch.life, route, batch.policy.name, batch.context).where(
            rows
        )


def _remaining_lives(life: Knowledge, worn: Numbers, unseen: Numbers, is_evidence: bool, size: int) -> Floats:
    """Return the mean remaining life of so many rows. It is NaN for a unit too old for any of a belief's nodes."""
    given = {"worn": worn} | ({} if is_zero(unseen) else {"unseen": unseen})
    if is_evidence:
        given[_EVIDENCE] = life.log_survival(0.0, worn - unseen) + 0.0

    def weight(inputs: Values, own: Lifetime, _: Any) -> Any:
        return _weight(own, inputs["worn"] - inputs.get("unseen", 0.0), inputs)

    def weighted(inputs: Values, own: Lifetime, x: Any) -> Any:
        return weight(inputs, own, x) * expectations.mean_remaining_life(own, inputs["worn"], inputs.get("unseen", 0.0))

    ((_, formula),), ((_, check),) = (
        Formula.traced("the mean remaining life", each, given, 0.0) for each in (weighted, weight)
    )
    found, roots = np.empty((2, size)), on_the_life([formula.graph, check.graph], life)
    ((_, route),) = formula.routes(life)
    whole = Group(slice(None), size, formula, life, route, "", Batch.context)
    for group, nodes in by_nodes(whole, EVERY_SHAPE[1]):
        found[:, group.rows] = Curves(group, nodes).machine_for(roots).evaluate(np.arange(group.size))
    if not life.is_uncertain:
        return found[0]
    with np.errstate(invalid="ignore", over="ignore"):
        near, far = (life.log_survival(0.0, np.exp(life.typical_log_age + age)) for age in _FAR_AGES)
        has_no_mean = near - far <= np.ptp(_FAR_AGES)
    return np.where(has_no_mean, inf, np.where(np.abs(found[1] - 1) < _LOST_WEIGHT, found[0], np.nan))
