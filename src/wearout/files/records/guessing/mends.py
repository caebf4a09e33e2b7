"""A fault that one more statement would mend is a question too."""

from collections.abc import Callable

import numpy as np

from ....core.errors import InputError
from ....histories.reading import Reading
from ...reader import convention_of
from . import traits as it
from .clues import Clues, Option


def what_would_mend(clues: Clues, error: InputError) -> list[Option]:
    mend = _MENDS.get((error.code, error.input))
    found, complaint = mend(clues) if mend else {}, error.fault.complaint
    if error.input == "decimal" and len(found) == 1:
        return [Option(0.0, says) for says in found.values()]
    return [Option(0.0, says, gist, complaint, needs_consent=True) for gist, says in found.items()]


def _decimal(clues: Clues) -> dict[str, Reading]:
    """Another column, such as one of costs, may show the mark."""
    numeric = [column.position for column in clues.table.columns if column.kind == "number"]
    is_point = convention_of(clues.table.chunk, numeric, ";").point
    marks = [mark for mark in ("point", "comma") if is_point in (None, mark == "point") and not clues.reading.decimal]
    return {f"decimal {mark}s": Reading(decimal=mark) for mark in marks}


def _as_of(clues: Clues) -> dict[str, Reading]:
    columns = [clues.roles[role] for role in ("installed", "date", "suspensions") if clues.has(role)]
    if dated := [column for column in columns if column.kind == "date"]:
        days = np.concatenate(clues.table.days(dated, clues.reading.date_order, None)[0])
        latest = str(np.datetime64(int(np.ceil(np.nanmax(days))), "D"))
    else:
        latest = f"{max(column.numbers.max(initial=0) for column in columns):.12g}"
    return {"running until the latest date in the file (better, give the export's own date)": Reading(as_of=latest)}


def _by(clues: Clues) -> dict[str, Reading]:
    labels = clues.spare(it.recurring & it.few_values) if clues.groups is None else []
    return {f"each {column} by itself": Reading(by=column.heading) for column in labels}


def _time_units(clues: Clues) -> dict[str, Reading]:
    column = clues.spare(it.time_units & ~it.constant)[0]
    return {
        f"only the rows in {column.values[0]}": Reading(where={column.heading: (column.values[0],)}),
        f"{column} is not the unit of the ages": Reading(ignore=(column.heading,)),
    }


_MENDS: dict[tuple[str, str | None], Callable[[Clues], dict[str, Reading]]] = {
    ("ambiguous", "decimal"): _decimal,
    ("ambiguous", "date_order"): lambda _: {order: Reading(date_order=order) for order in ("day-first", "month-first")},
    ("missing", "as_of"): _as_of,
    ("conflict", "by"): _by,
    ("conflict", "ignore"): _time_units,
}
