"""Finding the column that says what happened in each row, and what its cells mean."""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Floats, Integers
from ...core.names import spelled_alike
from ...core.options import option, options
from ...histories.events import (
    EARLIER,
    END,
    FAILURE,
    SINCE_INSPECTION,
    event_of,
    event_of_word,
    speaks_of_running,
    truth,
)
from .columns import Column
from .headings import Sense, words_of
from .table import Records, some

_ANY_WORDS = ["WORD", "..."]
BLANK = "blank"  # in `failed` and `running`, an empty cell
_ABOUT_EVENTS = (Sense.EVENT, Sense.FAILED, Sense.RUNNING, Sense.MODE)
# SurPyval's column c, beside x: 0 is a failure, and 1 a suspension.
_CENSORING_CODES = {"-1": EARLIER, "2": SINCE_INSPECTION}


def column_of(records: Records) -> Column | None:
    return records.roles.get("event") or records.roles.get("censored")


def is_plain(column: Column) -> bool:
    """Whether both the heading and the cells allow that these are events, and leave no doubt of their meaning."""
    if column.holds_truths:
        is_said = column.standard_role == "event" or column.suggests(Sense.FAILED, Sense.RUNNING)
        return (is_said or "event" in words_of(column.heading)) and not column.suggests(Sense.USAGE, Sense.JOB)
    words = column.event_words
    if not words or any(cell not in words and truth(cell) is None for cell in column.values or column.examples):
        return False
    is_mixed = END in words.values() and set(words.values()) != {END}
    return column.suggests(*_ABOUT_EVENTS) or is_mixed or not (END in words.values() or column.is_incidental)


def _holds_modes(column: Column) -> bool:
    """A failure's mode or date, so that a row without one did not fail."""
    if column.kind == "date":
        return column.suggests(Sense.FAILED, Sense.REMOVED)
    is_named = column.suggests(Sense.MODE) or (column.suggests(Sense.FAILED) and len(column.values) != 2)
    has_truths = any(truth(cell) is not None for cell in column.values)
    return is_named and not (has_truths or column.is_incidental or column.suggests(Sense.USAGE))


def mode_column(records: Records) -> Column | None:
    """Which is used only when a mode is asked for, and so takes no role by itself."""
    if not records.is_open("mode"):
        return records.roles.get("mode")
    named = [
        column for column in records.columns if column.suggests(Sense.MODE) and column.kind not in ("date", "empty")
    ]
    event = column_of(records)
    if len(named := [column for column in named if not column.holds_truths]) == 1:
        return named[0]
    return event if event and event.kind == "text" and not named and len(records.request.failed) > 1 else None


def find(records: Records) -> None:
    if not records.is_open("event", "censored"):
        return
    if stated := {spelled_alike(word) for word in (*records.request.failed, *records.request.running)} - {BLANK}:
        holders = records.spare(lambda column: stated & set(map(spelled_alike, column.values or column.examples)))
        likely = [column for column in holders if column.suggests(*_ABOUT_EVENTS)] or holders
        if records.choose("event", [column for column in likely if column.values] or likely):
            return
    is_surpyval = any(column.name in ("x", "xr") for column in records.columns)
    if is_surpyval and records.choose("censored", records.spare(lambda column: column.name == "c")):
        return
    plain = records.spare(is_plain)
    plain = [column for column in plain if column.standard_role == "event"] or plain
    plain = [column for column in plain if not column.is_constant] or plain
    if plain and all(agree(plain[0], other) for other in plain[1:]):
        plain = plain[:1]
    telling = records.spare(
        lambda column: (
            (_holds_modes(column) and (column.is_blank.any() or END in column.event_words.values()))
            or (column.suggests(Sense.EVENT) and {END, FAILURE} <= set(column.event_words.values()))
            or (not column.is_incidental and any(map(speaks_of_running, column.event_words)) and column.values)
        )
    )
    if telling and all(column.is_constant and column.standard_role != "event" for column in plain):
        plain = []
    standard = records.standard("event", lambda column: column.kind != "date" and not column.is_constant)
    varied = [column for column in telling if not column.is_constant]
    if len(varied) > 1 and all(
        (column.is_blank == varied[0].is_blank).all() and column.is_blank.any() for column in varied
    ):
        varied = varied[:1]
    records.choose("event", plain or varied or standard)
    if stated and column_of(records) is None:
        raise records.refusal(
            f"no column holds {some(sorted(stated))}",
            remedy=f"check the words, or give {option('event_column', 'NAME')}",
        )


