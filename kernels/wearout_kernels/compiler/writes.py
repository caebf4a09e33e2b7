"""The check that each method fills in the fields that its contract lists. One left at 0 would give a wrong answer."""

import ast
import inspect
import textwrap
from collections.abc import Callable
from functools import cache

from ..runtime.parts import Assembly, AssemblyError


@cache
def written_by(function: Callable[..., object]) -> frozenset[str]:
    """The fields that it assigns to, as `block.name[i] = ...`, itself or in the functions that it calls by name."""
    fields: set[str] = set()
    names = inspect.getclosurevars(function)
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(function)))):
        match node:
            case ast.Subscript(value=ast.Attribute(attr=field), ctx=ast.Store()):
                fields.add(field)
            case ast.Call(func=ast.Name(id=name)):
                callee = names.nonlocals.get(name, names.globals.get(name))
                if inspect.isfunction(callee) and callee is not function:
                    fields |= written_by(callee)
    return frozenset(fields)


def check_writes(assembly: Assembly) -> None:
    """It reads the source, which takes too long for each start."""
    for contract in assembly.parts:
        for method, fields, trait in contract.writes:
            if method not in assembly.functions or trait not in (None, *assembly.traits):
                continue
            written = written_by(assembly.functions[method]).union(assembly.inputs)  # which the caller writes
            if missing := [field for field in fields if field not in written]:
                raise AssemblyError(f"in {assembly.name}, {method} must write {', '.join(missing)}, but never does")
