"""What can be told of a sweep before it is run: the size of its output, and its inputs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..core.atomic import PathLike
from ..core.libraries import pl
from ..core.rules import Values
from ..engine.lives import AnyLife
from ..engine.models import Models
from ..files.output import Destination, encode
from ..files.reader import Dialect
from ..files.sheet import Chunk
from ..files.sources import Progress
from .sources import accepted, open_source, portable
from .spec import Spec
from .tasks import Sweep


def estimate(
    source: PathLike | Spec,
    output: PathLike,
    life: AnyLife | None,
    extras: tuple[str, ...],
    keep: Iterable[str],
    options: Dialect,
    inputs: Values,
    models: Models,
) -> tuple[int, int]:
    """The number of rows, and about how many bytes they will take, judged by solving a few."""
    with open_source(source, options, keep, accepted(inputs, models), extras, Progress(), models) as (layout, chunks):
        sweep = Sweep(layout, portable(life), extras, Destination.of(output).form, models)
        samples: list[Chunk | range]
        if isinstance(layout, Spec):
            rows, length = layout.rows, min(layout.rows, 256)
            samples = [
                range(start, start + length)
                for start in np.unique(np.linspace(0, rows - length, 8, dtype=int)).tolist()
            ]
        else:
            first = next(chunks)
            assert isinstance(first, Chunk)
            rows = len(first.lines) + sum(len(chunk.lines) for chunk in chunks if isinstance(chunk, Chunk))
            samples = [Chunk(first.frame.head(2048), first.lines[:2048])]
        frame = pl.concat(sweep.frame(sample)[0] for sample in samples)
    fixed, size = (len(encode(part, sweep.form, first=True, checkpoint={})) for part in (frame.clear(), frame))
    return rows, fixed + round((size - fixed) * rows / max(frame.height, 1))


def input_columns(
    source: PathLike, keep: Iterable[str], options: Dialect, inputs: Values, models: Models, most_rows: int
) -> tuple[int, dict[str, Any]]:
    """The number of rows, and the inputs that are not fixed. The rows of a table past the `most_rows` are not read."""
    with open_source(source, options, keep, accepted(inputs, models), (), Progress(), models) as (layout, chunks):
        if isinstance(layout, Spec):
            return layout.rows, {name: own for name, own in layout.columns(0, most_rows).items() if np.ndim(own)}
        parts, rows = [], 0
        for chunk in chunks:
            assert isinstance(chunk, Chunk)
            read = layout.parse(chunk, typed=False).inputs
            parts.append(pl.DataFrame({name: own for name, own in read.items() if isinstance(own, pl.Series)}))
            if (rows := rows + len(chunk)) > most_rows:
                break
        return rows, {column.name: column for column in pl.concat(parts, how="vertical_relaxed")}
