"""Chebyshev series on panels whose widths adapt to the function."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from wearout_kernels.lifetimes.tabulated import TERMS

from ..core.arrays import Floats, Mask, Numbers

_NODES = (1 - np.cos(np.pi * np.arange(TERMS) / (TERMS - 1))) / 2
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, TERMS - 1)).T
_CHECKS = np.array([0.15, 0.4, 0.8])  # across a panel: unevenly, so that no ripple is zero at them all
_TO_CHECKS = chebyshev.chebvander(2 * _CHECKS - 1, TERMS - 1).T
_SLACK = 4.0  # at a check: a term of a series averages the rounding at all the nodes, and one value does not
_MOST_UNRESOLVED = 4096  # panels at one level of halving: a corner keeps one or two, but noise doubles them
_FEW_SOUGHT = 16
_WIDEST_SLIVER, _LEAST_JUMP = 1e-6, 1e-4  # of a panel; and of a slope, as a share

Curve = Callable[[Floats], Floats]
# The error allowed on each panel, from its nodes and the values there.
Allowance = Callable[[Floats, Floats], Floats]


class RoughError(Exception):
    """A function is too noisy, or has too many corners, for the accuracy asked."""


class Spline(NamedTuple):
    """Straight lines carry it on beyond its edges. Several may share their edges, along a first axis."""

    edges: Floats
    series: Floats  # (panels, TERMS)
    slope_before: Numbers = 0.0
    slope_after: Numbers = 0.0

    def __call__(self, places: Numbers, *, slope: bool = False) -> Floats:
        edges, inside = self.edges, np.clip(places, self.edges[0], self.edges[-1])
        panel = np.clip(np.searchsorted(edges, inside) - 1, 0, len(edges) - 2)
        stretch = 2 / (edges[panel + 1] - edges[panel])
        if slope:
            series = chebyshev.chebder(self.series.T)
        else:
            series = self.series.T
        found = chebyshev.chebval((inside - edges[panel]) * stretch - 1, series[:, panel], tensor=False)
        outside = np.where(places < inside, self.slope_before, self.slope_after)
        if slope:
            return np.where(places == inside, found * stretch, outside)
        return found + outside * np.where(outside == 0, 0.0, places - inside)

    def with_end_slopes(self, reach: float) -> "Spline":
        """Secants over this reach, which keep more digits than the series' own slopes."""
        first, last = self.edges[[0, -1]]
        before, after = np.diff(self(np.array([[first, first + reach], [last - reach, last]]))).ravel() / reach
        return self._replace(slope_before=max(0.0, float(before)), slope_after=max(0.0, float(after)))

    def at_panel_ends(self) -> Floats:
        """Each panel's own values at its start and its end, in two columns."""
        return np.column_stack([self.series @ (-1.0) ** np.arange(TERMS), self.series.sum(axis=1)])

    def kinks(self) -> Floats:
        """Where the slope jumps: at an edge, or within slivers, where the tangents from their two sides meet."""
        wide = np.flatnonzero(np.diff(self.edges) > _WIDEST_SLIVER)
        starts, ends, series = self.edges[wide], self.edges[wide + 1], self.series[wide].T
        first, last = self.at_panel_ends()[wide].T
        leaving, arriving = (chebyshev.chebval(end, chebyshev.chebder(series)) * 2 / (ends - starts) for end in (-1, 1))
        jumps, gaps = arriving[:-1] - leaving[1:], starts[1:] - ends[:-1]
        is_kink = np.abs(jumps) > _LEAST_JUMP * np.maximum(arriving[:-1], leaving[1:]) + 1e-9
        meeting = (first[1:] - last[:-1] - leaving[1:] * gaps)[is_kink] / jumps[is_kink]
        return ends[:-1][is_kink] + np.clip(meeting, 0.0, gaps[is_kink])

    def packed(self) -> Floats:
        """As the kernel reads it."""
        layers = self.series.shape[:-2]
        head = np.stack(np.broadcast_arrays(len(self.edges) - 1.0, self.slope_before, self.slope_after), axis=-1)
        shared = (np.broadcast_to(part, (*layers, part.shape[-1])) for part in (head, self.edges))
        return np.concatenate([*shared, self.series.reshape(*layers, -1)], axis=-1)


def rounding(places: Floats, values: Floats, blur: Numbers = 0.0) -> Floats:
    """The noise on each panel from rounding the values and the places, which may be `blur` times coarser."""
    slope = np.ptp(values, axis=-1) / np.ptp(places, axis=-1)
    return 8e-16 * (np.abs(values).min(axis=-1) + slope * (1 + np.abs(places) + blur).min(axis=-1))


