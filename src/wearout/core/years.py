"""How much of the ages' unit makes a year."""

from .rules import SMALLEST, Input

DAYS_IN_A_YEAR = 365.25
YEARLY_USE = Input("yearly_use", "how far a unit ages in a year, such as 4000 for hours or 20000 for km", SMALLEST)

_ROUND_THE_CLOCK = {"minutes": 24 * 60 * DAYS_IN_A_YEAR, "hours": 24 * DAYS_IN_A_YEAR}
_CALENDAR = {"days": DAYS_IN_A_YEAR, "weeks": DAYS_IN_A_YEAR / 7, "months": 12.0, "years": 1.0}
_SHORT = {"min": "minutes", "h": "hours", "hr": "hours", "d": "days", "wk": "weeks", "mo": "months", "yr": "years"}


def spelled_out(time_unit: str) -> str:
    """Such as "hours" for "h", "Hrs" or "hour". Any other unit stays as it is."""
    stem = time_unit.strip().lower().removesuffix("s")
    if f"{stem}s" in _ROUND_THE_CLOCK | _CALENDAR:
        return f"{stem}s"
    return _SHORT.get(stem, time_unit)


def in_a_year(time_unit: str) -> float | None:
    """None for a unit of use, such as km, and for one that is not known."""
    return (_ROUND_THE_CLOCK | _CALENDAR).get(spelled_out(time_unit))


def may_be_running_time(time_unit: str) -> bool:
    """Whether it is often counted only while a unit runs, so that `in_a_year` is a guess."""
    return spelled_out(time_unit) in _ROUND_THE_CLOCK
