"""Forms with several columns of numbers: failures beside suspensions, numbers of units at each age, repair counts."""

import numpy as np

from ....core.arrays import Floats
from ..columns import Column
from ..headings import Sense
from . import traits as it
from .ages import AGE
from .clues import MARGIN, Clues, Evidence, Option, say
from .form import Columns, Form
from .traits import beside, says

_TIMINGS = {
    "two-columns": "each failure at its row's age",
    "intervals": "each failure since the row before",
    "inspected-once": "each row's units inspected once",
}
_SAME_UNITS = 5.0  # points for numbers that fall by just the failures, and so count the same units again
_MANY_RISES = 12  # from one period of a chart to the next with never a fall, which chance would seldom give

_no_events = ~it.has("event", "censored") & ~it.when(lambda clues: clues.stated.events)
_failed = it.amount & says(Sense.FAILED) & ~says(Sense.RUNNING) & _no_events & ~beside(it.events & ~says(Sense.RUNNING))
_unnamed = it.unheard_of & _no_events & ~beside(it.events)
_running = it.agelike & says(Sense.RUNNING)
_large = it.seen(lambda column: column.numbers.min(initial=np.inf) > 20)
_AGE = Evidence(
    {~it.timed & (says(Sense.FAILED, Sense.RUNNING, Sense.EXPOSED) | beside(_failed & _large)): None, **AGE.cases},
    {~it.rising & beside((it.agelike | it.unheard_of) & it.rising): -4.5},  # such tables are in the order of age
)
_FAILURES = Evidence(
    {
        it.tally & _failed: 4,
        it.countlike & _unnamed & beside(it.tally & says(Sense.SURVIVING, Sense.EXPOSED)): -1.5,
    },
)
_only_rises = it.rising & ~it.repeats & it.seen(lambda column: len(column.numbers) > 3)
_is_an_event = it.standard("event") & it.seen(lambda column: len(column.values) <= 2)
_ALL_FAILED = Evidence(
    {
        beside(it.tally & says(Sense.RUNNING, Sense.EXPOSED)) | it.constant | it.has("count"): None,
        _failed & it.countlike & ~_is_an_event: 1.5,
        # Counts that only rise with the age may be running totals.
        it.tally & says(Sense.COUNT, Sense.CUMULATIVE) & _only_rises & _no_events & ~beside(it.events): -2.5,
    }
)
_BESIDE = {
    "suspensions": Evidence({~it.tally: None, says(Sense.SURVIVING): 0, says(Sense.RUNNING, Sense.REMOVED): 2}),
    "survivors": Evidence(
        {~it.tally: None, says(Sense.SURVIVING): 2, says(Sense.RUNNING, Sense.COUNT): -1, it.always: -3}
    ),
    "exposed": Evidence(
        {it.number & says(Sense.EXPOSED): 2, ~it.tally: None, says(Sense.SHIPPED, Sense.COUNT): -1, it.unheard_of: -2},
        {it.constant: -3},
    ),
    "shipped": Evidence({it.tally & it.constant & says(Sense.EXPOSED, Sense.SHIPPED, Sense.COUNT): 2.5}),
}
_GISTS = {"suspensions": "taken out", "survivors": "still working", "exposed": "at risk", "shipped": "put on test"}


def _by_age(age: Column, column: Column) -> tuple[Floats, Floats]:
    """Its numbers in the order of age, and those of the row before; which are NaN where another group starts."""
    order, steps = np.argsort(age.sample, kind="stable"), np.diff(age.sample)
    if age.repeats and (steps > 0).mean() > 0.5:
        order = np.arange(len(order))
    numbers = np.nan_to_num(column.sample[order])
    return numbers, np.where(np.diff(age.sample[order], prepend=np.inf) > 0, np.roll(numbers, 1), np.nan)


def _agreement(columns: Columns, counted: str) -> float | None:
    """How well the other numbers keep their invariant, with the failures counted in this way."""
    failed, before = _by_age(columns["age"], columns["failures"])
    if counted == "cumulative" and ((failed := failed - np.nan_to_num(before)) < 0).any():
        return None
    role = next((role for role in ("survivors", "exposed", "shipped") if role in columns), None)
    if role is None:
        return 0.0
    other, earlier = _by_age(columns["age"], columns[role])
    if role == "shipped":
        return 0.0 if other[0] >= failed.sum() and not columns["failures"].holds_truths else None
    lost = failed if role == "survivors" else np.roll(failed, 1)
    slack = (earlier - other - lost)[~np.isnan(earlier)]
    if len(slack) > 1 and slack.min() >= 0 and lost.any():
        return 1.0 if slack.any() else _SAME_UNITS
    return 0.0 if role == "exposed" and (other >= failed).all() and not columns["failures"].holds_truths else None


def _are_tallies(clues: Clues, columns: Columns) -> float | None:
    failed, *others = list(columns.values())[1:]
    if failed.holds_truths and others and (failed.sample + others[0].sample == 1).all():
        return None  # two ways of saying what happened
    found = [points for counted in ("each", "cumulative") if (points := _agreement(columns, counted)) is not None]
    if not (found or clues.has(*_BESIDE)):
        return None
    # Large numbers beside ages in no order are as likely two more columns of ages.
    is_plain = it.rising.holds(columns["age"], clues) or not _large.holds(failed, clues)
    return max(found, default=0.0) + (3 if is_plain else 0 if columns["age"].standard_role == "age" else -5)


