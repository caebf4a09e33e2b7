"""Flags made from the inputs' declarations."""

import argparse
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn, cast

from ..core.choices import Choose
from ..core.errors import InputError
from ..core.inputs import INPUTS, MAKER_FIGURES, TOLERANCE
from ..core.names import MAKER_NAMES, near_miss
from ..core.options import flag
from ..core.rules import Input, show
from ..engine.columns import TRUTHS
from ..engine.models import BUILT_IN, Models
from ..engine.threads import THREADS
from ..files.spelling import DECIMAL, Ambiguous, Convention
from ..policies.base import Policy

Arguments = argparse.Namespace
Group = argparse._ActionsContainer  # a parser, or a group of its flags
KAPLAN_MEIER = "kaplan-meier"  # a lifetime that only the records in --life can give
SPEC = "SPEC.toml"  # the subcommand that a spec's file stands for


class Parser(argparse.ArgumentParser):
    takes_a_policy = takes_a_spec = False
    models: Models = BUILT_IN
    add_flags: Callable[["Parser"], None] | None = None  # left until it is chosen: adding them all slows each start

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)", code="wrong_kind")

    def _with_policy_first(self, arguments: list[str]) -> list[str]:
        if arguments and arguments[0] in ("-h", "--help"):
            return arguments
        if arguments and self.takes_a_spec and arguments[0].lower().endswith(".toml"):
            return [SPEC, *arguments]
        if arguments and not arguments[0].startswith("-"):
            return [self.models.inputs["policy"].choose(arguments[0]), *arguments[1:]]
        example = "age-replacement"
        if "--cost-repair" in arguments and "--cost-unplanned" not in arguments:
            example = "minimal-repair"
        raise InputError(
            f"name the policy first, as in `{self.prog} {example} ...`. "
            f"It is {self.models.inputs['policy'].requirement}; `wearout compare` ranks those that your costs allow",
            code="missing",
            input="policy",
        )

    def _about_unknown(self, argument: str) -> str:
        written, _, _ = argument.partition("=")
        name = written.lstrip("-").replace("-", "_")
        if argument.startswith("--"):
            if flag(name) != written and flag(name.lower()) in self._option_string_actions:
                return f"{argument} is not a flag: write {flag(name.lower())}"
            if name.lower() in MAKER_NAMES or name in MAKER_FIGURES:
                return self._about_a_makers_figure(written, MAKER_NAMES.get(name.lower(), name))
            if name not in self.models.inputs and (hint := near_miss(name, self.models.inputs)):
                return hint
        return f"{argument} is not an argument of this command"

    def _about_a_makers_figure(self, written: str, name: str) -> str:
        if flag(name) in self._option_string_actions:
            return f"{written} is not a flag: for the maker's figure, write {flag(name)}"
        scale = {"maker_mtbf": "MTBF / gamma(1 + 1/shape)", "maker_b10": "B10 * 9.49^(1/shape)"}[name]
        return (
            f"{written} is not a flag of this command, since that figure says nothing of wear-out. Give --shape, and "
            f"as --scale {scale}. Or give {flag(name)} to `wearout advise`, beside your records"
        )

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if add_flags := vars(self).pop("add_flags", None):
            try:
                add_flags(self)
            except argparse.ArgumentError as error:
                complaint = f"a model has an input whose flag, {error.argument_name}, this command has already"
                raise InputError(complaint, code="conflict", input="models", remedy="rename the input") from None
        arguments = _with_negative_numbers_joined(args)
        if self.takes_a_policy:
            arguments = self._with_policy_first(arguments)
        options, unknown = super().parse_known_args(arguments, namespace)
        for argument in unknown:
            raise InputError(f"{self._about_unknown(argument)} (see {self.prog} --help)", code="unknown_name")
        return options, unknown


