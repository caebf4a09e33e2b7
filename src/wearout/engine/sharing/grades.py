"""How good the panels of shared curves are to be, and how far a panel's series fall short of that."""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from wearout_kernels.search.panels import TERMS
from wearout_kernels.search.samples import SLOPE, SLOPE_SIZE, VALUE

from ...core.arrays import Floats
from ...families.formula import Formula
from ..groups import Group

# Chebyshev's, stretched almost to a panel's edges. There a step may belong to either side.
NODES = -np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)
NODES *= (1 - 1e-6) / NODES[-1]
TO_SERIES = np.linalg.inv(chebyshev.chebvander(NODES, TERMS - 1)).T

_ROUGHER = (1e-3, 1e-6, 1e-9)
_FLOOR, _LEAST_FLOOR = 0.05, 1e-7
_ROUNDING = np.array([[1e-15], [4e-16]])  # of a value, and of the terms of a slope
_NOISE_IN_A_SURPLUS = 20.0  # times that
_LOOSEST = 1e-4
_LOOSEST_SLOPES = 20.0  # times the values' error, which is about what their errors come to anyway


class Grade(NamedTuple):
    accuracy: float  # of each curve, as a share of its size
    floor: float  # its size is taken as at least this share of the whole cost rate; and its slope's, of its own
    finest: float  # the accuracy of the best grade, which nothing need pass
    of_slopes: float  # an error that any slope may have, as a share of its curve's size
    in_all: float = inf  # times its accuracy, that the terms which a polynomial lacks may add up to

    @property
    def digits(self) -> float:
        return float(-np.log10(self.accuracy))


class Accuracy(NamedTuple):
    """The first three are as `wearout_kernels.search.curves` takes them."""

    cost_rate: float
    optimum: float
    least_bend: float
    curves: float  # to which the best panels are made

    @classmethod
    def of(cls, group: Group) -> "Accuracy":
        """The answer's error and its rival's can add up, and a near tie goes to the simpler answer. Hence a quarter."""
        best = cls(cost_rate=1e-11, optimum=1e-11, least_bend=0.0, curves=1e-13)
        if isinstance(group.family, Formula):
            best = cls(cost_rate=1e-11, optimum=1e-10, least_bend=0.1, curves=3e-13)
            if group.life.is_uncertain or not group.family.is_closed(group.life):  # which has ten digits, even alone
                best = cls(cost_rate=3e-11, optimum=3e-9, least_bend=0.1, curves=5e-12)
        if group.life.is_tabulated:  # whose own slopes are no better
            best = cls(cost_rate=1e-9, optimum=1e-8, least_bend=1.0, curves=1e-10)
        if (error := min(group.context.tolerance / 4, _LOOSEST)) <= best.cost_rate:
            return best
        return cls(cost_rate=error, optimum=1.0, least_bend=1e300, curves=max(error / 5, best.curves))

    @property
    def digits(self) -> float:
        return float(-np.log10(self.curves))

    @property
    def grades(self) -> list[Grade]:
        """The roughest first. After the best comes one for rows whose costs are far from the typical ones."""
        finest = self.curves
        of_slopes = min(self.optimum * self.least_bend / 4, _LOOSEST_SLOPES * finest)
        rougher = [Grade(accuracy, _FLOOR, finest, of_slopes) for accuracy in _ROUGHER if accuracy > 10 * finest]
        best = Grade(finest, _FLOOR, finest, of_slopes, in_all=self.cost_rate / finest)
        return [*rougher, best, best._replace(floor=_LEAST_FLOOR, of_slopes=0.0, in_all=best.in_all / 4)]


class Sizes(NamedTuple):
    """Of a panel's curves, with a column for each. Errors have a row for the values, and one for the slopes."""

    readings: Floats  # the greatest of each kind
    limits: Floats  # if the values are what the curves lack of those; or else zeros
    weights: Floats
    tails: Floats  # the errors of the series in u

    @classmethod
    def of(cls, samples: Floats, limits: Floats, weights: Floats) -> "Sizes":
        sizes = cls(np.abs(samples).max(axis=(0, -1)), limits, weights, np.zeros((2, len(weights))))
        if samples.shape[-1] == 1:
            return sizes
        terms = np.abs(samples[:, :2] @ TO_SERIES[:, -8:]).max(axis=0)
        earlier, last = terms[..., :4].sum(axis=-1), terms[..., 4:].sum(axis=-1)
        # The last terms understate the error if they fade as slowly as they do beside a corner or a step.
        factors = np.where(last < 10 * sizes.rounding, 0.5, np.fmin(np.fmax(16 * last / earlier, 0.5), 8.0))
        return sizes._replace(tails=factors * last)

    @property
    def rounding(self) -> Floats:
        return _ROUNDING * np.array([self.readings[VALUE] + self.limits, self.readings[SLOPE_SIZE]])

    def allowed(self, grade: Grade) -> Floats:
        values = np.array([grade.accuracy * self.readings[VALUE], grade.finest * self.limits]).max(axis=0)
        values = np.maximum(values, grade.floor * (values @ self.weights) / self.weights)
        least = max(grade.floor, grade.of_slopes / grade.accuracy) * values
        wanted = np.array([values, np.maximum(grade.accuracy * self.readings[SLOPE], least)])
        return np.maximum(wanted, _NOISE_IN_A_SURPLUS * self.rounding) + 1e-300

    def worth_reaching(self, grade: Grade) -> Floats:
        """In the inputs, or in a belief's nodes: there is no use in being much better than the series in u."""
        return np.maximum(self.allowed(grade), self.tails / 2)

    def is_resolved(self, grade: Grade) -> bool:
        """Whether the series in u would serve that grade."""
        return bool((self.tails <= 2 * self.allowed(grade)).all())
