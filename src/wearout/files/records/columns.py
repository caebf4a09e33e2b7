"""A column of records: its heading's terms, and what its cells are."""

from __future__ import annotations

import re
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Integers, Mask
from ...core.libraries import pl
from ...core.names import spelled_alike, split_heading
from ...core.rules import show
from ...histories.events import truth
from .. import dates, spelling
from ..sheet import as_text
from .vocabulary import UNKNOWN, Cells, harmless_term, senses_of, terms_of, time_unit_of

SAMPLED_ROWS = 2000  # enough to tell what a column holds; a column that is used is then read whole
FEW = 12  # the most values that a column of events or classes is expected to have
_JUDGED_CELLS = 200
_PLAIN = re.compile(r"[0-9]+(\.([0-9]{1,2}|[0-9]{4,}))?")  # has one value, whatever the decimal mark
_DURATION = r"^\s*(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*$"
_BLANKS = [*spelling.BLANKS, "NA", "N/A", "NULL", "Null", "NaN", "nan", "NaT", "*", "-", "--", "–", "—", "."]


def evenly(size: int, most: int) -> Integers:
    """Return up to `most` indices spread over `size` rows, at a stride that no repeating pattern of rows can match."""
    return np.arange(size) if size <= most else np.unique((np.arange(most) * (5**0.5 - 1) / 2 % 1 * size).astype(int))


def _readings(cell: str) -> tuple[float | None, float | None]:
    """Return the cell's value with a decimal point, and with a decimal comma."""
    return (float(cell),) * 2 if _PLAIN.fullmatch(cell) else spelling.readings(cell)


def _places(cells: pl.Series, distinct: pl.Series) -> Integers:
    """Return each cell's place among the distinct cells, which are in the order of their first rows."""
    if len(cells) == len(distinct):
        return np.arange(len(cells))
    return cells.cast(pl.Enum(distinct)).to_physical().to_numpy().astype(int)


