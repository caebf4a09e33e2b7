"""Which table to read where there are several: one of them, two stacked, or a register with its failures."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ....histories.events import END, event_of_word
from ....histories.questions import Answer
from ....histories.reading import Reading
from ...sheet import Sheet
from .. import joining
from ..columns import Column
from ..table import Table, some
from ..tables import Tables
from ..vocabulary import AGES, ENDS, LABELS, STARTS, harmless_term, senses_of, terms_of
from .draft import EVENTS, MOST_OFFERED, saying, unsettled

_CLOCKS = {*AGES, *STARTS, *ENDS, "failures", "planned_age", "period"}
_KEYS = (*LABELS, *STARTS, "period")


def with_its_tables(tables: Tables, stated: Reading) -> Reading:
    """Return the stated reading with the sheets to read, and how two of them are joined."""
    if tables.second is not tables.first or stated.second_sheet:
        first, second = tables.first.table(stated.sheet), tables.second.table(stated.second_sheet, "second_sheet")
        return replace(stated, **_join(first, second, stated, alone=[]))
    if (stated.sheet and not stated.join) or len(tables.first.sheets) == 1:
        return stated
    titles = _sheets_of_records(list(tables.first.sheets.values()))
    titles = sorted(
        [title for title in titles if tables.first.has_rows(title)] or titles[:1],
        key=lambda title: title != stated.sheet,
    )
    if len(titles) < 2:
        return replace(stated, sheet=stated.sheet or titles[0])
    alone = [saying(f"the sheet {title!r} alone", sheet=title) for title in titles[:MOST_OFFERED]]
    if len(titles) > 2:
        text = f"There may be records on several sheets: {some(titles)}. Which is meant? Two at most can be joined."
        raise unsettled(text, *alone, saying("the first two", sheet=titles[0], second_sheet=titles[1]))
    first, second = map(tables.first.table, titles)
    for whole, other in ((first, second), (second, first)):
        if not stated.join and _lacks_nothing(whole, other):
            return replace(stated, sheet=whole.sheet.title)
    return replace(stated, sheet=titles[0], second_sheet=titles[1], **_join(first, second, stated, alone))


def _terms(sheet: Sheet) -> set[str]:
    """Return every term that the sheet's headings could have."""
    found: set[str] = set()
    for senses in map(senses_of, sheet.headings):
        found.update([harmless_term(senses)] if harmless_term(senses) else terms_of(senses, "empty"))
    return found


def _sheets_of_records(sheets: list[Sheet]) -> list[str]:
    """Return the titles of the sheets that may hold records, with the likeliest first. There is one at least."""
    best = next((sheet for sheet in sheets if _terms(sheet) & _CLOCKS), sheets[0])
    has_survivors = not _terms(best).isdisjoint({*EVENTS, "suspensions"})

    def may_hold_records(sheet: Sheet) -> bool:
        terms = _terms(sheet)
        is_named = joining.is_titled_running(sheet.title) or "failed" in senses_of(sheet.title)
        if "money" in terms and terms.isdisjoint({*LABELS, *EVENTS, *ENDS}):  # a table of costs
            return sheet.headings == best.headings
        is_alike = sheet.headings == best.headings or not terms.isdisjoint(_CLOCKS)
        return is_named or is_alike or (bool(sheet.rank) and not has_survivors)

    return [best.title, *(sheet.title for sheet in sheets if sheet is not best and may_hold_records(sheet))]


def _with(table: Table, *terms: str) -> list[Column]:
    """Return the table's columns that have any of these terms."""
    return [column for column in table.columns if column.kind != "empty" and not set(terms).isdisjoint(column.terms)]


def _has_survivors(table: Table) -> bool:
    """Return whether a column of events shows units that did not fail."""
    return any(
        column.holds_truths or END in map(event_of_word, column.examples) for column in _with(table, *EVENTS, "mode")
    )


def _registers(first: Table, second: Table) -> Iterator[tuple[Table, Table, Column, Column]]:
    """Yield each way in which one table lists units or shipments and the other their failures, with the two keys."""
    for register, failures in sorted([(first, second), (second, first)], key=lambda pair: -len(pair[0])):
        has_failures = _with(register, "failed_on", "failure_age", "failures", "return_period")
        if _with(register, *AGES, *STARTS, "shipped") and not has_failures:
            for key, other in joining.keys(register, failures):
                is_a_name = key in _with(register, *_KEYS) or (key.kind == "text" and not key.terms)
                if is_a_name and not (key.is_numbering and not key.says("unit", "serial")):
                    yield register, failures, key, other


def _lacks_nothing(whole: Table, other: Table) -> bool:
    """Return whether one table has its own ages, and the other is a register that adds no unit to it."""
    has_ages = _with(whole, *AGES) or (_with(whole, *STARTS) and _with(whole, *ENDS))
    return bool(has_ages) and any(
        register is other
        and not _with(other, *AGES, *EVENTS, "shipped", "count", "survivors")
        and (_has_survivors(whole) or own.label_count == len(other))
        for register, _, _, own in _registers(other, whole)
    )


def _join(first: Table, second: Table, stated: Reading, alone: list[Answer]) -> dict[str, Any]:
    """Return the fields of a reading that join two tables, or ask. `alone` has the answers that read only one sheet."""
    if stated.key or stated.join == "stack":
        return {"join": stated.join or "register"}
    is_split = sorted(joining.is_titled_running(joining.title_of(table)) for table in (first, second)) == [False, True]
    for _, failures, key, _ in _registers(first, second):
        if stated.join or not (is_split or _has_survivors(failures)):
            return {"join": "register", "key": key.heading}
        raise _question(first, second, alone, is_stack_likely=is_split)
    shares_ages = any(_CLOCKS.intersection(column.terms) for column in joining.partners(first, second))
    if shares_ages and not stated.join and (is_split or not alone):
        return {"join": "stack"}
    raise _question(first, second, alone, is_stack_likely=shares_ages and not stated.join)


def _question(first: Table, second: Table, alone: list[Answer], *, is_stack_likely: bool) -> Exception:
    """Return the question how two tables go together."""
    titles = [joining.title_of(table) for table in (first, second)]
    both = {"sheet": titles[0], "second_sheet": titles[1]} if alone else {}
    keys = {key.heading: key for pair in ((first, second), (second, first)) for key, _ in joining.keys(*pair)}
    joins = [
        saying(f"a register and its failures, matched by {key}", **both, join="register", key=key.heading)
        for key in list(keys.values())[:3]
    ]
    stack = saying("one goes under the other", **both, join="stack")
    answers = [stack, *joins, *alone] if is_stack_likely else [*joins, *alone, stack]
    places = "on several sheets" if alone else "in both tables"
    return unsettled(f"There may be records {places}: {some(titles)}. How do they go together?", *answers)
