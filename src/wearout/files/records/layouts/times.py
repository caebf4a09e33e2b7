"""The numbers in the columns that have roles: ages, counts, meter readings, and dates on one scale."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats
from ....core.errors import InputError
from ....core.options import option
from ....core.rules import LARGEST, show
from ....core.units import DAYS_IN_A_YEAR, conversion, in_a_calendar_year
from ... import dates, spelling
from ..columns import Column
from ..records import Records
from ..vocabulary import time_unit_of

_TIMES = ("age", "date", "failures", "suspensions", "installed", "entry", "last_inspected")
_TALLIES = ("failures", "suspensions", "survivors", "exposed")
_STATED = ("as_of", "records_from")
_UNKNOWN_DAY, NO_END_DAY = np.array(["1900-01-01", "2099-12-31"], dtype="datetime64[D]").astype(float)


class Times(NamedTuple):
    """The numbers of each role and of the columns across, and the two stated dates on their scale or NaN."""

    by_role: dict[str, Floats]
    across: list[Floats]
    dated: Collection[str]  # the roles that are on the calendar
    as_of: float
    records_from: float


def times_of(records: Records) -> Times:
    """Return the numbers in the records' columns, with every time in the unit of the ages."""
    roles, across = records.roles, records.across
    tallies = ("count", "shipped", *(_TALLIES if records.is_tallied else ()))
    counts = {role: column for role, column in roles.items() if role in tallies}
    times = {role: roles[role] for role in _TIMES if role in roles and role not in counts}
    dated = _dated(records, times)
    plain = [column for column in (*times.values(), *across) if column not in dated]
    found = dict(zip((*plain, *counts.values()), records.numbers(plain, [*counts.values()]), strict=True))
    _refuse_infinities(records, found)
    if dated:
        days, stated = _on_the_calendar(records, list(dict.fromkeys(dated)))
        found |= days
    else:
        is_on_a_clock = (across or "date" in roles) and "age" not in roles
        stated = {name: _as_a_number(records, name) if is_on_a_clock else np.nan for name in _STATED}
        records.notes.time_unit = _time_unit([*times.values(), *across])
    _convert(records, plain, found)
    return Times(
        {role: found[column] for role, column in (times | counts).items()},
        [found[column] for column in across],
        [role for role, column in times.items() if column in dated],
        **stated,
    )


def _refuse_infinities(records: Records, found: dict[Column, Floats]) -> None:
    """Refuse a number that could not be subtracted from another. A History itself checks plain ages."""
    if records.is_logged or records.is_tallied or not records.has("age"):
        for column, values in found.items():
            records.table.require(~(np.abs(values) > LARGEST), column, "the number is infinite, or far too large")


def of_the_whole_log(records: Records) -> tuple[Records, Times]:
    """Return the records with the rows that `where` left out, and their times. Unreadable rows stay left out."""
    log = Records(records.table.whole, records.reading)
    try:
        return log, times_of(log)
    except InputError:
        log = Records(records.table, records.reading)
        return log, times_of(log)


def _convert(records: Records, columns: list[Column], found: dict[Column, Floats]) -> None:
    """Put the numbers `found` in each of these columns in the unit of the ages, if its heading names another."""
    unit = records.notes.time_unit
    for column in dict.fromkeys(columns):
        if column.is_dated:
            continue
        own = "hours" if column.holds_durations else time_unit_of(column.heading)
        unit = unit or own
        if (factor := conversion(f"{records.table.sheet.name}: the column {column}", column.heading, own, unit)) != 1:
            found[column] = factor * found[column]
            records.remark(f"{column} converted to {unit}")


def _dated(records: Records, times: dict[str, Column]) -> list[Column]:
    """Return the columns that are to be read as dates."""
    clocks = [*records.across, *(times[role] for role in ("installed", "date") if role in times)]
    if not (records.across or "date" in times):  # ages may have dates of installation beside them
        return [column for column in clocks if column.is_dated]
    if not _are_dates(clocks, records.reading.as_of or records.reading.records_from):
        return []
    return [*clocks, *(column for role, column in times.items() if role == "suspensions" or column.kind == "date")]


def _are_dates(columns: list[Column], stated: str | None) -> bool:
    """Return whether the columns hold dates, and not only years or meter readings.

    Numbers such as 45123 are days, and years are put on the calendar, if a date is `stated` beside them.
    """
    if any(column.kind in ("date", "text") for column in columns):
        return True
    is_a_date_stated = stated is not None and not stated.isdecimal()
    if is_a_date_stated and all(column.is_dated or column.kind == "empty" for column in columns):
        return True
    cells = [cell for column in columns for cell in column.examples]
    if any(column.says("time", "meter") for column in columns) or (None, None) in map(dates.readings, cells):
        return False
    return all(len(cell) == len("20230716") for cell in cells) or is_a_date_stated


