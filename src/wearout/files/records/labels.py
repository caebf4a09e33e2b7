"""Rows that share a label: repairs of one unit, successive lives at one position, or inspections."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Integers, Mask
from ...core.options import option, options
from ...histories.events import END, REPAIR
from .clock import is_dated
from .columns import Column
from .headings import Sense, senses_of
from .rows import Rows, combined, firsts
from .table import Records, some

_SCREENED_ROWS = 20_000


class Pattern:
    """How the ages and the ends lie among the rows that share a key."""

    def __init__(self, rows: Rows, key: Integers) -> None:
        self.key, order = key, np.argsort(key, kind="stable")
        self.rows, self.first = rows.take(order), firsts(key[order])
        starts, ages, ended = np.flatnonzero(self.first), self.rows.age, self.rows.event == END
        sizes, owner = np.diff(starts, append=len(key)), np.cumsum(self.first) - 1
        ends = np.add.reduceat(ended, starts, dtype=int)
        last_ends = np.add.reduceat(ended & (ages == np.maximum.reduceat(ages, starts)[owner]), starts, dtype=int)
        closed, steps = (ends == 1) & (last_ends == 1), np.diff(ages)[~self.first[1:]]
        self.units, self.shared = len(starts), int((sizes > 1).sum())
        # A repaired unit's record is closed by one end, at its greatest age. Any other end breaks that form.
        self.closed, self.closed_shared = int(closed.sum()), int((closed & (sizes > 1)).sum())
        self.broken = int(((ends > 0) & ~closed).sum())
        self.rises, self.falls = int((steps > 0).sum()), int((steps < 0).sum())
        owners = owner[1:][~self.first[1:]]
        self.zigzags = int((np.bincount(owners, steps > 0) * np.bincount(owners, steps < 0) > 0).sum())
        self.is_grouped = int(firsts(key).sum()) == self.units
        self.ends_come_last = bool(ended[starts[closed] + sizes[closed] - 1].all())

    @property
    def is_monotone(self) -> bool:
        return not (self.rises and self.falls)

    @cached_property
    def by_age(self) -> Rows:
        return self.rows.take(np.lexsort((self.rows.event, self.rows.age, np.cumsum(self.first))))

    def follows_on(self, lower: Floats) -> Mask:
        """Which rows of `by_age` start at or after the age of the unit's row before."""
        return ~self.first & (lower >= np.roll(self.by_age.age, 1)) & (lower > 0)

    @property
    def is_chained(self) -> bool:
        """Start and stop rows: a unit's record goes on, after an end too, only by a later entry."""
        if not self.rows.entry.any():
            return False
        resumes, after_end = self.follows_on(self.by_age.entry), ~self.first & np.roll(self.by_age.event == END, 1)
        return bool(resumes.any() and resumes[after_end].all() and (self.broken or resumes[~self.first].all()))

    def rises_with(self, days: Floats) -> bool:
        order = np.lexsort((self.rows.age, days[self.rows.source], np.cumsum(self.first)))
        return bool((np.diff(self.rows.age[order])[~self.first[1:]] >= 0).all())


def is_label(column: Column) -> bool:
    """Whether the column could name units."""
    if column.is_incidental or is_dated(column) or column.holds_truths or holds_time_units(column):
        return False
    if column.kind == "number":
        return column.is_whole and not column.suggests(Sense.USAGE, Sense.COUNT, Sense.MEASURED)
    return not column.event_words


def holds_time_units(column: Column) -> bool:
    return column.kind == "text" and all(cell.isalpha() and Sense.USAGE in senses_of(cell) for cell in column.examples)


def point_out_spellings(records: Records, column: Column) -> None:
    if column.repeats and column.blank_codes.any():
        marks = some(column.distinct.filter(column.blank_codes))
        records.doubt(f"the rows with {marks} in {column} were taken as one unit's: give each its label")
    plain = column.distinct.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s", "")
    if plain.n_unique() < len(plain):
        alike = column.distinct.filter(plain == plain.filter(plain.is_duplicated())[0])
        records.doubt(
            f"{some(alike)} in {column} differ only in case or spacing, and were taken as different. "
            "If they are the same, spell them alike"
        )


