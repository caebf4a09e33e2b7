"""Records that begin after their assets did. They lack the units that failed before, so the others enter late."""

from dataclasses import replace

import numpy as np

from ....core.errors import InputError
from ....core.options import option
from ..records import Records
from .rows import Rows


def refuse_if_undated(records: Records) -> None:
    """Refuse `records_from` for records that do not say when each life began."""
    has_origins = records.is_logged or records.has("installed")
    if records.reading.records_from and (not has_origins or records.is_chart or records.is_tallied):
        raise InputError(
            f"records_from is {records.reading.records_from!r}, but {records.table.sheet.name} does not give each "
            "unit's date of installation",
            code="conflict",
            input="records_from",
            remedy=f"give {option('installed_column', 'NAME')}, or each unit's age when the records began with "
            f"{option('entry_column', 'NAME')}",
        )


def on_record(records: Records, rows: Rows, start: float) -> Rows:
    """Return the rows as they were watched from the `start` of the records. If that is NaN, they are unchanged."""
    if np.isnan(start) or rows.origin is None:
        return rows
    entries = np.maximum(start - rows.origin, 0.0)
    if records.layout == "log":  # the part may have been renewed again before the records began, so its age is unknown
        is_kept, cause = entries == 0, "began"
    else:
        is_kept, cause = rows.age >= entries, "ended"
        rows = replace(rows, entry=np.maximum(rows.entry, entries))
        late = np.count_nonzero(is_kept & (entries > 0))
        records.remark(f"watched from {records.reading.records_from}, which makes {late:,} of the rows late entries")
    if not is_kept.any():
        complaint = f"records_from is {records.reading.records_from!r}, but every life on record {cause} before then"
        raise InputError(complaint, code="out_of_range", input="records_from", remedy="give an earlier date")
    if not is_kept.all():
        left_out = records.table.places(rows.source[~is_kept])
        records.remark(f"{left_out} left out, whose lives {cause} before {records.reading.records_from}")
    return rows.take(is_kept)
