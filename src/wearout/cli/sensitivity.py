from ..beliefs.belief import Belief
from ..core.errors import InputError
from ..core.inputs import KNOWN_LIFE, LEVEL, PRIOR, QUESTIONS, SEED, declaration
from ..policies import POLICIES
from ..sweeps.sensitivity import SAMPLES, sensitivity
from . import flags, lives
from .printing import plotter, print_json


def add_flags(parser: flags.Parser) -> None:
    def add_rest(command: flags.Parser) -> None:
        lives.add_life(command)
        indices = command.add_argument_group("Sobol indices")
        indices.add_argument(
            "--range",
            action="append",
            default=[],
            metavar="NAME=LOW:HIGH[:log]",
            help="an input's range; repeat for each input",
        )
        for declared in (SAMPLES, SEED, LEVEL):
            flags.add(indices, declared, with_default=True)
        flags.add_threads(indices)
        flags.add_output(command, plot="a tornado chart")

    flags.add_policies(parser, add_rest, leave_out=QUESTIONS)


def _range(text: str) -> tuple[str, dict[str, object]]:
    name, _, rest = text.partition("=")
    ends = rest.removesuffix(":log").split(":")
    if len(ends) != 2:
        raise InputError(
            f"--range is {text!r}, but must look like shape=1.5:4 or cost_planned=1:100:log",
            code="wrong_kind",
            input="range",
        )
    declared = declaration(name.replace("-", "_"))
    low, high = (flags.number(declared, end) for end in ends)
    return declared.name, {
        "distribution": "loguniform" if rest.endswith(":log") else "uniform",
        "low": low,
        "high": high,
    }


def run(options: flags.Arguments) -> None:
    draw, belief = plotter(options.plot), lives.saved_life(options)
    scenario = flags.given(options, ("policy", *POLICIES[options.policy].inputs, *KNOWN_LIFE, *PRIOR))
    if options.shapes or options.weights:  # atoms that no column can state
        belief = Belief.prior(**lives.prior_inputs(options))
        scenario = {name: value for name, value in scenario.items() if name not in PRIOR}
    settings = flags.given(options, ("samples", "seed", "level", "threads"))
    result = sensitivity(scenario, dict(map(_range, options.range)), belief=belief, **settings)
    draw(*(lambda plot, axes, name=name: plot.tornado(result, axes, output=name) for name in ("optimum", "cost_rate")))
    if options.json:
        print_json(result.to_dict())
    else:
        print(
            f"Optimum {result.base.optimum:.6g} ({result.base.status}), "
            f"cost rate {result.base.cost_rate:.6g}.\n\n{result}"
        )
