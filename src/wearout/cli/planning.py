"""The flags that make advice or a plan from records, and a forecast of it."""

from typing import Any

from ..core.errors import InputError
from ..core.inputs import LEVEL, SEED
from ..core.options import flag
from ..decisions.costs_table import LEAD_TIME
from ..decisions.forecast import PERIOD_LENGTH, PERIODS
from ..decisions.plan import Plan, plan
from ..files.fleets import read_costs
from . import flags, lives, records

HORIZON = ("periods", "period_length", "lead_time", "seed")
OF_THE_STUDY = ("mode", "time_unit", "currency")


def add_study(parser: flags.Parser) -> None:
    parser.add_argument(
        "--mode", metavar="NAME|all|none", help="one failure mode, all as competing lives, or none to pool them"
    )
    flags.add_time_unit(parser)
    parser.add_argument("--currency", metavar="SIGN", help="such as EUR (default: from the headings of the costs)")
    flags.add(parser, LEVEL, with_default=True)
    parser.add_argument(
        "--costs", metavar="FILE", help="with --by: a table of each group's own inputs, such as its costs"
    )
    flags.add_keep(parser)
    records.add_covariates(parser)


def add_horizon(parser: flags.Parser, title: str) -> None:
    group = parser.add_argument_group(title)
    for declared in (PERIODS, PERIOD_LENGTH, LEAD_TIME, SEED):
        flags.add(group, declared)


def study_inputs(options: flags.Arguments) -> dict[str, Any]:
    """For `advise`, but for the policy."""
    belief = lives.saved_belief(options)
    inputs = flags.given(options, (*OF_THE_STUDY, "lifetime", "level", "new_records", "accelerated"))
    return inputs | lives.prior_inputs(options) | {"belief": belief, "at": lives.covariate_values(options) or None}


def policy_inputs(options: flags.Arguments) -> dict[str, Any]:
    """Return the policy, if one is named, and its inputs. A policy of the user's own is given as its class."""
    inputs = flags.given_inputs(options, options.models.policy_inputs) | flags.given(options, ["policy"])
    if options.policy in options.models.own():
        inputs["policy"] = options.models.policies[options.policy]
    return inputs


def needs_groups(options: flags.Arguments, *names: str) -> None:
    for name in names:
        if getattr(options, name) and not options.by:
            raise InputError(
                f"{flag(name)} has a row for each group, and so needs --by COLUMN", code="missing", input="by"
            )


def plan_of(histories: dict[str, Any], options: flags.Arguments, inputs: dict[str, Any]) -> Plan:
    costs = options.costs and read_costs(options.costs, options.by, options.decimal, options.keep, inputs.get("policy"))
    return plan(histories, costs or None, by=options.by, **inputs)
