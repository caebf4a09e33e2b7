"""Sweeps and sensitivities."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.patches import Patch

from ..core.arrays import Floats, Integers
from ..core.errors import InputError
from ..core.frames import label_columns
from ..core.inputs import INPUTS
from ..core.rules import Input
from ..core.solution import NUMBERS, Solution
from ..engine.columns import headings_of
from ..engine.extras import EXTRAS
from ..sweeps.sensitivity import Sensitivity
from .figures import GREY, HIGH, LOW, cell_edges, labelled, legend

MOST_CELLS = 4_000_000
_OUTPUT = Input("output", "", kind="choice", choices=("optimum", "cost-rate"))
_OF_AN_INPUT = ("best_", "optimum_by_", "cost_rate_by_")  # how the headings of some results begin
_BLANK = "#d9d9d9"


def _unevenness(levels: Floats) -> float:
    return float(np.ptp(np.diff(levels)) / np.diff(levels).mean())


def _scale_for(levels: Floats) -> tuple[Floats, str]:
    """Cell edges for the levels of an axis, and whether they are evenly spaced in logarithms."""
    if levels.dtype.kind not in "fiu":
        return np.arange(len(levels) + 1, dtype=np.float64) - 0.5, "labels"
    if len(levels) > 2 and levels[0] > 0 and _unevenness(np.log(levels)) < _unevenness(levels) / 2:
        return np.exp(cell_edges(np.log(levels))), "log"
    return cell_edges(levels.astype(float)), "linear"


def _levels(column: Any) -> Any:
    cells = np.asarray(column)
    if cells.dtype == object:
        return cells.astype(str)
    return cells


def _is_result(name: Any) -> bool:
    of_extras = (column for extra in EXTRAS.values() for column in extra.columns)
    return name in (*NUMBERS, "status", "message", *of_extras) or str(name).startswith(_OF_AN_INPUT)


def checked_axes(table: Any, inputs: Collection[str], x: str | None = None, y: str | None = None) -> tuple[str, str]:
    """Those not given are the `inputs` that vary. If too few of those do, any other column but a result will serve."""
    others = [name for name in headings_of(table) if name not in (x, y) and not _is_result(name)]
    wanted, varying = (x, y).count(None), list[str]()
    for names in ([name for name in others if name in inputs], others):
        if len(varying) < wanted:
            varying = [name for name in names if len(np.unique(_levels(table[name]))) > 1]
    if len(varying) != wanted:
        raise InputError(
            f"a heat map needs exactly two inputs that vary, but these do: {', '.join(varying) or 'none'}",
            code="ambiguous",
        )
    x, y = x or varying.pop(), y or varying.pop()
    _cells_of(table, x, y)
    return x, y


def _column(table: Any, name: str) -> Any:
    if name not in headings_of(table):
        raise InputError(f"the table has no column {name}", code="missing", input=name)
    return table[name]


def _cells_of(table: Any, x: str, y: str) -> tuple[Floats, Floats, tuple[Integers, Integers]]:
    """The levels of x and of y, and each row's place among them."""
    across, column = np.unique(_levels(_column(table, x)), return_inverse=True)
    up, row = np.unique(_levels(_column(table, y)), return_inverse=True)
    if len(across) * len(up) > min(MOST_CELLS, 4 * len(row)) or len(np.unique(row * len(across) + column)) < len(row):
        raise InputError(
            f"a heat map needs one row for each pair of {x} and {y}, and at most {MOST_CELLS:,} of them",
            code="wrong_kind",
        )
    return across, up, (row, column)


def _with_its_axes(solution: Solution[Any, Any]) -> dict[str, Any]:
    """Return the columns of a sweep's results, together with the values of its axes."""
    if len(axes := label_columns(solution._frame)) < 2:
        complaint = f"a heat map needs two axes, but these results have {' and '.join(axes) or 'none'}"
        remedy = "sweep a Spec with two axes, or give one table with both the inputs and the results"
        raise InputError(complaint, code="missing", input="table", remedy=remedy)
    return axes | {name: np.ravel(values) for name, values in solution.to_dict().items()}


