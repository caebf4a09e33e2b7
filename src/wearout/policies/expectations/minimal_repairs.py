"""The totals of a stretch in which repairs are minimal. `totals` defines its weight W.

The failures are a Poisson process with the mean H(t). Let each force a replacement with the chance p, and let a
repair's downtime d have the discount z = exp(-δd). With κ = 1 - (1 - p) z,

    W = exp(-κH),   and the failures count (1 - W)/κ.

A failure limit multiplies W by the chance that a Poisson count with the mean (1 - κ) H is below that limit.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import is_zero, plus, times
from ...core.libraries import special
from ...lifetimes import Lifetime
from ..cycle import Cycle, Event, Opening, discount_factor, share_ending
from .totals import Curve, Failures, Totals, annuity, exposure_from, running_totals

_LONGEST_SUM = 24


class _Chances(NamedTuple):
    """The chances that a Poisson count is just 1 below a limit, that it is below it at all, and that it is not."""

    just_below: Any
    below: Any
    reached: Any

    @classmethod
    def of(cls, limit: Any, mean: Any) -> "_Chances":
        """Return the chances. For one small limit they are written out, which is far quicker than by SciPy."""
        if not isinstance(limit, float) or limit > _LONGEST_SUM:
            just_below = np.exp(np.where(limit > 1, (limit - 1) * np.log(mean), 0.0) - mean - special.gammaln(limit))
            return cls(just_below, special.gammaincc(limit, mean), special.gammainc(limit, mean))
        term, some = np.exp(-mean), 0.0
        for count in range(1, int(limit)):
            term = term * mean / count
            some = plus(some, term)
        return cls(term, plus(np.exp(-mean), some), -np.expm1(-mean) - some)


class MinimalRepairs(NamedTuple):
    """A part of a cycle in which repairs are minimal. It ends at the `limit`-th failure from now, if ever."""

    part: Cycle | Opening
    life: Lifetime
    rate: Any
    limit: Any = None

    @property
    def decay(self) -> Any:
        """κ."""
        share, repair = share_ending(self.part), self.part.repair
        if repair is None or is_zero(self.rate) or is_zero(repair.downtime):
            return share
        return plus(share, times(1 - share, -np.expm1(-self.rate * repair.downtime)))

    @property
    def is_memoryless(self) -> bool:
        """Whether W is 1, whatever failures there have been."""
        return is_zero(self.decay) and self.limit is None

    def weight(self, exposure: Any) -> Any:
        """Return W after this much of H."""
        found = discount_factor(exposure, self.decay)
        if self.limit is None:
            return found
        return times(found, _Chances.of(self.limit, times(1 - self.decay, exposure)).below)

    def _without_a_limit(self, gained: Curve, hazard: Curve, before: Any) -> tuple[Failures, Failures]:
        decay, share, at_first = self.decay, share_ending(self.part), self.weight(before)

        def count(t: Any) -> Any:
            return -np.expm1(-gained(t)) if self.part.repair is None else annuity(gained(t), decay)

        every = Failures(count, lambda t: times(hazard(t), self.weight(gained(t))))
        return every._replace(share=times(at_first, 1 - share)), every._replace(share=times(at_first, share))

    def _up_to_the_limit(self, gained: Curve, hazard: Curve, before: Any) -> tuple[Failures, Failures]:
        decay, share, limit = self.decay, share_ending(self.part), self.limit

        def one_short(exposure: Any) -> Any:
            """Return the part of W in which the next failure is at the limit."""
            return times(discount_factor(exposure, decay), _Chances.of(limit, times(1 - decay, exposure)).just_below)

        def repairable(exposure: Any) -> Any:
            return (limit > 1) * (self.weight(exposure) - one_short(exposure))

        def in_the_stretch(count: Curve) -> Curve | None:
            if not is_zero(decay):
                return None
            return lambda t: plus(count(plus(before, gained(t))), 0.0 if is_zero(before) else -count(before))

        def repairs(exposure: Any) -> Any:
            just_below, below, reached = _Chances.of(limit, exposure)
            return (limit > 1) * exposure * (below - just_below) + (limit - 1) * reached

        def ending(t: Any) -> Any:
            exposure = plus(before, gained(t))
            return hazard(t) * plus(one_short(exposure), times(share, repairable(exposure)))

        return (
            Failures(in_the_stretch(repairs), lambda t: hazard(t) * repairable(plus(before, gained(t))), 1 - share),
            Failures(in_the_stretch(lambda exposure: _Chances.of(limit, exposure).reached), ending),
        )

    def stretch(self, worn: Any, age: Any, length: Any, before: Any = 0.0) -> Totals:
        """Return the totals of a stretch that begins at this virtual age and this age, after `before` of H."""
        life, rate, gained = self.life, self.rate, exposure_from(self.life, worn)
        counting = self._without_a_limit if self.limit is None else self._up_to_the_limit
        repaired, ending = counting(gained, lambda t: life.hazard(plus(worn, t)), before)
        found = self._running(gained, worn, length, before)
        for failures, event, until in self._events(repaired, ending, age, length):
            found = failures.totals(event, age, until, rate).beside(found)
        return found

    def _running(self, gained: Curve, worn: Any, length: Any, before: Any) -> Totals:
        if self.part.repair is None and all(map(is_zero, (self.rate, worn, before))):
            working = self.life.time_in_service(length)
            return Totals(0.0, working, working, self.life.survival(length))
        weight = None if self.is_memoryless else lambda t: self.weight(plus(before, gained(t)))
        return running_totals(weight, length, self.rate)

    def _events(
        self, repaired: Failures, ending: Failures, age: Any, length: Any
    ) -> Iterator[tuple[Failures, Event, Any]]:
        """Yield each kind of failure with its event, and the running time for which it is that event.

        The failures under warranty are taken back from the unplanned ones.
        """
        part = self.part
        if part.repair:
            yield repaired, part.repair, length
        if part.unplanned:
            yield ending, part.unplanned, length
        if isinstance(part, Cycle) and part.covered and part.unplanned and not is_zero(part.warranty):
            covered = np.minimum(length, part.warranty if is_zero(age) else np.maximum(part.warranty - age, 0.0))
            yield ending._replace(share=times(-1.0, ending.share)), part.unplanned, covered
            yield ending, part.covered, covered
