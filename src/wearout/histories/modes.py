"""The failure modes in a history. Spellings that differ only in case or spacing are one."""

import numpy as np

from ..core.errors import InputError
from ..core.options import either
from ..core.rules import show
from .events import END
from .history import History
from .rows import Labels

UNKNOWN_MODE = "unknown"


def _key(name: str) -> str:
    if name in ("None", "nan"):
        return ""
    return "".join(filter(str.isalnum, name.casefold()))


def _spellings(history: History) -> Labels:
    """For each code of a mode, the first of its spellings."""
    assert history.mode_labels is not None
    first = {"": UNKNOWN_MODE}
    names = [first.setdefault(_key(str(name)), str(name).strip()) for name in history.mode_labels.names]
    return np.array(names, dtype=object)


def modes_of(history: History) -> tuple[str, ...]:
    """Those of the failures, if they were given."""
    if history.mode_labels is None:
        return ()
    failed = history.rows.places[history.rows.events != END]
    return tuple(sorted(set(_spellings(history)[np.unique(history.mode_labels.codes[failed])])))


def mode_named(history: History, mode: object) -> str:
    modes = modes_of(history)
    if not modes:
        raise InputError(
            f"mode is {show(mode)}, but the history has no failure modes",
            code="unsupported",
            input="mode",
            remedy=either("give --mode-column NAME", "give History its mode, or read_history columns={'mode': NAME}"),
        )
    for name in modes:
        if _key(name) == _key(str(mode)):
            return name
    complaint = f"mode is {show(mode)}, but must be all, or one of {', '.join(map(show, modes[:20]))}"
    raise InputError(complaint, code="unknown_name", input="mode")


def of_mode(history: History, mode: str) -> History:
    """For one failure mode alone: a failure of any other only ends the watch, or is repaired without effect."""
    name = mode_named(history, mode)
    assert history.mode_labels is not None
    is_own_code = _spellings(history) == name
    rows = history.rows.take(is_own_code[history.mode_labels.codes[history.rows.places]])
    exact, cases = rows.is_exact_failure, history.cases
    return history.viewed(
        cases=cases and cases._replace(failures=cases.failures * is_own_code[history.mode_labels.codes[cases.places]]),
        failure_ages=rows.ages[exact],
        failure_counts=rows.counts[exact],
        intervals=rows.intervals(),
        dead_rows=history.dead_rows.take(is_own_code[history.mode_labels.codes[history.dead_rows.places]]),
    )
