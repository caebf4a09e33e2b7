"""The columns that say how old each unit was: its ages, two dates or meter readings, or a log's one date."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from ....core.errors import InputError
from ....core.units import in_a_calendar_year
from ....histories.questions import Answer
from ..columns import Column
from ..table import some
from ..vocabulary import AGES, ENDS, STARTS, harmless_term, time_unit_of
from .draft import EVENTS, MOST_OFFERED, Draft, as_layout, as_role, as_unused, saying, unsettled

_SAME_AMOUNTS = 1.22  # the spread of the ratio between two columns that hold the same times, each to within a tenth
_LONGEST_JOB = 30  # days; a start and an end that are mostly closer may be those of the work, and not of a life


def find_the_ages(draft: Draft) -> None:
    """Give the draft its `age`, or its `date` with any `installed`."""
    if draft.has("age"):
        _fill_from(draft, draft.roles["age"], draft.free("current_age", "suspension_age"))
    elif draft.has("date") or draft.has("installed"):
        _other_of_two(draft)
    else:
        _by_headings(draft)
    if not draft.has("age", "date"):
        raise _no_ages(draft)
    if draft.has("age") and draft.layout != "log" and in_a_calendar_year(time_unit_of(draft.clock.heading)):
        # The dates then show whether the records begin with the assets.
        draft.take("installed", list(filter(_is_all_dated, draft.free("installed")))[:1])


def _is_all_dated(column: Column) -> bool:
    """Return whether every cell is a date, or every cell a year."""
    if column.kind == "date":
        return not np.isnan(column.day_pairs).all(axis=1).any()
    return column.is_dated and not np.isnan(column.sample).any()


def _starts(draft: Draft) -> list[Column]:
    """Return the spare columns that may hold the dates of installation. Those that say so hide the others."""
    return next(filter(None, (draft.free(term) for term in STARTS)), [])


def _ends(draft: Draft) -> list[Column]:
    """Return the spare columns that may hold the dates of the events. One is empty if nothing has happened yet."""
    empty = [column for column in draft.spare if column.says("date") and draft.has_term(column, *ENDS[1:])]
    return draft.free(*ENDS) or empty


def _other_of_two(draft: Draft) -> None:
    """Complete a pair of dates or meter readings, of which the user has named one or both."""
    named = draft.roles.get("date") or draft.roles["installed"]
    is_dated = named.kind != "number" or named.is_dated
    draft.take("installed", _starts(draft) if is_dated else draft.free("fitted_at"))
    if draft.has("date"):
        _fill_from(draft, named, draft.free("removed_on" if is_dated else "current_age"))
    elif is_dated and not _ends(draft):
        _take_one(draft, "age", draft.free(*AGES))
    else:
        _take_one(draft, "date", _ends(draft) if is_dated else draft.free(*AGES))


def _by_headings(draft: Draft) -> None:
    """Give the draft the columns that the vocabulary knows, or the only column that there is."""
    ages = draft.free(*AGES) if draft.is_open("age") else []
    starts, ends = _starts(draft), _ends(draft) if draft.is_open("date") else []
    if ages and draft.is_open("installed") and (fitted := draft.free("fitted_at")):
        draft.take("installed", fitted)
        _take_one(draft, "date", ages)
    elif ages and not _are_the_dates_better(draft, ages, starts, ends):
        _take_one(draft, "age", ages)
    elif ends:
        if meters := draft.free("meter"):
            answers = (saying(str(column), date=column) for column in (*meters, *ends))
            raise unsettled(f"Are the lives the steps of {meters[0]}, or of {ends[0]}?", *answers)
        draft.take("installed", starts)
        _take_one(draft, "date", ends)
        _refuse_jobs(draft)
    elif not any(column.is_headed for column in draft.table.columns):
        numeric = [column for column in draft.spare if column.kind == "number"]
        draft.take("age", numeric if len(numeric) == 1 else [])


def _are_the_dates_better(draft: Draft, ages: list[Column], starts: list[Column], ends: list[Column]) -> bool:
    """Return whether to pass over the ages: for a log's dates, or for two dates that agree and fill their blanks."""
    if not ends or draft.layout == "log" or not starts:
        return bool(ends) and draft.layout == "log"
    if not _are_proportional(ages[0], starts[0], ends[0]):
        raise _age_or_dates(ages, starts[0], ends[0])
    if len(ages) == 1 and ages[0].is_blank.any():
        draft.dismissed.add(ages[0])
        return True
    return False


