"""A sweep described rather than written out."""

from __future__ import annotations

import tomllib
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import astuple, dataclass
from functools import cached_property
from math import prod
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..core.arrays import Floats, Integers, Texts
from ..core.atomic import PathLike
from ..core.errors import InputError, warn
from ..core.inputs import SEED, declaration
from ..core.labels import Axis, Frame
from ..core.rules import Input, Values, show
from ..engine.columns import RowSource, checked_common
from .sampling import MOST_SAMPLES, Distribution, LatinHypercube, Sobol, parameters

VERSION = 1
MOST_ROWS = 10**11
_LARGEST_FILE = 2**24

_METHOD = Input("method", "", kind="choice", choices=("sobol", "latin-hypercube"))
_SPACING = Input("spacing", "", kind="choice", choices=("linear", "log"))
_SAMPLES = Input("samples", "", 1, MOST_SAMPLES, kind="whole")


def _value(name: str, value: object) -> float | str:
    """A value of the right kind. One that is out of range only marks its rows."""
    declared = declaration(name)
    if declared.kind == "choice":
        return declared.choose(value)
    if not isinstance(value, int | float | np.number | np.bool_) or (isinstance(value, int) and abs(value) > 1e300):
        raise declared.fault(value).error()
    if isinstance(value, bool | np.bool_) and declared.kind != "switch":
        warn(f"{name} is {str(value).lower()}, and was taken as {int(value)}: write the number that you mean")
    return float(value)


@dataclass(frozen=True)
class _Range:
    start: float
    stop: float
    steps: int
    spacing: str
    whole: bool

    def __len__(self) -> int:
        return self.steps

    def __getitem__(self, index: Integers) -> Floats:
        share = index / max(self.steps - 1, 1)
        if self.spacing == "log":
            value = self.start * (self.stop / self.start) ** share
        else:
            value = self.start + (self.stop - self.start) * share
        value = np.where(share == 1, self.stop, value)
        if self.whole:
            return np.round(value)
        return value


def _axis(name: str, description: object) -> _Range | Floats | Texts:
    if isinstance(description, Mapping) and declaration(name).kind != "choice":
        start, stop, steps = parameters(name, description, ("start", "stop", "steps"), "spacing")
        spacing = _SPACING.choose(description.get("spacing", "linear"))
        if spacing == "log" and min(start, stop) <= 0:
            raise InputError(
                f"{name} runs from {show(start)} to {show(stop)}, but a logarithmic range must be positive",
                code="out_of_range",
                input=name,
            )
        steps = Input(f"{name}.steps", "", 1, MOST_ROWS, kind="whole").accept_one(steps)
        return _Range(start, stop, int(steps), spacing, declaration(name).kind != "number")
    if (
        isinstance(description, str | Mapping)
        or not isinstance(description, Iterable)
        or not len(values := list(description))
    ):
        raise InputError(
            f"the axis {name} is {show(description)}, but must be a list of values, or have start, stop and steps",
            code="wrong_kind",
            input=name,
        )
    return np.array([_value(name, value) for value in values])


