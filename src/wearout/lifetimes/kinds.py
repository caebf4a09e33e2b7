"""A kind of life that is not built in, as a table sees it: a user's class, or one of SciPy's families."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.failures import failure_of
from ..core.inputs import INPUTS
from ..core.names import name_of
from ..core.once import once
from ..core.rules import LARGEST, Input, Rule, Values, needs
from .base import Lifetime
from .foreign import SciPyLives, parameter_names
from .parametric import Parametric


@dataclass(frozen=True, eq=False)
class LifeKind:
    source: Any
    declarations: Mapping[str, Input]
    required: tuple[str, ...]

    @classmethod
    def of(cls, source: Any) -> "LifeKind":
        if not isinstance(source, type):
            *shapes, _, _ = names = parameter_names(source)
            declared = {name: Input(name, f"SciPy's {name}", -LARGEST, LARGEST / 2) for name in names}
            return cls(source, declared | {"scale": INPUTS["scale"]}, tuple(shapes))
        if issubclass(source, Parametric):
            return cls(source, {name: INPUTS[name] for name in source.parameters}, ())
        assert issubclass(source, Lifetime)
        if source._declared or source.__init__ is not Lifetime.__init__:
            return cls(source, source._declared, tuple(source._required()))
        return cls(source, {name: INPUTS[name] for name in ("shape", "scale")}, ())

    @property
    def name(self) -> str:
        return str(name_of(self.source))

    def rules(self, given: Values) -> Iterator[Rule]:
        for name in given.keys() - self.declarations.keys() - {"lifetime"}:
            complaint = f"{name} is {{{name}}}, but the life {self.name} has no such parameter"
            yield Rule(False, "conflict", name, complaint, "leave it out")
        yield needs(given, self.required, f"the life {self.name} needs {', '.join(self.required)}")

    def tabulated_by(self, given: Values) -> tuple[str, ...]:
        if isinstance(self.source, type):
            return tuple(given)
        return SciPyLives(self.source, given)._tabulated_by()

    def life(self, given: Values) -> Lifetime:
        if isinstance(self.source, type):
            return self._made(*((name, np.asarray(value).item()) for name, value in given.items()))
        return SciPyLives(self.source, given)

    @cached_property
    def _made(self) -> Callable[..., Lifetime]:
        """Each is kept with its table, for later chunks."""

        def make(*parameters: tuple[str, float]) -> Lifetime:
            try:
                life: Lifetime = self.source(**dict(parameters))
                life._placed()
            except Exception as error:
                fault = failure_of(f"the life {self.name}", error).fault
                raise InputError(fault.complaint, code=fault.code, input="lifetime", remedy=fault.remedy) from error
            return life

        return once(256)(make)

    def __getstate__(self) -> object:
        return {name: value for name, value in vars(self).items() if name != "_made"}