def _with_negative_numbers_joined(arguments: Iterable[str]) -> list[str]:
    """argparse would take "--cost-planned -1e3" for two flags."""
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1].startswith("--") and "=" not in joined[-1] and re.match(r"-([\d.]|inf)", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def number(declared: Input, text: str) -> float:
    if declared.kind == "switch" and text.lower() in TRUTHS:
        return TRUTHS[text.lower()]
    try:
        value = Convention(point=True, comma=None).read(text, allow_percent=not declared.unit)
    except Ambiguous:
        raise InputError(
            f"{declared.name} is {text!r}, which reads two ways",
            code="ambiguous",
            input=declared.name,
            remedy="write it without the comma",
        ) from None
    if value is None:
        raise declared.fault(text).error()
    return value


class _Store(argparse.Action):
    """Converts and checks a value. An argparse `type` would lose the error's own words."""

    convert: Callable[[str], object]

    def __call__(self, parser: object, options: Arguments, text: object, _: object = None) -> None:
        setattr(options, self.dest, self.convert(str(text)))


def add(parser: Group, declared: Input, *, required: bool = False, with_default: bool = False, key: str = "") -> None:
    """`with_default` fills the default in; otherwise an absent flag is None, and the library applies it."""
    settings: dict[str, Any] = {"dest": key or declared.name}
    meaning = declared.meaning
    if declared.kind == "switch":
        settings |= {"nargs": "?", "const": "yes"}
    if with_default:
        settings["default"] = declared.default
    if required:
        meaning += " (required)"
    elif declared.default is not None and declared.kind != "switch":
        meaning += f" (default {show(declared.default)})"
    metavar = {"choice": "|".join(declared.choices), "switch": "yes|no", "whole": "N"}.get(declared.kind, "X")
    action = parser.add_argument(
        flag(declared.name), action=_Store, metavar=metavar, help=meaning.replace("%", "%%"), **settings
    )
    cast(_Store, action).convert = partial(_accepted, declared)


def _accepted(declared: Input, text: str) -> object:
    if declared.kind == "choice":
        return declared.accept(text)
    return declared.accept(number(declared, text))


def add_list(parser: Group, declared: Input) -> None:
    action = parser.add_argument(flag(declared.name), action=_Store, metavar="X,X,...", help=declared.meaning)
    cast(_Store, action).convert = lambda text: [number(declared, word) for word in text.split(",")]


def add_inputs(parser: Parser, title: str, names: Iterable[str], policy: type[Policy] | None = None) -> Group:
    """A model's input gets no flag if the command has one of that name already."""
    declared: Mapping[str, Input] = policy.declarations if policy else {}
    required = policy.required if policy else ()
    group = parser.add_argument_group(title)
    for name in names:
        if name in INPUTS or flag(name) not in parser._option_string_actions:
            own = declared.get(name) or parser.models.inputs[name]
            if name == "lifetime":
                own = replace(own, choices=(*own.choices, KAPLAN_MEIER))
            add(group, own, required=name in required, key=_key(name))
    return group


def _key(name: str) -> str:
    """Among the parsed arguments. An input of a user's own is kept apart from the commands' options."""
    if name in INPUTS:
        return name
    return f"input {name}"


def given(options: Arguments, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name, None)) is not None}


def given_values(options: Arguments, names: Iterable[str]) -> dict[str, Any]:
    """Of inputs, which may be a user's own."""
    return {name: value for name in names if (value := getattr(options, _key(name), None)) is not None}


def forget_inputs(options: Arguments, names: Iterable[str]) -> None:
    """Unset the flags of these inputs, once they have been used for something else than a scenario."""
    for name in names:
        setattr(options, _key(name), None)


def given_inputs(options: Arguments, names: Collection[str]) -> dict[str, Any]:
    """With any that is to be chosen."""
    found = given_values(options, names)
    for text in getattr(options, "choose", ()):
        name, ends, note = named_range("choose", text, options.models, "services=1:20 or services=1:20:whole", "whole")
        if name in found:
            raise InputError(f"{name} is both given and to be chosen", code="conflict", input=name)
        if name not in names:
            raise InputError(f"{name} is to be chosen, but is no input of the policy", code="unsupported", input=name)
        found[name] = Choose(*ends, whole=note or None)
    return found


def figure_named(options: Arguments) -> str:
    """Return what to call the figure that the flags' criterion minimises."""
    return "one-cycle mean cost over length" if getattr(options, "criterion", None) == "one-cycle" else "cost rate"


