"""Whether rows that share a label are lives of their own, or one unit's record at cumulative ages."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....histories.events import END
from ..headings import Sense
from ..layouts.measure import measured
from ..layouts.rows import Rows, combined
from ..vocabulary import is_fitting
from . import traits as it
from .clues import MARGIN, TIE, Clues, Evidence, Option, say
from .form import Columns
from .patterns import Pattern
from .traits import says

_SCREENED_ROWS = 20_000
_RECORDS = ("repairs", "start-stop")
_SURE, _NEVER = 8.0, -12.0
# The odds that a label ties rows together, before their ages are seen.
_STANDARD, _NAMED = 1.0, -4.5
_LABEL = Evidence(
    {
        it.label & it.repeats & it.standard("unit"): _STANDARD,
        ~it.recurring | it.blanks: None,
        says(Sense.UNIT, Sense.SERIAL, Sense.REFERENCE): _NAMED,
        says(Sense.GROUP): -8,
        it.always: -5.5,
    }
)
_own_name = it.label & ~it.repeats
_UNTIED = Evidence(
    {it.label & it.standard("unit"): 0, it.recurring & says(Sense.UNIT, Sense.SERIAL): -1}, {it.repeats: 2}
)


def how_do_rows_go_together(clues: Clues) -> list[Option]:
    if not clues.has_rows_of_events or clues.layout == "lives" or clues.is_logged or clues.table.register:
        return []
    rows = measured(clues).rows
    options = [_apart(clues, rows)]
    if not clues.has("last_inspected") or rows.has_repairs:
        options += [option for labels, prior in _labels(clues, rows) for option in _tied(clues, rows, labels, prior)]
    return [option for option in options if option.points > _NEVER]


def _apart(clues: Clues, rows: Rows) -> Option:
    if rows.has_repairs or clues.layout in _RECORDS:
        unit = next(iter(clues.offers("unit", _UNTIED)), None)
        gist = f"each {unit} a repaired unit" if unit else "repairs, with no label for their units"
        return Option(-9.0, say(unit=unit, layout=clues.layout or "repairs"), gist)
    layout = "intervals" if clues.has("last_inspected") or clues.layout == "intervals" else "lives"
    serials = clues.spare(says(Sense.SERIAL) & _own_name & it.beside(it.standard("unit") & it.repeats))
    if serials and clues.is_open("unit"):
        return Option(0.0, say(unit=serials[0], layout=layout), f"each {serials[0]} a life of its own")
    return Option(0.0, say(layout=layout), "each row a life of its own")


def _labels(clues: Clues, rows: Rows) -> Iterator[tuple[Columns, float]]:
    """Each unit's label, and that of its part if the unit alone makes no record. All rows may be one machine's."""
    units, parts = clues.offers("unit", _LABEL), clues.offers("part", _LABEL)
    for unit, prior in units.items():
        # A new installation date starts a new life, whatever the label.
        fitted = clues.spare(it.dated & says(Sense.INSTALLED) & ~it.blanks)
        own = list(parts) if clues.has("part") else [column for column in fitted if column.splits(unit)]
        yield {"unit": unit} | dict(zip(["part"], own, strict=False)), prior
        if prior >= _NAMED and not own and len(parts) > 1 and not _pattern(clues, rows, {"unit": unit}).is_a_record:
            nested = [part for part in parts if part.splits(unit) and unit.splits(part)]
            yield from (({"unit": unit, "part": part}, min(prior, parts[part])) for part in nested)
    has_names = max(units.values(), default=_NEVER) >= _NAMED or clues.spare(_own_name & it.text)
    if clues.clock.suggests(Sense.CUMULATIVE) and not has_names and _pattern(clues, rows, {}).is_monotone:
        yield {}, -6.0


def _pattern(clues: Clues, rows: Rows, labels: Columns) -> Pattern:
    keys = [column.codes for column in labels.values()] + ([clues.groups.codes] if clues.groups else [])
    others = [key[rows.source] for key in (*keys[1:], measured(clues).installed) if key is not None]
    return Pattern(rows, combined(keys[0][rows.source] if keys else np.zeros(len(rows.age), dtype=int), *others))


def _tied(clues: Clues, rows: Rows, labels: Columns, prior: float) -> Iterator[Option]:
    """The ways in which these labels could tie rows together, each with its odds against their being lives."""
    pattern = _pattern(clues, rows.take(slice(_SCREENED_ROWS)), labels)
    if len(rows.age) > _SCREENED_ROWS and (not pattern.shared or _odds(clues, pattern, labels, prior) > -_SURE):
        pattern = _pattern(clues, rows, labels)
    if not pattern.shared:
        return
    odds, roles = _odds(clues, pattern, labels, prior), {"unit": None, **labels}
    same = f"rows with the same {' and '.join(map(str, labels.values()))}" if labels else "all rows"
    if pattern.is_chained:
        yield Option(odds, say(**roles, layout=clues.layout or "start-stop"), f"{same} are one unit's record")
        return
    if not pattern.broken or pattern.has_a_slip or rows.has_repairs or clues.layout in _RECORDS:
        layout = clues.layout if clues.layout in _RECORDS else "repairs"
        yield Option(odds, say(**roles, layout=layout), f"{same} are repairs at cumulative ages")
        odds -= MARGIN if pattern.is_closed or rows.has_repairs else 1.5
    if pattern.fails_last and (pattern.broken or clues.layout):
        points = odds + 0.25 + _SURE * bool(clues.layout)
        yield Option(points, say(**roles, layout="intervals"), f"{same} are inspections of one unit")
    yield from (option.plus(odds) for option in _renewals(clues, pattern, roles, f"{same} each renew a part"))


def _renewals(clues: Clues, pattern: Pattern, roles: dict[str, Any], gist: str) -> list[Option]:
    log = {**roles, "layout": "log", "events": {word: "start" for word in clues.reading.events if is_fitting(word)}}
    if not clues.has("age"):
        return [Option(0.0, say(installed=clues.roles["installed"], date=clues.clock, **log), gist)]
    late, clock = pattern.starts_late, clues.clock
    options = [
        Option(-1.5 * late, say(age=clock, **log), f"{gist} at that {clock}, counted from new"),
        Option(-1.5 * (not late), say(age=None, date=clock, **log), f"{gist}, and lives are the steps of {clock}"),
    ]
    return options[:1] if clues.stated.layout and "age" in clues.stated.columns else options


def _odds(clues: Clues, pattern: Pattern, labels: Columns, prior: float) -> float:
    """That the ages are cumulative within the labels."""
    if pattern.is_chained or pattern.opens_with_starts:
        return _SURE + min(prior, 0) / 2
    if prior == _STANDARD and (pattern.has_a_slip or pattern.rows.has_repairs):
        return _SURE + pattern.is_closed - MARGIN * (pattern.broken > 0) * (not pattern.has_a_slip)
    rising, closing = _rising(clues, pattern, prior), _closing(pattern, prior)
    # A heading such as Odometer speaks for a label that names units, or within which the ages clearly rise.
    is_likely = prior >= _NAMED or not labels or (rising > 0 and pattern.surprise > 5)
    is_cumulative = is_likely and clues.clock.suggests(Sense.CUMULATIVE)
    if pattern.broken and rising <= 0:
        return -1.0 if is_cumulative else _NEVER
    odds = min(prior, -2.0) if pattern.broken else prior
    odds += 4.5 * is_cumulative + (closing + max(rising, 0) if closing else rising)
    odds -= clues.clock.suggests(Sense.LIFE) * (2.5 if pattern.is_monotone and not pattern.broken else 5)
    odds = min(odds, _finest(clues, pattern, labels))
    return odds if pattern.broken else np.copysign(max(abs(odds), TIE), odds - 1e-9)


def _rising(clues: Clues, pattern: Pattern, prior: float) -> float:
    """The evidence of ages that only rise within a label: with the date, or else down the file."""
    dated = clues.spare(it.date & ~says(Sense.INSTALLED))
    if len(dated) == 1 and clues.has("age") and not dated[0].is_blank.any():
        rises = pattern.rises_with(dated[0].read(np.arange(len(clues.table))))
        return min(pattern.surprise / 2, 6.0 if prior >= _NAMED else 2.0) if rises else -_SURE
    if not pattern.is_monotone:
        return -2.0 * pattern.is_grouped
    return 0.0 if pattern.is_sorted and prior < _STANDARD else min(pattern.surprise / 2, 2.0)


def _closing(pattern: Pattern, prior: float) -> float:
    """The evidence of units whose records each close with one end, at their greatest age."""
    if pattern.broken or not pattern.is_closed:
        return 0.0
    if prior == _STANDARD:  # shuffling would have moved the ends too; if it has not, these may be lives as lived
        return 1.0 if pattern.is_grouped and pattern.ends_come_last and pattern.zigzags > 1 else 5.0
    if pattern.closed < pattern.units or (pattern.rows.count[pattern.rows.event == END] > 1).any():
        return 0.0
    if pattern.units < 3 or pattern.shared < 2:
        return 2.0 * (prior == _NAMED)
    return 1.0 - prior + (prior == _NAMED) * (4.5 if pattern.units >= 5 else 1.0)


def _finest(clues: Clues, pattern: Pattern, labels: Columns) -> float:
    """The most that the odds can be, where a finer label such as a part's serial number may be the real unit."""
    finer = it.seen(lambda column: column not in labels.values() and pattern.is_split_by(column.codes))
    rivals = clues.spare((says(Sense.SERIAL) | it.standard("unit")) & ~it.given("unit") & ~it.row_numbers & finer)
    return min((-1.0 if rival.suggests(Sense.SERIAL) else 1.0 for rival in rivals), default=np.inf)