def _take_one(draft: Draft, role: str, columns: Sequence[Column]) -> None:
    """Give the role to one of these columns. One of failures may have another for the units that did not fail."""
    failed = [column for column in columns if draft.has_term(column, "failure_age", "failed_on")]
    others = [column for column in columns if column not in failed and not draft.has_term(column, "date")]
    if len(columns) == 2 and len(failed) == len(others) == 1 and _fill_from(draft, failed[0], others):
        columns = failed
    draft.take(
        role, sorted(columns, key=lambda column: (column.is_blank.any(), column.name == "age", column.says("failed")))
    )


def _fill_from(draft: Draft, failed: Column, others: Sequence[Column]) -> bool:
    """Give `suspensions` to the one of the others that is filled where `failed` is blank, and return whether any is."""
    filling = [column for column in others if (failed.is_blank & ~column.is_blank).any()]
    draft.take("suspensions", filling)
    return bool(filling)


def _are_proportional(age: Column, start: Column, end: Column) -> bool:
    """Return whether the ages are the times between the two dates, in any unit."""
    spans = end.sample - start.sample
    known = np.isfinite(age.sample) & (spans > 0)
    ratios = age.sample[known] / spans[known]
    return bool(known.any() and 0 < ratios.max() < _SAME_AMOUNTS * ratios.min())


def _age_or_dates(ages: Sequence[Column], start: Column, end: Column) -> Exception:
    """Return the question whether the lives are in a column of times, or between two dates that disagree with it."""
    answers = [saying(f"the times in {age}", age=age) for age in ages]
    between = saying(f"the time from {start} to {end}", installed=start, date=end)
    answers.insert(0 if ages[0].name == "duration" else len(answers), between)
    return unsettled(f"{ages[0]} is not the time from {start} to {end}. Which are the lives?", *answers)


def _may_be_a_job(start: Column, end: Column) -> bool:
    """Return whether two dates are mostly so close that they may be those of the work."""
    spans = end.sample - start.sample
    return bool((spans < _LONGEST_JOB).sum() > (spans >= _LONGEST_JOB).sum())


def _refuse_jobs(draft: Draft) -> None:
    """Ask about a start and an end that may be those of the work, and not of a life."""
    start, end = draft.roles.get("installed"), draft.roles["date"]
    if start is None or draft.layout or not draft.has_term(start, "started") or start.kind != "date":
        return
    if _may_be_a_job(start, end):
        log = as_layout("log", date=start, ignore=[end.heading])
        lives = saying("the start and the end of each life", installed=start, date=end)
        raise unsettled(f"{start} and {end} are mostly under {_LONGEST_JOB} days apart. What are they?", log, lives)


def _no_ages(draft: Draft) -> Exception:
    """Return the question which column has the ages, or an error if none could have them."""
    answers = list(_possible_ages(draft, draft.spare))[:MOST_OFFERED]
    if answers:
        return unsettled("No heading is known to be that of the ages. Where are they?", *answers)
    return InputError(
        f"{draft.table.sheet.name}: no column of ages or dates was found among {some(draft.table.columns, 30)}",
        code="missing",
        remedy="check that it is a table of failure records",
    )


def _possible_ages(draft: Draft, columns: Sequence[Column]) -> Iterator[Answer]:
    """Yield the ways in which these columns could give ages, with those that a heading suggests first."""

    def unlikeliness(column: Column) -> tuple[bool, bool, bool, float]:
        return bool(harmless_term(column.senses)), column.holds_truths, column.is_numbering, -column.numbers.sum()

    numeric = [column for column in columns if column.kind == "number" and not draft.has_term(column, *EVENTS)]
    numeric.sort(key=unlikeliness)
    dated = [column for column in columns if column.kind == "date"][:4]
    if draft.has("installed") and not draft.has("age"):
        yield from (saying(f"the time until {column}", date=column) for column in (*dated, *numeric))
        return
    suggested = [column for column in numeric if set(AGES) & set(column.likely_terms)]
    yield from (saying(f"in {column}", age=column) for column in suggested)
    for start, end in permutations(dated, 2):
        if start.never_exceeds(end) and not _may_be_a_job(start, end):
            yield saying(f"the time from {start} to {end}", installed=start, date=end)
    yield from (saying(f"the gaps in a log, by {column}", date=column, layout="log") for column in dated[:1])
    yield from (saying(f"in {column}", age=column) for column in numeric if column not in suggested)
    if len(numeric) == len(draft.table.columns) > 1:
        yield as_layout("block")


