"""A belief about a Weibull life."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from math import nan
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Numbers
from ..core.atomic import PathLike
from ..core.chance import CHANCE, Beta, chance_of, chance_rules
from ..core.declared import with_parameters
from ..core.errors import InputError, warn
from ..core.frames import to_html
from ..core.inputs import INPUTS, LEAST_SHAPE, LEVEL, MAKER_FIGURES, MOST_ATOMS, MOST_SHAPE, PRIOR, SHAPE_RANGE
from ..core.libraries import special
from ..core.names import near_miss
from ..core.options import option
from ..core.rules import Input, Values, enforce, show
from ..histories.counts import CountHistory
from ..histories.history import History, check_history, in_unit, require_failure_ages
from ..histories.overlap import Sample, repeated_records
from ..lifetimes.base import checked_age
from ..lifetimes.knowledge import Knowledge
from ..lifetimes.provenance import Evidence, Provenance
from . import storage, summary
from .posterior import Posterior
from .prior import cell_masses, coefficient_rules, gamma_at_each_shape, prior_rules, shape_ladder
from .state import State

PRIOR_INPUTS = {**MAKER_FIGURES, **{name: INPUTS[name] for name in (*PRIOR, "shape", *CHANCE)}}
_SHAPES, _WEIGHTS = Input("shapes", "shape atoms", LEAST_SHAPE, MOST_SHAPE), Input("weights", "their weights")


class Belief:
    """What is believed of a Weibull life Λ = α t^β: weights on some shapes β, and a distribution of α for each.

    Make one with `Belief.prior`, `Belief.load` or `wearout.learn`. It never changes, and stands wherever a life does.

    Parameters
    ----------
    state
        Internal: there is no need to call the class itself.

    Examples
    --------
    >>> import wearout as wo
    >>> history = wo.History([410, 520, 380, 465, 600, 350, 490, 445])
    >>> belief = wo.learn(history)
    >>> [round(end, 1) for end in belief.shape_interval()]
    [3.1, 8.1]
    """

    def __init__(self, state: State) -> None:
        if not isinstance(state, State):
            raise TypeError("make a Belief with Belief.prior, Belief.load or wearout.learn")
        self._state, self._posterior = state, state.posterior

    @classmethod
    def prior(
        cls, *, shapes: ArrayLike | None = None, weights: ArrayLike | None = None, **inputs: float | None
    ) -> Belief:
        """A belief before any data.

        Say how long a life is by `maker_mtbf`, `maker_b10` or `prior_life`, and how sure that is by `prior_failures`.
        Or use the papers' form, Λ = α (t/reference_age)^β with α ~ Gamma(shape prior_a, rate prior_b). Give the shape
        β as a range, as one `shape`, or as `shapes`. A belief can also carry the chance that a failure is critical.
        Each input is a single number.

        Parameters
        ----------
        {parameters}
        shapes, weights
            Any atoms, with weights that need not sum to 1 and are equal if left out.

        Returns
        -------
        Belief

        Examples
        --------
        >>> import wearout as wo
        >>> prior = wo.Belief.prior(prior_life=500, prior_failures=2, shape_min=2, shape_max=4)
        >>> round(prior.mean_shape, 2)
        3.0
        """
        given = {}
        for name, value in inputs.items():
            if name not in PRIOR_INPUTS:
                raise InputError(
                    near_miss(name, PRIOR_INPUTS) or f"a prior takes no {name}, only {', '.join(PRIOR_INPUTS)}",
                    code="unknown_name",
                    input=name,
                )
            if value is not None:
                given[name] = PRIOR_INPUTS[name].accept_one(value)
        enforce(chance_rules(given), given)
        if shapes is None and weights is None:
            enforce(prior_rules(given), given)
            (first, step), masses = shape_ladder(given), cell_masses(given)[0][0]
            atoms: Floats = first + step * np.arange(len(masses), dtype=np.float64)
        else:
            enforce(coefficient_rules(given), given)
            (atoms, masses), step = _explicit_atoms(shapes, weights, given), nan
        posterior = Posterior.prior(atoms, float(step), masses, *gamma_at_each_shape(given, atoms))
        return cls(State(posterior, posterior, masses, chance_of(given)))

    @classmethod
    def load(cls, path: PathLike) -> Belief:
        """Read a belief file."""
        return cls(storage.load(path))

    def save(self, path: PathLike) -> None:
        """Write a belief file, which replaces any file there only once it is whole."""
        storage.save(self._state, path)

    def update(
        self, history: History | CountHistory, *, prob_critical: float | None = None, new_records: bool = False
    ) -> Belief:
        """The belief after also seeing `history`.

        Parameters
        ----------
        history : History or CountHistory
            The records, as from `read_history`. Their ages are converted to the belief's unit, if both are known.
        prob_critical : float, optional
            The chance that a failure ends a cycle. Repair counts need it, unless the belief carries it.
        new_records : bool, default False
            State that the records are all new. Otherwise a history that repeats learned records is refused.

        Returns
        -------
        Belief
            A new one: this one does not change.

        Examples
        --------
        >>> import wearout as wo
        >>> prior = wo.Belief.prior(prior_life=500, prior_failures=2, shape_min=2, shape_max=4)
        >>> history = wo.History([410, 520, 380, 465, 600, 350, 490, 445])
        >>> round(prior.update(history).median_scale)
        483
        """
        check_history(history)
        if (self.shapes != 1).any():
            require_failure_ages(history, "a belief about the shape")
        history = in_unit(history, self._state.ledger.time_unit)
        sample = Sample.of(history)
        if not new_records:
            self._refuse_repeats(history, sample)
        state = self._state.given(history, prob_critical)
        if history.units and history.fingerprint not in state.fingerprints:
            ledger = replace(state.ledger, samples=(*state.ledger.samples, sample.thinned()))
            state = replace(state, fingerprints=(*state.fingerprints, history.fingerprint), ledger=ledger)
        belief = Belief(state)
        for caution in belief.warnings:
            warn(caution)
        return belief

    def _refuse_repeats(self, history: History | CountHistory, sample: Sample) -> None:
        repeated: object = "all"
        if history.fingerprint not in self._state.fingerprints:
            repeated = repeated_records(self._state.ledger.samples, sample)
        if repeated:
            raise InputError(
                f"the belief has already learned {repeated} of these records ({history}), which would count twice",
                code="conflict",
                input="history",
                remedy="give only the records since the last update, or learn from all of them without the belief. "
                f"If the equal records really are new, give {option('new_records', True)}",
            )

    @property
    def shapes(self) -> Floats:
        """The shape atoms, in rising order."""
        return self._posterior.shapes.copy()

    @property
    def weights(self) -> Floats:
        """The probability of each shape atom."""
        return self._posterior.weights[0].copy()

    @property
    def mean_shape(self) -> float:
        return float(self.weights @ self.shapes)

    @property
    def mean_coefficient(self) -> float:
        """The mean of α in Λ = α t^β, whatever the prior's reference age."""
        log_means = self._posterior.log_mean_coefficients[0]
        with np.errstate(over="ignore"):
            return float(np.exp(special.logsumexp(log_means, b=self.weights)))

    @property
    def mean_scale(self) -> float:
        """Infinite while the belief is vague."""
        return self._posterior.mean_scale()

    @property
    def median_scale(self) -> float:
        return summary.scale_quantile(self._posterior, 0.5)

    @property
    def mean_prob_critical(self) -> float | None:
        """The chance that a failure is critical, if the belief carries it."""
        chance = self._state.chance
        if isinstance(chance, Beta):
            return float(chance.u / (chance.u + chance.v))
        if chance is None:
            return None
        return float(chance)

    def shape_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The equal-tailed credible interval."""
        tail = (1 - LEVEL.accept_one(level)) / 2
        return summary.shape_quantile(self._posterior, tail), summary.shape_quantile(self._posterior, 1 - tail)

    def scale_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The equal-tailed credible interval."""
        tail = (1 - LEVEL.accept_one(level)) / 2
        return summary.scale_quantile(self._posterior, tail), summary.scale_quantile(self._posterior, 1 - tail)

    def survival(self, age: ArrayLike) -> Numbers:
        """The predictive chance that a new unit has no failure by `age`."""
        return np.exp(self._life.log_survival(0.0, checked_age(age)))[()]

    @property
    def log_marginal_likelihood(self) -> float:
        """The log probability, under the prior, of all the data seen."""
        return float(special.logsumexp(self._posterior.log_mass[0])) + self._state.log_chance_factor

    @property
    def dropped_mass(self) -> float:
        """A bound on the probability lost by cutting the tails of the mixture that repair counts bring."""
        return float(self._posterior.lost_mass[0])

    @property
    def warnings(self) -> tuple[str, ...]:
        """Signs that the shape atoms do not suit the data."""
        return tuple(summary.cautions(self._posterior, self._state.prior_weights))

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """The summary, as plain numbers and lists."""
        names = ("mean_shape", "mean_coefficient", "mean_scale", "median_scale", "mean_prob_critical")
        return {
            **{name: getattr(self, name) for name in (*names, "log_marginal_likelihood", "dropped_mass")},
            "failures": self._state.failures,
            "prob_dead_on_arrival": self._state.ledger.prob_dead_on_arrival,
            "time_unit": self._state.ledger.time_unit or None,
            "level": level,
            "shape_interval": list(self.shape_interval(level)),
            "scale_interval": list(self.scale_interval(level)),
            "shapes": self.shapes.tolist(),
            "weights": self.weights.tolist(),
            "warnings": list(self.warnings),
        }

    @cached_property
    def _provenance(self) -> Provenance:
        ledger, failures, evidence = self._state.ledger, self._state.failures, None
        if ledger.is_in_doubt(failures):
            evidence = Evidence(failures, ledger.shows_wear_out(failures), self._posterior.draws)
        return Provenance(ledger.time_unit, ledger.prob_dead_on_arrival, evidence)

    @cached_property
    def _life(self) -> Knowledge:
        return replace(self._posterior.life(self._state.chance), provenance=self._provenance)

    def __reduce__(self) -> tuple[type, tuple[State]]:
        return Belief, (self._state,)  # without the cached tables, which can be large

    def __str__(self) -> str:
        lines = [
            f"shape {self.mean_shape:.4g} (95% credible: {{:.4g}} to {{:.4g}})".format(*self.shape_interval()),
            f"scale {self.median_scale:.5g} (95% credible: {{:.5g}} to {{:.5g}})".format(*self.scale_interval()),
        ]
        if self.mean_prob_critical is not None:
            lines.append(f"prob_critical {self.mean_prob_critical:.3g}")
        if share := self._state.ledger.prob_dead_on_arrival:
            lines.append(f"prob_dead_on_arrival {share:.3g}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        lows, highs = zip(self.shape_interval(), self.scale_interval(), strict=True)
        columns = {"parameter": ["shape", "scale"], "estimate": [self.mean_shape, self.median_scale]}
        notes = [f"A belief about a Weibull life, with {self._state.failures} failures seen.", *self.warnings]
        if self.mean_prob_critical is not None:
            notes.append(f"The mean of prob_critical is {self.mean_prob_critical:.3g}.")
        return to_html(columns | {"95% credible, from": lows, "to": highs}, notes=notes)

    def __repr__(self) -> str:
        return (
            f"<Belief: {len(self.shapes)} atoms, mean shape {self.mean_shape:.4g}, "
            f"{self._state.failures} failures seen>"
        )


Belief.prior.__func__.__doc__ = with_parameters(  # type: ignore[attr-defined]
    Belief.prior.__doc__, PRIOR_INPUTS, arrays=False, declarations=PRIOR_INPUTS
)


def checked_belief(belief: object) -> Belief:
    if not isinstance(belief, Belief):
        raise InputError(f"belief is {show(belief)}, but must be a Belief", code="wrong_kind", input="belief")
    return belief


def _explicit_atoms(shapes: ArrayLike | None, weights: ArrayLike | None, given: Values) -> tuple[Floats, Floats]:
    if shapes is None:
        raise InputError("shapes is missing: weights needs the atoms that it weighs", code="missing", input="shapes")
    if clashes := [name for name in (*SHAPE_RANGE, "shape") if name in given]:
        raise InputError(
            f"both shapes and {clashes[0]} ({show(given[clashes[0]])}) are given, but only one may be",
            code="conflict",
            input=clashes[0],
        )
    atoms = np.atleast_1d(_SHAPES.accept(shapes))
    if weights is None:
        masses = np.ones(atoms.shape)
    else:
        masses = np.atleast_1d(_WEIGHTS.accept(weights))
    if atoms.ndim != 1 or not 0 < len(atoms) <= MOST_ATOMS:
        raise InputError(
            f"shapes has {atoms.size} values, but must be a flat list of 1 to {MOST_ATOMS}",
            code="wrong_kind",
            input="shapes",
        )
    if masses.shape != atoms.shape or not masses.any():
        raise InputError(
            f"weights is {show(masses.tolist())}, but must have one for each of {len(atoms)} shapes, not all 0",
            code="wrong_kind",
            input="weights",
        )
    order = [atom for atom in np.argsort(atoms) if masses[atom] > 0]
    return atoms[order], masses[order] / masses.sum()