def _fitted(function: Curve, allowance: Allowance, lefts: Floats, rights: Floats) -> tuple[Floats, Floats, Floats]:
    """The series on each panel, the size of its tail, and the error that is allowed there."""
    places = lefts[:, None] + (rights - lefts)[:, None] * _NODES
    places[:, -1] = rights
    values = function(places)
    series = (values - values[..., :1]) @ _TO_SERIES
    series[..., 0] += values[..., 0]
    return series, np.abs(series[..., -3:]).max(axis=-1), allowance(places, values)


def _in_every_layer(holds: Mask) -> Mask:
    return np.logical_and.reduce(holds.reshape(-1, holds.shape[-1]))


def halved(function: Curve, edges: Floats, allowance: Allowance) -> Spline:
    """Halve panels until each series' tail is within the allowance."""
    lefts, rights, kept = edges[:-1], edges[1:], []
    while len(lefts):
        series, tail, allowed = _fitted(function, allowance, lefts, rights)
        holds = _in_every_layer(tail <= allowed) | (rights - lefts < 1e-14 * (1 + np.abs(lefts)))
        kept.append((lefts[holds], series[..., holds, :]))
        if (~holds).sum() > _MOST_UNRESOLVED:
            raise RoughError
        middles = (lefts + rights)[~holds] / 2
        lefts, rights = np.append(lefts[~holds], middles), np.append(middles, rights[~holds])
    lefts = np.concatenate([part for part, _ in kept])
    series = np.concatenate([part for _, part in kept], axis=-2)[..., np.argsort(lefts), :]
    return Spline(np.append(np.sort(lefts), edges[-1]), series)


class _Checks:
    """Values from each of a spline's panels, which any wider panel that replaces it must match.

    A small tail is not enough there: the nodes of a wide panel can all miss the end of a fading ripple.
    """

    def __init__(self, spline: Spline) -> None:
        self.places = (spline.edges[:-1, None] + np.diff(spline.edges)[:, None] * _CHECKS).ravel()
        self.values = (spline.series @ _TO_CHECKS).reshape(*spline.series.shape[:-2], -1)

    def worst_miss(self, series: Floats, lefts: Floats, rights: Floats) -> Floats:
        """On each of some panels that are in order and do not overlap."""
        panel = np.searchsorted(lefts, self.places, side="right") - 1
        is_inside = (panel >= 0) & (self.places < rights[panel])
        panel = panel[is_inside]
        across = 2 * (self.places[is_inside] - lefts[panel]) / (rights - lefts)[panel] - 1
        found = (series[..., panel, :] * np.cos(np.arccos(across)[:, None] * np.arange(TERMS))).sum(axis=-1)
        misses = np.abs(found - self.values[..., is_inside])
        return np.maximum.reduceat(misses, np.searchsorted(panel, np.arange(len(lefts))), axis=-1)


def approximate(function: Curve, edges: Floats, allowance: Allowance) -> Spline:
    """Halve panels, and then join neighbours wherever the tail is still within the allowance.

    Halving closes in on any corner or step. Joining leaves that as an edge, or as one sliver of a panel.
    """
    fine = halved(function, edges, allowance)
    edges, series, checks = fine.edges, fine.series, _Checks(fine)
    untried, parity = np.append(False, np.ones(len(edges) - 1, dtype=bool)), 1
    while len(candidates := np.flatnonzero(untried[:-1])):
        if len(inner := candidates[candidates % 2 == (parity := 1 - parity)]):
            lefts, rights = edges[inner - 1], edges[inner + 1]
            joined, tail, allowed = _fitted(function, allowance, lefts, rights)
            holds = _in_every_layer(np.maximum(tail, checks.worst_miss(joined, lefts, rights) / _SLACK) <= allowed)
            untried[inner], gone = False, inner[holds]
            untried[gone - 1], untried[gone + 1], series[..., gone - 1, :] = gone > 1, True, joined[..., holds, :]
            edges, untried, series = np.delete(edges, gone), np.delete(untried, gone), np.delete(series, gone, axis=-2)
    return Spline(edges, series)


def last_where(holds: Callable[[Floats], Mask], low: Numbers, high: Numbers) -> Floats:
    """To the last digit: where a condition that is true at `low` and false at `high` is last true.

    A few are sought by many points at once, along a first axis, since a call takes longer than its points do.
    """
    low, high = (np.array(end, dtype=float, ndmin=1) for end in np.broadcast_arrays(low, high))
    bits = 4 if low.size <= _FEW_SOUGHT else 1
    shares = np.arange(2**bits + 1).reshape(-1, *[1] * low.ndim) / 2**bits
    for _ in range(64 // bits):
        points = low * (1 - shares) + high * shares
        passed = np.logical_and.accumulate(holds(points[1:-1])).sum(axis=0)[None]
        low, high = np.take_along_axis(points, passed, 0)[0], np.take_along_axis(points, passed + 1, 0)[0]
    return low
