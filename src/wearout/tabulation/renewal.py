"""The mean number of failures M when each repair keeps the share q of the age gained since the last (Kijima's type I).

After a failure at y the unit is as if aged qy, so it lasts to t with the chance K = exp(-I), where
I = Λ(qy + t - y) - Λ(qy). A unit that has failed by t has a last failure, which gives F(t) = ∫ K dM(y) from 0 to t.
q = 0 makes M the renewal function. The power series of M cancels after a few lives, and this equation never does.

Each failure may also be the last, with the chance e. K is then replaced by (1 - e) K + e, and M tends to 1/e. That is
how a downtime is discounted: with e = 1 - exp(-δ · downtime), M counts each failure at its discount so far.

It is solved panel by panel in s = log(t - threshold): dM/ds is a Chebyshev series, collocated at Radau's points. The
integrals are taken by `wearout_kernels.search.counting`.
"""

from functools import cache
from math import ceil, exp, inf

import numpy as np
from numpy.polynomial import chebyshev

from wearout_kernels.lifetimes.tabulated import TERMS
from wearout_kernels.runtime.block import LANES, work_size
from wearout_kernels.runtime.entry import NO_COLUMNS, kernel_of
from wearout_kernels.runtime.parts import Assembly, Part, assemble
from wearout_kernels.search import EDGE, counting

from ..core.arrays import Floats, Numbers
from ..core.notices import compiling
from .law import PLAIN, Law
from .splines import RoughError, Spline, approximate, halved, rounding
from .table import Table, TableError, end_to_end, place_of, worn_at

TOLERANCE = 1e-12  # in log M
_LEAST, _MOST = 1e-13, 1e13  # M at the ends of the table
_SHARPEST, _MOST_TRIES = 60, 4000  # a Weibull shape β ripples for about β² panels
_LOOSEST = 1e-6  # tolerance, for a table that hardly matters
_MOST_NOISE = 100.0  # times the tolerance
_STUCK = 60  # panels in a sliver of age: more than any corner takes
_MOST_FAILURES, _MOST_CORNERS, _SAME = 8, 50_000, 1e-11
_INTEGRAL = chebyshev.chebint(np.eye(TERMS), lbnd=-1).T
_NO_ATOMS = np.empty((1, 1, 1))


@cache
def assembly_of(lifetime: Part) -> Assembly:
    return assemble(counting.PART, lifetime)


class _Equation:
    """Times are past the threshold, in units of the life's scale. It keeps the panels that have been solved."""

    def __init__(self, law: Law, shape: float, threshold: float, retained: float, ending: float) -> None:
        self.law, self.shape, self.threshold, self.retained, self.ending = law, shape, threshold, retained, ending
        self.start = float(law.inverse(shape, _LEAST))
        self.first = float(law.cumulative(shape, np.array([self.start]))[0])
        life, tables, assembly = None, np.empty(0), assembly_of(law.part)
        if isinstance(law, Table):
            life, tables = law, end_to_end([law.packed])
        marks = np.unique(_marks(life, threshold))
        self._head, self.panels = counting.HEADER + len(marks), 0
        self._x, self._out = np.empty(self._head + _MOST_TRIES + 2), np.empty((counting.EARLIER + _MOST_TRIES, TERMS))
        self._x[: self._head + 1] = threshold, retained, ending, *[self.first] * 2, len(marks), *marks, self.start

        inputs = {**PLAIN, "shape": shape, "log_scale": 0.0}
        self._before = np.array([inputs[name] for name in assembly.inputs]), *NO_COLUMNS, _NO_ATOMS, _NO_ATOMS, tables
        depth = ceil(counting.LISTS * (5 * _MOST_TRIES + 4 * len(marks)) / LANES)
        self._after = np.zeros(work_size(assembly, LANES, depth)), LANES, depth, 0
        self._kernel = kernel_of(assembly).load(compiling(f"the failures of a {law.name} life"))

    def density(self, end: float) -> Floats:
        """The series of dM/ds on a next panel that ends here."""
        self._x[self._head + self.panels + 1] = end
        self._kernel(*self._before, self._x[: self._head + self.panels + 2], self._out, *self._after)
        return np.linalg.solve(self._out[:TERMS], self._out[counting.RIGHT_SIDE])

    def keep(self, density: Floats, total: float) -> None:
        """Keep the latest panel, at whose end M has this value."""
        self._x[counting.LATEST] = total
        self._out[counting.EARLIER + self.panels] = density
        self.panels += 1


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


