"""What is known of the life in each row, in the one layout that the kernels take.

A row has a `shape`, a `log_scale` and a `log_frailty`, and Λ = frailty · Λ₀(t/scale). Under a belief
it also picks a `table` of atoms, each of which shifts those numbers. So a million priors that differ only in their
ranges or their gamma parameters share one table.

A known life may have a `threshold`. With `retained` below 1, the kernels see in place of Λ the mean number of failures
when each repair leaves that share of the age.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import chain
from math import inf
from typing import Any, NamedTuple, cast

import numpy as np

from ..core.arrays import Floats, Numbers, Picks, Truths, cases
from ..core.chance import Chance
from ..core.rules import Values, take
from ..tabulation.law import NEUTRAL, Law, Placed
from ..tabulation.table import Table, worn_at
from .absent import NoLife
from .atoms import Atoms
from .provenance import NO_RECORDS, Evidence, Provenance
from .weibull import Weibull

_BY_TABLE = {"threshold": 0.0, "retained": 1.0}  # and the values at which they do nothing
_NUMBERS_AT_ONCE = 2**14
_SURVIVAL_STEP = 0.3  # between nodes in log α: the trapezoidal rule then errs by about exp(-π²/step)
_FARTHEST_SCALE = 200.0  # in logs, from the typical life: a node beyond it is moved to it


class _Exposure(NamedTuple):
    """Stretches of age, and the share of the failures in them that count."""

    stretches: list[tuple[Numbers, Numbers]]
    thinning: Numbers

    def failures(self, life: Placed, log_frailty: Numbers) -> Floats:
        """Return the mean number of failures that count."""
        total = np.zeros(())
        for start, end in self.stretches:
            spent = life.cumulative(end) - life.cumulative(start)
            total = total + np.where(end > start, np.where(np.isnan(spent), inf, spent), 0.0)
        return np.where(self.thinning > 0, total * self.thinning * np.exp(log_frailty), 0.0)


@dataclass(frozen=True, eq=False)
class Knowledge:
    lifetime: Law
    values: Values
    atoms: Atoms | None = None
    chance: Chance | None = None  # that a failure is critical, if a belief carries it
    age_retained: float | None = None  # by each repair, if a fit carries it
    provenance: Provenance = NO_RECORDS

    @classmethod
    def known(
        cls, placed: Placed, age_retained: float | None = None, provenance: Provenance = NO_RECORDS
    ) -> "Knowledge":
        values = {**NEUTRAL, "shape": placed.shape, "log_scale": placed.log_scale}
        if isinstance(placed.threshold, np.ndarray) or placed.threshold:
            values["threshold"] = placed.threshold
        return cls(placed.law, values, age_retained=age_retained, provenance=provenance)

    @classmethod
    def uncertain(cls, values: Values, atoms: Atoms, law: Law = Weibull) -> "Knowledge":
        """Return the life of a belief. Unless the values have a shape, the atoms' positions are the shapes."""
        return cls(law, {**NEUTRAL, "certainty": 0.0, "shape": 0.0, "shape_step": 1.0, **values}, atoms)

    @property
    def is_uncertain(self) -> bool:
        return self.atoms is not None

    def _shape_of(self, atom: int) -> Floats:
        """Return each row's shape under one of its atoms, or its only shape if the life is known."""
        if self.atoms is None:
            return self.values["shape"]
        return self.values["shape"] + self.atoms.position[atom] * self.values["shape_step"]

    @property
    def least_shape(self) -> Floats:
        return self._shape_of(0)

    @cached_property
    def needs_quadrature(self) -> Truths:
        """Return the rows whose time in service has no closed form, under any of their shapes."""
        needs = self.lifetime.needs_quadrature(self.shapes)
        return bool(np.any(needs)) if self.atoms else needs

    @property
    def shapes(self) -> Numbers:
        """Return each row's shape; or under a belief, the shapes of its first row."""
        if self.atoms is None:
            return self.values["shape"]
        return (
            np.ravel(self.values["shape"])[:1, None]
            + self.atoms.position * np.ravel(self.values["shape_step"])[:1, None]
        )

    @property
    def has_even_shapes(self) -> bool:
        """Return whether it is a belief about a Weibull life whose shapes are evenly spaced."""
        return self.atoms is not None and self.atoms.is_ladder

    @property
    def has_thresholds(self) -> bool:
        """Return whether some row, or some life of its belief, has a threshold."""
        return "threshold" in self.values or (self.atoms is not None and self.atoms.threshold is not None)

    def weibull_shapes(self, shapes: Numbers) -> Numbers:
        """Return the slopes on Weibull paper of a belief's lives that have these shapes."""
        return cast(Any, self.lifetime).weibull_shape(shapes)

    def nodes_of(self, atom: int, step: float) -> tuple[Floats, Floats, Floats]:
        """Return the log frailties, the log scales and the log weights of the lives in an atom that has `nodes`."""
        assert self.atoms
        assert self.atoms.nodes
        points, log_weights = self.atoms.nodes(atom, step)
        if self.atoms.log_scale is None:
            return self.atoms.log_frailty[0, atom] + points, 0 * points, log_weights
        log_scales = self.atoms.log_scale[0, atom] - points / self.weibull_shapes(self.atoms.position[atom])
        return 0 * points, log_scales.clip(-_FARTHEST_SCALE, _FARTHEST_SCALE), log_weights

    def at_nodes(self, positions: Floats, log_frailties: Floats, log_scales: Floats, thresholds: Floats) -> "Knowledge":
        """Return one row's belief at these nodes, as known lives with a row for each."""
        values = self.values
        shapes = values["shape"] + positions * values["shape_step"]
        log_scales = values["log_scale"] + log_scales - (values["log_frailty"] + log_frailties) / shapes
        threshold = values.get("threshold", 0.0) + thresholds if self.has_thresholds else 0.0
        return Knowledge.known(Placed(self.lifetime, shapes, np.clip(log_scales, -600, 600), threshold))

    @property
    def shape_count(self) -> int:
        if self.atoms is None:
            return 1
        return len(self.atoms.position)

    @property
    def placed(self) -> Placed:
        """Of a known life."""
        return Placed(self.lifetime, self.values["shape"], self.values["log_scale"], self.values.get("threshold", 0.0))

    @property
    def table(self) -> Table | None:
        if isinstance(self.lifetime, Table):
            return self.lifetime
        return None

    @cached_property
    def is_tabulated(self) -> bool:
        """Whether the kernels read it from tables."""
        return self.has_thresholds or "retained" in self.values or self.lifetime.name == Table.name

    @property
    def is_traced(self) -> bool:
        """Return whether its law is a graph, which only the tape can read. Its `shape` then only numbers the lives."""
        return hasattr(self.lifetime, "graph")

    @property
    def is_absent(self) -> bool:
        """Return whether no life was given at all."""
        return self.lifetime is NoLife

    @property
    def is_power_law(self) -> bool:
        return self.lifetime.is_power_law and not self.is_tabulated

    def hazard_never_falls(self) -> Truths:
        return not self.is_tabulated and self.lifetime.hazard_never_falls(self.least_shape)

    @property
    def horizon(self) -> float:
        """The age past which nothing is known of it."""
        if isinstance(self.lifetime, Table):
            return self.lifetime.horizon
        return inf

    @property
    def typical_log_age(self) -> Numbers:
        """Roughly."""
        if self.is_traced:
            return self.lifetime.bulk(self.values["shape"])[0]
        typical = self.values["log_scale"] - self.values["log_frailty"] / np.maximum(self.values["shape"], 1.0)
        if table := self.table:
            typical = typical + np.log(worn_at(table.landmarks[0], table.width))
        if "threshold" in self.values:
            return np.log(np.exp(typical) + self.values["threshold"])
        return typical

    @property
    def typical_age(self) -> Numbers:
        """Return the age by which about one failure is expected, which is NaN with no life."""
        if self.is_absent:
            return np.nan
        with np.errstate(over="ignore"):
            if self.atoms or self.table or self.is_traced:
                return np.exp(self.typical_log_age)
            return np.exp(self.placed.log_age_at(1.0))

    def with_evidence(self, evidence: Evidence | None) -> "Knowledge":
        """Return this life with the evidence that its optima are weighed against. With None, none is undecided."""
        return replace(self, provenance=self.provenance._replace(evidence=evidence))

    @property
    def spread(self) -> Numbers:
        """The width in log age of its narrowest features, roughly."""
        if self.atoms is None:
            return self.lifetime.bulk(self.values["shape"])[1]
        if self.lifetime.is_power_law:
            return 1 / self._shape_of(-1)
        return float(np.min(self.lifetime.bulk(self.atoms.position)[1]))

    def take(self, rows: Picks | int) -> "Knowledge":
        return replace(self, values=take(self.values, rows))

    def without_threshold(self) -> "Knowledge":
        return replace(self, values={name: value for name, value in self.values.items() if name != "threshold"})

    def by_kernel(self) -> Iterator[tuple[Truths, "Knowledge"]]:
        """Rows whose threshold is 0, and whose repairs retain all the age, need no tables."""
        plain = {name: value for name, value in self.values.items() if name not in _BY_TABLE}
        if len(plain) == len(self.values):
            yield True, self
            return
        for rows, needs in cases(*(self.values.get(name, neutral) != neutral for name, neutral in _BY_TABLE.items())):
            own = {name: self.values[name] for name, is_needed in zip(_BY_TABLE, needs, strict=True) if is_needed}
            yield rows, replace(self, values=plain | own)

    def log_survival(self, start: Numbers, end: Numbers, thinning: Numbers = 1.0) -> Floats:
        """log E[exp(-thinning · (Λ(end) - Λ(start)))]: no failure that counts between the two ages."""
        return self.log_survival_over([(start, end)], thinning)

    def log_survival_over(self, stretches: Iterable[tuple[Numbers, Numbers]], thinning: Numbers = 1.0) -> Floats:
        """Return the same as `log_survival`, for several stretches of age in turn."""
        exposure = _Exposure(list(stretches), thinning)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            if self.atoms is None:
                return -exposure.failures(self.placed, self.values["log_frailty"])
            every = np.broadcast(thinning, *chain(*exposure.stretches), *self.values.values())
            parts = self._log_survivals(self.atoms, exposure, every)
            return np.minimum(reduce(np.logaddexp, map(np.logaddexp.reduce, parts)), 0.0)

    def _log_survivals(self, atoms: Atoms, exposure: _Exposure, every: np.broadcast) -> Iterator[Floats]:
        """Yield log(weight · survival) for some of the belief's lives or atoms at a time, along a first axis."""
        values, placed, table = self.values, self.placed, np.asarray(self.values["table"], dtype=int)
        column, at_once = (-1, *[1] * every.ndim), max(1, _NUMBERS_AT_ONCE // max(1, every.size))
        if atoms.nodes or atoms.mixture.shape[2] > 1:
            at_once = 1
        for first in range(0, len(atoms.position), at_once):
            atom = np.arange(len(atoms.position))[first : first + at_once].reshape(column)
            lives = placed._replace(shape=values["shape"] + atoms.position[atom] * values["shape_step"])
            log_weight = np.log(atoms.weight[table, atom])
            if atoms.nodes:
                if atoms.weight[0, first]:
                    frailties, scales, weights = (each.reshape(column) for each in self.nodes_of(first, _SURVIVAL_STEP))
                    lives = lives._replace(log_scale=placed.log_scale + scales)
                    yield log_weight + weights - exposure.failures(lives, values["log_frailty"] + frailties)
                continue
            if atoms.log_scale is not None:
                lives = lives._replace(log_scale=placed.log_scale + atoms.log_scale[table, atom])
            if atoms.threshold is not None:
                lives = lives._replace(threshold=placed.threshold + atoms.threshold[atom])
            mean = exposure.failures(lives, values["log_frailty"] + atoms.log_frailty[table, atom])
            if atoms.are_single_lives:
                yield log_weight - mean
                continue
            a = values["certainty"] + atoms.certainty[table, atom]
            log_chance = log_weight - a * np.log1p(mean / a)
            if atoms.mixture.shape[2] > 1:
                terms = np.moveaxis(atoms.mixture[table, first], -1, 0)
                log_chance = log_chance + np.log(np.polynomial.polynomial.polyval(a / (a + mean), terms, tensor=False))
            yield log_chance
