"""optimize, cost_rate and cost_surface: a policy and a life, each of any shape."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from math import inf, prod
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Numbers, Texts
from ..core.declared import common_shape
from ..core.errors import InputError
from ..core.labels import NO_FRAME, Frame, arranged, frame_of, union
from ..core.rules import Input, Values, enforce, show
from ..core.solution import OneSolution, Solution
from ..lifetimes import Parametric
from ..policies.base import Policy
from . import extras as extra
from . import one_row
from .batch import Batch
from .counts import choose_count
from .lives import AnyLife, knowledge_of
from .results import Results
from .threads import chunks, each_chunk, thread_count

_X = Input("x", "time kept after any warranty that comes first", high=inf)
_LARGEST_SURFACE = 2**30


def _flatten(values: Values, shape: tuple[int, ...]) -> Values:
    return {
        name: np.broadcast_to(value, shape).ravel() if isinstance(value, np.ndarray) else value
        for name, value in values.items()
    }


def _in_step(policy: Policy, life: AnyLife, x_frame: Frame = NO_FRAME) -> tuple[Policy, AnyLife, Frame]:
    """With any labelled arrays of the two, and of x, laid out alike."""
    frames = getattr(policy, "_frame", NO_FRAME), life._frame if isinstance(life, Parametric) else NO_FRAME, x_frame
    if not any(frames) or not isinstance(policy, Policy):
        return policy, life, NO_FRAME
    frame = union(frames)
    if isinstance(life, Parametric):
        life = copy(life)
        vars(life).update(given=life._given_over(frame), _frame=frame)
    return policy.unchecked(policy._given_over(frame)), life, frame


def pair(policy: Policy, life: AnyLife, x: Numbers = 0.0) -> tuple[Batch, tuple[int, ...]]:
    """The checked batch of a policy and a life, and the shape that they broadcast to with x."""
    if not isinstance(policy, Policy):
        raise InputError(
            f"policy is {show(policy)}, but must be a policy such as wearout.AgeReplacement(...)",
            code="wrong_kind",
            input="policy",
        )
    knowledge = knowledge_of(life)
    shape = common_shape({**policy.given, **(life.given if isinstance(life, Parametric) else {}), "x": x})
    policy = policy.informed_by(knowledge)
    enforce(policy.life_rules(knowledge), {**policy.given, "least_shape": knowledge.least_shape})
    if shape:
        policy = policy.unchecked(_flatten(policy.given, shape))
        knowledge = replace(knowledge, values=_flatten(knowledge.values, shape))
    return Batch(policy, knowledge, prod(shape)), shape


def single(policy: Policy, life: AnyLife) -> Batch:
    batch, shape = pair(policy, life)
    if shape:
        raise InputError(
            f"the inputs hold arrays of shape {shape}, but must be a single scenario here", code="wrong_kind"
        )
    return batch


def optimize(
    policy: Policy, life: AnyLife, *, extras: str | Iterable[str] = (), threads: int | None = None
) -> Solution[float | Floats, str | Texts]:
    """The minimum of the policy's cost rate over x in [0, ∞]; under a belief, of its posterior mean.

    The optimum is the root of the analytic slope, refined by Brent's method until a step moves it by less than
    1e-9 of the age. It is "never" unless some finite x beats the limit by more than 1e-10 of it.

    Parameters
    ----------
    policy : Policy
        Such as `AgeReplacement(...)`.
    life
        A Lifetime, a Fit or a distribution of SciPy's; or a Belief.
    extras
        Any of "saving", "window" and "risk", or "all" for those three; and "cautions" and "diagnostics".
    threads
        How many to use for arrays of scenarios; all the cores by default.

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
    if isinstance(extras, (tuple, list)) and not extras and (solution := one_row.solve(policy, life)) is not None:
        return solution
    policy, life, frame = _in_step(policy, life)
    batch, shape = pair(policy, life)
    results = Results(batch.size, extra.requests(extras, policy.given))
    if batch.size == 1:
        results.solve(batch, slice(0, 1))
    else:

        def solve(rows: slice, count: int) -> None:
            part = batch.take(rows)
            part.threads = count
            results.solve(part, rows)

        each_chunk(solve, batch.size, thread_count(threads))
    if results.faults:
        row = min(results.faults)
        fault = results.faults[row]
        if shape:
            fault = fault.noting(f"at flat index {row}")
        raise fault.error()
    return results.solution(shape, frame)


def optimize_one(policy: Policy, life: AnyLife, extras: str | Iterable[str] = ()) -> OneSolution:
    single(policy, life)
    return cast(OneSolution, optimize(policy, life, extras=extras))


def _known_to(batch: Batch, x: Floats) -> Batch:
    horizon = batch.life.horizon
    if horizon == inf:
        return batch
    oldest = np.max(batch.policy.timeline().age_at(x))
    if oldest > horizon * (1 + 1e-15):
        raise InputError(
            f"x gives the age {show(oldest)}, but the life is known only to age {show(horizon)}",
            code="out_of_range",
            input="x",
        )
    return batch


def cost_rate(policy: Policy, life: AnyLife, x: ArrayLike) -> Numbers:
    """The cost per unit of time of replacing at x.

    Parameters
    ----------
    policy : Policy
        Such as `AgeReplacement(...)`.
    life
        A Lifetime, a Fit or a distribution of SciPy's; or a Belief.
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
    batch, shape = pair(policy, life, ages)
    ages, cost = np.broadcast_to(ages, shape).ravel(), np.empty(batch.size)
    for rows in chunks(batch.size):
        cost[rows] = _known_to(choose_count(batch.take(rows)).batch, ages[rows]).checked_price(ages[rows])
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
    batch, shape = pair(*_in_step(policy, life)[:2])
    size = batch.size * len(ages) * batch.life.shape_count
    if size > _LARGEST_SURFACE:
        raise InputError(
            f"the surface would hold {size:,} numbers, but the limit is {_LARGEST_SURFACE:,}",
            code="too_large",
            input="x",
        )
    surface = _known_to(choose_count(batch).batch, ages.max(initial=0.0)).surface(np.ascontiguousarray(ages))
    return surface.reshape(*shape, *surface.shape[1:])
