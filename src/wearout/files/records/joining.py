"""Two tables as one: the second under the first, or a register of units with their failures."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ...core.errors import InputError
from ...core.libraries import pl
from ...core.names import folded, spelled_alike
from ..sheet import Chunk
from .columns import Column
from .table import Register, Table
from .vocabulary import AGES, ENDS, INCIDENTAL, LABELS, STARTS, senses_of

ORIGIN = "table"  # the heading of the column that says which table a stacked row is from
_RUNNING = re.compile(r"running|in (service|use|betrieb)|en service|suspen|censor|zensiert|surviv|active|unfailed")
_FAMILIES = {"label": LABELS, "age": AGES, "start": STARTS, "end": ENDS, "count": ("count",)}


def title_of(table: Table) -> str:
    """Return the title of the table's sheet, or else its file's name without the suffix."""
    return table.sheet.title or PurePath(table.sheet.name).stem


def is_titled_running(title: str) -> bool:
    """Return whether a table's title speaks of units that did not fail, and not of failures or times."""
    return bool(_RUNNING.search(folded(title).replace("_", " "))) and senses_of(title).isdisjoint({"failed", "time"})


def _filled(table: Table) -> list[Column]:
    """Return the columns that have anything in them but row numbers."""
    return [column for column in table.columns if column.kind != "empty" and not _counts_from_one(column)]


def _blank(size: int) -> pl.Series:
    """Return a column of empty cells."""
    return pl.repeat("", size, eager=True)


def _joined(first: Table, second: Table, columns: dict[str, pl.Series], remark: str, **more: Register) -> Table:
    """Return a table of these columns, which hold the first table's rows and then the second's."""
    frame = pl.DataFrame({str(place): cells for place, cells in enumerate(columns.values())})
    name = " and ".join(dict.fromkeys([first.sheet.name, second.sheet.name]))
    faults = first.chunk.faults | {len(first) + row: fault for row, fault in second.chunk.faults.items()}
    return Table(
        replace(first.sheet, name=name, headings=list(columns)),
        Chunk(frame, np.append(first.chunk.lines, second.chunk.lines), faults),
        remarks=[remark],
        sheets=[first.sheet, second.sheet],
        origins=np.repeat([0, 1], [len(first), len(second)]),
        **more,
    )


def _family(column: Column) -> str | None:
    """Return the family whose columns may be stacked under any headings, as "Hours at failure" on "Hours now"."""
    return next((name for name, terms in _FAMILIES.items() if not set(terms).isdisjoint(column.terms)), None)


def partners(first: Table, second: Table) -> dict[Column, Column]:
    """Return, for each column of the first table, the second's with that heading or with the same meaning."""
    pairs = {column: other for column in first.columns if (other := second.find(column.heading))}
    mine = [column for column in _filled(first) if column not in pairs]
    theirs = [column for column in _filled(second) if column not in pairs.values()]
    for family in set(map(_family, mine)) - {None}:
        sides = [[column for column in side if _family(column) == family] for side in (mine, theirs)]
        if len(sides[0]) == len(sides[1]) == 1:
            pairs[sides[0][0]] = sides[1][0]
    return pairs


def _counts_from_one(column: Column) -> bool:
    """Return whether the column holds row numbers, which start again in each table and tie no rows together."""
    is_counting = np.array_equal(column.sample, np.arange(1, len(column.cells) + 1))
    return is_counting and column.says("number", "order") and not column.says("unit", "serial", "count")


def stacked(first: Table, second: Table) -> Table:
    """Return the second table under the first, with a new column that says which table each row is from."""
    pairs = partners(first, second)
    columns = {
        column.heading: pl.concat([column.text, pairs[column].text if column in pairs else _blank(len(second))])
        for column in first.columns
        if not _counts_from_one(column)
    }
    for column in _filled(second):
        if column not in pairs.values():
            columns[column.heading] = pl.concat([_blank(len(first)), column.text])
    titles = [title_of(first), title_of(second)]
    if titles[0] == titles[1]:
        titles = [first.sheet.name, second.sheet.name]
    columns[ORIGIN if ORIGIN not in columns else f"input_{ORIGIN}"] = pl.Series(
        np.repeat(titles, [len(first), len(second)])
    )
    renamed = "".join(f", its {theirs} under {mine}" for mine, theirs in pairs.items() if mine.name != theirs.name)
    return _joined(first, second, columns, f"{titles[1]!r} stacked under {titles[0]!r}{renamed}")


def _labels(column: Column) -> pl.Series:
    """Return each row's label without its case and spacing."""
    return pl.Series(column.alike).gather(column.codes)


def keys(register: Table, failures: Table) -> Iterator[tuple[Column, Column]]:
    """Yield the pairs of columns in which the register has each label once, and most of those of the failures."""
    for key in _filled(register)[:20]:
        if key.repeats or key.says(*INCIDENTAL) or len(labels := set(_labels(key))) < len(register):
            continue
        for other in _filled(failures)[:20]:
            if other.kind == key.kind and np.mean([spelled_alike(cell) in labels for cell in other.examples]) >= 0.8:
                yield key, other


def registered(first: Table, second: Table, heading: str) -> Table:
    """Return the failures, each with its unit's row of the register beside it, and then the register's own rows."""
    found = [
        (register, failures, key, other)
        for register, failures in ((first, second), (second, first))
        for key, other in keys(register, failures)
        if key is register.find(heading) or other is failures.find(heading)
    ]
    if not found:
        raise InputError(
            f"key is {heading!r}, but must be a column in which one table has each unit once, and the other its "
            "failures",
            code="conflict",
            input="key",
        )
    register, failures, key, other = max(found, key=lambda four: (four[2].name == four[3].name, len(four[0])))
    places = _labels(other).replace_strict(_labels(key), range(len(register)), default=-1).to_numpy()
    failures.require(places >= 0, other, f"this is not in {title_of(register)!r}: add it there, or delete the row")
    rows = np.append(places, np.arange(len(register)))
    columns = {key.heading: key.text.gather(rows)}
    for column in _filled(register):
        if column is not key:
            columns[f"register {column.heading}" if failures.find(column.heading) else column.heading] = (
                column.text.gather(rows)
            )
    own = Register(np.arange(len(rows)) >= len(failures), frozenset(range(len(columns))), 0)
    for column in _filled(failures):
        if column is not other:
            columns[column.heading] = pl.concat([column.text, _blank(len(register))])
    remark = f"the units in {title_of(register)!r} and their failures in {title_of(failures)!r}, matched by {key}"
    return _joined(failures, register, columns, remark, register=own)