class Spec(RowSource):
    """Every combination of the axes, each with every sample of the draws. Rows are computed from their index.

    Parameters
    ----------
    fixed
        Inputs with one value.
    axes
        Inputs with a list of values, or {"start", "stop", "steps", "spacing": "linear" or "log"}.
        The last varies fastest.
    draws
        Inputs drawn from (low, high), or from {"distribution", and its parameters}.
    samples, method, seed
        How many draws, by "sobol" or "latin-hypercube".

    Examples
    --------
    >>> import wearout as wo
    >>> fixed = {"policy": "minimal-repair", "shape": 2, "scale": 1, "cost_repair": 1}
    >>> spec = wo.Spec(fixed=fixed, axes={"cost_planned": [1, 4, 9]})
    >>> spec.rows, wo.sweep(spec).optimum
    (3, array([1., 2., 3.]))
    """

    def __init__(
        self,
        *,
        fixed: Mapping[str, object] | None = None,
        axes: Mapping[str, object] | None = None,
        draws: Mapping[str, object] | None = None,
        samples: int | None = None,
        method: str = "sobol",
        seed: int = 0,
    ) -> None:
        for section, table in (("fixed", fixed), ("axes", axes), ("draws", draws)):
            if not isinstance(table, Mapping | None):
                raise InputError(
                    f"{section} is {show(table)}, but must be a table of inputs", code="wrong_kind", input=section
                )
        self._fixed = {name: _value(name, value) for name, value in (fixed or {}).items()}
        self._axes = {name: _axis(name, description) for name, description in (axes or {}).items()}
        self._draws = {name: Distribution.of(name, description) for name, description in (draws or {}).items()}
        self.names = (*self._fixed, *self._axes, *self._draws)
        if twice := [name for name in self.names if self.names.count(name) > 1]:
            raise InputError(
                f"{twice[0]} appears twice, but must be fixed, an axis or drawn", code="conflict", input=twice[0]
            )
        if "policy" not in self.names:
            raise InputError("policy is missing", code="missing", input="policy", remedy="make it fixed or an axis")
        if bool(self._draws) != (samples is not None):
            raise InputError(
                "draws and samples go together", code="missing", input="samples", remedy="give both or neither"
            )
        self._samples = int(_SAMPLES.accept_one(1 if samples is None else samples))
        self._method, self._seed = _METHOD.choose(method), int(SEED.accept_one(seed))
        self.rows = self._samples * prod(len(axis) for axis in self._axes.values())
        if self.rows > MOST_ROWS:
            raise InputError(f"the spec has {self.rows:,} rows, but the limit is {MOST_ROWS:,}", code="too_large")

    @classmethod
    def load(cls, path: PathLike) -> Spec:
        """Read a TOML file whose keys are this class's parameters, and `version`."""
        from charset_normalizer import from_bytes

        if Path(path).stat().st_size > _LARGEST_FILE:
            raise InputError(f"{path} is larger than 16 MiB, the limit for a spec", code="too_large")
        raw = Path(path).read_bytes()
        try:
            if b"\0" not in raw:
                text = raw.decode("utf-8-sig")
            else:
                text = str(from_bytes(raw).best())
        except UnicodeDecodeError:
            text = raw.decode("latin-1")  # all that is not ASCII is in comments
        try:
            document = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
            version = document.pop("version", 1)
            if version != VERSION:
                raise InputError(
                    f"version is {show(version)}, but must be {VERSION}; for a newer one, upgrade wearout",
                    code="unsupported",
                    input="version",
                )
            known = ("fixed", "axes", "draws", "samples", "method", "seed")
            if unknown := [key for key in document if key not in known]:
                raise InputError(
                    f"{unknown[0]} is not a key of a spec, which has version, {', '.join(known)}",
                    code="unknown_name",
                    input=unknown[0],
                )
            return cls(**document)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{path} is not valid TOML: {error}", code="unreadable") from None
        except InputError as error:
            raise error.fault.within(f"{path}: ").error() from None

    @cached_property
    def _design(self) -> Sobol | LatinHypercube:
        return (Sobol if self._method == "sobol" else LatinHypercube)(len(self._draws), self._samples, self._seed)

    def columns(self, start: int = 0, stop: int | None = None) -> dict[str, Any]:
        """The inputs of rows `start` to `stop`: a scalar for each fixed input and an array for each other."""
        start, stop, _ = slice(start, stop).indices(self.rows)
        columns: dict[str, Any] = dict.fromkeys(self.names) | self._fixed
        index, sample = np.divmod(np.arange(start, stop), self._samples)
        for name, axis in reversed(self._axes.items()):
            index, place = np.divmod(index, len(axis))
            columns[name] = axis[place]
        for dimension, (name, distribution) in enumerate(self._draws.items()):
            columns[name] = distribution.quantile(self._design.shares(sample, dimension))
        return columns

    @property
    def frame(self) -> Frame:
        """Its axes with their values, and then its samples if it has draws."""
        axes = {name: Axis(len(axis), axis[np.arange(len(axis))]) for name, axis in self._axes.items()}
        return axes | ({"sample": Axis(self._samples)} if self._draws else {})

    def with_common(self, common: Values) -> Self:
        spec = copy(self)
        spec._fixed = self._fixed | {
            name: _value(name, value) for name, value in checked_common(common, self.names).items()
        }
        spec.names = (*spec._fixed, *self._axes, *self._draws)
        return spec

    def description(self) -> list[object]:
        """Plain values that differ whenever the rows do."""
        axes = {name: astuple(axis) if isinstance(axis, _Range) else axis.tolist() for name, axis in self._axes.items()}
        draws = {name: astuple(distribution) for name, distribution in self._draws.items()}
        # The last sample's shares tell if a library has changed how it scrambles.
        last = [self._design.shares(np.array([self._samples - 1]), dimension).item() for dimension in range(len(draws))]
        return [self._fixed, axes, draws, self._samples, self._method, self._seed, last]

    def __repr__(self) -> str:
        return f"<Spec: {self.rows:,} rows of {', '.join(self.names)}>"
