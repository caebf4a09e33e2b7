"""A rough estimate of the work in one sample of a graph, to choose between solvers and to size tasks."""

from functools import lru_cache

from .graph import BINDERS, Kind, Node, X, depending_on, depends, holds

# In samples of a closed form. A running integral takes one short panel, and any other integral or sum takes several.
_RUNNING, _IN_FULL, _NESTED, _UNTRACED = 4.5, 25.0, 40.0, 5e3
_COUNTING = 8.0  # times as much, for a graph that reads tables of renewals


@lru_cache(maxsize=256)
def work_of(root: Node) -> float:
    """Return the work of the graph's dearest part, in samples of a closed form."""
    work = 1.0
    for found in depending_on(root, X):
        if found.operation is Kind.OPAQUE:
            return _UNTRACED
        if found.operation in BINDERS:
            once = _IN_FULL if depends(found.body, X) else _RUNNING
            work = max(work, once * (_NESTED if holds(found.body, *BINDERS) else 1.0))
    return work * (_COUNTING if holds(root, Kind.RENEWALS) else 1.0)
