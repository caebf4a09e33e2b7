"""Solving every row of a table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import inf
from typing import cast

import numpy as np

from ..core.arrays import Floats, Integers
from ..core.errors import InputError, warn
from ..core.inputs import INPUTS
from ..core.options import option, worded
from ..core.solution import ManySolutions
from ..engine import extras as extra
from ..engine.batch import Batch
from ..engine.columns import InputTable, RowSource
from ..engine.lives import AnyLife, one_for_all_rows
from ..engine.planning import compile_missing, missing_kernels, work_of
from ..engine.results import Results
from ..engine.rows import Reject, Usage, batches
from ..engine.threads import chunks, each_chunk, thread_count
from ..lifetimes.knowledge import Knowledge

_MOST_ROWS = 10**9


class OverBudgetError(Exception):
    """A table's rows would take more work than was allowed."""


def _batches(
    table: InputTable | RowSource, rows: slice, life: Knowledge | None, usage: Usage, reject: Reject = lambda _: None
) -> Iterator[tuple[Batch, slice | Integers]]:
    if isinstance(table, RowSource):
        cells = InputTable(table.columns(rows.start, rows.stop)).cells(slice(0, rows.stop - rows.start))
    else:
        cells = table.cells(rows)
    return batches(cells, rows, life, usage, reject)


def work_of_rows(table: InputTable, life: Knowledge | None) -> Floats:
    work = np.zeros(table.rows)
    for rows in chunks(table.rows):
        for batch, places in _batches(table, rows, life, Usage()):
            work[places] = work_of(batch)
    return work


def solve_table(
    table: InputTable | RowSource,
    life: Knowledge | None,
    extras: str | Iterable[str],
    threads: int,
    *,
    cores: int | None = None,
    budget: float | None = None,
    is_part: bool = False,
) -> tuple[ManySolutions, Usage]:
    """`cores` may compile kernels, if not just `threads`. Work past the `budget`, in plain rows, is not begun."""
    if "policy" not in table.names:
        raise InputError(
            "policy is missing",
            code="missing",
            input="policy",
            remedy=f"give {option('policy')}, or a column of that name, holding {INPUTS['policy'].requirement}",
        )
    results, usage = Results(table.rows, extra.requests(extras, table.names)), Usage()

    table_size: float = table.rows
    if is_part:  # of a table that is large, since it was divided
        table_size = inf

    def solve(rows: slice, count: int) -> None:
        nonlocal budget
        for batch, places in _batches(table, rows, life, usage, results.reject):
            batch.threads, batch.table_size = count, table_size
            if budget is not None and (budget := budget - work_of(batch).sum()) < 0:
                raise OverBudgetError
            if missing_kernels([batch]):
                every = (batch for batch, _ in _batches(table, rows, life, Usage()))
                if len(missing := missing_kernels(every)) > 1:  # the call of a single one can say what it is for
                    compile_missing(missing, cores or threads)
            results.solve(batch, places)

    with worded(as_flags=False):  # a row's inputs are columns, and its message is the same from any caller
        each_chunk(solve, table.rows, threads)
    return cast(ManySolutions, results.solution((table.rows,), table.frame)), usage


def sweep(
    columns: object,
    belief: AnyLife | None = None,
    threads: int | None = None,
    *,
    life: AnyLife | None = None,
    extras: str | Iterable[str] = (),
    keep: Iterable[str] = (),
    **inputs: float | str | None,
) -> ManySolutions:
    """Solve one scenario for each row. A row that breaks a rule is marked "invalid", and the rest are solved.

    Parameters
    ----------
    columns
        A mapping from input names, `policy` among them, to scalars or equally long columns; or a pandas,
        Polars or Arrow table; or a `Spec`. Policies may be mixed. None, a masked entry, a null or pandas' NaN means
        "not given"; any other NaN is a bad value.
    belief, life
        Either gives the life of every row, in place of life columns: a Belief, or any known life.
    threads
        All the cores by default. Results do not depend on it.
    extras
        Any of "saving", "window" and "risk", or "all" for those three; and "cautions", "diagnostics" and "errors".
    keep
        Columns to ignore even though they look like inputs.
    inputs
        Any that are the same for all rows, such as `policy`.

    Returns
    -------
    Solution
        With one entry for each row.

    Examples
    --------
    >>> import wearout as wo
    >>> table = {"shape": [2.5, 0.8, -1], "scale": 1000, "cost_planned": 1, "cost_unplanned": 5}
    >>> wo.sweep(table, policy="age-replacement").status.tolist()
    ['interior', 'never', 'invalid']
    """
    table: InputTable | RowSource
    if isinstance(columns, RowSource):
        table = columns.with_common(inputs)
    else:
        table = InputTable(columns, keep, common=inputs)
    if table.rows > _MOST_ROWS:
        raise InputError(
            f"the table has {table.rows:,} rows, but the limit in memory is {_MOST_ROWS:,}",
            code="too_large",
            remedy="use wearout.sweep_file",
        )
    solution, usage = solve_table(table, one_for_all_rows(belief, life), extras, thread_count(threads))
    for caution in usage.cautions():
        warn(caution)
    return solution
