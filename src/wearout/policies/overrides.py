"""Catching a misspelt override, which Python would take for a new member while the inherited one went on answering."""

from collections.abc import Collection

from ..core.names import closest


def check_overrides(kind: type, free_names: Collection[str]) -> None:
    """Raise a TypeError for a public member whose name is nearly that of an inherited method, and is not free."""
    inherited = {name for base in kind.__mro__[1:] for name in vars(base) if not name.startswith("_")}
    overridable = {name for name in inherited - vars(kind).keys() - set(free_names) if callable(getattr(kind, name))}
    for name in vars(kind):
        if not (name.startswith("_") or name in inherited or name in free_names) and (
            meant := closest(name, overridable)
        ):
            raise TypeError(
                f"{kind.__name__}.{name} overrides nothing: did you mean {meant}? (a helper's name must start with an "
                "underscore)"
            )
