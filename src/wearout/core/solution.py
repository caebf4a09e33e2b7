"""The answer for one scenario or for many."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import numpy as np

from . import frames
from .arrays import Floats, Integers, Mask, Texts
from .errors import Fault
from .labels import NO_FRAME, Frame

STATUSES = ("interior", "at_warranty_end", "immediate", "never", "invalid", "at_limit", "undecided")
INTERIOR, AT_WARRANTY_END, IMMEDIATE, NEVER, INVALID, AT_LIMIT, UNDECIDED = range(7)
NUMBERS = ("optimum", "replace_at_age", "cost_rate")
_ONE_CODE = [np.array([code], dtype=np.uint8) for code in range(len(STATUSES))]

Number = TypeVar("Number", covariant=True)
Text = TypeVar("Text", covariant=True)


class Solution(Generic[Number, Text]):
    """What `optimize` and `sweep` return: floats and strings for one scenario, and arrays of them for many.

    Parameters
    ----------
    numbers, codes, faults, shape, frame
        The engine's own results. There is no need to make a Solution yourself.

    Attributes
    ----------
    optimum
        The x in [0, ∞] of least cost rate: the time to keep the asset after any warranty that comes first.
    replace_at_age
        The asset's own age then.
    cost_rate
        The cost per unit of time there.
    status
        "interior", "at_warranty_end", "immediate", "at_limit", "never", "undecided" or "invalid". The last two have
        NaN for their numbers. "undecided" means that a belief rests on too little evidence for any age.
    message
        Why a row is invalid; empty for the others.
    extras
        Whatever else was asked for, by name. Each is an attribute too.

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.MinimalRepair(cost_planned=4, cost_repair=1)
    >>> best = wo.optimize(policy, wo.Weibull(shape=2, scale=100), extras="risk")
    >>> round(best.optimum), best.status, round(best.prob_failure, 2)
    (200, 'interior', 0.98)
    """

    optimum: Number
    replace_at_age: Number
    cost_rate: Number
    # The extras, each of which is there only if it was asked for.
    baseline_cost_rate: Number
    saving: Number
    saving_fraction: Number
    window_low: Number
    window_high: Number
    prob_failure: Number
    time_left: Number
    overdue: bool | Mask
    prob_failure_ahead: Number
    mean_remaining_life: Number
    prob_failure_in_horizon: Number
    present_value: Number
    best_extensions: Number
    break_even_price: Number
    best_overhauls: Number
    best_failure_limit: Number
    age_without_limit: Number
    cost_of_limit: Number
    cautions: Text
    local_minimum: Number
    solver: Text
    evaluations: Number
    error_estimate: Number
    error_code: Text
    error_input: Text
    availability: Number

    def __init__(
        self,
        numbers: dict[str, Any],
        codes: Integers,
        faults: dict[int, Fault],
        shape: tuple[int, ...],
        frame: Frame = NO_FRAME,
    ) -> None:
        if shape:
            shaped = {name: values.reshape(shape) for name, values in numbers.items()}
        else:
            shaped = {name: values.item() for name, values in numbers.items()}
        vars(self).update(shaped)
        self.extras = cast("dict[str, Number]", {name: shaped[name] for name in shaped if name not in NUMBERS})
        # Strings for a million rows cost more than solving them, so they wait until asked for.
        self._codes, self._faults, self._shape, self._frame = codes, faults, shape, frame

    @staticmethod
    def _of_one(optimum: float, replace_at_age: float, cost_rate: float, code: int) -> OneSolution:
        """For one scenario with no extras, and with no array made on the way."""
        solution = object.__new__(Solution)
        solution.optimum, solution.replace_at_age, solution.cost_rate = optimum, replace_at_age, cost_rate
        solution.extras, solution.status = {}, STATUSES[code]
        solution._codes, solution._faults, solution._shape, solution._frame = _ONE_CODE[code], {}, (), NO_FRAME
        return solution

    @cached_property
    def status(self) -> Text:
        if self._shape:
            return cast("Text", np.array(STATUSES)[self._codes].reshape(self._shape))
        return cast("Text", STATUSES[self._codes[0]])

    @cached_property
    def message(self) -> Text:
        messages = np.full(len(self._codes), "", dtype=object)
        messages[list(self._faults)] = [fault.message for fault in self._faults.values()]
        return cast("Text", messages.reshape(self._shape)[()])

    def to_dict(self) -> dict[str, Any]:
        """Every field by name, ready for `pandas.DataFrame` or `polars.DataFrame`."""
        return {**{name: getattr(self, name) for name in (*NUMBERS, "status", "message")}, **self.extras}

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each scenario. Its index is the inputs' own, or their labelled dimensions."""
        return frames.to_pandas(self.to_dict(), self._frame)

    def to_polars(self) -> Any:
        """A DataFrame with a row for each scenario, and a column for each labelled dimension."""
        return frames.to_polars(self.to_dict(), self._frame)

    def to_xarray(self) -> Any:
        """A Dataset, whose dimensions are those of xarray inputs, or a spec's axes and its `sample`."""
        return frames.to_xarray(self.to_dict(), self._frame, self._shape)

    def _repr_html_(self) -> str:
        return frames.to_html(self.to_dict(), self._frame)

    if not TYPE_CHECKING:  # where it would let any name pass

        def __getattr__(self, name: str) -> object:
            if name in Solution.__annotations__ or name.startswith(("optimum_by_", "cost_rate_by_")):
                raise AttributeError(f"this Solution has no {name}: ask for it in extras")
            raise AttributeError(f"this Solution has no {name}")

    def __repr__(self) -> str:
        fields = (f"{name}={value!r}" for name, value in self.to_dict().items() if name != "message" or self._faults)
        return f"Solution({', '.join(fields)})"


OneSolution = Solution[float, str]
ManySolutions = Solution[Floats, Texts]
