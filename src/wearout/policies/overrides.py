"""Catching a misspelt override, which Python would take for a new member while the inherited one went on answering."""

from collections.abc import Collection

from ..core.errors import warn
from ..core.names import closest


def check_overrides(kind: type, inputs: Collection[str], *, may_add_members: bool) -> None:
    """A user's class may have helpers with any names, so it gets only a warning, and only for a near miss."""
    inherited = {name for base in kind.__mro__[1:] for name in vars(base) if not name.startswith("_")}
    for name in vars(kind):
        if name.startswith("_") or name in inherited or name in inputs:
            continue
        meant = closest(name, inherited - vars(kind).keys() - set(inputs))
        complaint = f"{kind.__name__}.{name} overrides nothing"
        if meant:
            complaint += f": did you mean {meant}?"
        if not may_add_members:
            raise TypeError(f"{complaint} (a helper's name must start with an underscore)")
        if meant:
            warn(complaint)
