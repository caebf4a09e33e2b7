"""Settling a reading from what is known: the user's flags, the vocabulary, and the conventions of other programs.

Each step adds what is certain to a `Draft`, or raises `UnsettledError` with a question. Nothing is weighed or fitted
to choose between readings. Every answer is a flag, so the steps simply run again once it is given.
"""

import re

import numpy as np

from ....core.errors import InputError
from ....histories.questions import Answer
from ..layouts import Applied, applied
from ..layouts.times import NO_END_DAY
from ..records import Records
from . import ages, charts, events, kinds, labels, registers, several, spare, start_of_records, tallies
from .draft import Draft, UnsettledError, saying, unsettled

_CHOICES = {
    "decimal": {"comma": "decimal commas, so 1.200 is 1200", "point": "decimal points, so 1,200 is 1200"},
    "date_order": {"day-first": "the day first", "month-first": "the month first"},
}


def settled(draft: Draft) -> Applied:
    """Return the histories in the draft's table, or raise the first questions that it leaves open."""
    try:
        with np.errstate(all="ignore"):  # a column that is only looked at may hold anything
            _complete(draft)
        found = applied(Records(draft.table, draft.reading))
    except InputError as error:
        raise _as_a_question(draft, error) from None
    start_of_records.check(found)
    return found


def _complete(draft: Draft) -> None:
    """Give the draft its roles, its words and its layout."""
    kinds.refuse_mixed_kinds(draft)
    if not charts.as_a_chart(draft):
        draft.table.refuse_faulty_rows()  # only a chart may end with a row of totals
        if not (tallies.as_repair_counts(draft) or several.as_several_ages_a_row(draft)):
            _as_one_age_a_row(draft)
    spare.account_for_the_rest(draft)
    events.refuse_units_in_service(draft)


def _as_one_age_a_row(draft: Draft) -> None:
    """Complete the draft of a table whose rows each have one age or date, with an event or with numbers of units."""
    (registers if draft.table.register else ages).find_the_ages(draft)
    if not tallies.as_numbers_of_units(draft):
        ages.find_the_details(draft)
        events.find_the_events(draft)
        (registers if draft.table.register else labels).find_the_layout(draft)


def _as_a_question(draft: Draft, error: InputError) -> InputError | UnsettledError:
    """Return the question for an error that one flag would settle, or else the error itself."""
    place, _, cause = error.fault.complaint.partition(f"{draft.table.sheet.name}, ")
    text = f"In {cause}." if cause else f"{place[:1].upper()}{place[1:]}."
    if error.code == "ambiguous" and error.input in _CHOICES:
        answers = [Answer(meaning, {error.input: choice}) for choice, meaning in _CHOICES[error.input].items()]
        has_commas = re.search(r"'\D*\d+,\d", text)  # three digits after a mark are more often thousands
        return unsettled(f"{text} How is the file written?", *(answers[::-1] if has_commas else answers))
    if (error.code, error.input) == ("missing", "as_of"):
        latest = saying("the latest date in the records, if they were exported then", as_of=_latest_date(draft))
        return unsettled(f"{text} Until when have the units in service run?", latest, typed="as_of")
    return error


def _latest_date(draft: Draft) -> str:
    """Return the latest date or meter reading in the columns that give the ages."""
    columns = [*draft.across, *(draft.roles[role] for role in ("installed", "date", "suspensions") if draft.has(role))]
    if dated := [column for column in columns if column.kind == "date"]:
        days = np.concatenate(draft.table.days(dated, draft.reading.date_order, {})[0])
        return str(np.datetime64(int(np.ceil(days[days < NO_END_DAY].max(initial=0))), "D"))
    return f"{max(column.numbers.max(initial=0) for column in columns):.12g}"