def _says_running(column: Column) -> bool:
    return column.suggests(Sense.RUNNING) and not column.suggests(Sense.FAILED)


def plain_events(column: Column) -> Integers:
    """For a column that `is_plain`; -1 where a cell has no meaning."""
    meanings = [event_of(cell, true_is_running=_says_running(column)) for cell in column.distinct]
    return np.array([-1 if event is None else event for event in meanings])[column.codes]


def agree(first: Column, second: Column) -> bool:
    return bool(((plain_events(first) == END) == (plain_events(second) == END)).all())


def events(records: Records, ages: Floats) -> Integers:
    """The event in each row."""
    column, request = column_of(records), records.request
    assert column is not None
    is_flagged, is_censored = column.heading in _flagged(records), "censored" in records.roles
    true_is_running = is_censored or (not is_flagged and _says_running(column))
    stated = {spelled_alike(word): FAILURE for word in request.failed}
    if both := stated.keys() & set(map(spelled_alike, request.running)):
        raise records.refusal(f"{min(both)!r} is given both in {option('failed')} and in {option('running')}")
    stated |= {spelled_alike(word): END for word in request.running}

    cells, is_blank = column.distinct.to_list(), column.blank_codes
    # Once the user has said what one code means, the usual meaning of the others is in doubt.
    is_recoded = any(len(word) == 1 or truth(word) is not None or word.lstrip("-").isdigit() for word in stated)
    meanings: list[int | None] = []
    for cell, blank in zip(cells, is_blank, strict=True):
        if stated and (key := spelled_alike(cell)) in stated:
            meanings.append(stated[key])
        elif blank or column.kind == "date" or (is_recoded and (len(cell) == 1 or truth(cell) is not None)):
            meanings.append(stated.get(BLANK) if blank else None)
        elif is_censored and cell in _CENSORING_CODES and not is_flagged:
            meanings.append(_CENSORING_CODES[cell])
        else:
            meanings.append(event_of(cell, true_is_running=true_is_running))
    if unknown := [place for place, meaning in enumerate(meanings) if meaning is None]:
        blanks, words = (
            [place for place in unknown if is_blank[place]],
            [place for place in unknown if not is_blank[place]],
        )
        of_blanks, of_words = _the_rest(records, column, [cells[place] for place in words], bool(blanks), ages)
        for place in unknown:
            meanings[place] = of_blanks if is_blank[place] else of_words
    found = np.array(meanings, dtype=np.int8)[column.codes]
    if column.holds_truths and not stated:
        _check_polarity(records, column, found, ages, true_is_running)
    return found


def _flagged(records: Records) -> list[str]:
    return [
        records.roles[role].heading
        for role in ("event", "censored")
        if role in records.roles.keys() & records.request.columns.keys()
    ]


def _the_rest(records: Records, column: Column, words: list[str], has_blanks: bool, ages: Floats) -> tuple[int, int]:
    """The meanings of blank cells and of unknown words; or the question that settles them."""
    request, is_flagged = records.request, column.heading in _flagged(records)
    listed = "dates" if column.kind == "date" else some(words)
    if bool(request.failed) != bool(request.running):
        rest, other_flag = (END, option("failed")) if request.failed else (FAILURE, option("running"))
        others = [listed]
        if has_blanks:
            others.append("blank cells")
        taken = f"{' and '.join(filter(None, others))} in {column} taken as "
        taken += "running" if rest == END else "failed"
        if (len(words) + has_blanks > 1 and not _holds_modes(column)) or (has_blanks and rest == FAILURE):
            records.doubt(f"{taken}: if any is not, add it to {other_flag}")
        else:
            records.remarks.append(taken)
        return rest, rest
    is_marked = is_flagged and has_blanks and END not in column.event_words.values() and not column.holds_truths
    if words and not request.failed and (is_marked or _holds_modes(column)):
        if "censored" in records.roles:
            return FAILURE, END
        records.remarks.append(f"{listed} in {column} taken as failures")
        if has_blanks and not is_flagged:
            records.doubt(
                f"a blank in {column} was taken as no failure: confirm with {column.option('event')}. "
                f"If every row is a failure, give {option('event_column', 'none')}"
            )
        if has_blanks or END in column.event_words.values():
            return END, FAILURE
    if (
        is_flagged
        and column.holds_truths
        and len(column.values) == 1
        and truth(column.values[0])
        and not request.failed
    ):
        return (FAILURE if "censored" in records.roles else END), FAILURE
    row = np.argmax(column.is_blank) if not words else column.text.index_of(words[0]) or 0
    what = (
        f"{some(words)} {'is not an event' if len(words) == 1 else 'are not events'}"
        if words
        else "a blank cell is not an event"
    )
    otherwise = (
        ""
        if column.event_words or is_flagged
        else f". If every row is a failure, give {option('event_column', 'none')}"
    )
    raise records.error(row, column, f"{what} that wearout knows: {remedy(column, words, ages)}{otherwise}")