class Column:
    """One column of a table. Each of its properties is worked out when it is first needed."""

    def __init__(
        self, position: int, heading: str, cells: pl.Series, separator: str, *, is_headed: bool = True
    ) -> None:
        self.position, self.heading, self.cells, self.separator = position, heading, cells, separator
        self.name, self.is_headed = split_heading(heading)[0], is_headed
        self.senses = senses_of(heading) if is_headed else frozenset({UNKNOWN})

    def __str__(self) -> str:
        return repr(self.heading)

    def says(self, *senses: str) -> bool:
        """Return whether some word of the heading has one of these senses."""
        return not self.senses.isdisjoint(senses)

    @cached_property
    def terms(self) -> list[str]:
        """The terms that the vocabulary has for this heading above these cells."""
        if harmless := harmless_term(self.senses):
            return [harmless]
        if self.holds_times_of_day:
            return ["note"]
        found = terms_of(self.senses, self._cells)
        if self.kind == "text" and not found:  # reading the column will name the cell that is no number or date
            return terms_of(self.senses, "number")[:1] or terms_of(self.senses, "date")[:1]
        return found

    @cached_property
    def likely_terms(self) -> list[str]:
        """The terms that some of the heading's words suggest."""
        return self.terms or terms_of(self.senses, self._cells, loosely=True)

    @property
    def _cells(self) -> Cells:
        """The kind of cell that the vocabulary is asked about."""
        if self.holds_truths:
            return "flag"
        return "date" if self.is_dated else self.kind

    def part(self, rows: Integers) -> Column:
        """Return the column with only these rows."""
        return Column(self.position, self.heading, self.cells.gather(rows), self.separator, is_headed=self.is_headed)

    # The cells as text

    @cached_property
    def _written(self) -> pl.Series:
        return as_text(self.cells)

    @cached_property
    def text(self) -> pl.Series:
        """The cells without their outer spaces, and "" where they are empty."""
        return self._written.str.strip_chars().fill_null("")

    def first_values(self, count: int) -> list[str]:
        """Return the first cells as a user would write them. A workbook's numbers are kept in another form."""
        cells = self.part(np.arange(min(count, len(self.cells)))).text.to_list()
        return [show(float(cell)) if re.fullmatch(r"-?\d+e-\d+", cell) else cell for cell in cells]

    @cached_property
    def is_blank(self) -> Mask:
        """Which cells are empty, or are marked as missing."""
        return self.text.is_in(_BLANKS).to_numpy()

    @cached_property
    def examples(self) -> list[str]:
        """Some of the cells that are not blank, from all over the column."""
        if (
            len(self.cells) > SAMPLED_ROWS
            and len(found := self.part(evenly(len(self.cells), SAMPLED_ROWS)).examples) >= 50
        ):
            return found
        filled = np.flatnonzero(~self.is_blank)
        return self.text.gather(filled[evenly(len(filled), _JUDGED_CELLS)]).to_list()

    @cached_property
    def _spellings(self) -> pl.Series:
        return self._written.fill_null("").unique(maintain_order=True)

    @cached_property
    def distinct(self) -> pl.Series:
        """The distinct cells, in the order of their first rows."""
        trimmed = self._spellings.str.strip_chars()
        return trimmed if trimmed.equals(self._spellings) else trimmed.unique(maintain_order=True)

    @cached_property
    def codes(self) -> Integers:
        """Each row's place in `distinct`."""
        trimmed = _places(self._spellings.str.strip_chars(), self.distinct)
        return trimmed[_places(self._written.fill_null(""), self._spellings)]

    @cached_property
    def alike(self) -> list[str]:
        """The cells in `distinct`, without their case and spacing."""
        return list(map(spelled_alike, self.distinct))

    @cached_property
    def blank_codes(self) -> Mask:
        """Which of the cells in `distinct` are blank."""
        return self.distinct.is_in(_BLANKS).to_numpy()

    @cached_property
    def values(self) -> list[str]:
        """The distinct cells that are not blank if they are few, and otherwise an empty list."""
        if len(set(self.examples)) > FEW:
            return []
        values = [cell for cell in self.distinct.head(2 * FEW) if cell not in _BLANKS]
        return values if len(values) <= FEW else []

    @property
    def is_constant(self) -> bool:
        """Whether every row has the same cell."""
        return len(set(self.examples)) <= 1 and (self.kind == "empty" or len(self.distinct) == 1)

    # The cells as labels

    @cached_property
    def _label_of_distinct(self) -> Integers:
        """A number for each cell in `distinct`, which is the same for those that differ only in case or spacing."""
        plain = self.distinct.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s", "")
        if plain.n_unique() == len(plain):
            return np.arange(len(plain))
        return _places(plain, plain.unique(maintain_order=True))

    @cached_property
    def labels(self) -> Integers:
        """A number for each row's label, in any case or spacing."""
        return self._label_of_distinct[self.codes]

    @cached_property
    def label_count(self) -> int:
        """The number of different labels, not counting blanks."""
        return int(np.count_nonzero(np.bincount(self._label_of_distinct[~self.blank_codes])))

    @cached_property
    def repeats(self) -> bool:
        """Whether some label is on several rows."""
        if len(set(self.examples)) < len(self.examples):
            return True
        blanks = int(self.is_blank.sum()) if self.blank_codes.any() else 0
        return self.label_count < len(self.cells) - blanks

    def splits(self, other: Column) -> bool:
        """Return whether this column has different labels among the rows of one label of the other."""
        pairs = np.unique(other.labels * (self.labels.max() + 1) + self.labels)
        return bool(len(pairs) > other.labels.max() + 1)

    # The cells as numbers and dates

    @cached_property
    def kind(self) -> Cells:
        """What most cells are. A few slips do not change that, since reading the column will name their lines."""
        cells = self.examples
        if not cells:
            return "empty"
        is_numeric = sum(_readings(cell) != (None, None) for cell in cells) > len(cells) / 2
        if self.holds_durations or (is_numeric and not self._may_hold_day_numbers):
            return "number"
        if sum(dates.readings(cell) != (None, None) for cell in cells) >= len(cells) / 2:
            return "date"
        return "number" if is_numeric else "text"

    @property
    def _may_hold_day_numbers(self) -> bool:
        """Whether the heading allows numbers such as 45123 and 20230716 to be dates."""
        if self.says("time", "meter"):
            return False
        return self.says("date") or self.senses in ({"installed"}, {"removed"})

    @cached_property
    def holds_truths(self) -> bool:
        """Whether the cells are flags, such as 0 and 1 or yes and no."""
        return (
            all(truth(cell) is not None for cell in self.examples)
            and bool(self.values)
            and all(truth(cell) is not None for cell in self.values)
        )

    @cached_property
    def holds_durations(self) -> bool:
        """Whether the cells are like 1200:30. Below 24 hours they are times of day, unless the heading has a unit."""
        if not self.examples or ":" not in self.examples[0]:
            return False
        hours = [int(match[1]) for cell in self.examples if (match := re.match(_DURATION, cell))]
        return len(hours) > len(self.examples) / 2 and (max(hours) >= 24 or bool(time_unit_of(self.heading)))

    @property
    def holds_times_of_day(self) -> bool:
        """Whether the cells are like 08:30, and are no durations."""
        return self.kind == "text" and all(re.match(_DURATION, cell) for cell in self.examples)

    @cached_property
    def durations(self) -> Floats:
        """Each duration in hours, and NaN for any other cell."""
        parts = self.text.str.extract_groups(_DURATION).struct.unnest().cast(pl.Float64)
        return (parts[:, 0] + parts[:, 1] / 60 + parts[:, 2].fill_null(0) / 3600).to_numpy()

    @cached_property
    def day_pairs(self) -> Floats:
        """For each cell in `distinct`, its day if the day comes first and if the month does; NaN if it is no date."""
        return np.array(list(map(dates.readings, self.distinct)), dtype=float)

    def roughly(self, rows: Integers) -> Floats:
        """Return these rows' numbers, or the days of their dates, by the likeliest spelling. Other cells are NaN."""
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
    def sample(self) -> Floats:
        """The rough values in some of the rows, which are the same rows for every column."""
        return self.roughly(evenly(len(self.cells), SAMPLED_ROWS))

    @cached_property
    def numbers(self) -> Floats:
        """The finite numbers in the sample."""
        return self.sample[np.isfinite(self.sample)] if self.kind == "number" else np.empty(0)

    @cached_property
    def is_whole(self) -> bool:
        """Whether the cells are whole numbers, and none is negative."""
        return len(self.numbers) > 0 and bool(((self.numbers >= 0) & (self.numbers % 1 == 0)).all())

    @cached_property
    def holds_years(self) -> bool:
        """Whether the cells could be calendar years."""
        return self.is_whole and bool(self.numbers.min() >= 1900 and self.numbers.max() <= 2100)

    @property
    def is_dated(self) -> bool:
        """Whether the cells are dates, or calendar years under a heading that says so."""
        return self.kind == "date" or (
            self.says("date", "installed", "removed") and not self.says("time") and self.holds_years
        )

    @cached_property
    def is_numbering(self) -> bool:
        """Whether the cells are row, order or serial numbers: all different, and far too close together for amounts."""
        numbers, rows = self.numbers, len(self.cells)
        if not self.is_whole or len(numbers) < 3 or len(np.unique(numbers)) < len(self.sample):
            return False
        if self.says("id", "serial") or any(re.match(r"0\d", cell) for cell in self.examples):
            return True
        low, span = numbers.min(), np.ptp(numbers)
        in_sequence = span < rows and (rows >= 10 or (np.diff(numbers) == 1).all())
        return bool(in_sequence or (low >= 1000 and span < 3 * rows) or (low >= 100_000 and span < 0.02 * low))

    @cached_property
    def may_count(self) -> bool:
        """Whether the cells may be counts: small whole numbers, or any among which one dwarfs the rest."""
        if not self.is_whole or self.holds_truths or self.is_dated or harmless_term(self.senses):
            return False
        if self.says("count", "units"):
            return True
        if self.is_numbering or self.says("time", "id", "serial", "unit"):
            return False
        least, typical, most = np.quantile(self.numbers, [0, 0.5, 1])
        return bool(least <= 20 or (typical <= 200 and most >= 5 * typical))

    def never_exceeds(self, other: Column) -> bool:
        """Return whether each sampled value is at most the other column's, and some value is less."""
        both = np.isfinite(self.sample) & ~np.isnan(other.sample)
        mine, theirs = self.sample[both], other.sample[both]
        return bool((mine <= theirs).all() and (mine < theirs).any() and (self.kind == "date" or (mine >= 0).all()))
