"""The belief file."""

from collections.abc import Callable
from dataclasses import fields
from math import inf, isnan, nan
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.atomic import PathLike
from ..core.chance import chance_of, inputs_of
from ..core.documents import packed, read_document, sealed, unpacked, unsealed, write_document
from ..core.inputs import INPUTS, LEAST_SHAPE, MOST_ATOMS, MOST_SHAPE
from ..core.rules import Values
from ..inference.likelihood import Likelihood
from ..inference.observations import Observations
from ..lifetimes import LIFETIMES
from ..lifetimes.stored import restored_life, stored_life
from .conjugate import Conjugate
from .default_prior import Learned, Recipe
from .draws import Draws
from .ledger import Ledger, Stated
from .prior import wary_density
from .sliced import Gammas, Sliced
from .state import State
from .weibull_sums import WeibullSums
from .with_covariates import RegressionDraws

FORMAT, VERSION = "wearout-belief", 4
_ARRAYS = [field.name for field in fields(Conjugate)][2:]

Stored = tuple[State, Values | None]  # with the values of the covariates, if they have been chosen


def document(state: State, values: Values | None = None) -> dict[str, Any]:
    """Return the content of a belief file."""
    content = _distribution(state, values) | {"ledger": state.ledger.to_json()}
    if state.recipe:
        content |= {"recipe": vars(state.recipe) | {"kind": state.recipe.kind.name}, "seen": state.seen.to_json()}
    return sealed(FORMAT, VERSION, "belief", content)


def distribution_checksum(state: State, values: Values | None) -> str:
    """Return a checksum of the belief's distribution, which is the same from any version of the file."""
    content = _distribution(state, values) | (
        {"seen": state.seen.to_json()} if "gammas" in _form(state.learned) else {}
    )
    return sealed(FORMAT, VERSION, "belief", content)["checksum"]


def _distribution(state: State, values: Values | None) -> dict[str, Any]:
    """Return all but the ledger and the records."""
    return {
        "chance": inputs_of(state.chance),
        "log_chance_factor": state.log_chance_factor,
        "failures": state.failures,
        "fingerprints": list(state.fingerprints),
        **_form(state.learned),
        **({"at": {name: np.asarray(value).tolist() for name, value in values.items()}} if values else {}),
    }


def _form(learned: Learned) -> dict[str, Any]:
    """Return the posterior. One on slices is stored as its prior and its records, without its nodes."""
    posterior, prior_weights, sums = learned
    if isinstance(posterior, RegressionDraws):
        return {"regression": posterior.to_json()}
    if isinstance(posterior, Draws):
        return {"draws": stored_draws(posterior)}
    shapes = {
        "shapes": posterior.shapes.tolist(),
        "step": None if isnan(posterior.step) else posterior.step,
        "prior_weights": None if prior_weights is None else prior_weights.tolist(),
    }
    if sums is None:
        assert isinstance(posterior, Sliced)
        return shapes | {"gammas": [array.tolist() for array in posterior.prior[3:]]}
    is_sliced = isinstance(posterior, Sliced)
    return {
        **shapes,
        "cycles": [[None if age == inf else age, *rest] for age, *rest in sums.cycles.tolist()],
        **{
            part: {name: getattr(getattr(sums, part), name)[0].tolist() for name in _ARRAYS}
            for part in ("posterior", "from_ages")[is_sliced:]
        },
        **({"intervals": sums.intervals.tolist()} if is_sliced else {}),
    }


def stored_draws(draws: Draws) -> dict[str, Any]:
    return {"lives": stored_life(draws.lives), "log_weights": packed(draws.log_weights)}


def restored_draws(content: Any) -> Draws:
    """Return the draws that `stored_draws` stored. Damaged content raises a built-in error."""
    lives, log_weights = restored_life(content["lives"]), unpacked(content["log_weights"])
    if {np.shape(value) for value in lives._parameters().values()} - {(), log_weights.shape} or log_weights.ndim != 1:
        raise ValueError("its draws and its weights differ in number")
    if not np.isfinite(log_weights.max()):
        raise ValueError("its weights are not a distribution")
    return Draws(lives, log_weights)


def save(state: State, path: PathLike, values: Values | None) -> None:
    write_document(path, document(state, values))


