"""Marks for the functions that kernels may call. Each stays plain Python when it is called from Python."""

from collections.abc import Callable
from enum import Enum, auto
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])


class Mark(Enum):
    ROUTINE = auto()
    INLINED = auto()
    REDUCTION = auto()


MARKS: dict[Callable[..., object], Mark] = {}  # for the compiler, if it is ever loaded


def routine(function: Function) -> Function:
    """Make a function callable from a kernel. It stays out of line: a copy at each call would slow compilation."""
    MARKS[function] = Mark.ROUTINE
    return function


def inlined(function: Function) -> Function:
    """A routine that melts into its caller, as any call in a loop must for the loop to vectorise."""
    MARKS[function] = Mark.INLINED
    return function


def reduction(function: Function) -> Function:
    """A routine whose sums may be regrouped, which lets them vectorise."""
    MARKS[function] = Mark.REDUCTION
    return function
