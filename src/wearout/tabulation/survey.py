"""From a function that claims to be a cumulative hazard to its table: its support, its corners and its accuracy."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from wearout_kernels.search import EDGE

from ..core.arrays import Floats
from ..core.rules import show
from .splines import Curve, RoughError, Spline, approximate, last_where, rounding
from .table import LATEST, TOLERANCE, Table, TableError, worn_at

_LEAST, _MOST = 1e-13, 1e16  # Λ at the ends of a table: beyond them it is a power of the age
_NEAREST = 1e-8  # to an end of the support, as a share of the age: closer in, the age itself has too few digits
# The accuracy and the greatest Λ to try for. The last two suit a survival computed as 1 - F, or by quadrature.
_ATTEMPTS = ((TOLERANCE, _MOST), (30 * TOLERANCE, _MOST), (10 * TOLERANCE, 16.0), (1e-9, 16.0))
_FAR = 200.0  # in log age: a table that ends this far out has lost nothing
_STRIDE = np.arange(1.0, 9.0) / 2


@dataclass(frozen=True)
class _Claim:
    function: Curve
    name: str
    threshold: float
    width: float
    least: float = _LEAST

    def refusal(self, complaint: str) -> TableError:
        return TableError(f"the cumulative hazard of {self.name} {complaint}", code="out_of_range", input="life")

    def age(self, place: Floats) -> Floats:
        return self.threshold + worn_at(place, self.width)

    def at_age(self, age: Floats) -> Floats:
        try:
            values = np.asarray(self.function(age.ravel()), dtype=float)
        except (TypeError, ValueError) as error:
            raise self.refusal(f"must take a NumPy array of ages, but raised {error!r}") from error
        if values.shape != (age.size,):
            raise self.refusal(f"has the shape {values.shape} for {age.size} ages, but must have one value for each")
        return values.reshape(age.shape)

    def __call__(self, place: Floats) -> Floats:
        return self.at_age(self.age(place))

    def check(self, place: Floats, values: Floats) -> None:
        """Along the last axis the places rise."""
        ages = self.age(place)
        for where in map(tuple, np.argwhere(~(values > -1e-15))[:1]):
            raise self.refusal(f"is {show(values[where])} at age {ages[where]:.6g}, but must be a number of 0 or more")
        slack = 1e-15 + 1e-7 * values + 1e-15 * np.exp(np.minimum(values, 36))
        for *row, step in np.argwhere(values[..., 1:] < (values - slack)[..., :-1])[:1]:
            (high, low), (sooner, later) = values[tuple(row)][step : step + 2], ages[tuple(row)][step : step + 2]
            raise self.refusal(
                f"falls from {high:.9g} at age {sooner:.6g} to {low:.9g} at {later:.6g}, but must never fall"
            )

    @property
    def reach(self) -> tuple[float, float]:
        """The places between which ages are distinct enough."""
        if self.threshold:
            nearest = np.log(_NEAREST * min(self.threshold, 1e4 * self.width))
        else:
            nearest = -EDGE
        return float(nearest), LATEST if self.width == inf else float(np.log(self.width / _NEAREST))

    def probe(self) -> tuple[Floats, Floats]:
        """Places from where Λ is negligible to where it is huge, in strides, so as to ask nothing absurd of it."""
        low, high = self.reach
        places = np.unique(np.clip(np.log(self.threshold or min(self.width, 1.0)) + _STRIDE - 2, low, high))
        values = self(places)
        while places[0] > low and not values[0] <= self.least:
            more = np.unique(np.maximum(places[0] - _STRIDE, low))
            places, values = np.append(more, places), np.append(self(more), values)
        while places[-1] < high and (values[-1] < _MOST or (np.isnan(values[-1]) and not (values > 0).any())):
            is_slow = len(values) > 8 and 5 < values[-1] < 1.5 * values[-8]  # as in a heavy tail
            more = np.unique(np.minimum(places[-1] + _STRIDE * (8 if is_slow else 1), high))
            places, values = np.append(places, more), np.append(values, self(more))
        # What lies outside is not used, and a formula may fail there: by overflow, or beyond its support.
        first = np.append(0, np.flatnonzero((np.abs(values) <= self.least) & (np.fmax.accumulate(values) < 1e-6)))[-1]
        is_past = (values >= _MOST) | (np.isnan(values) & (np.fmax.accumulate(values) > 0))
        is_past[:first] = False
        last = np.append(np.flatnonzero(is_past), len(values) - 1)[0]
        if np.isnan(values[last]) and np.isnan(values[last:]).all() and last > first:
            values[last] = inf
        self.check(places[:first], np.nan_to_num(values[:first]).clip(max=0))
        self.check(places[first : last + 1], values[first : last + 1])
        return places[first : last + 1], values[first : last + 1]

    def crossing(self, level: float, places: Floats, values: Floats) -> float:
        """The last place at which Λ is at most the level."""
        after = int(np.searchsorted(values, level, "right"))
        if after in (0, len(places)):
            return float(places[min(after, len(places) - 1)])
        return float(last_where(lambda place: self(place) <= level, places[after - 1], places[after])[0])


def _with_support(claim: _Claim) -> tuple[_Claim, Floats, Floats]:
    """Find an age at which Λ sets out from exactly 0, and one at which it becomes infinite."""
    places, values = claim.probe()
    if not values[-1] > claim.least:
        raise claim.refusal("is 0 at every age, so no unit ever fails")
    if not claim.threshold and values[0] > claim.least and values[min(1, len(values) - 1)] <= values[0] * (1 + 1e-4):
        raise claim.refusal(f"is {show(values[0])} at age 0, but must start at 0 and rise")
    start, end = claim.threshold, claim.threshold + claim.width
    if not start and values[0] <= claim.least:
        age = claim.age(np.array([claim.crossing(claim.least, places, values)]))
        if claim.at_age(0.99 * age)[0] <= 0:
            start = float(last_where(lambda age: claim.at_age(age) <= 0, 0.99 * age, 1.01 * age)[0])
    if values[-1] == inf and len(values) > 1:
        age = last_where(lambda age: claim.at_age(age) < inf, *claim.age(places[-2:]))
        before, last = claim.at_age(age * np.array([1 - 1e-6, 1]))
        if last < 30 or (before + 1 < last < 1e5):  # and not a survival that underflows, nor a Λ that overflows
            end = float(age[0])
    if (start, end) == (claim.threshold, claim.threshold + claim.width):
        return claim, places, values
    if not end > start * (1 + 1e-6):
        raise claim.refusal(
            f"leaps from 0 to infinity at age {start:.6g}: every unit fails then, so replace just before"
        )
    claim = replace(claim, threshold=start, width=end - start)
    return claim, *claim.probe()


def _spline(claim: _Claim, first: float, last: float, tolerance: float, is_subtracted: bool) -> Spline:
    def log_cumulative(place: Floats) -> Floats:
        claim.check(place, values := claim(place))
        return np.log(np.clip(values, 1e-300, 1e300))

    def allowance(place: Floats, values: Floats) -> Floats:
        age, worn = claim.age(place), worn_at(place, claim.width)
        blur, most = age / worn / (1 - worn / claim.width), np.exp(values[:, -1])
        lost = 4e-16 / most * (np.exp(np.minimum(np.exp(values[:, 0]), 30)) if is_subtracted else 1.0)
        return tolerance + lost + rounding(place, values, blur)

    spline = approximate(log_cumulative, np.linspace(first, last, 17), allowance)
    return spline.with_end_slopes(min(0.25, (last - first) / 20))


def _steps(spline: Spline) -> tuple[Floats, Floats]:
    """Make each sliver of a panel a straight line. Returns the places where runs of them start, and their rises."""
    ends = spline.at_panel_ends()
    widths, rises = np.diff(spline.edges), np.diff(ends).ravel()
    is_sliver = (widths < 1e-9) & (rises > 1e4 * widths)
    spline.series[is_sliver] = 0.0
    spline.series[is_sliver, :2] = np.column_stack([ends.mean(axis=1), rises / 2])[is_sliver]
    return spline.edges[:-1][is_sliver & ~np.append(False, is_sliver[:-1])], rises[is_sliver]


def tabulate(function: Curve, name: str, start: float = 0.0, end: float = inf) -> Table:
    """The table of Λ, which is 0 until `start` and infinite after `end`."""
    with np.errstate(all="ignore"):
        claim, places, values = _with_support(_Claim(function, name, start, end - start))
        underflows = (
            claim.width == inf and values[-1] == inf and claim(np.array([claim.crossing(1e300, places, values)])) < 1e3
        )
        first = claim.crossing(claim.least, places, values)
        if claim(np.array([first]))[0] <= 0:
            first += 1e-9  # past a first step
        for tolerance, most in _ATTEMPTS:
            if underflows:
                most = min(most, 690.0)
            last = claim.crossing(most, places, values)
            try:
                spline = _spline(claim, first, max(last, first + 1e-3), tolerance, most < 100)
                break
            except RoughError:
                continue
        else:
            raise claim.refusal("is too noisy to be tabulated to nine digits, or has more than about 2,000 corners")
        starts, rises = _steps(spline)
        corners = worn_at(starts - 1e-14 * (1 + np.abs(starts)), claim.width)
        is_cut = claim.width == inf and last < first + _FAR and most < _MOST
        has_mass_at_end = claim.width < inf and float(spline.slope_after) < 1e-3
        return Table(
            spline,
            claim.threshold,
            claim.width,
            np.append(corners, [claim.width - 1e-13 * (claim.threshold + claim.width)][: claim.width < inf]),
            has_steps=bool((rises > 1e-7).any() or float(spline.slope_before) < 1e-3 or has_mass_at_end),
            accuracy=10 * tolerance,
            known_until=float(claim.age(np.array(last))) if is_cut else inf,
        )