def load(path: PathLike) -> Stored:
    return restored(read_document(path, FORMAT), str(path))


def restored(stored: object, name: str) -> Stored:
    return unsealed(stored, name, FORMAT, VERSION, "belief", _state)


def _ledger(content: Any, version: int) -> Ledger:
    """Return the stored ledger. Before version 3 there was none, and only the wary prior shows in its weights."""
    if version >= 3:
        return Ledger.from_json(content["ledger"])
    wary = wary_density(np.array(content["shapes"]))
    if len(wary) > 1 and np.allclose(content["prior_weights"], wary / wary.sum(), rtol=1e-9, atol=0):
        return Ledger(Stated.of(()))
    return Ledger()


def _state(content: Any, version: int) -> Stored:
    recipe, seen = None, Observations()
    if "recipe" in content:
        own = content["recipe"]
        recipe = Recipe(**own | {"kind": LIFETIMES[own["kind"]], "covariates": tuple(own["covariates"])})
        seen = Observations.from_json(content["seen"])
    state = State(
        _learned(content, recipe, seen),
        chance_of({name: INPUTS[name].accept_one(value) for name, value in content["chance"].items()}),
        recipe,
        seen,
        float(content["log_chance_factor"]),
        int(content["failures"]),
        tuple(content["fingerprints"]),
        _ledger(content, version),
    )
    if isinstance(regression := state.learned.posterior, RegressionDraws) and "at" in content:
        return state, regression.model.covariates.checked(content["at"])
    return state, None


def _learned(content: Any, recipe: Recipe | None, seen: Observations) -> Learned:
    if "regression" in content:
        return Learned(RegressionDraws.from_json(content["regression"]))
    if "draws" in content:
        return Learned(restored_draws(content["draws"]))
    shapes, step = np.array(content["shapes"], dtype=float), nan if content["step"] is None else float(content["step"])
    low, high = recipe.kind.shape_range if recipe else (LEAST_SHAPE, MOST_SHAPE)
    if not (shapes.ndim == 1 and 0 < len(shapes) <= MOST_ATOMS and low <= shapes.min() <= shapes.max() <= high):
        raise ValueError("its shapes are out of range")
    weights = content["prior_weights"] and np.array(content["prior_weights"], dtype=float).reshape(shapes.shape)
    if recipe and "gammas" in content:
        gammas = Gammas(recipe.kind, shapes, step, *np.array(content["gammas"], dtype=float).reshape(3, len(shapes)))
        return Learned(Sliced(gammas, Likelihood(seen.ages, seen.cycles)), weights)
    sums = _sums(content, lambda part: _conjugate(content[part], shapes, step))
    return Learned(sums.posterior, weights, sums)


def _conjugate(content: Any, shapes: Floats, step: float) -> Conjugate:
    arrays = {name: np.array([content[name]], dtype=float) for name in _ARRAYS}
    # The kernels index these without bounds checks.
    for name, array in arrays.items():
        if array.shape[1:2] != shapes.shape or array.ndim != 2 + (name == "terms") or not np.isfinite(array).all():
            raise ValueError(f"its {name} does not hold finite numbers for each shape")
    if not ((arrays["a"] > 0).all() and (arrays["terms"] >= 0).all() and np.allclose(arrays["terms"].sum(axis=2), 1)):
        raise ValueError("its mixture is not a distribution")
    return Conjugate(shapes, step, **arrays)


def _sums(content: Any, conjugate: Callable[[str], Conjugate]) -> WeibullSums:
    cycles = np.array([[inf if age is None else age, *rest] for age, *rest in content["cycles"]], dtype=float)
    from_ages, cycles = conjugate("from_ages"), cycles.reshape(-1, 3)
    if "intervals" not in content:
        return WeibullSums(conjugate("posterior"), from_ages, cycles)
    intervals = np.array(content["intervals"], dtype=float).reshape(-1, 3)
    lows, highs, counts = intervals.T
    if not ((lows >= 0) & (lows < highs) & (highs < inf) & (counts > 0) & (counts < inf)).all():
        raise ValueError("its intervals are out of range")
    return WeibullSums(from_ages, from_ages, cycles, intervals).on_nodes()
