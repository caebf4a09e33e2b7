"""All that a likelihood needs of some records, in a form that can be pooled and stored."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.arrays import Floats, joined
from ..core.documents import packed, unpacked
from ..core.errors import InputError
from ..histories.cases import Cases, Covariate, is_categorical
from ..histories.history import REDUCED, History
from ..histories.rows import merged

NO_CYCLES = np.empty((0, 3))


@dataclass(frozen=True, eq=False)
class Observations:
    """Failure ages with no labels, counts of repairs, and the covariates of each case if there are any."""

    ages: History = field(default_factory=lambda: History.of_columns({}))
    cycles: Floats = field(default_factory=NO_CYCLES.copy)  # rows of planned age, repairs, and the chance p
    cases: Cases | None = None
    covariates: Mapping[str, Covariate] = field(default_factory=dict)

    @classmethod
    def of(cls, history: History, covariates: tuple[str, ...] = ()) -> Observations:
        """Return what a history shows, with these of its columns as covariates."""
        ages = History.of_columns({name: getattr(history, name) for name in REDUCED})
        vars(ages)["_condensed"] = vars(history).setdefault("_condensed", {})
        if not covariates:
            return cls(ages)
        if history.cases is None:
            complaint = "covariates are given, but need records with a row for each unit or failure, at their own ages"
            raise InputError(complaint, code="unsupported", input="covariates")
        values = {name: history.covariate(name)[history.cases.places] for name in covariates}
        return cls(ages, cases=history.cases, covariates=values)

    @property
    def failures(self) -> int:
        return self.ages.failures + int(self.cycles[:, 1].sum())

    @property
    def has_ages(self) -> bool:
        return bool(self.ages.oldest)

    def including(self, more: Observations) -> Observations:
        """Return both sets of records as one."""
        if not (self.has_ages or len(self.cycles)):
            return more
        columns = {name: np.concatenate([getattr(each.ages, name) for each in (self, more)]) for name in REDUCED}
        ages = History.of_columns(columns | {"intervals": merged(columns["intervals"])})
        for name, values in self.covariates.items():
            if is_categorical(values) != is_categorical(more.covariates[name]):
                complaint = f"the covariate {name} is a number in one history and a category in another"
                raise InputError(complaint, code="conflict", input="covariates")
        cases = self.cases and more.cases and joined(self.cases, more.cases)
        covariates = {name: np.append(values, more.covariates[name]) for name, values in self.covariates.items()}
        return Observations(ages, np.vstack([self.cycles, more.cycles]), cases, covariates)

    def to_json(self) -> dict[str, Any]:
        return {
            "ages": {name: packed(getattr(self.ages, name)) for name in REDUCED},
            "cycles": packed(self.cycles),
            "cases": self.cases and {name: packed(column) for name, column in self.cases._asdict().items()},
            "covariates": [
                [name, values.tolist() if is_categorical(values) else packed(values)]
                for name, values in self.covariates.items()
            ],
        }

    @classmethod
    def from_json(cls, content: Any) -> Observations:
        """Return the records that `to_json` stored. Damaged content raises a built-in error."""
        ages = History.of_columns({name: unpacked(content["ages"][name]) for name in REDUCED})
        cases = content["cases"] and Cases(**{name: unpacked(each) for name, each in content["cases"].items()})  # type: ignore[arg-type]
        covariates = {
            name: np.array(values, dtype=object) if isinstance(values, list) else unpacked(values)
            for name, values in content["covariates"]
        }
        return cls(ages, unpacked(content["cycles"]).reshape(-1, 3), cases, covariates)
