"""What a user may give as a life, as what the engine knows of it."""

from typing import Protocol

import numpy as np

from ..core.errors import InputError
from ..core.rules import show
from ..lifetimes.foreign import Life, lifetime_of
from ..lifetimes.knowledge import Knowledge


class Uncertain(Protocol):
    """A Belief, which is not imported here since a known life has no need of all that comes with it."""

    @property
    def _life(self) -> Knowledge: ...


AnyLife = Life | Uncertain


def knowledge_of(life: object) -> Knowledge:
    if isinstance(knowledge := getattr(life, "_life", None), Knowledge):
        return knowledge
    return Knowledge.known(lifetime_of(life)._placed(), getattr(life, "age_retained", None))


def one_for_all_rows(belief: object, life: object = None) -> Knowledge | None:
    """A sweep's `belief` or `life`, either of which may be any life."""
    if belief is not None and life is not None:
        raise InputError("both belief and life are given, but only one may be", code="conflict", input="life")
    if (given := life if belief is None else belief) is None or isinstance(given, Knowledge):
        return given
    knowledge = knowledge_of(given)
    if any(np.ndim(value) for value in knowledge.values.values()):
        raise InputError(
            f"life is {show(given)}, but must be a single life here",
            code="wrong_kind",
            input="life",
            remedy="give arrays as columns",
        )
    return knowledge
