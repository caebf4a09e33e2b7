"""Sorting a table's rows into batches, and setting aside those that break a rule."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..beliefs.prior import prior_life, prior_rules
from ..core.arrays import Integers
from ..core.choices import Choose, checked_choice
from ..core.errors import Fault, InputError
from ..core.inputs import KNOWN_LIFE, PRIOR
from ..core.rules import Input, Rule, Values, breaches, needs, take
from ..lifetimes import LIFETIMES
from ..lifetimes.kinds import LifeKind
from ..lifetimes.knowledge import Knowledge
from ..policies import POLICIES
from ..policies.base import Policy
from ..policies.facts import FACTS, fact_rules
from .batch import Batch
from .columns import Cells
from .lives import CommonLife, StatedLife, is_users, knowledge_of
from .models import BUILT_IN, Models
from .results import indices
from .traced_lives import by_law

_LIFE = (*KNOWN_LIFE, *PRIOR)
_MOST_PRIOR_CELLS = 2**18  # rows times atoms, when each row has weights of its own

Reject = Callable[[dict[int, Fault]], None]


@dataclass
class Usage:
    """Which inputs some row used, and which some row gave to a policy that has no use for them."""

    used: set[str] = field(default_factory=set)
    ignored: set[str] = field(default_factory=set)
    models: set[str] = field(default_factory=set)  # the names of those that rows used, if they are not built in

    def note(self, values: Values, wanted: Sequence[str], models: Models) -> None:
        self.used.update(values.keys() & wanted)
        self.ignored.update(values.keys() - wanted)
        if models.policies[values["policy"]] is not POLICIES.get(values["policy"]):
            self.models.add(values["policy"])
        self.models.update(models.lifetimes.keys() & {values.get("lifetime")})

    def merge(self, other: "Usage") -> None:
        self.used |= other.used
        self.ignored |= other.ignored
        self.models |= other.models

    def cautions(self) -> Iterator[str]:
        """Yield a warning of the settings that no row's policy has. An unused fact makes its rows invalid instead."""
        if unused := sorted(self.ignored - self.used - FACTS):
            yield f"no row's policy uses {', '.join(unused)}"


def _is_structural(declared: Input) -> bool:
    return declared.kind == "choice" or declared.name == "atoms"


def _structure(declared: Input, cells: Cells) -> Any:
    """What rows must share to be solved together: whether an input is given and, for a few, its value."""
    if not _is_structural(declared):
        return cells.given
    return np.where(cells.given, np.nan_to_num(cells.values, nan=-2.0), -1.0)


def _alike(columns: dict[str, Cells], models: Models) -> Sequence[Integers | None]:
    """Groups of rows with the same structure; [None] if all have."""
    key = np.zeros((), dtype=np.int64)
    for name, cells in columns.items():
        if not isinstance(cells.values, np.ndarray):  # one cell serves all rows
            continue
        structure = _structure(models.inputs[name], cells)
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

    def part(self, picks: slice | Integers | None) -> "_Alike":
        if picks is None:
            return self
        rows = indices(self.rows)[picks]
        return _Alike(rows, len(rows), take(self.values, picks), self.reject)

    def in_parts(self, most_rows: int) -> Iterator["_Alike"]:
        if self.size <= most_rows:
            return iter([self])
        return (self.part(slice(start, start + most_rows)) for start in range(0, self.size, most_rows))

    def passes(self, rules: Iterable[Rule]) -> bool:
        if self.size:
            self.drop(breaches(rules, self.values, self.size))
        return self.size > 0

    def only(self, names: tuple[str, ...]) -> Values:
        return {name: value for name, value in self.values.items() if name in names}


class Terms(NamedTuple):
    """What holds for all of a table's rows."""

    models: Models = BUILT_IN
    life: CommonLife | None = None
    defaults: Values | None = None  # for the rows that lack an input which their policy requires
    is_rough: bool = False  # only the work is to be estimated, so one table may stand for all of a kind of life
    needs_tables: bool = False  # the lives will be sampled, so none may be a graph

    @property
    def covariates(self) -> tuple[str, ...]:
        return self.life.covariates if self.life else ()


