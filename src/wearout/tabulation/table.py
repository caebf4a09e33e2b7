"""A tabulated life, in the form that `wearout_kernels.lifetimes.tabulated` describes."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

import numpy as np
from numpy.polynomial.legendre import leggauss

from wearout_kernels.lifetimes import tabulated
from wearout_kernels.search import EDGE

from ..core.arrays import Floats, Numbers, Truths
from ..core.errors import InputError
from .law import Placed
from .splines import Spline, approximate, last_where, rounding

TOLERANCE = 1e-13  # in log Λ, and in the log of the time in service
LATEST = 560.0  # in log age: nearer to overflow, a heavy tail's survival loses its digits
NOTHING, ENDLESS = -700.0, 700.0  # log Λ before a first step, and after one that no unit survives
_SAME = 1e-6  # as a share, for a jump of the hazard to be part of a corner
GAUSS, GAUSS_WEIGHTS = (leggauss(16)[0] + 1) / 2, leggauss(16)[1] / 2


class TableError(InputError):
    """One table cannot be made. Other rows, with other tables, may still be solved."""


def worn_at(place: Numbers, width: float) -> Floats:
    """The time τ past the threshold at this place s."""
    if width == inf:
        return np.exp(place)
    return 1 / (np.exp(-place) + 1 / width)


def place_of(log_worn: Numbers, width: float) -> Floats:
    if width == inf:
        return np.asarray(log_worn)
    with np.errstate(divide="ignore", over="ignore"):
        return log_worn - np.log1p(-np.minimum(np.exp(log_worn) / width, 1.0))


@dataclass(frozen=True, eq=False)
class Table:
    """It stands where a built-in lifetime's class does, and ignores the shape. Times are past its `threshold`."""

    hazard: Spline  # log Λ
    threshold: float = 0.0
    width: float = inf
    corners: Floats = field(default_factory=lambda: np.empty(0))
    has_steps: bool = False
    only_steps: bool = False
    known_until: float = inf  # the age past which the life is only extrapolated
    horizon: float = inf  # the age past which nothing is known of it, and no answer may lie
    counts_renewals: bool = False  # so it has no time in service
    accuracy: float = 10 * TOLERANCE  # of Λ, relative

    name = "tabulated"
    part = tabulated.PART
    is_power_law = False

    @classmethod
    def of_steps(cls, ages: Floats, cumulative: Floats) -> "Table":
        """Λ takes each value just after its age, so that replacing at that age comes first."""
        places = np.log(ages) + 2e-14 * (1 + np.abs(np.log(ages)))
        series = np.zeros((len(ages) + 1, tabulated.TERMS))
        series[:, 0] = np.append(NOTHING, np.minimum(np.log(cumulative), ENDLESS))
        slope_after = 0.0
        if cumulative[-1] == inf:
            slope_after = 2.0
        spline = Spline(np.array([places[0] - 1, *places, places[-1] + 1]), series, 0.0, slope_after)
        return cls(spline, corners=ages, has_steps=True, only_steps=True)

    @property
    def placed(self) -> Placed:
        return Placed(self, 1.0, 0.0, self.threshold)

    @property
    def is_smooth(self) -> bool:
        return self.width == inf and not self.has_steps and bool(np.diff(self.hazard.edges).min() > 1e-3)

    def cumulative(self, shape: Numbers, u: Numbers) -> Floats:
        place = place_of(u, self.width)
        with np.errstate(over="ignore", invalid="ignore"):
            log_cumulative = self.hazard(place)
            is_over = (log_cumulative >= ENDLESS) | ((place == inf) & (self.width < inf))
            return np.where(
                is_over, inf, np.where((place > -inf) & (log_cumulative > NOTHING), np.exp(log_cumulative), 0.0)
            )

    def log_intensity(self, shape: Numbers, u: Numbers) -> Floats:
        place = place_of(u, self.width)
        with np.errstate(divide="ignore", invalid="ignore"):
            found = self.hazard(place) + np.log(np.maximum(self.hazard(place, slope=True), 0.0)) + (place - u)
        return np.where(np.isfinite(place), found, place)

    def inverse(self, shape: Numbers, cumulative: Numbers) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            wanted = np.log(cumulative)
            place = last_where(lambda place: self.hazard(place) < wanted, -EDGE + 0 * np.isnan(wanted), EDGE)
            return np.log(worn_at(place, self.width)).reshape(np.shape(cumulative))

    def bulk(self, shape: Numbers) -> tuple[float, float]:
        place, spread = self.landmarks
        centre, early = np.log(worn_at(np.array([place, place - spread]), self.width))
        return float(centre), float(centre - early)

    def service(self, shape: Numbers, u: Numbers) -> Floats:
        (spline, mean), place = self.served, place_of(u, self.width)
        return np.where(place == inf, mean, np.exp(spline(place)))

    def hazard_never_falls(self, shape: Numbers) -> Truths:
        return False

    def needs_quadrature(self, shape: Numbers) -> Truths:
        return False

    @cached_property
    def landmarks(self) -> tuple[float, float]:
        """The place of the bulk of the life, and the width of its features there."""
        edges = self.hazard.edges
        places = np.interp(np.arange(8 * len(edges) - 7) / 8, np.arange(len(edges)), edges)
        places = np.union1d(places, np.linspace(edges[0], edges[-1], 400))
        values = np.maximum.accumulate(self.hazard(places))
        top = min(0.0, values[-1] - 0.1)
        early, centre = np.interp([top - 2, top], values, places)
        return float(centre), float(np.clip((centre - early) / 2, 1e-3, 20))

    @cached_property
    def kinks(self) -> Floats:
        """In order: 0, the `corners`, and the times at which the hazard jumps."""
        jumps = worn_at(self.hazard.kinks(), self.width)
        if len(self.corners):
            after = np.searchsorted(self.corners, jumps * (1 - _SAME))
            jumps = jumps[np.append(self.corners, inf)[after] > jumps * (1 + _SAME)]
        return np.unique([0.0, *self.corners, *jumps])

    def _log_lasting(self, place: Floats) -> Floats:
        """The log of R dτ/ds."""
        if self.width == inf:
            slowing = 0.0
        else:
            slowing = 2 * np.logaddexp(0.0, place - np.log(self.width))
        return place - slowing - np.exp(np.minimum(self.hazard(place), ENDLESS))

    def _partition(self) -> Floats:
        """Intervals on which a Gauss rule integrates the survival, as far as any is left."""
        edges = self.hazard.edges
        places = np.union1d(edges, np.arange(edges[0], LATEST, 2.0))
        if self.width < inf:  # back to where the place is the log of the time, to the last digit
            places = np.union1d(places, np.arange(edges[0], np.log(self.width) - 40, -2.0))
        lasting = self._log_lasting(places)
        places = places[: np.flatnonzero(lasting > lasting.max() - 42)[-1] + 2]
        if self.only_steps:
            return places
        for _ in range(30):
            values = self.hazard(places).clip(-36, 30)
            matters = self._log_lasting(places)[:-1] + np.diff(places) > lasting.max() - 42
            is_steep = (np.diff(values) > 2) | (np.diff(np.exp(values)) > 8)
            if not len(wide := np.flatnonzero(matters & is_steep & (np.diff(places) > 1e-9))):
                break
            places = np.insert(places, wide + 1, (places[wide] + places[wide + 1]) / 2)
        return places

    @cached_property
    def served(self) -> tuple[Spline, float]:
        """The log of the time in service, and the mean life."""
        places = self._partition()
        middles = self._log_lasting((places[1:] + places[:-1]) / 2) - (places[1:] + places[:-1]) / 2

        def within(interval: Floats, place: Floats) -> Floats:
            start = places[interval.astype(int)]
            if self.only_steps:
                return np.exp(middles[interval.astype(int)] + start) * np.expm1(place - start)
            nodes = start[..., None] + (place - start)[..., None] * GAUSS
            return np.exp(self._log_lasting(nodes)) @ GAUSS_WEIGHTS * (place - start)

        first = np.exp(self._log_lasting(places[:1] - 1) + 1)
        totals = np.cumsum(np.append(first, within(np.arange(len(places) - 1.0), places[1:])))

        def log_service(place: Floats) -> Floats:
            interval = np.clip(np.searchsorted(places, place) - 1, 0, len(places) - 2)
            return np.log(totals[interval] + within(interval.astype(float), place))

        edges = np.union1d(self.hazard.edges[self.hazard.edges < places[-1]], places[[0, -1]])
        spline = approximate(log_service, edges, lambda nodes, values: TOLERANCE + rounding(nodes, values))
        # Beyond the last place the integrand is a power of the age.
        before, last = self._log_lasting(places[-1] - np.array([0.1, 0.0]))
        decay, share = (before - last) / 0.1, np.exp(last) / totals[-1]
        if share < 1e-17:
            share, mean = 0.0, totals[-1]
        elif decay > 1e-9:
            mean = totals[-1] * (1 + share / decay)
        else:
            mean = inf
        return spline._replace(slope_before=1.0, slope_after=float(share)), float(mean)

    @cached_property
    def packed(self) -> Floats:
        return pack([self], self.hazard, None if self.counts_renewals else self.served[0])[0]

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(np.append(self.packed, [self.threshold, self.horizon]).tobytes()).hexdigest()


