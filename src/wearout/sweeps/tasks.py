"""The tasks of a file sweep. Each is a chunk of the source; a chunk of slow rows is divided into several."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..core.choices import Choose
from ..core.errors import Fault, InputError
from ..core.libraries import pl
from ..core.release import RELEASE
from ..core.rules import Values
from ..core.solution import INVALID, NUMBERS, STATUSES, ManySolutions
from ..engine import extras as extra
from ..engine.columns import InputTable
from ..engine.lives import common_life
from ..engine.models import Models
from ..engine.rows import Usage
from ..files.checkpoints import Folder, Place
from ..files.output import SEPARATORS, encode
from ..files.scenarios import ScenarioColumns
from ..files.sheet import Chunk
from .spec import Spec
from .sweep import OverBudgetError, solve_table, work_of_rows

TASK_WORK = 2e6  # in plain rows: about a second's worth
_MOST_TASKS = 1024  # from one chunk, since each may become a file


class Task(NamedTuple):
    place: Place
    rows: Chunk | range
    must_divide: bool = False  # since an earlier run did


class Output(NamedTuple):
    place: Place
    payload: bytes | None  # None once it is in the folder
    counts: Counter[str]
    usage: Usage


class Division(NamedTuple):
    """A chunk that was not solved, and the bounds of its parts of equal work."""

    task: Task
    bounds: list[int]

    def tasks(self, done: Collection[Place]) -> Iterator[Task]:
        """For the rows that no part holds yet."""
        chunk = self.task.place.chunk
        kept = [place for place in done if place.chunk == chunk]
        for start, stop in pairwise(sorted({*self.bounds, *(row for place in kept for row in place[1:])})):
            if not any(place.start <= start < place.stop for place in kept):
                yield Task(Place(chunk, start, stop), self.task.rows[start:stop])


def outputs(
    chunks: Iterable[Chunk | range],
    done: Collection[Place],
    run: Callable[[Iterable[Task]], Iterator[Output | Division]],
) -> Iterator[Output]:
    """Of all the rows that are not `done`, in order."""
    divided = {place.chunk for place in done if place.stop}
    every = (Task(Place(number), rows, number in divided) for number, rows in enumerate(chunks))
    answers = run(task for task in every if task.place not in done)
    for answer in answers:
        if isinstance(answer, Division):
            parts = run(list(answer.tasks(done)))
            yield from (part for part in parts if isinstance(part, Output))
        else:
            yield answer


@dataclass(frozen=True)
class Sweep:
    """All that a worker needs besides its task."""

    source: ScenarioColumns | Spec
    life: Any  # a Knowledge; or a belief, which travels without its tables of nodes; or a fit with covariates
    extras: tuple[str, ...]
    form: str
    models: Models
    tolerance: float = 0.0
    defaults: Values = field(default_factory=dict)  # for the rows that lack them, as an older checkpoint implies
    checkpoint: dict[str, object] | None = None
    digests: Values = field(default_factory=dict)  # of the models that are not built in, for the checkpoint
    folder: Folder | None = None
    cores: int = 1  # for compiling
    release: str = RELEASE  # of the process that made it

    def solve(self, task: Task) -> Output | Division:
        if self.release != RELEASE:  # a worker that joined late
            raise InputError(
                f"a Dask worker has wearout {RELEASE}, but must have {self.release}, as the client does",
                code="unavailable",
            )
        place = task.place
        if task.must_divide:
            return self._divide(task)
        try:
            frame, usage, safe = self.frame(task.rows, None if place.stop else 1.5 * TASK_WORK)
        except OverBudgetError:
            return self._divide(task)
        counts = Counter(dict(frame["status"].value_counts().iter_rows()))
        if self.checkpoint is None:
            checkpoint = None
        else:
            checkpoint = {**self.checkpoint, "counts": counts, "defaults": self.defaults}
            if usage.models:
                checkpoint["models"] = {name: self.digests[name] for name in sorted(usage.models)}
        payload = encode(frame, self.form, first=place.chunk == place.start == 0, checkpoint=checkpoint, safe=safe)
        if self.folder and self.folder.offer(place, payload):
            return Output(place, None, counts, usage)
        return Output(place, payload, counts, usage)

    def _table(self, columns: Values) -> InputTable:
        if not isinstance(spec := self.source, Spec):
            return InputTable(columns, models=self.models, defaults=self.defaults)
        return InputTable(columns, common=spec.choices, models=spec.models, defaults={**spec.defaults, **self.defaults})

    @property
    def column_names(self) -> set[str]:
        """The names of all the output's columns."""
        if isinstance(source := self.source, Spec):
            inputs = {name: source.models.inputs[name] for name in source.names}
            shown, chosen = set(source.names), list(source.choices)
        else:
            inputs = source.declared | {name: self.models.inputs[name] for name in source.common}
            shown = {*source.titles.values(), *source.common}
            chosen = [name for name, value in source.common.items() if isinstance(value, Choose)]
        return shown.difference(chosen).union(extra.result_names(self.extras, inputs, chosen))

    def _divide(self, task: Task) -> Division:
        if isinstance(self.source, Spec):
            assert isinstance(task.rows, range)
            table = self._table(self.source.columns(task.rows.start, task.rows.stop))
        else:
            assert isinstance(task.rows, Chunk)
            table = self._table(self.source.parse(task.rows, typed=False).inputs)
        before = np.append(0.0, np.cumsum(work_of_rows(table, common_life(self.life), self.tolerance)))
        shares = np.linspace(0, before[-1], min(_MOST_TASKS, int(np.ceil(before[-1] / TASK_WORK))) + 1)
        return Division(task, [0, *np.searchsorted(before, shares[1:-1]).tolist(), table.rows])

    def _solved(self, table: InputTable, budget: float | None) -> tuple[ManySolutions, Usage]:
        return solve_table(
            table,
            common_life(self.life),
            self.extras,
            1,
            tolerance=self.tolerance,
            cores=self.cores,
            budget=budget,
            is_part=budget is None,
        )

    def frame(self, chunk: Chunk | range, budget: float | None = None) -> tuple[pl.DataFrame, Usage, frozenset[str]]:
        """The output rows, and the columns among them that can hold no formula."""
        if isinstance(self.source, Spec):
            assert isinstance(chunk, range)
            inputs = self.source.columns(chunk.start, chunk.stop)
            shown = {
                name: value if np.ndim(value) else pl.repeat(value, len(chunk), eager=True)
                for name, value in inputs.items()
            }
            solution, usage = self._solved(self._table(inputs), budget)
            return pl.DataFrame(shown | _results(solution, solution._faults)), usage, frozenset([*inputs, "status"])
        assert isinstance(chunk, Chunk)
        parsed = self.source.parse(chunk, typed=self.form not in SEPARATORS)
        solution, usage = self._solved(self._table(parsed.inputs), budget)
        faults = {
            row: self.source.locate(chunk, parsed, row, fault)
            for row, fault in (solution._faults | chunk.row_faults()).items()
        }
        safe = ["status", *(name for name in self.source.positions if parsed.unreadable.get(name) == {})]
        return parsed.frame.hstack(pl.DataFrame(_results(solution, faults))), usage, frozenset(safe)


