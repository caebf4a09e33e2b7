"""What the templates show of a plan: its groups, and the units, the budget and the spares that lie ahead."""

from __future__ import annotations

from collections.abc import Callable
from datetime import timedelta
from functools import partial
from math import inf, isnan

from ..core.units import DAYS_IN_A_YEAR
from ..core.wording import counted, money, number, with_unit
from ..decisions.advice import Advice, headline, reasons
from ..decisions.forecast_result import about_the_spend
from ..decisions.plan import what_is_shown
from ..decisions.sentences import recommendation
from ..decisions.verdict import REPLACE, RUN_TO_FAILURE, TOO_LITTLE_EVIDENCE
from .plan_view import BudgetRow, Due, Figure, PlanView, as_an_age

_MOST_LISTED = 500  # units that are due


def evidence(advice: Advice) -> list[str]:
    if advice.verdict == REPLACE:
        return [f"Exactly: {recommendation(advice.policy, advice.solution)}", *reasons(advice)]
    return list(reasons(advice))


def how_read(advice: Advice) -> str:
    if how := str(advice.history.reading or ""):
        return f"{how[0].upper()}{how[1:]}."
    return "They were given as they are, and not read from a file."


def _group(view: PlanView, name: str) -> dict[str, object]:
    advice, saving = view.advice[name], view.saving(name)
    present = advice.policy.given.get("current_interval", inf)
    return {
        "name": name,
        "verdict": advice.verdict,
        "headline": headline(advice),
        "shown": what_is_shown(advice),
        "saved": "give current_interval" if isnan(saving) else money(saving, view.currency, 2) if saving else "",
        "present": with_unit(present, view.time_unit) if present < inf else "none given",
        "units": counted(view.plan.counts[name], "unit"),
        "notes": [note for note, code in zip(advice.notes, advice.cautions, strict=True) if code != "reading"],
        "reasons": evidence(advice),
    }


def of_plan(view: PlanView) -> dict[str, object]:
    groups = [_group(view, name) for name in view.advice]

    def having(verdict: str) -> list[dict[str, object]]:
        return [group for group in groups if group["verdict"] == verdict]

    return {
        "headline": view.headline,
        "summary": view.summary if len(view.plan.ranked) > 1 else "",
        "notes": view.doubts,
        "groups": groups,
        "verdicts": [("Replace on plan", having(REPLACE)), ("Run to failure", having(RUN_TO_FAILURE))],
        "unsettled": having(TOO_LITTLE_EVIDENCE),
        "reading": next(map(how_read, view.advice.values()), "No group could be solved."),
    }


def _due_row(due: Due) -> dict[str, object]:
    label = due.label
    if due.units > 1:
        label += f" ({due.units:,.0f} units)"
    ages = {name: number(as_an_age(getattr(due, name)), grouped=True) for name in ("age", "planned_age")}
    return {"group": due.group, "label": label, "day": due.day or "", "is_overdue": due.is_overdue, **ages}


def _count(value: float) -> str:
    if 0 < value < 0.05:
        return "under 0.1"
    if value < 100 and value % 1:
        return f"{value:,.1f}"
    return f"{value:,.0f}"


def _budget_row(row: BudgetRow, currency: str) -> tuple[str, list[list[str]]]:
    def shown(figure: Figure, form: Callable[[float], str]) -> list[str]:
        return [form(value) for value in figure]

    spend = shown(row.spend, partial(money, currency=currency))
    return row.name, [shown(row.planned, _count), shown(row.unplanned, _count), spend]


def ahead(view: PlanView) -> dict[str, object]:
    in_a_year = view.today + timedelta(DAYS_IN_A_YEAR)
    due = [due for due in view.due if due.is_overdue or (due.day and due.day <= in_a_year)]
    return {
        "view": view,
        "by": view.plan.by,
        "time_unit": view.time_unit,
        "due": list(map(_due_row, due[:_MOST_LISTED])),
        "unlisted": max(0, len(due) - _MOST_LISTED),
        "spend": about_the_spend(view.forecast, view.currency) if view.forecast else "",
        "by_period": [_budget_row(row, view.currency) for row in view.budget_by_period],
        "by_group": [_budget_row(row, view.currency) for row in view.budget_by_group],
        "spares": [
            (row.group, with_unit(row.lead_time, view.time_unit), _count(row.spares), _count(row.for_failures))
            for row in view.spares
        ],
    }
