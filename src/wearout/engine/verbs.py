"""optimize, cost_rate and cost_surface: a policy and a life, each of any shape."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import inf, prod
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Integers, Numbers, Texts
from ..core.choices import Choose
from ..core.declared import common_shape
from ..core.errors import InputError
from ..core.inputs import INPUTS
from ..core.labels import NO_FRAME, Frame, arranged, frame_of, union
from ..core.rules import Input, Values, enforce, show
from ..core.solution import OneSolution, Solution
from ..lifetimes import Lifetime
from ..lifetimes.absent import no_life
from ..lifetimes.knowledge import Knowledge
from ..policies.base import Policy
from . import extras as extra
from . import one_row
from .batch import Batch, allowed_error
from .choosing.choice import choose
from .groups import Context
from .lives import AnyLife, StatedLife, labelled_life
from .results import Results
from .threads import chunks, each_chunk, thread_count
from .traced_lives import by_law

_X = Input("x", "time kept after any warranty that comes first", high=inf)
_LARGEST_SURFACE = 2**30


def _flatten(values: Values, shape: tuple[int, ...]) -> Values:
    return {
        name: np.broadcast_to(value, shape).ravel() if isinstance(value, np.ndarray) else value
        for name, value in values.items()
    }


def _in_step(policy: Policy, life: AnyLife | None, x_frame: Frame = NO_FRAME) -> tuple[Policy, AnyLife | None, Frame]:
    """With any labelled arrays of the two, and of x, laid out alike."""
    life = life if life is None else labelled_life(life)
    frames = getattr(policy, "_frame", NO_FRAME), life._frame if isinstance(life, Lifetime) else NO_FRAME, x_frame
    if not any(frames) or not isinstance(policy, Policy):
        return policy, life, NO_FRAME
    frame = union(frames)
    if isinstance(life, Lifetime) and any(map(np.ndim, life._parameters().values())):
        life = life._with(life._given_over(frame))
    return policy.unchecked(policy._given_over(frame)), life, frame


class _Scenarios(NamedTuple):
    """A policy and a life, with their arrays flattened from the shape that they broadcast to."""

    policy: Policy
    stated: StatedLife
    shape: tuple[int, ...]

    @classmethod
    def of(cls, policy: Policy, life: AnyLife | None, x: Numbers = 0.0) -> _Scenarios:
        if not isinstance(policy, Policy):
            raise InputError(
                f"policy is {show(policy)}, but must be a policy such as wearout.AgeReplacement(...)",
                code="wrong_kind",
                input="policy",
            )
        if life is None and policy.has_cycle:
            raise no_life(policy.name)
        stated = StatedLife.of(life)
        of_life = {f"the life's {name}" if name in policy.given else name: own for name, own in stated.values.items()}
        return cls(policy, stated, common_shape({**policy.given, **of_life, "x": x}))

    def batches(self) -> Iterator[tuple[slice | Integers, Batch]]:
        """Checked, with the rows of each. There is one, unless the life needs several tables."""
        policy, stated, size = self.policy, self.stated, prod(self.shape)
        if not stated.has_many_tables:
            knowledge = stated.knowledge()
            policy = _checked(policy, knowledge)
            if self.shape:
                policy = policy.unchecked(_flatten(policy.given, self.shape))
                knowledge = replace(knowledge, values=_flatten(knowledge.values, self.shape))
                stated = replace(stated, values=_flatten(stated.values, self.shape))
            yield slice(0, size), Batch(policy, knowledge, size, stated=stated)
        elif size:
            policy = policy.unchecked(_flatten(policy.given, self.shape))
            for rows, some in by_law(replace(stated, values=_flatten(stated.values, self.shape)), policy):
                picks, knowledge = np.arange(size) if rows is None else rows, some.knowledge()
                yield (
                    picks,
                    Batch(_checked(policy.take(picks), knowledge), knowledge, len(picks), 1, Context(size), some),
                )

    def further_columns(self, asked: tuple[str, ...]) -> list[str]:
        policy, chosen = self.policy, [name for name, value in self.policy.given.items() if isinstance(value, Choose)]
        if not (asked or chosen):
            return []
        of_life = [INPUTS.get(name, Input(name, "")) for name in self.stated.values if name.isidentifier()]
        return extra.columns_by_input(asked, [*(policy.declarations[name] for name in policy.given), *of_life], chosen)


def _checked(policy: Policy, life: Knowledge) -> Policy:
    policy = policy.informed_by(life)
    for each in policy._at_the_ends():
        enforce(each._rules_with(life), {**each.given, "least_shape": life.least_shape})
    return policy


def batches_of(policy: Policy, life: AnyLife) -> list[Batch]:
    """Return the checked batches of a policy under lives with arrays of parameters, one for each table."""
    return [batch for _, batch in _Scenarios.of(policy, life).batches()]


def pair(policy: Policy, life: AnyLife | None) -> tuple[Batch, tuple[int, ...]]:
    """The checked batch of a policy and a life that needs one table at most, and the shape that they broadcast to."""
    scenarios = _Scenarios.of(policy, life)
    if scenarios.stated.has_many_tables:
        raise InputError("the life has arrays of parameters, but must be a single life here", code="wrong_kind")
    ((_, batch),) = scenarios.batches()
    return batch, scenarios.shape


def single(policy: Policy, life: AnyLife | None) -> Batch:
    batch, shape = pair(policy, life)
    if shape:
        raise InputError(
            f"the inputs hold arrays of shape {shape}, but must be a single scenario here", code="wrong_kind"
        )
    return batch


def _solve_in_chunks(results: Results, batch: Batch, rows: slice | Integers, threads: int | None) -> None:
    if batch.size == 1:
        results.solve(batch, rows)
        return

    def solve(some: slice, count: int) -> None:
        part = batch.take(some)
        part.threads, part.context = count, batch.context._replace(repeats=batch.size / part.size)
        results.solve(part, some if isinstance(rows, slice) else rows[some])

    each_chunk(solve, batch.size, thread_count(threads))


def optimize(
    policy: Policy,
    life: AnyLife | None = None,
    *,
    extras: str | Iterable[str] = (),
    threads: int | None = None,
    tolerance: float | None = None,
) -> Solution[float | Floats, str | Texts]:
    """The minimum of the policy's cost rate over x in [0, ∞]; under a belief, of its posterior mean.

    The optimum is the root of the analytic slope, refined by Brent's method until a step moves it by less than
    1e-9 of the age. It is "never" unless some finite x beats the limit by more than 1e-10 of it. Under a
    belief from the default prior and under five failures it may be "undecided", with no age and no cost rate.

    Parameters
    ----------
    policy : Policy
        Such as `AgeReplacement(...)`.
    life
        A Lifetime, a Fit or a distribution of SciPy's; or a Belief. A model of your own may need none.
    extras
        Any of "saving", "window" and "risk", or "all" for those three; and "availability", "elasticities",
        "cautions" and "diagnostics". A model of your own adds the name of each of its methods of the life and x.
    threads
        How many to use for arrays of scenarios; all the cores by default.
    tolerance
        The relative error allowed in each cost rate, such as 1e-5, which makes many slow scenarios quicker. The optimum
        is then an x whose cost rate is within that share of the least. By default there is as little as can be.

    Returns
    -------
    Solution
        Its fields are floats for one scenario, or else arrays in the shape that the inputs broadcast to.

    Raises
    ------
    InputError
        If any scenario is invalid. `sweep` marks such rows and solves the rest.

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.AgeReplacement(cost_planned=1, cost_unplanned=[5, 10])
    >>> wo.optimize(policy, wo.Weibull(shape=2.5, scale=1000)).optimum.round(1)
    array([493. , 354.6])
    """
    allowed = allowed_error(tolerance)
    if isinstance(extras, (tuple, list)) and not extras and (solution := one_row.solve(policy, life)) is not None:
        return solution
    policy, life, frame = _in_step(policy, life)
    scenarios = _Scenarios.of(policy, life)
    asked = extra.requests(extra.checked(extras, [type(policy)]), policy.given)
    results = Results(prod(shape := scenarios.shape), asked, scenarios.further_columns(asked))
    for rows, batch in scenarios.batches():
        batch.context = batch.context._replace(tolerance=allowed)
        _solve_in_chunks(results, batch, rows, threads)
    if results.faults:
        row = min(results.faults)
        fault = results.faults[row]
        if shape:
            fault = fault.noting(f"at flat index {row}")
        raise fault.error()
    return results.solution(shape, frame)


def optimize_one(
    policy: Policy, life: AnyLife | None, extras: str | Iterable[str] = (), tolerance: float | None = None
) -> OneSolution:
    single(policy, life)
    return cast(OneSolution, optimize(policy, life, extras=extras, tolerance=tolerance))


def _known_to(batch: Batch, x: Floats) -> Batch:
    horizon = batch.life.horizon
    if horizon == inf:
        return batch
    oldest = np.max(batch.policy._cycle.age_at(x))
    if oldest > horizon * (1 + 1e-15):
        raise InputError(
            f"x gives the age {show(oldest)}, but the life is known only to age {show(horizon)}",
            code="out_of_range",
            input="x",
        )
    return batch


def cost_rate(policy: Policy, life: AnyLife | None, x: ArrayLike) -> Numbers:
    """The cost per unit of time of replacing at x.

    Parameters
    ----------
    policy : Policy
        Such as `AgeReplacement(...)`.
    life
        A Lifetime, a Fit or a distribution of SciPy's; or a Belief. It is None for a model that needs none.
    x : float or array
        How long the asset is kept, after any warranty that comes first. It may be 0 or inf.

    Returns
    -------
    float or array
        C(x), in the shape that x and the inputs broadcast to.

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.MinimalRepair(cost_planned=4, cost_repair=1)
    >>> wo.cost_rate(policy, wo.Weibull(shape=2, scale=100), [100, 200, 400])
    array([0.05, 0.04, 0.05])
    """
    policy, life, frame = _in_step(policy, life, own := frame_of("x", x))
    ages = arranged("x", _X.accept(x), own, frame)
    scenarios = _Scenarios.of(policy, life, ages)
    ages, cost = np.broadcast_to(ages, shape := scenarios.shape).ravel(), np.empty(prod(shape))
    for rows, batch in scenarios.batches():
        for some in chunks(batch.size):
            places = some if isinstance(rows, slice) else rows[some]
            chosen = choose(batch.take(some)).batch.only_to_price()
            cost[places] = _known_to(chosen, ages[places]).checked_price(ages[places])
    if shape:
        return cost.reshape(shape)
    return cost.item()


def cost_surface(policy: Policy, life: AnyLife, x: ArrayLike) -> Floats:
    """The cost rate under each shape atom, averaged over all else that is uncertain.

    Parameters
    ----------
    policy : Policy
        Such as `AgeReplacement(...)`.
    life
        A Lifetime, a Fit or a distribution of SciPy's; or a Belief.
    x : array
        How long the asset is kept, after any warranty that comes first.

    Returns
    -------
    array of shape (..., atoms, len(x))
        `belief.weights @ surface` is `cost_rate`. A known life has one atom.

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.MinimalRepair(cost_planned=4, cost_repair=1)
    >>> belief = wo.Belief.prior(prior_life=100, prior_failures=5, shapes=[2, 3])
    >>> wo.cost_surface(policy, belief, [100, 200])
    array([[0.05, 0.04],
           [0.05, 0.06]])
    """
    ages = np.atleast_1d(_X.accept(x))
    if ages.ndim != 1:
        raise InputError(f"x has shape {ages.shape}, but must be one-dimensional", code="wrong_kind", input="x")
    scenarios, surface = _Scenarios.of(*_in_step(policy, life)[:2]), None
    for rows, batch in scenarios.batches():
        whole = prod(scenarios.shape), batch.life.shape_count, len(ages)
        if prod(whole) > _LARGEST_SURFACE:
            raise InputError(
                f"the surface would hold {prod(whole):,} numbers, but the limit is {_LARGEST_SURFACE:,}",
                code="too_large",
                input="x",
            )
        part = _known_to(choose(batch).batch, ages.max(initial=0.0)).surface(np.ascontiguousarray(ages))
        if isinstance(rows, slice):
            return part.reshape(*scenarios.shape, *whole[1:])
        surface = np.empty(whole) if surface is None else surface
        surface[rows] = part
    return np.reshape([] if surface is None else surface, (*scenarios.shape, 1, len(ages)))