def batches(
    columns: dict[str, Cells], rows: slice, terms: Terms, usage: Usage, reject: Reject
) -> Iterator[tuple[Batch, slice | Integers]]:
    """The valid rows among `rows`, whose cells these are, as batches; and the table's rows that each holds."""
    models = terms.models
    for picks in _alike(columns, models):
        values = _given_values(columns, rows.stop - rows.start, picks, models)
        if picks is None:
            alike = _Alike(rows, rows.stop - rows.start, values, reject)
        else:
            alike = _Alike(picks + rows.start, len(picks), values, reject)

        policy, lifetime = (
            models.policies.get(values.get("policy", "")),
            models.lifetimes.get(values.get("lifetime", "")),
        )
        wanted = ("policy", *getattr(policy, "inputs", ()), *_life_inputs(lifetime), *terms.covariates)
        alike.drop(_unreadable(columns, [name for name in values if name in wanted or name in FACTS], picks))
        remedy = f"give {models.inputs['policy'].requirement}"
        if alike.passes([Rule(policy is not None, "missing", "policy", "policy is missing", remedy)]):
            assert policy is not None
            usage.note(values, wanted, models)
            if not alike.passes(fact_rules(policy, alike.values)):
                continue
            alike.values = dict(alike.only(wanted))
            if terms.defaults:
                alike.values = {
                    name: terms.defaults[name] for name in terms.defaults.keys() & set(policy.required)
                } | alike.values
            if _passes_its_rules(alike, policy, lifetime, terms):
                yield from _by_life(alike, policy, lifetime, terms)


def _life_inputs(lifetime: LifeKind | None) -> tuple[str, ...]:
    if lifetime is None:
        return _LIFE
    return *_LIFE, *lifetime.declarations


def _given_values(columns: dict[str, Cells], size: int, picks: Integers | None, models: Models) -> dict[str, Any]:
    """The inputs that these rows give, which all have one structure."""
    first, values = 0, dict[str, Any]()
    if picks is not None:
        first = picks[0]
    for name, (value, given, _) in columns.items():
        if given is not True and not np.broadcast_to(given, size)[first]:
            continue
        declared = models.inputs[name]
        if isinstance(value, np.ndarray) and _is_structural(declared):
            value = float(value[first])
        elif isinstance(value, np.ndarray) and picks is not None:
            value = value[picks]
        if declared.kind == "choice":
            value = declared.choices[int(value)]
        values[name] = value
    return values


def _unreadable(columns: dict[str, Cells], names: list[str], picks: Integers | None) -> dict[int, Fault]:
    """The first cell that could not be read in each of these rows, by its place among them."""
    faults = {row: fault for name in reversed(names) for row, fault in columns[name].faults.items()}
    if not faults or picks is None:
        return faults
    return {place: faults[row] for place, row in enumerate(picks.tolist()) if row in faults}


def _range_rules(values: Values, declarations: Mapping[str, Input]) -> Iterator[Rule]:
    for name, value in values.items():
        if not isinstance(value, str | Choose):
            yield declarations[name].rule(value)
        elif isinstance(value, str) and name not in ("policy", "lifetime") and value not in declarations[name].choices:
            yield Rule(False, "out_of_range", name, declarations[name].complaint(f"{{{name}}}"))


def _simplified(declared: Input, value: Any) -> Any:
    """A column of one value is cheaper as a scalar. Adding zero turns a negative zero into zero."""
    if isinstance(value, np.ndarray) and value[0] == value[-1] and (value == value[0]).all():
        value = float(value[0])
    if declared.unit == "time" and declared.low == 0 and not isinstance(value, Choose):
        return value + 0.0
    return value


def _has_prior(values: Values) -> bool:
    return any(name in values for name in PRIOR)


def _life_rules(stated: Values, lifetime: LifeKind | None, common: CommonLife | None) -> Iterator[Rule]:
    if common is not None:
        for name, value in stated.items():
            is_default = isinstance(value, str) and value == "weibull"
            complaint = f"{name} is {{{name}}}, but the {common.giver} gives the life"
            yield Rule(is_default, "conflict", name, complaint, "leave it out")
    elif lifetime is not None:
        yield from lifetime.rules(stated)
    elif _has_prior(stated):
        yield from prior_rules(stated)
    else:
        yield from LIFETIMES[stated.get("lifetime", "weibull")].rules(stated)


