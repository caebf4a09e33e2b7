from ..core.inputs import QUESTIONS
from ..decisions.comparison import compare
from . import flags, lives
from .printing import put_table

_INPUTS = [name for name in flags.POLICY_INPUTS if name not in QUESTIONS]


def add_flags(parser: flags.Parser) -> None:
    flags.add_output(parser, table=True)
    lives.add_life(parser)
    flags.add_inputs(parser, "the costs, and any policy's other inputs", _INPUTS)


def run(options: flags.Arguments) -> None:
    ranking = compare(lives.life_of(options), **flags.given(options, _INPUTS))
    if options.json or options.output:
        context = {"baseline_cost_rate": ranking.baseline_cost_rate, "left_out": ranking.left_out}
        put_table(ranking.to_dict(), options, **context)
    if not options.json:
        print(ranking)
