"""The columns of a table of records that have no role, any of which may be asked for as a covariate."""

import re
from collections.abc import Mapping

import numpy as np

from ...core.arrays import Integers
from ...core.errors import InputError
from ...histories.cases import Covariate
from .columns import Column
from .table import Table

_AS_A_CATEGORY = re.compile(r"C\((.+)\)")


def heading_of(covariate: str) -> str:
    """Return the heading in a covariate's name. C(site) takes the numbers in the column "site" as names."""
    found = _AS_A_CATEGORY.fullmatch(covariate)
    return found[1] if found else covariate


class SpareColumns:
    """A function that returns a column as a covariate, for the rows of a history that came from these of the table."""

    def __init__(self, table: Table, roles: Mapping[str, Column], source: Integers, decimal: str | None) -> None:
        self._table, self._source, self._decimal = table, source, decimal
        self._roles = {column.position: role for role, column in roles.items()}

    def __call__(self, name: str) -> Covariate:
        table, heading = self._table, heading_of(name)
        column = table.named(heading)
        if (role := self._roles.get(column.position)) not in (None, "unit", "part"):
            complaint = f"{table.sheet.name}: {column} is a covariate, but also gives the role {role}"
            remedy = "name the covariates when the records are read, or name another column for that role"
            raise InputError(complaint, code="conflict", input="covariates", remedy=remedy)
        for row in self._source[column.is_blank[self._source]][:1]:
            raise table.error(row, column, "a covariate is missing", "fill it in, or delete the row")
        if heading != name or column.kind == "text":
            return np.asarray(column.text.to_numpy()[self._source], dtype=object)
        if column.kind == "date":
            complaint = f"{table.sheet.name}: {column} holds dates, but a covariate must be a number or a category"
            raise InputError(complaint, code="wrong_kind", input="covariates", remedy="give the year as a number")
        (numbers,) = table.numbers([], [column], self._decimal, as_written=True)
        for row in self._source[~np.isfinite(numbers[self._source])][:1]:
            raise table.error(row, column, "a covariate must be finite")
        return numbers[self._source]
