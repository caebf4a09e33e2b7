"""What an input may be, and what to say when it is not."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from typing import Any, Literal, NamedTuple

import numpy as np

from .arrays import Floats, Numbers, Picks, Truths, is_time
from .errors import Code, Fault, InputError
from .names import name_of
from .options import option

Values = Mapping[str, Any]


class Rule(NamedTuple):
    """Where a rule holds, and the fault elsewhere. The complaint names inputs in braces, for the row's values."""

    holds: Truths
    code: Code
    input: str | None
    complaint: str
    remedy: str = ""

    def fault(self, row: Mapping[str, str]) -> Fault:
        return Fault(self.code, self.input, self.complaint.format_map(row), self.remedy)


HOLDS = Rule(True, "invalid", None, "")

# Products of a few times and costs within these bounds stay within the range of doubles.
SMALLEST, LARGEST = 1e-100, 1e100
FOR_DURATIONS = 'divide each duration by your unit of time, such as numpy.timedelta64(1, "D")'


@dataclass(frozen=True)
class Input:
    """The declaration of an input, from which its checks, its column, its flag and its help all follow."""

    name: str
    meaning: str
    low: float = 0.0
    high: float = LARGEST
    default: float | str | None = None
    kind: Literal["number", "whole", "switch", "choice"] = "number"
    unit: Literal["time", "money", ""] = ""
    choices: tuple[str, ...] = ()
    is_as_written: bool = False  # so a (%) in its heading does not divide it by 100

    @property
    def requirement(self) -> str:
        if self.kind == "choice":
            return "one of " + ", ".join(self.choices)
        if self.kind == "switch":
            return "true or false (1 or 0)"
        number = "a number"
        if self.kind == "whole":
            number = "a whole number"
        if self.low < 0 or self.high < LARGEST:
            return f"{number} from {self.low:g} to {self.high:g}"
        if self.high == inf and self.low:
            return f"{number} above 0, or inf"
        if self.high == inf:
            return f"{number} of 0 or more, or inf"
        if self.low == 0:
            return f"{number} of 0 or more, and finite (at most {self.high:g})"
        return f"a positive, finite number ({self.low:g} to {self.high:g})"

    def complaint(self, shown: str) -> str:
        return f"{self.name} is {shown}, but must be {self.requirement}"

    def fault(self, value: object) -> Fault:
        """For a value that is not allowed, whether it is a number or not."""
        if isinstance(value, float | int) or self.kind == "choice":
            return Fault("out_of_range", self.name, self.complaint(show(value)))
        with suppress(ValueError):  # for a ragged list
            if is_time(value):
                complaint = f"{self.name} holds durations or dates, but must be a number"
                return Fault("wrong_kind", self.name, complaint, FOR_DURATIONS)
        return Fault("wrong_kind", self.name, self.complaint(show(value)))

    def rule(self, value: Numbers) -> Rule:
        holds = self.holds(value)
        if holds is True:
            return HOLDS
        return Rule(holds, "out_of_range", self.name, self.complaint(f"{{{self.name}}}"))

    def holds(self, value: Numbers) -> Truths:
        whole = self.kind != "number"
        if not isinstance(value, np.ndarray):
            return self.low <= value <= self.high and (not whole or value.is_integer())
        if not whole and (value.size == 0 or (self.low <= value.min() and value.max() <= self.high)):
            return True
        inside = (self.low <= value) & (value <= self.high)
        if whole:
            return inside & (value == np.floor(value))
        return inside

    def accept(self, value: object) -> Any:
        """The value as a choice, a float or a frozen array of floats; or the error that says why not."""
        if self.kind == "choice":
            return self.choose(value)
        if isinstance(value, float | int) and abs(value) <= LARGEST:
            number: Numbers = float(value) + 0.0  # no negative zero
        else:
            number = self._numbers(value)
        if self.holds(number) is not True:
            enforce([self.rule(number)], {self.name: number})
        return number

    def accept_one(self, value: object) -> float:
        number = self.accept(value)
        if not isinstance(number, float):
            complaint = f"{self.name} has {np.size(number)} values, but must be a single number here"
            raise InputError(complaint, code="wrong_kind", input=self.name)
        return number

    def accept_scalar(self, value: object) -> float | str:
        """A choice, or a single number."""
        if self.kind == "choice":
            return self.choose(value)
        return self.accept_one(value)

    def floats(self, value: object) -> Floats:
        """The value as an array, of any range."""
        try:
            if not (np.ma.is_masked(value) or is_time(value) or np.iscomplexobj(value)):  # type: ignore[arg-type]
                return np.asarray(value, dtype=float)
        except (TypeError, ValueError, OverflowError):
            pass
        raise self.fault(value).error()

    def _numbers(self, value: object) -> Numbers:
        numbers = self.floats(value) + 0.0
        if numbers.ndim == 0:
            return float(numbers)
        numbers.flags.writeable = False
        return numbers

    def choose(self, value: object) -> str:
        """The choice that `value` spells, in any case and with any punctuation. A model's class spells its name."""
        if not isinstance(value, str):
            value = name_of(value) or value
        if isinstance(value, str):
            if value in self.choices:
                return value
            for choice in self.choices:
                if letters_of(choice) == letters_of(value):
                    return choice
        raise self.fault(value).error()


