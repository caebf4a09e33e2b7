"""The one error and the one warning that wearout raises on purpose."""

import os
import sys
import warnings
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, NamedTuple

from .options import option

# Callers may branch on these, so none is ever renamed. The manual says what each means.
Code = Literal[
    "missing",
    "conflict",
    "out_of_range",
    "wrong_kind",
    "unknown_name",
    "unsupported",
    "too_large",
    "unreadable",
    "ambiguous",
    "no_estimate",
    "overflow",
    "unavailable",
    "invalid",
]

# For a fault whose complaint already states the rule: what to do about the input, and what to do if none is named.
_USUAL_REMEDIES: dict[Code, tuple[str, str]] = {
    "missing": ("give {}", "give what is missing"),
    "conflict": ("leave out {}, or what it conflicts with", "leave out one of the two"),
    "unknown_name": ("check the spelling of {}", "check the spelling"),
    "unsupported": ("change {}, or leave it out", "choose another policy or life"),
    "too_large": ("make {} smaller", "divide the work into smaller parts"),
    "unreadable": ("correct {}", "correct the file, or save it again"),
    "unavailable": ("change {}, or try again", "put that right, and try again"),
}


class Fault(NamedTuple):
    """What is wrong with an input, as data. A table keeps one for each invalid row."""

    code: Code
    input: str | None
    complaint: str
    remedy: str = ""

    @property
    def message(self) -> str:
        if self.remedy:
            return f"{self.complaint}: {self.remedy}"
        return self.complaint

    def within(self, place: str) -> "Fault":
        """With its place in front, such as a file's name or a line."""
        return self._replace(complaint=f"{place}{self.complaint}")

    def noting(self, remark: str) -> "Fault":
        return self._replace(complaint=f"{self.complaint} ({remark})")

    def error(self) -> "InputError":
        return InputError(self.complaint, code=self.code, input=self.input, remedy=self.remedy)


class InputError(ValueError):
    """An input, a table or a file breaks a rule. The message names the input, its value and the rule.

    Parameters
    ----------
    message : str
        What is wrong.
    code : str
        The kind of fault, such as "missing" or "out_of_range". Unlike the message, it is the same in every release.
    input : str, optional
        The name of the input at fault, if there is one.
    remedy : str
        What to do about it. The last three are attributes too.

    Attributes
    ----------
    details : dict
        For records that cannot be read for certain: their `columns`, the `questions`, and the likeliest `keywords`.
        It is empty for any other error.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.Weibull(shape=-2, scale=100)
    Traceback (most recent call last):
    wearout.InputError: shape is -2, but must be a positive, finite number (1e-100 to 1e+100)
    >>> try:
    ...     wo.Weibull(shape=2)
    ... except wo.InputError as error:
    ...     error.code, error.input, error.remedy
    ('missing', 'scale', 'give scale, or coefficient')
    """

    __module__ = "wearout"  # as a traceback should name it

    def __init__(
        self, message: str = "", *, code: Code = "invalid", input: str | None = None, remedy: str = ""
    ) -> None:
        self.fault = Fault(code, input, message, remedy)
        self.code = code
        self.input = input
        self.remedy = remedy or _usual_remedy(code, input)
        self.details: dict[str, Any] = {}
        super().__init__(self.fault.message)

    __init__.__module__ = __module__  # or the API reference takes it for an import of itself


class RowsError(InputError):
    """Some rows of a batch are at fault, by their places in it. The others may still be solved."""

    def __init__(self, faults: dict[int, Fault]) -> None:
        first = faults[min(faults)]
        super().__init__(first.complaint, code=first.code, input=first.input, remedy=first.remedy)
        self.faults = faults

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return RowsError, (self.faults,)


def _usual_remedy(code: Code, input: str | None) -> str:
    named, unnamed = _USUAL_REMEDIES.get(code, ("correct {}", "correct the inputs"))
    if input is None:
        return unnamed
    return named.format(option(input))


class WearoutWarning(UserWarning):
    """A result stands, but something about its inputs deserves a look.

    Parameters
    ----------
    message : str

    Examples
    --------
    >>> import wearout as wo
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     history = wo.read_history({"hours": [0, 20, 35]})
    >>> caught[0].category is wo.WearoutWarning
    True
    """


def warn(message: str) -> None:
    """Warn from the first caller outside this package."""
    package, level, frame = str(Path(__file__).parent.parent), 2, sys._getframe(1)
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, WearoutWarning, stacklevel=level)


def own_failure(error: BaseException) -> str:
    """What to tell a user of a fault in wearout itself. The traceback is printed too, if it was asked for."""
    if os.environ.get("WEAROUT_DEBUG"):
        import traceback

        traceback.print_exception(error)
    return f"wearout itself failed ({type(error).__name__}: {error}). Set WEAROUT_DEBUG=1 for a traceback"


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{module.partition('.')[0]} is not installed. It comes with wearout's '{extra}' extra: "
            f'run pip install ".[{extra}]" in a clone of wearout'
        ) from error