def _is_a_summary(clues: Clues, columns: Columns) -> str:
    exposed = columns.get("exposed")
    if clues.has("failures") or (
        exposed and (exposed.suggests(Sense.EXPOSED) or _agreement(columns, "each") == _SAME_UNITS)
    ):
        return ""
    return (
        f"{columns['failures']} seems to count the failures at each age, but the number of units that did not fail "
        "is missing. Add a column 'suspended' with those numbers"
    ) * (exposed is not None or len(columns) == 2)


def _only_fall(_: Clues, columns: Columns) -> float | None:
    left, earlier = _by_age(columns["age"], columns["survivors"])
    return 0.0 if (left < earlier).sum() > 1 and not (left > earlier).any() else None


_TALLIED, _PAIRED = ("", "lives", *_TIMINGS), ("two-columns", "intervals", "lives")
_FAILED_AT = Evidence(
    {_failed & ~it.truths: 8, it.agelike & ~it.countlike & _unnamed: 1, it.has("suspensions") & it.timed: 4}
)
_RAN_TO = Evidence(
    {_running & ~it.truths: 6, it.agelike & ~it.countlike & _unnamed & beside(_failed): -3.5}, {~beside(_failed): -2.5}
)
_PLANNED_AGE = Evidence({it.standard("planned_age"): 10, it.standard("age") | it.timed: 4})
FORMS = (
    *(
        Form(
            f"{{failures}} failed by each {{age}} and {{{role}}} were {_GISTS[role]}",
            {"age": _AGE, "failures": _FAILURES, role: evidence},
            _are_tallies,
            _TALLIED,
            warning=_is_a_summary,
        )
        for role, evidence in _BESIDE.items()
    ),
    Form(
        "all units failed, in the numbers in {failures}",
        {"age": _AGE, "failures": _ALL_FAILED},
        layouts=_TALLIED,
        warning=_is_a_summary,
    ),
    Form(
        "each fall in {survivors} a failure",
        {"age": _AGE, "survivors": Evidence({it.tally & says(Sense.SURVIVING) & ~beside(_failed | it.events): 4.5})},
        _only_fall,
        _TALLIED,
    ),
    Form(
        "failure ages in {failures}, the others in {suspensions}",
        {"failures": _FAILED_AT, "suspensions": _RAN_TO},
        layouts=_PAIRED,
    ),
    Form("failure ages in {failures}", {"failures": Evidence({it.has("failures"): 0})}, layouts=_PAIRED),
    Form(
        "each row a cycle of length {planned_age}, with {repairs}",
        {
            "planned_age": _PLANNED_AGE,
            "repairs": Evidence({it.standard("repairs"): 5.5, _failed & it.countlike & ~_is_an_event: 3.5}),
        },
        layouts=("counts",),
    ),
)


def are_they_running_totals(clues: Clues) -> list[Option]:
    if clues.is_chart and clues.across:
        steps = np.diff(np.column_stack([column.sample for column in clues.across]))
        odds = {"each": 0.0, "cumulative": -2.5 if (steps >= 0).sum() >= _MANY_RISES else -MARGIN}
    elif clues.is_tallied and clues.has("age") and clues.has("failures"):
        failed, before = _by_age(clues.roles["age"], clues.roles["failures"])
        steps, odds = failed - before, _odds_of_totals(clues, int((failed >= before).sum()))
    else:
        return []
    if ((steps < 0).any() or not (steps > 0).any()) and odds.get("cumulative", 0) < odds.get("each", -np.inf):
        odds.pop("cumulative", None)
    gists = {"each": "", "cumulative": "the failures are running totals"}
    return [Option(points, say(counted=counted), gists[counted]) for counted, points in odds.items()]


def _odds_of_totals(clues: Clues, rises: int) -> dict[str, float]:
    heading = Evidence({says(Sense.CUMULATIVE): 5, it.worded("total") | says(Sense.COUNT) & ~says(Sense.FAILED): 0.5})
    prior = heading.of(clues.roles["failures"], clues) or (-2.5 if rises > 3 else -3.5 if rises > 1 else -MARGIN)
    found = {counted: _agreement(clues.roles, counted) for counted in ("each", "cumulative")}
    odds = {counted: points + prior * (counted != "each") for counted, points in found.items() if points is not None}
    return odds | {"cumulative": prior} if prior >= MARGIN and "cumulative" not in odds else odds


def when_did_they_fail(clues: Clues) -> list[Option]:
    """At their very ages if they come one by one; since the last inspection if the rows follow on."""
    if not clues.is_tallied or clues.layout:
        return []
    failed, age = (clues.roles.get("failures") or clues.roles["survivors"]).numbers, clues.clock
    others = [clues.roles[role] for role in _BESIDE if clues.has(role)]
    is_even = len(age.numbers) > 3 and np.allclose(np.diff(np.sort(age.numbers), 2), 0)
    is_grouped = len(failed) > 3 and failed.max() > 1
    odds = {"two-columns": 0.0, "intervals": -2.0 if is_grouped else -5.0}
    follow_on = clues.has("survivors", "exposed", "shipped") or clues.reading.counted == "cumulative"
    if follow_on or age.suggests(Sense.INSPECTED, Sense.LAST):
        odds["intervals"] = MARGIN if is_even or (failed > 1).sum() > len(failed) / 2 else -2.0
    if others and clues.has("suspensions", "exposed") and clues.reading.counted != "cumulative":
        odds["inspected-once"] = (_ONCE.of(others[0], clues) or 0.0) - MARGIN * (not is_grouped)
    return [Option(points, say(layout=layout), _TIMINGS[layout]) for layout, points in odds.items()]


_ONCE = Evidence(
    {
        it.worded("inspected tested examined shipped sold"): 5,
        it.worded("suspended suspensions censored censor withdrawn removed"): -MARGIN,
        it.has("suspensions"): -1,
        it.always: -MARGIN,
    }
)
