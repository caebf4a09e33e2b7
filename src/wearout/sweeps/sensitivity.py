"""Which inputs matter: elasticities at one scenario, and Sobol indices over ranges."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats, Integers
from ..core.atomic import PathLike
from ..core.errors import InputError, warn
from ..core.frames import to_html
from ..core.inputs import LEVEL, SEED
from ..core.rules import Input
from ..core.solution import NUMBERS, UNDECIDED, ManySolutions, OneSolution
from ..decisions.sentences import elasticity_lines
from ..decisions.uncertainty import interval
from ..engine.batch import allowed_error
from ..engine.columns import InputTable
from ..engine.elasticities import OUTPUTS, column_names
from ..engine.lives import AnyLife, CommonLife, common_life, given_for_all_rows
from ..engine.models import Models, ModelsGiven
from ..engine.rows import Usage
from ..engine.threads import thread_count
from .sampling import Distribution
from .spec import Spec
from .sweep import solve_table

SAMPLES = Input("samples", "base samples for the Sobol indices, a power of 2", 16, 2**18, default=4096.0, kind="whole")

Indices = dict[str, dict[str, tuple[float, float, float]]]

_INDEX = "{:6.3f} ({:6.3f} to {:6.3f})"
_RESAMPLES = 300  # of the bootstrap


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """What `sensitivity` returns. Each table maps an output, "optimum" or "cost_rate", to a mapping by input.

    Parameters
    ----------
    base
        The Solution of the scenario itself.
    elasticities
        d log output / d log input; None where there is no such derivative.
    swings
        The output with one input at the 5% and at the 95% point of its range, or else 10% down and up.
    first_order, total
        The Sobol indices of the ranged inputs, each as (estimate, low, high). If any sample's answer is "never",
        "replacement_rate" = 1/replace_at_age takes the place of "optimum", which has no finite variance then.
    share_never
        The share of samples whose answer is "never". They count in "cost_rate" with their limit.
    level
        The probability that each interval holds.
    ends
        The low and the high value of each input in `swings`.

    Examples
    --------
    >>> import wearout as wo
    >>> scenario = {"policy": "minimal-repair", "shape": 2, "scale": 100, "cost_planned": 4, "cost_repair": 1}
    >>> [round(age) for age in wo.sensitivity(scenario).swings["optimum"]["scale"]]
    [180, 220]
    """

    base: OneSolution
    elasticities: dict[str, dict[str, float | None]]
    swings: dict[str, dict[str, tuple[float, float]]]
    first_order: Indices
    total: Indices
    share_never: float
    level: float
    ends: dict[str, tuple[float, float]] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "base": self.base.to_dict()}

    def _repr_html_(self) -> str:
        names = list(self.elasticities["cost_rate"])
        by_output = {output: list(self.elasticities[output].values()) for output in OUTPUTS}
        parts = [
            self.base._repr_html_(),
            "<h4>Elasticities</h4>",
            to_html({"input": names, **by_output}, every_row=True),
        ]
        for output, first_order in self.first_order.items():
            indices = {"first order": first_order, "total": self.total[output]}
            columns = {title: [_INDEX.format(*index) for index in own.values()] for title, own in indices.items()}
            parts.append(f"<h4>Sobol indices of {output}, with {self.level:.0%} intervals</h4>")
            parts.append(to_html({"input": list(first_order), **columns}, every_row=True))
        if self.share_never:
            parts.append(f"<p>{self.share_never:.1%} of the samples say never.</p>")
        return "".join(parts)

    def __str__(self) -> str:
        by_output = {output: self.elasticities[output].values() for output in OUTPUTS}
        lines = list(elasticity_lines(list(self.elasticities["cost_rate"]), by_output))
        if self.base.status == "never":
            lines.append("The answer is never, so the optimum has no elasticity.")
        for output, first_order in self.first_order.items():
            lines += ["", f"{f'Sobol: {output}':<26}{f'first order ({self.level:.0%})':<28}total"]
            for name, first in first_order.items():
                shown = (_INDEX.format(*index) for index in (first, self.total[output][name]))
                lines.append(f"  {name:<23}" + "   ".join(shown))
        if self.share_never:
            lines.append(
                f"\n{self.share_never:.1%} of the samples say never. None is dropped: "
                "each counts with its limiting cost rate,\n"
                "and with a replacement_rate (1/age) of 0 in place of an infinite optimum."
            )
        return "\n".join(lines)


def sensitivity(
    scenario: Mapping[str, object] | Spec | PathLike,
    ranges: Mapping[str, object] | None = None,
    *,
    belief: AnyLife | None = None,
    life: AnyLife | None = None,
    samples: int | None = None,
    seed: int | None = None,
    level: float = 0.95,
    threads: int | None = None,
    models: ModelsGiven = None,
    tolerance: float | None = None,
) -> Sensitivity:
    """How the optimum and the cost rate answer to each input.

    Parameters
    ----------
    scenario
        One value for each input, `policy` among them. A ranged input left out takes its median. Or a `Spec`, or its
        file: its draws are then ranges, and so are its axes, with each value as likely.
    ranges
        For the Sobol indices: inputs with (low, high), or with a distribution as in a `Spec`.
    samples
        The indices take samples · (ranges + 2) solves. The default is 4096, or a spec's own rounded up to a power of 2.
    belief, life
        Either gives the life, in place of its inputs in the scenario: a Belief, or any known life.
    seed, level, threads
        The seed of the samples, the probability that each interval holds, and the threads to run on.
    models, tolerance
        As for `sweep`. The tolerance is of the samples for the Sobol indices.

    Returns
    -------
    Sensitivity
        `print` it for a table.

    Examples
    --------
    >>> import wearout as wo
    >>> scenario = {"policy": "minimal-repair", "shape": 2, "scale": 100, "cost_planned": 4, "cost_repair": 1}
    >>> round(wo.sensitivity(scenario).elasticities["optimum"]["cost_planned"], 4)
    0.5
    """
    known, distributions = Models.of(models).for_life(given_for_all_rows(belief, life)), dict[str, Distribution]()
    if not isinstance(scenario, Mapping | Spec):
        scenario = Spec.load(scenario, models=known)
    if isinstance(scenario, Spec):
        known, (samples, seed) = scenario.models.including(known.given), _design_of(scenario, samples, seed)
        scenario, distributions = scenario._as_ranges()
    known = known.including_any_in(scenario)
    distributions |= {name: Distribution.of(known.declaration(name), own) for name, own in (ranges or {}).items()}
    point: dict[str, Any] = {name: float(distribution.quantile(0.5)) for name, distribution in distributions.items()}
    point |= {name: known.accepted(name, value) for name, value in scenario.items() if value is not None}
    samples, level = int(SAMPLES.accept_one(SAMPLES.default if samples is None else samples)), LEVEL.accept_one(level)
    if samples.bit_count() != 1:
        raise InputError(f"samples is {samples}, but must be a power of 2", code="out_of_range", input="samples")

    allowed = allowed_error(tolerance)
    study = _Study(point, distributions, known, common_life(given_for_all_rows(belief, life)), thread_count(threads))
    base, elasticities = _at_the_point(study)
    swings, ends = _one_at_a_time(study, base)
    if not distributions:
        return Sensitivity(base, elasticities, swings, {}, {}, 0.0, level, ends)
    indices = _sobol(study._replace(tolerance=allowed), samples, int(SEED.accept_one(seed or 0)), level)
    return Sensitivity(base, elasticities, swings, *indices, level, ends)


def _design_of(spec: Spec, samples: int | None, seed: int | None) -> tuple[int | None, int]:
    if samples is None and spec._draws:
        samples = int(np.clip(2 ** np.ceil(np.log2(spec._samples)), SAMPLES.low, SAMPLES.high))
    if seed is None:
        seed = spec._seed
    return samples, seed


class _Study(NamedTuple):
    point: dict[str, Any]
    distributions: dict[str, Distribution]
    models: Models
    life: CommonLife | None
    threads: int
    tolerance: float = 0.0

    @property
    def names(self) -> list[str]:
        """Of the inputs that are moved."""
        numbers = (name for name, value in self.point.items() if isinstance(value, float))
        return [name for name in numbers if self.models.inputs[name].kind == "number" or name in self.distributions]

    def solved(self, columns: Mapping[str, Floats], extras: Sequence[str] = ()) -> tuple[ManySolutions, Usage]:
        table = InputTable({**self.point, **columns}, models=self.models)
        solved, usage = solve_table(table, self.life, extras, self.threads, tolerance=self.tolerance)
        if UNDECIDED in solved._codes:
            raise InputError(
                "the belief has too little evidence for an age in some of these scenarios, so they cannot be compared",
                code="no_estimate",
                input="belief",
                remedy="learn it with a stated range of shapes and a length of life, or wait for more failures",
            )
        return solved, usage


def _at_the_point(study: _Study) -> tuple[OneSolution, dict[str, dict[str, float | None]]]:
    solved, usage = study.solved({}, ["elasticities"])
    for fault in solved._faults.values():
        raise fault.error()
    for caution in usage.cautions():
        warn(caution)
    fields = {name: getattr(solved, name) for name in (*NUMBERS, *solved.extras)}
    elasticities: dict[str, dict[str, float | None]] = {output: {} for output in OUTPUTS}
    for name in study.names:
        for output, column in zip(OUTPUTS, column_names(name), strict=True):
            (value,) = fields.pop(column, [0.0])  # a question about the answer does not move it
            if name not in usage.used:
                value = 0.0
            has_none = np.isnan(value) or np.isinf(fields[output][0]) or study.models.inputs[name].kind != "number"
            elasticities[output][name] = None if has_none else float(value)
    return OneSolution(fields, solved._codes, {}, ()), elasticities


def _one_at_a_time(
    study: _Study, base: OneSolution
) -> tuple[dict[str, dict[str, tuple[float, float]]], dict[str, tuple[float, float]]]:
    """The swings, and the ends that give them. An end that breaks a rule leaves the output where it was."""
    names = study.names
    columns = {name: np.full((len(names), 2), study.point[name]) for name in names}
    for place, name in enumerate(names):
        if name in study.distributions:
            columns[name][place] = study.distributions[name].quantile(np.array([0.05, 0.95]))
        else:
            columns[name][place] *= [0.9, 1.1]
    swings: dict[str, dict[str, tuple[float, float]]] = {output: {} for output in OUTPUTS}
    if names:
        solved, _ = study.solved({name: column.ravel() for name, column in columns.items()})
        for output in OUTPUTS:
            values = np.where(solved.status == "invalid", getattr(base, output), getattr(solved, output))
            swings[output] = dict(zip(names, map(tuple, values.reshape(-1, 2).tolist()), strict=True))
    return swings, {name: tuple(columns[name][place].tolist()) for place, name in enumerate(names)}


def _sobol(study: _Study, samples: int, seed: int, level: float) -> tuple[Indices, Indices, float]:
    from scipy import stats

    distributions = study.distributions
    count, random = len(distributions), np.random.default_rng(seed)
    first, second = np.split(stats.qmc.Sobol(2 * count, bits=30, rng=random).random(samples).T + 2.0**-31, 2)
    # Saltelli's design: A, B, and for each input A with that input taken from B.
    columns = {
        name: distribution.quantile(
            np.concatenate([(second if block in (1, 2 + place) else first)[place] for block in range(count + 2)])
        )
        for place, (name, distribution) in enumerate(distributions.items())
    }
    solved, _ = study.solved(columns)
    for fault in solved._faults.values():
        raise fault.within("the ranges hold invalid scenarios, which would bias the indices: ").error()
    never = np.isinf(solved.optimum)
    if never.any() and not solved.replace_at_age.all():
        raise InputError(
            "the ranges hold both 'never' and 'immediate' answers, so neither the age nor its inverse has a variance",
            code="no_estimate",
            input="ranges",
        )
    if never.any():
        outputs = {"replacement_rate": 1 / solved.replace_at_age}
    else:
        outputs = {"optimum": solved.optimum}
    outputs["cost_rate"] = solved.cost_rate

    values = np.array([flat / max(np.abs(flat).max(), 1e-300) for flat in outputs.values()])
    values[np.ptp(values, axis=1) < 1e-11] = 0.0  # constant but for rounding
    values = values.reshape(2, count + 2, samples).swapaxes(0, 1)

    def estimate(picks: Integers) -> Floats:
        some = values[:, :, picks]
        found = stats.sobol_indices(func={"f_A": some[0], "f_B": some[1], "f_AB": some[2:]}, n=samples)
        return np.reshape([found.first_order, found.total_order], (2, 2, count))

    resampled = [estimate(random.integers(samples, size=samples)) for _ in range(_RESAMPLES)]
    summary = np.stack([estimate(np.arange(samples)), *interval(np.array(resampled), level)], axis=-1)
    tables = [
        {
            output: dict(zip(distributions, map(tuple, rows), strict=True))
            for output, rows in zip(outputs, table, strict=True)
        }
        for table in summary.tolist()
    ]
    return tables[0], tables[1], float(never[: 2 * samples].mean())
