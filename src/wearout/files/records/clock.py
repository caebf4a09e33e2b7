"""Finding the columns that say how old each unit was: ages, two columns of them, two dates, or a log's one date."""

from itertools import permutations

import numpy as np

from ...core.options import option, options
from . import outcomes
from .columns import Column, are_proportional
from .headings import Sense
from .table import Records, some

_LOWER = (Sense.FIRST, Sense.ENTRY, Sense.INSPECTED)
_ENDED = (Sense.FAILED, Sense.REMOVED, Sense.LAST, Sense.RUNNING)
_BRIEF = 0.05  # of the days between two dates: too little for a life in hours or days, and right for a job


def find(records: Records) -> str:
    """Give out the roles, and return "lives", "two-columns" or "log"."""
    roles, layout = records.roles, records.request.layout
    if _find_two_columns(records):
        return "two-columns"
    if layout == "log":
        _find_log(records)
        return "log"
    if "installed" in roles or ("date" in roles and "age" not in roles):
        roles.pop("age", None)
        if _take_dates(records):
            return "lives"
        if "installed" in roles:
            raise records.refusal(
                "the installation dates need the events' dates", remedy=f"give {option('date_column', 'NAME')}"
            )
        return "log"
    if "age" in roles or _take_standard_age(records) or _take_suggested(records):
        _refuse_summary(records)
        return "lives"
    if len(records.spare(is_dated)) == 1 and records.spare(lambda column: column.kind != "date" and column.repeats):
        _find_log(records)
        return "log"
    _take_by_looks(records)
    _refuse_summary(records)
    return "lives"


def is_dated(column: Column) -> bool:
    is_yearly = column.holds_years and column.suggests(Sense.CALENDAR) and not column.suggests(Sense.USAGE)
    return column.kind == "date" or is_yearly


def may_be_age(column: Column) -> bool:
    is_coded = column.is_whole and column.numbers.max() <= 2 and len(column.values) < len(column.cells)
    is_signed = len(column.values) == 2 and "-1" in column.values
    is_counted = column.suggests(Sense.COUNT, Sense.EVENT) and not column.suggests(Sense.USAGE)
    return column.is_amount and not (is_coded or is_signed or is_counted or column.standard_role == "entry")


def are_intervals(lower: Column, upper: Column) -> bool:
    """Whether the lower is filled in wherever the upper is blank or infinite, and is otherwise no greater."""
    is_open_ended = ~np.isfinite(upper.sample)
    return bool(is_open_ended.any() and np.isfinite(lower.sample[is_open_ended]).all() and lower.never_exceeds(upper))


def _is_tally(column: Column) -> bool:
    return column.is_amount and column.is_whole and not column.suggests(Sense.USAGE, Sense.MODE, Sense.REFERENCE)


def _find_two_columns(records: Records) -> bool:
    """Failures and suspensions side by side: as ages, or as numbers of units beside a column of ages."""
    roles, is_asked = records.roles, records.request.layout == "two-columns"
    if "failures" not in roles and "suspensions" in roles and roles["suspensions"].kind == "date":
        return False
    if not (is_asked or roles.keys() & {"failures", "suspensions"}):
        if not records.is_open("failures", "suspensions", "event", "censored"):
            return False
        failed, running = records.amounts(Sense.FAILED), records.amounts(Sense.RUNNING)
        if len(failed) != 1 or len(running) != 1 or not _are_side_by_side(records, *failed, *running):
            return False
    for role, sense in (("failures", Sense.FAILED), ("suspensions", Sense.RUNNING)):
        if records.is_open(role):
            records.choose(role, records.amounts(sense))
    if "suspensions" in roles and "failures" not in roles and "age" in roles and not roles["suspensions"].may_count:
        roles["failures"] = roles.pop("age")
    pair = [roles[role] for role in ("failures", "suspensions") if role in roles]
    if len(pair) < 1 + is_asked:
        raise records.refusal(f"name the two columns with {options(failures_column='NAME', suspensions_column='NAME')}")
    if all(map(_is_tally, pair)) and records.is_open("age"):
        has_ages = _take_standard_age(records) or _take_suggested(records)
        if not has_ages and records.spare(may_be_age) and all(column.numbers.min() <= 20 for column in pair):
            _take_by_looks(records)
    return True


