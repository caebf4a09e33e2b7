"""A column of records, and what its cells look like."""

from __future__ import annotations

import re
from functools import cached_property
from typing import Literal

import numpy as np

from ...core.arrays import Floats, Integers, Mask
from ...core.libraries import pl
from ...core.names import spelled_alike, split_heading
from ...histories.events import event_of_word, truth
from .. import dates, spelling
from ..sheet import as_text
from .headings import STANDARD_ROLE, Sense, says_only, senses_of, time_unit_of

SAMPLED_ROWS = 2000  # enough to tell what a column holds; those that are used are then read whole
FEW = 12  # the most values that a column of events or classes is expected to have
_JUDGED_CELLS = 200
_PLAIN = re.compile(r"[0-9]+(\.([0-9]{1,2}|[0-9]{4,}))?")  # has one reading, whatever the decimal mark
_DURATION = r"^\s*(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*$"
_BLANKS = [*spelling.BLANKS, "NA", "N/A", "NULL", "Null", "NaN", "nan", "NaT", "*", "-", "--", "–", "—", "."]
# A heading with one of these is not about the unit's age or fate.
_INCIDENTAL = frozenset({Sense.MONEY, Sense.NOTE, Sense.PERSON, Sense.JOB})
_TALLIES = (Sense.FAILED, Sense.RUNNING, Sense.CUMULATIVE)

Kind = Literal["empty", "number", "date", "text"]


def evenly(size: int, most: int) -> Integers:
    """Up to `most` indices spread over `size` rows, at a stride that no repeating pattern of rows can match."""
    return np.arange(size) if size <= most else np.unique((np.arange(most) * (5**0.5 - 1) / 2 % 1 * size).astype(int))


def _readings(cell: str) -> tuple[float | None, float | None]:
    return (float(cell),) * 2 if _PLAIN.fullmatch(cell) else spelling.readings(cell)


