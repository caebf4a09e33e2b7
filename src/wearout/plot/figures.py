"""The look that all pictures share, and saving them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core.arrays import Floats
from ..core.atomic import PathLike, replacing
from ..core.errors import InputError

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
# Each colour means one thing in all the pictures.
BLUE = "#0072B2"  # what the model gives
ORANGE = "#D55E00"  # the recommended age
GREEN = "#009E73"  # ages that are as good, and planned replacements
PURPLE = "#CC79A7"  # the present interval
YELLOW = "#E69F00"  # failures, and what they cost beyond the best
GREY = "#666666"  # what it is set against: a prior, a warranty, never replacing
DATA = "#000000"  # the records
LOW, HIGH = "#56B4E9", "#004166"  # what the model gives, with an input low and high

Panel = Callable[[Axes], object]
_FORMATS = (".png", ".svg", ".pdf")


def labelled(ax: Axes | None, title: str, x: str, y: str) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot()
    ax.set(xlabel=x, ylabel=y)
    ax.set_title(title, loc="left")
    ax.locator_params(axis="x", nbins=5)  # long numbers would touch
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def legend(ax: Axes, **settings: Any) -> Axes:
    ax.legend(fontsize="small", framealpha=0.85, edgecolor="none", **settings)
    return ax


def legend_below(ax: Axes) -> Axes:
    """For pictures with no empty corner."""
    return legend(ax, loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4.2, ncols=2, columnspacing=1.2)


def cell_edges(centres: Floats) -> Floats:
    if len(centres) == 1:
        return centres[0] * np.array([0.95, 1.05])
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


def figure_of(panels: Sequence[Panel], width: float = 6.4, height: float = 4.2) -> Figure:
    """Side by side, on a figure that needs no display."""
    figure = Figure(figsize=(width * len(panels), height), layout="constrained")
    for place, panel in enumerate(panels, 1):
        panel(figure.add_subplot(1, len(panels), place))
    return figure


def check_format(path: PathLike) -> None:
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(
            f"the plot's file is {str(path)!r}, but must end in {', '.join(_FORMATS)}",
            code="out_of_range",
            input="plot",
        )


def save(path: PathLike, panels: Sequence[Panel]) -> None:
    figure = figure_of(panels)
    with replacing(path) as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=130)
