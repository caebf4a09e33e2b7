"""Where shared curves come from. A cost rate is linear in its costs, and so is its mean over a belief."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple, cast

import numpy as np

from wearout_kernels.search import SAMPLE, samples
from wearout_kernels.search.panels import FIRST_CORNER

from ...core.arrays import Floats, Numbers
from ...core.chance import Beta
from ...core.rules import Values
from ...lifetimes.knowledge import Knowledge
from ..calls import kernel_calls
from ..groups import Group
from ..solvers.kernels import Grid
from ..thinning import Thinning

# It takes x, with a line for each row or one for all. It gives the readings of `wearout_kernels.search.samples`: by
# row, by reading, by curve, and by the points of a line.
Sample = Callable[[Floats], Floats]
Nodes = Thinning | int  # of a belief: or else all of them, at this fineness


class Ruler(NamedTuple):
    """How each row's x gives the variable u in which curves are tabulated.

    Before the anchor u = log(x/anchor), and after it u = log(1 + (x - anchor)/unit). The anchor is the corner that
    would most spoil a polynomial in the other inputs, since it then stays at u = 0. The unit is the typical life, so
    that the life's bulk hardly moves either. With no corner both are that life, and u is simply the log of x over it.
    A cycle with a start is smooth at x = 0, and has its anchor there.
    """

    start: Numbers
    anchor: Numbers
    unit: Numbers
    points: Floats  # the x of the two ends and then of the corners, with a column for each row or one for all

    @classmethod
    def of(cls, life: Knowledge, start: Numbers, anchor: Numbers | None, corners: Sequence[Numbers]) -> "Ruler":
        unit = np.exp(np.clip(life.typical_log_age, -600, 600))
        if np.any(start):
            anchor = 0.0
        elif anchor is None:
            anchor = unit
        points = np.empty((FIRST_CORNER + len(corners), max(map(np.size, corners), default=1)))
        for line, x in zip(points, (0.0, inf, *corners), strict=True):
            line[:] = x
        return cls(start, anchor, unit, points)

    @property
    def corners(self) -> Floats:
        return self.points[FIRST_CORNER:]

    def x_at(self, u: Floats) -> tuple[Floats, Floats]:
        """With a line for each row, for u on one side of 0; and dx/du."""
        anchor, unit = np.reshape(self.anchor, (-1, 1)), np.reshape(self.unit, (-1, 1))
        half = np.exp(u / 2)  # so that nothing overflows on the way
        if u[0] < 0:
            return (x := anchor * half * half), x
        return anchor + unit * np.expm1(u / 2) * (half + 1), unit * half * half

    def u_at(self, x: Numbers) -> Floats:
        before, after = np.log(x) - np.log(self.anchor), np.log1p((x - self.anchor) / self.unit)
        return np.where(x < self.anchor, before, after)

    def per_u(self, x: Floats) -> Floats:
        """dx/du."""
        return np.where(x < self.anchor, x, self.unit + (x - self.anchor))


def _identity_of_life(life: Knowledge) -> Hashable:
    """Return a key that is equal for lives that differ only in their `values`."""
    return cast(Hashable, life.lifetime), life.atoms and life.atoms.digest


class Source(ABC):
    """The curves of the rows of one group: C = Σⱼ factorⱼ · Aⱼ. It serves for any rows of the same kind."""

    reach = (inf, inf)  # how far below and above the typical life the panels go, in u
    has_quick_limits = True  # so that a late panel may be kept as its distance from them
    finenesses: Sequence[int] = (0,)  # of all a belief's nodes: each is checked by the next, unless there is only one

    @abstractmethod
    def factors(self, group: Group) -> list[Numbers]: ...

    @abstractmethod
    def inputs(self, group: Group) -> Values:
        """All that the curves depend on."""

    @abstractmethod
    def changed(self, group: Group, inputs: Values) -> Group:
        """With other values for all of those, and none of the rows' own factors."""

    @abstractmethod
    def kinds(self, group: Group) -> list[Numbers]:
        """What all the rows of a box must have alike, since nothing can be interpolated between its values."""

    @abstractmethod
    def ruler(self, group: Group) -> Ruler: ...

    @abstractmethod
    def prepared(self, group: Group, nodes: Nodes) -> Sample: ...

    @abstractmethod
    def _identity(self, group: Group) -> Hashable: ...

    def identity(self, group: Group) -> Hashable:
        """It is the same for any rows whose curves are the same function of the inputs."""
        route = group.route._replace(work=0.0)
        return self._identity(group), route, group.context.tolerance, _identity_of_life(group.life)


