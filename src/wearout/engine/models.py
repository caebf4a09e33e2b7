"""The policies and lives that a table can name, and so the inputs that its columns can give."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from types import ModuleType
from typing import Any, cast

from ..core.choices import Choose, checked_choice
from ..core.errors import InputError, warn
from ..core.inputs import INPUTS, KNOWN_LIFE, PRIOR
from ..core.names import name_of, near_miss, split_heading
from ..core.options import option
from ..core.rules import Input, Values, letters_of, show
from ..core.solution import NUMBERS
from ..lifetimes import LIFETIMES, Lifetime
from ..lifetimes.kinds import LifeKind
from ..policies import POLICIES
from ..policies.base import Policy
from . import loading
from .lives import covariates_of

Model = Any  # a subclass of Policy or of Lifetime, or one of SciPy's families of distributions, or a life's covariates
ModelsGiven = Model | ModuleType | str | os.PathLike[str] | Iterable[Any] | None

_NAMING = ("policy", "lifetime")  # the inputs whose values name a model
_OF_RESULTS = (*NUMBERS, "status", "message")


def is_policy(model: Model) -> bool:
    return isinstance(model, type) and issubclass(model, Policy)


def _is_lifetime(model: Model) -> bool:
    if isinstance(model, type):
        return issubclass(model, Lifetime)
    return name_of(model) is not None


def _each_model(given: ModelsGiven) -> Iterator[Model]:
    if isinstance(given, str | os.PathLike):
        yield from loading.models_in_file(given)
    elif isinstance(given, ModuleType):
        yield from loading.models_in(given)
    elif covariates := covariates_of(given):
        yield covariates
    elif is_policy(given) or _is_lifetime(given):
        yield given
    elif isinstance(given, Iterable):
        for each in cast(Iterable[Any], given):
            yield from _each_model(each)
    elif given is not None:
        complaint = f"models has {show(given)}, but may hold only classes of policies and lives, modules and files"
        raise InputError(complaint, code="wrong_kind", input="models")


@dataclass(frozen=True, eq=False)
class Models:
    policies: Mapping[str, type[Policy]]
    lifetimes: Mapping[str, LifeKind] = field(default_factory=dict)  # besides the built-in ones
    given: tuple[Model, ...] = ()  # by the caller, and not built in or installed
    covariates: Mapping[str, Input] = field(default_factory=dict)  # of the life that all rows share

    @classmethod
    def of(cls, given: Models | ModelsGiven = None) -> Models:
        """The built-in ones, the installed ones and these."""
        if isinstance(given, Models):
            return given
        if given is None:
            return _installed()
        return _installed().including(_each_model(given))

    def including(self, more: Iterable[Model]) -> Models:
        found = self
        for model in more:
            if not any(model is known for known in (*found.given, *POLICIES.values(), *LIFETIMES.values())):
                found = found._with(model)
                found = replace(found, given=(*found.given, model))
        return found

    def for_life(self, life: object) -> Models:
        """Return these models with the covariates of a fit or a belief as further inputs, if it has any."""
        return self.including([covariates]) if (covariates := covariates_of(life)) else self

    def including_any_in(self, values: Values) -> Models:
        """Return these models with any class that the values give as the policy or the lifetime."""
        found = self
        for name in _NAMING:
            if isinstance(values.get(name), str | None):
                continue
            cells = values[name] if isinstance(values[name], list | tuple) else [values[name]]
            for cell in cells:
                if isinstance(cell, Policy | Lifetime):
                    complaint = f"{name} is {show(cell)}, but must be a class or a name here"
                    remedy = f"give {type(cell).__name__} itself, and its inputs as columns or keywords"
                    raise InputError(complaint, code="wrong_kind", input=name, remedy=remedy)
            found = found.including(cell for cell in cells if is_policy(cell) or _is_lifetime(cell))
        return found

    def _with(self, model: Model) -> Models:
        if hasattr(model, "terms"):  # the covariates of a life
            for name in model.inputs:
                if split_heading(name)[0] in {*self.inputs, *_OF_RESULTS} - self.covariates.keys():
                    complaint = f"the life has the covariate {name}, but in a table that name means something else"
                    raise InputError(complaint, code="conflict", input=name, remedy="rename it in the records")
            return replace(self, covariates=model.inputs)
        name = str(name_of(model))
        known: dict[str, Any] = {**self.policies}
        if not is_policy(model):
            known = {**LIFETIMES, **{title: kind.source for title, kind in self.lifetimes.items()}}
        for rival in [title for title in known if letters_of(title) == letters_of(name) and known[title] is not model]:
            if any(known[rival] is each for each in self.given):
                raise InputError(f"two models are named {name}", code="conflict", input="models", remedy="rename one")
            warn(f"your model {name} takes the place of the {rival} that is built in or installed")
        _check_names(name, model)
        if is_policy(model):
            return replace(self, policies={**_without(self.policies, name), name: model})
        return replace(self, lifetimes={**_without(self.lifetimes, name), name: LifeKind.of(model)})

    def own(self) -> dict[str, Model]:
        """Those that are not built in, by their names."""
        policies = {name: kind for name, kind in self.policies.items() if kind is not POLICIES.get(name)}
        return policies | {name: kind.source for name, kind in self.lifetimes.items()}

    @cached_property
    def inputs(self) -> dict[str, Input]:
        """Each model checks the range of its own inputs, so here only their kinds matter."""
        found = {**INPUTS, **self.covariates}
        found["policy"] = replace(found["policy"], choices=tuple(self.policies))
        found["lifetime"] = replace(found["lifetime"], choices=(*_without(LIFETIMES, *self.lifetimes), *self.lifetimes))
        for model in (*self.policies.values(), *(kind.source for kind in self.lifetimes.values())):
            for name, declared in _declarations_of(model).items():
                found[name] = _merged(found.get(name, declared), declared)
        return found

    @cached_property
    def policy_inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for policy in self.policies.values() for name in policy.inputs))

    @cached_property
    def life_inputs(self) -> tuple[str, ...]:
        """Of a known life."""
        return tuple(
            dict.fromkeys((*KNOWN_LIFE, *(name for kind in self.lifetimes.values() for name in kind.declarations)))
        )

    def declaration(self, name: str) -> Input:
        if name not in self.inputs:
            complaint = near_miss(str(name), self.inputs) or f"{name} is not an input"
            raise InputError(complaint, code="unknown_name", input=str(name))
        return self.inputs[name]

    def accepted(self, name: str, value: object) -> float | str | Choose:
        """One value for all rows."""
        if isinstance(value, Choose):
            return self.checked_choice(name, value)
        try:
            return self.declaration(name).accept_scalar(value)
        except InputError as error:
            if name in _NAMING and not self.given:
                raise error.fault._replace(remedy=f"for one of your own, give {option('models')}").error() from None
            raise

    def checked_choice(self, name: str, choice: Choose) -> Choose:
        """Whether it is whole is left to each row's policy."""
        declared = self.declaration(name)
        if name not in self.policy_inputs:
            complaint = f"{name} is {choice}, but only an input of a policy can be chosen"
            raise InputError(complaint, code="unsupported", input=name)
        return replace(checked_choice(declared, choice), whole=choice.whole)


