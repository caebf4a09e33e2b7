"""Many runs of a fleet's future. Each run draws one possible life for all the units, and samples their events."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
from typing import NamedTuple, TypeVar, cast

import numpy as np

from wearout_kernels.sampler.layout import TOTALS

from ..beliefs.draws import Draws
from ..core.arrays import Floats, Integers, Numbers, uniforms
from ..core.chance import Beta
from ..core.libraries import special
from ..core.options import option
from ..engine.sampler import TooManyEventsError, Units, runs_within, sample
from ..engine.threads import in_order
from ..lifetimes import LIFETIMES
from ..lifetimes.proportional import ProportionalHazards
from ..tabulation.knots import SampledLives
from ..tabulation.law import Placed
from .uncertainty import TABULATED_DRAWS, UncertainLife

MOST_EVENTS = 10**6  # in a mean run
_ROOM = 10  # times that, which the worst runs may take
_EVENTS_IN_ALL = 2**24  # about a second's work, past which there are fewer runs than are wanted
_EVENTS_AT_ONCE = 2**19  # in one call of the kernel, which cannot be interrupted
_FIGURES_AT_ONCE = 2**15  # runs times periods in one call, so that they stay in the cache
_TRIAL_RUNS = 8
T = TypeVar("T")

# It takes a row of uniform numbers for each of some runs, and yields their lives, each with its number of runs.
Draw = Callable[[Floats], Iterator[tuple[int, SampledLives]]]


class Part(NamedTuple):
    """Some units of a fleet, and the way to their lives."""

    units: Units
    draw: Draw


def row_keys(seed: int, places: Integers) -> Integers:
    """Return the keys to the random numbers of the rows in these places."""
    return np.random.default_rng(seed).integers(2**52) + places


def known_lives(life: Placed) -> Draw:
    """Return the draw that gives each row its own known life in every run."""
    lives = SampledLives.of(life)
    return lambda shares: iter([(len(shares), lives)])


def possible_lives(life: UncertainLife) -> Draw:
    """Return the draw from a belief or a fit. The same uniform numbers give the same life."""
    posterior = life._posterior

    @cache
    def tabulated(number: int) -> SampledLives:
        return SampledLives.of(cast(Draws, posterior).one_draw((number + 0.5) / TABULATED_DRAWS)._placed())

    def draw(shares: Floats) -> Iterator[tuple[int, SampledLives]]:
        lives, ratios = posterior.draws(shares), cast(Numbers, 1.0)
        if isinstance(lives, ProportionalHazards):
            ratios, lives = lives.hazard_ratio, lives.baseline
        if type(lives) not in LIFETIMES.values():
            numbers = Counter((shares[:, 0] * TABULATED_DRAWS).astype(int).tolist())
            yield from ((count, tabulated(number)) for number, count in numbers.items())
            return
        law, *parameters = lives._placed()
        *parameters, ratios = (
            np.reshape(each, (len(shares), -1)) if np.ndim(each) else each for each in (*parameters, ratios)
        )
        yield len(shares), SampledLives.of(Placed(law, *parameters), ratios)

    return draw


def _sampled(part: Part, times: Floats, shares: Floats, runs: range, most_events: int) -> tuple[Floats, float]:
    """Return the totals of some of the runs that these shares are for, and their number of events."""
    totals, events, first = [], 0.0, runs.start
    for count, lives in part.draw(shares[runs.start : runs.stop]):
        chance = part.units.policy._cycle.prob_critical
        drawn = special.betaincinv(*chance, shares[first : first + count, 2:]) if isinstance(chance, Beta) else None
        found = sample(part.units, lives, times, count, most_events, among=(first, len(shares)), chance=drawn)
        totals.append(found.totals)
        events, first = events + found.events, first + count
    return totals[0] if len(totals) == 1 else np.concatenate(totals), events


def _too_long(most_events: int) -> TooManyEventsError:
    complaint = f"the forecast has over {most_events:,} events in a run, which is the limit"
    remedy = f"check {option('period_length')}, take fewer {option('periods')}, or forecast the fleet in parts"
    return TooManyEventsError(complaint, code="too_large", input="periods", remedy=remedy)


class Effort(NamedTuple):
    """How many runs to make: as many as are wanted, or for a large fleet as few as the fewest. Both are powers of 2."""

    wanted: int
    fewest: int
    most_events: int = MOST_EVENTS  # in a mean run
    threads: int = 1


def _affordable_runs(parts: Sequence[Part], times: Floats, effort: Effort) -> tuple[int, int]:
    """Return the number of runs to make, and how many of them to make at once. A few trial runs gauge their work."""
    events, trial = 0.0, uniforms(_TRIAL_RUNS)
    for part in parts:
        left = int((effort.most_events - events) * _TRIAL_RUNS)
        events += _sampled(part, times, trial, range(_TRIAL_RUNS), left)[1] / _TRIAL_RUNS
    if events > effort.most_events:
        raise _too_long(effort.most_events)
    work = events + sum(len(part.units.x) for part in parts) + len(times) / 10
    count = runs_within(_EVENTS_IN_ALL / work, effort.fewest, effort.wanted)
    return count, max(1, int(min(_EVENTS_AT_ONCE / work, _FIGURES_AT_ONCE / len(times))))


def _summaries(parts: Sequence[Part], times: Floats, effort: Effort, summary: Callable[[Floats], T]) -> list[T]:
    """Return a summary of the flows of each chunk of runs. They go by run, by the stretch of time and by stream."""
    try:
        count, at_once = _affordable_runs(parts, times, effort)
        shares, most = uniforms(count), _ROOM * (effort.most_events + _EVENTS_AT_ONCE)

        def of_a_chunk(first: int) -> T:
            runs = range(first, min(first + at_once, count))
            return summary(reduce(np.add, (_sampled(part, times, shares, runs, most)[0] for part in parts)))

        return list(in_order(of_a_chunk, range(0, count, at_once), effort.threads))
    except TooManyEventsError:
        raise _too_long(effort.most_events) from None


def _accumulated(flows: Floats) -> Floats:
    totals = np.zeros((TOTALS, len(flows), flows.shape[1] + 1))
    np.cumsum(np.moveaxis(flows, 2, 0), axis=2, out=totals[..., 1:])
    return totals


def fleet_totals(parts: Sequence[Part], times: Floats, effort: Effort) -> Floats:
    """Return the fleet's totals before each of the rising times, which start at 0: by stream, by run and by time."""
    return np.concatenate(_summaries(parts, times, effort, _accumulated), axis=1)


def fleet_means(parts: Sequence[Part], times: Floats, effort: Effort) -> tuple[Floats, Floats]:
    """Return the mean flows between the times, by stream; and the `fleet_totals` at the first time and the last."""
    chunks = _summaries(parts, times, effort, lambda flows: (flows.sum(axis=0), np.einsum("rts->rs", flows)))
    by_period, by_run = zip(*chunks, strict=True)
    totals = _accumulated(np.concatenate(by_run)[:, None])
    return np.sum(by_period, axis=0).T / totals.shape[1], totals
