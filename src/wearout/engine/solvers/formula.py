"""The solver for formulas. Its work is in `engine.marching`, which is slow to load, and so waits for the first."""

from collections.abc import Iterator
from typing import Any

from wearout_kernels.runtime.parts import Assembly

from ...core.errors import Fault
from ...core.rules import show
from ..groups import Group
from ..work import work_of_a_march
from .base import Question, Solver


def no_value(title: str, x: float, value: float) -> Fault:
    return Fault("out_of_range", "policy", f"{title} is {show(value)} at x = {x:.6g}, but must be a number")


class FormulaSolver(Solver):
    name = "formula"

    @classmethod
    def suits(cls, group: Group, question: Question) -> bool:
        return not group.route.parts

    @classmethod
    def work(cls, group: Group) -> float:
        return work_of_a_march(group)

    @classmethod
    def assembly(cls, group: Group) -> Assembly | None:
        """Return the parts of any kernel that reads the life, which the tape's own kernel calls."""
        from ...formulas.calls import assembly_for

        if group.life.is_traced or group.life.is_absent:
            return None
        return assembly_for(group.life.lifetime, group.life.shapes)

    @classmethod
    def tasks(cls, group: Group, question: Question, threads: int) -> Iterator[Any]:
        from ..marching.task import FormulaTask

        return FormulaTask.dividing(group)