def _without(models: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {title: model for title, model in models.items() if letters_of(title) not in map(letters_of, names)}


def _declarations_of(model: Model) -> Mapping[str, Input]:
    if is_policy(model):
        return {name: model.declarations[name] for name in model.inputs}
    return LifeKind.of(model).declarations


def _check_names(title: str, model: Model) -> None:
    """In a table, a name has one meaning."""
    taken = {*_OF_RESULTS, *_NAMING, *KNOWN_LIFE, *PRIOR}
    if not is_policy(model):
        taken = {*_OF_RESULTS, *INPUTS} - set(KNOWN_LIFE[1:])
    for name in sorted(taken & _declarations_of(model).keys()):
        complaint = f"{title} has the input {name}, but in a table that name means something else"
        raise InputError(complaint, code="conflict", input=name, remedy="rename it in the class")


def _merged(first: Input, second: Input) -> Input:
    """A declaration that allows whatever either does."""
    if first == second:
        return first
    if (first.kind == "choice") != (second.kind == "choice"):
        complaint = f"{first.name} is a number in one model and a choice in another"
        raise InputError(complaint, code="conflict", input=first.name, remedy="rename one")
    merged = replace(first, low=min(first.low, second.low), high=max(first.high, second.high))
    if first.kind != second.kind:
        merged = replace(merged, kind="number")
    return replace(merged, choices=tuple(dict.fromkeys((*first.choices, *second.choices))))


BUILT_IN = Models(POLICIES)


@cache
def _installed() -> Models:
    """All at once, so that no cell decides what is loaded. A faulty package leaves the others working."""
    found = BUILT_IN
    for title, load in loading.entry_points():
        try:
            for model in _each_model(load()):
                name = str(name_of(model))
                if letters_of(name) in map(letters_of, (*found.policies, *LIFETIMES, *found.lifetimes)):
                    raise InputError(f"the name {name} is taken", code="conflict")
                widened = found._with(model)
                if widened.inputs:  # which finds any conflict among them
                    found = widened
        except Exception as error:
            warn(f"the installed model {title} was left out, since it could not be loaded: {error}")
    return found
