"""Chebyshev series on panels whose widths adapt to the function."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from wearout_kernels.lifetimes.tabulated import TERMS

from ..core.arrays import Floats, Mask, Numbers

_NODES = (1 - np.cos(np.pi * np.arange(TERMS) / (TERMS - 1))) / 2
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, TERMS - 1)).T
_MOST_UNRESOLVED = 4096  # panels at one level of halving: a corner keeps one or two, but noise doubles them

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


def approximate(function: Curve, edges: Floats, allowance: Allowance) -> Spline:
    """Halve panels until each series' tail is within the allowance, and then join neighbours wherever it still is.

    Halving closes in on any corner or step. Joining leaves that as an edge, or as one sliver of a panel.
    """

    def fitted(lefts: Floats, rights: Floats) -> tuple[Floats, Mask]:
        places = lefts[:, None] + (rights - lefts)[:, None] * _NODES
        places[:, -1] = rights
        values = function(places)
        series = (values - values[..., :1]) @ _TO_SERIES
        series[..., 0] += values[..., 0]
        holds = np.abs(series[..., -3:]).max(axis=-1) <= allowance(places, values)
        return series, holds.reshape(-1, len(lefts)).all(axis=0)

    lefts, rights, kept = edges[:-1], edges[1:], []
    while len(lefts):
        series, holds = fitted(lefts, rights)
        holds |= rights - lefts < 1e-14 * (1 + np.abs(lefts))
        kept.append((lefts[holds], series[..., holds, :]))
        if (~holds).sum() > _MOST_UNRESOLVED:
            raise RoughError
        middles = (lefts + rights)[~holds] / 2
        lefts, rights = np.append(lefts[~holds], middles), np.append(middles, rights[~holds])
    lefts = np.concatenate([part for part, _ in kept])
    series = np.concatenate([part for _, part in kept], axis=-2)[..., np.argsort(lefts), :]
    edges = np.append(np.sort(lefts), edges[-1])

    untried, parity = np.append(False, np.ones(len(edges) - 1, dtype=bool)), 1
    while len(candidates := np.flatnonzero(untried[:-1])):
        if len(inner := candidates[candidates % 2 == (parity := 1 - parity)]):
            joined, holds = fitted(edges[inner - 1], edges[inner + 1])
            untried[inner], gone = False, inner[holds]
            untried[gone - 1], untried[gone + 1], series[..., gone - 1, :] = gone > 1, True, joined[..., holds, :]
            edges, untried, series = np.delete(edges, gone), np.delete(untried, gone), np.delete(series, gone, axis=-2)
    return Spline(edges, series)


def last_where(holds: Callable[[Floats], Mask], low: Numbers, high: Numbers) -> Floats:
    """By bisection to the last digit: where a condition that is true at `low` and false at `high` is last true."""
    low, high = (np.array(end, dtype=float, ndmin=1) for end in np.broadcast_arrays(low, high))
    for _ in range(64):
        is_low = holds(middle := (low + high) / 2)
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return low
