"""Putting a posterior on nodes: points whose weights are its density times the volume that each one stands for.

**Slices.** A life with two parameters has a slice for each shape, along the log of its level. Each slice gets the
trapezoidal rule around its own peak, out to where the density has fallen by e^36. The error of that rule is the
density's Fourier transform at 2π/step, so the step is shortened until the transform at a third of that frequency is
small. The error is then under about 1e-10.

**Samples.** With more parameters a full grid is too large. The points are then quasi-random, from a Student
distribution around the peak, and are weighted by importance. The distribution is fitted again to the weighted points
until the weights are fairly even. A mean is good to about 2% of the posterior's deviation.

**Fewer nodes.** Carathéodory's theorem leaves a subset of any weighted points with the same moments up to a given
degree, and with no more points than there are moments. Non-negative least squares finds it.
"""

from collections.abc import Callable
from itertools import combinations_with_replacement
from math import inf
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Integers
from ..core.libraries import special
from ..lifetimes.atoms import sinh_grid

Sliced = Callable[[Integers, Floats], Floats]  # the log density in each of some slices, at a point of its own
Joint = Callable[[Floats], Floats]  # the log density at each row of parameters

_DEPTH = 36.0
_WIDEST_STEP, _FARTHEST = 0.3, 1e5
_ALIASED = 3e-4  # the transform at a third of the frequency, where the error is about its cube
_MOST_MOVES, _MOST_REFINEMENTS = 120, 12
_FINER = 64  # times as many points, for a distribution function
_FREEDOM = 8.0  # of the Student distribution, whose tails must be no lighter than the posterior's
_EVEN_ENOUGH, _MOST_ROUNDS = 0.6, 5  # the effective share of the points


class Peaks(NamedTuple):
    """Each slice's mode, its log density there, and the deviation of a normal density that bends as much."""

    modes: Floats
    tops: Floats
    deviations: Floats

    @property
    def log_masses(self) -> Floats:
        """Laplace's estimates of the slices' integrals."""
        return self.tops + np.log(np.sqrt(2 * np.pi) * self.deviations)


def peaks_of(log_density: Sliced, starts: Floats, widths: Floats) -> Peaks:
    """Return the peak of each slice. Three points move and stretch until the middle one is a little the highest."""
    modes, widths, waiting = starts.astype(float), widths.astype(float), np.arange(len(starts))
    tops, deviations = np.full(len(starts), -inf), widths.copy()
    for _ in range(_MOST_MOVES):
        centre, width = modes[waiting], widths[waiting]
        points = centre + np.outer([-1, 0, 1], width)
        left, middle, right = log_density(np.tile(waiting, 3), points.ravel()).reshape(3, -1)
        with np.errstate(all="ignore"):
            bend, is_inside = 2 * middle - left - right, (middle >= np.maximum(left, right)) & (middle > -inf)
            vertex = np.nan_to_num((right - left) / (2 * bend), posinf=0.0, neginf=0.0)
            tops[waiting], deviations[waiting] = middle, width / np.sqrt(np.nan_to_num(bend, nan=1.0).clip(0.01, 4))
        is_done = is_inside & (bend < 4) & ((bend > 0.05) | (width > 3))
        side = np.where(right > left, 1.0, -1.0)
        moves = np.where(is_inside, vertex, side * np.where(bend > 0, np.abs(vertex).clip(1, 3), 1.0))
        factors = np.where(is_inside, np.where(bend < 4, 3.0, 0.3), np.where(np.abs(vertex) < 3, 1.0, 2.0))
        factors[~is_inside & ~((bend > 0) & (bend < inf) & (np.abs(moves) > 1))] = 2.0
        modes[waiting] += np.where(is_done, 0.0, moves * width)
        widths[waiting] = np.minimum(width * factors, _FARTHEST)
        if not len(waiting := waiting[~is_done]):
            break
    return Peaks(modes, tops, deviations)


class Rule(NamedTuple):
    """The trapezoidal rule for one slice. Its weights sum to 1, and `log_mass` is the log of the slice's integral."""

    mode: float
    step: float
    reach: tuple[float, float]  # to the left and to the right
    points: Floats
    log_weights: Floats
    log_mass: float

    def distribution(self) -> tuple[Floats, Floats]:
        """Return closely spaced points, and the probability below each. The density is interpolated by its spectrum."""
        size = _FINER * len(self.points)
        density = np.fft.irfft(np.fft.rfft(np.exp(self.log_weights)), size)[: size - _FINER + 1].clip(0.0)
        points = self.mode + sinh_grid(self.step, *self.reach, _FINER)[0]
        below = np.cumsum(density) - density / 2
        return points, (below - below[0]) / (below[-1] - below[0])


def _reach(log_density: Sliced, slices: Integers, peaks: Peaks, side: float, growth: Floats) -> Floats:
    """Return how far from each mode, on one side, the density times exp(growth · distance) has become negligible."""
    reach, waiting = np.minimum(7 * peaks.deviations[slices], 3.0), np.arange(len(slices))
    while len(waiting):
        own = slices[waiting]
        heights = log_density(own, peaks.modes[own] + side * reach[waiting]) + growth[waiting] * reach[waiting]
        waiting = waiting[(heights > peaks.tops[own] - _DEPTH) & (reach[waiting] < _FARTHEST)]
        reach[waiting] *= 1.3
    return reach


