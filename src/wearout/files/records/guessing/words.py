"""What the words in a column of events mean. Each that is not known as a whole may mean either thing."""

import numpy as np

from ....core.names import spelled_alike
from ....histories.events import END, FAILURE, MEANINGS, likely_event, truth
from ....histories.reading import BLANK, OTHERS
from ..columns import Column
from ..table import some
from ..vocabulary import is_code, plain_meanings
from . import traits as it
from .clues import MARGIN, TIE, Clues, Option, say

_NAMES = {event: name for name, event in MEANINGS.items()}
_MOST_WORDS, _MOST_TURNED = 200, 6

Meanings = dict[str, int]


def meanings(clues: Clues, column: Column, role: str) -> list[Option]:
    """Each way of taking the words, with the likeliest first."""
    known = _known(clues, column, role)
    hinted, unknown = _doubtful(column, known)
    guessed, lead = _guessed(clues, column, role, known | hinted, unknown) if unknown else ({}, MARGIN)
    if hinted and not (it.modes.holds(column, clues) and END not in hinted.values()):
        lead = min(lead, 2.0)
    ways = _ways(hinted | guessed, has_known=bool(known)) if lead < MARGIN else [hinted | guessed]
    warning = _unknown(clues, column, unknown) if lead < TIE else ""
    return [
        Option(
            -lead * (place > 0) - (place > 1 and not known),
            say(**{role: column}, events={word: _NAMES[event] for word, event in (known | way).items()}),
            _gist(column, known | way if len(known | way) <= 4 else way or known),
            warning,
        )
        for place, way in enumerate(ways)
    ]


def _known(clues: Clues, column: Column, role: str) -> Meanings:
    stated = {spelled_alike(word): MEANINGS[meaning] for word, meaning in clues.stated.events.items() if word != OTHERS}
    known = dict(clues.table.once((column, role, clues.layout), lambda: plain_meanings(column, role, clues.layout)))
    if any(map(is_code, stated)):  # once the user has said what one code means, those of the others are in doubt
        known = {cell: event for cell, event in known.items() if not is_code(cell)}
    if (register := clues.table.register) and not (column.is_blank & ~register.rows).any():
        known[BLANK] = END
    spellings = [*zip(column.distinct, column.alike, strict=True), (BLANK, BLANK)] if stated else []
    cells = set(_cells(column))
    return known | {cell: stated[key] for cell, key in spellings if key in stated and cell in cells}


def _cells(column: Column) -> list[str]:
    words = [OTHERS] if column.kind == "date" else column.distinct.filter(~column.blank_codes).to_list()
    return words + [BLANK] * bool(column.blank_codes.any())


def _doubtful(column: Column, known: Meanings) -> tuple[Meanings, list[str]]:
    """The phrases that hold a known word, with what it hints at; and the rest."""
    cells = [cell for cell in _cells(column) if cell not in known]
    if len(cells) <= _MOST_WORDS:  # one spelling stands for the others
        cells = list({spelled_alike(cell): cell for cell in reversed(cells)}.values())[::-1]
    # Of many phrases, only a sample can be asked about.
    asked = cells if len(cells) <= _MOST_WORDS else sorted(set(column.examples) - known.keys())
    hinted = {cell: hint for cell in asked if not is_code(cell) and (hint := likely_event(cell)) is not None}
    if len(cells) > _MOST_WORDS:
        return {cell: END for cell, hint in hinted.items() if hint == END}, [OTHERS] + [BLANK] * (BLANK in cells)
    return hinted, [cell for cell in cells if cell not in hinted]


def _guessed(clues: Clues, column: Column, role: str, others: Meanings, unknown: list[str]) -> tuple[Meanings, float]:
    """The likeliest meanings of the unknown words, and their lead over any others."""
    has_ends, are_modes = END in others.values(), bool(it.modes.holds(column, clues))
    if (rest := clues.stated.events.get(OTHERS)) is not None:
        is_clear = (len(unknown) == 1 or are_modes) and (rest == "end" or BLANK not in unknown)
        return dict.fromkeys(unknown, MEANINGS[rest]), MARGIN if is_clear else 2.0
    is_named = are_modes or clues.event is column
    are_marks = BLANK in unknown and not has_ends and (is_named or not others)
    if are_marks or (are_modes and unknown != [BLANK]):
        marked, unmarked = (END, FAILURE) if role == "censored" else (FAILURE, END)
        return {word: unmarked if word == BLANK else marked for word in unknown}, MARGIN if is_named else 1.0
    running = unknown * (not has_ends) if others else [_likely_running(clues, column)]
    return {word: END if word in running else FAILURE for word in unknown}, TIE / 2


def _ways(likeliest: Meanings, *, has_known: bool) -> list[Meanings]:
    """The likeliest; all alike; each word turned; and each word as the only failure."""
    ways = [likeliest, dict.fromkeys(likeliest, END), dict.fromkeys(likeliest, FAILURE)]
    for word in list(likeliest)[:_MOST_TURNED]:
        ways.append(likeliest | {word: END if likeliest[word] != END else FAILURE})
        ways.append(dict.fromkeys(likeliest, END) | {word: FAILURE})
    # A column that says the same of every row is no column of events.
    ways = [way for way in ways if has_known or len(set(way.values())) > 1] or [likeliest]
    return list({repr(way): way for way in ways}.values())


def _gist(column: Column, shown: Meanings) -> str:
    failed, running = ([word for word in shown if (shown[word] == END) == side] for side in (False, True))
    parts = [f"{some(words, 3)} {meaning}" for words, meaning in ((failed, "failed"), (running, "running")) if words]
    return f"in {column}, {' and '.join(parts)}".replace(repr(OTHERS), "anything else").replace(repr(BLANK), "a blank")


def _unknown(clues: Clues, column: Column, words: list[str]) -> str:
    words = [word for word in words if truth(word) is None and word != BLANK]
    row, what = int(np.argmax(column.is_blank)), "a blank cell is not an event"
    if words:
        row = column.text.index_of(words[0]) or 0
        what = f"{some(words)} {'are not events' if words[1:] else 'is not an event'}"
    return str(clues.table.error(row, column, f"{what} that wearout knows"))


def _likely_running(clues: Clues, column: Column) -> str:
    """0; or the word that closes each unit's record; or that of the oldest rows, since watching ends with survivors."""
    ages = np.nan_to_num(clues.sampled_ages)
    oldest = column.distinct[int(np.bincount(column.sampled_codes[ages == ages.max()]).argmax())]
    return "0" if "0" in column.values else end_marker(column, clues) or str(oldest)


def end_marker(column: Column, clues: Clues) -> str | None:
    """A value that stands once in each unit, at its greatest age."""
    for unit in clues.spare(it.recurring) if not clues.is_logged else ():
        order = np.lexsort((clues.sampled_ages, unit.sampled_codes))
        is_last, codes = np.diff(unit.sampled_codes[order], append=-1) != 0, column.sampled_codes[order]
        if is_last.sum() >= 3 and (~is_last).sum() >= 2 and ((codes == codes[-1]) == is_last).all():
            return str(column.distinct[int(codes[-1])])
    return None
