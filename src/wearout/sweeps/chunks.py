"""A table or a spec swept in chunks: read one, solve it and write it, on threads or on a Dask cluster."""

from __future__ import annotations

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

from ..beliefs import storage
from ..beliefs.belief import Belief
from ..core.atomic import PathLike
from ..engine.columns import InputTable
from ..engine.lives import check_time_unit, common_life, covariates_of, provenance_of
from ..engine.rows import Usage
from ..engine.threads import in_order
from ..files.output import Sink
from ..files.sheet import Chunk
from ..files.sources import Progress
from ..files.spreadsheet import check_rows
from ..lifetimes.provenance import NO_RECORDS
from . import cluster
from .spec import Spec
from .sweep import solve_table
from .tasks import Division, Output, Sweep, Task, outputs

OnProgress = Callable[[int, float | None], None]  # takes the rows done, and their share if it is known


def fingerprint_of(source: PathLike | Spec, sweep: Sweep, settings: object) -> str | None:
    """A digest of all that decides the rows; None for a pipe."""
    if isinstance(sweep.source, Spec):
        content: object = sweep.source.description()
    elif not isinstance(source, Spec) and source != "-" and Path(source).is_file():
        with Path(source).open("rb") as file:
            content = hashlib.file_digest(file, "sha256").hexdigest()
    else:
        return None
    life: object = None
    provenance = NO_RECORDS
    if isinstance(sweep.life, Belief):
        life, provenance = (
            storage.distribution_checksum(sweep.life._state, sweep.life._values),
            provenance_of(sweep.life),
        )
    elif covariates_of(sweep.life):
        life, provenance = sweep.life._regression.to_json(), provenance_of(sweep.life)
    elif known := sweep.life:
        law = known.lifetime.name
        if known.table:
            law = known.table.fingerprint
        life, provenance = [law, known.values, known.age_retained], known.provenance
    if provenance.prob_dead_on_arrival:
        life = [life, provenance.prob_dead_on_arrival]
    return hashlib.sha256(
        json.dumps([content, life, sorted(sweep.extras), settings], default=astuple).encode()
    ).hexdigest()


def check_before_writing(sweep: Sweep, client: Any) -> None:
    """Refuse a hopeless sweep while there is no output yet."""
    if isinstance(sweep.source, Spec):
        names, sweep = sweep.source.names, replace(sweep, models=sweep.source.models)
    else:
        names = (*sweep.source.positions, *sweep.source.common)
        check_time_unit(sweep.source.time_unit, common.time_unit if (common := common_life(sweep.life)) else "")
    solve_table(InputTable(dict.fromkeys(names, ()), models=sweep.models), None, sweep.extras, 1)
    if isinstance(sweep.source, Spec) and sweep.form == "xlsx":
        check_rows(sweep.source.rows)
    if client is not None:
        cluster.check(client)


def fill(
    sink: Sink,
    sweep: Sweep,
    chunks: Iterable[Chunk | range],
    read: Progress,
    workers: Any,
    progress: OnProgress | None,
) -> tuple[Counter[str], Usage]:
    """`workers` is a number of threads, or a Dask client."""
    counts, usage, rows_read = sum(sink.done.values(), Counter[str]()), Usage(), 0

    def counted() -> Iterator[Chunk | range]:
        nonlocal rows_read
        for chunk in chunks:
            rows_read += len(chunk)
            yield chunk

    def run(tasks: Iterable[Task]) -> Iterator[Output | Division]:
        def is_awaited() -> bool:
            """The parts of a divided chunk are all at hand, so only the source itself can be."""
            return read.is_awaited and not isinstance(tasks, list)

        if isinstance(workers, int):
            return in_order(sweep.solve, tasks, workers, is_awaited)
        return cluster.on_cluster(workers, sweep, tasks, is_awaited)

    for solved in outputs(counted(), sink.done, run):
        if solved.payload is not None:
            sink.write(solved.place, solved.payload)
        counts += solved.counts
        usage.merge(solved.usage)
        if progress:
            share = read.share()  # which runs ahead of the solving
            progress(counts.total(), share and share * min(1.0, counts.total() / max(rows_read, 1)))
    if sink.done:  # the usage has not seen the rows of an earlier run
        usage = Usage()
    return counts, usage
