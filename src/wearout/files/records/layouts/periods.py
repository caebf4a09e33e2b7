"""The labels of periods, such as Jan, 2024-03, Q2 2023 or Week 7, as numbers that rise by one a period."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from ....core.arrays import Integers
from ....core.names import folded
from ... import dates


class _Period(NamedTuple):
    step: str  # "month", "quarter", "week", "day", or "count" for bare numbers
    number: int
    cycle: int = 0  # 12 for a month and 4 for a quarter, if the year is not said


def _year(digits: str) -> int:
    if len(digits) == 2:
        return 2000 + int(digits)
    return int(digits)


def _period(label: str, month_first: bool) -> _Period | None:
    text = folded(label)
    if match := re.fullmatch(r"(\d{4})[-/. ]?m?(0[1-9]|1[0-2])|(\d{4})[-/. m]([1-9])", text):
        return _Period("month", 12 * int(match[1] or match[3]) + int(match[2] or match[4]) - 1)
    if match := re.fullmatch(r"(0?[1-9]|1[0-2])[-/.](\d{4})", text):
        return _Period("month", 12 * int(match[2]) + int(match[1]) - 1)
    match = re.fullmatch(r"(?:(\d{4})[-/ ]?)?([a-z]+)\.?[-/' ]*(\d{4}|\d\d)?", text)
    if match and (month := dates.month_number(match[2])) is not None:
        year = match[1] or match[3]
        return _Period("month", 12 * _year(year) + month - 1) if year else _Period("month", month - 1, 12)
    if match := re.fullmatch(r"(?:(\d{4})[-/ ]?)?q([1-4])(?:[-/ ]+(\d{4}|\d\d))?", text):
        year = match[1] or match[3]
        return _Period("quarter", 4 * _year(year or "0") + int(match[2]) - 1, 0 if year else 4)
    if match := re.fullmatch(r"(\d{4})[- ]?k?w(0?[1-9]|[1-4]\d|5[0-3])", text):
        monday = date.fromisocalendar(int(match[1]), 1, 1) + timedelta(weeks=int(match[2]) - 1)
        return _Period("week", monday.toordinal() // 7)
    if (day := dates.readings(label)[month_first]) is not None:
        return _Period("day", int(day // 1))
    if match := re.fullmatch(r"[^\W\d]*[-. ]?(\d{1,4})(?: ?[^\W\d]+)?", text):
        return _Period("count", int(match[1]))
    return None


def step_of(label: str) -> str | None:
    period = _period(label, False) or _period(label, True)
    return period.step if period else None


def numbered(*sequences: Sequence[str]) -> list[Integers] | None:
    """The labels of each sequence as period numbers on one calendar; None unless all are periods of one length."""
    options = [
        periods
        for month_first in (False, True)
        if None not in (periods := [_period(label, month_first) for labels in sequences for label in labels])
    ]
    if not (options and all(sequences)) or len({(period.step, period.cycle) for period in options[0] if period}) > 1:
        return None
    step, _, cycle = options[0][0] or ("", 0, 0)
    readings = [np.array([period.number for period in periods if period]) for periods in options]
    # 01/02, 01/03 and 01/04 are months apart rather than days.
    numbers = _days_as_periods(max(readings, key=np.ptp), len(sequences[0])) if step == "day" else readings[0]
    pieces = np.split(numbers, np.cumsum([len(labels) for labels in sequences])[:-1])
    return _on_one_calendar(pieces, cycle) if cycle else pieces


def _on_one_calendar(pieces: list[Integers], cycle: int) -> list[Integers]:
    """It starts with the first label of the first sequence, or with the earliest if they are out of order."""
    starts = [number for number in pieces[0] if (number - 1) % cycle not in pieces[0]]
    return [_unwrapped(piece, starts[0] if len(starts) == 1 else pieces[0][0], cycle) for piece in pieces]


def _days_as_periods(days: Integers, cohorts: int) -> Integers:
    """Months, if the `cohorts` first days each lie in a month of their own. Later days then count in their months."""
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(int)
    telling = slice(cohorts if cohorts > 1 else None)
    numbers = months if len(np.unique(months[telling])) == len(np.unique(days[telling])) else days
    return (numbers - numbers.min()) // max(1, np.gcd.reduce(numbers - numbers.min()))


def _unwrapped(numbers: Integers, origin: int, cycle: int) -> Integers:
    """Months with no year lie within a year of the origin, or else run forward from it."""
    steps, since = np.diff(numbers) % cycle, (numbers - origin) % cycle
    if len(np.unique(numbers)) == len(numbers) and (steps != 1).any():
        return origin + since
    return origin + since[0] + np.append(0, np.cumsum(steps))
