from dataclasses import replace

from ..beliefs.belief import Belief
from ..core.errors import InputError
from ..core.inputs import INPUTS, KNOWN_LIFE, QUESTIONS, SEED
from ..learning.simulation import CYCLES, DATA, RUNS, simulate
from ..lifetimes import LIFETIMES
from . import flags, lives
from .printing import note, plotter, put_table


def add_flags(parser: flags.Parser) -> None:
    def add_rest(command: flags.Parser) -> None:
        truth = command.add_argument_group("the truth")
        for name in (*KNOWN_LIFE, "prob_critical"):
            flags.add(truth, replace(INPUTS[name], name=f"true_{name}", meaning=f"the true {name}"))
        lives.add_prior(command, "the belief that each run starts from", ["shape"])
        study = command.add_argument_group("the study")
        for declared in (RUNS, CYCLES, DATA, SEED):
            flags.add(study, declared, with_default=True)
        flags.add_threads(study)
        flags.add_models(command)
        flags.add_output(command, table=True, plot="the runs' paths and their convergence")

    flags.add_models(parser)
    flags.add_policies(parser, add_rest, leave_out=QUESTIONS)


def run(options: flags.Arguments) -> None:
    kind, draw = options.models.policies[options.policy], plotter(options.plot)
    truth = {name: getattr(options, f"true_{name}") for name in KNOWN_LIFE}
    try:
        life = LIFETIMES[truth.pop("lifetime") or "weibull"](**truth)
    except InputError as error:
        raise error.fault.within("the true life (--true-shape, --true-scale): ").error() from None
    result = simulate(
        kind(**flags.given_inputs(options, kind.inputs)),
        lives.saved_belief(options) or Belief.prior(**lives.prior_inputs(options)),
        life,
        **flags.given(options, ("runs", "cycles", "data", "seed", "true_prob_critical", "threads")),
    )
    note(
        f"knowing the life, one would replace at age {result.truth.replace_at_age:.6g}, "
        f"for a {flags.figure_named(options)} of {result.truth.cost_rate:.6g}"
    )
    draw(lambda plot, axes: plot.adaptive_path(result, axes), lambda plot, axes: plot.convergence(result, axes))
    put_table(result.to_dict(), options, truth=result.truth.to_dict())
