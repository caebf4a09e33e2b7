from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.inputs import LEVEL
from ..core.options import flag
from ..decisions.advice import Advice, advise
from ..decisions.plan import Plan, adopted_inputs, plan
from ..files.fleets import read_costs
from ..files.output import Destination, write_table
from ..lifetimes import FITTED_LIFETIME
from . import flags, lives, records
from .printing import plotter, print_json, print_lines


def add_flags(parser: flags.Parser) -> None:
    flags.add(parser, parser.models.inputs["policy"])
    flags.add_models(parser)
    flags.add(parser, FITTED_LIFETIME)
    parser.add_argument(
        "--mode", metavar="NAME|all|none", help="one failure mode, all as competing lives, or none to pool them"
    )
    parser.add_argument("--time-unit", metavar="WORD", help="such as hours (default: from the records' heading)")
    flags.add(parser, LEVEL, with_default=True)
    parser.add_argument(
        "--costs", metavar="FILE", help="with --by: a table of each group's own inputs, such as its costs"
    )
    flags.add_keep(parser)
    output = flags.add_output(parser, table=True, plot="the cost curve")
    output.add_argument("--report", metavar="FILE.html", help="write a self-contained report")
    output.add_argument("--title", metavar="TEXT", help="the report's title (default: the history's file name)")
    lives.add_prior(parser, "the prior (weak, where these leave it open)", ["shape"])
    records.add_history(parser, grouped=True)
    title = "the policy (age-replacement for lives, minimal-repair for repairs, unless named)"
    flags.add_choose(flags.add_inputs(parser, title, parser.models.policy_inputs))


def run(options: flags.Arguments) -> int:
    draw, belief = plotter(options.plot), lives.saved_belief(options)
    if options.report:
        from ..report.page import check_name  # fails now, if the extra is missing

        check_name(options.report)
    for name in ("costs", "output"):
        if getattr(options, name) and not options.by:
            raise InputError(
                f"{flag(name)} has a row for each group, and so needs --by COLUMN", code="missing", input="by"
            )
    inputs = flags.given_inputs(options, options.models.policy_inputs)
    inputs |= flags.given(options, ("policy", "lifetime", "mode", "time_unit", "level"))
    if options.policy in options.models.own():
        inputs["policy"] = options.models.policies[options.policy]
    inputs |= lives.prior_inputs(options) | {"belief": belief}
    if options.by:
        return _for_each_group(options, inputs)
    advice = advise(records.read(options), **inputs)
    draw(lambda plot, axes: plot.cost_curve(advice.policy, advice.life, axes, level=options.level))
    _report(advice, options)
    if options.json:
        print_json(advice.to_dict())
    else:
        print_lines(advice)
    return 0


def _report(advice: Advice | Plan, options: flags.Arguments) -> None:
    if options.report:
        from ..report.page import write_report

        write_report(advice, options.report, title=options.title or Path(options.history).name)


def _for_each_group(options: flags.Arguments, inputs: dict[str, Any]) -> int:
    Destination.of(options.output)  # which refuses a bad name before the work
    histories, costs = records.read_groups(options), None
    if options.costs:
        readings = (history.reading for history in histories.values() if not isinstance(history, InputError))
        time_unit = options.time_unit or next((reading.time_unit for reading in readings), "")
        costs = read_costs(options.costs, options.by, options.decimal, options.keep, adopted_inputs(inputs), time_unit)
    planned = plan(histories, costs, by=options.by, **inputs)
    if options.output:
        write_table(planned.to_dict(), options.output)
    _report(planned, options)
    if options.json:
        groups = {name: advice.to_dict() for name, advice in planned.advice.items()}
        print_json({**planned.to_dict(), "overdue_units": planned.overdue(), "advice": groups})
    elif options.output != "-":
        print_lines(planned)
    return bool(planned.errors)