def arrange(records: Records, rows: Rows, installed: Floats | None) -> tuple[Rows, str]:
    """The rows, tied into units if that is what they are, and the layout's name."""
    asked, has_repairs = records.request.layout, bool((rows.event == REPAIR).any())
    is_inspected = asked == "intervals" or not np.isnan(rows.last_inspected).all()
    apart = "intervals" if is_inspected else "lives"
    if asked == "lives":
        records.require(
            rows.event != REPAIR,
            None,
            f"a repair cannot end a life of its own: give {option('failed', 'WORD')} if it does",
        )
        records.explain(*records.standard("unit"))
        return rows, apart
    is_tied = has_repairs or asked in ("repairs", "start-stop")
    unit = _find_unit(records, rows, installed, is_tied)
    if unit is None:
        tied = _discover(records, rows, None, is_tied) if records.is_open("unit") and not is_inspected else None
        if tied is None and asked == "repairs":
            tied = np.zeros(len(rows.age), dtype=int)
        if tied is None:
            return (
                _since_last_age(rows, rows.age) if asked == "intervals" else rows
            ), "repairs" if has_repairs else apart
        return replace(rows, unit=tied), _tied_layout(Pattern(rows, tied))

    key = _key(records, rows, unit, installed)
    point_out_spellings(records, unit)
    if not unit.repeats and not is_tied:
        return (_since_last_age(rows, rows.age) if asked == "intervals" else rows), apart
    pattern = Pattern(rows, key)
    if is_inspected and not has_repairs:
        return _last_inspections(records, rows, pattern, unit), apart
    if is_tied or _are_repairs(records, pattern, unit):
        if not has_repairs and asked is None:
            _check_rivals(records, unit, key)
        return replace(rows, unit=key), _tied_layout(pattern)
    if pattern.shared and (tied := _discover(records, rows, key, False)) is not None:
        return replace(rows, unit=tied), "repairs"
    records.remarks.append(f"rows with the same {unit} are successive lives")
    if installed is not None:
        _check_spans(records, rows, unit, installed)
    return rows, apart


def _tied_layout(pattern: Pattern) -> str:
    return "start-stop" if pattern.is_chained else "repairs"


def _find_unit(records: Records, rows: Rows, installed: Floats | None, is_tied: bool) -> Column | None:
    if not records.is_open("unit"):
        unit = records.roles.get("unit")
    else:
        candidates = records.standard("unit", lambda column: not holds_time_units(column))
        if len(candidates) > 1 and not any(column.name == "unit" for column in candidates):
            # Labels that tie no rows together cannot change the answer, and need no choosing between.
            repeating = [column for column in candidates if column.repeats and not column.is_constant]
            patterns = [Pattern(rows, _key(records, rows, column, installed)) for column in repeating]
            tying = [
                column
                for column, pattern in zip(repeating, patterns, strict=True)
                if pattern.shared and not pattern.broken and (is_tied or pattern.closed_shared or pattern.is_monotone)
            ]
            serials = [column for column in candidates if not column.repeats and not _numbers_rows(column)]
            if is_tied and (tying or repeating):
                candidates = tying or repeating
            elif tying:
                candidates = tying + serials
            else:
                candidates = (serials or candidates)[:1]
        unit = records.choose("unit", candidates)
    if unit is not None and (unit.distinct == "").any():
        complaint = f"the unit is missing; if each row is a unit, give {option('unit_column', 'none')}"
        records.require((unit.text != "").to_numpy(), unit, complaint)
    return unit


def _numbers_rows(column: Column) -> bool:
    return column.is_whole and (column.is_numbering or len(column.cells) < 3) and column.numbers.min() <= 1


def _key(records: Records, rows: Rows, unit: Column, installed: Floats | None) -> Integers:
    """A new installation date starts a new life, whatever the label."""
    keys: list[Integers | Floats] = [records.group_codes] if records.group else []
    if not unit.repeats:
        return unit.codes[rows.source]
    if (part := records.roles.get("part")) is not None:
        keys.append(part.codes)
    if installed is not None:
        keys.append(installed)
    else:
        fitted = records.spare(lambda column: is_dated(column) and column.suggests(Sense.INSTALLED))
        keys += [column.codes for column in fitted if not column.is_blank.any()]
    return combined(unit.codes, *keys)[rows.source]


