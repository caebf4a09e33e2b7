"""The work that the gate measures. It uses the public interface alone, so that it runs at any commit.

A workload is a function of a `turn`, which makes the inputs and returns the work to measure. Both commits are given
the same turns. Work whose result wearout remembers must differ from turn to turn.
"""

from collections.abc import Callable

import numpy as np
import polars as pl

import wearout as wo

from .. import models, scenarios

Work = Callable[..., object]  # that of a solver takes `extras`, so that a test can ask which solver answers


def _sweep(columns: dict[str, object], belief: object = None, **settings: object) -> Work:
    return lambda **more: wo.sweep(columns, belief, threads=1, **settings, **more)


def _costs_under_a_belief(rows: int, **inputs: object) -> Work:
    costs = scenarios.drawn(rows, cost_planned=(0.5, 2), cost_unplanned=(3, 50))
    return _sweep({"policy": "age-replacement", **scenarios.SHARP_PRIOR, **costs, **inputs})


def one_call(turn: int) -> Work:
    policy, life = wo.AgeReplacement(cost_planned=1, cost_unplanned=5), wo.Weibull(2.5, 1000)
    return lambda: [wo.optimize(policy, life) for _ in range(100)]


def small_sweep(turn: int) -> Work:
    sweep = _sweep(scenarios.age_replacement(10))
    return lambda: [sweep() for _ in range(20)]


def lockstep_solver(turn: int) -> Work:
    return _sweep(scenarios.age_replacement(50_000))


def ladder_solver(turn: int) -> Work:
    return _sweep(scenarios.nonrenewing(50_000))


def shared_curves_solver(turn: int) -> Work:
    return _costs_under_a_belief(30_000)


def gauss_rules_solver(turn: int) -> Work:
    """Its rows differ in too many inputs to share curves."""
    spans = {"warranty": (0.01, 0.03), "downtime_unplanned": (0.01, 0.1), "downtime_warranty": (0.01, 0.1)}
    return _costs_under_a_belief(150, **scenarios.drawn(150, **spans))


def past_threshold_solver(turn: int) -> Work:
    spans = {"warranty": (500, 900), "age_at_switch": (10, 300), "threshold": (20, 300), "shape": (1.5, 4)}
    fixed = {"policy": "nonrenewing-warranty", "repair_warranty": 100, "scale": 1000}
    return _sweep(fixed | scenarios.drawn(1000, **spans, cost_planned=(10, 40), cost_repair=(1, 5)))


def grid_solver(turn: int) -> Work:
    """Each row has corners of its own."""
    spans = {"age_retained": (0.1, 0.9), "threshold": (20, 300), "shape": (1.5, 4), "cost_planned": (10, 40)}
    fixed = {"policy": "periodic-overhaul", "overhauls": 2, "cost_overhaul": 2, "cost_repair": 3, "scale": 1000}
    return _sweep(fixed | scenarios.drawn(300, **spans))


def formula_solver(turn: int) -> Work:
    policy, life = scenarios.ByAge(cost_planned=1, cost_unplanned=np.linspace(3, 50, 100)), wo.Weibull(2.5, 1000)
    return lambda **more: wo.optimize(policy, life, threads=1, **more)


def formula_sweep(turn: int) -> Work:
    return _sweep(scenarios.age_replacement(5000) | {"policy": scenarios.ByAge})


def formula_under_a_belief(turn: int) -> Work:
    costs = scenarios.drawn(5000, cost_planned=(0.5, 2), cost_unplanned=(3, 50))
    return _sweep({"policy": scenarios.ByAge, **scenarios.SHARP_PRIOR, **costs})


def formula_with_a_sum(turn: int) -> Work:
    return _sweep(scenarios.columns_of(scenarios.FAILURE_FINDING | {"shape": (1, 4)}, 50))


def _of_a_model(name: str, rows: int) -> Work:
    return _sweep(scenarios.columns_of(models.SWEEPS[name][0], rows))


def formula_at_two_ages(turn: int) -> Work:
    return _of_a_model("a closed form at two ages", 2000)


def own_lives(turn: int) -> Work:
    return _sweep(scenarios.columns_of(models.SWEEPS["a life of one's own"][0], 48, seed=turn))


def integrals_from_x(turn: int) -> Work:
    return _of_a_model("integrals from x", 200)


def integrals_under_a_belief(turn: int) -> Work:
    inputs = models.SWEEPS["integrals from x, a belief"][0] | {"atoms": 3, "prior_failures": 50}
    return _sweep(scenarios.columns_of(inputs, 2))


def x_inside_an_integrand(turn: int) -> Work:
    return _of_a_model("x inside an integrand", 64)


def sums_of_special_functions(turn: int) -> Work:
    return _of_a_model("sums of special functions", 16)


def a_sum_of_integrals(turn: int) -> Work:
    return _of_a_model("a sum of integrals", 2)


def elasticities(turn: int) -> Work:
    return _sweep(scenarios.age_replacement(20_000), extras="elasticities")


def all_extras(turn: int) -> Work:
    return _sweep(scenarios.age_replacement(20_000), extras="all")


def tabulating_curves(turn: int) -> Work:
    return _costs_under_a_belief(200, atoms=10, warranty=0.2 + turn / 1000, cost_warranty_failure=2.0)


def tabulating_renewals(turn: int) -> Work:
    policy, life = wo.BlockReplacement(cost_planned=1, cost_unplanned=10), wo.Weibull(2.5 + turn / 1000, 1)
    return lambda: wo.optimize(policy, life)


def count_update(turn: int) -> Work:
    prior = wo.Belief.prior(**scenarios.VAGUE_PRIOR)
    return lambda: prior.update(scenarios.TEN_COUNTS, prob_critical=0.25)


def reading_a_table(turn: int) -> Work:
    pl.DataFrame(scenarios.nonrenewing(15_000)).write_csv("table.csv")
    return lambda: wo.sweep_file("table.csv", "solved.arrow", threads=1)


def writing_a_table(turn: int) -> Work:
    pl.DataFrame(scenarios.nonrenewing(15_000)).write_ipc("table.arrow")
    return lambda: wo.sweep_file("table.arrow", "solved.csv", threads=1)


def reading_records(turn: int) -> Work:
    pl.DataFrame(scenarios.failure_records(10_000)).write_csv("records.csv")
    return lambda: wo.read_history("records.csv")


WORKLOADS: dict[str, Callable[[int], Work]] = {
    workload.__name__.replace("_", "-"): workload
    for workload in (
        one_call,
        small_sweep,
        lockstep_solver,
        ladder_solver,
        shared_curves_solver,
        gauss_rules_solver,
        past_threshold_solver,
        grid_solver,
        formula_solver,
        formula_sweep,
        formula_under_a_belief,
        formula_with_a_sum,
        formula_at_two_ages,
        own_lives,
        integrals_from_x,
        integrals_under_a_belief,
        x_inside_an_integrand,
        sums_of_special_functions,
        a_sum_of_integrals,
        elasticities,
        all_extras,
        tabulating_curves,
        tabulating_renewals,
        count_update,
        reading_a_table,
        writing_a_table,
        reading_records,
    )
}
