from collections.abc import Callable, Iterator
from dataclasses import replace

from ..core.errors import InputError
from ..core.inputs import INPUTS, LEVEL, PERCENT
from ..core.options import flag
from ..decisions.plan import for_each
from ..histories.history import History
from ..histories.modes import of_mode
from ..learning.fit import FIT, Model, ranked
from ..learning.fits import AT_AGE, CompoundFit, Fit
from ..lifetimes import FITTED_LIFETIME
from . import flags, lives, records
from .printing import coefficient_columns, plotter, print_groups, print_json, print_lines

_THIRDS = ("threshold", "age_retained")


def add_flags(parser: flags.Parser) -> None:
    flags.add(parser, FITTED_LIFETIME, with_default=True)
    flags.add(parser, replace(INPUTS["shape"], meaning="a shape that is known, so that only the scale is fitted"))
    for name in _THIRDS:
        meaning = f"{INPUTS[name].meaning}; with no value, it is fitted"
        parser.add_argument(flag(name), nargs="?", const=FIT, metavar="X|fit", help=meaning)
    parser.add_argument("--mode", metavar="NAME|all", help="fit one failure mode, or each as a competing life")
    flags.add_list(parser, replace(PERCENT, name="b_life", meaning="percentages for the B-lives (default 1,10,50)"))
    flags.add_list(parser, AT_AGE)
    flags.add(parser, LEVEL, with_default=True)
    output = flags.add_output(parser, plot="a Weibull probability plot, and the life against the data")
    output.add_argument(
        "-o", "--output", metavar="FILE", help="save the life, for --life in other commands; with --by, a table"
    )
    records.add_covariates(parser)
    lives.add_at(parser)
    records.add_history(parser, grouped=True)


def _row(fitted: Fit | CompoundFit, percents: tuple[float, ...], ages: tuple[float, ...]) -> dict[str, object]:
    row: dict[str, object] = {"lifetime": fitted.lifetime}
    for name in ("shape", "scale", *(name for name in _THIRDS if getattr(fitted, f"{name}_interval", None))):
        if isinstance(fitted, Fit):
            row |= zip(
                (name, f"{name}_low", f"{name}_high"),
                (getattr(fitted, name), *(fitted._interval(name) or ())),
                strict=True,
            )
    if isinstance(fitted, Fit):
        row |= coefficient_columns(fitted.coefficients, fitted.coefficient_intervals)
    row |= {f"b{share:g}": fitted.b_life(share).age for share in percents}
    notes = fitted.notes
    if isinstance(fitted, CompoundFit):
        notes = (fitted._summary(), *notes)
    row |= {"log_likelihood": fitted.log_likelihood, "aic": fitted.aic}
    estimates = {"mean_life": fitted.mean_life()} | {
        f"prob_failure_{age:.12g}": fitted.prob_failure(age) for age in ages
    }
    for name, estimate in estimates.items():
        row |= zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True)
    return row | {"message": " ".join(notes)}


def _third(name: str, text: str) -> object:
    if text.lower() == FIT:
        return FIT
    return flags.number(INPUTS[name], text)


def _panels(history: History, fitted: Fit | CompoundFit, level: float) -> Iterator[Callable[..., object]]:
    if mode := getattr(fitted, "mode", None):
        history = of_mode(history, mode)
    if getattr(fitted, "age_retained", None) is None:  # or else the failures are not those of one life
        yield lambda plot, axes: plot.weibull_probability(history, fitted, axes, level=level)
    yield lambda plot, axes: plot.fitted_life(history, fitted, axes)


def run(options: flags.Arguments) -> int:
    thirds = {name: _third(name, text) for name, text in flags.given(options, _THIRDS).items()}
    model, draw = (
        Model.checked(options.level, options.shape, **thirds, accelerated=bool(options.accelerated)),
        plotter(options.plot),
    )
    percents = tuple(map(PERCENT.accept_one, options.b_life or (1, 10, 50)))
    ages = tuple(map(AT_AGE.accept_one, options.at_age or ()))
    if options.by:
        rows, errors = for_each(
            records.read_groups(options),
            lambda _, group: (
                {"failures": group.failures}
                | _row(
                    lives.at_its_covariates(ranked(group, options.lifetime, model, options.mode)[0], options),
                    percents,
                    ages,
                )
            ),
        )
        return print_groups(rows, errors, options, options.output)
    if not isinstance(history := records.read(options), History):
        raise InputError(
            "a fit needs failure ages",
            code="unsupported",
            input="history",
            remedy="give repair counts to wearout learn",
        )
    fits = [
        lives.at_its_covariates(fitted, options) for fitted in ranked(history, options.lifetime, model, options.mode)
    ]
    draw(*_panels(history, fits[0], options.level))
    if options.output:
        fits[0].save(options.output)
    if options.json:
        content = fits[0].to_dict(percents, ages)
        if options.lifetime == "best":
            content["fits"] = [fitted.to_dict(percents, ages) for fitted in fits]
        print_json(content | records.how_read(history))
    else:
        print_lines("\n\n".join(fitted._text(percents, ages) for fitted in fits))
    return 0
