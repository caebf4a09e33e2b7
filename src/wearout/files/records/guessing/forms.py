"""Which columns say how old each unit was: ages, two dates or meter readings, a log's one date, or several in a row."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....core.errors import InputError
from ....core.options import option, options
from ....histories.reading import NONE
from ..columns import Column, are_proportional
from ..headings import Sense
from ..table import some
from . import charts, tallies
from . import traits as it
from .ages import AGE
from .clues import MARGIN, Clues, Evidence, Option, Trait
from .form import Columns, Form
from .traits import ENDED, LOWER, beside, says

_CLOCKS = {"age", "installed", "date", "failures", "suspensions", "survivors", "exposed", "shipped", "planned_age"}


class NoAgesError(InputError):
    """The table is no table of records, though another sheet may be."""


_start = it.dated & (it.standard("installed") | says(Sense.INSTALLED, Sense.FIRST))
_end = it.dated & (it.standard("date") | says(*ENDED))
_other_date = it.dated & ~it.incidental & ~beside(it.timed)
_START = Evidence(
    {
        it.dated & it.standard("installed"): 4.5,
        _start: 3.75,
        (_other_date | it.unheard_of & it.years) & ~beside(_start): 2.5,
    }
)
_END = Evidence(
    {
        it.dated & it.standard("date"): 4.5,
        _end: 3.75,
        _other_date & ~beside(_end): 2.5,
        _other_date & it.below(_end): 1.0,  # the life may have ended sooner
    }
)
_reading = it.number & ~it.dated & ~it.incidental
_FITTED_AT = Evidence({_reading & says(Sense.INSTALLED): 7}, {beside(it.timed & it.standard("age")): -6})
_REMOVED_AT = Evidence({_reading & says(*ENDED): 7, it.agelike & ~beside(_reading & says(*ENDED)): 0})
_logged = it.dated & ~says(Sense.INSTALLED)
_LOGGED = Evidence(
    {_logged & (it.standard("date") | ~beside(_logged)): 3.5, _logged & it.below(_logged): 3, _logged: -1},
    {
        it.laid_out("log"): 6,
        ~beside(it.dated) & ~beside(it.timed) & beside(it.repeats): 1.5,
        beside(it.timed) & beside(it.recurring & says(Sense.UNIT)): 1,  # and so a rival to ages that are only a guess
    },
)


def _fills(failed: Column) -> Trait:
    """It says when the units with no failure were last seen."""
    has_the_rest = it.seen(lambda each: each.kind == failed.kind and (failed.is_blank & ~each.is_blank).any())
    is_named = (says(*ENDED) | it.standard("date") | it.timed) & ~says(*LOWER)
    return it.seen(lambda _: failed.suggests(Sense.FAILED)) & is_named & has_the_rest


_fills_another = Trait(lambda column, clues: any(_fills(each).holds(column, clues) for each in clues.spare(it.blanks)))
_AGE = Evidence(AGE.cases, {**AGE.also, ~it.standard("age") & _fills_another: -MARGIN})


def _in_order(clues: Clues, columns: Columns) -> float | None:
    """Headings that say so are believed, and a row that belies them is then an error."""
    start, end = columns["installed"], columns["date"]
    is_said = (clues.has("installed") or _start.holds(start, clues)) and (clues.has("date") or _end.holds(end, clues))
    if not (is_said or (start.never_exceeds(end) if start.kind == end.kind else start.holds_years)):
        return None
    days = end.sample - start.sample
    is_job = clues.spare(it.timed) and (days <= 7).sum() > (days > 7).sum()
    return -MARGIN * bool(is_job or _fills_another.holds(end, clues))


def _are_readings(_: Clues, columns: Columns) -> float | None:
    """A few rows that run backward are slips, which are then reported."""
    start, end = columns["installed"], columns["date"]
    runs_forward = (start.sample < end.sample).sum() > 3 * (start.sample > end.sample).sum()
    return 0.0 if start.kind == "number" and runs_forward else None


def _outlasts_a_job(clues: Clues, columns: Columns) -> float:
    """A duration that is a twentieth of the days between two dates is the job's."""
    age, starts, ends = columns["age"], clues.spare(_start), clues.spare(_end)
    if age.name != "duration" or not (starts and ends) or clues.has("age"):
        return 0.0
    days = ends[0].sample - starts[0].sample
    return -2.0 * ((age.sample < 0.05 * days).mean() > 0.5 and not are_proportional(age.sample, days))


def _is_a_bare_list(clues: Clues, columns: Columns) -> str:
    is_bare = not (clues.layout or clues.has("date") or clues.spare(it.repeats & ~it.date | it.agelike))
    return "no column of ages was found" * is_bare


