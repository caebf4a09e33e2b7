"""Dates as people write them."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime

from ..rules import Input

DATE_ORDER = Input(
    "date_order",
    "whether 01/02/2024 has the day or the month first",
    kind="choice",
    choices=("day-first", "month-first"),
)

_NUMERIC = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:[ T]+(.+))?")
_NAMED = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%Y %b %d")
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")


def _parse(text: str, patterns: Iterable[str]) -> float | None:
    for pattern in patterns:
        for clock in _CLOCKS:
            try:
                return _days(datetime.strptime(text, pattern + clock))
            except ValueError:
                continue
    return None


def _days(moment: datetime) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp() / 86_400


def readings(cell: str) -> tuple[float | None, float | None]:
    """Days since 1970 if the day comes first, and if the month does; None where the cell is then no date."""
    text = cell.strip()
    try:
        day: float | None = _days(datetime.fromisoformat(text))
    except ValueError:
        match = _NUMERIC.fullmatch(text)
        if re.fullmatch(r"\d{5}(\.\d+)?", text):  # a spreadsheet's serial number
            day = float(text) - 25_569
        elif not match:
            day = _parse(" ".join(re.split(r"[-\s,./]+", text)), _NAMED)
        elif len(match[1]) == 4:
            day = _parse(f"{match[1]} {match[3]} {match[4]} {match[5] or ''}".strip(), ["%Y %m %d"])
        else:
            spaced, year = (
                f"{match[1]} {match[3]} {match[4]} {match[5] or ''}".strip(),
                "%Y" if len(match[4]) == 4 else "%y",
            )
            return _parse(spaced, [f"%d %m {year}"]), _parse(spaced, [f"%m %d {year}"])
    return day, day
