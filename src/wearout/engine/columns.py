"""Users' tables as columns of numbers and of choices, converted a chunk at a time."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sized
from typing import Any, NamedTuple, Self

import numpy as np

from ..core.arrays import Mask, Truths
from ..core.choices import Choose
from ..core.errors import Fault, InputError
from ..core.inputs import INPUTS
from ..core.labels import Frame, in_step, library
from ..core.libraries import pl
from ..core.names import is_in_percent, split_heading
from ..core.rules import Input, Values, show
from .headings import kept_names, recognise, stated_units
from .models import BUILT_IN, Models

TRUTHS = {"true": 1.0, "yes": 1.0, "y": 1.0, "t": 1.0, "false": 0.0, "no": 0.0, "n": 0.0, "f": 0.0}


class Cells(NamedTuple):
    """Some rows of a column. For a choice, `values` index the declared choices."""

    values: Any  # a float, an array of them, or a Choose
    given: Any = True  # or False, or a mask
    faults: Mapping[int, Fault] = {}  # why a cell could not be read, by row


class RowSource(ABC):
    """A table that makes its rows on demand."""

    rows: int
    names: tuple[str, ...]
    models: Models
    choices: dict[str, Choose]
    defaults: Values  # which hold in each row that does not give them
    time_unit = ""

    @property
    @abstractmethod
    def frame(self) -> Frame:
        """The dimensions that its rows run through."""

    @abstractmethod
    def table(self, rows: slice | range) -> "InputTable": ...

    @abstractmethod
    def with_common(self, common: Values, models: Models) -> Self:
        """With further inputs that are the same in all rows, and further models."""


def checked_common(common: Values | None, columns: Collection[str], models: Models = BUILT_IN) -> dict[str, Any]:
    """Inputs that are the same in all rows, and so have no column."""
    given = {name: value for name, value in (common or {}).items() if value is not None}
    for name in given:
        if models.declaration(name).name in columns:
            raise InputError(
                f"{name} is given both as a column and for all rows",
                code="conflict",
                input=name,
                remedy="leave one out",
            )
    return given


def _from_polars(source: Any, is_choice: bool) -> tuple[Any, Mask | None]:
    blank = None
    if source.null_count():
        blank = source.is_null().to_numpy()
    if is_choice and len(source) != 1:  # Polars finds its distinct cells much sooner than NumPy would
        return source, blank
    if source.dtype.is_numeric():
        source = source.cast(float)
    return source.to_numpy(), blank


def _unwrapped(source: Any, is_choice: bool) -> tuple[Any, Mask | None]:
    """A column's cells, and which of them its library holds to be blank."""
    if (origin := library(source)) == "pyarrow":
        return _from_polars(pl.Series(source), is_choice)
    if origin == "polars" and hasattr(source, "null_count"):
        return _from_polars(source, is_choice)
    if origin == "pandas" and hasattr(source, "isna"):
        if source.dtype.kind in "fiub":
            return source.to_numpy(float, na_value=np.nan), np.asarray(source.isna())
        return source.to_numpy(object), np.asarray(source.isna())
    if isinstance(source, np.ma.MaskedArray):
        return source.data, np.ma.getmaskarray(source)
    try:
        return np.asarray(source), None
    except ValueError:
        return np.asarray(source, dtype=object), None


class _Cell(NamedTuple):
    value: float = 0.0
    given: bool = True
    fault: Fault | None = None


_BLANK = _Cell(given=False)


