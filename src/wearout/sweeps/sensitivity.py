"""Which inputs matter: elasticities at one scenario, and Sobol indices over ranges."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.arrays import Floats, Integers, Mask
from ..core.errors import InputError
from ..core.inputs import LEVEL, SEED, declaration
from ..core.rules import Input
from ..core.solution import NUMBERS, ManySolutions, OneSolution
from ..decisions.uncertainty import interval
from ..engine.lives import AnyLife
from .sampling import Distribution
from .sweep import sweep

SAMPLES = Input("samples", "base samples for the Sobol indices, a power of 2", 16, 2**18, default=4096.0, kind="whole")

Indices = dict[str, dict[str, tuple[float, float, float]]]

_STEP = 1e-5  # in log input: balances a central difference's error against the optimum's rounding
_RESAMPLES = 300  # of the bootstrap
_OUTPUTS = ("optimum", "cost_rate")


def _four_places(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{round(value, 4) + 0:.4f}"  # adding 0 drops the sign of -0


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

    def __str__(self) -> str:
        lines = [f"{'Elasticity':<24}{'optimum':>12}{'cost_rate':>12}"]
        for name in self.elasticities["cost_rate"]:
            values = (self.elasticities[output][name] for output in _OUTPUTS)
            lines.append(f"  {name:<22}" + "".join(f"{_four_places(value):>12}" for value in values))
        if self.base.status == "never":
            lines.append("The answer is never, so the optimum has no elasticity.")
        for output, first_order in self.first_order.items():
            lines += ["", f"{f'Sobol: {output}':<26}{f'first order ({self.level:.0%})':<28}total"]
            for name, first in first_order.items():
                shown = ("{:6.3f} ({:6.3f} to {:6.3f})".format(*index) for index in (first, self.total[output][name]))
                lines.append(f"  {name:<23}" + "   ".join(shown))
        if self.share_never:
            lines.append(
                f"\n{self.share_never:.1%} of the samples say never. None is dropped: "
                "each counts with its limiting cost rate,\n"
                "and with a replacement_rate (1/age) of 0 in place of an infinite optimum."
            )
        return "\n".join(lines)


def sensitivity(
    scenario: Mapping[str, object],
    ranges: Mapping[str, object] | None = None,
    *,
    belief: AnyLife | None = None,
    life: AnyLife | None = None,
    samples: int = 4096,
    seed: int = 0,
    level: float = 0.95,
    threads: int | None = None,
) -> Sensitivity:
    """How the optimum and the cost rate answer to each input.

    Parameters
    ----------
    scenario
        One value for each input, `policy` among them. A ranged input left out takes its median.
    ranges
        For the Sobol indices: inputs with (low, high), or with a distribution as in a `Spec`.
    samples
        The indices take samples · (ranges + 2) solves.
    belief, life
        Either gives the life, in place of its inputs in the scenario: a Belief, or any known life.
    seed, level, threads
        The seed of the samples, the probability that each interval holds, and the threads to run on.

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
    distributions = {name: Distribution.of(name, description) for name, description in (ranges or {}).items()}
    point = _point(scenario, distributions)
    samples, level = int(SAMPLES.accept_one(samples)), LEVEL.accept_one(level)
    if samples.bit_count() != 1:
        raise InputError(f"samples is {samples}, but must be a power of 2", code="out_of_range", input="samples")

    columns = _one_at_a_time(point, distributions)
    local = sweep(point | columns, belief, threads, life=life)
    if fault := local._faults.get(0):
        raise fault.error()
    base = OneSolution({name: getattr(local, name)[:1] for name in (*NUMBERS, *local.extras)}, local._codes[:1], {}, ())
    elasticities, swings = {}, {}
    for output in _OUTPUTS:
        elasticities[output], swings[output] = _local_effects(local, output, list(columns))
    ends = {name: tuple(column[_wide_rows(place)].tolist()) for place, (name, column) in enumerate(columns.items())}
    if not distributions:
        return Sensitivity(base, elasticities, swings, {}, {}, 0.0, level, ends)
    if belief is not None:
        life = belief
    indices = _sobol(point, distributions, life, samples, int(SEED.accept_one(seed)), level, threads)
    return Sensitivity(base, elasticities, swings, *indices, level, ends)


def _point(scenario: Mapping[str, object], distributions: dict[str, Distribution]) -> dict[str, Any]:
    point: dict[str, Any] = {name: float(distribution.quantile(0.5)) for name, distribution in distributions.items()}
    for name, value in scenario.items():
        declared = declaration(name)
        if value is not None:
            point[name] = declared.accept_scalar(value)
    return point


def _near_rows(place: int) -> list[int]:
    """Row 0 is the scenario. Then, for each input, come two small steps and two wide ones."""
    return [1 + 4 * place, 0, 2 + 4 * place]


def _wide_rows(place: int) -> list[int]:
    return [3 + 4 * place, 4 + 4 * place]


def _one_at_a_time(point: dict[str, Any], distributions: dict[str, Distribution]) -> dict[str, Floats]:
    names = [name for name in point if declaration(name).kind == "number" or name in distributions]
    columns = {name: np.full(1 + 4 * len(names), point[name]) for name in names}
    for place, name in enumerate(names):
        columns[name][_near_rows(place)] *= np.exp([-_STEP, 0.0, _STEP])
        if name in distributions:
            columns[name][_wide_rows(place)] = distributions[name].quantile(np.array([0.05, 0.95]))
        else:
            columns[name][_wide_rows(place)] *= [0.9, 1.1]
    return columns


def _local_effects(
    local: ManySolutions, output: str, names: list[str]
) -> tuple[dict[str, float | None], dict[str, tuple[float, float]]]:
    """Each input's elasticity, and its swing. A step that breaks a rule leaves the output where it was."""
    values = getattr(local, output)
    values = np.where(local.status == "invalid", values[0], values)
    elasticities, swings = {}, {}
    for place, name in enumerate(names):
        near = _near_rows(place)
        elasticities[name] = _elasticity(values[near], local.status[near] == local.status[0])
        swings[name] = tuple(values[_wide_rows(place)].tolist())
    return elasticities, swings


def _elasticity(values: Floats, alike: Mask) -> float | None:
    """A central difference; one-sided where a step breaks a rule or changes the status."""
    values = values[alike]
    if len(values) < 2 or np.isinf(values).any():
        return None
    if values.all():
        return float(np.log(values[-1] / values[0]) / (_STEP * (len(values) - 1)))
    return 0.0


def _sobol(
    point: dict[str, Any],
    distributions: dict[str, Distribution],
    life: AnyLife | None,
    samples: int,
    seed: int,
    level: float,
    threads: int | None,
) -> tuple[Indices, Indices, float]:
    from scipy import stats

    count, random = len(distributions), np.random.default_rng(seed)
    first, second = np.split(stats.qmc.Sobol(2 * count, bits=30, rng=random).random(samples).T + 2.0**-31, 2)
    # Saltelli's design: A, B, and for each input A with that input taken from B.
    columns = {
        name: distribution.quantile(
            np.concatenate([(second if block in (1, 2 + place) else first)[place] for block in range(count + 2)])
        )
        for place, (name, distribution) in enumerate(distributions.items())
    }
    solved = sweep(point | columns, life, threads)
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
