"""Integrals whose integrands may be singular at an end, and may matter on only a tiny part of their range.

A narrow range first gets one panel. Otherwise a *front* sets out from its middle toward each end, in the log of the
distance to that end, its *anchor*. There a power of the distance is an exponential, and each decade gets its share of
the points. A front takes ever longer strides until the rest is negligible. Each stride is a panel of the
Clenshaw-Curtis rule, and is halved until it agrees with the rule of half the points.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from wearout_kernels.lifetimes.quadrature import COARSE, FINE, NODES

from ..core.arrays import Floats, Integers, Mask, joined, picked
from .totals import NEGLIGIBLE, Integrand, Totals, power_tail

_NODES, _WEIGHTS = NODES[:-1, None], np.array([FINE, FINE - COARSE])[:, :-1]  # without the kernel's padding
_NEAR_THE_END, _MIDDLE = 25, 15  # nodes
_NARROW = 3.0  # a range's width, over its distance from 0
_FIRST_STRIDE, _LONGEST_STRIDE = 4.0, 16.0
_NEAREST = 1e-12  # to an anchor, as a share of it: closer in, the distance has too few digits
_FARTHEST = 690.0  # in log distance, either way
_FAINT = 1e-9
_MOST_EMPTY_STRIDES = 12  # of a front whose integral is still 0
_NUDGE = 4e-16  # from an end, to be on the right side of a step there


class _Ranges(NamedTuple):
    owner: Integers
    low: Floats
    high: Floats


class _Panels(NamedTuple):
    """The points are anchor + side · exp(s), for s from `start` to `start + width`."""

    owner: Integers
    anchor: Floats
    side: Floats
    start: Floats
    width: Floats  # negative toward the anchor

    def halves(self) -> "_Panels":
        half = self.width / 2
        return joined(self._replace(width=half), self._replace(start=self.start + half, width=half))

    @property
    def reach(self) -> Floats:
        """The s at which a front must stop."""
        nearest = np.maximum(np.log(_NEAREST * np.abs(self.anchor)), -_FARTHEST)
        return np.where(self.width < 0, nearest, _FARTHEST)

    def within_reach(self) -> "_Panels":
        room = np.maximum((self.reach - self.start) * np.sign(self.width), 1.0)
        return self._replace(width=np.clip(self.width, -room, room))


def _ranges(low: Floats, high: Floats, breaks: Sequence[Floats]) -> _Ranges:
    """Between the breaks, and on either side of 0. One that has no room for a point inside it is left out."""
    inner = [np.fmin(np.fmax(point, low), high) for point in (np.zeros(1), *breaks)]
    edges = np.sort([low, *inner, high], axis=0)
    sizes = np.abs(edges)
    part, owner = np.nonzero(np.diff(edges, axis=0) > 2 * _NUDGE * np.minimum(sizes[1:], sizes[:-1]))
    return _Ranges(owner, edges[part, owner], edges[part + 1, owner])


def _fronts(owner: Integers, anchor: Floats, middle: Floats, stride: float = -_FIRST_STRIDE) -> _Panels:
    return _Panels(
        owner, anchor, np.sign(middle - anchor), np.log(np.abs(middle - anchor)), np.full(len(owner), stride)
    )


def _narrowed(ranges: _Ranges) -> tuple[_Ranges, _Panels]:
    """The end of a wide range that is nearer 0 gets a front, and so does an infinite end. What is left is narrow."""
    owner, low, high = ranges
    inner, outer = np.where(low >= 0, low, high), np.where(low >= 0, high, low)
    is_wide, is_endless = np.abs(outer - inner) > _NARROW * np.abs(inner), np.abs(outer) == inf
    middle = np.where(is_endless, inner + np.copysign(np.maximum(np.abs(inner), 1.0), outer), (inner + outer) / 2)
    inward = _fronts(owner[is_wide], inner[is_wide], middle[is_wide])
    outward = _fronts(owner[is_endless], inner[is_endless], middle[is_endless], _FIRST_STRIDE)
    inner = np.where(is_wide, middle, inner)
    narrow = picked(_Ranges(owner, np.minimum(inner, outer), np.maximum(inner, outer)), ~is_endless)
    return narrow, joined(inward, outward)


def _add_narrow(integrand: Integrand, ranges: _Ranges, totals: Totals) -> _Panels:
    """Returns two fronts for each range that needs more than one panel."""
    owner, low, high = ranges
    width, size = high - low, np.maximum(np.abs(low), np.abs(high))
    points = np.clip(low + width * _NODES, low + _NUDGE * size, high - _NUDGE * size)
    values, errors = width * (_WEIGHTS @ integrand(owner, points))
    errors = np.where(np.isfinite(values), np.abs(errors), inf)  # an end may be singular
    is_sliver = width < 100 * _NEAREST * size
    fails = totals.admit(owner, values, np.where(is_sliver, 0.0, errors))
    if is_sliver.any():
        totals.add(owner[is_sliver], np.zeros(is_sliver.sum()), errors[is_sliver])
    owner, low, high = picked(ranges, fails)
    return joined(_fronts(owner, low, (low + high) / 2), _fronts(owner, high, (low + high) / 2))


def _add_panels(integrand: Integrand, panels: _Panels, totals: Totals) -> tuple[Floats, Mask]:
    """Returns the integrand in s at their nodes, and the mask of those that must be halved."""
    distances = np.exp(panels.start + panels.width * _NODES)
    found = integrand(panels.owner, panels.anchor + panels.side * distances)
    weighted = found * distances
    values, errors = np.abs(panels.width) * (_WEIGHTS @ weighted)
    rounding = _NUDGE * np.abs(panels.anchor) * np.abs(found[[0, _MIDDLE, -1]]).max(axis=0)
    errors = np.where(np.abs(panels.width) < 1e-13 * (1 + np.abs(panels.start)), 0.0, np.abs(errors))
    return weighted, totals.admit(panels.owner, values, errors, rounding)


def _may_hide_more(integrand: Integrand, fronts: _Panels) -> Mask:
    """An integrand that has underflowed to 0 may still be large at the anchor."""
    beside = fronts.anchor + fronts.side * _NUDGE * np.abs(fronts.anchor)
    return (fronts.width < 0) & (integrand(fronts.owner, beside[None])[0] != 0)


def _advanced(integrand: Integrand, fronts: _Panels, values: Floats, totals: Totals, strides: int) -> _Panels:
    """The next stride of those that go on. The others add the rest of their integrals, as a power of the distance."""
    length, scales = np.abs(fronts.width), totals.scales[fronts.owner]
    rest, rougher = (
        power_tail(values[node], values[-1], length * (1 - NODES[node])) for node in (_NEAR_THE_END, _MIDDLE)
    )
    goes_on = np.abs(rest) > NEGLIGIBLE * scales
    if len(empty := np.flatnonzero(values[-1] == 0)):
        is_searching = (scales[empty] == 0) & (strides < _MOST_EMPTY_STRIDES)
        goes_on[empty] = is_searching | _may_hide_more(integrand, picked(fronts, empty))
    end = fronts.start + fronts.width
    goes_on &= ((fronts.reach - end) * np.sign(fronts.width) > 1e-6) & np.isfinite(totals.values[fronts.owner])
    # Waves or noise can seem not to fade. So little as this is no sign that the integral diverges.
    is_faint = np.isinf(rest) & (fronts.width < 0) & (np.abs(values[-1]) < _FAINT * scales)
    rest, doubts = np.where(is_faint, values[-1], [rest, rest - rougher])
    totals.add(fronts.owner[~goes_on], rest[~goes_on], np.abs(doubts[~goes_on]))
    longer = np.clip(2 * fronts.width, -_LONGEST_STRIDE, _LONGEST_STRIDE)
    return picked(fronts._replace(start=end, width=longer), goes_on)


@np.errstate(all="ignore")
def integrate(
    integrand: Integrand, low: Floats, high: Floats, breaks: Sequence[Floats] = (), runs: int = 1
) -> tuple[Floats, Floats]:
    """The results of `Totals`. The `breaks` are where an integrand may have a corner or a peak."""
    totals = Totals(len(low), runs)
    narrow, fronts = _narrowed(_ranges(np.minimum(low, high), np.maximum(low, high), breaks))
    if len(narrow.owner):
        fronts = joined(fronts, _add_narrow(integrand, narrow, totals))
    halves, strides = picked(fronts, slice(0)), 0
    while len(fronts.owner) or len(halves.owner):
        fronts, strides = fronts.within_reach(), strides + 1
        panels = joined(fronts, halves)
        values, fails = _add_panels(integrand, panels, totals)
        halves = picked(panels, fails).halves()
        fronts = _advanced(integrand, fronts, values[:, : len(fronts.owner)], totals, strides)
    values, doubts = totals.results()
    return np.where(high >= low, values, np.where(high < low, -values, np.nan)), doubts
