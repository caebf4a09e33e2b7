"""The benchmarks' results as tables: for the manual, for the README and for a terminal.

A result is a dictionary with its `table`, its `work` and its figures. A race has `seconds` for each of its `items`, and
may have a `baseline` with `baseline_seconds` and a `target`. A sweep also names the inputs that are `varying`.
A study of many sweeps has the `quantiles` of their seconds for a row.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from math import inf
from typing import Any

from .formats import duration, rate, rounded

Result = Mapping[str, Any]
Columns = Mapping[str, Callable[[Result], str]]  # each heading, and how a result fills its cell
Lines = list[list[str]]


def varying(result: Result) -> str:
    names = result.get("varying", [])
    words = [name for name in names if not name.startswith("cost_")]
    if len(words) < len(names):
        words.append("costs")
    return ", ".join(words)


def speed_up(result: Result) -> float:
    return result["baseline_seconds"] / result["seconds"]


def _times_as_long(result: Result) -> str:
    return rounded(1 / speed_up(result))


def _faster_or_slower(ratio: float) -> str:
    if ratio >= 1:
        return f"{rounded(ratio)}× faster"
    return f"{rounded(1 / ratio)}× slower"


def _if_raced(cell: Callable[[Result], str]) -> Callable[[Result], str]:
    def filled(result: Result) -> str:
        if "baseline" not in result:
            return ""
        return cell(result)

    return filled


def _text(key: str, style: str = "") -> Callable[[Result], str]:
    def filled(result: Result) -> str:
        if key not in result:
            return ""
        return format(result[key], style)

    return filled


def _time(key: str) -> Callable[[Result], str]:
    return lambda result: duration(result[key])


def _error(key: str) -> Callable[[Result], str]:
    return lambda result: _text(key, ".0e")(result).replace("e-0", "e-").replace("e+00", "")


def _quantile(place: int) -> Callable[[Result], str]:
    return lambda result: rounded(result["quantiles"][place] / result["plain_row"])


QUANTILES = ("the median", "nine in ten", "the slowest")
_WORK = _text("work")
SWEEP: Columns = {
    "work": _WORK,
    "what varies": varying,
    "rows": _text("items", ","),
    "rows a second": lambda result: rate(result["seconds"]),
}
_BESIDE: Columns = {
    "work": _WORK,
    "time": _time("seconds"),
    "beside": _text("baseline"),
    "its time": _if_raced(_time("baseline_seconds")),
}
_RACES: Columns = {
    "work": _WORK,
    "what varies": varying,
    "time": _time("seconds"),
    "against": _text("baseline"),
    "ratio": _if_raced(lambda result: _faster_or_slower(speed_up(result))),
}

TABLES: Mapping[str, Columns] = {
    "random sweeps": {
        "of": _WORK,
        "sweeps": _text("sweeps"),
        "tolerance": lambda result: _error("tolerance")(result) if result["tolerance"] else "none",
        **{name: _quantile(place) for place, name in enumerate(QUANTILES)},
        "which is": _text("slowest"),
    },
    "table sizes": {
        "the worst case": _WORK,
        "rows": _text("fewer", ","),
        "against": _text("more", ","),
        "times as long": lambda result: rounded(result["ratio"]),
    },
    "peers": {
        "inputs": _text("inputs"),
        "solver": _WORK,
        "solves a second": lambda result: rate(result["seconds_a_solve"]),
        "times as long as wearout": lambda result: rounded(result["seconds_a_solve"] / result["wearout_seconds"]),
        "rows checked": _text("checked", ","),
        "failed": _text("failed"),
        "wrong": _text("wrong"),
        "worst age error": _error("age_error"),
    },
    "peers' other policies": {
        **_BESIDE,
        "times as long as wearout": lambda result: rounded(speed_up(result)),
        "its worst cost error": _error("cost_error"),
    },
    "SciPy loops": {**SWEEP, "times a SciPy loop": lambda result: rounded(speed_up(result))},
    "known lives": SWEEP,
    "discounted": {**SWEEP, "in plain rows": _times_as_long},
    "beliefs": SWEEP,
    "own models": {**SWEEP, "in plain rows": _times_as_long},
    "elasticities": {**SWEEP, "times the sweep alone": _times_as_long},
    "questions of own models": _BESIDE,
    "calls": _BESIDE,
    "learning": _BESIDE,
    "large sweeps": _BESIDE,
    "memory": {
        "from, to": _WORK,
        "rows": _text("rows", ","),
        "peak memory": lambda result: f"{rounded(result['bytes'] / 1e6)} MB",
        "time": _time("whole_seconds"),
    },
    "clusters": {
        "output": _WORK,
        "your process": _time("client"),
        "the scheduler": _time("scheduler"),
        "a worker": _time("worker"),
        "workers": lambda result: f"{result['worker'] / max(result['client'], result['scheduler']):.0f}",
    },
    "wheel": _BESIDE,
    "first run": {"command": _WORK, "kernels": _text("kernels"), "first run": _time("cold"), "later": _time("warm")},
    "limits": {
        "kernel": _WORK,
        "operations": lambda result: rounded(result["operations"]),
        "limit": lambda result: duration(result["operations"] / result["peak"]),
        "takes": _time("takes"),
        "share of the peak": lambda result: f"{result['operations'] / result['peak'] / result['takes']:.0%}",
    },
}


def lines_of(columns: Columns, results: Sequence[Result]) -> Lines:
    return [list(columns), *([cell(result) for cell in columns.values()] for result in results)]


def table(name: str, results: Sequence[Result]) -> Lines:
    return lines_of(TABLES[name], [result for result in results if result["table"] == name])


def for_terminal(results: Sequence[Result]) -> Iterator[Lines]:
    """All the races in one table, and then any other figures."""
    if races := [result for result in results if "seconds" in result]:
        yield lines_of(_RACES, sorted(races, key=lambda result: [None, *TABLES].index(result["table"])))
    others = [result for result in results if "seconds" not in result]
    for name in dict.fromkeys(result["table"] for result in others):
        yield table(name, others)


def missed_targets(results: Sequence[Result]) -> Iterator[str]:
    for result in results:
        work = f"{result['work']}; {varying(result)}".rstrip("; ")
        if result.get("target") and speed_up(result) < result["target"]:
            yield f"Misses its target, {_faster_or_slower(result['target'])}: {work}"
        if result.get("ratio", 0) > result.get("most_ratio", inf):
            yield f"Misses its target, {result['most_ratio']} times a larger table: {work}"
        if "quantiles" not in result:
            continue
        for name, seconds, most in zip(QUANTILES, result["quantiles"], result["most_plain_rows"], strict=True):
            if seconds > most * result["plain_row"]:
                yield f"Misses its target, {most} plain rows: {name} of {work}, with tolerance {result['tolerance']}"