class InputColumn:
    is_in_percent = False  # by its heading

    def __init__(self, declared: Input, source: Any) -> None:
        self.declared = declared
        self.source, self.blank = _unwrapped(source, declared.kind == "choice")
        self._only: _Cell | None = None  # once it is read, if it serves all rows
        if len(self.source.shape) > 1:
            complaint = f"{declared.name} has shape {self.source.shape}, but a column must be flat"
            raise InputError(complaint, code="wrong_kind", input=declared.name)

    @property
    def length(self) -> int | None:
        if not self.source.shape:
            return None
        return self.source.shape[0]

    def cells(self, rows: slice) -> Cells:
        cells = self._as_written(rows)
        return cells._replace(values=cells.values / 100) if self.is_in_percent else cells

    def _as_written(self, rows: slice) -> Cells:
        if self.length in (None, 1):
            return self._repeated(rows.stop - rows.start)
        source = self.source[rows]
        given: Truths = True
        if self.blank is not None:
            given = ~self.blank[rows]
        if isinstance(source, np.ndarray) and source.dtype.kind in "fiub" and self.declared.kind != "choice":
            return Cells(source.astype(float, copy=False), given)
        return self._read_each(source, given)

    def _only_cell(self) -> _Cell:
        if self.blank is not None and self.blank.all():
            return _BLANK
        is_a_time = self.source.dtype.kind in "mM"  # which Python would be given as a plain number
        return self._read(self.source.flat[0] if is_a_time else self.source.item())

    def _repeated(self, size: int) -> Cells:
        cell = self._only = self._only or self._only_cell()
        if cell.fault:
            return Cells(cell.value, cell.given, dict.fromkeys(range(size), cell.fault))
        return Cells(cell.value, cell.given)

    def _read_each(self, source: Any, given: Any) -> Cells:
        distinct, which = _factorise(source)
        read = [self._read(cell) for cell in distinct]
        values = np.array([cell.value for cell in read])[which]
        given = np.array([cell.given for cell in read])[which] & given
        faulty = np.flatnonzero(np.array([cell.fault is not None for cell in read])[which] & given)
        return Cells(values, given, {row: read[which[row]].fault for row in faulty.tolist()})

    def _read(self, cell: Any) -> _Cell:
        declared = self.declared
        if cell is None or (isinstance(cell, str) and not cell.strip()):
            return _BLANK
        try:
            if declared.kind == "choice":
                return _Cell(float(declared.choices.index(declared.choose(cell))))
            if declared.kind == "switch" and isinstance(cell, str) and cell.strip().lower() in TRUTHS:
                return _Cell(TRUTHS[cell.strip().lower()])
            if not isinstance(cell, np.timedelta64 | np.datetime64 | complex):
                return _Cell(float(cell) + 0.0)
        except (TypeError, ValueError, OverflowError):
            pass
        return _Cell(fault=declared.fault(cell))


def _factorise(cells: Any) -> tuple[list[Any], Any]:
    """The distinct cells, and which of them each row has."""
    if not isinstance(cells, np.ndarray):
        if cells.dtype.is_nested() or str(cells.dtype) in ("Binary", "Object"):
            return cells.to_list(), np.arange(len(cells))
        text = cells.cast(str).fill_null("")
        distinct = text.unique().to_list()
        return distinct, text.cast(pl.Enum(distinct)).to_physical().to_numpy()
    if cells.dtype.kind in "mM":
        return list(cells), np.arange(len(cells))
    if cells.dtype.kind in "UT" and (cells == cells[0]).all():
        return [str(cells[0])], np.zeros(len(cells), dtype=int)
    seen: dict[object, int] = {}
    try:
        which = np.array([seen.setdefault(cell, len(seen)) for cell in cells.tolist()])
    except TypeError:  # a cell that cannot be hashed is no number either
        return cells.tolist(), np.arange(len(cells))
    return list(seen), which


def headings_of(table: Any) -> list[Any]:
    if isinstance(table, Mapping):
        return list(getattr(table, "variables", table))  # an xarray Dataset's coordinates are inputs too
    if isinstance(table, np.ndarray) and table.dtype.names:
        return list(table.dtype.names)
    for attribute in ("column_names", "columns"):  # Arrow has both, and its columns are the data
        if isinstance(headings := getattr(table, attribute, None), Iterable):
            return list(headings)
    raise InputError(
        f"the table is {show(table)}, but must be a mapping of columns, or a pandas, Polars or Arrow table",
        code="wrong_kind",
    )


