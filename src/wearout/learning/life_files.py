"""Fits as files."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..beliefs.draws import Draws
from ..beliefs.storage import restored_draws, stored_draws
from ..beliefs.with_covariates import RegressionDraws
from ..core.atomic import PathLike
from ..core.documents import read_document, sealed, unsealed, write_document
from ..core.inputs import INPUTS
from ..lifetimes import Lifetime
from ..lifetimes.stored import restored_life, stored_life
from .fits import CompoundFit, Fit, FittedRegression

FORMAT, VERSION = "wearout-life", 4

_FITS: dict[str, Any] = {"Fit": Fit, "CompoundFit": CompoundFit}
_STORED_APART = ("_profile", "_sampler", "_regression", "_values", "coefficients", "coefficient_intervals")


@dataclass(frozen=True)
class _StoredDraws:
    """A sampler that returns the draws which a file held."""

    draws: Draws | RegressionDraws

    def __call__(self) -> Draws | RegressionDraws:
        return self.draws


def _stored(value: object) -> Any:
    """Return a fit or one of its fields as JSON holds it. Each object says what it is."""
    if isinstance(value, Fit | CompoundFit):
        names = [each.name for each in fields(value) if each.name not in _STORED_APART]
        return {"is": type(value).__name__, **{name: _stored(getattr(value, name)) for name in names}}
    if isinstance(value, Lifetime):
        return stored_life(value)
    if isinstance(value, tuple):
        return list(map(_stored, value))
    if value == np.inf:
        return "inf"
    return value


def _restored(value: Any, name: str = "") -> Any:
    if isinstance(value, dict) and value["is"] in _FITS:
        return _FITS[value["is"]](**{key: _restored(item, key) for key, item in value.items() if key != "is"})
    if isinstance(value, dict):
        return restored_life(value)
    if isinstance(value, list):
        return tuple(_restored(item, name) for item in value)
    if value == "inf" and name.endswith(("interval", "shape", "scale")):
        return np.inf
    return value


def _uncertainty(fitted: Fit | CompoundFit) -> dict[str, Any]:
    """Return the lives that a fit's records allow, and its covariates if it has any."""
    if isinstance(sampled := fitted._sampled, Draws):
        return {"draws": stored_draws(sampled)}
    assert isinstance(fitted, Fit)
    assert fitted._regression
    terms = [[name, value, *fitted.coefficient_intervals[name]] for name, value in fitted.coefficients.items()]
    at = fitted._values and {name: np.asarray(value).tolist() for name, value in fitted._values.items()}
    return {"draws": sampled.to_json(), "regression": fitted._regression.to_json(), "terms": terms, "at": at}


def _with_uncertainty(fitted: Fit | CompoundFit, content: Any) -> Fit | CompoundFit:
    if "regression" not in content:
        return replace(fitted, _sampler=_StoredDraws(restored_draws(content["draws"])))
    assert isinstance(fitted, Fit)
    fitted = replace(
        fitted,
        coefficients={name: value for name, value, _, _ in content["terms"]},
        coefficient_intervals={name: (low, high) for name, _, low, high in content["terms"]},
        _regression=FittedRegression.from_json(content["regression"]),
        _sampler=_StoredDraws(RegressionDraws.from_json(content["draws"])),
    )
    return fitted.at(content["at"]) if content["at"] else fitted


def document_of(fitted: Any) -> dict[str, Any]:
    """Return the content of a life file."""
    return sealed(FORMAT, VERSION, "fit", _stored(fitted) | {"uncertainty": _uncertainty(fitted)})


def save_fit(fitted: object, path: PathLike) -> None:
    write_document(path, document_of(fitted))


def load_fit(path: PathLike) -> Fit | CompoundFit:
    """Read a life file.

    Parameters
    ----------
    path
        A file from a fit's `save`, or from `wearout fit -o`.

    Returns
    -------
    Fit or CompoundFit

    Examples
    --------
    >>> import wearout as wo
    >>> wo.fit(wo.History([410, 520, 380, 465, 600, 350, 490, 445])).save("life.json")
    >>> round(wo.load_fit("life.json").scale)
    490
    """
    return restored_fit(read_document(path, FORMAT), str(path))


def restored_fit(stored: object, name: str) -> Fit | CompoundFit:
    def build(content: Any, _: int) -> Fit | CompoundFit:
        if not isinstance(
            fitted := _restored({key: content[key] for key in content.keys() - {"uncertainty"}}), Fit | CompoundFit
        ):
            raise ValueError("it holds no fit")
        if "uncertainty" in content:  # since version 4
            fitted = _with_uncertainty(fitted, content["uncertainty"])
        if isinstance(fitted, Fit) and fitted.age_retained is not None:
            INPUTS["age_retained"].accept_one(fitted.age_retained)
        INPUTS["prob_dead_on_arrival"].accept_one(fitted.prob_dead_on_arrival)
        fitted._described  # noqa: B018  (which checks its parameters)
        return fitted

    return unsealed(stored, name, FORMAT, VERSION, "fit", build)
