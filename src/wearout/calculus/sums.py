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


def _evaluated(term: Integrand, first: Floats, panels: _Panels) -> tuple[Floats, Floats, Floats, Floats]:
    """The terms, their numbers from 1, and each panel's sum and error."""
    if (longest := panels.size.max()) <= _TERMS:
        order = np.arange(longest)[:, None]
        steps = panels.skipped + np.minimum(order, panels.size - 1)
        terms = term(panels.owner, first[panels.owner] + steps)
        return terms, steps + 1, np.where(order < panels.size, terms, 0.0).sum(axis=0), np.zeros(len(panels.owner))
    doublings, which = np.unique(np.log2(np.maximum(panels.size, _TERMS)).round().astype(int), return_inverse=True)
    order, *weights = np.stack(list(map(_rule, doublings.tolist())), axis=-1)[..., which]
    steps = panels.skipped + np.minimum(order, panels.size - 1)
    terms = term(panels.owner, first[panels.owner] + steps)
    values, errors = (np.array(weights) * np.where(order <= panels.size - 1, terms, 0.0)).sum(axis=1)
    is_long = panels.size > _TERMS
    return terms, steps + 1, np.where(np.isinf(terms).any(axis=0), terms.sum(axis=0), values), np.abs(errors) * is_long


def _advanced(
    fronts: _Panels, terms: Floats, numbers: Floats, counts: Floats, searched: Floats, totals: Totals
) -> _Panels:
    """The next panel of each sum that goes on. An endless one adds the rest as a power of the term's number."""
    owner, done = fronts.owner, fronts.skipped + fronts.size
    left, scales, middle = counts[owner] - done, totals.scales[owner], len(terms) // 2
    # The larger of two neighbours, in case every other term is 0.
    earlier, last = (np.abs(terms[end - 2 : end]).max(axis=0) * numbers[end - 1] for end in (middle, len(terms)))
    rest = power_tail(earlier, last, np.log(numbers[-1] / numbers[middle - 1]))
    is_searching = (scales == 0) & (done < searched[owner])
    goes_on = (left > 0) & ((rest > NEGLIGIBLE * scales) | is_searching | (left < 8 * _TERMS))
    goes_on &= np.isfinite(totals.values[owner])
    is_cut = goes_on & (done > _MOST_TERMS)
    if is_cut.any():
        rest = power_tail(*(terms * numbers)[[middle, -1]], np.log(numbers[-1] / numbers[middle]))
        totals.add(owner[is_cut], rest[is_cut])

    is_level = np.abs(terms[-1]) >= 0.9 * np.abs(terms[0])
    size = 2 ** np.floor(np.log2(np.minimum(left, done * np.where(is_level, _LONGEST, 1))))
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
        terms, numbers, values, errors = _evaluated(term, first, panels)
        halves = picked(panels, totals.admit(panels.owner, values, errors)).halves()
        unfinished = np.flatnonzero(fronts.skipped + fronts.size < counts[fronts.owner])
        fronts = picked(fronts, unfinished)
        if len(unfinished):
            fronts = _advanced(fronts, terms[:, unfinished], numbers[:, unfinished], counts, searched, totals)
    values, doubts = totals.results()
    return np.where(counts == counts, values, np.nan), doubts
