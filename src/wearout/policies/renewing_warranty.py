from collections.abc import Iterator
from typing import Any

import numpy as np

from ..lifetimes import LIFETIMES
from ..rules import Rule, needs, one_of
from .base import OPTIONAL, Number, Problem, WarrantyPolicy


class RenewingWarranty(WarrantyPolicy):
    """A repair that overruns brings a new unit and a new warranty; after it, repair for a time x and replace.

    "Replacement model under warranty with age-dependent minimal repair", after Park, Jung and Park (2013).
    """

    name = "renewing-warranty"

    prob_overrun: Number = OPTIONAL
    repair_limit: Number = OPTIONAL
    repair_time_distribution: str = OPTIONAL
    repair_time_shape: Number = OPTIONAL
    repair_time_scale: Number = OPTIONAL
    pro_rata: Number = OPTIONAL
    formula: str = OPTIONAL

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        yield one_of(self.given, "prob_overrun", "repair_limit")
        yield one_of(self.given, "prob_overrun", "repair_time_scale", required=False)
        if self.repair_limit is not None:
            yield needs(self.given, ["repair_time_scale"], "repair_limit needs the distribution of repair times")
            if "repair_time_shape" in self.given:
                yield LIFETIMES[self.repair_time_distribution].shape_rule(self.repair_time_shape, "repair_time_shape")

    @property
    def start(self) -> Any:
        return self.warranty

    def problems(self) -> Iterator[Problem]:
        overrun = self.prob_overrun
        if overrun is None:
            repair_time = LIFETIMES[self.repair_time_distribution](self.repair_time_shape, self.repair_time_scale)
            overrun = np.exp(-repair_time.cumulative_hazard(self.repair_limit))
        published = float(self.formula == "published")
        yield Problem("renewing", self.repair_inputs(prob_overrun=overrun, pro_rata=self.pro_rata, published=published))