def _corners(equation: _Equation) -> list[Floats]:
    """The s at which M may have corners, by the number of failures that they take. Each failure smooths them further.

    The first are the life's own. A failure at any corner gives later ones, where the unit's age reaches the life's.
    """
    threshold, retained, kinks = equation.threshold, equation.retained, np.zeros(1)
    if isinstance(equation.law, Table):
        kinks = equation.law.kinks
    found, failures = [kinks], kinks
    if retained:  # or where a repair leaves the age at one of the life's
        failures = np.append(kinks, (kinks + (1 - retained) * threshold) / retained)
    while len(found) < _MOST_FAILURES and 0 < len(failures) * len(kinks) < _MOST_CORNERS:
        later = kinks[:, None] + (1 - retained) * (failures + threshold)
        later = np.unique(later[later > failures])
        failures = later[np.diff(later, prepend=0.0) > _SAME * later]
        found.append(failures)
    return [np.log(times[times > 0]) for times in found]


def _best_cut(corners: list[Floats], left: float, right: float) -> float | None:
    """The most central of the sharpest corners in a panel."""
    for places in corners:
        if len(inside := places[places.searchsorted(left + _SAME) : places.searchsorted(right - _SAME)]):
            return float(inside[np.abs(inside - (left + right) / 2).argmin()])
    return None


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
    if strain <= 1:
        return min(max((0.2 / (strain + 1e-300)) ** 0.08, 1.0), 2.0)
    if strain < inf:
        return min(max((0.2 / strain) ** 0.08, 0.25), 0.6)
    return 0.25


def _march(equation: _Equation, stop: float, tolerance: float) -> Spline:
    """M itself."""
    total, edges, totals, before = equation.first, [equation.start], [], 0.0
    width = float(2 * total / np.exp(equation.law.log_intensity(equation.shape, np.array(edges)))[0])
    corners, ends = _corners(equation), list[tuple[float, float]]()  # the cuts, and the ends that they replaced
    for _ in range(_MOST_TRIES):
        width = min(width, 32.0, stop - edges[-1])
        density = equation.density(edges[-1] + width)
        series = (density @ _INTEGRAL * (width / 2)).tolist()
        noise, gain = _noise(equation, exp(edges[-1]), abs(float(density[0]))), sum(series)
        strain = max(map(abs, series[-3:])) / (noise + tolerance * (total + max(0.0, 0.1 * gain)))
        # An error that a narrower panel leaves as it was is not this panel's, but the rounding of those before it.
        if before / 2 < strain < _MOST_NOISE and before > 1:
            strain = 1e-3
        before = strain
        if strain <= 1 or width < 1e-11 * (1 + abs(edges[-1])):
            series[0], total = series[0] + total, total + gain
            edges.append(edges[-1] + width)
            equation.keep(density, total)
            totals.append(series)
            if total > _MOST or edges[-1] >= stop or total * equation.ending > 1 - 10 * tolerance:
                return Spline(np.array(edges), np.array(totals))
            if len(edges) > _STUCK and edges[-1] - edges[-_STUCK] < 1e-7:
                break
            if ends and edges[-1] > ends[-1][0] - _SAME:
                width = ends.pop()[1] - edges[-1]
                continue
        elif (cut := _best_cut(corners, edges[-1], edges[-1] + width)) is not None:
            ends.append((cut, edges[-1] + width))
            width, before = cut - edges[-1], 0.0
            continue
        width *= _widening(strain)
        if ends:
            width = min(width, ends[-1][0] - edges[-1])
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


def renewals(
    law: Law, shape: float, threshold: float, retained: float, tolerance: float = TOLERANCE, ending: float = 0.0
) -> Table:
    """Return the table of M, in which each failure is the last with the chance `ending`."""
    check_countable(law, shape, threshold, retained)
    width = inf
    if isinstance(law, Table) and retained:  # a bounded life has endless failures once the age retained reaches its end
        width = (threshold + law.width) / retained - threshold
    with np.errstate(all="ignore"):
        equation = _Equation(law, shape, threshold, retained, ending)
        counted = _march(equation, min(EDGE, float(np.log(width)) - 1e-6), tolerance)

        def allowance(places: Floats, values: Floats) -> Floats:
            times, most = worn_at(places, width), np.exp(values[:, -1])
            noise = 1e-16 + 2 * _noise(equation, times[:, -1], most)
            return tolerance + noise / most + rounding(places, values, np.exp(places) / width)

        edges = place_of(counted.edges, width)
        try:
            spline = halved(lambda place: np.log(counted(np.log(worn_at(place, width)))), edges, allowance)
        except RoughError:
            raise TableError(
                "the failures of this life cannot be counted to twelve digits",
                code="unsupported",
                input="life",
                remedy="fit a lifetime",
            ) from None
    spline = spline.with_end_slopes(min(0.25, float(np.ptp(spline.edges)) / 20))
    if ending:
        spline = spline._replace(slope_after=0.0)
    elif not retained:
        spline = _to_the_long_run(spline, threshold + float(law.service(shape, np.array([inf]))[0]))
    return Table(spline, width=width, counts_renewals=True)
