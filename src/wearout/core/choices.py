"""An input that is left for wearout to choose."""

from dataclasses import dataclass, replace

from .errors import InputError
from .rules import Input, show

MOST_WHOLE_VALUES = 1001


@dataclass(frozen=True)
class Choose:
    """Give this as one of a policy's inputs, to have its best value found together with x.

    The answer has that value as `best_<input>`. Up to four inputs may be chosen at once.

    Parameters
    ----------
    low, high : float
        Its range, with both ends.
    whole : bool, optional
        Whether to try only whole numbers. That is the default for an input that is a count, or is annotated `int`.

    Examples
    --------
    >>> import wearout as wo
    >>> costs = {"cost_planned": 10, "cost_repair": 1, "cost_overhaul": 1, "age_retained": 0.25}
    >>> policy = wo.PeriodicOverhaul(overhauls=wo.Choose(2, 8), **costs)
    >>> wo.optimize(policy, wo.Weibull(shape=2, scale=100)).best_overhauls
    4.0
    """

    low: float
    high: float
    whole: bool | None = None

    __module__ = "wearout"

    def __repr__(self) -> str:
        return f"Choose({show(self.low)}, {show(self.high)})"


def checked_choice(declared: Input, choice: Choose) -> Choose:
    """With ends that the input allows, and with `whole` decided."""
    name = declared.name
    if declared.kind == "choice":
        complaint = f"{name} is {choice}, but only a number can be chosen"
        raise InputError(complaint, code="wrong_kind", input=name, remedy="make it an axis of a sweep")
    whole = bool(choice.whole) or declared.kind != "number"
    ends = replace(declared, high=min(declared.high, 1e100))
    if whole:
        ends = replace(ends, kind="whole")
    low, high = ends.accept_one(choice.low), ends.accept_one(choice.high)
    if low > high:
        raise InputError(f"{name} is {choice}, but its low end must come first", code="out_of_range", input=name)
    if whole and high - low >= MOST_WHOLE_VALUES:
        complaint = f"{name} is {choice}, but at most {MOST_WHOLE_VALUES:,} whole values can be tried"
        raise InputError(complaint, code="too_large", input=name)
    return Choose(low, high, whole)
