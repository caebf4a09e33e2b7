"""A Solution in plain sentences."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import floor, inf, isnan, log10

from ..core.options import option
from ..core.solution import OneSolution
from ..core.wording import in_years, number, percent, significant, singular, stretch, with_unit
from ..engine.choosing.searches import Search, open_searches, with_best_choice
from ..policies.base import Policy
from ..policies.wording import ONE_CYCLE, Wording


def _roundest(age: float, low: float, high: float) -> float:
    """The age to two digits, or to as many more as keep it between these."""
    for digits in range(2, 7):
        step = 10.0 ** (floor(log10(age)) + 1 - digits)
        for shown in (round(age / step) * step, floor(age / step) * step):
            if low <= shown <= high:
                return shown
    return age


def rounded(policy: Policy, solution: OneSolution, interval: tuple[float, float], time_unit: str = "") -> str:
    """The recommendation with no more digits than its window and its interval bear, and what it saves."""
    if solution.status not in ("interior", "at_limit") or not solution.optimum:
        return recommendation(policy, solution)
    policy, age = with_best_choice(policy, solution), solution.replace_at_age
    low = max(solution.window_low, min(interval[0], 0.999 * age))
    high = min(solution.window_high, max(interval[1], 1.001 * age))
    shown = age if "age_step" in policy.given else _roundest(age, low, high)

    def about(value: float) -> str:
        return f"about {with_unit(value, time_unit)}"

    x = significant(float(policy._cycle.x_at(shown)))
    said = policy.wording().plan.format(age=about(shown), x=about(x)).removesuffix(".")
    if solution.status == "at_limit":
        said += f", the {_side_of_the_limit(solution)} that the limit allows"
    return f"{said}{_share_saved(policy, solution)}."


def _side_of_the_limit(solution: OneSolution) -> str:
    return "earliest" if solution.extras.get("age_without_limit", inf) < solution.replace_at_age else "latest"


def _share_saved(policy: Policy, solution: OneSolution) -> str:
    if not (0.005 < solution.saving_fraction < 1 and solution.baseline_cost_rate < inf):
        return ""
    said = f"; this saves about {min(solution.saving_fraction, 0.99):.0%}"
    if policy.current_interval is None:
        return said
    return f"{said} against the present interval"


def running_to_failure(policy: Policy, solution: OneSolution) -> str:
    if (said := with_best_choice(policy, solution).wording().no_plan) == Wording().no_plan:
        said = "Run to failure: planned replacement does not pay."
    return f"{said.removesuffix('.')}{_share_saved(policy, solution)}."


def keeping_on(policy: Policy, time_unit: str) -> str:
    said, interval = "Too little evidence: keep to the present practice", policy.given.get("current_interval", inf)
    if interval < inf:
        said += f", an interval of {with_unit(float(interval), time_unit)}"
    if not policy.given.keys().isdisjoint(policy._limits):
        said += ", within your limit"
    return f"{said}."


def recommendation(policy: Policy, solution: OneSolution, time_unit: str = "") -> str:
    """Return the decision as a sentence, with the ages to five digits."""

    def shown(value: float) -> str:
        return f"{number(value)} {time_unit}{in_years(value, time_unit)}".strip()

    if solution.status == "undecided":
        return keeping_on(policy, time_unit)
    wording, age = with_best_choice(policy, solution).wording(), shown(solution.replace_at_age)
    if solution.status == "never":
        return wording.no_plan
    if solution.status == "at_warranty_end":
        return f"Replace as the warranty ends, at age {age}."
    if solution.status == "immediate":
        return wording.at_once
    plan = wording.plan.format(age=f"age {age}", x=shown(solution.optimum))
    if solution.status != "at_limit":
        return plan
    if "cost_of_limit" in solution.extras and solution.age_without_limit != solution.replace_at_age:
        return f"{plan} That is the {_side_of_the_limit(solution)} that the limit allows."
    return f"{plan} The life is not known past that age."


def _extensions(policy: Policy, best: OneSolution) -> Iterator[str]:
    worth = "Even a free one would save nothing."
    if best.break_even_price:
        worth = f"An extension pays at any price below {number(best.break_even_price)}."
    yield f"Best number of extensions: {best.best_extensions:.0f}. {worth}"


def _count(search: Search, best: OneSolution, noun: str) -> Iterator[str]:
    value = best.extras[search.best]
    said = f"Best {noun}: {number(value)}."
    if search.most and value == search.high:
        said += f" That is the most that was tried: raise {option(search.most)}."
    elif not search.most and value in (search.low, search.high):
        said += " That is an end of the range that was tried."
    yield said


def _availability(policy: Policy, best: OneSolution) -> Iterator[str]:
    if best.availability == best.availability:
        digits = 2 + min(9, max(1, -floor(log10(max(1 - best.availability, 1e-9)))))
        yield f"Availability: {100 * best.availability:.{digits + 1}g}%."


def _elasticities(best: OneSolution) -> Iterator[str]:
    if names := [column.removeprefix("optimum_by_") for column in best.extras if column.startswith("optimum_by_")]:
        by_output = {
            output: [best.extras[f"{output}_by_{name}"] for name in names] for output in ("optimum", "cost_rate")
        }
        yield from elasticity_lines(names, by_output)


def elasticity_lines(names: Sequence[str], by_output: Mapping[str, Iterable[float | None]]) -> Iterator[str]:
    def shown(value: float | None) -> str:
        if value is None or value != value:
            return "-"
        return f"{round(value, 4) + 0:.4f}"  # adding 0 drops the sign of -0

    yield f"{'Elasticity':<24}" + "".join(f"{output:>12}" for output in by_output)
    for name, *values in zip(names, *by_output.values(), strict=True):
        yield f"  {name:<22}" + "".join(f"{shown(value):>12}" for value in values)


def _saving(policy: Policy, best: OneSolution) -> Iterator[str]:
    interval, instead = policy.current_interval, with_best_choice(policy, best).wording().never
    if isnan(best.saving) or (interval is None and best.status in ("never", "at_limit") and not best.saving):
        return
    if interval is not None and interval < inf:
        instead = f"the current interval of {number(float(interval))}"
    if best.baseline_cost_rate == inf:
        yield f"The cost rate of {instead} has no bound."
    else:
        yield (
            f"That saves {percent(best.saving_fraction)} against {instead}, which costs {best.baseline_cost_rate:.6g}."
        )


def _window(policy: Policy, best: OneSolution) -> Iterator[str]:
    if best.window_low < inf:
        tolerance = percent(float(policy.window_tolerance))
        yield f"Any age {stretch(best.window_low, best.window_high)} costs within {tolerance} of the best."


def _risk(policy: Policy, best: OneSolution) -> Iterator[str]:
    if best.status != "never" and best.prob_failure == best.prob_failure:
        yield f"The chance of {with_best_choice(policy, best).wording().risk} is {percent(best.prob_failure)}."


def _time_left(policy: Policy, best: OneSolution) -> Iterator[str]:
    asset = f"At its current age of {number(policy.given['current_age'])} the asset"
    if best.overdue:
        yield f"{asset} is overdue."
    elif best.status != "never":
        risk, failure = percent(best.prob_failure_ahead), with_best_choice(policy, best).wording().failure
        yield f"{asset} has {number(best.time_left)} left; the chance of {failure} until then is {risk}."
    if best.mean_remaining_life < inf:
        yield f"With no planned work, its next failure is {number(best.mean_remaining_life)} away on average."


def _horizon(policy: Policy, best: OneSolution) -> Iterator[str]:
    risk = percent(best.prob_failure_in_horizon)
    yield f"With no planned work, the chance of a failure within {number(policy.given['horizon'])} is {risk}."


def _present_value(policy: Policy, best: OneSolution) -> Iterator[str]:
    if best.present_value < inf:
        yield f"The present value of all its future costs is {number(best.present_value)}."


def _limit(policy: Policy, best: OneSolution) -> Iterator[str]:
    if not best.cost_of_limit:
        yield "The limit costs nothing."
        return
    said, free = f"The limit costs {best.cost_of_limit:.3g} per unit of time", best.cost_rate - best.cost_of_limit
    if free > 1e-3 * abs(best.cost_rate):
        said += f", {percent(best.cost_of_limit / free)} more"
    if best.age_without_limit == inf:
        yield f"{said}: without it, {with_best_choice(policy, best).wording().never} would be best."
    else:
        yield f"{said}: without it, replacing at age {number(best.age_without_limit)} would be best."


def _diagnostics(policy: Policy, best: OneSolution) -> Iterator[str]:
    yield f"Solver: {best.solver}, with {best.evaluations:,.0f} evaluations; error about {best.error_estimate:.0e}."


# By a column of the extra that each is about. Cautions go right under the recommendation, and not among these.
_DETAILS: dict[str, Callable[[Policy, OneSolution], Iterator[str]]] = {
    "best_extensions": _extensions,
    "best_overhauls": lambda policy, best: _count(open_searches(policy)[0], best, "number of overhauls"),
    "best_failure_limit": lambda policy, best: _count(open_searches(policy)[0], best, "failure limit"),
    "saving": _saving,
    "window_low": _window,
    "prob_failure": _risk,
    "availability": _availability,
    "time_left": _time_left,
    "prob_failure_in_horizon": _horizon,
    "present_value": _present_value,
    "cost_of_limit": _limit,
    "solver": _diagnostics,
}


def details(policy: Policy, solution: OneSolution, time_unit: str = "") -> Iterator[str]:
    """The cost rate, any choice besides the age, and then each other extra that the solution has."""
    if solution.status == "undecided":
        return
    if with_best_choice(policy, solution).is_long_run:
        yield f"Cost rate: {solution.cost_rate:.6g} per {singular(time_unit) or 'unit of time'}."
    else:
        yield f"One-cycle criterion: {solution.cost_rate:.6g}. That is {ONE_CYCLE}."
    chosen = {search.best: search for search in open_searches(policy) if not search.most}
    for search in chosen.values():
        yield from _count(search, solution, search.name)
    for column, sentences in _DETAILS.items():
        if column in solution.extras and column not in chosen:
            yield from sentences(policy, solution)
    for name in policy._results():
        if name in solution.extras:
            yield f"{name}: {solution.extras[name]:.6g}."
    yield from _elasticities(solution)
