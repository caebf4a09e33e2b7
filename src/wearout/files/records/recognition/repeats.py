"""Rows that share a label: whether they are lives of their own, or one unit's record at running totals of age."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Integers, Mask
from ....histories.events import END
from ....histories.questions import Answer
from ..columns import Column
from ..conventions import RECURRENT_LABELS
from ..layouts.measure import measured
from ..layouts.rows import Rows, combined, firsts
from ..vocabulary import ENDS
from .draft import Draft, as_layout, saying, unsettled

# Lives of their own rise and fall equally often. Below this share of either, ages may be running totals with slips.
_FEW_STEPS = 0.25
_MOSTLY = 0.8  # the share of labels that close with one end, from which the others may be slips
_ENOUGH_ROWS = 50_000  # to tell how the rows of a label lie


class Steps(NamedTuple):
    """The rows of each label together, and how their ages and their ends lie."""

    rows: Rows
    first: Mask  # which rows open a label

    @classmethod
    def of(cls, draft: Draft, rows: Rows, key: Integers, *, by_age: bool = False) -> "Steps":
        """Return the rows of each label in the order of their ages, or else of any dates beside them or of the file."""
        dated = [column for column in draft.free(*ENDS) if not column.is_blank.any()]
        moments = dated[0].roughly(rows.source) if dated and not by_age else np.zeros(len(rows.age))
        order = np.lexsort((rows.event, rows.age, key[rows.source]) if by_age else (moments, key[rows.source]))
        return cls(rows.take(order), firsts(key[rows.source][order]))

    @property
    def shares(self) -> tuple[float, float]:
        """The shares of the steps within labels that rise, and that fall."""
        steps = np.diff(self.rows.age)[~self.first[1:]]
        return (float((steps > 0).mean()), float((steps < 0).mean())) if len(steps) else (0.5, 0.5)

    @property
    def closed_share(self) -> float:
        """Among the labels with several rows, the share that have one end, at their greatest age."""
        starts, ended = np.flatnonzero(self.first), self.rows.event == END
        is_oldest = self.rows.age == np.maximum.reduceat(self.rows.age, starts)[np.cumsum(self.first) - 1]
        ends, last_ends = (np.add.reduceat(rows, starts, dtype=int) for rows in (ended, ended & is_oldest))
        is_shared = np.diff(starts, append=len(ended)) > 1
        return float(((ends == 1) & (last_ends == 1))[is_shared].mean()) if is_shared.any() else 0.0

    @property
    def is_chained(self) -> bool:
        """Whether the rows, which are in the order of age, each start where the one before stopped, or later."""
        rows = self.rows
        return bool(rows.entry.any() and (rows.entry >= np.roll(rows.age, 1))[~self.first].all())

    @property
    def may_be_running_totals(self) -> bool:
        """Whether the ages of each label hardly ever fall or hardly ever rise, or most labels close with an end."""
        return min(self.shares) < _FEW_STEPS or self.closed_share >= _MOSTLY


def key_by(draft: Draft, *labels: Column) -> Integers:
    """Return a number for each row's unit. A blank label, and a new date of installation, start a new unit."""
    fitted = [draft.roles["installed"]] if draft.has("installed") else draft.free("installed")[:1]
    others = [*labels[1:], *fitted, *([draft.groups.column] if draft.groups else [])]
    key = labels[0].labels
    if labels[0].blank_codes.any():
        key = np.where(labels[0].is_blank, len(key) + np.arange(len(key)), key)
    return combined(key, *(column.labels for column in others))


def layout_of_repeated_labels(draft: Draft) -> str:
    """Return the layout of rows that share a label, or ask if their ages may be running totals."""
    rows, labels = measured(draft).rows, {role: draft.roles[role] for role in ("unit", "part") if draft.has(role)}
    if (stride := len(rows.age) // _ENOUGH_ROWS) > 1:  # whole units, so that each keeps its pattern
        rows = rows.take(labels["unit"].labels[rows.source] % stride == 0)
    key = key_by(draft, *labels.values())
    steps = Steps.of(draft, rows, key)
    if steps.first.all():
        return "lives"
    if rows.entry.any() and Steps.of(draft, rows, key, by_age=True).is_chained:
        return "start-stop"
    if steps.closed_share == 1 and _is_of_recurrent_events(draft, steps):
        return "repairs"
    _refuse_running_totals(draft, steps, key, labels)
    for position in draft.varied("position") if draft.is_open("part") else ():
        key = key_by(draft, labels["unit"], position)
        _refuse_running_totals(draft, Steps.of(draft, rows, key), key, labels | {"part": position})
    return "lives"


def _refuse_running_totals(draft: Draft, steps: Steps, key: Integers, labels: dict[str, Column]) -> None:
    """Ask how the rows of each label go together, unless their ages rise and fall as separate lives do."""
    if steps.first.all() or (draft.clock.says("life") and steps.shares[1] >= _FEW_STEPS):
        return
    is_shuffled = firsts(key[np.sort(steps.rows.source)]).sum() > steps.first.sum() and not (
        (steps.rows.event == END).any() or draft.free(*ENDS)
    )
    if steps.may_be_running_totals or is_shuffled or draft.has_term(draft.clock, "meter"):
        within = " and ".join(map(str, labels.values()))
        text = f"Within each {within}, the ages in {draft.clock} may be running totals. How do its rows go together?"
        raise unsettled(text, *_ways_of_running_totals(draft, labels, is_closed=steps.closed_share >= _MOSTLY))


def _is_of_recurrent_events(draft: Draft, steps: Steps) -> bool:
    """Return whether records that each close with one end are written as R and SAS write repairs, or were named so."""
    if draft.convention and draft.convention.layout == "repairs":
        return True
    is_named = draft.is_stated("unit") or draft.roles["unit"].name in RECURRENT_LABELS
    has_several = (steps.first & ~np.roll(steps.first, -1)).sum() > 1 and not steps.shares[1]
    return is_named and has_several and not (draft.has_term(draft.clock, "meter") or draft.free("serial"))


def _ways_of_running_totals(draft: Draft, labels: dict[str, Column], *, is_closed: bool) -> list[Answer]:
    """Return the layouts that rows at rising ages may have, with the likeliest first."""
    lives, repairs, inspections = as_layout("lives"), as_layout("repairs", **labels), as_layout("intervals", **labels)
    if not draft.has("age"):
        return [repairs, as_layout("log"), lives]
    steps = saying("each row renews a part, and the first only starts a life", **labels, date=draft.clock, layout="log")
    from_new = saying(
        "each row renews a part, and the first ends a life from new", **labels, age=draft.clock, layout="log"
    )
    serials = [column for column in draft.free("serial") if not column.repeats]
    if draft.has_term(draft.clock, "meter") and not is_closed:
        return [steps, from_new, repairs, lives]
    if serials:
        return [as_layout("lives", unit=serials[0]), repairs, steps, from_new, inspections]
    by_dates = [saying(f"each row renews a part at its {each}", date=each, layout="log") for each in draft.free(*ENDS)]
    return [repairs, lives, steps, from_new, *by_dates[:1], inspections]


def check_one_meter(draft: Draft) -> None:
    """Ask whether the readings of a meter with no label beside them are one machine's."""
    steps = np.diff(draft.clock.sample)
    if (steps >= 0).all() or (steps <= 0).all():
        text = f"{draft.clock} only rises or only falls. Are its readings one machine's, or each a life of its own?"
        raise unsettled(text, *_ways_of_running_totals(draft, {}, is_closed=False))