def _are_repairs(records: Records, pattern: Pattern, unit: Column) -> bool:
    """Weigh the evidence, and say so where it is thin."""
    if not pattern.shared:
        return False
    if pattern.is_chained:
        return True
    if pattern.broken:
        return _are_repairs_with_a_slip(records, pattern, unit)
    clock = records.roles.get("age") or records.roles["date"]
    says_life, says_cumulative = clock.suggests(Sense.LIFE), clock.suggests(Sense.CUMULATIVE)
    is_closed = 2 * pattern.closed_shared >= pattern.shared
    dated = [] if is_closed or pattern.is_monotone else records.spare(lambda column: column.kind == "date")
    if says_cumulative or "age" not in records.roles or pattern.is_monotone:
        are_repairs, is_sure = True, (is_closed or says_cumulative) and not says_life
    elif is_closed:
        # Shuffling would have moved the ends too. If it has not, these may be lives in the order lived.
        is_in_order = pattern.is_grouped and pattern.ends_come_last and pattern.zigzags > 1
        are_repairs, is_sure = not (says_life and is_in_order), not (says_life or is_in_order)
    elif len(dated) == 1 and not dated[0].is_blank.any():
        are_repairs = pattern.rises_with(dated[0].read(np.arange(len(dated[0].cells))))
        is_sure = not are_repairs
    else:
        are_repairs, is_sure = not (says_life or pattern.is_grouped), says_life
    if not is_sure and are_repairs:
        records.doubt(
            f"rows with the same {unit} were taken as repairs of one unit at cumulative ages: confirm with "
            f"{option('layout', 'repairs')}. {_other_layouts()}"
        )
    elif not is_sure:
        records.doubt(
            f"the ages rise and fall within one {unit}, so each row was taken as a life of its own: confirm with "
            f"{option('layout', 'lives')}. If they are repairs at cumulative ages, give {option('layout', 'repairs')}"
        )
    return are_repairs


def _are_repairs_with_a_slip(records: Records, pattern: Pattern, unit: Column) -> bool:
    """Some unit has an end before a later row. If nearly all others look repaired, that row is the error."""
    if pattern.closed_shared >= max(4, 4 * pattern.broken):
        return True
    clock = records.roles.get("age")
    if clock is not None and not clock.suggests(Sense.LIFE) and pattern.is_monotone and pattern.rises + pattern.falls:
        question = (
            f"within each {unit} the ages only rise or only fall, and go on after a row that is no failure. "
            f"{_other_layouts()}; if each row is an inspection, {option('layout', 'intervals')}"
        )
        if pattern.rises + pattern.falls >= 4 or clock.suggests(Sense.CUMULATIVE):
            raise records.refusal(question)
        records.doubt(question)
    elif clock is not None and clock.suggests(Sense.CUMULATIVE):
        raise records.refusal(f"{clock} is a running total, but goes on after a unit's end. {_other_layouts()}")
    return False


def _check_rivals(records: Records, unit: Column, key: Integers) -> None:
    """A finer label, such as a part's serial number beside its machine's, may be the real unit."""
    for rival in records.spare(lambda column: column.suggests(Sense.SERIAL) or column.standard_role == "unit"):
        is_finer = combined(key, rival.codes).max() > key.max()
        if is_finer and "unit" not in records.request.columns and not _numbers_rows(rival):
            records.doubt(
                f"rows with the same {unit} were taken as repairs of one unit, but {rival} differs among them. If it "
                f"names the unit, give {rival.option('unit')}; if not, {unit.option('unit')}",
                rival,
                grave=True,
            )


def _discover(records: Records, rows: Rows, key: Integers | None, is_tied: bool) -> Integers | None:
    """The key of a label that no heading announced, but whose rows have the form of repaired units; or None."""
    role, ends = "unit" if key is None else "part", int((rows.event == END).sum())
    labels = records.spare(
        lambda column: is_label(column) and _may_tie(records, column, rows, key, is_tied) and not column.is_constant
    )
    for column in sorted(labels, key=lambda column: not column.suggests(Sense.UNIT, Sense.SERIAL)):
        if column.is_blank.any() or not records.is_open(role):
            continue
        codes = column.codes[rows.source] if key is None else combined(key, column.codes[rows.source])
        codes = combined(codes, records.group_codes[rows.source]) if records.group else codes
        if ends > codes.max() + 1 and not rows.entry.any():
            continue  # some unit would have two ends
        pattern = Pattern(rows, codes)
        is_named = column.suggests(Sense.UNIT, Sense.SERIAL, Sense.REFERENCE)
        is_closed = (
            pattern.closed == pattern.units and pattern.shared > 0 and (rows.count[rows.event == END] <= 1).all()
        )
        flags = options(**{f"{role}_column": column.heading}, layout="repairs")
        if pattern.is_chained or (is_tied and not pattern.broken and (is_closed or is_named)):
            if pattern.is_chained and not pattern.follows_on(pattern.by_age.entry)[~pattern.first].all():
                continue
            records.roles[role] = column
            return codes
        if is_closed and pattern.units >= 3 and pattern.shared >= 2:
            records.roles[role] = column
            if pattern.units < 5 or not is_named:
                records.doubt(
                    f"each {column} has one end, at its greatest age, so its other rows were taken as repairs: "
                    f"confirm with {flags}. {_as_lives()}"
                )
            return codes
        if column.suggests(Sense.GROUP) and not is_named:
            continue
        if not pattern.broken and pattern.shared and _looks_cumulative(rows, pattern, is_named, is_closed, is_tied):
            records.doubt(
                f"rows with the same {column} may be one unit's, at cumulative ages. "
                f"If they are repairs, give {flags}; "
                f"if each renews a part, {options(**{role + '_column': column.heading}, layout='log')}; "
                f"if each is a life, {column.option('ignore')}",
                column,
                grave=True,
            )
    return None


