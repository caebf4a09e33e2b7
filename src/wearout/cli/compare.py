from ..core.inputs import QUESTIONS
from ..decisions.comparison import compare
from ..engine.models import Models
from . import flags, lives
from .printing import print_lines, put_table


def _inputs(models: Models) -> list[str]:
    return [name for name in models.policy_inputs if name not in QUESTIONS]


def add_flags(parser: flags.Parser) -> None:
    flags.add_output(parser, table=True)
    flags.add_models(parser)
    flags.add_choose(parser)
    lives.add_life(parser)
    flags.add_inputs(parser, "the costs, and any policy's other inputs", _inputs(parser.models))


def run(options: flags.Arguments) -> None:
    inputs = flags.given_inputs(options, _inputs(options.models))
    ranking = compare(lives.life_of(options), models=options.models, **inputs)
    if options.json or options.output:
        context = {"baseline_cost_rate": ranking.baseline_cost_rate, "left_out": ranking.left_out}
        put_table(ranking.to_dict(), options, **context)
    if not options.json:
        print_lines(ranking)