def _results(solution: ManySolutions, faults: dict[int, Fault]) -> dict[str, pl.Series]:
    """The result columns, blank where a row is invalid or was not asked."""
    rows, codes = sorted(faults), solution._codes.copy()
    codes[rows] = INVALID
    columns = {name: pl.Series(getattr(solution, name), nan_to_null=True) for name in NUMBERS}
    columns["status"] = pl.Series(STATUSES).gather(codes)
    columns["message"] = pl.repeat(None, len(codes), dtype=pl.String, eager=True)
    columns |= _extra_columns(solution)
    if rows:
        in_order = [faults[row] for row in rows]
        about_faults = {"message": [fault.message for fault in in_order], **extra.error_columns(in_order)}
        for name in columns.keys() - {"status"}:
            columns[name].scatter(rows, about_faults.get(name))
    return columns


def _extra_columns(solution: ManySolutions) -> dict[str, pl.Series]:
    columns = {}
    for name, values in solution.extras.items():
        if values.dtype == object:
            columns[name] = pl.Series(values.tolist(), dtype=pl.String)
        else:
            columns[name] = pl.Series(values, nan_to_null=True)
    for declared in extra.EXTRAS.values():
        for name in columns.keys() & declared.truths:  # a truth has no NaN to say that its row did not ask
            columns[name].scatter(columns[declared.columns[0]].is_null().arg_true(), None)
    for name in columns.keys() & extra.ERRORS.columns:  # as blank as the message
        columns[name] = columns[name].replace("", None)
    return columns
