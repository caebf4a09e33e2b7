"""The law that stands in where no life is given, for a model that needs none."""

from typing import NoReturn

from ..core.errors import InputError
from .exponential import Exponential


def no_life(reader: str = "the model") -> InputError:
    """Return the error for something that reads the life when none is given."""
    remedy = "give a life, such as a shape and a scale, or a belief"
    return InputError(f"the life is missing, but {reader} needs one", code="missing", input="life", remedy=remedy)


def _refuse(*_: object) -> NoReturn:
    raise no_life()


class NoLife(Exponential):
    """A law that refuses to be read. Its scale of 1 only tells a search where to start."""

    cumulative = log_intensity = service = staticmethod(_refuse)  # type: ignore[assignment]