def pack(tables: Sequence[Table], hazard: Spline, service: Spline | None) -> Floats:
    """A row for each table, as the kernel reads it. They share their corners, and the edges of these splines."""
    header, corners = np.zeros((len(tables), tabulated.HEADER)), tables[0].corners
    splines = [np.atleast_2d(spline.packed()) for spline in (hazard, service) if spline is not None]
    for row, table in zip(header, tables, strict=True):
        row[[tabulated.CENTRE, tabulated.SPREAD]] = table.landmarks
        row[[tabulated.INVERSE_WIDTH, tabulated.STEPPED]] = 1 / table.width, table.only_steps
        if service is None:
            row[tabulated.INVERSE_MEAN] = 0.0
        else:
            row[tabulated.INVERSE_MEAN] = 1 / table.served[1]
    header[:, tabulated.CORNERS], header[:, tabulated.HAZARD] = len(corners), tabulated.HEADER + len(corners)
    header[:, tabulated.SERVICE] = header[:, tabulated.HAZARD] + splines[0].shape[1]
    return np.hstack([header, np.tile(corners, (len(tables), 1)), *splines])


def end_to_end(tables: list[Floats] | Floats) -> Floats:
    """Each table's offset, and then the tables."""
    if isinstance(tables, list):
        sizes = np.array([len(table) for table in tables])
    else:
        sizes = np.full(*tables.shape)
    return np.concatenate(
        [len(sizes) + np.cumsum(sizes) - sizes, *(tables if isinstance(tables, list) else [tables.ravel()])]
    )
