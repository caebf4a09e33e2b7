"""One known history, written out in every layout that people use, under headings that help or do not."""

import csv
import datetime
from typing import NamedTuple

import numpy as np

import wearout as wo

START = datetime.date(2015, 1, 1)
FAMILIAR = {
    "age": ["Hours", "Run time (h)", "Betriebsstunden", "age", "Horas de uso"],
    "event": ["Status", "Outcome", "Zustand", "Event type"],
    "unit": ["Asset", "machine", "Pump tag", "Equipment ID"],
    "count": ["Qty", "Anzahl", "Freq", "N"],
    "entry": ["entry", "Age at entry"],
    "start": ["start", "Start time"],
    "stop": ["stop", "Stop time"],
    "installed": ["Install date", "Einbau", "Fitted on"],
    "date": ["Removal date", "Ausbau", "Removed on"],
    "day": ["Date", "Datum", "Completed"],
    "failures": ["Failures", "Failure times", "Ausfall"],
    "suspensions": ["Suspensions", "Censored times", "Zensiert"],
    "lower": ["lower", "Last inspected", "left"],
    "upper": ["upper", "right"],
    "period": ["Ship month", "Month"],
    "shipped": ["Shipped", "Sold"],
    "returned": ["Return month"],
    "returns": ["Returns", "Claims"],
    "total": ["Cumulative failures", "Failures so far"],
    "failed": ["Failures", "Number failed"],
    "survivors": ["Survivors", "Still working"],
    "exposed": ["Units exposed", "At risk"],
    "odometer": ["Odometer", "Meter reading (km)"],
    "fitted at": ["SMU at install", "Hours at installation"],
    "removed at": ["SMU at removal", "Hours at removal"],
    "year": ["Year installed", "Install year"],
    "failed on": ["Failure date", "Failed on"],
    "serial": ["Serial", "Asset ID"],
    "sold": ["Quantity in service", "Units sold"],
    "sold on": ["Date in service", "Sale date"],
    "came back": ["Quantity returned", "Qty"],
}
# Each holds a word that belongs to another role.
MISLEADING = {
    "age": ["Survival", "Hours to end of service", "Failure time", "Unit hours"],
    "event": ["Censoring", "End state", "Failure or not", "Unit condition"],
    "unit": ["Engine order", "Machine code"],
    "count": ["Number of units", "Units in group"],
    "entry": ["Trunctime", "Hours when first seen"],
    "day": ["Work finished", "Start"],
    "odometer": ["Hours", "Age"],
    "total": ["Failures"],
    "survivors": ["Suspended", "Running"],
}
PHRASES = [("Failed", "Failure free"), ("Gearbox failure", "Replaced to prevent failure"), ("Not running", "Running")]
WORDS = [("F", "S"), ("Failed", "Running"), ("1", "0"), ("Breakdown", "Preventive"), ("Ausfall", "In Betrieb")]
ODD_WORDS = [*WORDS, ("rikki", "ehjä"), ("A", "B"), ("2", "1"), ("x", ""), ("1", "-1"), ("故障", "正常")]


def day(number):
    return (START + datetime.timedelta(int(number))).isoformat()


