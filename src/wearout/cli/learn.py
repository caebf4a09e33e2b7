import re
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from pathlib import Path

from ..beliefs.belief import Belief
from ..beliefs.learning import before_and_after
from ..core.atomic import exclusively
from ..core.chance import CHANCE
from ..core.errors import InputError
from ..core.inputs import INPUTS
from ..decisions.plan import for_each
from ..histories.counts import CountHistory
from ..histories.history import History
from . import flags, lives, records
from .printing import coefficient_columns, note, plotter, print_groups, print_json, print_lines


def add_flags(parser: flags.Parser) -> None:
    flags.add(parser, INPUTS["lifetime"])
    lives.add_prior(parser, "the prior (weak, where these leave it open)", ["shape", *CHANCE], of_a_maker=True)
    output = flags.add_output(parser, plot="the prior against the posterior")
    output.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="the belief file to write, which may be the one read; with --by, a folder or a table",
    )
    records.add_covariates(parser)
    records.add_history(parser, grouped=True)


def _learn(history: History | CountHistory, before: Belief | None, options: flags.Arguments) -> tuple[Belief, Belief]:
    prior = lives.prior_inputs(options) | flags.given(options, (*CHANCE, "lifetime", "accelerated"))
    before, after = before_and_after(history, before, prior, new_records=options.new_records)
    return before, lives.at_its_covariates(after, options)


def run(options: flags.Arguments) -> int:
    draw, saved = plotter(options.plot), lives.saved_belief(options)
    if options.by:
        return _each_group(saved, options)
    history = records.read(options)
    # Another update of the same file must wait, or one of the two would be lost.
    with exclusively(options.output) if options.output and options.belief else nullcontext():
        if options.output:  # which that update may have changed
            saved = lives.saved_belief(options)
        before, after = _learn(history, saved, options)
        panels: list[Callable[..., object]] = [
            lambda plot, axes, name=name: plot.prior_and_posterior(before, after, axes, parameter=name)
            for name in ("shape", "scale")
        ]
        if isinstance(history, History) and not after.coefficients:
            panels.append(lambda plot, axes: plot.fitted_life(history, after, axes))
        draw(*panels)
        if options.output:
            after.save(options.output)
        else:
            note("the belief was not saved: give -o FILE")
    if options.json:
        print_json(after.to_dict() | records.how_read(history))
    else:
        print_lines(after, f"log marginal likelihood {after.log_marginal_likelihood:.6g}")
    return 0


def file_names(groups: Mapping[str, object]) -> dict[str, str]:
    """One for each group, that is safe on any system and differs from the others in more than case."""
    names, taken = (
        {},
        {"con", "prn", "aux", "nul", *(f"{port}{number}" for port in ("com", "lpt") for number in range(10))},
    )
    for group in groups:
        stem = name = re.sub(r"[^\w-]+", "_", group).strip("_-")[:60] or "group"
        for number in range(2, len(taken) + 3):
            if name.casefold() not in taken:
                break
            name = f"{stem}_{number}"
        taken.add(name.casefold())
        names[group] = f"{name}.json"
    return names


def _row(belief: Belief, file: str | None) -> dict[str, object]:
    row: dict[str, object] = {"failures": belief._state.failures, "mean_shape": belief.mean_shape}
    row["shape_low"], row["shape_high"] = belief.shape_interval()
    row["median_scale"] = belief.median_scale
    row["scale_low"], row["scale_high"] = belief.scale_interval()
    row |= coefficient_columns(belief.coefficients, belief.coefficient_intervals())
    if file:
        row["file"] = file
    return row | {"message": "; ".join(belief.warnings)}


def _save_all(beliefs: Mapping[str, Belief], folder: Path) -> dict[str, str]:
    """Returns each group's file."""
    names = file_names(beliefs)
    if present := [name for name in names.values() if (folder / name).exists()]:
        raise InputError(
            f"{folder} already holds {present[0]}, whose learning would be lost",
            code="conflict",
            input="output",
            remedy="name another folder",
        )
    folder.mkdir(parents=True, exist_ok=True)
    for group, belief in beliefs.items():
        belief.save(folder / names[group])
    return names


def _each_group(saved: Belief | None, options: flags.Arguments) -> int:
    beliefs, errors = for_each(records.read_groups(options), lambda _, history: _learn(history, saved, options)[1])
    output, files = options.output, {}
    if output and output != "-" and not Path(output).suffix:
        files = _save_all(beliefs, Path(output))
        output = None
    rows = {group: _row(belief, files.get(group)) for group, belief in beliefs.items()}
    return print_groups(rows, errors, options, output)