def _time_unit(columns: list[Column]) -> str:
    """Return the unit of the first column, or "" if nothing shows it."""
    if not columns:
        return ""
    if columns[0].is_dated:
        return "years"
    return time_unit_of(columns[0].heading) or ("hours" if columns[0].holds_durations else "")


def _as_a_number(records: Records, name: str) -> float:
    """Return the stated year or meter reading with this name, or NaN if none is stated."""
    if (text := getattr(records.reading, name)) is None:
        return np.nan
    if (number := spelling.readings(text)[0]) is None:
        raise InputError(f"{name} is {text!r}, but must be a number, as the dates are", code="wrong_kind", input=name)
    return number


def _on_the_calendar(records: Records, columns: list[Column]) -> tuple[dict[Column, Floats], dict[str, float]]:
    """Return these columns' dates and the stated ones, in the unit of any ages, or else in days or years."""
    yearly = [column for column in columns if column.holds_years]
    exact = [column for column in columns if column not in yearly]
    texts = {name: getattr(records.reading, name) for name in _STATED}
    if (texts["records_from"] or "").isdecimal() and len(texts["records_from"]) == len("2008"):
        texts["records_from"] += "-01-01"
    days, stated, records.notes.date_order = records.table.days(exact, records.reading.date_order, texts)
    found = {column: _without_stand_ins(records, column, each) for column, each in zip(exact, days, strict=True)}
    _add_years(records, yearly, found, stated["as_of"])
    if records.has("age"):
        records.notes.time_unit = _time_unit([records.roles["age"]])
    else:
        records.notes.time_unit = "years" if yearly else "days"
        records.remark(f"ages in {records.notes.time_unit}")
    if in_a_calendar_year(records.notes.time_unit) is None and records.reading.records_from:
        complaint = f"records_from is a date, but {records.roles['age']} is not in days, weeks, months or years"
        remedy = f"give each unit's age when the records began, with {option('entry_column', 'NAME')}"
        raise InputError(complaint, code="conflict", input="records_from", remedy=remedy)
    length = _days_in(records.notes.time_unit)
    return {column: each / length for column, each in found.items()}, {name: stated[name] / length for name in stated}


def _without_stand_ins(records: Records, column: Column, days: Floats) -> Floats:
    """Return the days, with NaN for a database's "no end yet". Its "unknown" is refused, unless others are as old."""
    is_unknown = days <= _UNKNOWN_DAY
    if is_unknown.any() and not (days[~is_unknown] < _UNKNOWN_DAY + 50 * DAYS_IN_A_YEAR).any() and not is_unknown.all():
        complaint = f"{show(column.text[row := int(is_unknown.argmax())])} is how a database writes an unknown date"
        raise records.table.error(row, column, complaint, "give the true date, or delete the row")
    if (is_open := days >= NO_END_DAY).any():
        records.remark(f"{show(column.text[int(is_open.argmax())])} in {column} stands for no date")
    return np.where(is_open, np.nan, days)


def _add_years(records: Records, yearly: list[Column], found: dict[Column, Floats], as_of: float) -> None:
    """Add to the days `found` the middle of each year in these columns."""
    if not yearly:
        return
    others, installed = np.array([*found.values(), np.full(len(records.table), as_of)]), records.roles.get("installed")
    for column, years in zip(yearly, records.numbers(yearly), strict=True):
        records.table.require(~(np.abs(years) > 9999), column, "this is not a year")
        first, last = (_new_year(years + step) for step in (0, 1))
        # A date in that very year leaves only the part of it before the date, or after it.
        if column is installed:
            last = np.clip(np.fmin.reduce([last, *others]), first, last)
        elif installed in found and installed not in yearly:
            first = np.clip(found[installed], first, last)
        found[column] = (first + last) / 2
        records.remark(f"each year in {column} taken at its middle")


def _new_year(years: Floats) -> Floats:
    """Return the first day of each year, in days since 1970."""
    days = (np.nan_to_num(years) - 1970).astype(int).astype("datetime64[Y]").astype("datetime64[D]").astype(float)
    return np.where(np.isnan(years), np.nan, days)


def _days_in(time_unit: str) -> float:
    """Return the days in one unit of time, or 1 for a unit that is not on the calendar."""
    return DAYS_IN_A_YEAR / (in_a_calendar_year(time_unit) or DAYS_IN_A_YEAR)


def written(records: Records, moment: float) -> str:
    """Return a moment on the scale of the ages as a user would state it: as a date, or as a number."""
    columns = [*records.across, *(records.roles[role] for role in ("installed", "date") if records.has(role))]
    if not _dated(records, {role: column for role, column in records.roles.items() if column in columns}):
        return f"{moment:.12g}"
    length = _days_in(records.notes.time_unit)
    return str(np.datetime64(round(moment * length * 86_400), "s")).removesuffix("T00:00:00")
