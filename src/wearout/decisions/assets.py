"""A table of assets, each with its age, its life and its costs, made ready for a forecast."""

from __future__ import annotations

from math import nan
from typing import Any, NamedTuple, cast

import numpy as np

from ..beliefs.belief import Belief
from ..core.arrays import Floats, Integers, joined
from ..core.errors import Fault, InputError, warn
from ..core.inputs import INPUTS
from ..core.rules import Input
from ..engine.batch import Batch
from ..engine.columns import Cells, InputTable
from ..engine.lives import AnyLife, check_time_unit, common_life, covariates_of
from ..engine.models import BUILT_IN
from ..engine.results import Results, indices
from ..engine.rows import Terms, Usage, batches
from ..engine.threads import chunks, in_order
from ..histories.rows import RowError
from ..policies import AgeReplacement
from ..policies.process import AfterFailure
from ..tabulation.law import Placed
from .budget import Budget, Horizon, possible_lives
from .futures import Draw, Lives, Units, check_steps, futures
from .renewals import expected_totals
from .uncertainty import UncertainLife

_COUNT = Input("count", "number of identical assets", high=1e12, kind="whole")
FLEET_INPUTS = {**INPUTS, "age": INPUTS["current_age"], **dict.fromkeys(("count", "quantity", "qty"), _COUNT)}

_ASSETS_A_CHUNK = 4096  # a few tenths of a second's work
_UNSUPPORTED = Fault(
    "unsupported",
    "policy",
    "a forecast needs the policy age-replacement, and a known life or one belief for all assets",
)
_UNDECIDED = Fault(
    "no_estimate",
    "current_interval",
    "the belief has too little evidence to choose this asset's age",
    "give the current_interval that it will follow, which is inf if it runs to failure",
)


class Part(NamedTuple):
    """Some assets of a table."""

    batch: Batch
    units: Units
    expected: Floats  # running totals of each stream, if their life is known
    covariates: dict[str, Any]  # a column for each, if the life has any


def fleet_inputs(life: object) -> dict[str, Input]:
    """Return the inputs that a table of assets may have under this life, by their headings."""
    return FLEET_INPUTS | dict(BUILT_IN.for_life(life).covariates)


def _covariates_in(cells: dict[str, Cells], life: object, rows: Integers) -> dict[str, Any]:
    """Return the covariates of some valid rows, with each category by its name."""
    found = {}
    for name, declared in (covariates_of(life).inputs if covariates_of(life) else {}).items():
        values = np.broadcast_to(cells[name].values, np.shape(cells[name].values) or rows.max() + 1)[rows]
        found[name] = np.array(declared.choices, dtype=object)[values.astype(int)] if declared.choices else values
    return found


def parts_of(table: InputTable, life: AnyLife | None, ends: Floats, workers: int) -> tuple[list[Part], Floats]:
    """And each row's planned age."""
    table.columns = InputTable({"policy": AgeReplacement.name}).columns | table.columns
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
    results, usage, terms = Results(table.rows, ()), Usage(), Terms(BUILT_IN.for_life(life), common, needs_tables=True)

    def parts_in(rows: slice) -> list[Part]:
        cells, counts, parts = table.cells(rows), np.ones(rows.stop - rows.start), []
        if "count" in cells:
            values, given, faults = cells.pop("count")
            counts *= np.where(given, values, 1.0)
            for row in [*faults, *np.flatnonzero(~_COUNT.holds(counts))][:1]:
                _refuse({rows.start + row: faults.get(row) or _COUNT.fault(counts[row])})
        for batch, picks in batches(cells, rows, terms, usage, _refuse):
            places = indices(picks)
            _check(batch, int(places[0]), has_belief=isinstance(life, Belief))
            if batch.policy.current_interval is None:
                results.solve(batch, places)
            else:
                results.columns["replace_at_age"][places] = batch.policy.current_interval
            if results.faults:
                _refuse(dict(results.faults))
            planned_age, sizes = results.columns["replace_at_age"][places], counts[places - rows.start]
            for row in places[np.isnan(planned_age)][:1]:
                _refuse({int(row): _UNDECIDED})
            units = Units.under(batch.policy, batch.policy.given["current_age"], sizes, planned_age)
            expected = ends * nan
            if not batch.life.is_uncertain:
                expected = expected_totals(batch, planned_age, sizes, ends, places)
            parts.append(Part(batch, units, expected, _covariates_in(cells, life, places - rows.start)))
        return parts

    parts = [part for some in in_order(parts_in, chunks(table.rows, _ASSETS_A_CHUNK), workers) for part in some]
    for caution in usage.cautions():
        warn(caution)
    return parts, results.columns["replace_at_age"]


def _refuse(faults: dict[int, Fault]) -> None:
    raise RowError(min(faults), faults[min(faults)])


def _check(batch: Batch, row: int, *, has_belief: bool) -> None:
    process = batch.policy.process()
    is_by_age = process.after_failure is AfterFailure.REPLACEMENT and process.plans_by_age
    if not is_by_age or batch.life.is_uncertain != has_belief:
        _refuse({row: _UNSUPPORTED})
    if "current_age" not in batch.policy.given:
        _refuse({row: Fault("missing", "current_age", "current_age is missing")})


def simulated(parts: list[Part], life: UncertainLife | None, horizon: Horizon) -> Budget:
    """Return the budget of the assets as one group. Under an uncertain life they share whichever one is drawn."""
    if not parts:
        raise InputError("the fleet has no assets", code="missing", input="fleet")
    check_steps(sum(part.batch.size for part in parts))
    wanted, times = horizon.futures_for(1), horizon.times
    if life is None:
        fleets = [(part.units, _known(part.batch.life.placed)) for part in parts]
    else:
        if names := parts[0].covariates:
            life = cast(Any, life).at(
                {name: np.concatenate([part.covariates[name] for part in parts]) for name in names}
            )
        fleets = [(joined(*(part.units for part in parts)), possible_lives(life))]
    budget, random = Budget(horizon), np.random.default_rng(horizon.seed)
    totals = sum(futures(units, draw, times, wanted, random) for units, draw in fleets)
    budget.add("", sum(part.units.size.sum() for part in parts), np.asarray(totals), horizon)
    return budget


def _known(life: Placed) -> Draw:
    return lambda shares: iter([Lives.of(life, len(shares))])
