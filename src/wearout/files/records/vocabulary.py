"""What the cells of a column of events mean with nothing said: those that are known as wholes."""

from ...histories.events import (
    EARLIER,
    END,
    FAILURE,
    SINCE_INSPECTION,
    START,
    event_of,
    event_of_whole_phrase,
    speaks_of_starting,
    truth,
)
from .columns import Column
from .headings import Sense, senses_of

_SURPYVAL = {"0": FAILURE, "1": END, "-1": EARLIER, "2": SINCE_INSPECTION}  # in its column c
_LETTERS = {"S": START, "F": FAILURE, "E": END}  # all three together, as programs for repairable systems have them


def is_code(word: str) -> bool:
    """Such as F, 1 or yes, whose meaning differs from one file to the next."""
    return len(word) == 1 or truth(word) is not None or word.lstrip("-").removesuffix(".0").isdigit()


def is_fitting(word: str) -> bool:
    """Whether it speaks of putting a part in."""
    return senses_of(word) == {Sense.INSTALLED}


def plain_meaning(cell: str, role: str, layout: str) -> int | None:
    if truth(cell) is not None:
        return event_of(cell, true_is_running=role == "censored")
    if speaks_of_starting(cell) or (layout == "log" and is_fitting(cell)):
        return START
    return event_of_whole_phrase(cell)


def plain_meanings(column: Column, role: str, layout: str) -> dict[str, int]:
    """Beside a 2 or a -1, a 1 need not mean what it does beside a 0."""
    cells = column.distinct.filter(~column.blank_codes).to_list() if column.kind != "date" else []
    if {cell.upper() for cell in cells} == _LETTERS.keys():
        return {cell: _LETTERS[cell.upper()] for cell in cells}
    if column.kind == "number" and not column.holds_truths:
        is_surpyvals = role == "censored" and column.name == "c"
        return {
            cell: _SURPYVAL[code] for cell in cells if is_surpyvals and (code := cell.removesuffix(".0")) in _SURPYVAL
        }
    return {cell: event for cell in cells if (event := plain_meaning(cell, role, layout)) is not None}
