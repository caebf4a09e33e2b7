"""A table of assets, each with its age, its life and its policy, made ready for a forecast."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from ..beliefs.belief import Belief
from ..core.arrays import Floats, Integers
from ..core.errors import Fault, InputError, warn
from ..core.inputs import INPUTS
from ..core.rules import Input
from ..engine.batch import Batch
from ..engine.choosing.choice import choose
from ..engine.columns import Cells, InputTable
from ..engine.lives import AnyLife, check_time_unit, common_life, covariates_of
from ..engine.results import Results, indices
from ..engine.rows import Terms, Usage, batches
from ..engine.sampler import Units
from ..engine.threads import chunks, in_order
from ..histories.rows import RowError
from ..lifetimes.knowledge import Knowledge
from ..policies import AgeReplacement
from .fleet_runs import Part, known_lives, possible_lives, row_keys
from .uncertainty import UncertainLife

_COUNT = Input("count", "number of identical assets", high=1e12, kind="whole")
# The headings that a table of assets may have besides those of a sweep.
FLEET_INPUTS = {"age": INPUTS["current_age"], **dict.fromkeys(("count", "quantity", "qty"), _COUNT)}
_ASSETS_A_CHUNK = 4096
_OWN_PRIOR = Fault("unsupported", "life", "a forecast needs a known life, or one belief for all assets")
_UNDECIDED = Fault(
    "no_estimate",
    "current_interval",
    "the belief has too little evidence to choose this asset's age",
    "give the current_interval that it will follow, which is inf if it runs to failure",
)


class Assets(NamedTuple):
    """Some assets of a table."""

    units: Units
    life: Knowledge
    covariates: dict[str, Any]  # a column for each, if the life has any

    def under_their_own_lives(self, *, only_means: bool = False) -> Part:
        """Return them under known lives. For the means alone, one unit of each row stands for its count."""
        return Part(replace(self.units, are_weights=only_means), known_lives(self.life.placed))

    def under(self, life: UncertainLife) -> Part:
        """Return them under an uncertain life that the whole fleet shares."""
        return Part(self.units, possible_lives(cast(Any, life).at(self.covariates) if self.covariates else life))


def _covariates_in(cells: dict[str, Cells], life: object, rows: Integers) -> dict[str, Any]:
    """Return the covariates of some valid rows, with each category by its name."""
    found = {}
    for name, declared in (covariates_of(life).inputs if covariates_of(life) else {}).items():
        values = np.broadcast_to(cells[name].values, np.shape(cells[name].values) or rows.max() + 1)[rows]
        found[name] = np.array(declared.choices, dtype=object)[values.astype(int)] if declared.choices else values
    return found


def _counts_in(cells: dict[str, Cells], rows: slice) -> Floats:
    """Return the number of assets in each of these rows, and take that column out of their cells."""
    counts = np.ones(rows.stop - rows.start)
    if "count" in cells:
        values, given, faults = cells.pop("count")
        counts *= np.where(given, values, 1.0)
        for row in [*faults, *np.flatnonzero(~_COUNT.holds(counts))][:1]:
            _refuse({rows.start + row: faults.get(row) or _COUNT.fault(counts[row])})
    return counts


def _followed(batch: Batch, places: Integers, results: Results) -> tuple[Batch, Floats]:
    """Return the batch with any further input chosen, and the x that each row follows. Its age joins the results."""
    batch = choose(batch).batch
    if batch.policy.current_interval is None:
        results.solve(batch, places)
    else:
        results.columns["optimum"][places] = batch.policy.current_interval
    if results.faults:
        _refuse(dict(results.faults))
    x = results.columns["optimum"][places]
    for row in places[np.isnan(x)][:1]:
        _refuse({int(row): _UNDECIDED})
    results.columns["replace_at_age"][places] = batch.policy._cycle.age_at(x)
    return batch, x


def assets_of(table: InputTable, life: AnyLife | None, seed: int, workers: int) -> tuple[list[Assets], Floats]:
    """Return the table's assets, and each row's planned age."""
    table.columns = InputTable({"policy": AgeReplacement.name}, models=table.models).columns | table.columns
    if "current_age" not in table.columns:
        raise InputError(
            "current_age is missing: the fleet needs that column, or one named age", code="missing", input="current_age"
        )
    if (common := common_life(life)) and (known := common.stated.knowledge().table) and known.has_steps:
        raise InputError(
            "the life has steps, but a forecast needs a continuous one",
            code="unsupported",
            input="life",
            remedy="use a fitted lifetime",
        )
    check_time_unit(table.time_unit, common.time_unit if common else "")
    results, usage, terms = Results(table.rows, ()), Usage(), Terms(table.models, common, needs_tables=True)

    def assets_in(rows: slice) -> list[Assets]:
        cells, found = table.cells(rows), []
        counts = _counts_in(cells, rows)
        for asked, picks in batches(cells, rows, terms, usage, _refuse):
            _check(asked, int((places := indices(picks))[0]), has_belief=isinstance(life, Belief))
            (batch, x), own = _followed(asked, places, results), places - rows.start
            units = Units(batch.policy, x, counts[own], row_keys(seed, places))
            found.append(Assets(units, batch.life, _covariates_in(cells, life, own)))
        return found

    assets = [each for some in in_order(assets_in, chunks(table.rows, _ASSETS_A_CHUNK), workers) for each in some]
    for caution in usage.cautions():
        warn(caution)
    return assets, results.columns["replace_at_age"]


def _refuse(faults: dict[int, Fault]) -> None:
    raise RowError(min(faults), faults[min(faults)])


def _check(batch: Batch, row: int, *, has_belief: bool) -> None:
    batch.policy._require_a_cycle("forecast")
    if batch.life.is_uncertain != has_belief:
        _refuse({row: _OWN_PRIOR})
    if "current_age" not in batch.policy.given:
        _refuse({row: Fault("missing", "current_age", "current_age is missing")})
