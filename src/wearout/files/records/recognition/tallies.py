"""Tables of counts: numbers of units at each age, failures in a time watched, and repairs in each cycle."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Mask
from ....histories.questions import Answer
from ..layouts.tallies import ages_of
from ..layouts.times import times_of
from ..vocabulary import AGES
from . import labels
from .draft import EVENTS, Draft, as_role, saying, unsettled

# The role of a column of numbers of units beside the failures, by its term.
_BESIDE = {
    "suspensions": "suspensions",
    "survivors": "survivors",
    "unfailed": "suspensions",
    "exposed": "exposed",
    "tested": "exposed",
    "shipped": "exposed",
}
_ROLES = ("suspensions", "survivors", "exposed", "shipped")
_TIMINGS = {
    "two-columns": "each failure came at its row's very age",
    "intervals": "each failure came since the row before",
    "inspected-once": "each row is of other units, which were inspected once at that age",
}
_USUAL_TIMINGS = {"suspensions": "two-columns", "survivors": "intervals", "exposed": "intervals"}
_STEPS_TO_JUDGE = 3  # from which counts that never fall may be running totals


def as_repair_counts(draft: Draft) -> bool:
    """Complete the draft and return True, if its table has a row for each cycle."""
    is_stated = draft.layout == "counts" or draft.has("planned_age", "repairs")
    if not (is_stated or (not draft.layout and draft.free("planned_age") and draft.free("repairs"))):
        return False
    draft.take("planned_age", draft.free("planned_age") or draft.free(*AGES))
    draft.take("repairs", draft.free("repairs") or draft.free("failures"))
    draft.take("count", draft.free("count"))
    for role in ("planned_age", "repairs"):
        if not draft.has(role) and (numeric := [column for column in draft.spare if column.kind == "number"]):
            answers = [saying(str(column), **{role: column}) for column in numeric]
            raise unsettled(f"Which column has each cycle's {role.replace('_', ' ')}?", *answers)
    draft.lay_out("counts")
    return True


def _counts_failures(draft: Draft) -> bool:
    """Return whether the user or the headings say that the rows count failures. Flags alone are events."""
    if draft.table.register or draft.is_logged:
        return False
    if draft.has("failures", "survivors") or draft.layout == "exposure":
        return True
    if draft.event or draft.stated.events or any(column.kind == "text" for column in draft.free(*EVENTS)):
        return False
    has_counts = not all(column.holds_truths for column in draft.free("failures", "totals", *_BESIDE))
    return has_counts and bool(draft.free("failures", "totals", "survivors"))


def as_numbers_of_units(draft: Draft) -> bool:
    """Complete the draft and return True, if its rows count failures. The draft has its ages already."""
    if not _counts_failures(draft):
        return False
    draft.take("failures", draft.free("failures") or draft.free("totals") or draft.free("repairs"))
    if draft.layout == "exposure":
        labels.find_the_labels(draft)
        return True
    if draft.has("failures"):
        draft.dismissed.update(draft.free("totals"))  # which say the same again
    _take_the_other_units(draft)
    draft.take("entry", draft.free("entry"))
    draft.take("last_inspected", draft.free("lower", "first"))
    if not draft.is_tallied:
        return False
    if not draft.has(*_ROLES) and not draft.layout:
        return _as_failures_alone(draft)
    counts = _Counts.of(draft)
    if draft.has("failures") and not draft.reading.counted:
        _settle_running_totals(draft, counts)
    if not draft.layout:
        draft.lay_out(_timing(draft, counts))
    return True


def _take_the_other_units(draft: Draft) -> None:
    """Give a role to the column that counts the units which did not fail, or those that were at risk."""
    if draft.has(*_ROLES):
        return
    # The numbers at risk, or those that survive, already allow for the suspensions.
    for term in ("exposed", "survivors", "suspensions", "unfailed", "tested", "shipped"):
        if columns := draft.free(term):
            is_one_test = term in ("tested", "shipped") and columns[0].is_constant
            draft.take("shipped" if is_one_test else _BESIDE[term], columns)
            if term in ("exposed", "survivors"):
                draft.dismissed.update(draft.free("survivors", "suspensions"))
            return


def _as_failures_alone(draft: Draft) -> bool:
    """Take failures that have no other numbers beside them as those of named units in a time watched, or ask."""
    failures = draft.roles["failures"]
    may_be_codes = failures.name in ("failed", "failure", "fail") and bool((failures.numbers <= 3).all())
    others = [column for column in draft.spare if column.is_whole and not column.is_numbering]
    others = [column for column in others if draft.has_term(column, "count") or not draft.terms_of(column)]
    is_by_age = bool((np.diff(draft.clock.sample) > 0).all())  # as the rows of inspections are
    are_units = draft.has_own_labels and (not is_by_age or draft.free("unit", "serial"))
    if are_units and not (may_be_codes or others or draft.has("entry", "last_inspected")):
        labels.find_the_labels(draft)
        draft.lay_out("exposure")
        return True
    watched = saying("each row is a time watched, with the failures in it", layout="exposure")
    all_failed = [
        saying("every unit failed, each since the row before", layout="intervals"),
        saying("every unit failed, each at its row's very age", layout="two-columns"),
    ]
    answers = [
        *(
            [saying("each row is one failure, and this numbers them", ignore=[failures.heading])]
            if failures.is_numbering
            else []
        ),
        *(saying(f"{column} counts the units that did not fail", suspensions=column) for column in others[:2]),
        *(saying(f"{column} counts the units at risk", exposed=column) for column in others[:2]),
        *([as_role("event", failures)] if may_be_codes else []),
        *([*all_failed, watched] if is_by_age else [watched, *all_failed]),
    ]
    text = (
        f"{failures} counts failures, but no known column counts the units that did not fail. What are the rows? "
        "If some units survived and are missing, add a column 'suspended' with their numbers."
    )
    raise unsettled(text, *answers)


class _Counts(NamedTuple):
    """A table's numbers in the order of group and age. `follows` marks the rows that follow one of their group."""

    ages: Floats
    failed: Floats
    others: Floats
    follows: Mask

    @classmethod
    def of(cls, draft: Draft) -> "_Counts":
        """Return the numbers in the draft's columns, with 0 for a blank."""
        times, zeros = times_of(draft), np.zeros(len(draft.table))
        ages, groups = ages_of(draft, times), draft.groups.codes if draft.groups else zeros
        order = np.lexsort((ages, groups))
        others = next((times.by_role[role] for role in _ROLES if draft.has(role)), zeros)
        failed, others = (np.nan_to_num(values[order]) for values in (times.by_role.get("failures", zeros), others))
        return cls(ages[order], failed, others, np.diff(groups[order], prepend=-1) == 0)

    def steps(self, values: Floats) -> Floats:
        """Return the change in these values from each row to the next of its group."""
        return np.diff(values, prepend=0.0)[self.follows]

    @property
    def is_grouped(self) -> bool:
        """Whether the ages are evenly spaced, or most rows have several failures. Exact ages would not be so."""
        gaps = self.steps(self.ages)
        return bool(np.allclose(gaps, gaps[:1]) or 2 * (self.failed > 1).sum() > len(self.failed))

    def lost(self, draft: Draft, counted: str) -> Floats:
        """Return how many units leave between two rows without failing, if the other column follows the same units."""
        failed = self.failed
        if counted == "cumulative":
            failed = np.where(self.follows, np.diff(failed, prepend=0.0), failed)
        return -self.steps(self.others) - (np.roll(failed, 1) if draft.has("exposed") else failed)[self.follows]