def _rules(log_density: Sliced, slices: Integers, modes: Floats, steps: Floats, reaches: Floats) -> list[Rule]:
    grids = [sinh_grid(step, *ends) for step, ends in zip(steps.tolist(), reaches.tolist(), strict=True)]
    sizes = [len(offsets) for offsets, _ in grids]
    offsets, log_spacings = map(np.concatenate, zip(*grids, strict=True))
    points = np.repeat(modes, sizes) + offsets
    logs, cuts, found = log_density(np.repeat(slices, sizes), points) + log_spacings, np.cumsum(sizes)[:-1], []
    for place, (own, own_logs) in enumerate(zip(np.split(points, cuts), np.split(logs, cuts), strict=True)):
        total, step = float(np.logaddexp.reduce(own_logs)), steps[place]
        found.append(Rule(modes[place], step, tuple(reaches[place]), own, own_logs - total, total + np.log(step)))
    return found


def rules_for(log_density: Sliced, slices: Integers, peaks: Peaks, growth: Floats) -> list[Rule]:
    """Return a rule for each of these slices, which also serves an integrand that grows as exp(growth · point)."""
    reaches = np.column_stack(
        [_reach(log_density, slices, peaks, -1.0, 0 * growth), _reach(log_density, slices, peaks, 1.0, growth)]
    )
    steps, waiting = np.minimum(_WIDEST_STEP, 0.45 * peaks.deviations[slices]), np.arange(len(slices))
    found: dict[int, Rule] = {}
    for _ in range(_MOST_REFINEMENTS):
        rules = _rules(log_density, slices[waiting], peaks.modes[slices[waiting]], steps[waiting], reaches[waiting])
        found.update(zip(waiting.tolist(), rules, strict=True))
        aliased = [np.exp(rule.log_weights + 2j * np.pi / 3 * np.arange(len(rule.points))).sum() for rule in rules]
        if not len(waiting := waiting[np.abs(aliased) > _ALIASED]):
            break
        steps[waiting] *= 0.7
    return [found[place] for place in range(len(slices))]


def with_step(log_density: Sliced, place: int, rule: Rule, step: float) -> Rule:
    """Return a slice's rule over the same range, with another step."""
    return _rules(log_density, np.array([place]), np.array([rule.mode]), np.array([step]), np.array([rule.reach]))[0]


class Sample(NamedTuple):
    """Weighted rows of parameters. The weights sum to 1, and `log_mass` is the log of the density's integral."""

    points: Floats
    weights: Floats
    log_mass: float


def effective_count(weights: Floats) -> float:
    """Return how many equally weighted points would be as good as points with these weights."""
    return float(weights.sum() ** 2 / (weights @ weights))


def _even_points(dimensions: int, count: int) -> Floats:
    from scipy.stats import qmc  # slow to load

    return qmc.Sobol(dimensions, rng=0).random(count).clip(1e-9, 1 - 1e-9)


def standard_normals(dimensions: int, count: int) -> Floats:
    """Return quasi-random normal points in opposite pairs. The count is a power of two."""
    half = special.ndtri(_even_points(dimensions, count // 2))
    return np.vstack([half, -half])


def sampled(log_density: Joint, centre: Floats, axes: Floats, count: int) -> Sample:
    """Return weighted points for a density. Its covariance is roughly `axes` times their transpose."""
    size = len(centre)
    cube = _even_points(size + 1, count // 2)
    half = special.ndtri(cube[:, 1:]) / np.sqrt(special.chdtri(_FREEDOM, cube[:, :1]) / _FREEDOM)
    standard = np.vstack([half, -half])
    log_proposal = special.gammaln((_FREEDOM + size) / 2) - special.gammaln(_FREEDOM / 2)
    log_proposal -= size / 2 * np.log(_FREEDOM * np.pi)
    log_proposal -= (_FREEDOM + size) / 2 * np.log1p((standard**2).sum(axis=1) / _FREEDOM)
    best = Sample(centre[None], np.ones(1), -inf)
    for _ in range(_MOST_ROUNDS):
        points = centre + standard @ axes.T
        with np.errstate(all="ignore"):
            logs = np.nan_to_num(log_density(points), nan=-inf, neginf=-inf) - log_proposal
        if logs.max() == -inf:
            break
        log_mass = float(special.logsumexp(logs) - np.log(count) + np.linalg.slogdet(axes)[1])
        weights, even = special.softmax(logs), effective_count(special.softmax(logs))
        if even >= effective_count(best.weights):
            best = Sample(points[weights > 0], weights[weights > 0], log_mass)
        if even >= _EVEN_ENOUGH * count / (1 + size / 20):
            break
        centre, trust = weights @ points, even / (even + 3 * size)
        covariance = ((points - centre).T * weights) @ (points - centre)
        axes = np.linalg.cholesky(trust * covariance + (1 - trust) * axes @ axes.T)
    return best


def with_the_same_moments(sample: Sample, degree: int) -> tuple[Integers, Floats]:
    """Return some of the points, with weights that keep the sample's moments up to this degree."""
    from scipy.optimize import nnls  # slow to load

    centred = sample.points - sample.weights @ sample.points
    standard = np.linalg.solve(np.linalg.cholesky((centred.T * sample.weights) @ centred), centred.T)
    factors = np.vstack([np.ones(len(centred)), standard])
    terms = np.array(
        [factors[list(each)].prod(axis=0) for each in combinations_with_replacement(range(len(factors)), degree)]
    )
    # Each point's share is sought in units of its own weight, so that outlying points are not preferred.
    shares, _ = nnls(terms * sample.weights, terms @ sample.weights, maxiter=50 * len(terms))
    kept = np.flatnonzero(shares)
    weights = (shares * sample.weights)[kept]
    return kept, weights / weights.sum()
