from ..core.errors import InputError
from ..core.units import in_a_calendar_year
from ..decisions.sentences import details, recommendation
from ..engine import cautions
from ..engine.lives import check_time_unit, provenance_of
from ..engine.verbs import optimize_one
from . import flags, lives
from .printing import plotter, print_json, print_lines


def add_flags(parser: flags.Parser) -> None:
    def add_rest(command: flags.Parser) -> None:
        flags.add_choose(command)
        flags.add_models(command)
        lives.add_life(command)
        flags.add_tolerance(command)
        flags.add_time_unit(command)
        output = flags.add_output(command, plot="the cost curve")
        flags.add_extras(output)
        output.add_argument(
            "--uncertainty", action="store_true", help="under a belief or a fit, also say how sure this is"
        )
        output.add_argument("--plot-surface", metavar="FILE", help="draw the cost rate over shape atoms and ages")

    flags.add_models(parser)
    flags.add_policies(parser, add_rest)


def run(options: flags.Arguments) -> None:
    kind = options.models.policies[options.policy]
    draw, draw_surface = plotter(options.plot), plotter(options.plot_surface)
    policy = kind(**flags.given_inputs(options, kind.inputs))
    life = None
    if lives.names_records(options):
        life = lives.life_of_records(options, policy)
    elif lives.names_a_life(options) or kind.has_cycle:
        life = lives.life_of(options)
    learned_in = provenance_of(life).time_unit
    check_time_unit(options.time_unit, learned_in)
    time_unit = options.time_unit or learned_in
    policy = policy._with_year(in_a_calendar_year(time_unit))
    solution = optimize_one(policy, life, [*options.extras, "cautions"], **flags.given(options, ["tolerance"]))
    draw(lambda plot, axes: plot.cost_curve(policy, life, axes))
    draw_surface(lambda plot, axes: plot.cost_surface(policy, life, axes))
    notes = dict(cautions.sentences(policy, solution))
    fields = solution.to_dict() | {"cautions": list(notes), "notes": list(notes.values())}
    lines = [recommendation(policy, solution, time_unit), *notes.values(), *details(policy, solution, time_unit)]
    if solution.status == "undecided":
        lines.append("The belief has few failures and no stated prior. `wearout advise` says what would settle it.")
    if options.uncertainty:
        from ..decisions.uncertainty import UncertainLife, sentences, uncertainty  # slow to load

        if not isinstance(life, UncertainLife):
            raise InputError(
                "--uncertainty needs a prior, a belief or a fit: a known life leaves nothing uncertain",
                code="unsupported",
                input="uncertainty",
            )
        found = uncertainty(policy, life)
        fields |= found.to_dict()
        if solution.status != "undecided":
            lines += sentences(found, solution.cost_rate)
    if options.json:
        print_json(fields)
    else:
        print_lines(*lines, f"Status: {solution.status}.")
