"""A box: the ranges of the inputs in which some rows differ, and the values of those in which they do not."""

from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import comb, prod, sqrt

import numpy as np

from ...core.arrays import Floats, Integers, Mask, Numbers
from ...core.interpolation import Axis, first_degrees, points_at
from ..groups import Group
from ..thinning import Thinning, thinnings
from .sources import Ruler, Source

_DEGREE_A_DIGIT = 1.5  # typical of an axis


@dataclass(frozen=True)
class Box:
    """Two are equal if they have the same curves, whichever rows they were drawn around."""

    identity: Hashable
    fixed: tuple[tuple[str, float], ...]
    names: tuple[tuple[str, ...], ...]  # of the inputs on each axis, which are equal in every row
    axes: tuple[Axis, ...]
    weights: tuple[float, ...]  # the factors' sizes, roughly, which say how much each curve matters
    source: Source = field(compare=False)
    model: Group = field(compare=False)  # one of the rows

    @classmethod
    def around(cls, group: Group, source: Source) -> "Box":
        inputs, fixed, names, axes = source.inputs(group), dict[str, float](), list[list[str]](), list[Axis]()
        for name, value in inputs.items():
            if np.ndim(value) == 0 or (value == value[0]).all():
                fixed[name] = float(np.ravel(value)[0])
            elif twins := next((each for each in names if np.array_equal(inputs[each[0]], value)), None):
                twins.append(name)
            else:
                names.append([name])
                axes.append(Axis.of(name, value))
        sizes = np.array([np.abs(factor).mean() for factor in source.factors(group)]).clip(1e-300, 1e300)
        weights = 16.0 ** np.round(np.log2(sizes / sizes.max()) / 4)
        model = source.changed(group, {name: float(np.ravel(value)[0]) for name, value in inputs.items()})
        model = model._replace(rows=slice(None), size=1, curves=None)
        identity, of_axes = source.identity(group), tuple(map(tuple, names))
        return cls(identity, tuple(fixed.items()), of_axes, tuple(axes), tuple(weights.tolist()), source, model)

    def at(self, degrees: Integers) -> Group:
        """The rows at these points of the axes."""
        inputs: dict[str, Numbers] = dict(self.fixed)
        for names, column in zip(self.names, points_at(self.axes, degrees), strict=True):
            inputs |= dict.fromkeys(names, column)
        return self.source.changed(self.model, inputs)._replace(size=len(degrees))

    @cached_property
    def sizes(self) -> Floats:
        return np.array(self.weights)

    @cached_property
    def first_degrees(self) -> Integers:
        return first_degrees(self.axes)

    @cached_property
    def thinnings(self) -> Sequence[Thinning]:
        return thinnings(self.corners[0])

    @cached_property
    def centre(self) -> float:
        """The u of the typical life, roughly."""
        rows, ruler = self.corners
        with np.errstate(all="ignore"):
            places = ruler.u_at(np.exp(np.clip(rows.life.typical_log_age, -600, 600)))
        return float(np.round(4 * np.mean(places)) / 4)

    def places_at(self, degrees: Integers) -> Floats:
        places = np.empty(degrees.shape)
        for place, axis in enumerate(self.axes):
            places[:, place] = axis.basis.places[degrees[:, place]]
        return places

    @cached_property
    def corners(self) -> tuple[Group, Ruler]:
        """The rows at the `first_degrees`."""
        rows = self.at(self.first_degrees)
        return rows, self.source.ruler(rows)

    def places(self, group: Group) -> list[Floats]:
        inputs = self.source.inputs(group)
        return [axis.places(inputs[names[0]]) for names, axis in zip(self.names, self.axes, strict=True)]

    def terms(self, digits: float, only: Collection[str] | None = None) -> float:
        """About how many a panel needs; or would, with only the axes of these inputs."""
        degree = round(_DEGREE_A_DIGIT * digits)
        axes = [axis for names, axis in zip(self.names, self.axes, strict=True) if only is None or names[0] in only]
        return min(prod(len(axis.points) for axis in axes), comb(degree + len(axes), degree))

    def likely_terms(self, digits: float) -> float:
        """A scale often needs none, since u is measured in it."""
        others = [names[0] for names in self.names if names[0] != "log_scale"]
        return sqrt(self.terms(digits) * self.terms(digits, others))

    def halves(self, place: int, group: Group) -> Iterator[tuple[Mask, "Box"]]:
        """Across one axis; with the rows that each holds."""
        is_low, before, after = self.places(group)[place] < 0, slice(place), slice(place + 1, None)
        for rows, half in zip((is_low, ~is_low), self.axes[place].halves(), strict=True):
            if isinstance(half, Axis):
                yield rows, replace(self, axes=(*self.axes[before], half, *self.axes[after]))
            else:
                fixed = (*self.fixed, *((name, half) for name in self.names[place]))
                names, axes = self.names[before] + self.names[after], self.axes[before] + self.axes[after]
                yield rows, replace(self, fixed=fixed, names=names, axes=axes)
