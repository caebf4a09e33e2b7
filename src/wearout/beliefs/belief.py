"""A belief: an uncertain life."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Numbers
from ..core.atomic import PathLike
from ..core.chance import CHANCE, Beta, Chance, chance_of, chance_rules
from ..core.declared import with_parameters
from ..core.errors import InputError, warn
from ..core.frames import to_html
from ..core.inputs import INPUTS, LEVEL, MAKER_FIGURES, PRIOR
from ..core.libraries import special
from ..core.names import near_miss, spelled_alike
from ..core.options import option
from ..core.rules import Values, enforce, show
from ..histories.counts import CountHistory
from ..histories.history import History, check_history, in_unit, require_failure_ages
from ..histories.overlap import Sample, repeated_records
from ..inference.covariates import Covariates
from ..inference.likelihood import Likelihood
from ..inference.observations import Observations
from ..lifetimes import LIFETIMES, Parametric, Weibull
from ..lifetimes.base import checked_age
from ..lifetimes.foreign import Life, lifetime_of
from ..lifetimes.knowledge import Knowledge
from ..lifetimes.provenance import Evidence, Provenance
from . import storage, summary
from .default_prior import Learned, Recipe, conjugate_of
from .draws import Draws
from .ledger import Ledger, Stated
from .posterior import Posterior
from .prior import coefficient_rules, stated_shapes
from .sliced import Sliced
from .state import State
from .weibull_sums import WeibullSums
from .with_covariates import RegressionDraws, UnitDraws

PRIOR_INPUTS = {**MAKER_FIGURES, **{name: INPUTS[name] for name in (*PRIOR, "shape", *CHANCE)}}


def prior_inputs(inputs: Values) -> tuple[type[Parametric], dict[str, Any]]:
    """Return a prior's family and its other inputs, checked. The exponential is a Weibull life of shape 1."""
    given = {name: value for name, value in inputs.items() if value is not None}
    kind = LIFETIMES[INPUTS["lifetime"].choose(given.pop("lifetime", Weibull.name))]
    for name, value in given.items():
        if name in ("shapes", "weights"):
            given[name] = replace(INPUTS["shape"], name=name).floats(value).tolist()
        elif name in PRIOR_INPUTS:
            given[name] = PRIOR_INPUTS[name].accept_one(value)
        else:
            complaint = near_miss(name, PRIOR_INPUTS) or f"a prior takes no {name}, only {', '.join(PRIOR_INPUTS)}"
            raise InputError(complaint, code="unknown_name", input=name)
    enforce(chance_rules(given), given)
    if kind.shape_range == (1.0, 1.0):
        stated_shapes(given := {"shape": 1.0} | given, kind)
        return Weibull, given
    return kind, given


def prior_state(recipe: Recipe, expected: Observations, chance: Chance | None, stated: Stated) -> State:
    """Return the state of a belief that has seen nothing. Any default in its prior suits the `expected` records."""
    prior = recipe.prior(expected)
    weights = np.exp(prior.log_mass)
    if recipe.kind.is_power_law:
        conjugate = conjugate_of(prior)
        learned = Learned(conjugate, weights, WeibullSums(conjugate, conjugate))
    else:
        learned = Learned(Sliced(prior, Likelihood(Observations().ages)))
    return State(learned, chance, recipe if recipe.needs_its_records else None, ledger=Ledger(stated))