def heat_map(
    table: Any, ax: Axes | None = None, *, value: str = "replace_at_age", x: str | None = None, y: str | None = None
) -> Axes:
    """A result over two axes of a sweep, from a table of inputs and results. The axes default to those that vary.

    Parameters
    ----------
    table
        What `sweep` returns for a `Spec`; or a mapping of columns, or a pandas, Polars or Arrow table.
    ax : Axes, optional
        Where to draw; new axes by default.
    value, x, y : str
        The columns for the colour and for the two axes.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import wearout as wo
    >>> fixed = {"policy": "minimal-repair", "scale": 1, "cost_repair": 1}
    >>> spec = wo.Spec(fixed=fixed, axes={"shape": [2, 3], "cost_planned": [1, 4, 9]})
    >>> ax = wo.plot.heat_map(wo.sweep(spec))
    """
    inputs: Collection[str] = INPUTS
    if isinstance(table, Solution):
        table, inputs = _with_its_axes(table), table._frame
    x, y = checked_axes({name: table[name] for name in headings_of(table) if name != value}, inputs, x, y)
    across, up, places = _cells_of(table, x, y)
    grid = np.full((len(up), len(across)), np.nan)
    grid[places] = np.asarray(_column(table, value))

    ax, finite = labelled(ax, value.replace("_", " ").capitalize(), x, y), grid[np.isfinite(grid)]
    (x_edges, x_scale), (y_edges, y_scale) = _scale_for(across), _scale_for(up)
    if finite.size and 0 < 50 * finite.min() < finite.max():
        norm = LogNorm()
    else:
        norm = None
    ax.set_facecolor(_BLANK)
    mesh = ax.pcolormesh(x_edges, y_edges, np.ma.masked_invalid(grid), norm=norm, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=value)
    for axis, levels, scale, set_scale in (
        (ax.xaxis, across, x_scale, ax.set_xscale),
        (ax.yaxis, up, y_scale, ax.set_yscale),
    ):
        if scale == "labels":
            axis.set_ticks(range(len(levels)), [str(level) for level in levels], parse_math=False)
        else:
            set_scale(scale)
    blanks = [word for word, test in (("never", np.isinf), ("invalid", np.isnan)) if test(grid).any()]
    if blanks:  # in a set place, since searching a mesh for the best one takes seconds
        key = Patch(facecolor=_BLANK, edgecolor=GREY, label=" or ".join(blanks))
        legend(ax, handles=[key], loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    return ax


def tornado(result: Sensitivity, ax: Axes | None = None, *, output: str = "cost_rate") -> Axes:
    """How far each input alone moves the "optimum" or the "cost_rate", the widest swing on top.

    Parameters
    ----------
    result : Sensitivity
        From `sensitivity`.
    ax : Axes, optional
        Where to draw; new axes by default.
    output : str, default "cost_rate"
        Or "optimum".

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import wearout as wo
    >>> scenario = {"policy": "minimal-repair", "shape": 2, "scale": 100, "cost_planned": 4, "cost_repair": 1}
    >>> ax = wo.plot.tornado(wo.sensitivity(scenario))
    """
    output = _OUTPUT.choose(output).replace("-", "_")
    base, swings = getattr(result.base, output), result.swings[output]
    ax = labelled(ax, f"What moves the {output.replace('_', ' ')}", output.replace("_", " "), "")
    if np.isinf(base):
        ax.text(0.5, 0.5, "The answer is never.", ha="center", transform=ax.transAxes)
        ax.set(xticks=[], yticks=[])
        return ax
    ends = np.array(list(swings.values()))
    never = np.isinf(ends)
    farthest = base + 1.2 * (np.abs(ends[~never] - base).max(initial=0.0) or 0.1 * base or 1.0)
    ends[never] = farthest
    order = np.argsort(np.ptp(np.column_stack([ends, np.full(len(ends), base)]), axis=1))
    for side, (label, colour) in enumerate((("input at its low value", LOW), ("input at its high value", HIGH))):
        ax.barh(
            np.arange(len(order)) + 0.19 - 0.38 * side, ends[order, side] - base, 0.38, base, color=colour, label=label
        )
        for place in np.flatnonzero(never[order, side]):
            ax.text(
                farthest, place + 0.19 - 0.38 * side, "never ", ha="right", va="center", color="white", fontsize="small"
            )
    names = [
        "{}\nlow {:.3g}, high {:.3g}".format(name, *result.ends[name]) if name in result.ends else name
        for name in swings
    ]
    ax.set_yticks(range(len(order)), np.array(names)[order], fontsize="small")
    ax.axvline(base, color="black", lw=1)
    ax.use_sticky_edges = False
    return legend(ax, loc="lower right")