class Layouts:
    """Each gives the columns by role, of one table or two, and the History that they stand for."""

    def __init__(self, random, words):
        self.random, self.words, size = random, words, int(random.integers(12, 40))
        lives, stops = np.ceil(400 * random.weibull(2.5, size)) + 20, random.integers(300, 700, size)
        self.ages, self.failed = np.minimum(lives, stops).astype(int), lives < stops
        self.failed[:4], self.failed[-2:] = True, False
        self.history = wo.History(self.ages, self.failed)
        self.titles, self.facts = ["records"], {}

    def events(self, failed):
        return [self.words[not is_failed] for is_failed in failed]

    def lives(self):
        return {"age": self.ages, "event": self.events(self.failed)}, self.history

    def grouped(self):
        counts = self.random.integers(1, 9, len(self.ages))
        return self.lives()[0] | {"count": counts}, wo.History(self.ages, self.failed, count=counts)

    def late_entry(self):
        entries = (self.ages * self.random.uniform(0, 0.6, len(self.ages))).astype(int)
        return {"entry": entries} | self.lives()[0], wo.History(self.ages, self.failed, entry=entries)

    def _positions(self):
        units = np.arange(len(self.ages)) // 4
        ends = np.concatenate([np.cumsum(self.ages[units == unit]) + 9 * unit for unit in np.unique(units)])
        return [f"P-{unit}" for unit in units], ends

    def between_failures(self):
        return {"unit": self._positions()[0]} | self.lives()[0], self.history

    def dated(self):
        units, ends = self._positions()
        dates = {"installed": [*map(day, ends - self.ages)], "date": [*map(day, ends)]}
        return {"unit": units, **dates, "event": self.events(self.failed)}, self.history

    def log(self):
        units, ends = self._positions()
        rows = [*zip(ends, units, self.events(self.failed), strict=True)]
        rows += [(9 * int(unit[2:]), unit, self.words[1]) for unit in sorted(set(units))]
        days, units, events = zip(*sorted(rows), strict=True)
        in_place = max(days) - np.array([*dict(zip(units, days, strict=True)).values()])
        history = wo.History([*self.ages, *in_place], [*self.failed, *[False] * len(in_place)])
        return {"day": [*map(day, days)], "unit": units, "event": events}, history

    def _repaired(self):
        rows = []
        for unit in range(6):
            end = int(self.random.integers(600, 900))
            ages = np.unique((end * self.random.uniform(size=self.random.integers(1, 5)) ** 0.5).astype(int) + 1)
            rows += [(f"E{unit}", age, True) for age in ages] + [(f"E{unit}", end + 2, False)]
        units, ages, failed = map(np.array, zip(*rows, strict=True))
        return units, ages, failed, wo.History(ages, failed, unit=units)

    def repairs(self):
        units, ages, failed, history = self._repaired()
        order = self.random.permutation(len(ages)) if self.random.random() < 0.5 else np.arange(len(ages))
        return {"unit": units[order], "age": ages[order], "event": self.events(failed[order])}, history

    def start_stop(self):
        units, ages, failed, history = self._repaired()
        starts = np.where(units == np.roll(units, 1), np.roll(ages, 1), 0)
        return {"unit": units, "start": starts, "stop": ages, "event": self.events(failed)}, history

    def two_columns(self):
        sides = [self.ages[self.failed].tolist(), self.ages[~self.failed].tolist()]
        padded = [side + [""] * (max(map(len, sides)) - len(side)) for side in sides]
        return dict(zip(("failures", "suspensions"), padded, strict=True)), self.history

    def intervals(self):
        lows = np.where(self.failed, self.ages // 100 * 100, self.ages)
        highs = np.where(self.failed, lows + 100, np.inf)
        history = wo.History(highs, last_inspected=lows)
        return {"lower": lows, "upper": [f"{high:.0f}" if high < np.inf else "" for high in highs]}, history

    def _returned(self):
        shipped = self.random.integers(500, 900, 5)
        cells = [
            (row, row + age, age + int(self.random.integers(0, 5))) for row in range(5) for age in range(1, 6 - row)
        ]
        rows, periods, counts = map(np.array, zip(*cells, strict=True))
        left = shipped - np.bincount(rows, counts)
        ages = np.array([*(periods - rows), 5, 4, 3, 2, 1])
        history = wo.History(ages, [1] * len(rows) + [0] * 5, count=[*counts, *left], last_inspected=ages - 1)
        return shipped, cells, history

    def nevada(self):
        shipped, cells, history = self._returned()
        chart = {f"2024-0{period + 1}": [""] * 5 for period in range(1, 6)}
        for row, period, count in cells:
            chart[f"2024-0{period + 1}"][row] = count
        return {"period": [f"2024-0{row + 1}" for row in range(5)], "shipped": shipped, **chart}, history

    def nevada_long(self):
        shipped, cells, history = self._returned()
        rows = [(f"2024-0{row + 1}", shipped[row], f"2024-0{period + 1}", count) for row, period, count in cells]
        return dict(zip(("period", "shipped", "returned", "returns"), zip(*rows, strict=True), strict=True)), history

    def _inspected(self):
        ages = 100 * np.arange(1, 8)
        failed = self.random.multinomial(80, np.diff(np.append(1 - np.exp(-((np.append(0, ages) / 600) ** 2.5)), 1)))
        history = wo.History([*ages, np.inf], last_inspected=[*(ages - 100), 700], count=failed)
        return ages, failed[:-1], 80 - np.cumsum(failed[:-1]), history

    def running_totals(self):
        ages, failed, left, history = self._inspected()
        return {"age": ages, "total": np.cumsum(failed), "survivors": left}, history

    def survivors(self):
        ages, failed, left, history = self._inspected()
        return {"age": ages, "failed": failed, "survivors": left}, history

    def exposure(self):
        ages, exposed = np.arange(1, 11), self.random.integers(200, 600, 10)
        failed = self.random.binomial(exposed, (ages / 25) ** 2 / 4)
        highs, lows = [*ages, *[np.inf] * 10], [*(ages - 1), *ages]
        history = wo.History(highs, last_inspected=lows, entry=[*(ages - 1)] * 2, count=[*failed, *(exposed - failed)])
        return {"age": ages, "exposed": exposed, "failed": failed}, history

    def dates_across(self):
        lives = np.resize(self.ages, (6, 4))
        ends, kept = (
            np.cumsum(lives, axis=1) + 30 * np.arange(6)[:, None],
            np.arange(4) < [[4], [2], [3], [1], [4], [2]],
        )
        dates = {
            f"Failure {k + 1}": [day(end) * int(has) for end, has in zip(ends[:, k], kept[:, k], strict=True)]
            for k in range(4)
        }
        units = {"unit": [f"P-{unit}" for unit in range(6)], "installed": [day(30 * unit) for unit in range(6)]}
        in_place = ends[kept].max() - (ends * kept).max(axis=1)
        return units | dates, wo.History([*lives[kept], *in_place], [1] * kept.sum() + [0] * 6)

    def watched_stretches(self):
        rows, truth = [], []
        for unit in range(4):
            for start in (100, 900):
                start += int(self.random.integers(0, 200))
                ages = start + np.unique(self.random.integers(1, 500, self.random.integers(1, 4)))
                rows += [(f"V{unit}", start, "Start"), *((f"V{unit}", age, "Failure") for age in ages)]
                rows.append((f"V{unit}", start + 500, "End"))
                truth += [(unit, age, age < start + 500, start * (age == ages[0])) for age in (*ages, start + 500)]
        units, ages, failed, entries = zip(*truth, strict=True)
        history = wo.History(ages, failed, unit=units, entry=entries)
        return dict(zip(("unit", "age", "event"), zip(*rows, strict=True), strict=True)), history

    def odometer(self):
        units, ends = self._positions()
        rows = [*zip(ends, units, self.events(self.failed), strict=True)]
        rows += [(9 * int(unit[2:]), unit, self.words[1]) for unit in sorted(set(units))]
        ends, units, events = zip(*sorted(rows), strict=True)
        readings = [end + 1000 * (3 + int(unit[2:]) * 7 % 5) for end, unit in zip(ends, units, strict=True)]
        dates = [day(end * (1 + int(unit[2:]) % 3) // 2) for end, unit in zip(ends, units, strict=True)]
        return {"unit": units, "day": dates, "odometer": readings, "event": events}, self.history

    def meters(self):
        starts = self.random.integers(100, 60_000, len(self.ages))
        return {"fitted at": starts, "removed at": starts + self.ages, "event": self.events(self.failed)}, self.history

    def year_beside_date(self):
        years = self.random.integers(1950, 1990, len(self.ages))
        days = [
            np.datetime64(f"{year}-01-01").astype(int) / 2 + np.datetime64(f"{year + 1}-01-01").astype(int) / 2
            for year in years
        ]
        ages = (np.datetime64(START).astype(int) + self.ages - days) / 365.25
        return {"year": years, "failed on": [*map(day, self.ages)]}, wo.History(ages)

    def hours_and_minutes(self):
        shown = [f"{age}:{age % 60:02}" for age in self.ages]
        return {"age": shown, "event": self.events(self.failed)}, wo.History(
            self.ages + self.ages % 60 / 60, self.failed
        )

    def _serials(self):
        return np.array([f"G{number}" for number in 100 + self.random.permutation(len(self.ages))])

    def failed_and_in_service(self):
        self.titles, serials = ["failed", "in service"], self._serials()
        return *(
            {"serial": serials[side], "age": self.ages[side]} for side in (self.failed, ~self.failed)
        ), self.history

    def register(self):
        self.titles, self.facts, serials = ["assets", "failures"], {"as_of": day(2000)}, self._serials()
        starts = 2000 - self.ages - self.failed * self.random.integers(0, 900, len(self.ages))
        failures = {"serial": serials[self.failed], "failed on": [*map(day, (starts + self.ages)[self.failed])]}
        return {"serial": serials, "installed": [*map(day, starts)]}, failures, self.history

    def sales_and_returns(self):
        self.titles, self.facts = ["sales", "returns"], {"as_of": day(900)}
        starts, sold, ages = 31 * np.arange(5), self.random.integers(300, 600, 5), self.ages[self.failed]
        lots, counts = self.random.integers(0, 5, len(ages)), self.random.integers(1, 4, len(ages))
        returns = {
            "came back": counts,
            "failed on": [*map(day, starts[lots] + ages)],
            "sold on": [*map(day, starts[lots])],
        }
        left = sold - np.bincount(lots, counts, 5)
        history = wo.History([*ages, *(900 - starts)], [1] * len(ages) + [0] * 5, count=[*counts, *left])
        return {"sold": sold, "sold on": [*map(day, starts)]}, returns, history


NAMES = [name for name in vars(Layouts) if not name.startswith("_") and name != "events"]


# The role in a reading of each column above, where it has another name; and each layout's name in a reading.
ROLES = {
    **{"start": "entry", "stop": "age", "lower": "last_inspected", "upper": "age", "serial": "unit"},
    **dict.fromkeys(["day", "odometer", "removed at", "failed on", "returned"], "date"),
    **dict.fromkeys(["period", "fitted at", "year", "sold on"], "installed"),
    **dict.fromkeys(["returns", "total", "failed"], "failures"),
    **{"sold": "shipped", "came back": "count"},
}
LAYOUTS = {
    **dict.fromkeys(["log", "dates_across", "odometer"], "log"),
    **dict.fromkeys(["repairs", "watched_stretches"], "repairs"),
    **dict.fromkeys(["intervals", "running_totals", "survivors", "exposure"], "intervals"),
    **dict.fromkeys(["nevada", "nevada_long"], "nevada-intervals"),
    **{"start_stop": "start-stop", "two_columns": "two-columns"},
}


def whole_reading(layout, layouts, names, tables):
    roles = [role for table in tables for role in table]
    keywords = {
        "layout": LAYOUTS.get(layout, "lives"),
        "columns": {ROLES.get(role, role): names[role] for role in roles if role in names},
        "across": [role for role in roles if role not in names],
        "counted": "cumulative" if "total" in roles else "each",
    }
    if "event" in roles and layout != "watched_stretches":
        keywords |= {"failed": layouts.words[0], "running": layouts.words[1] or "blank"}
    if layout == "year_beside_date":
        keywords["records_from"] = "1900-01-01"
    if layout == "failed_and_in_service":
        keywords["join"] = "stack"
    elif len(tables) == 2:
        keywords |= {"join": "register", "key": names.get(next(role for role in tables[0] if role in tables[1]))}
        keywords["records_from"] = "2015-01-01"
    return keywords


def harmless(random, size):
    columns = {
        "Notes": random.choice(["", "see photo, p. 2", "night call", "seal worn", "ok"], size),
        "Work order": 480_000 + np.cumsum(random.integers(1, 90, size)),
        "Order no": [f"WO-{number}" for number in random.permutation(9000)[:size]],
        "Cost (EUR)": random.integers(40, 900, size),
        "Site": ["North"] * size,
        "Technician": random.choice(["AB", "CD", "EF"], size),
        "#": np.arange(1, size + 1),
    }
    return {name: cells for name, cells in columns.items() if random.random() < 0.4}


def gibberish(random):
    return "".join(random.choice(list("жщфыбюэ" if random.random() < 0.3 else "qxzwvkj"), 7))


def misleading(random, size):
    """Columns that do not matter, under headings or with cells that hold a word that does."""
    columns = {
        "Driver age": random.integers(21, 64, size),
        "Side": random.choice(["Left", "Right"], size),
        "Start-up current": random.uniform(1000, 4000, size).round(1),
        "Trunc code": random.choice([1, 3], size),
        "Failure cost": random.integers(40, 900, size),
        "Warranty months": random.choice([12, 24], size),
        "End cap": random.choice(["steel", "brass"], size),
        "Life jacket size": random.uniform(800, 1200, size).round(1),
    }
    return {name: columns[name] for name in random.choice(list(columns), random.integers(1, 3), replace=False)}


class Written(NamedTuple):
    paths: list
    facts: dict  # keywords that only the file's owner could know
    history: wo.History
    keywords: dict  # those that say the whole reading


def written(folder, layout, seed, headings):
    """`headings` is "familiar", "misleading", or the share of them that are gibberish."""
    random, unfamiliar = (
        np.random.default_rng([seed, NAMES.index(layout)]),
        0 if isinstance(headings, str) else headings,
    )
    words = {"familiar": WORDS, "misleading": WORDS + PHRASES}.get(headings, ODD_WORDS)
    layouts = Layouts(random, words[random.integers(len(words))])
    *tables, history = getattr(layouts, layout)()
    names = {role: random.choice(FAMILIAR[role]) for role in FAMILIAR}
    if layouts.words == ("1", "0"):  # under other headings 1 may as well mean "good"
        names["event"] = "Status"
    if headings == "misleading":
        names |= {role: random.choice(each) for role, each in MISLEADING.items() if random.random() < 0.5}
    names |= {role: gibberish(random) for role in FAMILIAR if random.random() < unfamiliar}
    paths, separator = [folder / f"{title}.csv" for title in layouts.titles], random.choice([",", ";", "\t"])
    keywords, unused = whole_reading(layout, layouts, names, tables), []
    for path, columns in zip(paths, tables, strict=True):
        table, size = (
            {names.get(role, role): cells for role, cells in columns.items()},
            len(next(iter(columns.values()))),
        )
        extra = harmless(random, size) | (misleading(random, size) if headings == "misleading" else {})
        table |= {
            gibberish(random) if random.random() < unfamiliar / 2 else name: cells for name, cells in extra.items()
        }
        order = list(table) if layout in ("nevada", "dates_across") else random.permutation(list(table))
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter=separator).writerows(
                [order, *zip(*(table[name] for name in order), strict=True)]
            )
        unused.append(list(table)[len(columns) :])
    if layout in ("register", "sales_and_returns"):  # a heading that both tables have is marked in the register
        unused[0] = [f"register {name}" if name in unused[1] else name for name in unused[0]]
    keywords["ignore"] = [name for each in unused for name in each if name not in ("#", "register #") or not unused[1:]]
    return Written(paths, layouts.facts, history, keywords)