def _are_side_by_side(records: Records, failed: Column, running: Column) -> bool:
    if failed is running or records.spare(lambda column: column not in (failed, running) and outcomes.is_plain(column)):
        return False
    if failed.holds_truths and running.holds_truths:
        return bool((failed.sample + running.sample != 1).any())
    return not (failed.holds_truths or running.holds_truths) or (_is_tally(failed) and _is_tally(running))


def _take_standard_age(records: Records) -> bool:
    candidates = records.standard("age", lambda column: column.kind == "number")
    if len(candidates) == 1 and candidates[0].name == "duration" and (pair := date_pair(records)):
        (job,), days = candidates, pair[1].sample - pair[0].sample
        if not are_proportional(job.sample, days) and np.nanmedian(job.sample) < _BRIEF * np.nanmedian(days):
            records.doubt(
                f"{job} is far shorter than the time from {pair[0]} to {pair[1]}, so it was taken as the job's length "
                "and the lives run between the dates "
                f"({options(installed_column=pair[0].heading, date_column=pair[1].heading)}). "
                f"If it is the life, give {job.option('age')}",
                job,
            )
            return _take_dates(records)
    return records.choose("age", candidates) is not None


def _take_suggested(records: Records) -> bool:
    """Two dates, two meter readings, or ages under a heading that speaks of time."""
    if records.standard("installed", is_dated) and records.standard("date") and _take_dates(records):
        return True
    timed = records.spare(lambda column: may_be_age(column) and column.suggests(Sense.USAGE, Sense.LAST))
    fitted = [*filter(may_be_age, records.amounts(Sense.INSTALLED))]
    removed = [*filter(may_be_age, records.amounts(Sense.REMOVED, Sense.FAILED))]
    if (
        len(fitted) == len(removed) == 1
        and fitted[0].never_exceeds(removed[0])
        and not set(timed) - {*fitted, *removed}
    ):
        records.roles.update(installed=fitted[0], date=removed[0])
        return True
    # The lower of two ages is not the age, and nor are the suspensions alone.
    timed = [column for column in timed if not column.suggests(*_LOWER, Sense.RUNNING) and records.is_open("age")]
    return records.choose("age", timed) is not None or _take_dates(records)


def date_pair(records: Records) -> tuple[Column, Column] | None:
    """The likeliest columns of installation and of event dates, with no roles given out."""
    starts, ends = _date_candidates(records)
    return (starts[0], ends[0]) if starts and ends else None


def _date_candidates(records: Records) -> tuple[list[Column], list[Column]]:
    dated, roles = records.spare(is_dated), records.roles

    def candidates(role: str, *senses: Sense) -> list[Column]:
        if not records.is_open(role):
            return [roles[role]] if role in roles else []
        return records.standard(role, is_dated) or [column for column in dated if column.suggests(*senses)]

    starts = candidates("installed", Sense.INSTALLED, Sense.FIRST)
    ends = [column for column in candidates("date", *_ENDED) if column not in starts]
    others = [column for column in dated if column not in (*starts, *ends) and not column.is_incidental]
    if not ends and records.is_open("date"):
        ends = [column for column in others if any(start.never_exceeds(column) for start in starts or others)]
    if not starts and records.is_open("installed"):
        starts = [column for column in others if any(column.never_exceeds(end) for end in ends)]
    return starts, ends


def _take_dates(records: Records) -> bool:
    starts, ends = _date_candidates(records)
    if not (starts and ends):
        return False
    installed = records.choose("installed", starts)
    assert installed is not None
    # Failure dates with gaps that another column fills: that one says when the other units were last seen.
    later = records.spare(lambda column: is_dated(column) and installed.never_exceeds(column))
    failed = [column for column in later if column.suggests(Sense.FAILED) and column.is_blank.any()]
    if len(failed) == 1 and records.is_open("date", "suspensions"):
        fills = [column for column in later if (failed[0].is_blank & ~column.is_blank).any()]
        if len(fills) == 1 and (fills[0] in ends or fills[0].suggests(*_ENDED)):
            ends, records.roles["suspensions"] = failed, fills[0]
    date = records.choose("date", [column for column in ends if column is not installed] or ends)
    is_said = installed.suggests(Sense.INSTALLED, Sense.FIRST) or "installed" in records.request.columns
    if date is not None and not is_said:
        records.doubt(
            f"the lives were taken to run from {installed} to {date}: confirm with "
            f"{options(installed_column=installed.heading, date_column=date.heading)}. If both date the same job, "
            f"give {options(layout='log', date_column=installed.heading)}"
        )
    return True


