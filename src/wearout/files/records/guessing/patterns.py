"""How the ages and the ends lie among the rows that share a label."""

from functools import cached_property

import numpy as np

from ....core.arrays import Floats, Integers
from ....histories.events import END, START
from ..layouts.rows import Rows, combined, firsts


class Pattern:
    def __init__(self, rows: Rows, key: Integers) -> None:
        order = np.argsort(key, kind="stable")
        self.rows, self.first = rows.take(order), firsts(key[order])
        starts, ages, ended = np.flatnonzero(self.first), self.rows.age, self.rows.event == END
        self.sizes, self.owner = np.diff(starts, append=len(key)), np.cumsum(self.first) - 1
        ends = np.add.reduceat(ended, starts, dtype=int)
        last_ends = np.add.reduceat(ended & (ages == np.maximum.reduceat(ages, starts)[self.owner]), starts, dtype=int)
        # A repaired unit's record is closed by one end, at its greatest age. Any other end breaks that form.
        closed, is_shared = (ends == 1) & (last_ends == 1), self.sizes > 1
        self.units, self.shared, self.closed = len(starts), int(is_shared.sum()), int(closed.sum())
        self.broken = int(((ends > 0) & ~closed).sum())
        self.is_closed = 2 * (closed & is_shared).sum() >= self.shared
        self.has_a_slip = bool(self.broken and (closed & is_shared).sum() >= 4 * self.broken)
        with np.errstate(invalid="ignore"):
            steps, every_step = np.diff(ages)[~self.first[1:]], np.diff(rows.age)
        rises, falls = (np.bincount(self.owner[1:][~self.first[1:]], side) for side in (steps > 0, steps < 0))
        self.is_monotone, self.zigzags = not (rises.any() and falls.any()), int((rises * falls > 0).sum())
        self.is_sorted = bool((every_step >= 0).all() or (every_step <= 0).all())  # the whole file is
        self.is_grouped = int(firsts(key).sum()) == self.units
        self.ends_come_last = bool(ended[starts[closed] + self.sizes[closed] - 1].all())

    @cached_property
    def surprise(self) -> float:
        """Minus the log of the chance that every label's rows would lie in one given order."""
        return float(np.cumsum(np.log(np.arange(1, self.sizes.max() + 1)))[self.sizes - 1].sum())

    @cached_property
    def by_age(self) -> Rows:
        return self.rows.take(np.lexsort((self.rows.age, self.owner)))

    @cached_property
    def is_chained(self) -> bool:
        """Start and stop rows: a unit's record goes on, after an end too, only by a later entry."""
        if not self.rows.entry.any():
            return False
        rows = self.by_age
        resumes = ~self.first & (rows.entry >= np.roll(rows.age, 1)) & (rows.entry > 0)
        after_end = ~self.first & np.roll(rows.event == END, 1)
        return bool(resumes.any() and resumes[after_end].all() and (self.broken or resumes[~self.first].all()))

    @property
    def is_a_record(self) -> bool:
        return self.is_chained or (not self.broken and (self.is_monotone or self.is_closed))

    @property
    def opens_with_starts(self) -> bool:
        """Whether each start opens a unit's record, or follows an end."""
        if not (self.rows.event == START).any():
            return False
        events = self.by_age.event
        return bool((self.first | np.roll(events == END, 1))[events == START].all())

    @property
    def fails_last(self) -> bool:
        """Whether no unit has a row after a failure."""
        return bool(np.roll(self.first, -1)[self.by_age.event != END].all())

    @property
    def starts_late(self) -> bool:
        """Whether the first readings seem to be where the log starts, and not the ends of lives from new."""
        rows = self.by_age
        steps = np.diff(rows.age)[~self.first[1:]]
        return bool((rows.event[self.first] == END).all() or np.median(rows.age[self.first]) > 2 * np.median(steps))

    def rises_with(self, days: Floats) -> bool:
        order = np.lexsort((self.rows.age, days[self.rows.source], self.owner))
        return bool((np.diff(self.rows.age[order])[~self.first[1:]] >= 0).all())

    def is_split_by(self, codes: Integers) -> bool:
        return bool(combined(self.owner, codes[self.rows.source]).max() >= self.units)
