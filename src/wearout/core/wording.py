"""Numbers as a sentence has them."""

from collections.abc import Sequence
from math import floor, inf, log10

from .units import in_a_calendar_year

_LONG = 2.0  # years


def number(value: float, *, grouped: bool = False) -> str:
    """With separators from 10,000 on; or if `grouped`, from 1,000."""
    if 1e4 <= value < 1e12:
        return f"{value:,.0f}"
    if grouped:
        return f"{value:,.5g}"
    return f"{value:.5g}"


def significant(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def rough(value: float, digits: int = 3) -> str:
    return number(significant(value, digits), grouped=True)


def with_unit(value: float, unit: str) -> str:
    """Return an age with its unit, such as "8,600 days (23.5 years)"."""
    return f"{number(value, grouped=True)} {unit}{in_years(value, unit)}".strip()


def in_years(age: float, unit: str) -> str:
    """Return a long age in years, in brackets and after a space. A short age, or one of use, gives an empty text."""
    year = in_a_calendar_year(unit)
    if year is None or year == 1 or not _LONG * year <= age < inf:
        return ""
    return f" ({rough(age / year)} years)"


def rounded_down(value: float) -> str:
    """To two digits."""
    step = 10.0 ** (floor(log10(value)) - 1)
    return rough(floor(value / step) * step)


def singular(unit: str) -> str:
    """Of a unit of time or use that is one English word."""
    if not unit.isalpha():
        return ""
    if unit.islower() and len(unit) > 3:
        return unit.removesuffix("s")
    return unit


def percent(share: float) -> str:
    if 0.995 < share < 1:
        return "over 99%"
    if 0 < share < 0.001:
        return "under 0.1%"
    if share < 0.995:
        return f"{100 * share:.2g}%"
    return f"{100 * share:.3g}%"


def stretch(low: float, high: float) -> str:
    if high == inf:
        return f"from {number(low)} to never"
    return f"from {number(low)} to {number(high)}"


def money(amount: float, currency: str, digits: int = 3) -> str:
    """A sign goes before the amount, and a code or a word after it."""
    if len(currency) == 1 or currency.endswith("$"):
        return f"{currency}{rough(amount, digits)}"
    return f"{rough(amount, digits)} {currency}".strip()


def first_few(names: Sequence[object], most: int) -> str:
    shown = ", ".join(map(str, names[:most]))
    if len(names) > most:
        return f"{shown} and {len(names) - most:,} more"
    return shown


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """Return a user's text with a space for each character that could move a terminal's cursor."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
