"""One known history, written in every layout: the reader gives its fit or asks, and never gives another number."""

import csv
import datetime
import warnings

import numpy as np
import pytest
from pytest import approx

import wearout as wo

pytestmark = pytest.mark.usefixtures("flag_wording")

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
}
WORDS = [("F", "S"), ("Failed", "Running"), ("1", "0"), ("Breakdown", "Preventive"), ("Ausfall", "In Betrieb")]
ODD_WORDS = [*WORDS, ("rikki", "ehjä"), ("A", "B"), ("2", "1"), ("x", ""), ("1", "-1"), ("故障", "正常")]


def day(number):
    return (START + datetime.timedelta(int(number))).isoformat()


class Layouts:
    """Each gives the columns by role, and the History that they stand for."""

    def __init__(self, random, words):
        self.random, self.words, size = random, words, int(random.integers(12, 40))
        lives, stops = np.ceil(400 * random.weibull(2.5, size)) + 20, random.integers(300, 700, size)
        self.ages, self.failed = np.minimum(lives, stops).astype(int), lives < stops
        self.failed[:4], self.failed[-2:] = True, False
        self.history = wo.History(self.ages, self.failed)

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
        rows += [(9 * int(unit[2:]), unit, self.words[1]) for unit in set(units)]
        days, units, events = zip(*sorted(rows), strict=True)
        return {"day": [*map(day, days)], "unit": units, "event": events}, self.history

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
        history = wo.History([*(periods - rows), 5, 4, 3, 2, 1], [1] * len(rows) + [0] * 5, count=[*counts, *left])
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


NAMES = [name for name in vars(Layouts) if not name.startswith("_") and name != "events"]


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


def read(path, layout, seed, unfamiliar):
    """The fit (None after an error), the true fit, and the questions. A share of the headings is `unfamiliar`."""
    random = np.random.default_rng([seed, NAMES.index(layout)])
    words = (ODD_WORDS if unfamiliar else WORDS)[random.integers(len(ODD_WORDS if unfamiliar else WORDS))]
    columns, history = getattr(Layouts(random, words), layout)()
    table = {
        role
        if role not in FAMILIAR
        else gibberish(random)
        if random.random() < unfamiliar
        else random.choice(FAMILIAR[role]): cells
        for role, cells in columns.items()
    }
    if words == ("1", "0") and not unfamiliar:  # under other headings 1 may as well mean "good"
        table = {"Status" if heading in FAMILIAR["event"] else heading: cells for heading, cells in table.items()}
    extra = harmless(random, len(next(iter(table.values()))))
    table |= {gibberish(random) if random.random() < unfamiliar / 2 else name: cells for name, cells in extra.items()}
    headings = list(table) if layout == "nevada" else random.permutation(list(table))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, delimiter=random.choice([",", ";", "\t"]))
        writer.writerows([headings, *zip(*(table[heading] for heading in headings), strict=True)])
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            found = wo.read_history(path)
        except wo.InputError as error:
            return None, history, [str(error)]
    return found, history, [str(warning.message) for warning in caught]


def assert_is_the_same(found, history):
    fitted, true = wo.fit(found), wo.fit(history)
    assert (fitted.shape, fitted.scale) == approx((true.shape, true.scale), rel=1e-7)
    assert found.repairs == history.repairs


@pytest.mark.slow
@pytest.mark.parametrize("layout", NAMES)
def test_familiar_headings_and_harmless_columns_cost_no_question(tmp_path, layout):
    for seed in range(12):
        found, history, questions = read(tmp_path / "a.csv", layout, seed, 0.0)
        assert questions == [] or layout in ("repairs", "between_failures"), (tmp_path / "a.csv").read_text()
        assert_is_the_same(found, history)


@pytest.mark.slow
@pytest.mark.parametrize("layout", NAMES)
def test_unfamiliar_headings_give_the_fit_or_a_question(tmp_path, layout):
    for seed in range(30):
        found, history, questions = read(tmp_path / "a.csv", layout, seed, (0.3, 0.6, 1.0)[seed % 3])
        if questions:
            assert all("--" in question for question in questions)
        else:
            assert_is_the_same(found, history)
