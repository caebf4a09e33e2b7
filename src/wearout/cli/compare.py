from typing import Any

from ..core.errors import InputError
from ..core.inputs import QUESTIONS
from ..core.options import flag
from ..decisions.comparison import compare
from ..engine.models import Models
from . import flags, lives, records
from .printing import print_lines, put_table


def _inputs(models: Models) -> list[str]:
    return [name for name in models.policy_inputs if name not in QUESTIONS]


def add_flags(parser: flags.Parser) -> None:
    flags.add_output(parser, table=True)
    flags.add_models(parser)
    flags.add_choose(parser)
    records.add_history(parser, is_optional=True)
    records.add_covariates(parser)
    lives.add_life(parser, of_a_maker=True)
    flags.add_inputs(parser, "the costs, and any policy's other inputs", _inputs(parser.models))


def _of_records(options: flags.Arguments) -> dict[str, Any]:
    """What may be said of the life beside its records."""
    belief = lives.saved_belief(options)
    known = lives.known_inputs(options) | flags.given(options, ["life"])
    for name in known.keys() - {"shape", "lifetime"}:
        raise InputError(
            f"both records and {flag(name)} are given, but the life is either learned or known",
            code="conflict",
            input=name,
        )
    model = {"belief": belief, "new_records": options.new_records, "at": lives.covariate_values(options) or None}
    return known | lives.prior_inputs(options) | model | flags.given(options, ["accelerated"])


def run(options: flags.Arguments) -> None:
    inputs = flags.given_inputs(options, _inputs(options.models))
    if options.history:
        inputs |= _of_records(options)
        ranking = compare(records.read(options), models=options.models, **inputs)
    else:
        ranking = compare(lives.life_of(options), models=options.models, **inputs)
    if options.json or options.output:
        context = {name: getattr(ranking, name) for name in ("baseline_cost_rate", "left_out", "verdict", "notes")}
        put_table(ranking.to_dict(), options, **context)
    if not options.json:
        print_lines(ranking)