def find_the_details(draft: Draft) -> None:
    """Give the draft the columns that qualify a row: its entry, its last inspection and its count."""
    if not draft.is_logged:
        _refuse_right_truncation(draft)
        draft.take("entry", draft.free("entry"))
        draft.take("last_inspected", draft.free("lower"))
    is_open_ended = draft.has("age") and draft.has_term(draft.clock, "last") and draft.clock.is_blank.any()
    if is_open_ended and not (draft.event or draft.free(*EVENTS)):  # Minitab's start and end, with no frequency
        draft.take("last_inspected", draft.free("first"))
    _check_for_blank_ages(draft)
    _check_for_two_ages(draft)
    if draft.is_open("count") and not draft.table.register:
        counts = draft.free("count")
        for column in counts:
            _check_a_count(draft, column)
        draft.take("count", counts)


def _check_for_blank_ages(draft: Draft) -> None:
    """Ask about ages that a heading chose and that have blanks, if another column could give them all."""
    if not draft.has("age") or draft.has("last_inspected", "suspensions") or draft.is_stated("age"):
        return
    rivals = [column for column in draft.spare if not harmless_term(column.senses)]
    rivals = [column for column in rivals if column.kind == "date" or not (column.terms or column.is_numbering)]
    if not rivals or not draft.clock.is_blank.any() or draft.free("first"):
        return
    if others := list(_possible_ages(draft, [column for column in rivals if not column.is_blank.any()])):
        text = f"{draft.clock} is blank in {draft.table.places(np.flatnonzero(draft.clock.is_blank))}."
        stated = saying(f"in {draft.clock}, once its blanks are filled in", age=draft.clock)
        raise unsettled(f"{text} Where are the ages?", *others[:MOST_OFFERED], stated)


def _check_for_two_ages(draft: Draft) -> None:
    """Ask about rows that have both an age at failure and one of a suspension, which may be two units' or one's."""
    if not (draft.has("age") and draft.has("suspensions")) or draft.layout or draft.table.register:
        return
    running = draft.roles["suspensions"]
    is_of_one_unit = draft.event or draft.free(*EVENTS) or draft.has_term(running, "current_age", "age")
    if not is_of_one_unit and (~draft.clock.is_blank & ~running.is_blank).any():
        raise two_ages(draft.clock, running)


def two_ages(failed: Column, running: Column) -> Exception:
    """Return the question whether a row with two ages is of two units or of one."""
    two = saying("two units, of which one failed", age=failed, suspensions=running, layout="two-columns")
    one = saying("one unit, which failed", age=failed, suspensions=running, layout="lives")
    return unsettled(f"Some rows have both {failed} and {running}. What is such a row?", two, one)


def _refuse_right_truncation(draft: Draft) -> None:
    """Refuse a column of truncation ages that lie above the ages, and so are no entries. SurPyval heads it "tr"."""
    for column in draft.spare if draft.has("age") else ():
        is_of_truncation = column.says("entry") or column.name == "tr"
        if is_of_truncation and len(column.numbers) and draft.clock.never_exceeds(column):
            raise InputError(
                f"{draft.table.sheet.name}: {column} lies above every age, so it is no late entry. Records that hold "
                "only the failures before some age (right truncation) cannot be fitted",
                code="unsupported",
                input=column.heading,
                remedy="add the units that had not failed by then, as suspensions, and delete that column",
            )


def _check_a_count(draft: Draft, column: Column) -> None:
    """Ask about a column that is headed as a count, but may be one of parts or a measurement."""
    least = column.numbers.min(initial=np.inf)
    if draft.is_logged and (column.numbers != 1).any():
        doubt = "In a log, it may count the parts that were used"
    elif column.name == "frequency" and least >= 10 and len(column.values) > 1:
        doubt = "With no value under 10, it may be a measurement"
    elif _may_be_running_totals(draft, column):
        totals = saying("running totals", failures=column, counted="cumulative", layout="intervals")
        raise unsettled(f"{column} never falls as the ages rise. What does it hold?", totals, as_role("count", column))
    else:
        return
    text = f"Does {column} count identical rows? {doubt}."
    raise unsettled(text, as_unused(column), as_role("count", column), column=column)


def _may_be_running_totals(draft: Draft, column: Column) -> bool:
    """Return whether a count only rises with the ages, in a table that has nothing else."""
    if draft.event or draft.free(*EVENTS) or draft.has("last_inspected") or not draft.has("age"):
        return False
    steps = np.diff(column.sample[np.argsort(draft.clock.sample, kind="stable")])
    return len(steps) >= 3 and bool((steps >= 0).all() and (steps > 0).mean() > 0.5)
