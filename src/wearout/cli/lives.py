"""The flags that give a life: its parameters, a prior, or a file."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..beliefs.prior import known_life_rules
from ..core.errors import InputError
from ..core.inputs import MAKER_FIGURES, PRIOR
from ..core.options import flag
from ..core.rules import Input, enforce
from ..engine.lives import AnyLife
from ..lifetimes import LIFETIMES
from .flags import Arguments, Group, Parser, add, add_inputs, add_list, given, given_values

if TYPE_CHECKING:  # it is slow to load, and a known life has no need of it
    from ..beliefs.belief import Belief


def add_prior(parser: Parser, title: str, extra: Sequence[str] = (), *, of_a_maker: bool = False) -> None:
    """`of_a_maker` adds the maker's figures, for a command that has records to set beside them."""
    group = add_inputs(parser, title, [*PRIOR, *extra])
    for declared in MAKER_FIGURES.values() if of_a_maker else ():
        add(group, declared)
    for name, meaning in (("shapes", "shape atoms, in place of a range"), ("weights", "their weights (default equal)")):
        add_list(group, Input(name, meaning))
    add_belief(group)


def add_belief(parser: Group) -> None:
    parser.add_argument("--belief", metavar="FILE", help="a belief file from wearout learn")


def add_life_file(parser: Group) -> None:
    parser.add_argument(
        "--life", metavar="FILE", help="a life file from wearout fit; or failure records, for their Kaplan-Meier life"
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
    """From --life or --belief."""
    if options.life is None and "belief" in options:
        return saved_belief(options)
    if options.life is None:
        return None
    for name in known_inputs(options) | prior_inputs(options) | given(options, ["belief"]):
        raise InputError(
            f"both --life and {flag(name)} are given, but the file already says all about the life",
            code="conflict",
            input=name,
        )
    with Path(options.life).open("rb") as file:
        is_fit = options.life.lower().endswith(".json") or file.read(64).lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"{")
    if is_fit:
        from ..learning.life_files import load_fit

        return load_fit(options.life)
    from .records import kaplan_meier  # slow to load

    return kaplan_meier(options.life)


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