def named_range(
    option: str, text: str, models: Models, examples: str, note: str
) -> tuple[str, tuple[float, float], bool]:
    """From NAME=LOW:HIGH; and whether that ends with the note."""
    name, _, rest = text.partition("=")
    ends = rest.removesuffix(f":{note}").split(":")
    if len(ends) != 2:
        raise InputError(f"{flag(option)} is {text!r}, but must look like {examples}", code="wrong_kind", input=option)
    declared = models.declaration(name.replace("-", "_"))
    return declared.name, (number(declared, ends[0]), number(declared, ends[1])), rest.endswith(f":{note}")


def add_choose(parser: Group) -> None:
    parser.add_argument(
        "--choose",
        action="append",
        default=[],
        metavar="NAME=LOW:HIGH[:whole]",
        help="find the best value of this input too, within a range; up to four times",
    )


def add_models(parser: Group) -> None:
    parser.add_argument(
        "--models",
        action="append",
        dest="model_files",
        default=[],
        metavar="FILE.py",
        help="run this file, and offer its policies and lives by their names",
    )


def add_policies(
    parser: Parser,
    add_rest: Callable[[Parser], None],
    leave_out: Sequence[str] = (),
    add_for_a_spec: Callable[[Parser], None] | None = None,
) -> None:
    """A subcommand for each policy, with its own inputs; and perhaps one for a spec in place of a policy."""

    def add_flags(policy: type[Policy], command: Parser) -> None:
        add_inputs(command, "the policy", [name for name in policy.inputs if name not in leave_out], policy)
        add_rest(command)

    parser.takes_a_policy = True
    policies = parser.add_subparsers(dest="policy", metavar="POLICY", required=True)
    for name, policy in parser.models.policies.items():
        summary = (policy.__doc__ or "").strip().partition("\n")[0].replace("%", "%%")
        command = policies.add_parser(name, help=summary, description=summary, usage=f"{parser.prog} {name} [flags]")
        command.add_flags, command.models = partial(add_flags, policy), parser.models
    if add_for_a_spec:
        summary = "Or give a spec's file, in place of a policy and its inputs."
        command = policies.add_parser(SPEC, help=summary, usage=f"{parser.prog} {SPEC} [flags]")
        command.add_flags, command.models, parser.takes_a_spec = add_for_a_spec, parser.models, True


def add_reading(parser: Parser) -> Group:
    group = parser.add_argument_group("reading the file")
    add(group, DECIMAL)
    group.add_argument("--encoding", metavar="NAME", help="the text's encoding, such as cp1250, if the guess is wrong")
    group.add_argument("--sheet", metavar="NAME", help="the worksheet of a workbook")
    return group


def add_output(parser: Parser, *, table: bool = False, plot: str | None = None) -> Group:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print JSON, in which an infinite number is null")
    if table:
        group.add_argument(
            "-o",
            "--output",
            metavar="FILE",
            help="write the table to a .csv, .tsv, .xlsx, .parquet, .jsonl or .arrow file",
        )
    if plot:
        add_plot(group, plot)
    return group


def add_plot(parser: Group, what: str) -> None:
    parser.add_argument("--plot", metavar="FILE", help=f"draw {what} in a .png, .svg or .pdf file")


def add_threads(parser: Group) -> None:
    add(parser, THREADS)


def add_tolerance(parser: Parser) -> None:
    """After the inputs, since one of a user's own may have the name, and keeps it."""
    if flag(TOLERANCE.name) not in parser._option_string_actions:
        add(parser, TOLERANCE)


def add_time_unit(parser: Parser) -> None:
    """Add the flag, unless a model of the user's own has an input of that name."""
    parser.set_defaults(time_unit="")
    if "--time-unit" not in parser._option_string_actions:
        meaning = "the unit of all times, such as years; records in another unit are converted (default: theirs)"
        parser.add_argument("--time-unit", metavar="WORD", help=meaning)


def add_keep(parser: Group) -> None:
    parser.add_argument(
        "--keep", action="extend", type=_names, default=[], metavar="NAME,...", help="labels that look like inputs"
    )


def add_extras(parser: Group) -> None:
    parser.add_argument(
        "--extras",
        action="extend",
        type=_names,
        default=[],
        metavar="NAME,...",
        help="also give the saving, the window of nearly best ages or the risk of failure; all three; "
        "or availability, elasticities, cautions, diagnostics or errors; or a result of your own model",
    )


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]
