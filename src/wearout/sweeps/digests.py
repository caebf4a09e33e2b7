"""A digest of a user's model, by which a checkpoint knows whether it has changed.

It covers the class's code and constants, and whatever those name in the user's own modules. Comments, docstrings and
line numbers are left out. Bytecode differs between Pythons, so a new Python counts as a change.
"""

import dis
import hashlib
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..core.names import name_of

_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")})
_PLAIN = (bool, int, float, complex, str, bytes, np.generic, type(None), range)
# What is said of a class or an object, follows from the rest, or is kept for reuse.
_LEFT_OUT = {
    *("__doc__", "__module__", "__firstlineno__", "__dict__", "__weakref__", "__signature__", "__annotations__"),
    *("__static_attributes__", "__abstractmethods__", "__slotnames__", "_abc_impl", "declarations"),
    *("_tabulated", "_derived", "_random_state"),
}


class _Walk:
    def __init__(self, model: Any) -> None:
        self._package = str(getattr(model, "__module__", "")).partition(".")[0]
        self._seen: dict[int, Any] = {}

    def _is_own(self, module_name: str | None) -> bool:
        """A library is known only by its name, unless the model itself comes from it."""
        package = (module_name or "").partition(".")[0]
        if package in ("wearout", "builtins", "numpy", "scipy"):
            return False
        if package == self._package or package not in sys.modules:
            return True
        place = getattr(sys.modules[package], "__file__", None)
        return package == "__main__" or not (place is None or place.startswith(_LIBRARIES))

    def parts(self, value: Any) -> Iterator[Any]:
        if isinstance(value, _PLAIN):
            yield value
        elif isinstance(value, np.ndarray) and value.dtype != object:
            yield value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        elif id(value) not in self._seen:
            self._seen[id(value)] = value  # which keeps its id from being used again
            for part in self._contents(value):
                yield from self.parts(part)
        else:
            yield "again"

    def _contents(self, value: Any) -> list[Any]:
        if isinstance(value, Mapping):
            return [part for key in value if key not in _LEFT_OUT for part in (key, value[key])]
        if isinstance(value, set | frozenset):
            return sorted(map(repr, value))
        if isinstance(value, list | tuple | np.ndarray):
            return list(value)
        if isinstance(value, type | FunctionType | ModuleType):
            return self._of_a_definition(value)
        if isinstance(value, CodeType):
            return [part for step in dis.get_instructions(value) for part in (step.opname, step.argval)]
        if isinstance(value, staticmethod | classmethod | MethodType):
            return [value.__func__, getattr(value, "__self__", None)]
        if isinstance(value, partial):
            return [value.func, value.args, value.keywords]
        return self._of_an_object(value)

    def _of_a_definition(self, value: Any) -> list[Any]:
        if isinstance(value, ModuleType) or not self._is_own(value.__module__):
            return [value.__name__]
        if isinstance(value, type):
            return [*value.__bases__, dict(sorted(vars(value).items()))]
        names = sorted(_names_in(value.__code__))
        used = [value.__globals__[name] for name in names if name in value.__globals__]
        used += [cell.cell_contents for cell in value.__closure__ or ()]
        modules = [each for each in used if isinstance(each, ModuleType) and self._is_own(each.__name__)]
        members = {name: [vars(module).get(name) for module in modules] for name in names}
        return [value.__code__, value.__defaults__, value.__kwdefaults__, used, members]

    def _of_an_object(self, value: Any) -> list[Any]:
        if isinstance(value, property):
            return [value.fget]
        if hasattr(value, "to_numpy"):
            return [value.to_numpy()]
        if hasattr(value, "dist") and hasattr(value, "kwds"):  # a frozen distribution of SciPy's
            return [name_of(value.dist), value.args, value.kwds]
        return [type(value), getattr(value, "__name__", None), getattr(value, "__dict__", None)]


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def digest_of(model: Any) -> str:
    if not hasattr(model, "declarations"):  # one of SciPy's
        return str(name_of(model))
    declared = [model.declarations[name] for name in getattr(model, "inputs", ())]
    described = [(each.name, each.low, each.high, each.default, each.kind, each.choices) for each in declared]
    return hashlib.sha256(repr([described, *_Walk(model).parts(model)]).encode()).hexdigest()
