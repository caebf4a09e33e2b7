"""The answer for one scenario or for many."""

from functools import cached_property
from typing import Any

import numpy as np

STATUSES = ("interior", "at_warranty_end", "immediate", "never", "invalid")
INTERIOR, AT_WARRANTY_END, IMMEDIATE, NEVER, INVALID = range(5)
NUMBERS = ("optimum", "replace_at_age", "cost_rate")


class Solution:
    """Floats and strings for one scenario; arrays of them, in the shape of the inputs, for many.

    Attributes
    ----------
    optimum
        The x in [0, ∞] of least cost rate: the time to keep the asset after any warranty that comes first.
    replace_at_age
        The asset's own age then.
    cost_rate
        The cost per unit of time there.
    status
        "interior", "at_warranty_end", "immediate", "never" or "invalid". An invalid row's numbers are NaN.
    message
        Why a row is invalid; empty for the others.
    extras
        Whatever else was asked for, by name. Each is an attribute too.
    """

    def __init__(self, numbers: dict[str, Any], codes: Any, messages: dict[int, str], shape: tuple[int, ...]) -> None:
        shaped = {name: values.reshape(shape) if shape else values.item() for name, values in numbers.items()}
        self.optimum: Any = shaped.pop("optimum")
        self.replace_at_age: Any = shaped.pop("replace_at_age")
        self.cost_rate: Any = shaped.pop("cost_rate")
        self.extras: dict[str, Any] = shaped
        # Strings for a million rows cost more than solving them, so they wait until asked for.
        self._codes, self._messages, self._shape = codes, messages, shape

    @cached_property
    def status(self) -> Any:
        return np.array(STATUSES)[self._codes].reshape(self._shape) if self._shape else STATUSES[self._codes[0]]

    @cached_property
    def message(self) -> Any:
        messages = np.full(len(self._codes), "", dtype=object)
        messages[list(self._messages)] = list(self._messages.values())
        return messages.reshape(self._shape)[()]

    def to_dict(self) -> dict[str, Any]:
        """Every field by name, ready for `pandas.DataFrame` or `polars.DataFrame`."""
        return {**{name: getattr(self, name) for name in (*NUMBERS, "status", "message")}, **self.extras}

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["extras"][name]
        except KeyError:
            raise AttributeError(f"this Solution has no {name}") from None

    def __repr__(self) -> str:
        fields = (f"{name}={value!r}" for name, value in self.to_dict().items() if name != "message" or self._messages)
        return f"Solution({', '.join(fields)})"
