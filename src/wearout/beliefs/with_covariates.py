"""A posterior with covariates: weighted points of a regression, which give each unit its own lives."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from math import comb
from typing import Any

import numpy as np

from ..core.arrays import Floats, Integers
from ..core.documents import packed, unpacked
from ..core.errors import InputError
from ..core.libraries import special
from ..core.options import option
from ..core.rules import Values
from ..inference import nodes
from ..inference.newton import Peak
from ..inference.nodes import Joint
from ..inference.regression import Regression, RegressionLikelihood, keeps_its_family
from ..lifetimes import Lifetime
from ..lifetimes.atoms import Atoms
from ..lifetimes.knowledge import Knowledge
from .draws import MOST_TABULATED, Draws

_POINTS, _FEWEST_EFFECTIVE = 1024, 50
_OF_A_COEFFICIENT = 5.0  # the prior's deviation, for a standardised term: a hazard ratio of 150 is one deviation
_ALLOWED_ERROR = 1e-4  # of a mean cost rate, from taking only some of the points
_MOST_MOMENTS = 260
_NODES_AT_ONCE = 2**17


@dataclass(frozen=True, eq=False)
class RegressionDraws:
    """The `sample` of a regression's posterior. The `nodes` are some of its points, which have weights of their own."""

    model: Regression
    sample: nodes.Sample
    nodes: Integers
    node_weights: Floats

    @classmethod
    def of(cls, likelihood: RegressionLikelihood, peak: Peak, log_prior: Joint | None = None) -> RegressionDraws:
        """Return the posterior under a prior of the family's own parameters, which is flat by default."""
        model, size = likelihood.model, likelihood.model.family.size

        def log_density(points: Floats) -> Floats:
            standard = points[:, size:] / _OF_A_COEFFICIENT
            logs = -(standard**2 / 2 + np.log(np.sqrt(2 * np.pi) * _OF_A_COEFFICIENT)).sum(axis=1)
            return logs + list(map(likelihood.at, points)) + (log_prior(points[:, :size]) if log_prior else 0.0)

        assert peak.errors is not None
        sample = nodes.sampled(log_density, peak.point, peak.errors, _POINTS)
        if nodes.effective_count(sample.weights) < _FEWEST_EFFECTIVE:
            complaint = "the records and the prior leave the effects of the covariates too uncertain to be learned"
            remedy = "use fewer covariates, or check that the prior suits the records"
            raise InputError(complaint, code="no_estimate", input="covariates", remedy=remedy)
        return cls(model, sample, *_fewer_nodes(likelihood, sample))

    def at(self, values: Values) -> UnitDraws:
        """Return the posterior of the units with these checked values of the covariates."""
        return UnitDraws(self, self.model.standardised(values))

    def coefficients(self, level: float) -> tuple[dict[str, float], dict[str, tuple[float, float]]]:
        """Return the mean of each coefficient by its name, and its equal-tailed interval."""
        drawn, weights, terms = (
            self.model.coefficients(self.sample.points),
            self.sample.weights,
            self.model.covariates.terms,
        )
        ends = np.quantile(drawn, [(1 - level) / 2, (1 + level) / 2], axis=0, weights=weights, method="inverted_cdf")
        return dict(zip(terms, (weights @ drawn).tolist(), strict=True)), dict(
            zip(terms, map(tuple, ends.T.tolist()), strict=True)
        )

    def to_json(self) -> dict[str, Any]:
        arrays = {
            "points": self.sample.points,
            "weights": self.sample.weights,
            "nodes": self.nodes,
            "node_weights": self.node_weights,
        }
        return {
            "model": self.model.to_json(),
            "log_mass": self.sample.log_mass,
            **{name: packed(each) for name, each in arrays.items()},
        }

    @classmethod
    def from_json(cls, content: Any) -> RegressionDraws:
        model, weights = Regression.from_json(content["model"]), unpacked(content["weights"])
        points = unpacked(content["points"]).reshape(len(weights), model.family.size + len(model.centre))
        sample = nodes.Sample(points, weights, float(content["log_mass"]))
        return cls(model, sample, unpacked(content["nodes"]).astype(int), unpacked(content["node_weights"]))


