"""Sums of any length, endless ones too.

The first terms are added one by one. Further on they mostly lie on a smooth curve, so a long panel of them is summed
from the polynomial through a few. A panel is halved until that agrees with the polynomial through half as many, or
until it is short enough to be added up. Only whole steps are taken, so the terms need mean nothing in between.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..core.arrays import Floats, Integers, Numbers, joined, picked
from .totals import NEGLIGIBLE, Integrand, Totals, power_tail

_TERMS = 32  # that are evaluated on a panel
_MARKS = [0, 15, 16, 30, 31]  # among those, that tell how the terms go on
_MOST_ADDED = 2**12  # to find a rule's weights
_MOST_TERMS = 1e100
_MOST_EMPTY_TERMS = 2.0**64  # of a sum that is still 0, if nothing tells where its terms lie
_LONGEST = 16  # times the terms before it, that a panel may be


class _Panels(NamedTuple):
    """The terms from `skipped` past the first. A `size` above _TERMS is a power of 2."""

    owner: Integers
    skipped: Floats
    size: Floats

    def halves(self) -> "_Panels":
        half = self.size / 2
        return joined(self._replace(size=half), self._replace(skipped=self.skipped + half, size=half))


def _sums_of_polynomials(size: float) -> Floats:
    """Of the Chebyshev polynomials, over `size` even steps from -1 to 1."""
    if size <= _MOST_ADDED:
        return chebvander(np.linspace(-1, 1, int(size)), _TERMS - 1).sum(axis=0)
    # By the Euler-Maclaurin formula. The odd ones cancel, and an even one has the slope degree² at 1.
    degree, step, sums = np.arange(0, _TERMS, 2), 2 / (size - 1), np.zeros(_TERMS)
    sums[::2] = 2 / (1 - degree**2) / step + 1 + step * degree**2 / 6
    return sums


@cache
def _rule(doublings: int) -> Floats:
    """For a panel of 2^doublings terms: the steps to evaluate, their weights, and the weights that give the error."""
    size, order = 2.0**doublings, np.arange(_TERMS)
    if size == _TERMS:
        return np.array([order, np.ones(_TERMS), np.zeros(_TERMS)])
    # Chebyshev's points, moved to distinct whole steps.
    steps = order + np.round((size - _TERMS) * np.sin(np.pi / 2 * order / (_TERMS - 1)) ** 2)
    places, sums = 2 * steps / (size - 1) - 1, _sums_of_polynomials(size)
    fine, coarse = np.linalg.solve(chebvander(places, _TERMS - 1).T, sums), np.zeros(_TERMS)
    fewer = np.append(order[: _TERMS // 2 : 2], order[_TERMS // 2 + 1 :: 2])
    coarse[fewer] = np.linalg.solve(chebvander(places[fewer], len(fewer) - 1).T, sums[: len(fewer)])
    return np.array([steps, fine, fine - coarse])


def _evaluated(term: Integrand, first: Floats, panels: _Panels) -> tuple[Floats, Floats, Floats]:
    """For each panel: its sum, its error, and its terms at the _MARKS with their numbers from 1."""
    sums, marked = np.zeros((2, len(panels.owner))), np.empty((2, len(_MARKS), len(panels.owner)))
    doublings = np.log2(np.maximum(panels.size, _TERMS)).round().astype(int)
    for each in np.flatnonzero(np.bincount(doublings)).tolist():
        some, (steps, *weights) = np.flatnonzero(doublings == each), _rule(each)
        owner, skipped, size = picked(panels, some)
        steps = steps[: int(size.max()), None]
        if is_ragged := size.min() < len(steps):
            is_wanted, steps = steps < size, np.minimum(steps, size - 1)
        terms = term(owner, (first[owner] + skipped) + steps)
        if is_ragged:
            terms = np.where(is_wanted, terms, 0.0)
        sums[:, some] = np.array(weights)[:, : len(terms)] @ terms
        if len(terms) == _TERMS:
            marked[0][:, some], marked[1][:, some] = terms[_MARKS], skipped + steps[_MARKS] + 1
        if not np.isfinite(sums[0, some].sum()):  # some weights are negative
            sums[0, some] = np.where(np.isinf(terms).any(axis=0), terms.sum(axis=0), sums[0, some])
    return sums[0], np.abs(sums[1]), marked


def _advanced(fronts: _Panels, marked: Floats, counts: Floats, searched: Floats, totals: Totals) -> _Panels:
    """The next panel of each sum that goes on. An endless one adds the rest as a power of the term's number."""
    owner, done, (terms, numbers) = fronts.owner, fronts.skipped + fronts.size, marked
    left, scales, sizes = counts[owner] - done, totals.scales[owner], np.abs(terms)
    distance = np.log(numbers[4] / numbers[2])
    # The larger of two neighbours, in case every other term is 0.
    rest = power_tail(
        np.maximum(sizes[1], sizes[2]) * numbers[2], np.maximum(sizes[3], sizes[4]) * numbers[4], distance
    )
    is_searching = (scales == 0) & (done < searched[owner])
    goes_on = ((rest > NEGLIGIBLE * scales) | is_searching | (left < 8 * _TERMS)) & np.isfinite(totals.values[owner])
    if (is_cut := goes_on & (done > _MOST_TERMS)).any():
        totals.add(owner[is_cut], power_tail(terms[2] * numbers[2], terms[4] * numbers[4], distance)[is_cut])

    size = 2 ** np.floor(np.log2(np.minimum(left, done * np.where(sizes[4] >= 0.9 * sizes[0], _LONGEST, 1))))
    size = np.where(size <= _TERMS, np.minimum(left, _TERMS), size)
    return picked(_Panels(owner, done, size), goes_on & ~is_cut)


def count_of(first: Numbers, last: Numbers) -> Floats:
    """The number of terms. A `last` that is whole but for rounding is included."""
    return np.maximum(np.floor((last - first) * (1 + 1e-14)) + 1, 0.0)


@np.errstate(all="ignore")
def add_up(term: Integrand, first: Floats, last: Floats, landmarks: list[Floats]) -> tuple[Floats, Floats]:
    """The results of `Totals`. Terms that are all 0 until past the `landmarks` are taken to stay so."""
    counts, totals = count_of(first, last), Totals(len(first))
    searched = np.full(len(first), _MOST_EMPTY_TERMS)
    if landmarks:
        searched = np.fmin(searched, 4 * np.fmax.reduce(np.abs(np.array(landmarks) - first)))
    owner = np.flatnonzero(counts > 0)
    fronts = _Panels(owner, np.zeros(len(owner)), np.minimum(counts[owner], _TERMS))
    halves = picked(fronts, slice(0))
    while len(fronts.owner) or len(halves.owner):
        panels = joined(fronts, halves)
        values, errors, marked = _evaluated(term, first, panels)
        halves = picked(panels, totals.admit(panels.owner, values, errors)).halves()
        unfinished = np.flatnonzero(fronts.skipped + fronts.size < counts[fronts.owner])
        fronts = picked(fronts, unfinished)
        if len(unfinished):
            fronts = _advanced(fronts, marked[..., unfinished], counts, searched, totals)
    values, doubts = totals.results()
    return np.where(counts == counts, values, np.nan), doubts
