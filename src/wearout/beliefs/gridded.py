"""The posterior once some failures are known only to lie in intervals.

A failure in (l, u] has the likelihood exp(-α l^β) (1 - exp(-α d)), with d = u^β - l^β. The first factor is ordinary
survival, and keeps α a gamma. The second does not: its product expands into alternating sums that cancel, or into a
gamma mixture with about α d terms, which is 10^10 for an interval from 100 to 1,000 at β = 10. So for each shape
the density of log α is kept on an even grid, where the trapezoidal rule converges geometrically.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from ..core.chance import Chance
from ..core.libraries import special
from ..histories.exposure import log_spans
from ..lifetimes.knowledge import Knowledge
from .posterior import Posterior

_DEPTH = 42.0  # a grid ends where the density has fallen by this much, in logarithms
_WIDEST_SPACING = 0.075  # fine enough for the steepest cost rate
_UNDERFLOW = 800.0  # an atom this far below the best has the weight 0, and needs no grid
_FIRST_TRIED = 25  # atoms

# Many intervals are gathered onto knots in log d. Lagrange's formula on 8 knots errs by under 1e-9 for each.
_KNOTS_IN_A_UNIT, _STENCIL = 16, np.arange(-3, 5)
_LAGRANGE = np.linalg.inv(np.vander(_STENCIL - 0.5, increasing=True))


def _gathered(log_widths: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Fewer points and their weights, which give the same sum for any smooth function of log d."""
    scaled = log_widths * _KNOTS_IN_A_UNIT
    first = np.floor(scaled.min())
    cells = int(scaled.max() - first) + 1
    if cells + len(_STENCIL) >= len(counts):
        return log_widths, counts
    cell = (scaled - first).astype(int)
    offset, power, moments = scaled - first - cell - 0.5, counts, np.empty((len(_STENCIL), cells))
    for moment in moments:
        moment[:], power = np.bincount(cell, power, cells), power * offset
    weights = np.zeros(cells + len(_STENCIL) - 1)
    for knot, shares in enumerate(_LAGRANGE.T @ moments):
        weights[knot : knot + cells] += shares
    return (first + _STENCIL[0] + np.arange(len(weights))) / _KNOTS_IN_A_UNIT, weights


def _log_chance_of_any(log_mean: Floats) -> Floats:
    """log(1 - exp(-μ)): a Poisson count is not 0."""
    return np.log(-np.expm1(-np.exp(log_mean.clip(-40, 40)))) + np.minimum(log_mean + 40, 0.0)


def _log_chance_of_counts(log_mean: Floats, repairs: Floats, p: Floats) -> Floats:
    """log q^k [Pois(k; μ) + p P(Pois(μ) > k)]: a cycle has k repairs."""
    log_mean = np.minimum(log_mean, 600.0)
    mean = np.exp(log_mean)
    with np.errstate(divide="ignore"):
        cut_short = np.log(p * special.gammainc(repairs + 1, mean))
    return repairs * np.log1p(-p) + np.logaddexp(repairs * log_mean - mean - special.gammaln(repairs + 1), cut_short)


class _Grid(NamedTuple):
    points: Floats
    log_weights: Floats  # which sum to 1
    log_total: float
    sharpness: float  # the greatest curvature of the log density near its top