def _fewer_nodes(likelihood: RegressionLikelihood, sample: nodes.Sample) -> tuple[Integers, Floats]:
    """Return the fewest points that serve every unit in the records, and their weights.

    A cost rate is about exponential in the log shape and in a unit's level. If those have the deviation s, then points
    with the right moments up to the degree d err by about 3 s^(d+1)/(d+1)!.
    """
    model, size = likelihood.model, likelihood.model.family.size
    covariance = np.atleast_2d(np.cov(sample.points.T, aweights=sample.weights))
    shape = model.family.parameters(sample.weights @ sample.points)[0]
    slope = float(model.family.kind.weibull_shape(shape)) if model.accelerated else 1.0
    levels = np.column_stack([np.ones(len(likelihood.standard)), slope * likelihood.standard])
    variances = np.einsum("ri,ij,rj->r", levels, covariance[size - 1 :, size - 1 :], levels)
    deviation = np.sqrt(max(variances.max(), 4 * covariance[0, 0]))
    for degree in range(2, 7):
        if comb(len(covariance) + degree, degree) > _MOST_MOMENTS:
            break
        if 3 * deviation ** (degree + 1) / special.factorial(degree + 1) < _ALLOWED_ERROR:
            return nodes.with_the_same_moments(sample, degree)
    return np.arange(len(sample.weights)), sample.weights


class UnitDraws(Draws):
    """The posterior of one unit, or of many whose `standard` terms have more axes. Summaries are of the first."""

    def __init__(self, whole: RegressionDraws, standard: Floats) -> None:
        self.whole, self.standard = whole, standard
        first = standard.reshape(-1, standard.shape[-1])[0]
        log_weights = np.log(whole.sample.weights) + whole.sample.log_mass
        super().__init__(whole.model.life(whole.sample.points, first), log_weights)

    @property
    def name(self) -> str:
        return self.whole.model.family.kind.name

    def draws(self, uniforms: Floats) -> Lifetime:
        """Return lives with the draws along a first axis, and any units along further ones. Units share each draw."""
        points = self.whole.sample.points[self._picks(uniforms)]
        return self.whole.model.life(points.reshape(len(points), *[1] * (self.standard.ndim - 1), -1), self.standard)

    def _on_nodes(self, standard: Floats) -> Draws:
        whole = self.whole
        return Draws(whole.model.life(whole.sample.points[whole.nodes], standard), np.log(whole.node_weights))

    def life(self) -> Knowledge:
        return self._on_nodes(self.standard).life()

    @cached_property
    def _distinct(self) -> tuple[Floats, Integers]:
        """The distinct rows of terms, and which of them each unit has."""
        rows, which = np.unique(self.standard.reshape(-1, self.standard.shape[-1]), axis=0, return_inverse=True)
        return rows, which.reshape(self.standard.shape[:-1])

    @property
    def _units_a_part(self) -> int:
        """How many distinct units can share their atoms. They can if their lives differ only in scale."""
        model = self.whole.model
        return (
            max(1, _NODES_AT_ONCE // len(self.whole.nodes))
            if model.accelerated or model.family.kind.is_power_law
            else 1
        )

    @property
    def tables(self) -> tuple[Floats, Floats]:
        """For each unit: the part of the units that it is in, and its table within that part."""
        model, count, each = self.whole.model, len(self._distinct[0]), len(self.whole.nodes)
        if not keeps_its_family(model.family.kind, model.accelerated) and count * each > MOST_TABULATED:
            raise InputError(
                f"the covariates have {count:,} different sets of values, but this belief about a {self.name} life "
                f"under proportional hazards serves {MOST_TABULATED // each:,} at once, since each needs {each} tables",
                code="too_large",
                input="covariates",
                remedy=f"give {option('accelerated', True)}, choose a Weibull or a Gompertz life, or round the values",
            )
        part, table = np.divmod(self._distinct[1], self._units_a_part)
        return part.astype(float), table.astype(float)

    def lives_of_part(self, part: int) -> Knowledge:
        """Return the weighted lives of a part of the units, with a table for each distinct one."""
        rows = self._distinct[0][part * self._units_a_part :][: self._units_a_part]
        first = self._on_nodes(rows[0])
        if len(rows) == 1:
            return first.life()
        life, points = first.life(), self.whole.sample.points[self.whole.nodes][first._order]
        log_scales = self.whole.model.parameters(points, rows[:, None])[1].clip(-400, 400)
        atoms = Atoms.of_lives(first.shapes, first.weights, log_scales - life.values["log_scale"])
        return replace(life, atoms=atoms)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return UnitDraws, (self.whole, self.standard)
