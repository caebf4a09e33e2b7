"""Whether a label splits the records into groups with clearly different lives, which no one life describes."""

import numpy as np

from ...core.arrays import Integers
from ...core.libraries import special
from ...core.options import either, option
from ...histories.events import END
from .columns import Column
from .headings import Sense
from .rows import Rows, combined, firsts
from .table import Records

_SHAPES = np.geomspace(0.2, 60, 60)
_MOST_GROUPS, _MOST_ROWS = 50, 5000
# Clearly different: rarer than this by chance, and by at least this factor in scale.
_CHANCE, _FACTOR = 1e-3, 1.5


def check_groups(records: Records, rows: Rows, layout: str) -> None:
    def splits(column: Column) -> bool:
        if column.kind == "date" or column.is_incidental or column.suggests(Sense.MODE, Sense.FAILED, Sense.CALENDAR):
            return False
        if column.kind == "number" and column.suggests(Sense.USAGE, Sense.COUNT):
            return False
        return 1 < len(set(column.examples)) <= _MOST_GROUPS and column.repeats

    if (stride := len(rows.age) // _MOST_ROWS) > 1:
        rows = rows.take(
            (np.arange(len(rows.age)) if rows.unit is None else rows.unit) * 2_654_435_761 % 2**32 < 2**32 // stride
        )
    labels = [records.roles[role] for role in ("unit", "part") if role in records.roles and layout in ("lives", "log")]
    labels += [records.roles["part"]] if "part" in records.roles and not labels else []
    for column in [*filter(splits, labels), *records.spare(splits)]:
        if column.position in records.ignored:
            continue
        seen = column.part(rows.source)
        groups = np.where(seen.is_blank, -1, seen.codes)
        if (extremes := different_lives(rows, groups)) is not None:
            (short, long), factor = (str(seen.distinct[int(code)]) for code in extremes[:2]), extremes[2]
            by = either(option("by", column.heading), f"read_histories(..., by={column.heading!r})")
            records.doubt(
                f"the groups in {column} have clearly different lives: {long!r} lasts about {factor:.2g} times as long "
                f"as {short!r}. Take them apart with {by}, or one at a time, as with "
                f"{option('where', {column.heading: short})}; "
                f"to pool them all the same, give {column.option('ignore')}"
            )


def different_lives(rows: Rows, groups: Integers) -> tuple[int, int, float] | None:
    """The shortest-lived and the longest-lived group and the ratio of their scales, if they clearly differ.

    The test is of the likelihood ratio between a Weibull scale for each group and one for all, with a common shape.
    """
    known = np.fmin(rows.last_inspected, rows.age)
    ages = np.where(np.isinf(rows.age), known, np.where(rows.event == END, rows.age, (known + rows.age) / 2))
    failures, entries = np.where((rows.event != END) & np.isfinite(rows.age), rows.count, 0.0), rows.entry
    if rows.unit is not None and len(ages):  # each row adds the time since the one before it, of that unit and group
        order = np.lexsort((ages, key := combined(rows.unit, groups)))
        before = np.empty(len(ages))
        before[order] = np.where(firsts(key[order]), 0.0, np.roll(ages[order], 1))
        entries = np.maximum(entries, before)

    # A row's count is evidence about the label only in a table that counts each group at the same ages.
    is_crossed = len(np.unique(ages[failures > 0])) <= 0.6 * np.count_nonzero(failures)
    evidence = np.bincount(groups + 1, failures if is_crossed else failures > 0)[1:]
    totals, names = np.bincount(groups + 1, failures)[1:], np.flatnonzero(evidence >= 2)
    used = np.isin(groups, names) & (ages > 0)
    if len(names) < 2:
        return None
    which, totals, oldest = np.searchsorted(names, groups[used]), totals[names], ages[used].max()
    ends, starts, counts = ages[used] / oldest, entries[used] / oldest, rows.count[used]
    exposures = np.array([np.bincount(which, counts * (ends**shape - starts**shape), len(names)) for shape in _SHAPES])
    exposures, count = np.maximum(exposures, 1e-300), totals.sum()
    common = count * np.log(_SHAPES) + _SHAPES * (failures[used] @ np.log(ends))
    apart = common + np.log(totals / exposures) @ totals
    pooled = common + count * np.log(count / exposures.sum(axis=1))
    # With few failures the ratio runs high, as each scale takes up one of them; this is Bartlett's kind of correction.
    statistic = 2 * (apart.max() - pooled.max()) * (evidence[names].sum() - len(names) - 0.5) / count
    log_scales = np.log(exposures[apart.argmax()] / totals) / _SHAPES[apart.argmax()]
    factor = float(np.exp(min(np.ptp(log_scales), 100)))
    if special.chdtrc(len(names) - 1, statistic) < _CHANCE and factor >= _FACTOR:
        return names[log_scales.argmin()], names[log_scales.argmax()], factor
    return None