class _Atom:
    """One shape's density of t = log α - `centre`: a gamma's, times the likelihoods of intervals and repair counts."""

    def __init__(self, shape: float, a: float, log_rate: float, intervals: Floats, cycles: Floats) -> None:
        """`intervals` has a line each for the logs of their highs, the logs of low over high, and their counts."""
        self.shape, self.a, self.centre = shape, a, float(np.log(a) - log_rate)
        log_highs, spans, counts = intervals
        log_widths = shape * log_highs + np.log(-np.expm1(shape * spans))
        self.log_widths, self.counts = _gathered(log_widths + self.centre, counts)
        planned_ages, self.repairs, self.p, self.copies = cycles.T
        self.log_means = shape * np.log(planned_ages) + self.centre
        # Far to the left the density grows as α to this power.
        self.power = a + counts.sum() + self.copies @ np.where(np.isfinite(planned_ages), self.repairs, 0.0)

    def log_density(self, t: Floats) -> Floats:
        a, near = self.a, np.minimum(t, 500.0)
        bend = np.where(np.abs(t) < 1e-4, -(t**2) / 2 * (1 + t / 3 + t**2 / 12), near - np.expm1(near))
        if a < 1e4:
            constant = a * np.log(a) - a - special.gammaln(a)
        else:
            constant = np.log(a / (2 * np.pi)) / 2 - 1 / (12 * a)
        total = a * bend + constant + _log_chance_of_any(t[:, None] + self.log_widths) @ self.counts
        if len(self.copies):
            total += _log_chance_of_counts(t[:, None] + self.log_means, self.repairs, self.p) @ self.copies
        return total

    @cached_property
    def peak(self) -> tuple[float, float, float]:
        """The mode, the log density there and its curvature, by closing in from bounds on the slope."""
        finite = np.isfinite(self.log_means)
        exposure = np.logaddexp.reduce(self.log_means[finite] + np.log(self.copies[finite] / self.a), initial=0.0)
        margin = min(1.0, self.a**-0.5)
        low, high = -exposure - margin, np.log1p((self.power - self.a + self.copies.sum()) / self.a) + margin
        for _ in range(60):
            points, spacing = np.linspace(low, high, 9, retstep=True)
            values = self.log_density(points)
            best = int(np.clip(values.argmax(), 1, 7))
            bend = 2 * values[best] - values[best - 1] - values[best + 1]
            if abs(bend) < 0.5:
                break
            low, high = points[best - 1], points[best + 1]
        return points[best], values[best], max(bend / spacing**2, 1e-6)

    @cached_property
    def grid(self) -> _Grid:
        return self.laid()

    @cached_property
    def _integral(self) -> Callable[[ArrayLike], Floats]:
        from scipy.interpolate import make_interp_spline

        return make_interp_spline(self.grid.points, np.exp(self.grid.log_weights), k=5).antiderivative()

    def below(self, t: ArrayLike) -> Floats:
        """The distribution function."""
        first, last = self.grid.points[[0, -1]]
        return self._integral(np.clip(t, first, last)) / self._integral(last)

    def laid(self, tilt: float = 0.0) -> _Grid:
        """The grid for the density times exp(tilt · t)."""
        mode, _, sharpness = self.peak
        while True:
            spacing = min(_WIDEST_SPACING, 0.25 / np.sqrt(sharpness))
            first, last = (self._reach(mode, side * spacing, tilt) for side in (-1, 1))
            points = mode + spacing * np.arange(-first, last + 1)
            values = self.log_density(points) + tilt * points
            near_top = values[1:-1] > values.max() - 3
            sharpness = max(np.abs(np.diff(values, 2))[near_top].max(initial=0.0) / spacing**2, sharpness)
            if spacing < 0.4 / np.sqrt(sharpness):
                break
        if values[0] > values.max() - _DEPTH:
            values[0] -= np.log(-np.expm1(-(self.power + tilt) * spacing))
        log_sum = float(np.logaddexp.reduce(values))
        return _Grid(points, values - log_sum, log_sum + np.log(spacing), sharpness)

    def _reach(self, mode: float, stride: float, tilt: float) -> int:
        """How many strides until the density is negligible; or, leftward, until the rest is a geometric series."""
        steps = np.ceil(8 * 1.3 ** np.arange(45))
        points = mode + stride * np.append(0, steps)
        values = self.log_density(points) + tilt * points
        # A cost rate can grow as α^(1/β).
        values += np.maximum(points - mode, 0.0) / self.shape
        largest = max(np.log(self.a), self.log_widths.max(), self.log_means[np.isfinite(self.log_means)].max(initial=0))
        is_done = (values < np.maximum.accumulate(values) - _DEPTH) | (
            points < -largest - _DEPTH - np.log(self.power + 1)
        )
        return int(steps[np.argmax(is_done[1:])])


