"""Sweeps of any size, from a file or a spec into a file."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from ..beliefs.belief import Belief
from ..core.atomic import PathLike, guard
from ..core.errors import warn
from ..core.inputs import TOLERANCE
from ..core.names import name_of
from ..core.rules import Values
from ..core.solution import STATUSES
from ..engine import extras as extra
from ..engine.batch import allowed_error
from ..engine.extras import Names
from ..engine.lives import AnyLife, common_life, given_for_all_rows
from ..engine.models import Models
from ..engine.rows import Usage
from ..engine.threads import thread_count
from ..files.checkpoints import Identity
from ..files.output import Destination, open_sink
from ..files.reader import Dialect
from ..files.sources import Progress, Source, opened
from ..lifetimes.knowledge import Knowledge
from .chunks import OnProgress, check_before_writing, fill, fingerprint_of
from .digests import digest_of
from .first_lines import identified
from .lines import LineSweep
from .sources import accepted, is_spec, models_for, open_source, portable
from .spec import Spec
from .tasks import Sweep

_ANSWERED_IN_KIND = {"jsonl": "jsonl", "arrow": "arrow", "arrow-stream": "arrow"}  # on standard output


@dataclass(frozen=True)
class _Request:
    """The arguments of `sweep_file`, checked."""

    source: PathLike | Spec
    life: Belief | Knowledge | None
    asked: tuple[str, ...]
    keep: list[str]
    common: Values
    models: Models
    dialect: Dialect
    threads: int
    tolerance: float
    client: Any
    resume: bool
    progress: OnProgress | None


def sweep_file(
    source: PathLike | Spec,
    output: PathLike,
    belief: AnyLife | None = None,
    threads: int | None = None,
    *,
    life: AnyLife | None = None,
    extras: Names = (),
    keep: Names = (),
    resume: bool = False,
    format: str | None = None,
    client: Any = None,
    progress: OnProgress | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    models: Any = None,
    tolerance: float | None = None,
    **inputs: Any,
) -> dict[str, int]:
    """Sweep a table file or a spec into a file, in constant memory.

    Parameters
    ----------
    source
        A CSV, TSV, xlsx, Parquet, Arrow or JSON Lines table, "-" for standard input, a .toml spec or a `Spec`.
    output
        A .csv, .tsv, .xlsx, .parquet, .jsonl or .arrow file; "-" for standard output; or a folder (ending in /) for
        Parquet parts.
    format
        One of those suffixes, without its dot, where the name does not say. Standard output is CSV by default, or
        JSON Lines or Arrow if the source is.
    belief, life, threads, extras, keep, models, tolerance, inputs
        As for `sweep`.
    resume
        Finish the sweep in the output folder.
    client
        A `dask.distributed.Client` to solve the chunks on. Workers that can reach an output folder write
        their own parts; otherwise only this process touches the files.
    progress
        Called after each chunk with the rows done and their share of the source, if that is known.
    decimal, encoding, sheet
        "point" or "comma"; a codec's name; a worksheet's name.

    Returns
    -------
    dict
        The number of rows with each status.

    Examples
    --------
    >>> import wearout as wo
    >>> fixed = {"policy": "minimal-repair", "shape": 2, "scale": 1, "cost_repair": 1}
    >>> spec = wo.Spec(fixed=fixed, axes={"cost_planned": [1, 4, 9]})
    >>> wo.sweep_file(spec, "results.csv")["interior"]
    3
    """
    destination, read = Destination.of(output, resume, format), Progress()
    if isinstance(keep, str):
        keep = [keep]
    known = models_for(source, models, inputs).for_life(given_for_all_rows(belief, life))
    asked = extra.checked(extras, known.policies.values())
    if tolerance is not None and TOLERANCE.name in known.inputs:  # a model of the user's own has the name
        inputs[TOLERANCE.name], tolerance = tolerance, None
    request = _Request(
        source=source,
        threads=thread_count(threads),
        tolerance=allowed_error(tolerance),
        asked=asked,
        common=accepted(inputs, known),
        models=known,
        life=portable(given_for_all_rows(belief, life)),
        keep=sorted(keep),
        dialect=Dialect(encoding, decimal, sheet),
        client=client,
        resume=resume,
        progress=progress,
    )
    guard([source], [output])
    if isinstance(source, Spec) or is_spec(source):
        counts, usage = _sweep_chunks(request, source, destination, read)
    else:
        is_live = destination.path is None  # so a pipe is answered as it comes
        with opened(source, read, live=is_live) as first:
            table = identified(first, may_answer_in_json=is_live and format in (None, "jsonl"))
            if destination.path is None and format is None:
                destination = Destination.of(output, form=_ANSWERED_IN_KIND.get(table.kind))
            if table.kind == destination.form == "jsonl" and client is None:
                counts, usage = _sweep_lines(request, table, destination, read)
            else:
                counts, usage = _sweep_chunks(request, table, destination, read)
    for caution in usage.cautions():
        warn(caution)
    return {status: counts[status] for status in STATUSES}


def _sweep_lines(
    request: _Request, table: Source, destination: Destination, read: Progress
) -> tuple[Counter[str], Usage]:
    life = common_life(request.life)
    sweep = LineSweep(
        life, request.asked, request.keep, request.common, request.threads, request.models, request.tolerance
    )
    counts = Counter[str]()
    for found in sweep.run(table, destination, request.dialect.encoding):
        counts += found
        if request.progress:
            request.progress(counts.total(), read.share())
    return counts, sweep.usage


def _sweep_chunks(
    request: _Request, table: PathLike | Spec | Source, destination: Destination, read: Progress
) -> tuple[Counter[str], Usage]:
    dialect, models, fingerprint = request.dialect, request.models, None
    with open_source(table, dialect, request.keep, request.common, request.asked, read, models) as (layout, chunks):
        sweep = Sweep(layout, request.life, request.asked, destination.form, models, request.tolerance)
        if request.client is None:
            sweep = replace(sweep, cores=request.threads)
        check_before_writing(sweep, request.client)
        if destination.is_folder:
            settings = [request.keep, dialect.decimal, dialect.encoding, dialect.sheet, *sorted(request.common.items())]
            settings += sorted(str(name_of(model)) for model in models.given)
            if request.tolerance:
                settings.append((TOLERANCE.name, request.tolerance))
            fingerprint = fingerprint_of(request.source, sweep, settings)
            digests = {name: digest_of(model) for name, model in models.own().items()}
            sweep = replace(sweep, checkpoint={"fingerprint": fingerprint}, digests=digests)
        with open_sink(destination, Identity(fingerprint, sweep.digests, sweep.column_names), request.resume) as sink:
            sweep = replace(sweep, folder=sink.folder, defaults=sink.defaults)
            return fill(sink, sweep, chunks, read, request.client or request.threads, request.progress)
