"""A plan's workbook: its table for programs, and then three sheets for people."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import date
from math import floor, inf, isfinite
from pathlib import Path
from textwrap import wrap
from typing import Any

from ..core.atomic import PathLike, replacing
from ..core.errors import InputError
from ..core.libraries import pl
from ..core.wording import significant
from ..decisions.advice import Advice, headline
from ..decisions.forecast_result import Forecast, about_the_spend
from ..decisions.plan import Plan, what_is_shown
from ..decisions.verdict import REPLACE, RUN_TO_FAILURE, TOO_LITTLE_EVIDENCE
from ..files.spreadsheet import open_workbook, results_sheet
from .plan_view import BudgetRow, PlanView, as_an_age

_VERDICTS = {
    REPLACE: "Replace on plan",
    RUN_TO_FAILURE: "Run to failure",
    TOO_LITTLE_EVIDENCE: "Too little evidence: keep to the present practice",
}
_MOST_LISTED = 100_000  # units that are due
_LINE = 15  # points
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 13},
    "section": {"bold": True},
    "note": {"font_color": "#555555"},
    "heading": {"bold": True, "bg_color": "#E8EEF4", "bottom": 1},
    "cell": {"bottom": 1, "bottom_color": "#DDDDDD"},
    "total": {"bold": True, "top": 1},
}


class _Mean(float):
    """Of a count. All have two decimals."""


class _Sheet:
    """Written from the top down. Text wraps, and each row is made high enough for it."""

    def __init__(self, book: Any, name: str, widths: Sequence[int]) -> None:
        self._book, self._widths, self._row = book, widths, 0
        self._formats: dict[tuple[str, str, bool], Any] = {}
        self._sheet = sheet = book.add_worksheet(name)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def _format(self, style: str, number_format: str = "General", *, is_number: bool = False) -> Any:
        if (key := (style, number_format, is_number)) not in self._formats:
            settings = {"text_wrap": True, "valign": "top", "num_format": number_format, **_STYLES[style]}
            settings["align"] = "right" if is_number else "left"
            self._formats[key] = self._book.add_format(settings)
        return self._formats[key]

    def text(self, text: str, style: str = "note") -> None:
        """Across the first three columns, which is about what a phone shows."""
        if not text:
            return
        larger = 1.3 if style == "title" else 1.0
        self._sheet.set_row(self._row, _LINE * larger * _lines(text, sum(self._widths[:3]) / larger) + 2)
        self._sheet.merge_range(self._row, 0, self._row, 2, "", self._format(style))
        self._sheet.write_string(self._row, 0, text[:8000], self._format(style))
        self._row += 1

    def skip(self) -> None:
        self._row += 1

    def table(self, headings: Sequence[str], rows: Sequence[Sequence[object]], *, has_total: bool = False) -> None:
        are_numbers = [any(isinstance(cell, float) for cell in column) for column in zip(*rows, strict=True)]
        self._cells(headings, "heading", are_numbers)
        for number, cells in enumerate(rows, 1):
            self._cells(cells, "total" if has_total and number == len(rows) else "cell", are_numbers)
        self.skip()

    def _cells(self, cells: Sequence[object], style: str, are_numbers: Sequence[bool]) -> None:
        sheet, row, lines = self._sheet, self._row, 1
        for column, (cell, is_number) in enumerate(zip(cells, are_numbers, strict=True)):
            if isinstance(cell, date):
                sheet.write_datetime(row, column, cell, self._format(style, "yyyy-mm-dd"))
            elif isinstance(cell, float) and isfinite(cell):
                sheet.write_number(row, column, cell, self._format(style, _number_format(cell), is_number=True))
            elif isinstance(cell, str) and cell:
                sheet.write_string(row, column, cell[:8000], self._format(style, is_number=is_number))
                lines = max(lines, _lines(cell, self._widths[column]))
            else:
                sheet.write_blank(row, column, None, self._format(style))
        sheet.set_row(row, _LINE * lines + 2)
        self._row += 1


def _lines(text: str, width: float) -> int:
    return min(len(wrap(text[:8000], max(floor(width) - 1, 1))), 25)


def _number_format(value: float) -> str:
    """With the decimals that it has."""
    if isinstance(value, _Mean):
        return "#,##0.00"
    decimals = len(f"{value:.6f}".rstrip("0").partition(".")[2])
    if 0 < abs(value) < 1e-4:
        return "0.0E+00"
    return "#,##0" + ("." + "0" * decimals if decimals else "")


def _headed(name: str, unit: str) -> str:
    if unit:
        return f"{name} ({unit})"
    return name


def _remark(advice: Advice) -> str:
    """Return what the records show, after the plan itself if that is more than an age."""
    if advice.verdict == REPLACE and not advice.policy._cycle.runs_to_failure:
        return f"{headline(advice)} {what_is_shown(advice)}"
    return what_is_shown(advice)


def _plan_rows(view: PlanView) -> Iterable[list[object]]:
    for group, advice in view.advice.items():
        is_planned, saving = advice.verdict == REPLACE, view.saving(group)
        yield [
            str(group),
            _VERDICTS[advice.verdict],
            as_an_age(advice.solution.replace_at_age) if is_planned else None,
            float(advice.policy.given.get("current_interval", inf)),
            significant(saving, 2) if saving else None,
            float(view.plan.counts[group]),
            None,
            _remark(advice),
        ]
    for group, error in view.plan.errors.items():
        yield [str(group), "Not solved", *[None] * 5, f"{error}."]


def _plan_sheet(book: Any, view: PlanView, title: str) -> None:
    sheet = _Sheet(book, "Plan", (21, 26, 12, 12, 11, 10, 2, 56))
    sheet.text(title)
    sheet.text(view.headline, "title")
    for note in (view.summary, *view.doubts):
        sheet.text(note)
    sheet.skip()
    ages = [_headed(name, view.time_unit) for name in ("Replace at age", "Present interval")]
    headings = [view.plan.by, "Verdict", *ages, _headed(f"Saving {view.per}", view.currency), "Units in service"]
    sheet.table([*headings, "", "What the records show"], list(_plan_rows(view)))
    for note in (*view.hedges, view.basis_of_savings):
        sheet.text(note)
    if view.groups(TOO_LITTLE_EVIDENCE):
        sheet.text(view.meaning_of_b10)
        sheet.skip()
        sheet.text("To settle a group, add these columns to the costs, or wait", "section")
        for note in view.what_to_add:
            sheet.text(note)


def _due_sheet(book: Any, view: PlanView) -> None:
    sheet = _Sheet(book, "Units due", (22, 16, 18, 11, 12, 12, 12, 8))
    sheet.text("Units due for replacement", "title")
    if not view.due:
        sheet.text("None: no running unit in the records has a planned age.")
        return
    sheet.text(view.basis_of_dates)
    sheet.skip()
    rows = [
        [
            *(str(due.group), due.label, due.day, "Overdue" if due.is_overdue else ""),
            *map(as_an_age, (due.age, due.planned_age, as_an_age(due.planned_age) - as_an_age(due.age))),
            due.units,
        ]
        for due in view.due[:_MOST_LISTED]
    ]
    ages = [_headed(name, view.time_unit) for name in ("Age now", "Replace at age", "Time left")]
    sheet.table([view.plan.by, "Unit", "Due on", "State", *ages, "Units"], rows)
    if (unlisted := len(view.due) - _MOST_LISTED) > 0:
        sheet.text(f"And {unlisted:,} more, which come later.")


def _budget_cells(row: BudgetRow) -> list[object]:
    counts = [cell for figure in (row.planned, row.unplanned) for cell in (_Mean(round(figure.mean, 2)), *figure[1:])]
    return [row.name, *map(significant, row.spend), *counts]


def _budget_sheet(book: Any, view: PlanView) -> None:
    sheet = _Sheet(book, "Budget", (26, 15, 16, 17, 15, 10, 10, 13, 10, 10))
    sheet.text(view.budget_title, "title")
    if view.forecast:
        sheet.text(about_the_spend(view.forecast, view.currency))
    sheet.skip()
    if view.forecast:
        headings = [_headed(name, view.currency) for name in ("Expected spend", "Spend, low", "Spend, high")]
        headings += ["Planned replacements", "Planned, low", "Planned, high"]
        headings += ["Failures", "Failures, low", "Failures, high"]
        sheet.table(["Period", *headings], list(map(_budget_cells, view.budget_by_period)), has_total=True)
        sheet.table([view.plan.by, *headings], list(map(_budget_cells, view.budget_by_group)))
    if view.spares:
        rows = [[row.group, row.spares, row.for_failures, as_an_age(row.lead_time)] for row in view.spares]
        sheet.table([view.plan.by, "Spares to hold", "For failures alone", _headed("Lead time", view.time_unit)], rows)
        sheet.text(view.meaning_of_spares)
    for note in view.budget_notes:
        sheet.text(note)


def write_workbook(
    plan: Plan, path: PathLike, *, title: str = "Replacement plan", forecast: Forecast | None = None
) -> None:
    """Write the plan's table as the sheet "results", and then sheets for people: the plan, the units due, the budget.

    Parameters
    ----------
    plan : Plan
        From `plan`.
    path
        The .xlsx file to write.
    title : str
        Shown above the plan.
    forecast : Forecast, optional
        From `forecast(plan, ...)`, for other periods or for spares. By default the budget is next year's.

    Returns
    -------
    None

    Examples
    --------
    >>> import wearout as wo
    >>> lives = {"seal": wo.History([410, 520, 380, 465, 600, 90], [1, 1, 1, 1, 1, 0])}
    >>> plan = wo.plan(lives, cost_planned=100, cost_unplanned=900, time_unit="days", currency="$")
    >>> wo.write_workbook(plan, "plan.xlsx")
    """
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"the workbook is {str(path)!r}, but must end in .xlsx", code="out_of_range", input="path")
    view = PlanView(plan, forecast)
    with replacing(Path(path)) as file, open_workbook(file) as book:
        # It stays first and active, where programs look for it.
        results_sheet(book)(pl.DataFrame(plan.to_dict(), strict=False))
        _plan_sheet(book, view, title)
        _due_sheet(book, view)
        _budget_sheet(book, view)
