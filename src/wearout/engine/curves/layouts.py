"""Where to scan a formula: wherever an age at which it reads the life passes through the life's features."""

from math import inf

import numpy as np

from wearout_kernels.search import EDGE

from ...core.arrays import Floats
from ...formulas.features import Features, Line, features_of, kinks_passed
from ...formulas.graph import ONE, STEP, THRESHOLD, ZERO, Node, add, depends, negative
from ...formulas.slopes import slope_of
from ...scanning.cells import FAR_POINTS, Layout, Zone
from ...tabulation.table import Table, worn_at
from .lanes import Lanes

_ACROSS = np.linspace(-4.0, 3.7, 12)[:, None]  # the bulk, in spreads: about log Λ
_WIDEST_CELL, _DEEPEST_RIPPLE = 0.75, 1.0  # in a zone: in spreads, and in the log of the cost rate
_SOONER, _LATER = (6.0, 2), (80.0, FAR_POINTS)  # how far points reach beyond the bulk in log x, and their number
_MOST_AGES = 3
_FROM_NEW = Line(negative(THRESHOLD), ONE)
_MOST_RIPPLES = 3.0  # times the life's sharpness, is the last multiple of x whose failures show
_FELT = (-10.0, 4.0)  # log Λ, between which a table's features are scanned


def _stacked(parts: list[Floats]) -> Floats:
    lanes = max(part.shape[1] for part in parts)
    return np.concatenate([np.broadcast_to(part, (len(part), lanes)) for part in parts])


def _features_of_table(table: Table) -> Floats:
    """A table's panels are narrow wherever the life has a feature. These are three times in each."""
    edges = table.hazard.edges
    if table.only_steps:
        return np.empty((0, 1))
    places = np.interp(np.arange(3 * len(edges) - 2) / 3, np.arange(len(edges)), edges)
    heights = table.hazard(places)
    is_kept = (heights > _FELT[0]) & (heights < _FELT[1]) & (np.diff(places, prepend=-inf) > 1e-4)
    return worn_at(places[is_kept], table.width)[:, None]


def _times_worn(lanes: Lanes) -> Floats:
    """Past the threshold, that resolve the life."""
    bulk, life = lanes.bulk, lanes.life
    worn = np.exp(np.clip(bulk.centre + np.hypot(bulk.spread, bulk.scatter) * _ACROSS, -600, 600))
    if table := life.table:
        return _stacked([worn, np.exp(life.values["log_scale"]) * _features_of_table(table)])
    return worn


def _where_reached(lanes: Lanes, ages: tuple[Line, ...], worn: Floats) -> Floats:
    """The x at which each age has each of these values."""
    offsets, factors = (lanes.of_rows(parts) for parts in zip(*ages, strict=True))
    return _stacked([(worn - offset) / factor for offset, factor in zip(offsets, factors, strict=True)])


def _positive(x: Floats) -> Floats:
    """NaN stands for any that is not."""
    if x.size and not (x.min() > 0 and x.max() < inf):
        x = np.where((x > 0) & (x < inf), x, np.nan)
        return x[~np.isnan(x).all(axis=1)]
    return x


def _widened(points: Floats, lanes: Lanes) -> Floats:
    """In order, and with ever longer steps on both sides. A row that has no point takes the life's centre."""
    if not (points[1:] >= points[:-1]).all() or len(points) < 2:
        points = np.sort(_stacked([points, np.atleast_2d(np.exp(lanes.bulk.centre))]), axis=0)
        points = np.fmax.accumulate(points)
    spread = np.minimum(lanes.bulk.spread, 1.0)
    sooner, later = (
        spread * (reach / spread) ** (np.arange(1, count + 1)[:, None] / count) for reach, count in (_SOONER, _LATER)
    )
    outer = points[0] * np.exp(-sooner[::-1]), points[-1] * np.exp(later)
    return _stacked([np.maximum(outer[0], np.exp(-EDGE)), points, np.minimum(outer[1], np.exp(EDGE))])


def _zone(features: Features, lanes: Lanes) -> Zone | None:
    """Where the life is read at multiples of x, the curve can ripple. A belief's sharpest lives can mark it too."""
    bulk, threshold = lanes.bulk, lanes.life.values.get("threshold", 0.0)
    may_ripple = features.may_ripple or len(features.ages) > _MOST_AGES
    if not (may_ripple or lanes.life.atoms):
        return None
    centre = np.logaddexp(bulk.centre, np.log(threshold))
    reach, sharpest = 4 * np.hypot(bulk.spread, bulk.scatter), bulk.sharpest * np.exp(bulk.centre - centre)
    low = centre - reach - np.log(4 + _MOST_RIPPLES / sharpest)
    if may_ripple:
        return Zone(low, centre + reach + 1, _WIDEST_CELL * sharpest, _DEEPEST_RIPPLE)
    return Zone(low, centre + reach + 1, 2 * _WIDEST_CELL * sharpest, 0.0)  # each life has only a share of the weight


def corners_of(root: Node, lanes: Lanes) -> Floats:
    """The formula's own, and then those of the life. Any may be at no positive x."""
    features, worn = features_of(root, lanes.life.atoms is not None), np.zeros((1, 1))
    if table := lanes.life.table:
        worn = np.exp(lanes.life.values["log_scale"]) * table.kinks[:, None]
    return _stacked([lanes.of_rows(features.corners), _where_reached(lanes, features.ages or (_FROM_NEW,), worn)])


@np.errstate(all="ignore")
def layout_of(root: Node, lanes: Lanes) -> Layout:
    features = features_of(root, lanes.life.atoms is not None)
    ages = features.ages or (_FROM_NEW,)
    points = _widened(_positive(_where_reached(lanes, ages[:_MOST_AGES], _times_worn(lanes))), lanes)
    corners = _positive(corners_of(root, lanes))
    is_blurred = depends(slope_of(root), STEP)
    may_step = is_blurred or features.branch is not ZERO
    return Layout(points, corners, _zone(features, lanes), lanes.step * is_blurred, may_step)


def branch_of(root: Node, lanes: Lanes) -> Node:
    """For the corners that are not in the layout."""
    life = lanes.life
    branch = features_of(root, life.atoms is not None).branch
    if np.any(life.values.get("threshold", 0.0)) or len(lanes.setting.kinks) > 1:
        return add(branch, kinks_passed(root))
    return branch
