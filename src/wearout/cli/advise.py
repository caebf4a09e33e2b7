from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..core.errors import InputError
from ..decisions.advice import Advice, advise
from ..decisions.forecast import forecast, next_year
from ..decisions.forecast_result import Forecast
from ..decisions.plan import Plan
from ..files.output import Destination, write_table
from ..lifetimes import FITTED_LIFETIME
from . import flags, lives, planning, records
from .printing import note, plotter, print_json, print_lines


def add_flags(parser: flags.Parser) -> None:
    flags.add(parser, parser.models.inputs["policy"])
    flags.add_models(parser)
    usual = "by default weibull, unless the records clearly prefer another"
    flags.add(parser, replace(FITTED_LIFETIME, meaning=f"{FITTED_LIFETIME.meaning}; {usual}", default=None))
    planning.add_study(parser)
    output = flags.add_output(parser, table=True, plot="the cost curve")
    output.add_argument("--report", metavar="FILE.html", help="write a self-contained report")
    output.add_argument("--title", metavar="TEXT", help="the report's title (default: the history's file name)")
    planning.add_horizon(parser, "the budget and the spares, in a report or a workbook")
    lives.add_prior(parser, "the prior (weak, where these leave it open)", ["shape"], of_a_maker=True)
    records.add_history(parser, grouped=True)
    title = "the policy (age-replacement for lives, minimal-repair for repairs, unless named)"
    flags.add_choose(flags.add_inputs(parser, title, parser.models.policy_inputs))


def run(options: flags.Arguments) -> int:
    draw, inputs = plotter(options.plot), planning.study_inputs(options)
    if options.report:
        from ..report.page import check_name  # fails now, if the extra is missing

        check_name(options.report)
    planning.needs_groups(options, "costs", *([] if options.covariates else ["output"]))
    inputs |= planning.policy_inputs(options)
    destination = Destination.of(options.output)  # which refuses a bad name before the work
    if options.by:
        return _hand_over(planning.plan_of(records.read_groups(options), options, inputs), destination, options)
    advice = advise(records.read(options), **inputs)
    if options.output:
        write_table(advice.units or {"unit": []}, options.output)
    budget = _budget(advice, options)
    draw(lambda plot, axes: plot.cost_curve(advice.policy, advice.life, axes, level=options.level))
    _report(advice, budget, options)
    if options.json:
        print_json(advice.to_dict())
    elif options.output != "-":
        print_lines(advice)
    return 0


def _budget(advice: Advice | Plan, options: flags.Arguments) -> Forecast | None:
    """None leaves it to the report and the workbook."""
    if not (asked := flags.given(options, planning.HORIZON)):
        return None
    if options.report or (options.by and str(options.output).lower().endswith(".xlsx")):
        return forecast(advice, level=options.level, **asked)
    note("the budget and the spares are only in a report or a workbook: `wearout forecast` prints them")
    return None


def _title(options: flags.Arguments) -> str:
    return str(options.title or Path(options.history).name)


def _report(advice: Advice | Plan, budget: Forecast | None, options: flags.Arguments) -> None:
    if options.report:
        from ..report.page import write_report

        write_report(advice, options.report, title=_title(options), forecast=budget)


def _hand_over(planned: Plan, destination: Destination, options: flags.Arguments) -> int:
    budget = _budget(planned, options)
    if destination.form == "xlsx":
        from ..report.workbook import write_workbook

        if options.report and budget is None:  # simulate it once for both; each says why if there is none
            with suppress(InputError):
                budget = next_year(planned, options.level)
        write_workbook(planned, options.output, title=_title(options), forecast=budget)
    elif options.output:
        write_table(planned.to_dict(), options.output)
    _report(planned, budget, options)
    if options.json:
        groups = {name: advice.to_dict() for name, advice in planned.advice.items()}
        print_json({**planned.to_dict(), "overdue_units": planned.overdue(), "advice": groups})
    elif options.output != "-":
        print_lines(planned)
    return bool(planned.errors)
