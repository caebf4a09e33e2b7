"""The rows of a history one by one, with the covariates that tell them apart."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats, Integers, is_time
from ..core.errors import Fault, InputError
from ..core.labels import library
from ..core.names import spelled_alike
from ..core.rules import show
from .rows import RowError

Covariate = NDArray[Any]  # floats, or the names of categories as objects


class Cases(NamedTuple):
    """Each row was at risk from its start until it last `worked`. It may then have failed, by its age."""

    places: Integers  # among the rows as given
    starts: Floats
    worked: Floats
    ages: Floats
    at_risk: Floats  # the number of units
    failures: Floats
    goes_on: Floats  # 1 where the row before it is of the same unit, and otherwise 0

    def scaled(self, factor: float) -> "Cases":
        return self._replace(starts=factor * self.starts, worked=factor * self.worked, ages=factor * self.ages)


def is_categorical(values: Covariate) -> bool:
    return values.dtype == object


def covariate_of(name: str, given: Any) -> Covariate:
    """Return a user's values as numbers, or as the names of categories if they are text. None may be missing."""
    is_labelled = str(getattr(given, "dtype", "")).lower().startswith(("categor", "enum"))
    cells = np.atleast_1d(np.asarray(given.to_list() if is_labelled and library(given) else given))
    if cells.dtype.kind in "UST":
        cells = np.atleast_1d(np.array(given, dtype=object))  # in which a number or a NaN among text stays one
    if cells.ndim > 1 or is_time(cells):
        complaint = f"the covariate {name} is {show(given)}, but must be a flat list of numbers or of names"
        raise InputError(complaint, code="wrong_kind", input="covariates")
    if cells.dtype != object and not is_labelled:
        cells = cells.astype(float)
        is_missing = ~np.isfinite(cells)
    else:
        texts = np.array([str(cell).strip() for cell in cells.tolist()], dtype=object)
        is_missing = np.isin(texts, ["", "None", "nan", "<NA>"])
        if not (is_labelled or is_missing.any() or any(isinstance(cell, str) for cell in cells)):
            return covariate_of(name, cells.astype(float))
        cells = texts
    for row in np.flatnonzero(is_missing)[:1].tolist():
        complaint = f"the covariate {name} is {show(cells[row])}, but must have a value in every row"
        raise RowError(row, Fault("missing", "covariates", complaint))
    return cells


def columns_of(table: Any, size: int) -> dict[str, Covariate]:
    """Return the covariates in a mapping or a data frame, each with a value for each of so many rows."""
    names = list(table) if isinstance(table, Mapping) else getattr(table, "columns", None)
    if not isinstance(names, Iterable):
        complaint = f"covariates is {show(table)}, but must map each name to its values"
        raise InputError(complaint, code="wrong_kind", input="covariates")
    found = {str(name): covariate_of(str(name), table[name]) for name in names}
    for name, values in found.items():
        if len(values) not in (1, size):
            complaint = f"the covariate {name} has {len(values)} values, but must have one for each of {size} rows"
            raise InputError(complaint, code="wrong_kind", input="covariates")
    return {name: np.broadcast_to(values, size) for name, values in found.items()}


@dataclass(frozen=True)
class NamedColumns:
    """A function that returns one of some covariates by its name, in any case and spacing."""

    columns: Mapping[str, Covariate]

    def __call__(self, name: str) -> Covariate:
        for own in (name, *self.columns):
            if own in self.columns and spelled_alike(own) == spelled_alike(name):
                return self.columns[own]
        complaint = f"the history has no covariate {name!r}" + f", only {', '.join(self.columns)}" * bool(self.columns)
        remedy = "give History its covariates, or read the records with read_history"
        raise InputError(complaint, code="unknown_name", input="covariates", remedy=remedy)
