"""Where a file sweep's rows come from: a table or a spec, a chunk at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..beliefs.belief import Belief
from ..core.atomic import PathLike
from ..core.inputs import INPUTS
from ..core.rules import Values
from ..engine.columns import checked_common
from ..engine.lives import AnyLife, one_for_all_rows
from ..files.reader import Dialect
from ..files.scenarios import ScenarioColumns, open_scenarios
from ..files.sheet import Chunk
from ..files.sources import Progress, Source
from ..lifetimes.knowledge import Knowledge
from .spec import Spec
from .tasks import result_names

# Parts are named after chunks, so changing this or the readers' block sizes calls for a new checkpoint version.
SPEC_CHUNK_ROWS = 2**16


def accepted(inputs: Values) -> Values:
    """A bad input that all rows share would make every one of them invalid."""
    return {name: INPUTS[name].accept_scalar(value) for name, value in checked_common(inputs, ()).items()}


def is_spec(source: PathLike | Spec) -> bool:
    return isinstance(source, Spec) or Path(source).suffix.lower() == ".toml"


@contextmanager
def open_source(
    source: PathLike | Spec | Source,
    options: Dialect,
    keep: Iterable[str],
    common: Values,
    asked: tuple[str, ...],
    progress: Progress,
) -> Iterator[tuple[ScenarioColumns | Spec, Iterator[Chunk | range]]]:
    if isinstance(source, Source) or not is_spec(source):
        assert not isinstance(source, Spec)
        with open_scenarios(source, INPUTS, options, keep, (*result_names(asked), *common), progress) as (
            layout,
            chunks,
        ):
            yield replace(layout, common=checked_common(common, layout.positions)), chunks
        return
    if not isinstance(source, Spec):
        source = Spec.load(source)
    spec = source.with_common(common)
    spec.columns(0, 1)  # builds the design once, before any worker needs it

    def ranges() -> Iterator[range]:
        for start in range(0, spec.rows, SPEC_CHUNK_ROWS):
            stop = min(start + SPEC_CHUNK_ROWS, spec.rows)
            progress.reach(stop / spec.rows)
            yield range(start, stop)

    yield spec, ranges()


def portable(belief: AnyLife | None, life: AnyLife | None = None) -> Belief | Knowledge | None:
    """A user's own class stays here, and only its table goes to the workers."""
    known = one_for_all_rows(belief, life)
    return next((given for given in (belief, life) if isinstance(given, Belief)), known)