def _may_tie(records: Records, column: Column, rows: Rows, key: Integers | None, is_tied: bool) -> bool:
    """Judged on the first rows alone: labels that never repeat there, or already break the form, are no units."""
    first = rows.take(slice(_SCREENED_ROWS))
    codes = column.part(first.source).codes
    codes = combined(codes, records.group_codes[first.source]) if records.group else codes
    pattern = Pattern(first, codes if key is None else combined(key[:_SCREENED_ROWS], codes))
    has_ends = (rows.event == END).any()
    return pattern.shared > 0 and (
        bool(rows.entry.any()) or (not pattern.broken and (is_tied or has_ends or pattern.is_monotone))
    )


def _looks_cumulative(rows: Rows, pattern: Pattern, is_named: bool, is_closed: bool, is_tied: bool) -> bool:
    """Ages that only rise within each label, more than chance or a sort of the whole file would make them."""
    if is_tied or (is_closed and is_named):
        return True
    steps = np.diff(rows.age)
    is_sorted = (steps >= 0).all() or (steps <= 0).all()
    return pattern.is_monotone and not is_sorted and pattern.rises + pattern.falls >= (2 if is_named else 5)


def _check_spans(records: Records, rows: Rows, unit: Column, installed: Floats) -> None:
    """Successive lives fill most of a position's time. The start and the end of each job fill little of it."""
    starts, codes = installed[rows.source], unit.codes[rows.source]
    order = np.lexsort((starts, codes))
    follows = ~firsts(codes[order])[1:]
    if rows.age[order][:-1][follows].sum() < 0.1 * np.diff(starts[order])[follows].sum():
        opened = records.roles["installed"]
        records.doubt(
            f"from {opened} to {records.roles['date']} is a small part of the time between the rows of one {unit}. "
            f"If these dates open and close a job, give {options(layout='log', date_column=opened.heading)}",
            grave=True,
        )


def _since_last_age(rows: Rows, ages: Floats) -> Rows:
    """All units were inspected together, at these ages."""
    if not np.isnan(rows.last_inspected).all():
        return rows
    inspections = np.append(0.0, np.unique(ages))
    return replace(rows, last_inspected=inspections[np.searchsorted(inspections[1:], rows.age)])


def _last_inspections(records: Records, rows: Rows, pattern: Pattern, unit: Column) -> Rows:
    """Of a row for each inspection of a unit, only the last tells anything."""
    inspected, is_stated = pattern.by_age, not np.isnan(rows.last_inspected).all()
    if is_stated and not (pattern.shared and pattern.follows_on(inspected.last_inspected)[~pattern.first].all()):
        return rows
    last = np.roll(pattern.first, -1)
    for row in inspected.source[~last & (inspected.event != END)][:1]:
        raise records.error(row, unit, f"the unit was found failed, but is inspected again later. {_as_lives()}")
    records.remarks.append(f"rows with the same {unit} are inspections of one unit")
    before = np.where(pattern.first, 0.0, np.roll(inspected.age, 1))
    return (inspected if is_stated else replace(inspected, last_inspected=before)).take(last)


def side_by_side(records: Records, rows: Rows) -> tuple[Rows, str]:
    """Rows from a column of failures and one of suspensions, where no label ties any together."""
    roles, is_inspected = records.roles, records.request.layout == "intervals" or "last_inspected" in records.roles
    failed = rows.event != END
    if "age" in roles and not is_inspected and rows.count[failed].max(initial=0) > 1:
        records.remarks.append(
            f"each failure is taken at its row's age; {option('layout', 'intervals')} if found at inspections"
        )
    has_both = len(np.intersect1d(rows.source[failed], rows.source[~failed])) > 0
    if "age" not in roles and has_both:
        for unit in records.standard("unit", lambda column: not _numbers_rows(column)):
            records.doubt(
                f"some rows have both {roles['failures']} and {roles['suspensions']}, which were taken as two units, "
                f"but {unit} names one. Leave one of the two cells blank, or give {unit.option('ignore')}",
                unit,
            )
    if not is_inspected:
        return rows, "two-columns"
    return _since_last_age(rows, records.numbers([roles["age"]])[0] if "age" in roles else rows.age), "intervals"


def _as_lives() -> str:
    return f"If each row is a life of its own, give {option('layout', 'lives')}"


def _other_layouts() -> str:
    return f"{_as_lives()}; if each row renews a part at that reading, {option('layout', 'log')}"
