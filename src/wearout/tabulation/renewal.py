"""The mean number of failures M when each repair keeps the share q of the age gained since the last (Kijima's type I).

After a failure at y the unit is as if aged qy, so it lasts to t with the chance K = exp(-I), where
I = Λ(qy + t - y) - Λ(qy). A unit that has failed by t has a last failure, which gives F(t) = ∫ K dM(y) from 0 to t.
q = 0 makes M the renewal function. The power series of M cancels after a few lives, and this equation never does.

It is solved panel by panel in s = log(t - threshold): dM/ds is a Chebyshev series, collocated at Radau's points. Each
integral runs in σ = logit(y/t), which flattens the singular ends, on intervals that follow both K and the panels.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np
from numpy.polynomial import chebyshev, legendre

from wearout_kernels.lifetimes.tabulated import TERMS
from wearout_kernels.search import EDGE

from ..core.arrays import Floats, Integers, Numbers
from ..core.libraries import special
from .law import Law
from .splines import RoughError, Spline, approximate, rounding
from .table import GAUSS, GAUSS_WEIGHTS, Table, TableError, place_of, worn_at

TOLERANCE = 1e-12  # in log M
_LEAST, _MOST = 1e-13, 1e13  # M at the ends of the table
_SHARPEST, _MOST_TRIES = 60, 4000  # a Weibull shape β ripples for about β² panels
_LOOSEST = 1e-6  # tolerance, for a table that hardly matters
_MOST_NOISE = 100.0  # times the tolerance
_STUCK = 60  # panels in a sliver of age: more than any corner takes
_RADAU = (np.sort(legendre.legroots([0] * (TERMS - 1) + [-1, 1]).real) + 1) / 2
_INTEGRAL = chebyshev.chebint(np.eye(TERMS), lbnd=-1).T
# Intervals end at these σ, and span little more than one of these steps in log I. K is negligible at the last levels.
_LOGITS = np.array([-20.0, -9, -3, 0, 3, 9, 20, 34, 48, 62, 76])
_INTO_A_PANEL = np.array([0.7, 2.0, 5.0])  # σ squeezes most of a recent panel's polynomials toward its start
_LEVELS = np.array([-33.0, -24, -16, -10, -5.5, -2.5, -0.5, 1, 2.3, 3.6, 4.2, 4.6])
_NEGLIGIBLE = 10  # where K is 1e-29, since in a heavy tail it weighs as many failures as the table holds
_NEARBY, _NEARBY_WEIGHTS = (legendre.leggauss(3)[0] + 1) / 2, legendre.leggauss(3)[1] / 2


@dataclass(frozen=True)
class _Equation:
    """Times are past the threshold, in units of the life's scale."""

    law: Law
    shape: float
    threshold: float
    retained: float
    marks: Floats  # where the life's formula changes

    def cumulative(self, worn: Floats) -> Floats:
        return self.law.cumulative(self.shape, np.log(np.maximum(worn, 0.0)))

    def increase(self, time: Floats, logit: Floats) -> tuple[Floats, Floats]:
        """I, and the share of the time that had passed at the last failure."""
        share, since = special.expit(logit), time * special.expit(-logit)
        if not self.retained:
            return self.cumulative(since - self.threshold), share
        aged = self.retained * time * share - (1 - self.retained) * self.threshold
        before = self.cumulative(aged)
        increase = self.cumulative(aged + since) - before
        cancels = (before > 30) & (increase < 0.03 * before) & (since < 0.03 * aged)
        if cancels.any():
            increase[cancels] = self._summed_hazard(aged[cancels], since[cancels], increase[cancels])
        return np.where(increase == increase, increase, inf), share

    @cached_property
    def _sorted_marks(self) -> Floats:
        """Padded, so that any age has one before it and two after it."""
        return np.concatenate([[-inf], np.unique(self.marks), [inf, inf]])

    def _summed_hazard(self, aged: Floats, since: Floats, difference: Floats) -> Floats:
        """I without subtraction, by a short rule on each side of the next mark.

        The `difference` stands where the hazard may turn too sharply for that rule: where the marks are close.
        """
        marks = self._sorted_marks
        following = np.searchsorted(marks, aged, side="right")
        first = np.minimum(since, marks[following] - aged)
        summed = self._by_gauss(aged, first)
        is_smooth = first < 0.03 * (marks[following] - marks[following - 1])
        crosses = np.flatnonzero(first < since)
        if len(crosses):
            mark, second = marks[following[crosses]], (since - first)[crosses]
            summed[crosses] += self._by_gauss(mark, second)
            is_smooth[crosses] &= second < 0.03 * (marks[following[crosses] + 1] - mark)
        return np.where(is_smooth, summed, difference)

    def _by_gauss(self, start: Floats, length: Floats) -> Floats:
        nodes = start[:, None] + length[:, None] * _NEARBY
        hazards = np.exp(self.law.log_intensity(self.shape, np.log(nodes))) / nodes
        return hazards @ _NEARBY_WEIGHTS * length

    def intervals(self, times: Floats, edges: Floats) -> tuple[Integers, Floats, Floats]:
        """For each interval of each integral: which time it belongs to, and its ends in σ."""
        time, q, offset = times[:, None], self.retained, (1 - self.retained) * self.threshold
        # The integrand has a corner where the last failure is at a panel's edge, or the unit's age, then or now, is at
        # one of the life's marks. The time since is found apart for the last: at a great age it would be lost in
        # rounding.
        failed_at = np.exp(edges) + 0 * time
        if q:
            failed_at = np.hstack([failed_at, (self.marks + offset) / q + 0 * time])
        since = np.hstack([time - failed_at, (self.marks - q * time) / (1 - q) + self.threshold])
        failed_at = np.hstack([failed_at, (time - self.marks) / (1 - q) - self.threshold])
        cuts = np.hstack([np.log(failed_at) - np.log(since), _LOGITS + 0 * time])
        starts = cuts[:, : len(edges), None]
        ends = np.append(starts[:, 1:], inf + 0 * time[:, None], axis=1)
        inner = np.where((starts > -3) & (starts + _INTO_A_PANEL < ends), starts + _INTO_A_PANEL, inf)
        cuts = np.hstack([cuts, inner.reshape(len(times), -1)])
        cuts = np.sort(np.where(cuts >= cuts[:, :1], np.minimum(cuts, _LOGITS[-1]), _LOGITS[-1]), axis=1)
        levels = self._level(time, cuts)
        row, column = np.nonzero((np.diff(cuts) > 0) & (levels[:, 1:] < _NEGLIGIBLE))
        ends = np.array([cuts[row, column], cuts[row, column + 1], levels[row, column], levels[row, column + 1]])
        done = []
        for _ in range(40):
            is_wide = np.abs(ends[2] - ends[3]) > 1.5
            done.append((row[~is_wide], ends[0, ~is_wide], ends[1, ~is_wide]))
            if not is_wide.any():
                break
            row, (left, right, at_left, at_right) = row[is_wide], ends[:, is_wide]
            at_middle = self._level(times[row], middle := (left + right) / 2)
            row, ends = (
                np.tile(row, 2),
                np.hstack([[left, middle, at_left, at_middle], [middle, right, at_middle, at_right]]),
            )
            matters = ends[3] < _NEGLIGIBLE
            row, ends = row[matters], ends[:, matters]
        rows, lefts, rights = map(np.concatenate, zip(*done, strict=True))
        return rows, lefts, rights

    def _first_in_reach(self, time: float, edges: Floats) -> int:
        """The earliest panel in which the last failure can lie. K only falls with the time since, if repairs renew."""
        if self.retained:
            return 0
        is_too_early = self.cumulative(time - np.exp(edges) - self.threshold) > np.exp(_LEVELS[-1])
        return max(0, int(is_too_early.sum()) - 1)

    def _level(self, time: Floats, logit: Floats) -> Floats:
        return np.interp(np.log(np.maximum(self.increase(time, logit)[0], 0.0)), _LEVELS, np.arange(len(_LEVELS)))

    def panel(self, edges: Floats, earlier: Floats, first: float) -> Floats:
        """The series of dM/ds on the last panel, given those on the others and M at the first edge."""
        places = edges[-2] + (edges[-1] - edges[-2]) * _RADAU
        times = np.exp(places)
        rows, lefts, rights = self.intervals(times, edges[self._first_in_reach(times[0], edges) : -1])
        logits = lefts[:, None] + (rights - lefts)[:, None] * GAUSS
        increase, share = self.increase(times[rows, None], logits)
        weights = np.exp(-increase) * special.expit(-logits) * (rights - lefts)[:, None] * GAUSS_WEIGHTS
        nodes = places[rows, None] + np.log(share)
        panel = np.clip(np.searchsorted(edges, nodes[:, len(GAUSS) // 2]) - 1, 0, len(edges) - 2)
        across = (2 * nodes - (edges[panel] + edges[panel + 1])[:, None]) / np.diff(edges)[panel, None]
        moments = np.einsum(
            "tpn,pn->pt", np.moveaxis(chebyshev.chebvander(across.clip(-1, 1), TERMS - 1), -1, 0), weights
        )
        is_own = panel == len(edges) - 2
        known = np.bincount(rows[~is_own], (moments[~is_own] * earlier[panel[~is_own]]).sum(axis=1), TERMS).astype(
            float
        )
        known += first * np.exp(-self.increase(times, edges[0] - 1 - places)[0])
        matrix = (rows[is_own] == np.arange(TERMS)[:, None]) @ moments[is_own]
        sizes = np.abs(matrix).max(axis=1)
        return np.linalg.solve(matrix / sizes[:, None], (-np.expm1(-self.cumulative(times)) - known) / sizes)


def _marks(life: Table | None, threshold: float) -> Floats:
    """A table's edges, and steps that close in on each end of the life's support."""
    marks = [np.zeros(0)]
    if threshold:
        marks.append(threshold * np.append(0.0, 4.0 ** -np.arange(16)))
    if life is None:
        return np.concatenate(marks)
    marks.append(worn_at(life.hazard.edges, life.width))
    if life.width < inf:
        marks.append(life.width * (1 - 4.0 ** -np.append(np.arange(1, 14), inf)))
    return np.concatenate(marks)


def _noise(equation: _Equation, time: Numbers, density: Numbers) -> Numbers:
    """In M, from a table that was made at ages which rounding had blurred."""
    if not isinstance(equation.law, Table):
        return 0.0
    blur = equation.threshold / time
    if equation.retained and equation.law.width < inf:  # failures come ever faster, and so does what an age's blur adds
        blur = blur + 1
    return 2e-15 * (1 + density * blur)


def _widening(strain: float) -> float:
    """Of the next panel to try, over the last."""
    ideal = np.nan_to_num((0.2 / strain) ** 0.08)
    if strain <= 1:
        return float(np.clip(ideal, 1.0, 2.0))
    return float(np.clip(ideal, 0.25, 0.6))


def _march(equation: _Equation, start: float, stop: float, tolerance: float) -> Spline:
    """M itself."""
    first = total = float(equation.cumulative(np.exp(np.array([start])))[0])
    edges, densities, totals = [start], np.empty((0, TERMS)), []
    width = 2 * first / np.exp(equation.law.log_intensity(equation.shape, np.array([start])))[0]
    before = 0.0
    for _ in range(_MOST_TRIES):
        width = min(width, 32.0, stop - edges[-1])
        density = equation.panel(np.array([*edges, edges[-1] + width]), densities, first)
        series = density @ _INTEGRAL * width / 2
        noise = _noise(equation, np.exp(edges[-1]), abs(density[0]))
        strain = np.abs(series[-3:]).max() / (noise + tolerance * (total + max(0.0, 0.1 * series.sum())))
        # An error that a narrower panel leaves as it was is not this panel's, but the rounding of those before it.
        if before / 2 < strain < _MOST_NOISE and before > 1:
            strain = 1e-3
        before = strain
        if strain <= 1 or width < 1e-11 * (1 + abs(edges[-1])):
            series[0], total = series[0] + total, total + series.sum()
            edges.append(edges[-1] + width)
            densities = np.vstack([densities, density])
            totals.append(series)
            if total > _MOST or edges[-1] >= stop:
                return Spline(np.array(edges), np.array(totals))
            if len(edges) > _STUCK and edges[-1] - edges[-_STUCK] < 1e-7:
                break
        width *= _widening(strain)
    raise TableError(
        "this life has too many corners, or is too sharp, for its failures to be counted",
        code="unsupported",
        input="life",
        remedy="fit a lifetime",
    )


def _to_the_long_run(spline: Spline, mean: float) -> Spline:
    """Renewals come at the rate 1/mean in the end. A heavy tail nears it only as a small power of the time."""
    end = spline.edges[-1]
    excess = float(spline(end)) - end + np.log(mean)
    if not 1e-11 < abs(excess) < inf:
        return spline
    power = float(np.clip((1 - spline.slope_after) / excess, 0.01, 1.0))
    rest = approximate(
        lambda place: place - np.log(mean) + excess * np.exp(power * (end - place)),
        np.array([end, end + 36 / power]),
        lambda places, values: TOLERANCE + rounding(places, values),
    )
    edges, series = np.append(spline.edges, rest.edges[1:]), np.vstack([spline.series, rest.series])
    return Spline(edges, series, spline.slope_before, 1.0)


def check_countable(law: Law, shape: float, threshold: float, retained: float) -> None:
    """Refuse a life whose table would take too long, or would not fit in the range of doubles."""
    log_threshold = np.log(threshold or 1e-300)
    early, late = (float(np.logaddexp(log_threshold, law.inverse(shape, spent))) for spent in (0.1, 1.0))
    sharpness, sharpest = np.log(10) / (late - early), _SHARPEST
    if retained >= 0.02:
        sharpest *= 5
    if sharpness > sharpest:
        raise TableError(
            f"the life is as sharp as a Weibull shape of {sharpness:.3g}, but counting its failures allows {_SHARPEST} "
            f"(or {5 * _SHARPEST} if age_retained is 0.02 or more)",
            code="unsupported",
            input="shape",
            remedy="with so sure a life, use age-replacement",
        )
    with np.errstate(all="ignore"):
        if not law.inverse(shape, _LEAST) > -EDGE:
            raise TableError(
                "the life is too spread out for its failures to be counted: a Weibull shape must be 0.05 or more",
                code="unsupported",
                input="shape",
            )


def tolerance_for(shares: Floats) -> Floats:
    """For tables that each have this share in a mean. It is a power of 10, so that like beliefs share tables."""
    return np.clip(10 ** np.floor(np.log10(TOLERANCE / shares)), TOLERANCE, _LOOSEST)


def renewals(law: Law, shape: float, threshold: float, retained: float, tolerance: float = TOLERANCE) -> Table:
    check_countable(law, shape, threshold, retained)
    life, width = None, inf
    if isinstance(law, Table):
        life = law
    if life and retained:  # a life that ends by some age has endless failures once the age retained reaches it
        width = (threshold + life.width) / retained - threshold
    with np.errstate(all="ignore"):
        start = float(law.inverse(shape, _LEAST))
        equation = _Equation(law, shape, threshold, retained, _marks(life, threshold))
        counted = _march(equation, start, min(EDGE, np.log(width) - 1e-6), tolerance)

        def allowance(places: Floats, values: Floats) -> Floats:
            times, most = worn_at(places, width), np.exp(values[:, -1])
            noise = 1e-16 + 2 * _noise(equation, times[:, -1], most)
            return tolerance + noise / most + rounding(places, values, np.exp(places) / width)

        edges = place_of(counted.edges, width)
        try:
            spline = approximate(lambda place: np.log(counted(np.log(worn_at(place, width)))), edges, allowance)
        except RoughError:
            raise TableError(
                "the failures of this life cannot be counted to twelve digits",
                code="unsupported",
                input="life",
                remedy="fit a lifetime",
            ) from None
    spline = spline.with_end_slopes(min(0.25, float(np.ptp(spline.edges)) / 20))
    if not retained:
        spline = _to_the_long_run(spline, threshold + float(law.service(shape, np.array([inf]))[0]))
    return Table(spline, width=width, counts_renewals=True)
