"""Covariates: what they are, the terms that stand for them in a model, and whether records can tell their effects."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import Any

import numpy as np

from ..core.arrays import Floats, Mask
from ..core.errors import InputError
from ..core.names import spelled_alike, split_heading
from ..core.options import either
from ..core.rules import LARGEST, Input, Values, show
from ..core.wording import first_few
from ..histories.cases import Cases, Covariate, is_categorical

MOST_TERMS = 50
_DEPENDENT = 1e-5  # a singular value, as a share of the largest, at which columns are taken to be dependent
_FEW_VALUES, _BY_CHANCE = 12, 10**6  # for a covariate to be continuous, and the odds against its parting the rows


class Category(Input):
    """The declaration of a covariate that names a category, in any case and spacing."""

    def choose(self, value: object) -> str:
        for choice in self.choices:
            if spelled_alike(choice) == spelled_alike(str(value)):
                return choice
        raise self.fault(value).error()


def _refusal(complaint: str, remedy: str) -> InputError:
    return InputError(complaint, code="no_estimate", input="covariates", remedy=remedy)


@dataclass(frozen=True, eq=False)
class Covariates:
    """Some covariates, by name. A number is one term, and a category has one for each level but the first."""

    typical: Mapping[str, float | str]  # the mean or the commonest value in the records
    levels: Mapping[str, tuple[str, ...]]  # of those that are categories

    @classmethod
    def of(cls, values: Mapping[str, Covariate], units: Floats) -> Covariates:
        """Return the covariates with these values, in rows that stand for so many units."""
        typical, levels = dict[str, float | str](), {}
        for name, column in values.items():
            if not is_categorical(column):
                typical[name] = float(np.average(column, weights=units))
                continue
            counts, spellings = Counter[str](), dict[str, str]()
            cells, which = np.unique(column, return_inverse=True)
            for level, total in zip(cells.tolist(), np.bincount(which, units).tolist(), strict=True):
                counts[spellings.setdefault(spelled_alike(level), level)] += total
            typical[name], levels[name] = (
                counts.most_common(1)[0][0],
                tuple(map(spellings.__getitem__, sorted(spellings))),
            )
        found = cls(typical, levels)
        if len(found.terms) > MOST_TERMS:
            names, count = first_few(list(values), 5), len(found.terms)
            complaint = f"the covariates {names} make {count:,} terms, but the limit is {MOST_TERMS}"
            raise InputError(complaint, code="too_large", input="covariates", remedy="join rare categories")
        return found

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.typical)

    @cached_property
    def terms(self) -> tuple[str, ...]:
        """The name of each coefficient, such as "load" or "site=north"."""
        each = (
            [f"{name}={level}" for level in self.levels[name][1:]] if name in self.levels else [name]
            for name in self.names
        )
        return tuple(term for terms in each for term in terms)

    @cached_property
    def inputs(self) -> dict[str, Input]:
        """The declaration of each as a column of a table, in the order of `names`."""
        found = {}
        for name in self.names:
            column = split_heading(name)[0] if set(name) & set("{}[].:!") else name  # which a message cannot hold
            found[column] = Input(column, "a covariate of the life", -LARGEST, is_as_written=True)
            if name in self.levels:
                found[column] = Category(column, "a covariate of the life", kind="choice", choices=self.levels[name])
        return found

    def checked(self, given: Values) -> dict[str, Any]:
        """Return a value or an array for each covariate, by its name, from values under any spelling of the names."""
        spelled = {split_heading(str(name))[0]: value for name, value in given.items()}
        own = {split_heading(name)[0]: name for name in self.names}
        for stray in [name for name in given if split_heading(str(name))[0] not in own][:1]:
            complaint = f"{stray} is given, but the life's covariates are {', '.join(self.names)}"
            raise InputError(complaint, code="unknown_name", input=str(stray))
        found = {}
        for name, declared in zip(self.names, self.inputs.values(), strict=True):
            if (value := given.get(name, spelled.get(split_heading(name)[0]))) is None:
                raise self.missing(name)
            if name in self.levels and np.ndim(value):
                cells, which = np.unique(np.asarray(value, dtype=str), return_inverse=True)
                found[name] = np.array(list(map(declared.choose, cells.tolist())), dtype=object)[which]
            else:
                found[name] = declared.accept(value)
        return found

    def completed(self, given: Values | None) -> dict[str, Any]:
        """Return the checked values of one unit, which is typical in whatever is not given."""
        stated = {split_heading(str(name))[0] for name in given or ()}
        typical = {name: value for name, value in self.typical.items() if split_heading(name)[0] not in stated}
        return self.checked({**typical, **(given or {})})

    def missing(self, name: str = "") -> InputError:
        """Return the error for a life that is used without the value of this covariate, or of any."""
        first = self.names[0]
        ways = either(f"--at {first}=VALUE", f"life.at({{{first!r}: value}})")
        complaint = f"{name or first} is missing, but the life depends on {', '.join(self.names)}"
        return InputError(complaint, code="missing", input=name or first, remedy=f"give each, as in {ways}")

    def first_of(self, values: Values | None) -> dict[str, Any]:
        """Return the values of the first unit among checked ones, or with None those of a typical unit."""
        return {name: np.ravel(np.asarray(value, dtype=object))[0] for name, value in (values or self.typical).items()}

    def matrix(self, values: Values) -> Floats:
        """Return the terms of checked values, along a last axis."""
        terms = []
        for name in self.names:
            if name in self.levels:
                terms += [np.asarray(values[name], dtype=object) == level for level in self.levels[name][1:]]
            else:
                terms.append(values[name])
        return np.stack(np.broadcast_arrays(*terms), axis=-1).astype(float)

    def described(self, values: Values) -> str:
        """Return a text such as "load 0.52 and site north"."""
        each = [f"{name} {value if isinstance(value, str) else f'{value:.4g}'}" for name, value in values.items()]
        return " and ".join(filter(None, [", ".join(each[:-1]), each[-1]]))


def check_variation(values: Mapping[str, Covariate]) -> None:
    """Refuse a covariate that has the same value in every row."""
    for name, column in values.items():
        cells = set(map(spelled_alike, set(column))) if is_categorical(column) else {column.min(), column.max()}
        if len(cells) == 1:
            complaint = (
                f"the covariate {name} is constant: it is {show(column[0])} in every row, so it has no effect to fit"
            )
            raise _refusal(complaint, "leave it out")


def check_categories(values: Mapping[str, Covariate], failures: Floats) -> None:
    """Refuse a category that has no failures, since its hazard would be fitted as 0."""
    for name, column in values.items():
        failed = set(map(spelled_alike, set(column[failures > 0]))) if is_categorical(column) else set()
        for level in [level for level in sorted(set(column) if failed else ()) if spelled_alike(level) not in failed]:
            complaint = f"the covariates separate the failures from the other units, by {name}={level}, which has none"
            raise _refusal(complaint, "check its spelling, or join it to another category")


def _null_space(rows: Floats) -> Floats:
    """Return columns that span the directions in which all the rows are 0."""
    squares, directions = np.linalg.eigh(rows.T @ rows)
    return directions[:, squares <= _DEPENDENT**2 * squares.max()]


def _involved(terms: tuple[str, ...], direction: Floats) -> str:
    sizes = np.abs(direction[1:]).reshape(len(terms), -1).max(axis=1)
    return first_few([term for term, size in zip(terms, sizes, strict=True) if size > 1e-3 * sizes.max()], 8)


def check_estimable(terms: tuple[str, ...], standard: Floats, cases: Cases) -> None:
    """Refuse terms whose coefficients the records do not fix. `standard` has their standardised values in each case."""
    rows = np.column_stack([np.ones(len(standard)), standard])
    has_failed, has_lasted = cases.failures > 0, (cases.at_risk > 0) & (cases.worked > cases.starts)
    if (dependent := _null_space(rows[has_failed | has_lasted])).size:
        complaint = f"the covariates {_involved(terms, dependent)} are collinear: one follows from the others"
        raise _refusal(complaint, "leave one of them out")
    is_pinned = has_failed & (has_lasted | (cases.worked == cases.ages))
    direction = _endless_ascent(rows, is_pinned, has_failed, has_lasted)
    if direction is None:
        direction = _parting(standard, has_failed)
    if direction is not None:
        complaint = (
            f"the covariates separate the failures from the other units, by {_involved(terms, direction)}, so the "
            "records do not fix the size of the effect"
        )
        remedy = "join a category that has no failures to another, and leave out any column that records the outcome"
        raise _refusal(complaint, remedy)


def _endless_ascent(rows: Floats, is_pinned: Mask, has_failed: Mask, has_lasted: Mask) -> Floats | None:
    """Return a direction of the coefficients in which the likelihood never falls, if there is one.

    It leaves the hazard of each failure with a known age as it is, lowers that of survivors, and raises that of units
    which are known only to have failed by some age.
    """
    free = _null_space(rows[is_pinned]) if is_pinned.any() else np.eye(rows.shape[1])
    if not free.size:
        return None
    from scipy.optimize import linprog  # slow to load

    signs = np.where(has_failed, -1.0, 1.0 * has_lasted)[~is_pinned]
    losses = np.unique((signs[:, None] * rows[~is_pinned] @ free).round(9), axis=0)
    found = linprog(losses.sum(axis=0), A_ub=losses, b_ub=np.zeros(len(losses)), bounds=(-1, 1))
    return free @ found.x if found.success and found.fun < -1e-4 else None


def _parting(standard: Floats, has_failed: Mask) -> Floats | None:
    """Return the direction of a continuous term whose values at failures do not overlap those of the other rows."""
    failed, others = standard[has_failed], standard[~has_failed]
    if comb(len(standard), min(len(failed), len(others), 20)) < _BY_CHANCE:
        return None
    is_apart = (failed.min(axis=0) > others.max(axis=0)) | (failed.max(axis=0) < others.min(axis=0))
    for term in np.flatnonzero(is_apart):
        if len(np.unique(standard[:, term])) > _FEW_VALUES:
            return np.eye(1 + standard.shape[1])[1 + term]
    return None
