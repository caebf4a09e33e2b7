"""A table of draws from a posterior, with a row for each."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..beliefs.belief import Belief
from ..core.atomic import PathLike
from ..core.errors import Fault, InputError
from ..core.names import split_heading
from ..core.rules import Input, breaches
from ..engine.columns import InputTable
from ..engine.models import Models
from ..lifetimes import LIFETIMES
from ..lifetimes.foreign import SciPyLives
from .reader import Dialect
from .scenarios import ScenarioColumns, open_scenarios
from .sheet import Chunk, as_text, joined

_WEIGHT = Input("weight", "the weight of a draw", high=1e300)


def _without_comments(chunk: Chunk) -> Chunk:
    """Return the rows that are not notes such as Stan's, which begin with # and a space. A cell such as #N/A stays."""
    return chunk.filter(~as_text(chunk.frame[:, 0]).str.contains(r"^#(\s|$)").fill_null(False).to_numpy())


def _refuse_other_weights(layout: ScenarioColumns) -> None:
    for position, heading in enumerate(layout.numbers.headings):
        words = set(split_heading(heading)[0].split("_"))
        if position not in layout.positions.values() and words & {"weight", "weights", "w", "prob", "probability"}:
            complaint = f"{layout.numbers.name}: the column {heading!r} may hold weights, but would not be used"
            raise InputError(
                complaint, code="ambiguous", input="draws", remedy="head plain weights weight, or delete it"
            )


def read_draws(source: PathLike, models: Models, common: Mapping[str, Any]) -> Belief:
    """Return the belief in a table of a life's parameters, with any `weight`. The `common` ones hold for every draw."""
    inputs = {name: models.inputs[name] for name in models.life_inputs} | dict.fromkeys(("weight", "weights"), _WEIGHT)
    with open_scenarios(source, inputs, Dialect(), ()) as (layout, chunks):
        chunk = _without_comments(joined(chunks))
    name = layout.numbers.name
    _refuse_other_weights(layout)
    if not len(chunk):
        raise InputError(f"{name} has no draws", code="missing", input="draws")
    parsed = layout.parse(chunk, typed=True)
    cells = InputTable(parsed.inputs, inputs=inputs, common=common, models=models).cells(slice(0, len(chunk)))
    given, faults = {}, chunk.row_faults()
    for column, (values, is_given, unread) in cells.items():
        given[column] = np.broadcast_to(values, len(chunk)) if column not in common else values
        blank = Fault("missing", column, f"{column} is missing")
        faults |= dict.fromkeys(np.flatnonzero(~np.broadcast_to(is_given, len(chunk))).tolist(), blank) | dict(unread)
    lifetime = _only_lifetime(given.pop("lifetime", None), models, name) if not faults else "weibull"
    own = models.lifetimes.get(lifetime)
    weights, declared = given.pop("weight", None), inputs | dict(own.declarations if own else {})
    if not faults:
        checked = given | ({} if weights is None else {"weight": weights})
        rules = [*(declared[column].rule(values) for column, values in checked.items())]
        faults = breaches(rules, checked, len(chunk)) or breaches(
            (own or LIFETIMES[lifetime]).rules(given), given, len(chunk)
        )
    for row in sorted(faults)[:1]:
        raise layout.locate(chunk, parsed, row, faults[row]).within(f"{name}, ").error()
    family = own.source if own else LIFETIMES[lifetime]
    return Belief.from_draws(family(**given) if isinstance(family, type) else SciPyLives(family, given), weights)


def _only_lifetime(codes: Any, models: Models, name: str) -> str:
    """Return the name of the family that all the draws share."""
    if codes is None:
        return "weibull"
    names = [models.inputs["lifetime"].choices[int(code)] for code in np.unique(codes)]
    if len(names) > 1:
        complaint = f"{name} has draws of {' and '.join(names)} lives, but they must be of one family"
        raise InputError(complaint, code="conflict", input="lifetime")
    return names[0]
