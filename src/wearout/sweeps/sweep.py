"""Solving every row of a table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from math import inf
from typing import cast

import numpy as np

from ..core.arrays import Floats, Integers
from ..core.errors import InputError, warn
from ..core.inputs import TOLERANCE
from ..core.options import option, worded
from ..core.solution import ManySolutions
from ..engine import extras as extra
from ..engine.batch import Batch, allowed_error
from ..engine.columns import InputTable, RowSource
from ..engine.groups import Context
from ..engine.lives import AnyLife, CommonLife, check_time_unit, common_life, given_for_all_rows
from ..engine.models import Models, ModelsGiven
from ..engine.planning import compile_missing, missing_kernels, work_of
from ..engine.results import Results
from ..engine.rows import Reject, Terms, Usage, batches
from ..engine.threads import chunks, each_chunk, thread_count

_MOST_ROWS = 10**9


class OverBudgetError(Exception):
    """A table's rows would take more work than was allowed."""


def _batches(
    table: InputTable | RowSource, rows: slice, terms: Terms, usage: Usage, reject: Reject = lambda _: None
) -> Iterator[tuple[Batch, slice | Integers]]:
    if isinstance(table, RowSource):
        cells = table.table(rows).cells(slice(0, rows.stop - rows.start))
    else:
        cells = table.cells(rows)
    return batches(cells, rows, terms, usage, reject)


def work_of_rows(table: InputTable, life: CommonLife | None, tolerance: float) -> Floats:
    work = np.zeros(table.rows)
    for rows in chunks(table.rows):
        for batch, places in _batches(table, rows, Terms(table.models, life, table.defaults, is_rough=True), Usage()):
            batch.context = Context(inf, 1.0, tolerance)
            work[places] = work_of(batch)
    return work


def _results_for(table: InputTable | RowSource, extras: extra.Names) -> Results:
    asked = extra.requests(extras, table.names)
    if not (asked or table.choices):
        return Results(table.rows, asked)
    return Results(
        table.rows,
        asked,
        extra.columns_by_input(asked, map(table.models.inputs.__getitem__, table.names), table.choices),
    )


def solve_table(
    table: InputTable | RowSource,
    life: CommonLife | None,
    extras: str | Iterable[str],
    threads: int,
    *,
    tolerance: float = 0.0,
    cores: int | None = None,
    budget: float | None = None,
    is_part: bool = False,
) -> tuple[ManySolutions, Usage]:
    """`cores` may compile kernels, if not just `threads`. Work past the `budget`, in plain rows, is not begun."""
    if "policy" not in table.names:
        choices = table.models.inputs["policy"].requirement
        raise InputError(
            "policy is missing",
            code="missing",
            input="policy",
            remedy=f"give {option('policy')}, or a column of that name, holding {choices}",
        )
    check_time_unit(table.time_unit, life.time_unit if life else "")
    results, usage, terms = _results_for(table, extras), Usage(), Terms(table.models, life, table.defaults)

    def solve(rows: slice, count: int) -> None:
        nonlocal budget
        context = Context(table.rows, table.rows / (rows.stop - rows.start), tolerance)
        if is_part:  # of a table that is large, since it was divided
            context = context._replace(table_size=inf)
        for batch, places in _batches(table, rows, terms, usage, results.reject):
            batch.threads, batch.context = count, context
            if budget is not None and (budget := budget - work_of(batch).sum()) < 0:
                raise OverBudgetError
            if missing_kernels([batch]):
                every = (batch for batch, _ in _batches(table, rows, terms._replace(is_rough=True), Usage()))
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
    models: ModelsGiven = None,
    tolerance: float | None = None,
    **inputs: object,
) -> ManySolutions:
    """Solve one scenario for each row. A row that breaks a rule is marked "invalid", and the rest are solved.

    Parameters
    ----------
    columns
        A mapping from input names, `policy` among them, to scalars or equally long columns; or a pandas,
        Polars or Arrow table; or a `Spec`. Policies may be mixed. None, a masked entry, a null or pandas' NaN means
        "not given"; any other NaN is a bad value.
    belief, life
        Either gives the life of every row, in place of life columns: a Belief, or any known life. That may have arrays
        of parameters, with one entry for each row. If it has covariates, the rows give those as inputs.
    threads
        All the cores by default. Results do not depend on it.
    extras
        Any of "saving", "window" and "risk", or "all" for those three; and "availability", "elasticities",
        "cautions", "diagnostics" and "errors". Your own model adds the names of its methods of the life and x.
    keep
        Columns to ignore even though they look like inputs.
    models
        Policies and lives of your own, which the table then calls by their `name`: classes, modules or .py files.
    tolerance
        The relative error allowed in each cost rate, such as 1e-5, which makes many slow scenarios quicker. The optimum
        is then an x whose cost rate is within that share of the least. By default there is as little as can be.
    inputs
        Any that are the same for all rows. `policy` and `lifetime` may be classes of your own, and up to four
        inputs may be a `Choose`.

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
    life = cast("AnyLife | None", given_for_all_rows(belief, life))
    known = Models.of(models).for_life(life)

    def table_with(common: Mapping[str, object]) -> InputTable | RowSource:
        if isinstance(columns, RowSource):
            return columns.with_common(common, known)
        return InputTable(columns, keep, common=common, models=known)

    table = table_with(inputs)
    asked = extra.checked(extras, table.models.policies.values())
    if tolerance is not None and TOLERANCE.name in table.models.inputs:  # a model of the user's own has the name
        table, tolerance = table_with({**inputs, TOLERANCE.name: tolerance}), None
    if table.rows > _MOST_ROWS:
        raise InputError(
            f"the table has {table.rows:,} rows, but the limit in memory is {_MOST_ROWS:,}",
            code="too_large",
            remedy="use wearout.sweep_file",
        )
    common = common_life(life, table.rows, table.frame)
    solution, usage = solve_table(table, common, asked, thread_count(threads), tolerance=allowed_error(tolerance))
    for caution in usage.cautions():
        warn(caution)
    return solution
