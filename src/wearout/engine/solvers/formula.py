"""The solver for formulas. Its work is in `engine.curves`, which is slow to load, and so waits for the first."""

from collections.abc import Iterator
from typing import Any

from wearout_kernels.runtime.parts import Assembly

from ...core.errors import Fault
from ...core.rules import show
from ..groups import Group
from ..work import work_on_the_grid
from .base import Question, Solver


def out_of_range(title: str, x: float, value: float) -> Fault:
    complaint = f"{title} is {show(value)} at x = {x:.6g}, but must be a number of 0 or more"
    return Fault("out_of_range", "policy", complaint)


class FormulaSolver(Solver):
    name = "formula"

    @classmethod
    def suits(cls, group: Group, question: Question) -> bool:
        return not group.route.parts

    @classmethod
    def work(cls, group: Group) -> float:
        return work_on_the_grid(group)

    @classmethod
    def assembly(cls, group: Group) -> Assembly:
        from ...formulas.readings import assembly_for

        return assembly_for(group.life.lifetime, group.life.values["shape"])

    @classmethod
    def tasks(cls, group: Group, question: Question, threads: int) -> Iterator[Any]:
        from ..curves.division import divided
        from ..curves.task import FormulaTask

        return (FormulaTask(*terms) for terms in divided(group, by_atom=question is Question.SURFACE))