class Belief:
    """An uncertain life: all the lives that could be true, each with its probability.

    Make one with `wearout.learn`, `Belief.prior`, `Belief.from_draws` or `Belief.load`. It never changes, and stands
    wherever a life does.

    Parameters
    ----------
    state, values
        Internal: there is no need to call the class itself.

    Examples
    --------
    >>> import wearout as wo
    >>> history = wo.History([410, 520, 380, 465, 600, 350, 490, 445])
    >>> belief = wo.learn(history)
    >>> [round(end, 1) for end in belief.shape_interval()]
    [3.1, 8.1]
    """

    def __init__(self, state: State, values: Values | None = None) -> None:
        if not isinstance(state, State):
            raise TypeError("make a Belief with wearout.learn, Belief.prior, Belief.from_draws or Belief.load")
        self._state, self._values = state, values  # of the covariates, once they are chosen

    @classmethod
    def prior(
        cls,
        *,
        lifetime: str = "weibull",
        shapes: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        **inputs: float | None,
    ) -> Belief:
        """A belief before any data.

        Say how long a life is by `maker_mtbf`, `maker_b10` or `prior_life`, and how sure that is by `prior_failures`.
        Or use the papers' form, Λ = α (t/reference_age)^β with α ~ Gamma(shape prior_a, rate prior_b). Give the shape
        β as a range, as one `shape`, or as `shapes`. A belief can also carry the chance that a failure is critical.
        Each input is a single number.

        Parameters
        ----------
        lifetime : str, default "weibull"
            Any built-in family. The shapes are that family's own.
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
        kind, given = prior_inputs({"lifetime": lifetime, "shapes": shapes, "weights": weights, **inputs})
        stated = {name: value for name, value in given.items() if name not in CHANCE}
        enforce(coefficient_rules(stated), stated)  # since no default fills in this prior
        stated_shapes(stated, kind)
        return cls(prior_state(Recipe(stated, kind), Observations(), chance_of(given), Stated()))

    @classmethod
    def from_draws(cls, life: Life, weights: ArrayLike | None = None) -> Belief:
        """Return the belief that one of some known lives is the true one, such as the draws of a sampler.

        Parameters
        ----------
        life
            A life of any family, whose parameters are arrays with an entry for each draw.
        weights
            The weight of each draw. They need not sum to 1, and are equal if left out.

        Returns
        -------
        Belief
            `update` reweights its draws, and stops if too few would then carry the weight.

        Examples
        --------
        >>> import wearout as wo
        >>> belief = wo.Belief.from_draws(wo.Lognormal(shape=[0.5, 0.4, 0.3], scale=[600, 1000, 1600]))
        >>> round(wo.optimize(wo.AgeReplacement(cost_planned=1, cost_unplanned=10), belief).optimum, 2)
        335.67
        """
        return cls(State(Learned(Draws.checked(lifetime_of(life), weights))))

    @classmethod
    def load(cls, path: PathLike) -> Belief:
        """Read a belief file."""
        return cls(*storage.load(path))

    def save(self, path: PathLike) -> None:
        """Write a belief file, which replaces any file there only once it is whole."""
        storage.save(self._state, path, self._values)

    @property
    def _regression(self) -> RegressionDraws | None:
        posterior = self._state.learned.posterior
        return posterior if isinstance(posterior, RegressionDraws) else None

    @property
    def _covariates(self) -> Covariates | None:
        """Return the covariates that the life depends on, or None if it has none or `at` has given their values."""
        return self._regression.model.covariates if self._regression and self._values is None else None

    @cached_property
    def _posterior(self) -> Posterior:
        """Return the distribution over lives. Until `at` gives any covariates their values, it is a typical unit's."""
        posterior = self._state.learned.posterior
        if isinstance(posterior, RegressionDraws):
            return posterior.at(self._values or posterior.model.covariates.typical)
        return posterior

    def at(self, values: Values | None = None, /, **more: ArrayLike) -> Belief:
        """Return the belief about the units with these values of the covariates, as a mapping or as keywords.

        The values may be arrays. Its summaries are then those of the first unit.
        """
        if self._regression is None:
            raise InputError("the belief has no covariates to give values to", code="conflict", input="covariates")
        return Belief(self._state, self._regression.model.covariates.checked({**(values or {}), **more}))

    def _check_model(self, inputs: Values) -> None:
        """Refuse a `lifetime` or `accelerated` among the inputs that is not this belief's own."""
        recipe = self._state.recipe
        if (name := inputs.get("lifetime")) and INPUTS["lifetime"].choose(name) != self.lifetime:
            complaint = f"lifetime is {name}, but the belief is about a {self.lifetime} life"
            raise InputError(complaint, code="conflict", input="lifetime", remedy="leave one of them out")
        if inputs.get("accelerated") and not (recipe and recipe.accelerated):
            complaint = "accelerated is given, but the belief is not about an accelerated life"
            raise InputError(complaint, code="conflict", input="accelerated", remedy="leave one of them out")

    def _check_covariates(self, history: History | CountHistory) -> None:
        """Refuse a history that has been given covariates which the belief lacks."""
        own = self._state.recipe.covariates if self._state.recipe else ()
        for name in getattr(history, "covariates", ()):
            if spelled_alike(name) not in map(spelled_alike, own):
                complaint = f"the history has the covariate {name}, but the belief was not learned with it"
                remedy = "learn from all the records with it, or leave it out"
                raise InputError(complaint, code="conflict", input="covariates", remedy=remedy)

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
        self._check_covariates(history)
        if self.lifetime != "exponential":
            require_failure_ages(history, "a belief about the shape")
        history = in_unit(history, self._state.ledger.time_unit)
        sample = Sample.of(history)
        if not new_records:
            self._refuse_repeats(history, sample)
        state = self._state.given(history, prob_critical)
        if history.units and history.fingerprint not in state.fingerprints:
            ledger = replace(state.ledger, samples=(*state.ledger.samples, sample.thinned()))
            state = replace(state, fingerprints=(*state.fingerprints, history.fingerprint), ledger=ledger)
        belief = Belief(state, self._values)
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
    def lifetime(self) -> str:
        """The name of the lives' family."""
        return self._posterior.name

    @property
    def coefficients(self) -> dict[str, float]:
        """The mean of each covariate's coefficient, by its name. It is empty if there are no covariates."""
        return self._regression.coefficients(0.95)[0] if self._regression else {}

    def coefficient_intervals(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Return the equal-tailed credible interval of each coefficient."""
        return self._regression.coefficients(LEVEL.accept_one(level))[1] if self._regression else {}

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
        """The mean of α in Λ = α t^β, whatever the prior's reference age. It is NaN unless the life is Weibull."""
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
        weights = self._state.learned.prior_weights
        return () if weights is None else tuple(summary.cautions(self._posterior, weights))

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """The summary, as plain numbers and lists."""
        names = ("mean_shape", "mean_coefficient", "mean_scale", "median_scale", "mean_prob_critical")
        return {
            "lifetime": self.lifetime,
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
            **(self._about_covariates(self._regression, level) if self._regression else {}),
        }

    def _about_covariates(self, regression: RegressionDraws, level: float) -> dict[str, Any]:
        intervals = {name: list(ends) for name, ends in self.coefficient_intervals(level).items()}
        found = {"coefficients": self.coefficients, "coefficient_intervals": intervals}
        return found | {
            "accelerated": regression.model.accelerated,
            "at": regression.model.covariates.first_of(self._values),
        }

    @cached_property
    def _provenance(self) -> Provenance:
        ledger, failures, evidence = self._state.ledger, self._state.failures, None
        if ledger.is_in_doubt(failures):
            evidence = Evidence(failures, ledger.shows_wear_out(failures), self._posterior.draws)
        return Provenance(ledger.time_unit, ledger.prob_dead_on_arrival, evidence)

    @cached_property
    def _life(self) -> Knowledge:
        """The weighted known lives, of a single unit."""
        if self._covariates:
            raise self._covariates.missing()
        if self._many_units:
            complaint = "the belief has arrays of covariates, but must be about a single unit here"
            raise InputError(complaint, code="wrong_kind", input="life")
        return self._carrying(self._posterior.life())

    def _carrying(self, life: Knowledge) -> Knowledge:
        return replace(life, chance=self._state.chance, provenance=self._provenance)

    @property
    def _many_units(self) -> UnitDraws | None:
        """The posterior of the units, if some covariate has an array of values."""
        posterior = self._posterior
        return posterior if isinstance(posterior, UnitDraws) and posterior.standard.ndim > 1 else None

    def __reduce__(self) -> tuple[type, tuple[State, Values | None]]:
        return Belief, (self._state, self._values)  # without the cached tables, which can be large

    def __str__(self) -> str:
        lines = [
            f"shape {self.mean_shape:.4g} (95% credible: {{:.4g}} to {{:.4g}})".format(*self.shape_interval()),
            f"scale {self.median_scale:.5g} (95% credible: {{:.5g}} to {{:.5g}})".format(*self.scale_interval()),
        ]
        if self._posterior.kind is not Weibull:
            lines.insert(0, f"a {self.lifetime} life")
        if regression := self._regression:
            covariates = regression.model.covariates
            lines.insert(0, f"for a unit with {covariates.described(covariates.first_of(self._values))}:")
            lines += regression.model.described(self.coefficients, self.coefficient_intervals(), "95% credible")
        if self.mean_prob_critical is not None:
            lines.append(f"prob_critical {self.mean_prob_critical:.3g}")
        if share := self._state.ledger.prob_dead_on_arrival:
            lines.append(f"prob_dead_on_arrival {share:.3g}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        lows, highs = zip(self.shape_interval(), self.scale_interval(), strict=True)
        columns = {"parameter": ["shape", "scale"], "estimate": [self.mean_shape, self.median_scale]}
        family = self.lifetime.replace(Weibull.name, "Weibull")
        notes = [f"A belief about a {family} life, with {self._state.failures} failures seen.", *self.warnings]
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
