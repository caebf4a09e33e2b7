"""What is known of the life in each row, in the one layout that the kernels take.

A row has a `shape`, a `log_scale` and a `log_frailty`, and Λ = frailty · Λ₀(t/scale). Under a belief
it also picks a `table` of atoms, each of which shifts those numbers and has a gamma-distributed frailty.
So a million priors that differ only in their ranges or their gamma parameters share one table.

A known life may have a `threshold`. With `retained` below 1, the kernels see in place of Λ the mean number of failures
when each repair leaves that share of the age.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from math import inf
from typing import Any

import numpy as np

from ..core.arrays import Floats, Numbers, Picks, Truths, cases
from ..core.chance import Chance
from ..core.rules import Values, take
from ..tabulation.law import NEUTRAL, Law, Placed
from ..tabulation.table import Table, worn_at
from .absent import NoLife
from .provenance import NO_RECORDS, Evidence, Provenance
from .weibull import Weibull

_BY_TABLE = {"threshold": 0.0, "retained": 1.0}  # and the values at which they do nothing
_NUMBERS_AT_ONCE = 2**14
_SURVIVAL_STEP = 0.3  # between nodes in log α: the trapezoidal rule then errs by about exp(-π²/step)


@dataclass(frozen=True, eq=False)
class Atoms:
    """Tables of atoms. Given its shape, an atom's frailty is the mixture Σᵢ mixtureᵢ · Gamma(a + i, b)."""

    position: Floats  # (atoms,): the shape is the row's shape + position · shape_step
    weight: Floats  # (tables, atoms)
    log_frailty: Floats  # (tables, atoms): log(a/b), less the row's log_frailty
    certainty: Floats  # (tables, atoms): a, less the row's certainty
    mixture: Floats  # (tables, atoms, terms), or (1, 1, 1) for a single gamma
    is_ladder: bool  # the positions are 0, 1, 2, ...
    # Where the frailty is no mixture: an atom's nodes in log(frailty over its mean), by their widest step, and weights.
    nodes: Callable[[int, float], tuple[Floats, Floats]] | None = None
    built: dict[object, Any] = field(default_factory=dict)  # kernel tables made from these, kept for reuse

    @cached_property
    def log_mean_frailty(self) -> Floats:
        if self.mixture.shape[2] == 1:
            return self.log_frailty
        return self.log_frailty + np.log1p(self.mixture @ np.arange(self.mixture.shape[2]) / self.certainty)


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
    def uncertain(cls, values: Values, atoms: Atoms, chance: Chance | None = None) -> "Knowledge":
        return cls(Weibull, {**NEUTRAL, "certainty": 0.0, **values}, atoms, chance)

    @property
    def least_shape(self) -> Floats:
        if self.atoms is None:
            return self.values["shape"]
        return self.values["shape"] + self.atoms.position[0] * self.values["shape_step"]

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

    @property
    def is_tabulated(self) -> bool:
        """Whether the kernels read it from tables."""
        return "threshold" in self.values or "retained" in self.values or isinstance(self.lifetime, Table)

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
        return 1 / (self.values["shape"] + self.atoms.position[-1] * self.values["shape_step"])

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
        """The same, of several stretches of age in turn."""
        values, atoms, stretches = self.values, self.atoms, list(stretches)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):

            def failures(shape: Numbers, log_frailty: Numbers) -> Floats:
                placed, total = self.placed._replace(shape=shape), np.zeros(())
                for start, end in stretches:
                    spent = placed.cumulative(end) - placed.cumulative(start)
                    total = total + np.where(end > start, np.where(np.isnan(spent), inf, spent), 0.0)
                return np.where(thinning > 0, total * thinning * np.exp(log_frailty), 0.0)

            if atoms is None:
                return -failures(values["shape"], values["log_frailty"])
            table, total = np.asarray(values["table"], dtype=int), -inf
            every = np.broadcast(thinning, *chain(*stretches), *values.values())
            at_once = max(1, _NUMBERS_AT_ONCE // max(1, every.size))
            if atoms.nodes or atoms.mixture.shape[2] > 1:
                at_once = 1
            for first in range(0, len(atoms.position), at_once):
                atom = np.arange(len(atoms.position))[first : first + at_once].reshape(-1, *[1] * every.ndim)
                a = values["certainty"] + atoms.certainty[table, atom]
                mean = failures(
                    values["shape"] + atoms.position[atom] * values["shape_step"],
                    values["log_frailty"] + atoms.log_frailty[table, atom],
                )
                log_chance = np.log(atoms.weight[table, atom]) - a * np.log1p(mean / a)
                if atoms.nodes and atoms.weight[0, first]:
                    points, log_weights = atoms.nodes(first, _SURVIVAL_STEP)
                    log_chance = np.log(
                        atoms.weight[0, first] * (np.exp(-mean[..., None] * np.exp(points)) @ np.exp(log_weights))
                    )
                elif atoms.mixture.shape[2] > 1:
                    terms = np.moveaxis(atoms.mixture[table, first], -1, 0)
                    log_chance = log_chance + np.log(
                        np.polynomial.polynomial.polyval(a / (a + mean), terms, tensor=False)
                    )
                total = np.logaddexp(total, np.logaddexp.reduce(log_chance))
            return np.minimum(total, 0.0)
