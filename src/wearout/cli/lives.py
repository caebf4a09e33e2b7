"""The flags that give a life: its parameters, a prior, or a file."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from ..beliefs.prior import known_life_rules
from ..core.errors import InputError
from ..core.inputs import MAKER_FIGURES, PRIOR
from ..core.options import flag
from ..core.rules import Input, enforce
from ..engine.lives import AnyLife
from ..lifetimes import LIFETIMES
from ..policies.base import Policy
from .flags import KAPLAN_MEIER, Arguments, Group, Parser, add, add_inputs, add_list, forget_inputs, given, given_values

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
    parser.add_argument(
        "--draws",
        metavar="FILE",
        help="a belief as a table: a row for each draw, with its shape, its scale and any weight",
    )
    add_at(parser)


def add_at(parser: Group) -> None:
    parser.add_argument("--at", action="append", metavar="NAME=VALUE", help="the value of a covariate; may be repeated")


def covariate_values(options: Arguments) -> dict[str, str]:
    """Return the value that --at gives each covariate, by its name."""
    pairs = [text.rpartition("=") for text in getattr(options, "at", None) or ()]
    for name, _, value in pairs:
        if not name:
            raise InputError(f"--at is {value!r}, but must look like load=0.8", code="wrong_kind", input="at")
    return {name.strip(): value.strip() for name, _, value in pairs}


def at_its_covariates(life: Any, options: Arguments) -> Any:
    """Return the fit or the belief for the unit that --at describes, or as it is without that flag."""
    if not (values := covariate_values(options)):
        return life
    if not hasattr(life, "at"):
        raise InputError("--at is given, but the life has no covariates", code="conflict", input="at")
    return life.at(values)


def _drawn_belief(options: Arguments) -> Belief:
    """Return the belief in --draws. The flags of a known life hold for every draw, and are then no inputs of a row."""
    from ..files.draws import read_draws  # slow to load

    if "drawn" not in options:
        common = known_inputs(options)
        for name in [*(prior_inputs(options).keys() - {"shape"}), *given(options, ["belief", "life"])][:1]:
            complaint = f"both --draws and {flag(name)} are given, but the draws already say all about the life"
            raise InputError(complaint, code="conflict", input=name)
        options.drawn = read_draws(options.draws, options.models, common)
        forget_inputs(options, common)
    return cast("Belief", options.drawn)


def add_life_file(parser: Group) -> None:
    parser.add_argument(
        "--life",
        metavar="FILE",
        help="a life file from wearout fit; or failure records, which give a belief unless --lifetime is kaplan-meier",
    )


def add_life(parser: Parser, *, of_a_maker: bool = False) -> None:
    add_life_file(add_inputs(parser, "a known life", parser.models.life_inputs))
    add_prior(parser, "or a belief", of_a_maker=of_a_maker)


def prior_inputs(options: Arguments) -> dict[str, Any]:
    return given(options, (*PRIOR, *MAKER_FIGURES, "shape", "shapes", "weights"))


def known_inputs(options: Arguments) -> dict[str, Any]:
    return given_values(options, options.models.life_inputs)


def saved_belief(options: Arguments) -> Belief | None:
    """Return the belief that --belief or --draws gives, or None."""
    if options.draws is not None:
        return _drawn_belief(options)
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
    if options.draws is None and names_records(options):
        return life_of_records(options)
    return cast("AnyLife | None", at_its_covariates(_stored_life(options), options))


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
    _refuse_beside_a_file(
        name for name in known | prior | given(options, ["belief", "draws", "at"]) if name not in allowed
    )
    history = records.read_plainly(options.life, getattr(options, "time_unit", None))
    return records.kaplan_meier(history) if is_kaplan_meier else records.learned_life(history, policy, prior)


def names_a_life(options: Arguments) -> bool:
    """Return whether any flag says something of the life."""
    return bool(known_inputs(options) or prior_inputs(options) or given(options, ["belief", "draws", "life"]))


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
    if options.life is None or options.draws is not None:
        return saved_belief(options)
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

        lifetime = known.pop("lifetime", "weibull")
        enforce(known_life_rules(known), known)
        return Belief.prior(lifetime=lifetime, **prior)
    return LIFETIMES[known.pop("lifetime", "weibull")](**known)