def letters_of(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def show(value: object) -> str:
    if isinstance(value, float | np.floating):
        return repr(float(value)).removesuffix(".0")
    text = repr(str(value) if isinstance(value, str) else value)
    if len(text) <= 60:
        return text
    return text[:57] + "..."


class _Row(dict[str, str]):
    def __init__(self, values: Values, index: int | tuple[np.intp, ...], shape: tuple[int, ...]) -> None:
        self.source, self.index, self.shape = values, index, shape

    def __missing__(self, name: str) -> str:
        value = self.source[name]
        if isinstance(value, np.ndarray):
            if not self.shape:  # the rule fails whatever the values are
                return np.array2string(value, threshold=4, edgeitems=1)
            value = (value if value.shape == self.shape else np.broadcast_to(value, self.shape))[self.index]
        return show(value)


def enforce(rules: Iterable[Rule], values: Values) -> None:
    """Raise for the first broken rule."""
    for rule in rules:
        if rule.holds is True or np.all(rule.holds):
            continue
        shape = np.shape(rule.holds)
        index = np.unravel_index(np.argmin(rule.holds), shape)
        fault = rule.fault(_Row(values, index, shape))
        if np.size(rule.holds) > 1:
            fault = fault.noting(f"at index {', '.join(map(str, index))}")
        raise fault.error()


def breaches(rules: Iterable[Rule], values: Values, size: int) -> dict[int, Fault]:
    """The first fault of each row that has one."""
    faults: dict[int, Fault] = {}
    for rule in rules:
        if rule.holds is True:
            continue
        for row in np.flatnonzero(~np.broadcast_to(rule.holds, size)).tolist():
            if row not in faults:
                faults[row] = rule.fault(_Row(values, row, (size,)))
        if len(faults) == size:
            break  # later rules may rely on inputs that are missing
    return faults


def one_of(given: Values, first: str, second: str, *, required: bool = True) -> Rule:
    """The rule for two ways of stating the same thing."""
    if first in given and second in given:
        complaint = f"both {first} ({{{first}}}) and {second} ({{{second}}}) are given, but only one may be"
        return Rule(False, "conflict", second, complaint)
    if required and first not in given and second not in given:
        return Rule(False, "missing", first, f"{first} is missing", f"give {option(first)}, or {option(second)}")
    return HOLDS


def needs(given: Values, names: Iterable[str], reason: str) -> Rule:
    missing = [name for name in names if name not in given]
    if not missing:
        return HOLDS
    remedy = f"give {' and '.join(map(option, missing))}"
    if len(missing) == 1:
        return Rule(False, "missing", missing[0], f"{missing[0]} is missing, and {reason}", remedy)
    return Rule(False, "missing", missing[0], f"{' and '.join(missing)} are missing, and {reason}", remedy)


def take(values: Values, rows: Picks | int) -> dict[str, Any]:
    """Some rows of values that are each a scalar or a column."""
    return {name: value[rows] if isinstance(value, np.ndarray) else value for name, value in values.items()}