class Column:
    def __init__(self, position: int, heading: str, cells: pl.Series, separator: str) -> None:
        self.position, self.heading, self.cells, self.separator = position, heading, cells, separator
        self.name, self.senses = split_heading(heading)[0], senses_of(heading)
        self.standard_role = STANDARD_ROLE.get(self.name)

    def __str__(self) -> str:
        return repr(self.heading)

    def suggests(self, *senses: Sense) -> bool:
        return not self.senses.isdisjoint(senses)

    def part(self, rows: Integers) -> Column:
        """Some of the rows: a look at a few can spare the work on millions."""
        return Column(self.position, self.heading, self.cells.gather(rows), self.separator)

    @cached_property
    def _written(self) -> pl.Series:
        return as_text(self.cells)

    @cached_property
    def text(self) -> pl.Series:
        """Trimmed, and "" where empty."""
        return self._written.str.strip_chars().fill_null("")

    @cached_property
    def is_blank(self) -> Mask:
        """Empty, or marked as missing."""
        return self.text.is_in(_BLANKS).to_numpy()

    @cached_property
    def examples(self) -> list[str]:
        """Some of the cells that are not blank."""
        if (
            len(self.cells) > SAMPLED_ROWS
            and len(found := self.part(evenly(len(self.cells), SAMPLED_ROWS)).examples) >= 50
        ):
            return found
        filled = np.flatnonzero(~self.is_blank)
        return self.text.gather(filled[evenly(len(filled), _JUDGED_CELLS)]).to_list()

    @cached_property
    def kind(self) -> Kind:
        """What most cells are. A few slips do not change that: reading the column then names their lines."""
        cells = self.examples
        if not cells:
            return "empty"
        is_numeric = sum(_readings(cell) != (None, None) for cell in cells) > len(cells) / 2
        if self.holds_durations or (is_numeric and not self._may_hold_day_numbers):
            return "number"
        if sum(dates.readings(cell) != (None, None) for cell in cells) > len(cells) / 2:
            return "date"
        return "number" if is_numeric else "text"

    @property
    def _may_hold_day_numbers(self) -> bool:
        """Such as 45123 and 20230716, which are dates only if the heading says so."""
        ends = (Sense.INSTALLED, Sense.REMOVED)
        if self.suggests(Sense.USAGE):
            return False
        if self.suggests(Sense.CALENDAR):
            return True
        return self.suggests(*ends) and (says_only(self.heading, *ends) or len(self.examples[0]) == len("20230716"))

    @cached_property
    def holds_durations(self) -> bool:
        """Hours and minutes, such as 1200:30. Below 24 hours they are times of day, unless the heading names a unit."""
        if not self.examples or ":" not in self.examples[0]:
            return False
        hours = [int(match[1]) for cell in self.examples if (match := re.match(_DURATION, cell))]
        return len(hours) > len(self.examples) / 2 and (max(hours) >= 24 or bool(time_unit_of(self.heading)))

    @cached_property
    def durations(self) -> Floats:
        """In hours; NaN for any other cell."""
        parts = self.text.str.extract_groups(_DURATION).struct.unnest().cast(pl.Float64)
        return (parts[:, 0] + parts[:, 1] / 60 + parts[:, 2].fill_null(0) / 3600).to_numpy()

    @cached_property
    def sample(self) -> Floats:
        """The same rows for every column."""
        return self.read(evenly(len(self.cells), SAMPLED_ROWS))

    def read(self, rows: Integers) -> Floats:
        """The numbers, or the days of the dates, by their likeliest reading; NaN for any other cell."""
        if self.holds_durations:
            return self.durations[rows]
        cells = self.part(rows).text.to_list()
        distinct = dict.fromkeys(cells)
        if self.kind == "date":
            pairs = {cell: dates.readings(cell) for cell in distinct}
            side = any(day is None and month is not None for day, month in pairs.values())
        else:
            pairs = {cell: _readings(cell) for cell in distinct}
            shown = spelling.Convention.shown_by(self.examples, self.separator)
            side = bool(shown.comma) or (shown.point is None and self.separator == ";")
        values = {cell: pair[not side] if pair[side] is None else pair[side] for cell, pair in pairs.items()}
        return np.array([values[cell] for cell in cells], dtype=float)

    @cached_property
    def day_pairs(self) -> Floats:
        """For each of `distinct`, its day if the day comes first and if the month does; NaN where it is no date."""
        return np.array(list(map(dates.readings, self.distinct)), dtype=float)

    @cached_property
    def numbers(self) -> Floats:
        """The finite ones in the sample."""
        return self.sample[np.isfinite(self.sample)] if self.kind == "number" else np.empty(0)

    @cached_property
    def distinct(self) -> pl.Series:
        """In the order of their first rows."""
        return self._spellings.str.strip_chars().unique(maintain_order=True)

    @cached_property
    def alike(self) -> list[str]:
        """Each of `distinct` without its case and spacing."""
        return list(map(spelled_alike, self.distinct))

    @cached_property
    def _spellings(self) -> pl.Series:
        return self._written.fill_null("").unique(maintain_order=True)

    @cached_property
    def codes(self) -> Integers:
        """For each row, its place in `distinct`."""

        def places(cells: pl.Series, among: pl.Series) -> Integers:
            if len(cells) == len(among):
                return np.arange(len(cells))
            return cells.cast(pl.Enum(among)).to_physical().to_numpy().astype(int)

        trimmed = places(self._spellings.str.strip_chars(), self.distinct)
        return trimmed[places(self._written.fill_null(""), self._spellings)]

    @property
    def sampled_codes(self) -> Integers:
        """For the rows of `sample`."""
        return self.codes[evenly(len(self.cells), SAMPLED_ROWS)]

    @cached_property
    def blank_codes(self) -> Mask:
        """Which of `distinct` are blank."""
        return self.distinct.is_in(_BLANKS).to_numpy()

    @cached_property
    def values(self) -> list[str]:
        """The distinct cells that are not blank, if they are few; or else none."""
        if len(set(self.examples)) > FEW:
            return []
        values = [cell for cell in self.distinct.head(2 * FEW) if cell not in _BLANKS]
        return values if len(values) <= FEW else []

    @property
    def is_constant(self) -> bool:
        return len(set(self.examples)) <= 1 and (self.kind == "empty" or len(self.distinct) == 1)

    @cached_property
    def repeats(self) -> bool:
        """Whether some label is on several rows."""
        if len(set(self.examples)) < len(self.examples):
            return True
        if len(self.distinct) == len(self.cells):
            return False
        return bool((~self.blank_codes).sum() < (~self.is_blank).sum())

    @cached_property
    def holds_truths(self) -> bool:
        return (
            all(truth(cell) is not None for cell in self.examples)
            and bool(self.values)
            and all(truth(cell) is not None for cell in self.values)
        )

    @cached_property
    def event_words(self) -> dict[str, int]:
        """The cells that name an event. A lone letter may as well be a grade, unless F or S is all there is."""
        if self.kind == "number" and not self.values:
            return {}
        cells = list(dict.fromkeys(self.examples))
        if self.kind == "text" and 2 * len(cells) <= len(self.examples):  # a rare word may have escaped the sample
            cells = self.distinct.filter(~self.blank_codes).head(SAMPLED_ROWS).to_list()
        found = {cell: event for cell in cells if (event := event_of_word(cell)) is not None}
        is_lettered = len(found) == len(cells) and {cell.upper() for cell in found} != {"C"}
        return {cell: event for cell, event in found.items() if len(cell) > 1 or is_lettered}

    @cached_property
    def is_whole(self) -> bool:
        return len(self.numbers) > 0 and bool(((self.numbers >= 0) & (self.numbers % 1 == 0)).all())

    @cached_property
    def holds_years(self) -> bool:
        return self.is_whole and bool(self.numbers.min() >= 1900 and self.numbers.max() <= 2100)

    @property
    def is_dated(self) -> bool:
        """Dates, or calendar years."""
        is_yearly = self.suggests(Sense.CALENDAR, Sense.INSTALLED) and not self.suggests(Sense.USAGE)
        return self.kind == "date" or (is_yearly and self.holds_years)

    @cached_property
    def is_numbering(self) -> bool:
        """Row, order or serial numbers: all different, and far too close together for amounts."""
        numbers, rows = self.numbers, len(self.cells)
        if not self.is_whole or len(numbers) < 3 or len(np.unique(numbers)) < len(self.sample):
            return False
        if any(re.match(r"0\d", cell) for cell in self.examples):
            return True
        low, span = numbers.min(), np.ptp(numbers)
        in_sequence = span < rows and (rows >= 10 or (np.diff(numbers) == 1).all())
        return bool(in_sequence or (low >= 1000 and span < 3 * rows) or (low >= 100_000 and span < 0.02 * low))

    @cached_property
    def is_incidental(self) -> bool:
        """A cost, a note, a person or a detail of the job."""
        marked = (cell for cell in self.examples[:5] if re.search("[$€£¥₹]|[A-Z]{3}", cell))
        is_priced = self.kind == "number" and any(_readings(cell) != (None, None) for cell in marked)
        return is_priced or not self.senses.isdisjoint(_INCIDENTAL)

    @cached_property
    def is_amount(self) -> bool:
        """Numbers that may be ages or counts, rather than names, prices or measurements."""
        if self.kind != "number" or self.is_incidental or not len(self.numbers):
            return False
        if self.suggests(Sense.USAGE):
            return True
        if self.suggests(Sense.MEASURED) or self.is_dated:
            return False
        if self.suggests(Sense.COUNT, Sense.FIRST, Sense.LAST, Sense.INSPECTED, Sense.ENTRY, Sense.EXPOSED):
            return True
        if self.suggests(Sense.FAILED, Sense.RUNNING) and says_only(self.heading, *_TALLIES):
            return True
        if self.name in ("number", "num", "no"):
            return not self.is_numbering
        return not (self.is_numbering or self.suggests(Sense.REFERENCE, Sense.SERIAL, Sense.UNIT, Sense.GROUP))

    @cached_property
    def may_count(self) -> bool:
        """Small whole numbers; or any, if one dwarfs the rest, as a group of survivors does."""
        if not (self.is_amount and self.is_whole) or self.suggests(Sense.USAGE) or self.holds_truths:
            return False
        least, typical, most = np.quantile(self.numbers, [0, 0.5, 1])
        return bool(least <= 20 or (typical <= 200 and most >= 5 * typical) or self.suggests(Sense.COUNT))

    def splits(self, other: Column) -> bool:
        """Whether it differs among the rows of some label of the other."""
        return len(np.unique(other.codes * len(self.distinct) + self.codes)) > len(other.distinct)

    def never_exceeds(self, other: Column) -> bool:
        both = np.isfinite(self.sample) & ~np.isnan(other.sample)
        mine, theirs = self.sample[both], other.sample[both]
        return bool((mine <= theirs).all() and (mine < theirs).any() and (self.kind == "date" or (mine >= 0).all()))


def are_proportional(first: Floats, second: Floats) -> bool:
    """Whether these are the same amounts, in any two units and to within a tenth."""
    known = np.isfinite(first) & (second > 0) & (second < np.inf)
    ratios = first[known] / second[known]
    return bool(known.any() and 0 < ratios.max() < 1.22 * ratios.min())
