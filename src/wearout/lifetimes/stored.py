"""Known lives as JSON holds them. Their parameters may be arrays."""

from typing import Any

import numpy as np

from ..core.documents import packed, unpacked
from ..core.errors import InputError
from . import LIFETIMES, Competing, Lifetime, Limited, Mixture
from .foreign import SciPyLives


def _stored_numbers(value: Any) -> Any:
    return packed(value) if np.ndim(value) else float(value)


def stored_life(life: Lifetime) -> dict[str, Any]:
    """Return an object that says what the life is. Only a built-in life, or one of SciPy's by its name, has one."""
    if type(life) in LIFETIMES.values():
        return {"is": life.name, **{name: _stored_numbers(value) for name, value in life._parameters().items()}}
    if isinstance(life, Mixture):
        weights = list(map(_stored_numbers, life.weights))
        return {"is": life.name, "lives": list(map(stored_life, life.lives)), "weights": weights}
    if isinstance(life, Limited):
        return {"is": life.name, "life": stored_life(life.lives[0]), "share": _stored_numbers(life.share)}
    if isinstance(life, Competing):
        return {"is": life.name, "lives": list(map(stored_life, life.lives))}
    if isinstance(life, SciPyLives) and type(life.family) is type(_of_scipy(life.family.name)):
        parameters = {name: _stored_numbers(value) for name, value in life._parameters().items()}
        return {"is": "scipy", "family": life.family.name, "parameters": parameters}
    complaint = f"the lives are {life._title()}, but a file can hold only built-in lives and SciPy's own families"
    raise InputError(
        complaint, code="unsupported", input="life", remedy="keep the draws, and make the belief from them"
    )


def _of_scipy(name: str) -> Any:
    from scipy import stats  # slow to load

    family = getattr(stats, name, None)
    return family if isinstance(family, stats.rv_continuous) else None


def _numbers(value: Any) -> Any:
    return unpacked(value) if isinstance(value, dict) else value


def restored_life(content: Any) -> Lifetime:
    """Return the life that `stored_life` stored. Damaged content raises a built-in error."""
    kind = content["is"]
    if kind == "scipy":
        if (family := _of_scipy(content["family"])) is None:
            raise ValueError(f"SciPy has no family {content['family']!r}")
        return SciPyLives(family, {name: _numbers(value) for name, value in content["parameters"].items()})
    if kind == Limited.name:
        return Limited(restored_life(content["life"]), _numbers(content["share"]))
    if kind == Mixture.name:
        return Mixture(map(restored_life, content["lives"]), list(map(_numbers, content["weights"])))
    if kind == Competing.name:
        return Competing(map(restored_life, content["lives"]))
    return LIFETIMES[kind](**{name: _numbers(value) for name, value in content.items() if name != "is"})
