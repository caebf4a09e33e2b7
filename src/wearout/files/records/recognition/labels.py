"""The labels that name each row's unit and part, and the layout of rows that each hold one event."""

import numpy as np

from ....core.rules import show
from ....histories.events import speaks_of_no_renewal, speaks_of_starting
from ..layouts.measure import measured
from ..layouts.units import key_of
from ..vocabulary import INCIDENTAL, LABELS
from . import repeats
from .draft import Draft, as_layout, saying, unsettled


def find_the_labels(draft: Draft) -> None:
    """Give the draft the column that names each row's unit, and any that names a position within it."""
    labels = sorted(draft.free(*LABELS), key=lambda column: draft.has_term(column, "id"))
    repeating = [column for column in labels if len(labels) > 1 and column.repeats]
    # Of labels that nest, such as a plant's unit and a machine in it, the finest names the unit.
    finest = [column for column in repeating if not any(other.splits(column) for other in repeating)]
    draft.take("unit", finest[:1] or repeating or labels[:1])
    kept_by_where = [column for column in draft.varied("kind") if not (draft.groups and column is draft.groups.column)]
    draft.take("part", kept_by_where or (draft.varied("position") if draft.is_logged else []))


def find_the_layout(draft: Draft) -> None:
    """Give the draft its labels and its layout."""
    find_the_labels(draft)
    draft.lay_out(draft.layout or _layout(draft))
    if draft.layout == "lives" and draft.has("unit") and not draft.is_stated("unit"):
        for column in [column for column in draft.free("serial") if not column.repeats][:1]:
            draft.give("unit", column)  # which tells the units in service apart


def _layout(draft: Draft) -> str:
    """Return the one layout that the roles, the words and the labels allow, or ask."""
    if draft.is_logged:
        _check_the_log(draft)
        return "log"
    if {"repair", "start"} & set(draft.reading.events.values()):
        return "repairs"
    if draft.has("last_inspected"):
        return "intervals"
    if draft.clock.says("tested") and draft.event:
        answers = map(as_layout, ("inspected-once", "intervals", "lives"))
        raise unsettled(f"{draft.clock} speaks of inspections. When did the failures come?", *answers)
    if draft.has("unit") and draft.roles["unit"].repeats:
        return repeats.layout_of_repeated_labels(draft)
    if draft.is_open("unit") and draft.has_term(draft.clock, "meter"):
        repeats.check_one_meter(draft)
    return "lives"


def _check_the_log(draft: Draft) -> None:
    """Ask about a table with one date a row, unless every row plainly renews a part of a named unit."""
    words = [word for word, meaning in draft.reading.events.items() if meaning == "repair"]
    has_only_repairs = draft.clock.says("repair") or (words and "failure" not in draft.reading.events.values())
    if has_only_repairs or any(map(speaks_of_starting, draft.reading.events)):
        repaired = saying("it was repaired, and each unit was new at its first row", layout="repairs")
        renewed = saying("a new part was put in", **({"failed": words} if words else {}), layout="log")
        raise unsettled(f"{draft.clock} is the only date. What followed each failure?", repaired, renewed)
    if draft.is_open("unit"):
        names = [column for column in draft.spare if column.kind != "date" and not draft.has_term(column, *INCIDENTAL)]
        names = [column for column in names if column.label_count > 1 and column.repeats]
        answers = [saying(f"{column} names the machines", unit=column) for column in names[:4]]
        text = f"{draft.clock} is the only date, so the lives are the gaps between rows. Whose rows are they?"
        raise unsettled(text, *answers, saying("all rows are replacements on one machine", layout="log"))
    _refuse_inspections(draft)


def _refuse_inspections(draft: Draft) -> None:
    """Ask about a word such as "OK" between two rows of a log, since it may be an inspection that renews nothing."""
    if (column := draft.event) is None or not any(map(speaks_of_no_renewal, column.values)):
        return
    steps = repeats.Steps.of(draft, measured(draft).rows, key_of(draft), by_age=True)
    for word in column.part(steps.rows.source[~steps.first & ~np.roll(steps.first, -1)]).values:
        if speaks_of_no_renewal(word) and word not in draft.stated.events:
            others = [other for other in column.values if other != word]
            raise unsettled(
                f"Each row of a log renews a part. Do those with {show(word)} in {column}?",
                saying("no, they are inspections, which are left out", where={column.heading: others or [word]}),
                saying("yes", layout="log"),
            )
