"""Beliefs and fitted lives in a request. Each is the JSON of its file, and never a file's name."""

from collections.abc import Callable
from typing import Any

from ..beliefs import storage
from ..beliefs.belief import Belief
from ..core.errors import InputError
from ..core.schema import Schema
from .parameters import Object, Parameter, parameter

_MOST_KEPT = 16


def _remembering(restore: Callable[[Object], Any]) -> Callable[[Object], Any]:
    """A client sends the same belief again and again, and making its tables takes far longer than a question does."""
    kept: dict[str, tuple[Object, Any]] = {}

    def restored(document: Object) -> Any:
        key = str(document.get("checksum"))
        latest = kept.pop(key, None)
        if latest is None or latest[0] != document:
            latest = document, restore(document)
        kept[key] = latest
        if len(kept) > _MOST_KEPT:
            del kept[next(iter(kept))]
        return latest[1]

    return restored


def _check_key(document: Object, name: str) -> None:
    for other in ("belief", "life"):
        if other != name and document.get("format") == f"wearout-{other}":
            raise InputError(f"{name} holds a {other}", code="wrong_kind", input=name, remedy=f"give it as {other}")


def _belief(document: Object) -> Belief:
    _check_key(document, "belief")
    return Belief(*storage.restored(document, "belief"))


def _fit(document: Object) -> object:
    from ..learning.life_files import restored_fit  # slow to load

    _check_key(document, "life")
    return restored_fit(document, "life")


def _document(meaning: str, form: str, key: str) -> Schema:
    return {
        "description": meaning,
        "type": "object",
        "properties": {"format": {"const": form}, "version": {"type": "integer"}, "checksum": {"type": "string"}},
        "required": ["format", "version", "checksum", key],
    }


BELIEF = Parameter(
    _document("a belief, as learn answers it and as its file holds it", storage.FORMAT, "belief"),
    "the object that learn gave, or the content of a belief file; a request cannot name a file",
    _remembering(_belief),
)
LIFE = Parameter(
    _document("a fitted life, as fit answers it and as its file holds it", "wearout-life", "fit"),
    "the object that fit gave, or the content of a life file; a request cannot name a file",
    _remembering(_fit),
)
AT = parameter(
    "the values of a life's covariates, by name",
    "an object of numbers and names",
    type="object",
    additionalProperties={"type": ["string", "number"]},
)


def at_its_covariates(life: Any, values: Object | None) -> Any:
    """Return the fit or the belief for the unit with these values, or as it is if there are none."""
    if values and not hasattr(life, "at"):
        raise InputError("at is given, but the life has no covariates", code="conflict", input="at")
    return life.at(values) if values else life
