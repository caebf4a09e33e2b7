"""Ordinary sweeps, drawn at random, so that speed is measured on tables that nobody tuned it for."""

import runpy
from collections.abc import Callable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import wearout as wo

from .scenarios import ByAge

PAPERS = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "five_papers.py"))
_MOST_VARYING, _ON_AXES, _VALUES_AN_AXIS = 2, 0.4, 8

Ranges = Mapping[str, tuple[float, float]]


_NONE: Ranges = MappingProxyType({})


class Kind(NamedTuple):
    """Of policy, or of life. Times suit a life of about 1,000."""

    fixed: Mapping[str, Any]
    needed: Ranges = _NONE
    optional: Ranges = _NONE  # which are given only if they vary
    costs: Ranges = _NONE  # which always vary


class UntilCritical(wo.Policy):
    """Critical failure in the long run, with an integral."""

    cost_planned: float
    cost_unplanned: float
    cost_repair: float
    prob_critical: float

    def cost_rate(self, life, x):
        def lasting(age):
            return np.exp(-self.prob_critical * life.cumulative_hazard(age))

        failure = self.cost_unplanned + self.cost_repair * (1 / self.prob_critical - 1)
        return (self.cost_planned * lasting(x) + failure * (1 - lasting(x))) / wo.integral(lasting, 0, x)


_REPLACING = {"cost_planned": (0.5, 2), "cost_unplanned": (3, 50)}
_REPAIRING = {"cost_planned": (10, 40), "cost_repair": (1, 5)}
_COVER = {"warranty": (50, 600), "downtime_unplanned": (1, 40), "max_prob_failure": (0.02, 0.3)}
_NONRENEWING = {"warranty": (500, 900), "repair_warranty": (50, 200), "age_at_switch": (10, 300)}
_RENEWING = {"warranty": (200, 700), "prob_overrun": (0.05, 0.6)}
_EXTENDED = {"warranty": (200, 600), "extension_length": (100, 500)}
_EXTENDING = _REPAIRING | {"cost_extension": (0.5, 6)}
_CRITICAL = _REPAIRING | {"cost_unplanned": (50, 200)}
_LATEST = {"max_age": (1000, 4000)}

BUILT_IN = (
    Kind({"policy": "age-replacement"}, {}, _COVER | {"discount_rate": (1e-5, 5e-4)}, _REPLACING),
    Kind(
        {"policy": "minimal-repair"},
        {},
        _LATEST | {"discount_rate": (1e-5, 2e-4), "repair_growth": (1e-4, 3e-3)},
        _REPAIRING,
    ),
    Kind({"policy": "nonrenewing-warranty"}, _NONRENEWING, {}, _REPAIRING),
    Kind({"policy": "extended-warranty", "max_extensions": 3}, _EXTENDED, {}, _EXTENDING),
    Kind({"policy": "renewing-warranty"}, _RENEWING, {}, _REPAIRING),
    Kind({"policy": "critical-failure", "criterion": "long-run"}, {"prob_critical": (0.05, 0.6)}, {}, _CRITICAL),
    Kind({"policy": "block-replacement"}, {}, {"max_age": (300, 2000)}, _REPLACING),
    Kind({"policy": "imperfect-repair"}, {"age_retained": (0.2, 0.9)}, {}, _REPAIRING),
    Kind(
        {"policy": "periodic-overhaul", "overhauls": 3},
        {"age_retained": (0.1, 0.7)},
        {},
        _REPAIRING | {"cost_overhaul": (1, 4)},
    ),
    Kind({"policy": "failure-limit", "failure_limit": 4}, {}, _LATEST, _REPAIRING | {"cost_unplanned": (45, 90)}),
)
FORMULAS = (
    Kind({"policy": ByAge}, {}, {"max_age": (300, 2000)}, _REPLACING),
    Kind({"policy": PAPERS["KnopikMigawa"]}, {}, _COVER, _REPLACING),
    Kind({"policy": PAPERS["JungNonrenewing"]}, _NONRENEWING, {}, _REPAIRING),
    Kind({"policy": PAPERS["JungExtended"], "extensions": 2}, _EXTENDED, {}, _EXTENDING),
    Kind({"policy": PAPERS["RenewingWithAgeingRepairs"]}, _RENEWING, {}, _REPAIRING),
    Kind({"policy": UntilCritical}, {"prob_critical": (0.05, 0.6)}, {}, _CRITICAL),
)
_STATED_LIVES = {
    "a Weibull life": Kind({}, {"shape": (1.5, 4), "scale": (700, 1500)}),
    "a threshold": Kind({"scale": 1000}, {"shape": (1.5, 4), "threshold": (20, 300)}),
    "a gamma life": Kind({"lifetime": "gamma", "scale": 300}, {"shape": (2.5, 6)}),
    "a lognormal life": Kind({"lifetime": "lognormal", "scale": 1000}, {"shape": (0.2, 0.6)}),
    "a prior": Kind({"shape_min": 1.5, "shape_max": 4}, {"prior_life": (700, 1500), "prior_failures": (2, 20)}),
}


class Sweep(NamedTuple):
    name: str
    columns: dict[str, Any]
    make_life: Callable[[], Any]  # afresh, since a life keeps what is worked out from it

    def first(self, rows: int) -> "Sweep":
        columns = {name: value[:rows] if np.ndim(value) else value for name, value in self.columns.items()}
        return self._replace(columns=columns)


def _life(random: np.random.Generator) -> tuple[str, Kind, Callable[[], Any]]:
    ages, spread = 1000 * random.weibull(random.uniform(2, 4), 20), random.uniform(0.25, 0.5)
    lives = [
        *((name, kind, lambda: None) for name, kind in _STATED_LIVES.items()),
        ("a SciPy distribution", Kind({}), lambda: stats.fatiguelife(spread, scale=1000)),
        ("a belief from 5 failures", Kind({}), lambda: wo.learn(wo.History(ages[:5]))),
        ("a belief from 20 failures", Kind({}), lambda: wo.learn(wo.History(ages))),
    ]
    return lives[random.integers(len(lives))]


def draw(policy: Kind, seed: int, rows: int) -> Sweep:
    """The costs vary, and up to two more inputs. Those take any value, or only a few."""
    random = np.random.default_rng(seed)
    life_name, life, make_life = _life(random)
    needed = {**policy.needed, **life.needed}
    spans = {**needed, **policy.optional}
    varying = random.permutation(list(spans))[: random.integers(_MOST_VARYING + 1)].tolist()
    has_few_values = random.random() < _ON_AXES

    columns = {**policy.fixed, **life.fixed, **{name: random.uniform(*span) for name, span in needed.items()}}
    for name in varying:
        if has_few_values:
            columns[name] = random.choice(np.linspace(*spans[name], _VALUES_AN_AXIS), rows)
        else:
            columns[name] = random.uniform(*spans[name], rows)
    columns |= {name: random.uniform(*span, rows) for name, span in policy.costs.items()}
    policy_name = getattr(columns["policy"], "name", columns["policy"])
    return Sweep(f"{policy_name}, {life_name}; {', '.join([*varying, 'costs'])}", columns, make_life)