def _find_log(records: Records) -> None:
    if "age" in records.roles:
        return
    dated = records.spare(is_dated)
    if records.is_open("date") and dated:
        events = [column for column in dated if not column.suggests(Sense.INSTALLED)]
        opened = [column for column in events if all(column.never_exceeds(other) for other in set(events) - {column})]
        records.choose("date", records.standard("date", is_dated) or opened or events or dated)
    if "date" not in records.roles:
        if not (_take_standard_age(records) or _take_suggested(records)):
            _take_by_looks(records)
    elif records.is_open("installed"):
        records.choose("installed", records.spare(lambda column: is_dated(column) and column.suggests(Sense.INSTALLED)))


def _take_by_looks(records: Records) -> None:
    """With no help from the headings, the ages are the one column that can hold them."""
    candidates = records.spare(may_be_age) if records.is_open("age") else []
    plain = [column for column in candidates if not column.may_count]
    if not plain:  # ages of 1, 2, 3, ... look like row numbers
        unheard_of = records.spare(lambda column: column.is_numbering and not column.senses)
        candidates = sorted({*candidates, *unheard_of}, key=lambda column: column.position)
    if len(plain) == 1 and plain[0].numbers.max() > max(column.numbers.max() for column in candidates) - 1:
        candidates = plain
    if len(candidates) == 2:  # intervals, of which the survivors' have no upper end
        candidates = [upper for lower, upper in permutations(candidates) if are_intervals(lower, upper)] or candidates
    if len(candidates) > 1:
        raise records.refusal(_which_is_the_age(candidates))
    if not candidates:  # let the reading of a column that should hold them say what is wrong with it
        unread = [column for column in records.columns if column.standard_role == "age" or len(records.columns) == 1]
        candidates = [column for column in unread if not is_dated(column) and records.is_open("age")][:1]
    if not records.choose("age", candidates):
        raise records.refusal(
            f"no column of ages was found among {some(records.columns, 30)}",
            remedy=f"give {option('age_column', 'NAME')}; or "
            f"{options(installed_column='NAME', date_column='NAME')}; "
            f"or {option('layout', 'log')} if each row dates a replacement",
        )


def _which_is_the_age(candidates: list[Column]) -> str:
    for lower in candidates if len(candidates) == 2 else ():
        (upper,) = set(candidates) - {lower}
        if lower.never_exceeds(upper):
            return (
                f"{lower} and {upper} could each give the age: "
                f"choose with {upper.option('age')} or {lower.option('age')}. "
                "If units were watched from one to the other, "
                f"give {options(age_column=upper.heading, entry_column=lower.heading)}; "
                "if they failed between the two, "
                f"{options(age_column=upper.heading, last_inspected_column=lower.heading)}"
            )
    choices = " or ".join(column.option("age") for column in candidates[:8])
    return (
        f"{some(candidates)} could each give the age: choose with {choices}. "
        f"If they are failures and suspensions, give {options(failures_column='NAME', suspensions_column='NAME')}"
    )


def _refuse_summary(records: Records) -> None:
    """Numbers of failures at each age say nothing of the life without the number that did not fail."""
    if not records.is_open("count", "event", "censored", "failures") or records.spare(outcomes.is_plain):
        return
    for tally in records.spare(lambda column: column.suggests(Sense.FAILED) and _is_tally(column) and column.may_count):
        if tally.is_constant or (tally.standard_role == "event" and len(tally.values) <= 2):
            continue
        ages = records.roles.get("age")
        if totals := [column for column in records.amounts(Sense.SHIPPED) if column is not tally]:
            raise records.refusal(
                f"{tally} and {totals[0]} are a summary, which does not say how many units reached each age. Give a "
                "Nevada chart, with a row for each period of shipment and a column for each period of return. If "
                f"this is its long form, give {option('layout', 'nevada')}, and keep one product with {option('where')}"
            )
        raise records.refusal(
            f"{tally} seems to count the failures at each age, but the number of units that did not fail is missing. "
            f"Add a column 'suspended' with those numbers; or, if every unit failed, give {tally.option('failures')}. "
            f"With either, add {option('layout', 'intervals')} if the failures were found at inspections"
            + (
                ". If each row is one repaired unit, "
                f"give {options(planned_age_column=ages.heading, repairs_column=tally.heading)}"
                if ages
                else ""
            )
        )