def _policy_inputs(values: Values, kind: type[Policy]) -> dict[str, Any]:
    given = {name: value for name, value in values.items() if name in kind.inputs}
    choices = {name: value for name, value in given.items() if isinstance(value, Choose)}
    return given | {name: checked_choice(kind.declarations[name], choice) for name, choice in choices.items()}


def _policy_rules(values: Values, kind: type[Policy], lifetime: LifeKind | None) -> Iterator[Rule]:
    for name in values.keys() & kind.inputs & lifetime.declarations.keys() if lifetime else ():
        yield Rule(False, "conflict", name, f"{name} is an input of both the policy and the life", "rename one")
    try:
        ends = kind.unchecked(_policy_inputs(values, kind))._at_the_ends()
    except InputError as error:
        yield Rule(False, error.code, error.input, error.fault.complaint, error.fault.remedy)
        return
    for policy in ends:
        yield from policy.rules()


def _passes_its_rules(alike: _Alike, kind: type[Policy], lifetime: LifeKind | None, terms: Terms) -> bool:
    """Those that can be checked before the life is made."""
    declarations = {name: kind.declarations.get(name) or terms.models.inputs[name] for name in alike.values}
    if lifetime:
        declarations |= lifetime.declarations
    if not alike.passes(_range_rules(alike.values, declarations)):
        return False
    if not alike.passes(_policy_rules(alike.values, kind, lifetime)):
        return False
    alike.values = {name: _simplified(declarations[name], value) for name, value in alike.values.items()}
    if terms.covariates:
        alike.passes([needs(alike.values, terms.covariates, f"the life depends on {', '.join(terms.covariates)}")])
    stated = alike.only(_life_inputs(lifetime))
    return (not (kind.has_cycle or stated) and alike.size > 0) or alike.passes(
        _life_rules(stated, lifetime, terms.life)
    )


def _stated_life(alike: _Alike, lifetime: LifeKind | None, common: CommonLife | None) -> StatedLife:
    if common is not None:
        return common.of_rows(alike.values, alike.rows)
    values = {name: value for name, value in alike.only(_life_inputs(lifetime)).items() if name != "lifetime"}
    if lifetime is not None:
        example = partial(lifetime.source, **take(values, 0)) if is_users(lifetime.source) else None
        return StatedLife(values, lambda own: knowledge_of(lifetime.life(own)), lifetime.tabulated_by(values), example)
    if _has_prior(values):
        return StatedLife(values, prior_life)
    if not values:
        return StatedLife.of(None)
    built_in = LIFETIMES[alike.values.get("lifetime", "weibull")]
    return StatedLife(values, lambda own: Knowledge.known(built_in.placed_at(own)))


def _by_life(
    alike: _Alike, kind: type[Policy], lifetime: LifeKind | None, terms: Terms
) -> Iterator[tuple[Batch, slice | Integers]]:
    most_rows, life = alike.size, None
    if any(isinstance(alike.values.get(name), np.ndarray) for name in ("shape_c", "shape_d")):
        most_rows = max(1, int(_MOST_PRIOR_CELLS // alike.values.get("atoms", 50)))
    for part in alike.in_parts(most_rows):
        whole = _stated_life(part, lifetime, terms.life)
        may_trace = whole.example is not None and not terms.needs_tables
        lives = by_law(whole, kind.unchecked(_policy_inputs(part.values, kind))) if may_trace else whole.by_table()
        for picks, stated in lives:
            some = part.part(picks)
            try:
                if not (terms.is_rough and life and picks is not None):
                    life = stated.knowledge()
            except InputError as error:
                some.drop(dict.fromkeys(range(some.size), error.fault))
                continue
            assert life is not None
            if terms.is_rough and picks is not None:
                life = life.take(0)
            yield from _as_a_batch(some, kind, life, stated)


def _as_a_batch(
    alike: _Alike, kind: type[Policy], life: Knowledge, stated: StatedLife
) -> Iterator[tuple[Batch, slice | Integers]]:
    policy = kind.unchecked(_policy_inputs(alike.values, kind)).informed_by(life)
    batch = Batch(policy, life, alike.size, stated=stated)
    faults: dict[int, Fault] = {}
    for each in policy._at_the_ends():
        faults |= breaches(each._rules_with(life), {**each.given, "least_shape": life.least_shape}, alike.size)
    if faults:
        batch = batch.take(alike.drop(faults))
    if batch.size:
        yield batch, alike.rows