class GriddedPosterior:
    """One belief: `base`, with a single gamma for each shape, times the likelihood of intervals and repair counts.

    `intervals` has rows of low, high and count, and `cycles` of planned age, repairs and p.
    """

    def __init__(self, base: Posterior, intervals: Floats, cycles: Floats) -> None:
        self.shapes, self.step, self.lost_mass = base.shapes, base.step, np.zeros(1)
        cycles = np.column_stack(np.unique(cycles, axis=0, return_counts=True))
        lows, highs, counts = intervals.T
        in_logs = np.array([np.log(highs), log_spans(lows, highs), counts])
        self._terms, self._made = (base.shapes, base.a[0], base.log_rate[0], in_logs, cycles), dict[int, _Atom]()
        self._mean_points, log_mass = self._by_laplace(base.log_mass[0])
        for index in np.flatnonzero(log_mass > log_mass.max() - _UNDERFLOW).tolist():
            grid = self._atom(index).grid
            log_mass[index] = base.log_mass[0, index] + grid.log_total
            self._mean_points[index] = np.logaddexp.reduce(grid.points + grid.log_weights)
        self.log_mean_coefficients = (self._mean_points + (np.log(base.a[0]) - base.log_rate[0]))[None]
        # A gamma of the same mean serves every cost rate that is linear in α.
        self._alike = replace(base, log_mass=log_mass[None], log_rate=np.log(base.a) - self.log_mean_coefficients)
        self.log_mass, self.weights = self._alike.log_mass, self._alike.weights

    def _atom(self, index: int) -> _Atom:
        if index not in self._made:
            shapes, a, log_rates, intervals, cycles = self._terms
            self._made[index] = _Atom(shapes[index], a[index], log_rates[index], intervals, cycles)
        return self._made[index]

    def _by_laplace(self, log_masses: Floats) -> tuple[Floats, Floats]:
        """Each atom's mode and rough log mass, which tell whether it has any weight at all.

        Of many atoms most have none. So a few are tried, and then any that those leave in doubt.
        """
        every = np.arange(len(self.shapes))
        tried = np.union1d(every[:: 1 + len(every) // _FIRST_TRIED], every[-1])
        while True:
            modes, tops, curvatures = np.array([self._atom(index).peak for index in tried]).T
            found = log_masses + np.interp(every, tried, tops + np.log(2 * np.pi / curvatures) / 2)
            may_weigh = np.convolve(found > found.max() - _UNDERFLOW, np.ones(3))[1:-1] > 0  # or is beside one that may
            if not len(fresh := np.setdiff1d(every[may_weigh], tried)):
                return np.interp(every, tried, modes), found
            tried = np.union1d(tried, fresh)

    def life(self, chance: Chance | None = None) -> Knowledge:
        life = self._alike.life(chance)
        assert life.atoms is not None
        return replace(life, atoms=replace(life.atoms, nodes=self._nodes))

    def _nodes(self, index: int, widest_step: float) -> tuple[Floats, Floats]:
        """log(α over its mean) at nodes that are no closer than they need be, and the log weights."""
        points, log_weights, _, sharpness = self._atom(index).grid
        step = 1 / np.hypot(1 / widest_step, np.sqrt(sharpness) / 0.75)
        stride = max(1, int(step / (points[1] - points[0])))
        kept = log_weights[::stride]
        return points[::stride] - self._mean_points[index], kept - np.logaddexp.reduce(kept)

    def _weighty(self, least: float) -> list[tuple[float, _Atom]]:
        indices = np.flatnonzero(self.weights[0] > least).tolist()
        return [(self.weights[0, index], self._atom(index)) for index in indices]

    def mean_scale(self) -> float:
        """E[α^(-1/β)], which exists only where the density vanishes faster than α^(1/β)."""
        if any(atom.power <= 1 / atom.shape for _, atom in self._weighty(0.0)):
            return inf
        logs = [
            np.log(weight) + atom.laid(-1 / atom.shape).log_total - atom.grid.log_total - atom.centre / atom.shape
            for weight, atom in self._weighty(0.0)
        ]
        with np.errstate(over="ignore"):
            return float(np.exp(logs).sum())

    def scale_distribution(self) -> Callable[[float], float]:
        """The probability that log scale is below a given value."""
        weighty = self._weighty(1e-18)
        return lambda log_scale: sum(
            weight * (1 - float(atom.below(-atom.shape * log_scale - atom.centre))) for weight, atom in weighty
        )

    def draws(self, uniforms: Floats) -> tuple[Floats, Floats]:
        """Shapes and log scales, from two columns of uniform numbers."""
        weighty = np.flatnonzero(self.weights[0])
        picks = weighty[
            np.minimum(np.searchsorted(np.cumsum(self.weights[0, weighty]), uniforms[:, 0]), len(weighty) - 1)
        ]
        log_scales = np.empty(len(picks))
        for index in np.unique(picks):
            atom, rows = self._atom(index), picks == index
            fine = np.linspace(atom.grid.points[0], atom.grid.points[-1], 16 * len(atom.grid.points))
            t = np.interp(uniforms[rows, 1], np.maximum.accumulate(atom.below(fine)), fine)
            log_scales[rows] = -(t + atom.centre) / atom.shape
        return self.shapes[picks], log_scales
