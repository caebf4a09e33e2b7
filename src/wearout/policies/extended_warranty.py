from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from ..rules import Rule, one_of
from .base import OPTIONAL, Number, Problem, Solver, WarrantyPolicy


class ExtendedWarranty(WarrantyPolicy):
    """Free repair under a warranty and its paid extensions; after that, repair for a time x and replace.

    K. M. Jung, "A Bayesian approach to replacement policy with extended warranty".
    """

    name = "extended-warranty"

    extension_length: Number
    cost_extension: Number
    extensions: Number = OPTIONAL
    max_extensions: Number = OPTIONAL

    def rules(self) -> Iterator[Rule]:
        yield from super().rules()
        yield one_of(self.given, "extensions", "max_extensions")

    @property
    def start(self) -> Any:
        return self.warranty + self.extensions * self.extension_length

    def problems(self) -> Iterator[Problem]:
        outlay = self.cost_planned + self.extensions * self.cost_extension
        yield Problem("repair", self.repair_inputs(outlay=outlay, lead=self.start))

    def settle(self, solve: Solver) -> tuple[Self, dict[str, Any]]:
        """Try every number of extensions: the cost can have several dips in it."""
        if self.max_extensions is None:
            return self, {}
        _, without = solve(self.changed(extensions=0.0))
        best, least, price = np.zeros_like(without), without, np.zeros_like(without)
        for number in range(1, int(np.max(self.max_extensions)) + 1):
            bought, allowed = self.changed(extensions=float(number)), number <= self.max_extensions
            _, cost = solve(bought)
            better = allowed & (cost < least * (1 - 1e-12))
            best, least = np.where(better, number, best), np.where(better, cost, least)
            price = bought._raise_to_break_even(price, without, allowed, solve)
        return self.changed(extensions=best, max_extensions=None), {"best_extensions": best, "break_even_price": price}

    def _raise_to_break_even(self, price: Any, without: Any, allowed: Any, solve: Solver) -> Any:
        """The least cost rate is concave in the price, with slope k/(L + x), so Newton's method climbs to it."""
        for _ in range(60):
            optimum, cost = solve(self.changed(cost_extension=price))
            pays = allowed & (cost < without * (1 - 1e-13)) & np.isfinite(optimum)
            if not pays.any():
                break
            price = (
                price
                + np.where(pays, without - cost, 0.0) * (self.start + np.where(pays, optimum, 0.0)) / self.extensions
            )
        return price