_ONE_TABLE = (
    Form("ages from {age}", {"age": _AGE}, _outlasts_a_job, extras={"suspensions": lambda own: _fills(own["age"])}),
    Form(
        "lives from {installed} to {date}",
        {"installed": _START, "date": _END},
        _in_order,
        ("", "lives", "repairs", "start-stop", "intervals"),
        {"suspensions": lambda own: _fills(own["date"])},
    ),
    Form(
        "lives from {installed} to {date}",
        {"installed": _FITTED_AT, "date": _REMOVED_AT},
        _are_readings,
    ),
    Form(
        "a log in which each row renews a part at its {date}",
        {"date": _LOGGED},
        layouts=("log", "repairs"),
        extras={"installed": lambda _: it.dated & says(Sense.INSTALLED)},
        warning=_is_a_bare_list,
    ),
)


def _either(trait: Trait, *senses: Sense) -> Evidence:
    return Evidence({trait & says(*senses): 5, trait & ~it.incidental: 2})


# The register says when each unit started or how far it has run, and the other table when it failed.
_size = it.registered & it.tally & says(Sense.COUNT, Sense.SHIPPED)
_REGISTERED = (
    Form(
        "ages from {installed} to {date}",
        {
            "installed": _either(it.registered & it.dated, Sense.INSTALLED, Sense.SHIPPED, Sense.FIRST),
            "date": _either(~it.registered & it.dated, *ENDED, Sense.CALENDAR),
        },
        extras={
            "shipped": lambda _: _size,
            "suspensions": lambda _: it.registered & it.dated & says(Sense.REMOVED, Sense.LAST),
        },
    ),
    Form(
        "failures at {age}, and units watched until {suspensions}",
        {
            "age": _either(~it.registered & it.agelike, Sense.USAGE),
            "suspensions": _either(it.registered & it.agelike, Sense.USAGE),
        },
        lambda *_: 0.5,
        extras={"shipped": lambda _: _size},
    ),
)


def _across(clues: Clues) -> Iterator[Option]:
    """Columns with one heading and a number, such as Failure 1 and Failure 2, which fill up from the left."""
    families: dict[str, list[Column]] = {}
    for column in clues.spare((it.date | it.number) & ~it.incidental):
        stem = re.sub(r"\d+(st|nd|rd|th)?|first|second|third|fourth|fifth", "#", column.name)
        families.setdefault(stem, []).append(column)
    numbered = [sorted(each, key=_number_in) for each in families.values() if len(each) > 1]
    for family in [clues.across] if clues.across else numbered:
        blank = np.column_stack([column.is_blank for column in family]).astype(int)
        is_named = clues.across or (it.dated | says(Sense.FAILED, Sense.LIFE, Sense.REMOVED)).holds(family[0], clues)
        if clues.across or ((np.diff(blank) >= 0).all() and (is_named or blank.any())):
            yield from (option.plus(14 if is_named else 6) for option in _with_its_ends(clues, family))


def _number_in(column: Column) -> list[int]:
    return list(map(int, re.findall(r"\d{1,9}", column.name)))


def _with_its_ends(clues: Clues, family: list[Column]) -> Iterator[Option]:
    first, other = family[0], it.seen(lambda column: column not in family)
    # Beside a date of installation, numbers such as 45123 are a spreadsheet's days.
    are_days = first.is_dated or not np.isnan(first.day_pairs[~first.blank_codes]).any()
    earlier = it.seen(lambda column: are_days and column.never_exceeds(first))
    later = it.dated & it.seen(first.never_exceeds) if first.is_dated else it.timed
    extras = {"installed": lambda _: other & it.dated & earlier, "suspensions": lambda _: other & later & ~says(*LOWER)}
    for found in Form("", {}, extras=extras).options(clues):
        says_ = replace(found.says, across=tuple(column.heading for column in family))
        yield found._replace(says=says_, gist=f"failures from {first} to {family[-1]}")


def _denying_the_rest(form: Option) -> Option:
    """To name an age, or a column of failures, does not say that there is not also the other."""
    denied = {"age": NONE} if "failures" in form.says.columns else {"failures": NONE}
    return form._replace(says=replace(form.says, columns={**denied, **form.says.columns}))


def where_are_the_ages(clues: Clues) -> list[Option]:
    forms = _REGISTERED if clues.table.register else (*_ONE_TABLE, *tallies.FORMS)
    found = [*charts.options(clues), *_across(clues), *(each for form in forms for each in form.options(clues))]
    named = _CLOCKS & clues.roles.keys()
    found = [each for each in found if each.says.columns.keys() >= named and (each.says.across or not clues.across)]
    if any("failures" in each.says.columns for each in found):
        return list(map(_denying_the_rest, found))
    is_stated = clues.has_rows_of_events or (clues.is_tallied and clues.layout)
    if found or is_stated or clues.is_chart or clues.layout == "counts":
        return found
    if named:
        raise clues.table.refusal(f"no layout has all of the roles that were named: {', '.join(sorted(named))}")
    raise NoAgesError(
        f"{clues.table.sheet.name}: no column of ages was found among {some(clues.table.columns, 30)}",
        code="ambiguous",
        remedy=f"give {option('age_column', 'NAME')}; or {options(installed_column='NAME', date_column='NAME')}",
    )