def _classes_among(cells: Any) -> list[Any]:
    """Anything but text, in a column that names models."""
    if isinstance(cells, str) or library(cells) in ("polars", "pyarrow"):
        return []
    if isinstance(cells, type) or not np.iterable(cells):
        return [cells]
    if getattr(getattr(cells, "dtype", None), "kind", "O") != "O" or set(map(type, cells)) <= {str}:
        return []
    return list({id(cell): cell for cell in np.ravel(np.asarray(cells, dtype=object))}.values())


def _with_those_named(models: Models, source: Any, headings: list[Any], keep: Iterable[str]) -> Models:
    for heading in headings:
        name = heading if heading in INPUTS else split_heading(str(heading))[0]
        if name in ("policy", "lifetime") and name not in kept_names(keep):
            models = models.including_any_in({name: _classes_among(source[heading]) or None})
    return models


def _label_rows(source: Any, labels: list[Any]) -> int:
    """Return the number of rows that a table's labels have, or 1 if none of them is a column."""
    cells = (source[heading] for heading in labels)
    return max((len(each) for each in cells if _is_a_column(each)), default=1)


def _is_a_column(cells: object) -> bool:
    return isinstance(cells, Sized) and not isinstance(cells, str | bytes | Mapping) and getattr(cells, "ndim", 1) > 0


class InputTable:
    """The columns of a mapping or a pandas, Polars or Arrow table that are inputs.

    The inputs are those of the `models`, and of any model whose class is among the cells, and any further `inputs`.
    The `common` inputs hold for all rows. The `defaults` hold in each row that lacks them. An input that is
    `adopted` may go by another program's name for it.
    """

    def __init__(
        self,
        source: Any,
        keep: Iterable[str] = (),
        inputs: Mapping[str, Input] | None = None,
        common: Values | None = None,
        models: Models = BUILT_IN,
        defaults: Values | None = None,
        adopted: Collection[str] = (),
    ) -> None:
        if library(source) == "polars" and hasattr(source, "collect"):
            source = source.collect()
        headings = headings_of(source)
        self.models = models = _with_those_named(models.including_any_in(common or {}), source, headings, keep)
        inputs = {**models.inputs, **inputs} if inputs else models.inputs
        found = recognise(headings, keep, inputs, adopted)
        self.headings, self.defaults = found, defaults or {}
        self.labels = [] if len(found) == len(headings) else [each for each in headings if each not in found.values()]

        columns = {name: source[heading] for name, heading in found.items()}
        columns |= checked_common(common, columns, models)
        self.choices = {
            name: models.checked_choice(name, columns.pop(name))
            for name in list(columns)
            if isinstance(columns[name], Choose)
        }
        columns, self.frame = in_step(columns)
        self.columns = {name: InputColumn(inputs[name], column) for name, column in columns.items()}
        for name, heading in found.items():
            if heading != name and is_in_percent(str(heading)) and name in self.columns:
                self.columns[name].is_in_percent = not inputs[name].is_as_written
        self.names = (*self.columns, *self.choices)
        self.rows = self._length()
        if self.rows == 1 and self.labels:
            self.rows = _label_rows(source, self.labels)

    @property
    def time_unit(self) -> str:
        """The unit of time that the headings state, or an empty text. Two units of time, or of money, are an error."""
        renamed = {own: self.columns[name].declared for name, own in self.headings.items() if own != name}
        return stated_units(renamed).get("time", "") if renamed else ""

    def _length(self) -> int:
        lengths = {name: column.length for name, column in self.columns.items() if column.length is not None}
        longer = set(lengths.values()) - {1}
        if len(longer) > 1:
            listed = ", ".join(f"{name} {length}" for name, length in lengths.items())
            raise InputError(f"columns must be equally long, but their lengths are: {listed}", code="wrong_kind")
        return longer.pop() if longer else 1

    def cells(self, rows: slice) -> dict[str, Cells]:
        cells = {name: column.cells(rows) for name, column in self.columns.items()}
        return cells | {name: Cells(choice) for name, choice in self.choices.items()}