def _settle_running_totals(draft: Draft, counts: _Counts) -> None:
    """Say whether the failures are running totals, or ask if they never fall and nothing else tells."""
    failures, steps = draft.roles["failures"], counts.steps(counts.failed)
    if draft.has_term(failures, "totals"):
        return draft.settle(counted="cumulative")
    if (steps < 0).any() or not (steps > 0).any():
        return None
    each, totals = (counts.lost(draft, counted) for counted in ("each", "cumulative"))
    if draft.has("survivors", "exposed"):  # whose own falls tell, unless units are also taken out
        is_likely = not totals.any()
        is_possible = each.any() and (is_likely or (draft.has("survivors") and (totals >= 0).all()))
    else:
        is_likely = draft.has("suspensions") and not totals.any()
        is_possible = is_likely or len(steps) >= _STEPS_TO_JUDGE
    if is_possible:
        raise running_totals(f"The numbers in {failures} never fall.", are_likely=is_likely)
    return None


def running_totals(doubt: str, *, are_likely: bool) -> Exception:
    """Return the question whether numbers of failures are running totals."""
    answers = [Answer("running totals", {"counted": "cumulative"}), Answer("each period's own", {"counted": "each"})]
    return unsettled(f"{doubt} What are they?", *(answers if are_likely else answers[::-1]))


def _timing(draft: Draft, counts: _Counts) -> str:
    """Return the layout that says when the failures came, or ask if the headings and the numbers leave that open."""
    if draft.convention and draft.convention.layout in _TIMINGS:
        return draft.convention.layout
    if draft.has("last_inspected"):
        return "intervals"
    role = next(role for role in _ROLES if draft.has(role))
    other, lost = draft.roles[role], counts.lost(draft, draft.reading.counted or "each")
    term = role if draft.is_stated(role) else draft.terms_of(other)[0]
    are_the_same_units = len(lost) > 1 and not lost.any() and counts.failed.any()
    if term == "suspensions" and are_the_same_units and not draft.is_stated(role):
        text = f"{other} falls by just the failures from row to row. What does it count?"
        taken_out = saying("the units taken out at each age", suspensions=other, layout="two-columns")
        raise unsettled(text, as_role("survivors", other), taken_out, column=other)
    is_certain = {
        "suspensions": draft.reading.counted != "cumulative" and not draft.has_term(draft.clock, "upper", "last"),
        "survivors": counts.is_grouped and (lost >= 0).all(),
        "exposed": counts.is_grouped,
        "tested": role == "exposed" and not are_the_same_units,
    }
    likely = "intervals" if role == "shipped" else _USUAL_TIMINGS.get(term, "inspected-once")
    if is_certain.get(term):
        return likely
    raise _when_did_they_fail(draft, role, likely)


def _when_did_they_fail(draft: Draft, role: str, likely: str) -> Exception:
    """Return the question when the failures came. `role` is that of the column beside them."""
    other = draft.roles[role]
    answers = {layout: saying(meaning, layout=layout) for layout, meaning in _TIMINGS.items()}
    if role == "shipped":
        answers["inspected-once"] = saying(_TIMINGS["inspected-once"], exposed=other, layout="inspected-once")
    columns = " and ".join(str(draft.roles[each]) for each in ("failures", role) if draft.has(each))
    text = f"The rows count units at each {draft.clock}, in {columns}. When did the failures come?"
    return unsettled(text, answers.pop(likely), *answers.values())
