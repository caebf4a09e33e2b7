"""A plan as people read it, for the page and the workbook alike."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import islice
from math import floor, inf, isnan
from typing import NamedTuple

from ..core.errors import InputError
from ..core.options import option
from ..core.rules import show
from ..core.units import DAYS_IN_A_YEAR
from ..core.wording import counted, money, significant, singular
from ..decisions.advice import Advice, headline
from ..decisions.budget import STREAMS, guessed_year, year_of
from ..decisions.forecast import next_year
from ..decisions.forecast_result import Forecast
from ..decisions.hedges import hedges
from ..decisions.plan import Plan, units_to_replace
from ..decisions.verdict import REPLACE, RUN_TO_FAILURE, TOO_LITTLE_EVIDENCE
from ..files import dates

_EPOCH = date(1970, 1, 1)
_FURTHEST_DAYS = 200 * DAYS_IN_A_YEAR


class Due(NamedTuple):
    """A running unit, or several alike."""

    group: str
    label: str
    units: float
    age: float
    planned_age: float
    day: date | None  # if the length of a year is known

    @property
    def is_overdue(self) -> bool:
        return self.age > self.planned_age


class Figure(NamedTuple):
    mean: float
    low: float
    high: float


class BudgetRow(NamedTuple):
    name: str
    planned: Figure
    unplanned: Figure
    spend: Figure


class Spares(NamedTuple):
    group: str
    lead_time: float
    spares: float
    for_failures: float


@dataclass
class PlanView:
    """`asked` is a forecast of this plan. Without one, the budget is for the next year."""

    plan: Plan
    asked: Forecast | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.plan, Plan):
            raise InputError(f"plan is {show(self.plan)}, but must be a Plan", code="wrong_kind", input="plan")
        if self.asked is not None and not set(getattr(self.asked, "groups", {}).get("group", [None])) <= set(
            self.plan.advice
        ):
            complaint = "forecast must be what wearout.forecast returned for this plan"
            raise InputError(complaint, code="conflict", input="forecast")
        self.advice = self.plan._ranked_advice
        first = next(iter(self.advice.values()), None)
        self.time_unit, self.currency = (first.time_unit, first.currency) if first else ("", "")
        self.level = first.uncertainty.level if first else 0.95
        self._reading = first.history.reading if first else None
        self.has_years = bool(self.advice) and all(advice._year for advice in self.advice.values())
        self.per = "a year" if self.has_years else f"per {singular(self.time_unit) or 'unit of time'}"

    def groups(self, verdict: str) -> list[str]:
        return [group for group, advice in self.advice.items() if advice.verdict == verdict]

    def over_the_span(self, group: str, rate: float) -> float:
        """A rate for each unit of time, as one `per` year if years are known."""
        if self.has_years:
            return rate * (self.advice[group]._year or 1.0)
        return rate

    def saving(self, group: str) -> float:
        """For all its units; NaN if there is no finite cost to set it against."""
        return self.over_the_span(group, self.plan.total_saving(group))

    @property
    def headline(self) -> str:
        if len(self.plan.ranked) == len(self.advice) == 1:
            ((group, advice),) = self.advice.items()
            return f"{group}: {headline(advice)}".removeprefix(": ")
        planned, count = len(self.groups(REPLACE)), counted(len(self.plan.ranked), "group")
        said = f"Replace {planned:,} of {count} on plan." if planned else f"No planned replacement for these {count}."
        if not planned and self.groups(TOO_LITTLE_EVIDENCE):
            said = f"The records justify no new planned age for these {count}."
        if saved := sum(saving for saving in map(self.saving, self.advice) if not isnan(saving)):
            said += f" The plan saves about {money(saved, self.currency, 2)} {self.per}."
        return said

    @property
    def summary(self) -> str:
        """What the headline leaves out."""
        overdue = sum(due.units for due in self.due if due.is_overdue)
        counts = (
            (len(self.groups(RUN_TO_FAILURE)), "Run {} to failure.", "group"),
            (len(self.groups(TOO_LITTLE_EVIDENCE)), "For {} there is too little evidence to change anything.", "group"),
            (len(self.plan.errors), "There is no answer for {}.", "group"),
            (overdue, "Replacement is overdue for {}.", "running unit"),
        )
        return " ".join(sentence.format(counted(count, noun)) for count, sentence, noun in counts if count)

    @property
    def doubts(self) -> list[str]:
        """Of the whole plan. The groups were read together."""
        found = [
            note
            for advice in islice(self.advice.values(), 1)
            for note, code in zip(advice.notes, advice.cautions, strict=True)
            if code == "reading"
        ]
        return [*found, *filter(None, [guessed_year(self.plan)])]

    @property
    def hedges(self) -> list[str]:
        return hedges(self.advice)

    @property
    def basis_of_savings(self) -> str:
        return (
            "Each saving is a long-run mean for all the group's units. It is against the present interval if one is "
            "given, and otherwise against running to failure."
        )

    @property
    def meaning_of_b10(self) -> str:
        return (
            f"B10 is the age that nine units in ten reach. Its bound has {100 * self.level:g}% confidence, unless new "
            "units fail more often than old ones."
        )

    @property
    def what_to_add(self) -> list[str]:
        """How to settle the groups with too little evidence, or to firm up the others."""
        return [
            "A typical range of Weibull shapes, as shape_min and shape_max. A shape near 1 means failures at random, "
            "and 2 to 4 is clear wear-out. With one failure or more, this gives a group its verdict.",
            "The maker's MTBF or B10, as maker_mtbf or maker_b10, in the unit of the ages. A group with no failures "
            "needs one of these as well.",
            "More failures. Five in a group always give it a verdict.",
        ]

    @cached_property
    def _stated_day(self) -> date | None:
        reading = self._reading
        if reading is None or not reading.as_of or (reading.as_of.isdecimal() and len(reading.as_of) != 8):
            return None
        day_first, month_first = dates.readings(reading.as_of)
        readings = {"day-first": {day_first}, "month-first": {month_first}}
        days = readings.get(reading.date_order or "", {day_first, month_first}) - {None}
        if len(days) != 1:
            return None
        return _EPOCH + timedelta(floor(days.pop() or 0.0))

    @cached_property
    def today(self) -> date:
        return self._stated_day or date.today()

    @property
    def basis_of_dates(self) -> str:
        if not self.has_years:
            return (
                "There are no dates or yearly totals, since the length of a year is not known: give "
                f"{option('yearly_use')}, or a {option('time_unit')} such as days."
            )
        if self._stated_day:
            return f"The ages are those of {self.today}."
        return (
            f"The ages were taken to be those of {self.today}, when this was written. If they are older, give their "
            f"date as {option('as_of', 'YYYY-MM-DD')}."
        )

    def _day_after(self, time: float, year: float | None) -> date | None:
        if not (self.has_years and year) or abs(days := time / year * DAYS_IN_A_YEAR) > _FURTHEST_DAYS:
            return None
        return self.today + timedelta(round(days))

    @cached_property
    def due(self) -> list[Due]:
        """Every running unit that has a planned age, the earliest first."""
        found = []
        for group, advice in self.advice.items():
            for unit, age in units_to_replace(advice):
                due = Due(group, unit.label, unit.count, unit.age, age, self._day_after(age - unit.age, advice._year))
                found.append((self._in_the_span(advice, age - unit.age), due))
        return [due for _, due in sorted(found, key=lambda pair: pair[0])]

    def _in_the_span(self, advice: Advice, time: float) -> float:
        if self.has_years:
            return time / (advice._year or 1.0)
        return time

    @cached_property
    def _forecast_or_why_not(self) -> Forecast | str:
        try:
            return self.asked or next_year(self.plan, self.level)
        except InputError as error:
            return f"There is no budget, since {error}."

    @property
    def forecast(self) -> Forecast | None:
        found = self._forecast_or_why_not
        return found if isinstance(found, Forecast) else None

    @property
    def budget_title(self) -> str:
        if self.forecast and abs(self.forecast.end[-1] / (year_of(self.plan) or inf) - 1) < 0.01:
            return "Next year's budget"
        return "The budget"

    @property
    def budget_notes(self) -> Iterator[str]:
        if self.forecast is None:
            yield str(self._forecast_or_why_not)
            return
        yield (
            f"Each range holds with a probability of {100 * self.forecast.level:g}%. It allows for chance, and for "
            "what is not known of each life. Ranges do not add up, since the worst cases seldom come together."
        )
        yield "Overdue units are replaced at once."
        if self.groups(TOO_LITTLE_EVIDENCE):
            yield "A group with too little evidence keeps its present interval, or runs to failure if none is given."
        said_above = {*self.doubts, *self.hedges}
        yield from (note for note in self.forecast.notes if note not in said_above)
        if not self.spares:
            yield f"For spares, give {option('lead_time')}, or a column of that name in the costs."

    def _period(self, start: float, end: float) -> str:
        year = year_of(self.plan)
        first, after = self._day_after(start, year), self._day_after(end, year)
        if first and after and after > first:
            return f"{first} to {after - timedelta(1)}"
        return f"{start:,.6g} to {end:,.6g} {self.time_unit}".strip()

    @property
    def budget_by_period(self) -> list[BudgetRow]:
        """The last row is the total."""
        if (forecast := self.forecast) is None:
            return []
        table = forecast.to_dict()
        periods = map(self._period, forecast.start.tolist(), forecast.end.tolist())
        rows = [_row(name, {key: table[key][place] for key in table}) for place, name in enumerate(periods)]
        return [*rows, _row("Total", dict(forecast.total))]

    @property
    def _of_each_group(self) -> list[dict[str, float]]:
        table = self.forecast.groups if self.forecast else {}
        return [dict(zip(table, cells, strict=True)) for cells in zip(*table.values(), strict=True)]

    @property
    def budget_by_group(self) -> list[BudgetRow]:
        """The dearest first."""
        rows = [_row(str(row["group"]), row) for row in self._of_each_group]
        return sorted(rows, key=lambda row: -row.spend.mean)

    @property
    def spares(self) -> list[Spares]:
        return [
            Spares(str(row["group"]), row["lead_time"], row["spares"], row["spares_for_failures"])
            for row in self._of_each_group
            if row["lead_time"]
        ]

    @property
    def meaning_of_spares(self) -> str:
        level = self.forecast.level if self.forecast else self.level
        return (
            f"With a probability of {100 * level:g}% the spares last until an order placed now arrives. They include "
            "those for planned replacements in that time."
        )


def as_an_age(age: float) -> float:
    """Whole, unless that would leave it fewer than three digits."""
    if abs(age) >= 100:
        return round(age, 0)
    return significant(age)


def _row(name: str, figures: dict[str, float]) -> BudgetRow:
    ends = ("", "_low", "_high")
    return BudgetRow(name, *(Figure(*(float(figures[stream + end]) for end in ends)) for stream in STREAMS))
