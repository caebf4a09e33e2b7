"""Records as they were understood, in a table that reads back to the same history with no question."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import joined
from ...core.errors import InputError
from ...histories.counts import CountHistory
from ...histories.events import END, REPAIR
from ...histories.history import History
from .covariates import heading_of
from .layouts import Applied
from .layouts.rows import Rows, in_service
from .records import Records


def clean_table(applied: Applied) -> dict[str, list[Any]]:
    """Return the records as a table with standard headings, without the columns that say nothing."""
    parts, reading = [], applied.records.full_reading()
    for name, history in applied.histories.items():
        if isinstance(history, InputError):
            raise history
        if isinstance(history, CountHistory):
            part = {"planned_age": history.planned_ages, "repairs": history.repair_counts.astype(int)}
        elif not history.has_failure_ages:
            part = _rates(applied.records, history, applied.rows[name])
        else:
            part = _lives(applied.records, history, applied.rows.get(name))
        parts.append({"group": np.full(len(next(iter(part.values()))), name), **part})
    table = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    usual = {"group": "", "unit": "", "mode": "", "entry": 0, "count": 1, "last_inspected": None}
    table = {name: cells for name, cells in table.items() if name not in usual or (cells != usual[name]).any()}
    headings = {"group": reading.by or "", "age": f"age ({reading.time_unit})" if reading.time_unit else "age"}
    return {headings.get(name, name): cells.tolist() for name, cells in table.items()}


def _rates(records: Records, history: History, rows: Rows) -> dict[str, Any]:
    """Return the columns for units that each have a time watched and a number of failures."""
    kept, size = history.rows, len(rows.age)
    failures = np.bincount(kept.places % size, kept.counts * (kept.events == REPAIR), size).astype(int)
    labels = _labels(records, replace(rows, unit=np.arange(size)))
    return {"unit": labels, "age": rows.age, "failures": failures}


def _lives(records: Records, history: History, rows: Rows | None) -> dict[str, Any]:
    """Return the columns for a history of failure ages."""
    kept = joined(history.dead_rows, history.rows)
    events = np.select([kept.events == REPAIR, kept.events == END], ["repair", "running"], "failure").astype(object)
    labels = modes = np.full(len(events), "", dtype=object)
    if rows is not None:
        events[(kept.events == END) & ~in_service(rows, records)[kept.places]] = "withdrawn"
        labels = _labels(records, rows)[kept.places]
        if "mode" in records.roles:
            modes = np.where(kept.events == END, "", records.roles["mode"].text.to_numpy()[rows.source[kept.places]])
    return {
        "unit": labels,
        "entry": kept.entries,
        "last_inspected": kept.worked if len(history.intervals) else np.full(len(events), None),
        "age": kept.ages,
        "event": events,
        "count": kept.counts.astype(int),
        "mode": modes,
        **{heading_of(name): history.covariate(name)[kept.places] for name in history.covariates},
    }


def _labels(records: Records, rows: Rows) -> Any:
    """Return the label of each row's unit. A label that stands for several lives is numbered."""
    named = [records.roles[role].text.gather(rows.source) for role in ("unit", "part") if role in records.roles]
    if not named and rows.unit is None:
        return np.full(len(rows.age), "", dtype=object)
    names = [" ".join(cells) for cells in zip(*named, strict=True)] if named else ["unit"] * len(rows.age)
    units = range(len(names)) if rows.unit is None else rows.unit.tolist()
    name_of = dict(zip(units, names, strict=True))
    uses, seen = Counter(name_of.values()), Counter[str]()
    for unit, name in name_of.items():
        seen[name] += 1
        if uses[name] > 1:
            name_of[unit] = f"{name} #{seen[name]}"
    return np.array([name_of[unit] for unit in units], dtype=object)
