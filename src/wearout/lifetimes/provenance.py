"""What a learned life carries from its records, besides the distribution itself."""

from collections.abc import Callable
from typing import NamedTuple

from ..core.arrays import Floats
from .base import Lifetime

FEW_FAILURES = 5  # under this many, the prior matters as much as the records
CLEAR_WEAR_OUT = 0.95  # the confidence in a shape above 1 at which records show wear-out by themselves

Draw = Callable[[Floats], Lifetime]  # gives possible lives, as arrays of parameters, for rows of uniform numbers


class Evidence(NamedTuple):
    """The few failures behind a life whose prior was only a default. An optimum may then be undecided."""

    failures: int
    shows_wear_out: bool
    draw: Draw


class Provenance(NamedTuple):
    """The unit of the records' ages, the share of their units that failed at age 0, and any doubt of the evidence."""

    time_unit: str = ""
    prob_dead_on_arrival: float = 0.0
    evidence: Evidence | None = None  # None if the life is known, or is to be taken at its word


NO_RECORDS = Provenance()
