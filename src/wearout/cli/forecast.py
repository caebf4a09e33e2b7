import warnings
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.inputs import KNOWN_LIFE, MAKER_FIGURES, PRIOR
from ..core.options import flag
from ..core.wording import counted, money, number, rough
from ..decisions.costs_table import COUNT
from ..decisions.forecast import QUANTILES, RUNS, forecast
from ..decisions.forecast_result import Forecast, about_the_spend
from ..files.fleets import forecast_file, has_lives
from ..files.reader import Dialect
from ..files.records import only_history
from ..histories.history import History
from ..histories.questions import AmbiguousRecordsError
from . import flags, lives, planning, records
from .printing import note, plotter, put_table

_ONLY_FOR_RECORDS = (
    *("by", "second", "costs", "where", "count"),
    *(*PRIOR, *MAKER_FIGURES, "shapes", "weights", *planning.OF_THE_STUDY, "covariates", "accelerated"),
)


def add_flags(parser: flags.Parser) -> None:
    records.add_history(parser, grouped=True, or_else="a table of assets, with current_age (or age) and a life")
    planning.add_horizon(parser, "the periods and the spares")
    flags.add_list(parser, QUANTILES)
    flags.add(parser, RUNS)
    flags.add(parser, parser.models.inputs["policy"])
    flags.add_models(parser)
    planning.add_study(parser)
    flags.add(parser, COUNT)
    flags.add_threads(parser)
    flags.add_output(parser, table=True, plot="the forecast")
    lives.add_life_file(flags.add_inputs(parser, "for a table of assets: a known life", KNOWN_LIFE))
    lives.add_prior(parser, "for records: the prior; or for either, a belief", of_a_maker=True)
    names = [name for name in parser.models.policy_inputs if name not in ("window_tolerance", "horizon")]
    flags.add_choose(flags.add_inputs(parser, "the policy's inputs that are the same for all units", names))


def run(options: flags.Arguments) -> int:
    asked = flags.given(options, (*planning.HORIZON, "level", "quantiles", "runs", "threads"))
    draw, is_whole = plotter(options.plot), True
    if _are_records(options):
        result, is_whole = _of_records(options, asked)
    else:
        result = _of_assets(options, asked)
    _summarise(result)
    draw(
        *(
            lambda plot, axes, name=name: plot.fleet_forecast(result, axes, value=name)
            for name in ("replacements", "spend")
        )
    )
    context = {name: getattr(result, name) for name in ("level", "total") if result.total}
    context |= {name: getattr(result, name) for name in ("groups", "quantiles", "notes") if result.intervals}
    put_table(result.to_dict(), options, **context)
    return not is_whole


def _dialect(options: flags.Arguments) -> Dialect:
    return Dialect(options.encoding, options.decimal, options.sheet)


def _are_records(options: flags.Arguments) -> bool:
    """A table of assets needs a life from somewhere, and has no failures."""
    if flags.given(options, ("life", "scale", "coefficient", "threshold")):
        return False
    if options.by or options.second or options.where:
        return True
    if options.history == "-":  # which can be read only once
        return any(getattr(options, name) for name in _ONLY_FOR_RECORDS)
    with warnings.catch_warnings(action="ignore"):
        if has_lives(options.history, _dialect(options), options.keep):
            return False
        if options.belief is None and options.draws is None:
            return True
        try:
            history = only_history(records.read_quietly(options))
        except AmbiguousRecordsError as error:
            return any(column.role in ("event", "censored") and column.is_certain for column in error.columns)
        except InputError:
            return False
    return isinstance(history, History) and history.failures > 0 and len(history.in_service) > 0


def _of_records(options: flags.Arguments, asked: dict[str, Any]) -> tuple[Forecast, bool]:
    """Return the forecast of some records, and whether no group is left out of it."""
    planning.needs_groups(options, "costs")
    inputs = planning.study_inputs(options) | planning.policy_inputs(options) | flags.given(options, ["count"])
    if options.by:
        planned = planning.plan_of(records.read_groups(options, plots_them_all=True), options, inputs)
        result = forecast(planned, **asked)
        return result, len(result.groups["group"]) == len(planned.ranked)
    try:
        history = records.read(options)
        if isinstance(history, History) and not len(history.in_service) and options.count is None:
            remedy = "add the running units, or give --count"
            raise InputError("the records show no unit in service", code="missing", input="count", remedy=remedy)
    except InputError:
        note(f"{options.history} was taken as failure records. If it is a table of assets, give --shape and --scale")
        raise
    result = forecast(history, **inputs | asked)
    if np.isfinite(age := result.replace_at_age[0]):
        note(f"Each unit is taken to have its planned work at the age of about {rough(age)}.")
    else:
        note("Each unit is taken to run to failure.")
    return result, True


def _of_assets(options: flags.Arguments, asked: dict[str, Any]) -> Forecast:
    for name in (name for name in _ONLY_FOR_RECORDS if getattr(options, name)):
        raise InputError(
            f"{flag(name)} is for failure records, but {options.history} was taken as a table of assets, since a life "
            "is given",
            code="conflict",
            input=name,
        )
    life = lives.saved_life(options)
    inputs = flags.given(options, KNOWN_LIFE) | planning.policy_inputs(options) | {"models": options.models}
    result = forecast_file(options.history, _dialect(options), options.keep, life=life, **asked, **inputs)
    ages = result.replace_at_age
    note(
        f"{counted(len(ages), 'row')} of assets, of which {np.isinf(ages).sum():,} run to failure; "
        f"total spend {number(result.spend.sum())}"
    )
    return result


def _summarise(result: Forecast) -> None:
    if not result.intervals:
        return
    note(about_the_spend(result))
    for share, most in zip(result.quantiles.get("probability", ()), result.quantiles.get("spend", ()), strict=True):
        note(f"With a probability of {100 * share:g}% it will be at most {money(most, '')}.")
    columns = (result.groups[name] for name in ("group", "lead_time", "spares", "spares_for_failures"))
    for group, lead_time, spares, for_failures in zip(*columns, strict=True):
        if lead_time:
            said = f"Hold {counted(spares, 'spare')} for a lead time of {rough(lead_time)}"
            if for_failures != spares:
                said += f"; failures alone need {for_failures:,.0f}"
            note(f"{group}: {said}.".removeprefix(": "))
