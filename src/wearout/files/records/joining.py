"""Two tables as one: the second under the first, or a register of units with their failures."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ...core.errors import InputError
from ...core.libraries import pl
from ...core.names import spelled_alike
from ..sheet import Chunk
from .columns import Column
from .headings import Sense
from .table import Register, Table

ORIGIN = "table"  # the heading of the column that says which table a stacked row is from


def title_of(table: Table) -> str:
    return table.sheet.title or PurePath(table.sheet.name).stem


def _filled(table: Table) -> list[Column]:
    return [column for column in table.columns if column.kind != "empty"]


def _blank(size: int) -> pl.Series:
    return pl.repeat("", size, eager=True)


def _joined(first: Table, second: Table, columns: dict[str, pl.Series], remark: str, **more: Register) -> Table:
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


def _family(column: Column) -> tuple[object, ...] | None:
    """Columns of one family may be stacked though their headings differ, as "Hours at failure" on "Hours now"."""
    if column.suggests(Sense.UNIT, Sense.SERIAL) and not column.is_amount:
        return (Sense.UNIT,)
    if column.is_incidental or not (column.is_amount or column.is_dated):
        return None
    return column.is_dated, column.suggests(Sense.INSTALLED), column.suggests(Sense.COUNT)


def partners(first: Table, second: Table) -> dict[Column, Column]:
    """For a column of the first, the second's with that heading; or else the only one left of its family."""
    pairs = {column: other for column in first.columns if (other := second.find(column.heading))}
    mine = [column for column in _filled(first) if column not in pairs]
    theirs = [column for column in _filled(second) if column not in pairs.values()]
    for family in set(map(_family, mine)) - {None}:
        sides = [[column for column in side if _family(column) == family] for side in (mine, theirs)]
        if len(sides[0]) == len(sides[1]) == 1:
            pairs[sides[0][0]] = sides[1][0]
    return pairs


def _counts_from_one(column: Column) -> bool:
    """Row numbers, which start again in each table and so tie no rows together."""
    is_counting = np.array_equal(column.sample, np.arange(1, len(column.cells) + 1))
    return is_counting and column.suggests(Sense.REFERENCE)


def stacked(first: Table, second: Table) -> Table:
    pairs = partners(first, second)
    columns = {
        column.heading: pl.concat([column.text, pairs[column].text if column in pairs else _blank(len(second))])
        for column in first.columns
        if not (column in pairs and _counts_from_one(column) and _counts_from_one(pairs[column]))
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
    return pl.Series(column.alike).gather(column.codes)


def keys(register: Table, failures: Table) -> Iterator[tuple[Column, Column]]:
    """Pairs of columns in which the register has each label once, and has most of those of the failures."""
    for key in _filled(register)[:20]:
        if key.repeats or key.is_incidental or len(labels := set(_labels(key))) < len(register):
            continue
        for other in _filled(failures)[:20]:
            if other.kind == key.kind and np.mean([spelled_alike(cell) in labels for cell in other.examples]) >= 0.8:
                yield key, other


def registered(first: Table, second: Table, heading: str) -> Table:
    """The failures, each with its unit's row of the register beside it; and then the register's own rows."""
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