class KernelSource(Source):
    """Each curve is the kernel's cost rate with one cost at 1, and the others at 0."""

    def __init__(self, group: Group) -> None:
        inputs, (planned, *others) = group.family.inputs, group.family.costs
        others = [name for name in others if np.any(inputs[name])]
        same = [name for name in others if np.ptp(inputs[name]) == 0]
        # Costs that all rows share make one curve together. One alone is a factor, so that any value may share it.
        if len(same) == 1:
            same = []
        self.own = (planned, *(name for name in others if name not in same))
        self.rest = {name: float(np.ravel(inputs[name])[0]) for name in same}

    def factors(self, group: Group) -> list[Numbers]:
        return [*map(group.family.inputs.__getitem__, self.own), *[1.0] * bool(self.rest)]

    def inputs(self, group: Group) -> Values:
        family = group.family
        found = {name: value for name, value in family.inputs.items() if name not in family.costs}
        if isinstance(family.prob_critical, Beta):
            found |= family.prob_critical._asdict()
        return found | dict(group.life.values)

    def changed(self, group: Group, inputs: Values) -> Group:
        fields: dict[str, Any] = dict.fromkeys(vars(group.family), 0.0)
        fields |= {name: value for name, value in inputs.items() if name in fields}
        if "retained" in inputs:
            fields["age_retained"] = inputs["retained"]
        if "u" in inputs:
            fields["prob_critical"] = Beta(inputs["u"], inputs["v"])
        life = replace(group.life, values={name: inputs[name] for name in group.life.values})
        return group._replace(family=replace(group.family, **fields), life=life)

    def kinds(self, group: Group) -> list[Numbers]:
        inputs = self.inputs(group)
        has_ages = [inputs[name] > 0 for name in ("start", "kink") if name in inputs]
        return [*(inputs[name] for name in ("table", *group.family.counts)), *has_ages]

    def ruler(self, group: Group) -> Ruler:
        inputs, life = group.family.inputs, group.life
        start, kink, threshold = inputs.get("start", 0.0), inputs.get("kink", 0.0), life.values.get("threshold", 0.0)
        ages = [age for age in (kink, threshold) if np.any(age)]
        if life.table:
            kinks = [threshold + worn * np.exp(life.values["log_scale"]) for worn in life.table.kinks[1:].tolist()]
            ages += [age * share for age in kinks for share in group.family.shares_of_an_age]
        corners = [np.maximum(age - start, 0.0) for age in ages]
        # Rounded so that the age is not past the corner.
        corners = [x - np.where(start + x > age, np.spacing(age), 0.0) for x, age in zip(corners, ages, strict=True)]
        anchor = next((age for age in (kink, threshold) if np.all(age > 0)), None)
        ruler = Ruler.of(life, start, anchor, [np.maximum(x, 0.0) for x in corners])
        if anchor is threshold and not np.any(start) and ("retained" in life.values or "overhauls" in inputs):
            return ruler._replace(unit=ruler.anchor)  # so that the corners at its multiples stay in place too
        return ruler

    def prepared(self, group: Group, nodes: Nodes) -> Sample:
        units = np.eye(len(self.own) + bool(self.rest))
        each = np.repeat(np.arange(group.size), len(units))
        costs = {name: np.tile(cost * units[-1], group.size) for name, cost in self.rest.items()}
        costs.update((name, np.tile(unit, group.size)) for name, unit in zip(self.own, units, strict=False))
        family, life = replace(group.family.take(each), **costs), group.life.take(each)
        rows = group._replace(rows=slice(None), size=len(each), family=family, life=life)
        thinning = nodes if isinstance(nodes, Thinning) else None
        calls = list(kernel_calls(Grid.assembly(group), rows, thinning=thinning))

        def sample(x: Floats) -> Floats:
            ages, found = x[each % len(x)], np.empty((samples.READINGS, len(each), x.shape[1]))
            for call in calls:
                out = np.empty((samples.READINGS * call.group.size, x.shape[1]))
                call.run(SAMPLE, ages[call.group.rows].ravel(), out)
                found[:, call.group.rows] = out.reshape(samples.READINGS, -1, x.shape[1])
            if (is_lost := np.isnan(found[samples.VALUE]) & (ages < inf)).any():  # by overflow, or no cost in no time
                found[samples.VALUE, is_lost] = np.where(ages[is_lost] > 0, inf, 0.0)
            return found.reshape(samples.READINGS, group.size, len(units), -1).swapaxes(0, 1)

        return sample

    def _identity(self, group: Group) -> Hashable:
        return type(group.family), self.own, tuple(self.rest.items())
