"""Dates as people write them."""

import re
from datetime import UTC, datetime
from functools import lru_cache

from ..core.names import folded
from ..core.rules import Input

DATE_ORDER = Input(
    "date_order",
    "whether 01/02/2024 has the day or the month first",
    kind="choice",
    choices=("day-first", "month-first"),
)

# English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    "january januar janvier enero janeiro gennaio januari janner",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mars marzo marco maart mrz mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_CLOCK = re.compile(r"(.+?)[\sT,]+(\d{1,2}):(\d{1,2})(?::(\d{1,2}))?\s*([AP]M)?", re.IGNORECASE)
_NUMERIC = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})")
_SERIAL = re.compile(r"\d{5}(\.\d+)?|(\d{6,})e-(\d+)")  # a spreadsheet's count of days, as text or from a workbook
_SERIAL_OF_1970 = 25_569


@lru_cache(maxsize=256)
def month_number(word: str) -> int | None:
    """From 1 to 12, for a month's name or its first three letters or more."""
    word = folded(word)
    found = [number for number, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    if len(found) == 1 and len(word) >= 3:
        return found[0]
    return None


def _days(year: str, month: str | int | None, day: str, time: float) -> float | None:
    if len(year) not in (2, 4) or len(day) > 2 or month is None:
        return None
    if len(year) == 4:
        century = 0
    elif int(year) >= 69:  # as POSIX has it
        century = 1900
    else:
        century = 2000
    try:
        return (datetime(century + int(year), int(month), int(day), tzinfo=UTC).timestamp() + time) / 86_400
    except ValueError:
        return None


def _without_clock(text: str) -> tuple[str, float]:
    """The date, and the time of day in seconds."""
    if not (match := _CLOCK.fullmatch(text)):
        return text, 0.0
    hour, minute, second = (int(part or 0) for part in match.groups()[1:4])
    if hour > (12 if match[5] else 23) or minute > 59 or second > 59:
        return text, 0.0
    if match[5]:
        hour %= 12
        if match[5].upper() == "PM":
            hour += 12
    return match[1], 3600.0 * hour + 60 * minute + second


def readings(cell: str) -> tuple[float | None, float | None]:
    """Days since 1970 if the day comes first, and if the month does; None where the cell is then no date."""
    text = cell.strip()
    day: float | None = None
    if not 5 <= len(text) <= 60:
        return None, None
    if match := _SERIAL.fullmatch(text):
        if not match[2] or len(match[2]) - int(match[3]) == 5:
            day = float(text) - _SERIAL_OF_1970
        else:
            day = None
        return day, day
    try:
        moment = datetime.fromisoformat(text)
        day = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp() / 86_400
    except ValueError:
        text, time = _without_clock(text)
        if not (match := _NUMERIC.fullmatch(text)):
            day = _named(re.split(r"[-\s,./]+", text), time)
        elif len(match[1]) == 4:
            day = _days(match[1], match[3], match[4], time)
        else:
            return _days(match[4], match[3], match[1], time), _days(match[4], match[1], match[3], time)
    return day, day


def _named(parts: list[str], time: float) -> float | None:
    """5 Jan 2024, Jan 5 2024 or 2024 Jan 5."""
    numbers, words = [part for part in parts if part.isdecimal()], [part for part in parts if not part.isdecimal()]
    if len(numbers) != 2 or len(words) != 1:
        return None
    if len(numbers[0]) == 4:
        day, year = numbers[::-1]
    else:
        day, year = numbers
    return _days(year, month_number(words[0]), day, time)
