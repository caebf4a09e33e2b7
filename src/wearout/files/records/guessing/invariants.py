"""Signs that rows which have been read as lives are something else."""

import numpy as np

from ....histories.events import END, likely_event
from ....histories.reading import Reading
from ..columns import SAMPLED_ROWS, are_proportional
from ..headings import Sense
from ..joining import title_of
from . import traits as it
from .clues import Clues, Option, say
from .traits import says


def are_these_lives(clues: Clues) -> list[Option]:
    """Successive lives fill most of a position's time. The lengths of jobs fill little of it."""
    if clues.is_logged or not clues.has_rows_of_events or clues.stated.layout or "age" in clues.stated.columns:
        return []
    unit = clues.roles.get("unit") or next(iter(clues.spare(it.label & says(Sense.UNIT))), None)
    date = clues.roles.get("installed") or next(iter(clues.spare(it.date & ~says(Sense.INSTALLED))), None)
    if not (unit and date and unit.repeats) or clues.clock.suggests(Sense.LIFE, Sense.CUMULATIVE):
        return []
    rows = np.argsort(unit.codes, kind="stable")[:SAMPLED_ROWS]
    rows = rows[np.lexsort((date.read(rows), unit.codes[rows]))]
    days, follows = date.read(rows), np.diff(unit.codes[rows]) == 0
    ages, gaps = clues.clock.read(rows) - (0 if clues.has("age") else days), np.diff(days)[follows]
    is_brief = (gaps > 0).any() and (ages < 0.2 * np.median(gaps[gaps > 0])).mean() > 0.5
    if not is_brief or are_proportional(ages[1:][follows], gaps) or are_proportional(np.diff(ages)[follows], gaps):
        return []
    clock = {role: clues.roles[role] for role in ("age", "installed", "date") if clues.has(role)}
    gist = f"though these lives are far shorter than the time between the rows of one {unit}"
    return [Option(0.0, say(**clock, layout=clues.layout), gist, breach=3.0)]


def are_these_failures(clues: Clues) -> list[Option]:
    """The units in service are not, and nor are the points of a curve of the share failed."""
    if clues.event or clues.has("count") or not (clues.has_rows_of_events and clues.has("age")):
        return []
    title, is_alone = title_of(clues.table), len(clues.table.sheets) == 1
    if is_alone and likely_event(title) == END and clues.is_open("event", "suspensions"):
        warning = f"every row was taken as a failure, though the table is called {title!r}"
        return [Option(0.0, say(event=None), "each row one failure", warning, breach=1.0)]
    order = np.argsort(clues.sampled_ages, kind="stable")
    for column in clues.spare(it.number & says(Sense.FAILED, Sense.RUNNING) & ~says(Sense.REFERENCE) & ~it.incidental):
        steps = np.diff(column.sample[order])
        if len(np.unique(steps.round(2))) > 1 and ((steps >= 0).all() or (steps <= 0).all()):
            warning = (
                f"{column} follows the age, as a share of the units would. If it is one, give their numbers instead"
            )
            return [Option(0.0, Reading(ignore=(column.heading,)), "each row one failure", warning, breach=1.0)]
    return []
