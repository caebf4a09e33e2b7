"""A Solution in plain sentences."""

from collections.abc import Iterator
from math import inf

from .policies import CriticalFailure, Policy
from .solution import Solution


def number(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= value < 1e12 else f"{value:.5g}"


def percent(share: float) -> str:
    if 0.995 < share < 1:
        return "over 99%"
    return "under 0.1%" if 0 < share < 0.001 else f"{100 * share:.{2 if share < 0.995 else 3}g}%"


def stretch(low: float, high: float) -> str:
    return f"from {number(low)} to {'never' if high == inf else number(high)}"


def recommendation(policy: Policy, solution: Solution) -> str:
    age = number(solution.replace_at_age)
    if solution.status == "never":
        return "Never replace on plan: no age is cheaper than running on."
    if solution.status == "at_warranty_end":
        return f"Replace as the warranty ends, at age {age}."
    if solution.status == "immediate":
        return "Replace at once, at age 0: planned downtime is cheaper than running, so check the inputs."
    after = f", {number(solution.optimum)} after the warranty ends" if policy.has_warranty_first else ""
    return f"Replace at age {age}{after}."


def details(policy: Policy, solution: Solution) -> Iterator[str]:
    """The cost rate, and a sentence for each extra that the solution has."""
    extras, never = solution.extras, solution.status == "never"
    yield f"Cost rate: {solution.cost_rate:.6g} per unit of time."
    if "best_extensions" in extras:
        price = extras["break_even_price"]
        worth = (
            f"An extension pays at any price below {number(price)}." if price else "Even a free one would save nothing."
        )
        yield f"Best number of extensions: {extras['best_extensions']:.0f}. {worth}"
    if "saving" in extras and not (never and policy.current_interval is None):
        instead = (
            "never replacing on plan"
            if policy.current_interval in (None, inf)
            else f"the current interval of {number(policy.current_interval)}"
        )
        if extras["baseline_cost_rate"] == inf:
            yield f"The cost rate of {instead} has no bound."
        else:
            yield (
                f"That saves {percent(extras['saving_fraction'])} against {instead}, "
                f"which costs {extras['baseline_cost_rate']:.6g}."
            )
    if extras.get("window_low", inf) < inf:
        yield (
            f"Any age {stretch(extras['window_low'], extras['window_high'])} costs "
            f"within {percent(policy.window_tolerance)} of the best."
        )
    if "prob_failure" in extras and not never:
        kind = "critical failure" if isinstance(policy, CriticalFailure) else "failure"
        when = "between the warranty's end and" if policy.has_warranty_first else "before"
        yield f"The chance of a {kind} {when} the planned age is {percent(extras['prob_failure'])}."
    if "overdue" in extras and not never:
        now = f"At its current age of {number(policy.given['current_age'])} the asset"
        left = (
            f"has {number(extras['time_left'])} left; "
            f"the chance of a failure until then is {percent(extras['prob_failure_ahead'])}"
        )
        yield f"{now} {'is overdue' if extras['overdue'] else left}."
