import numpy as np

from ..core.inputs import KNOWN_LIFE
from ..core.wording import counted, number
from ..decisions.forecast import PERIOD_LENGTH, PERIODS
from ..files.fleets import forecast_file
from ..files.reader import Dialect
from ..policies import AgeReplacement
from . import flags, lives
from .printing import note, plotter, put_table

_SHARED = (*KNOWN_LIFE, *(name for name in AgeReplacement.inputs if name != "window_tolerance"))


def add_flags(parser: flags.Parser) -> None:
    parser.usage = "%(prog)s FLEET [flags]"
    parser.add_argument(
        "fleet",
        metavar="FLEET",
        help="a table of assets, with current_age (or age) and any inputs that differ among them",
    )
    flags.add(parser, PERIODS, with_default=True)
    flags.add(parser, PERIOD_LENGTH, with_default=True)
    flags.add_threads(parser)
    flags.add_output(parser, table=True, plot="the forecast")
    lives.add_life_file(flags.add_inputs(parser, "inputs that are the same for all assets", _SHARED))
    flags.add_keep(flags.add_reading(parser))


def run(options: flags.Arguments) -> None:
    draw, reading = plotter(options.plot), Dialect(options.encoding, options.decimal, options.sheet)
    result = forecast_file(
        options.fleet,
        reading,
        options.keep,
        life=lives.saved_life(options),
        **flags.given(options, (*_SHARED, "periods", "period_length", "threads")),
    )
    ages = result.replace_at_age
    note(
        f"{counted(len(ages), 'row')} of assets, of which {np.isinf(ages).sum():,} run to failure; "
        f"total spend {number(result.spend.sum())}"
    )
    draw(
        *(
            lambda plot, axes, name=name: plot.fleet_forecast(result, axes, value=name)
            for name in ("replacements", "spend")
        )
    )
    put_table(result.to_dict(), options)
