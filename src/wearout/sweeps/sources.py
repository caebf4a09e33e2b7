"""Where a file sweep's rows come from: a table or a spec, a chunk at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..beliefs.belief import Belief
from ..core.atomic import PathLike
from ..core.choices import Choose
from ..core.rules import Input, Values
from ..engine import extras
from ..engine.columns import checked_common
from ..engine.lives import common_life
from ..engine.models import Models, ModelsGiven
from ..files.reader import Dialect
from ..files.scenarios import ScenarioColumns, open_scenarios
from ..files.sheet import Chunk
from ..files.sources import Progress, Source
from .spec import Spec

# Parts are named after chunks, so changing this or the readers' block sizes calls for a new checkpoint version.
SPEC_CHUNK_ROWS = 2**16


def accepted(inputs: Values, models: Models) -> Values:
    """A bad input that all rows share would make every one of them invalid."""
    return {name: models.accepted(name, value) for name, value in checked_common(inputs, (), models).items()}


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
    models: Models,
) -> Iterator[tuple[ScenarioColumns | Spec, Iterator[Chunk | range]]]:
    if isinstance(source, Source) or not is_spec(source):
        assert not isinstance(source, Spec)

        def added_columns(declared: dict[str, Input]) -> list[str]:
            inputs = declared | {name: models.inputs[name] for name in common}
            chosen = [name for name, value in common.items() if isinstance(value, Choose)]
            return [*common, *extras.result_names(asked, inputs, chosen)]

        with open_scenarios(source, models.inputs, options, keep, added_columns, progress) as (layout, chunks):
            yield replace(layout, common=checked_common(common, layout.positions, models)), chunks
        return
    if not isinstance(source, Spec):
        source = Spec.load(source, models=models)
    spec = source.with_common(common, models)
    spec.columns(0, 1)  # builds the design once, before any worker needs it

    def ranges() -> Iterator[range]:
        for start in range(0, spec.rows, SPEC_CHUNK_ROWS):
            stop = min(start + SPEC_CHUNK_ROWS, spec.rows)
            progress.reach(stop / spec.rows)
            yield range(start, stop)

    yield spec, ranges()


def portable(life: object) -> Any:
    """Return the life as the workers get it. A user's own class stays here, and only its table goes."""
    if (common := common_life(life)) is None or isinstance(life, Belief) or common.by_covariates:
        return life
    return common.stated.knowledge()


def models_for(source: object, models: ModelsGiven, inputs: Values) -> Models:
    """Return the models that a sweep may name: those given, those of a spec, and any class among the inputs."""
    found = Models.of(models)
    if isinstance(source, Spec):
        found = source.models.including(found.given)
    return found.including_any_in(inputs)
