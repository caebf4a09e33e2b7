from ..core.errors import InputError
from ..core.inputs import LEVEL
from ..core.wording import number
from ..decisions.returns import COST_RETURN, LIFETIME, PERIODS, SHIPMENTS, WARRANTY, returns
from ..histories.history import History
from . import flags, records
from .printing import note, plotter, put_table


def add_flags(parser: flags.Parser) -> None:
    for declared in (PERIODS, WARRANTY, COST_RETURN, LIFETIME, LEVEL):
        flags.add(parser, declared, with_default=True)
    flags.add_list(parser, SHIPMENTS)
    flags.add_output(parser, table=True, plot="the forecast")
    records.add_history(parser)


def run(options: flags.Arguments) -> None:
    draw, history = plotter(options.plot), records.read(options)
    if not isinstance(history, History):
        raise InputError(
            "returns needs a Nevada chart of shipments and returns, and not counts of repairs",
            code="unsupported",
            input="history",
        )
    planned = options.shipments or [0]
    result = returns(
        history,
        shipments=planned if len(planned) > 1 else planned[0],
        **flags.given(options, ("periods", "warranty", "cost_return", "lifetime", "level")),
    )
    fitted, total = result.fit, result.total_returns[-1]
    note(
        f"{fitted._summary()}, in periods; {number(total)} returns to "
        f"come ({100 * result.level:g}% prediction: {number(result.total_low[-1])} to {number(result.total_high[-1])})"
    )
    draw(lambda plot, axes: plot.returns_forecast(result, axes))
    put_table(result.to_dict(), options, fit=fitted.to_dict(), **records.how_read(history))
