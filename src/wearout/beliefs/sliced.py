"""A posterior with no closed form: some shapes, each with a density of log α that is put on nodes.

This is the posterior of any family but the Weibull, and of a Weibull life once some failures are known only to lie in
intervals. Under each shape α begins as a gamma, and `inference.nodes` integrates that times the likelihood. For a life
that is not Weibull, α and β are those of the Weibull life with the same B10 and the same age at which Λ is 1.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Integers
from ..core.errors import InputError
from ..core.libraries import special
from ..inference import nodes
from ..inference.likelihood import Likelihood
from ..lifetimes import Parametric
from ..lifetimes.atoms import Atoms
from ..lifetimes.knowledge import Knowledge
from .conjugate import Conjugate
from .posterior import Posterior

_NEGLIGIBLE = 60.0  # an atom this far below the best, in logs, keeps Laplace's estimate of its mass
_IN_OTHER_FAMILIES = 0.6  # of a Weibull life's step in log α, since their cost rates can be steeper in it


class Gammas(NamedTuple):
    """Shapes in rising order, each with a log weight and with α distributed as Gamma(a, rate exp(log_rate))."""

    kind: type[Parametric]
    shapes: Floats
    step: float
    log_mass: Floats
    a: Floats
    log_rate: Floats

    def log_density(self, atoms: Integers | slice, t: Floats) -> Floats:
        """Return the log density of t = log(α over its mean), in a form that keeps its digits for a large a."""
        a, near = self.a[atoms], np.minimum(t, 500.0)
        bend = np.where(np.abs(t) < 1e-4, -(t**2) / 2 * (1 + t / 3 + t**2 / 12), near - np.expm1(near))
        stirling = np.log(a / (2 * np.pi)) / 2 - 1 / (12 * a)
        return a * bend + np.where(a < 1e4, a * np.log(a) - a - special.gammaln(a), stirling)


class Sliced(Posterior):
    """The `prior` times a likelihood."""

    def __init__(self, prior: Gammas, likelihood: Likelihood) -> None:
        self.prior, self._likelihood, self.shapes, self.step = prior, likelihood, prior.shapes, prior.step
        self._slopes, self._centres = self.weibull_shapes, np.log(prior.a) - prior.log_rate
        self._standard_lives = prior.kind.inverse(self.shapes, np.ones(len(self.shapes)))  # the u at which Λ is 1
        (log_age, level), failures = likelihood.typical, likelihood.failures
        starts = (level - self._slopes * log_age - self._centres) * failures / (prior.a + failures)
        self._peaks = nodes.peaks_of(self._log_density, starts, np.minimum((prior.a + failures) ** -0.5, 1.0))
        log_mass, self._log_means = prior.log_mass + self._peaks.log_masses, self._peaks.modes.copy()
        if not np.isfinite(log_mass.max()):
            complaint = "the records are impossible under every life that the prior allows"
            raise InputError(
                complaint, code="conflict", input="history", remedy="check their units, or weaken the prior"
            )
        self._rules: dict[int, nodes.Rule] = {}
        self._finer: dict[tuple[int, float], nodes.Rule] = {}
        self._lay_rules(np.flatnonzero(log_mass > log_mass.max() - _NEGLIGIBLE))
        for atom, rule in self._rules.items():
            log_mass[atom] = prior.log_mass[atom] + rule.log_mass
            self._log_means[atom] = np.logaddexp.reduce(rule.points + rule.log_weights)
        self.log_mass, self._weighty = log_mass[None], list(self._rules)

    @property
    def kind(self) -> type[Parametric]:
        return self.prior.kind

    def _log_scales(self, atoms: Integers | int | slice, t: Floats) -> Floats:
        return -(t + self._centres[atoms]) / self._slopes[atoms] - self._standard_lives[atoms]

    def _log_density(self, atoms: Integers, t: Floats) -> Floats:
        of_the_records = self._likelihood.of_family(self.kind, self.shapes[atoms], self._log_scales(atoms, t))
        return self.prior.log_density(atoms, t) + of_the_records

    def _lay_rules(self, atoms: Integers) -> None:
        growth = np.maximum(1.0, 1 / self._slopes[atoms])  # a cost rate can grow as α, or as α^(1/β)
        self._rules.update(
            zip(atoms.tolist(), nodes.rules_for(self._log_density, atoms, self._peaks, growth), strict=True)
        )

    def _nodes(self, atom: int, widest_step: float) -> tuple[Floats, Floats]:
        """Return log(α over its mean) at nodes that are no closer than they need be, and their log weights."""
        if self.log_mass[0, atom] == -inf:
            return np.zeros(1), np.zeros(1)
        if atom not in self._rules:
            self._lay_rules(np.array([atom]))
        if (rule := self._finer.get((atom, widest_step))) is None:
            allowed, own = widest_step, self._rules[atom]
            if not self.kind.is_power_law:
                allowed *= _IN_OTHER_FAMILIES * min(1.0, self._slopes[atom])
            step = 1 / np.hypot(1 / allowed, 1 / (1.4 * own.step))
            rule = self._finer[atom, widest_step] = nodes.with_step(self._log_density, atom, own, step)
        return rule.points - self._log_means[atom], rule.log_weights

    @property
    def log_mean_coefficients(self) -> Floats:
        return (self._log_means + self._centres)[None] if self.kind.is_power_law else super().log_mean_coefficients

    def life(self) -> Knowledge:
        if self.kind.is_power_law:  # a gamma of the same mean serves every cost rate that is linear in α
            log_rate = np.log(self.prior.a) - self.log_mean_coefficients[0]
            alike = replace(
                Conjugate.prior(self.shapes, self.step, 1.0, self.prior.a, log_rate), log_mass=self.log_mass
            )
            life = alike.life()
            assert life.atoms
            return replace(life, atoms=replace(life.atoms, nodes=self._nodes))
        log_scales, likeliest = self._log_scales(slice(None), self._log_means), self.log_mass.argmax()
        typical, ones = float(log_scales[likeliest] + self._standard_lives[likeliest]), np.ones(self.log_mass.shape)
        atoms = Atoms(
            self.shapes, self.weights, 0 * ones, ones, log_scale=ones * log_scales - typical, nodes=self._nodes
        )
        return Knowledge.uncertain({"log_scale": typical}, atoms, self.kind)

    def mean_scale(self) -> float:
        """Return the mean, which exists only where the density of α vanishes faster than α^(1/β)."""
        atoms, rules = np.array(self._weighty), [self._rules[atom] for atom in self._weighty]
        ends = np.array([rule.points[0] for rule in rules])
        outermost, inner = self._log_density(
            np.tile(atoms, 2), np.append(ends, 0.9 * ends + 0.1 * self._peaks.modes[atoms])
        ).reshape(2, -1)
        if ((inner - outermost) / (0.1 * (self._peaks.modes[atoms] - ends)) <= 1.000001 / self._slopes[atoms]).any():
            return inf

        def tilted(some: Integers, t: Floats) -> Floats:
            return self._log_density(atoms[some], t) + self._log_scales(atoms[some], t)

        peaks = nodes.peaks_of(tilted, self._peaks.modes[atoms], self._peaks.deviations[atoms])
        moments = [rule.log_mass for rule in nodes.rules_for(tilted, np.arange(len(atoms)), peaks, 0.0 * atoms)]
        with np.errstate(over="ignore"):
            return float(
                np.exp(special.logsumexp(self.prior.log_mass[atoms] + moments) - special.logsumexp(self.log_mass))
            )

    @cached_property
    def _distributions(self) -> dict[int, tuple[Floats, Floats]]:
        """For each atom of any real weight: values of log(α over its prior mean), and the chance below each."""
        return {atom: self._rules[atom].distribution() for atom in np.flatnonzero(self.weights[0] > 1e-15).tolist()}

    def scale_distribution(self) -> Callable[[float], float]:
        weights = self.weights[0]
        tables = [
            (weights[atom], self._log_scales(atom, t)[::-1], 1 - below[::-1])
            for atom, (t, below) in self._distributions.items()
        ]
        return lambda log_scale: float(sum(weight * np.interp(log_scale, x, y) for weight, x, y in tables))

    def draws(self, uniforms: Floats) -> Parametric:
        atoms = np.array(list(self._distributions))
        picks = atoms[np.minimum(np.searchsorted(np.cumsum(self.weights[0, atoms]), uniforms[:, 0]), len(atoms) - 1)]
        t = np.empty(len(picks))
        for atom in np.unique(picks).tolist():
            points, below = self._distributions[atom]
            t[picks == atom] = np.interp(uniforms[picks == atom, 1], below, points)
        return self.kind.unchecked(self.shapes[picks], self._log_scales(picks, t))
