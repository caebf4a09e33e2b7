"""What every family has: typed inputs for its kernel, and a route for each row.

A route states what is known of the cost rate's form, from which each solver tells whether it suits the row.
Quadrature stands in wherever the life has no closed form for an integral.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import ClassVar, NamedTuple, Self

import numpy as np

from wearout_kernels.lifetimes import closed_forms, tabulated
from wearout_kernels.runtime.parts import Part

from ..core.arrays import Numbers, Picks, Truths
from ..core.chance import Beta, Chance
from ..core.rules import take
from ..lifetimes.knowledge import Knowledge

MOST_DISCOUNT = 200.0  # δt up to a threshold, so that its exponential leaves the costs within range


class Dependence(Enum):
    """How a cost rate depends on a belief's coefficient α, which decides how to average over it."""

    LINEAR = auto()  # in proportion, so the mean of α serves
    CLOSED = auto()  # the kernel has the mean in closed form
    SMOOTH = auto()
    STEEP = auto()  # it switches as exp(αt^β) passes some large number
    RIPPLED = auto()  # as a renewal function does, the more so the greater the shape


class Route(NamedTuple):
    parts: tuple[Part, ...]  # of the kernel, but for its search; none for a formula
    dependence: Dependence
    has_one_minimum: bool  # at most, on each side of the kink: this must be proved
    work: float = 1.0  # of an evaluation, in those of age replacement on the same life
    is_smooth_in_shape: bool = False  # and in α near a best age, so that Gauss rules may stand for a belief's nodes
    sharpness: float = 0.0  # 1/σ² of the cost rate's narrowest feature in log α
    ladder_parts: tuple[Part, ...] = ()  # of a kernel whose lifetime is itself the mean over a belief's shapes
    may_dip: bool = False  # under that mean, the slope can dip below zero between two strides of a scan
    past_threshold: "Route | None" = None  # of the same rows, when the life's threshold is moved into the family

    @property
    def has_quadrature(self) -> bool:
        return "quadrature" in [part.name for part in self.parts]


@dataclass(frozen=True, kw_only=True)
class Family(ABC):
    """Each field is an input of the family's kernel, under the same name."""

    # The inputs in which the cost rate is linear, so that rows may share curves. The first is the planned cost.
    costs: ClassVar[tuple[str, ...]] = ()
    counts: ClassVar[tuple[str, ...]] = ()  # those that are whole numbers

    prob_critical: Chance = 1.0  # the share of failures that count

    @abstractmethod
    def routes(self, life: Knowledge) -> Iterator[tuple[Truths, Route]]:
        """The rows that take each route."""

    def counted(self, life: Knowledge) -> Knowledge:
        """The life whose Λ is the mean number of failures under this family's repairs."""
        return life

    def may_pass(self, threshold: Numbers) -> Truths:
        """Return the rows that `past` can restate."""
        return False

    def past(self, threshold: Numbers, idle: Numbers) -> Self:
        """Return the family for the same life without its threshold, whose x starts after an `idle` x of this one."""
        raise NotImplementedError

    def x_at(self, age: Numbers) -> Numbers:
        """Return the x at which a unit reaches this age, or 0 if it starts older."""
        return age

    @property
    def is_unbounded(self) -> bool:
        """Whether its cost rate may grow without bound with the age."""
        return True

    @property
    def shares_of_an_age(self) -> list[Numbers]:
        """A corner of the life is one of the cost rate wherever a cycle's age is such a share of the corner's."""
        return [1.0]

    @property
    def inputs(self) -> dict[str, Numbers]:
        """The kernel's. A random chance reaches it through the atoms."""
        if isinstance(self.prob_critical, Beta):
            return {**vars(self), "prob_critical": 1.0}
        return vars(self)

    def take(self, rows: Picks) -> Self:
        changes = take(vars(self), rows)
        if isinstance(chance := self.prob_critical, Beta):
            changes["prob_critical"] = Beta(**take(chance._asdict(), rows))
        return replace(self, **changes)


def compounded(duration: Numbers, discount_rate: Numbers) -> Numbers:
    """Return ∫ exp(δt) dt over the duration: its length, as it is valued at its end."""
    if not np.any(discount_rate):
        return duration
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(discount_rate > 0, np.expm1(discount_rate * duration) / discount_rate, duration)[()]


def lifetime_part(life: Knowledge) -> Part:
    if life.is_tabulated:
        return tabulated.PART
    return life.lifetime.part


def lifetime_parts(life: Knowledge, *, numerical: bool) -> tuple[Part, ...]:
    if numerical:
        from wearout_kernels.lifetimes import quadrature  # slow to load

        return lifetime_part(life), quadrature.PART
    return lifetime_part(life), closed_forms.PART
