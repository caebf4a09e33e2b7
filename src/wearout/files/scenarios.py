"""A file's table of scenarios: which columns are inputs, and each chunk as inputs and as output columns."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

from ..core.atomic import PathLike
from ..core.choices import Choose
from ..core.errors import Fault, InputError
from ..core.libraries import pl
from ..core.names import FOREIGN_NAMES
from ..core.options import command
from ..core.rules import Input, Values, show
from ..engine.headings import recognise, stated_units
from .reader import Dialect, NumberColumns, open_sheet
from .sheet import Chunk, KnownHeadings, Sheet, as_text, place, with_its_cause
from .sources import Progress, Source
from .spelling import BLANKS


class Parsed(NamedTuple):
    inputs: dict[str, Any]  # for the engine
    frame: pl.DataFrame  # for the output
    unreadable: dict[str, dict[int, str]]  # the text of cells that are NaN among the inputs


@dataclass(frozen=True)
class ScenarioColumns:
    declared: dict[str, Input]
    positions: dict[str, int]
    titles: dict[int, str]  # of the columns that are written out
    numbers: NumberColumns
    common: Values = field(default_factory=dict)  # inputs that are the same in all rows

    @property
    def time_unit(self) -> str:
        """The unit of time that the headings state, or an empty text. Two units of time, or of money, are an error."""
        declared = {self.numbers.headings[position]: self.declared[name] for name, position in self.positions.items()}
        try:
            return stated_units(declared).get("time", "")
        except InputError as error:
            raise error.fault.within(f"{self.numbers.name}: ").error() from None

    def parse(self, chunk: Chunk, *, typed: bool) -> Parsed:
        """With `typed`, numbers are written out as numbers; otherwise as their text, which loses nothing."""
        read, inputs, unreadable = self.numbers.read(chunk), {}, {}
        columns = {position: chunk.frame[:, position] for position in self.titles}
        for name, position in self.positions.items():
            if position in read:
                inputs[name], plain, unreadable[name] = read[position]
                columns[position] = self._as_written(inputs[name], plain, typed)
            else:
                inputs[name] = _choices(columns[position])
        shown = {self.titles[position]: column for position, column in columns.items()}
        fixed = {name: value for name, value in self.common.items() if not isinstance(value, Choose)}
        shown |= {name: pl.repeat(value, chunk.frame.height, eager=True) for name, value in fixed.items()}
        return Parsed(inputs | dict(self.common), pl.DataFrame(shown), unreadable)

    def _as_written(self, numbers: pl.Series, cells: pl.Series, typed: bool) -> pl.Series:
        if typed and cells.dtype == pl.String:
            return numbers
        is_workbook = not self.numbers.separator
        if is_workbook and not typed:
            return cells.zip_with(numbers.is_nan().fill_null(False), numbers.cast(pl.String))
        return cells

    def locate(self, chunk: Chunk, parsed: Parsed, row: int, fault: Fault) -> Fault:
        """The fault in a row, with its line, and its column if it is about one."""
        name, heading = fault.input or "", None
        if row in parsed.unreadable.get(name, ()):  # which the engine saw as NaN
            cell = parsed.unreadable[name][row]
            fault = with_its_cause(self.declared[name].fault(cell), cell)
        if name in self.positions:
            heading = self.numbers.headings[self.positions[name]]
        return fault.within(f"{place(self.numbers.row_word, chunk.lines[row], heading)}: ")


def _choices(column: pl.Series) -> pl.Series:
    cells = as_text(column)
    if blanks := [cell for cell in cells.unique() if cell and cell.strip().lower() in BLANKS]:
        return cells.replace(blanks, None)
    return cells


@contextmanager
def open_scenarios(
    source: PathLike | Source,
    inputs: Mapping[str, Input],
    options: Dialect,
    keep: Iterable[str] = (),
    added_columns: Callable[[dict[str, Input]], Collection[str]] = lambda _: (),
    progress: Progress | None = None,
    adopted: Collection[str] = (),
) -> Iterator[tuple[ScenarioColumns, Iterator[Chunk]]]:
    """Yield a table's layout and its chunks.

    `added_columns` names those that the output adds, given the table's inputs. A label's column is renamed if its
    heading is one of them, is repeated or is missing.
    """
    with open_sheet(source, KnownHeadings({*inputs, *FOREIGN_NAMES}), options, progress) as sheet:
        positions, first = _positions(sheet, inputs, keep, adopted), next(sheet.chunks)
        unnamed = [position for position, heading in enumerate(sheet.headings) if not heading]
        empty = {position for position in unnamed if not _filled(first, position)}
        declared = {name: inputs[name] for name in positions}
        numeric = {position: inputs[name] for name, position in positions.items() if inputs[name].kind != "choice"}
        numbers = NumberColumns.of(sheet, numeric, first, options.decimal)
        titles = _titles(sheet.headings, positions, empty, added_columns(declared))
        watched = sorted(empty.union(_past_the_headings(sheet.headings)))
        chunks = (_watch(chunk, watched) for chunk in numbers.consistently(chain([first], sheet.chunks)))
        yield ScenarioColumns(declared, positions, titles, numbers), chunks


def _positions(
    sheet: Sheet, inputs: Mapping[str, Input], keep: Iterable[str], adopted: Collection[str]
) -> dict[str, int]:
    try:
        headings = recognise(sheet.headings, keep, inputs, adopted)
    except InputError as error:
        raise error.fault.within(f"{sheet.name}: ").error() from None
    if not headings:
        raise InputError(
            f"{sheet.name} has no header that names inputs, such as policy, shape and scale",
            code="unreadable",
            remedy=f"if these are failure records, give them to {command('advise')} or {command('fit')}. If they are "
            "scenarios, add that header; or for JSON, put one object on each line, and nothing else",
        )
    return {name: sheet.headings.index(heading) for name, heading in headings.items()}


def _titles(
    headings: list[str], positions: dict[str, int], empty: set[int], reserved: Collection[str]
) -> dict[int, str]:
    titles = {position: name for name, position in positions.items()}
    for position, heading in enumerate(headings):
        if position not in titles and position not in empty:
            title = heading or f"column_{position + 1}"
            while title in reserved or title in titles.values():
                title = f"input_{title}"
            titles[position] = title
    return dict(sorted(titles.items()))


def _past_the_headings(headings: list[str]) -> range:
    last = max(position for position, heading in enumerate(headings) if heading)
    return range(last + 1, len(headings))


def _filled(chunk: Chunk, position: int) -> list[int]:
    return (as_text(chunk.frame[:, position]).str.strip_chars().fill_null("") != "").arg_true().to_list()


def _watch(chunk: Chunk, positions: list[int]) -> Chunk:
    """A value past the last heading, or in a column dropped as empty, means that the row's cells have shifted."""
    faults = {
        row: f"{show(chunk.frame[row, position])} stands in column {position + 1}, which has no heading"
        for position in positions
        for row in _filled(chunk, position)
    }
    if faults:
        return Chunk(chunk.frame, chunk.lines, faults | chunk.faults)
    return chunk
