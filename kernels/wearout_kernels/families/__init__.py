"""The families of policies, as the searches see them. A unit is replaced at `age` = `start` + `x`.

prepare
    From the inputs: `start`, the cost rates `at_zero`, `at_kink` (x = `kink`, if `log_kink` is finite) and `limit`,
    and where to look. Minima lie between the log ages `floor` and `ceiling`, probably near `guess`, and
    the curve has no features narrower than `spread`, nor any outside `zone_low` to `zone_high`.
    Past `ceiling` it has one maximum at most. It may give a `least_outlay`, such that C is never below that over x.
slope
    At `age`: `rise`, which has the sign of C', and a positive `yardstick` for it, chosen so that
    log(1 + rise/yardstick) is nearly linear in log age. C' = rise · `survival` / `length`².
    `covered` says which side of the kink is meant. A family that `BOUNDS_AHEAD` also gives `cost` = C, and on the grid
    `least_ahead`, below which C falls at no later age.
value
    At `x`: `cost` = C.
"""

from math import inf

from ..lifetimes import LIFETIME
from ..maths.elementary import expm1, greater, lesser, log, times
from ..runtime.block import Block
from ..runtime.instructions import select
from ..runtime.parts import Part, Trait, Writes
from ..runtime.routines import inlined

FAMILY = Part(
    "family",
    includes=(LIFETIME,),
    fields=(
        *("start", "at_zero", "kink", "log_kink", "at_kink", "limit"),
        *("floor", "ceiling", "guess", "zone_low", "zone_high"),
        *("covered", "rise", "yardstick", "survival", "length", "least_ahead", "least_outlay"),
        *("x", "cost"),
    ),
    methods=("prepare", "slope", "value"),
    writes=(
        Writes("prepare", ("start", "at_zero", "kink", "log_kink", "at_kink", "limit")),
        Writes("prepare", ("floor", "ceiling", "guess", "zone_low", "zone_high")),
        Writes("slope", ("rise", "yardstick", "survival", "length")),
        Writes("slope", ("cost", "least_ahead"), if_trait=Trait.BOUNDS_AHEAD),
        Writes("value", ("cost",)),
    ),
)


@inlined
def place(block: Block, i: int, age: float) -> None:
    block.age[i] = age
    block.log_age[i] = greater(-1e300, log(age))  # finite, so that a zero exponent cancels it


@inlined
def far_rate(cost: float, factor: float, power: float) -> float:
    """The limit of cost · factor · t^power. Shapes are sums of steps, so allow for their rounding."""
    return times(cost, select(power > 1e-13, inf, select(power < -1e-13, 0.0, factor)))


@inlined
def mark_turns(block: Block, i: int, other: float) -> None:
    """For the grid, where the spending on repairs turns only near the life's bulk, its peak, or one other log age."""
    centre, reach = block.centre[i], 4.0 * block.spread[i]
    peak = select(abs(block.peak[i]) < inf, block.peak[i], centre)
    block.zone_low[i] = lesser(peak, lesser(other, centre)) - reach
    block.zone_high[i] = greater(peak, greater(other, centre)) + reach
    block.ceiling[i] = inf


@inlined
def discounted(duration: float, discount_rate: float) -> float:
    """∫ e^(-δt) dt over the duration."""
    exponent = discount_rate * duration
    return select(exponent > 1e-17, -expm1(-exponent) / discount_rate, duration)
