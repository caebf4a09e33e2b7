"""The flags that give a life: its parameters, a prior, or a file."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..beliefs.prior import known_life_rules
from ..core.errors import InputError
from ..core.inputs import MAKER_FIGURES, PRIOR
from ..core.options import flag
from ..core.rules import Input, enforce
from ..engine.lives import AnyLife
from ..lifetimes import LIFETIMES
from ..policies.base import Policy
from .flags import KAPLAN_MEIER, Arguments, Group, Parser, add, add_inputs, add_list, given, given_values

if TYPE_CHECKING:  # it is slow to load, and a known life has no need of it
    from ..beliefs.belief import Belief


def add_prior(parser: Parser, title: str, extra: Sequence[str] = (), *, of_a_maker: bool = False) -> None:
    """Add the flags of a prior. `of_a_maker` is for a command that has records, and adds the maker's figures."""
    group = add_inputs(parser, title, [*PRIOR, *extra])
    for declared in MAKER_FIGURES.values() if of_a_maker else ():
        add(group, declared)
    for name, meaning in (("shapes", "shape atoms, in place of a range"), ("weights", "their weights (default equal)")):
        add_list(group, Input(name, meaning))
    add_belief(group)
    if of_a_maker:
        group.add_argument("--new-records", action="store_true", help="the records are all new to that belief")


def add_belief(parser: Group) -> None:
    parser.add_argument("--belief", metavar="FILE", help="a belief file from wearout learn")


def add_life_file(parser: Group) -> None:
    parser.add_argument(
        "--life",
        metavar="FILE",
        help="a life file from wearout fit; or failure records, which give a belief unless --lifetime is kaplan-meier",
    )


def add_life(parser: Parser, *, of_a_maker: bool = False) -> None:
    add_life_file(add_inputs(parser, "a known life", parser.models.life_inputs))
    add_prior(parser, "or a belief about a Weibull life", of_a_maker=of_a_maker)


def prior_inputs(options: Arguments) -> dict[str, Any]:
    return given(options, (*PRIOR, *MAKER_FIGURES, "shape", "shapes", "weights"))


def known_inputs(options: Arguments) -> dict[str, Any]:
    return given_values(options, options.models.life_inputs)


def saved_belief(options: Arguments) -> Belief | None:
    if options.belief is None:
        return None
    for name in known_inputs(options) | prior_inputs(options):
        raise InputError(
            f"both --belief and {flag(name)} are given, but the belief already says all about the life",
            code="conflict",
            input=name,
        )
    from ..beliefs.belief import Belief

    return Belief.load(options.belief)


def saved_life(options: Arguments) -> AnyLife | None:
    """Return the life that --life or --belief gives to every scenario, or None if neither is given."""
    if names_records(options):
        return life_of_records(options)
    return _stored_life(options)


def life_of_records(options: Arguments, policy: Policy | None = None) -> AnyLife:
    """Return the life that the records in --life give: their Kaplan-Meier life if it is named, or else as in advice.

    With a policy, the command has one scenario, and its flags may state a prior and a unit of time.
    """
    from . import records  # slow to load

    known, prior = known_inputs(options), prior_inputs(options)
    is_kaplan_meier = known.get("lifetime") == KAPLAN_MEIER
    if is_kaplan_meier:
        options.lifetime = None  # so that it is not also taken as an input of each row
        del known["lifetime"]
    allowed = prior.keys() if policy and not is_kaplan_meier else set()
    _refuse_beside_a_file(name for name in known | prior | given(options, ["belief"]) if name not in allowed)
    history = records.read_plainly(options.life, getattr(options, "time_unit", None))
    return records.kaplan_meier(history) if is_kaplan_meier else records.learned_life(history, policy, prior)


def names_a_life(options: Arguments) -> bool:
    """Return whether any flag says something of the life."""
    return bool(known_inputs(options) or prior_inputs(options) or given(options, ["belief", "life"]))


def names_records(options: Arguments) -> bool:
    """Return whether --life names failure records, and not a life file."""
    if options.life is None or options.life.lower().endswith(".json"):
        return False
    with Path(options.life).open("rb") as file:
        return not file.read(64).lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"{")


def _stored_life(options: Arguments) -> AnyLife | None:
    if getattr(options, "lifetime", None) == KAPLAN_MEIER:
        complaint = f"lifetime is {KAPLAN_MEIER}, but there are no failure records to make it from"
        raise InputError(complaint, code="missing", input="life", remedy="give them as --life")
    if options.life is None:
        return saved_belief(options) if "belief" in options else None
    _refuse_beside_a_file([*known_inputs(options), *prior_inputs(options), *given(options, ["belief"])])
    from ..learning.life_files import load_fit

    return load_fit(options.life)


def _refuse_beside_a_file(names: Iterable[str]) -> None:
    for name in names:
        complaint = f"both --life and {flag(name)} are given, but the file already says all about the life"
        raise InputError(complaint, code="conflict", input=name)


def life_of(options: Arguments) -> AnyLife:
    if saved := saved_life(options):
        return saved
    known, prior = known_inputs(options), prior_inputs(options)
    if kind := options.models.lifetimes.get(known.get("lifetime")):
        enforce(kind.rules(known | prior), known | prior)
        del known["lifetime"]
        return kind.life({name: kind.declarations[name].accept(value) for name, value in known.items()})
    if prior.keys() - {"shape"}:
        from ..beliefs.belief import Belief

        enforce(known_life_rules(known), known)
        return Belief.prior(**prior)
    return LIFETIMES[known.pop("lifetime", "weibull")](**known)
