"""The choices that a formula makes by its inputs alone, such as `np.where(rate > 0, ...)`.

With each one's outcome held fixed, the formula is smooth in those inputs, and can be interpolated in them.
"""

from functools import lru_cache

import numpy as np

from .graph import COMPARING, ZERO, Node, negative, node, rewritten, variable, where

Switches = dict[str, Node]  # the name of each new variable, and the condition that it stands for


def _as_a_choice(found: Node) -> Node:
    if found.operation is np.minimum:
        return where(node(np.less, *found.arguments), *found.arguments)
    if found.operation is np.maximum:
        return where(node(np.less, *reversed(found.arguments)), *found.arguments)
    if found.operation is np.absolute:
        return where(node(np.less, found.body, ZERO), negative(found.body), found.body)
    return found


@lru_cache(maxsize=256)
def with_switches(roots: tuple[Node, ...], inputs: frozenset[str]) -> tuple[tuple[Node, ...], Switches]:
    """Each such condition becomes a variable that is 1 or 0. A condition may read the variables before its own."""
    names: dict[Node, str] = {}

    def is_by_inputs(found: Node) -> bool:
        return bool(found.variables & inputs) and found.variables <= inputs | set(names.values())

    def switched(found: Node) -> Node:
        if found.operation in COMPARING and is_by_inputs(found):
            return node(np.not_equal, variable(names.setdefault(found, f"<switch {len(names)}>")), ZERO)
        return found

    choices = rewritten(roots, lambda found: _as_a_choice(found) if is_by_inputs(found) else found)
    return rewritten(choices, switched), {name: condition for condition, name in names.items()}
