"""Sorting a table's rows into batches, and setting aside those that break a rule."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..beliefs.prior import prior_life, prior_rules
from ..core.arrays import Integers
from ..core.errors import Fault
from ..core.inputs import INPUTS, KNOWN_LIFE, PRIOR
from ..core.rules import Rule, Values, breaches, take
from ..lifetimes import LIFETIMES
from ..lifetimes.knowledge import Knowledge
from ..policies import POLICIES
from .batch import Batch
from .columns import Cells
from .results import indices

_LIFE = (*KNOWN_LIFE, *PRIOR)
_MOST_PRIOR_CELLS = 2**18  # rows times atoms, when each row has weights of its own

Reject = Callable[[dict[int, Fault]], None]


@dataclass
class Usage:
    """Which inputs some row used, and which some row gave to a policy that has no use for them."""

    used: set[str] = field(default_factory=set)
    ignored: set[str] = field(default_factory=set)

    def note(self, values: Values, wanted: Sequence[str]) -> None:
        self.used.update(values.keys() & wanted)
        self.ignored.update(name for name in values.keys() - wanted if name != "discount_rate" or np.any(values[name]))

    def merge(self, other: "Usage") -> None:
        self.used |= other.used
        self.ignored |= other.ignored

    def cautions(self) -> Iterator[str]:
        if unused := sorted(self.ignored - self.used):
            yield f"no row's policy uses {', '.join(unused)}"
        if "discount_rate" in self.ignored & self.used:
            able = [name for name, policy in POLICIES.items() if "discount_rate" in policy.inputs]
            yield f"only {' and '.join(able)} use discount_rate: the other rows are not discounted"


def _is_structural(name: str) -> bool:
    return INPUTS[name].kind == "choice" or name == "atoms"


def _structure(name: str, cells: Cells) -> Any:
    """What rows must share to be solved together: whether an input is given and, for a few, its value."""
    if not _is_structural(name):
        return cells.given
    return np.where(cells.given, np.nan_to_num(cells.values, nan=-2.0), -1.0)


def _alike(columns: dict[str, Cells]) -> Sequence[Integers | None]:
    """Groups of rows with the same structure; [None] if all have."""
    key = np.zeros((), dtype=np.int64)
    for name, cells in columns.items():
        if not isinstance(cells.values, np.ndarray):  # one cell serves all rows
            continue
        structure = _structure(name, cells)
        if isinstance(structure, np.ndarray) and (structure != structure[0]).any():
            if name == "atoms":
                structure = np.unique(structure, return_inverse=True)[1]
            codes = structure.astype(np.int64) + (structure.dtype == float)
            if key.max() > 2**40:
                key = np.unique(key, return_inverse=True)[1]
            key = key * (codes.max() + 1) + codes
    if not key.ndim:
        return [None]
    if key.max() < 2**16:  # which NumPy sorts by radix
        key = key.astype(np.uint16)
    order = np.argsort(key, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(key[order])) + 1)


@dataclass
class _Alike:
    """Rows of one structure, which shrinks as rules set rows aside."""

    rows: slice | Integers  # in the table
    size: int
    values: dict[str, Any]
    reject: Reject

    def drop(self, faults: dict[int, Fault]) -> slice | Integers:
        """Set rows aside, and return the picks that remain."""
        if not faults:
            return slice(None)
        rows = indices(self.rows)
        self.reject({int(rows[row]): fault for row, fault in faults.items()})
        kept = np.delete(np.arange(self.size), list(faults))
        self.rows, self.size, self.values = rows[kept], len(kept), take(self.values, kept)
        return kept

    def in_parts(self, most_rows: int) -> Iterator["_Alike"]:
        if self.size <= most_rows:
            yield self
            return
        for start in range(0, self.size, most_rows):
            cut = slice(start, start + most_rows)
            rows = indices(self.rows)[cut]
            yield _Alike(rows, len(rows), take(self.values, cut), self.reject)

    def passes(self, rules: Iterable[Rule]) -> bool:
        if self.size:
            self.drop(breaches(rules, self.values, self.size))
        return self.size > 0

    def only(self, names: tuple[str, ...]) -> Values:
        return {name: value for name, value in self.values.items() if name in names}


def batches(
    columns: dict[str, Cells], rows: slice, given: Knowledge | None, usage: Usage, reject: Reject
) -> Iterator[tuple[Batch, slice | Integers]]:
    """The valid rows among `rows`, whose cells these are, as batches; and the table's rows that each holds.

    A life may be `given` for them all.
    """
    for picks in _alike(columns):
        values = _given_values(columns, rows.stop - rows.start, picks)
        if picks is None:
            alike = _Alike(rows, rows.stop - rows.start, values, reject)
        else:
            alike = _Alike(picks + rows.start, len(picks), values, reject)

        policy = POLICIES.get(values.get("policy", ""))
        wanted = ("policy", *getattr(policy, "inputs", ()), *_LIFE)
        alike.drop(_unreadable(columns, [name for name in wanted if name in values], picks))
        remedy = f"give {INPUTS['policy'].requirement}"
        if alike.passes([Rule(policy is not None, "missing", "policy", "policy is missing", remedy)]):
            usage.note(values, wanted)
            alike.values = dict(alike.only(wanted))
            yield from _checked(alike, given)


def _given_values(columns: dict[str, Cells], size: int, picks: Integers | None) -> dict[str, Any]:
    """The inputs that these rows give, which all have one structure."""
    first, values = 0, dict[str, Any]()
    if picks is not None:
        first = picks[0]
    for name, (value, given, _) in columns.items():
        if given is not True and not np.broadcast_to(given, size)[first]:
            continue
        if isinstance(value, np.ndarray) and _is_structural(name):
            value = float(value[first])
        elif isinstance(value, np.ndarray) and picks is not None:
            value = value[picks]
        if INPUTS[name].kind == "choice":
            value = INPUTS[name].choices[int(value)]
        values[name] = value
    return values


def _unreadable(columns: dict[str, Cells], names: list[str], picks: Integers | None) -> dict[int, Fault]:
    """The first cell that could not be read in each of these rows, by its place among them."""
    faults = {row: fault for name in reversed(names) for row, fault in columns[name].faults.items()}
    if not faults or picks is None:
        return faults
    return {place: faults[row] for place, row in enumerate(picks.tolist()) if row in faults}


def _range_rules(values: Values) -> Iterator[Rule]:
    for name, value in values.items():
        if not isinstance(value, str):
            yield INPUTS[name].rule(value)


def _simplified(name: str, value: Any) -> Any:
    """A column of one value is cheaper as a scalar. Adding zero turns a negative zero into zero."""
    if isinstance(value, np.ndarray) and value[0] == value[-1] and (value == value[0]).all():
        value = float(value[0])
    if not isinstance(value, str) and INPUTS[name].unit == "time" and INPUTS[name].low == 0:
        return value + 0.0
    return value


def _has_prior(values: Values) -> bool:
    return any(name in values for name in PRIOR)


def _life_rules(stated: Values, given: Knowledge | None) -> Iterator[Rule]:
    if given is None and _has_prior(stated):
        yield from prior_rules(stated)
    elif given is None:
        yield from LIFETIMES[stated.get("lifetime", "weibull")].rules(stated)
    else:
        giver = "life given for all rows"
        if given.atoms:
            giver = "belief"
        for name, value in stated.items():
            is_default = isinstance(value, str) and value == "weibull"
            yield Rule(
                is_default, "conflict", name, f"{name} is {{{name}}}, but the {giver} gives the life", "leave it out"
            )


def _life_of(values: Values) -> Knowledge:
    if _has_prior(values):
        return prior_life(values)
    return Knowledge.known(LIFETIMES[values.get("lifetime", "weibull")].placed_at(values))


def _checked(alike: _Alike, given: Knowledge | None) -> Iterator[tuple[Batch, slice | Integers]]:
    kind = POLICIES[alike.values["policy"]]
    if not (alike.passes(_range_rules(alike.values)) and alike.passes(kind.unchecked(alike.only(kind.inputs)).rules())):
        return
    alike.values = {name: _simplified(name, value) for name, value in alike.values.items()}
    if not alike.passes(_life_rules(alike.only(_LIFE), given)):
        return

    most_rows = alike.size
    if any(isinstance(alike.values.get(name), np.ndarray) for name in ("shape_c", "shape_d")):
        most_rows = max(1, int(_MOST_PRIOR_CELLS // alike.values.get("atoms", 50)))
    for part in alike.in_parts(most_rows):
        life = given or _life_of(part.values)
        policy = kind.unchecked(part.only(kind.inputs)).informed_by(life)
        batch = Batch(policy, life, part.size)
        if faults := breaches(policy.life_rules(life), {**policy.given, "least_shape": life.least_shape}, part.size):
            batch = batch.take(part.drop(faults))
        if batch.size:
            yield batch, part.rows