def remedy(column: Column, unknown: Sequence[str], ages: Floats, *, named: bool = False) -> str:
    """The options that say what a column's cells mean, the likeliest first. With `named`, they name the column too."""

    def meanings(**words: list[str]) -> str:
        if named:
            return options(event_column=column.heading, **words)
        return options(**words)

    if column.holds_truths and len(column.values) == 2 and not column.is_blank.any():
        choices = [
            f"{column.option('event')} if 1 or yes means failed",
            f"{column.option('censored')} if it means running",
        ]
        is_reversed = (ages == np.nanmax(ages)).sum() > 1 and truth(_likely_running(column, ages))
        return "give " + ", or ".join(choices[::-1] if is_reversed else choices)
    if column.is_blank.any() and (named or not unknown):
        if named and not column.holds_truths:
            return f"if a blank means no failure, give {column.option('event')}"
        return f"give {meanings(running=[BLANK])}, or {meanings(failed=[BLANK])}"
    spellings = list({spelled_alike(value): value for value in column.values}.values())
    if len(spellings) == 2 and all(event_of_word(value) is None for value in spellings):
        running = _likely_running(column, ages)
        spellings.sort(key=lambda value: spelled_alike(value) == spelled_alike(running))
        first, second = ([value] for value in spellings)
        return f"give {meanings(failed=first, running=second)}, or {meanings(failed=second, running=first)}"
    words = _ANY_WORDS
    if 0 < len(unknown) <= 8:
        words = list(unknown)
    if len(unknown) == 1:
        return f"give {meanings(failed=words)} if it is a failure, or {meanings(running=words)} if it is not"
    if END in column.event_words.values():
        return f"give {meanings(failed=words)} if all are failures, and move any that is not to {option('running')}"
    return f"give {meanings(failed=_ANY_WORDS)} for the failures and {option('running', _ANY_WORDS)} for the rest"


def _likely_running(column: Column, ages: Floats) -> str:
    """The value that the oldest rows have most of: watching usually ends with the survivors."""
    oldest = np.argsort(-np.nan_to_num(ages), kind="stable")[: max(1, int((ages == np.nanmax(ages)).sum()))]
    return str(column.distinct[int(np.bincount(column.codes[oldest]).argmax())])


def _check_polarity(records: Records, column: Column, found: Integers, ages: Floats, true_is_running: bool) -> None:
    """Programs differ on whether 1 means failed."""
    words, other = set(words_of(column.heading)), column.option("event" if true_is_running else "censored")
    if column.heading in _flagged(records):
        if not true_is_running and words & {"censored", "suspended"}:
            records.doubt(f"1 and yes in {column} were taken as failed, as asked; if they mean running, give {other}")
    elif words & {"censor", "cens", "censoring"}:
        raise records.refusal(f"programs differ on what 1 means in {column}: {remedy(column, (), ages)}")
    else:
        # A test stopped at one age leaves survivors tied there; failures seldom tie.
        oldest, failed = ages == np.nanmax(ages), found != END
        tied_elsewhere = np.unique(ages[failed & ~oldest][:1000], return_counts=True)[1].max(initial=0)
        if oldest.sum() >= 3 and failed[oldest].all() and not failed.all() and tied_elsewhere <= 1:
            records.doubt(
                f"by {column}, all {oldest.sum():,} of the oldest units failed at the very same age, as if they had "
                f"been running when watching ended. If its 1 and 0 mean the reverse, give {other}",
                grave=True,
            )
